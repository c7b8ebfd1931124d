"""The true range of a term's factor, and values of its parameters that reach the two ends.

Interval arithmetic gives the true range if each parameter occurs once, and often otherwise. That is
shown by reaching its ends at a few likely points. Any other factor is solved as a model of order 1.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from certdet.core.errors import NotApplicable
from certdet.core.models.arithmetic import ball_ends
from certdet.core.models.exact import Exact, Value, as_ball, sign
from certdet.core.models.graph import Graph
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.precision import ball_precision
from certdet.core.proofs import Step
from certdet.exact import thresholds
from certdet.exact.parametric.rank_one.structure import Term, guard_bits, rounded, step_bounds
from certdet.exact.request import Request

_EXACT = Exact()
_EVEN = ("power", "abs", "cosh", "mul")
"""The steps that can turn where their operand is 0."""


@dataclass(frozen=True)
class End:
    """A bound on a factor, which it nears at `point`, and takes there if `exact`.

    Without a proof, interval arithmetic gives the bound.
    """

    value: Fraction
    point: dict[int, Fraction]
    exact: bool
    proof: Step | None = None


def factor_range(
    model: ParametricMatrix, term: Term, bits: int, request: Request | None
) -> tuple[End, End]:
    """The lower and the upper end, which as a rule are right to `bits` bits if they are irrational.

    `request` gives the means to search for a range. Raises NotApplicable if that is needed and it
    is None, or if the search gives no bound.
    """
    with ball_precision(guard_bits(bits)):
        found = _by_intervals(model, term.factor, bits)
    # A parameter that cancels in this factor may belong to another term, which must set it.
    low, high = (
        replace(end, point={k: end.point[k] for k in term.parameters})
        for end in found or _by_search(model, term.factor, bits, request)
    )
    return low, high


def _by_search(
    model: ParametricMatrix, factor: Graph, bits: int, request: Request | None
) -> tuple[End, End]:
    if request is None:
        raise NotApplicable("the range of an expression needs a search")
    root, used = len(factor.nodes) - 1, factor.parameters()
    alone = replace(model.expressions, order=1, graph=factor, entries=((0, 0, root),), rhs=None)
    asked = replace(request, signs=(-1, 1), targets={}, tolerance=Fraction(1, 2**bits))
    brackets, _ = asked.solve(ParametricMatrix._of(replace(alone, lets=())))
    ends = []
    for side in (-1, 1):
        best = brackets[side]
        if best.point is None or (request.prove and best.proof is None):
            request.budget.require_left()
            raise NotApplicable("the range of an expression was not found")
        point = {k: best.point[k] for k in used}
        ends.append(End(side * best.outer, point, best.inner == best.outer, best.proof))
    return ends[0], ends[1]


def _by_intervals(model: ParametricMatrix, factor: Graph, bits: int) -> tuple[End, End] | None:
    bounds = step_bounds(model.expressions, factor)[-1]
    if not all(as_ball(end).is_finite() for end in bounds):
        return None
    likely = _likely_values(model, factor, bits)
    if math.prod(map(len, likely.values())) > thresholds.FACTOR_POINTS:
        return None
    points = [dict(zip(likely, xs, strict=True)) for xs in itertools.product(*likely.values())]
    values = [factor.evaluate(_EXACT, point)[-1] for point in points]
    if not all(as_ball(value).is_finite() for value in values):
        return None
    near = (as_ball(bounds.upper) - as_ball(bounds.lower)) / 2 ** (bits // 2)
    rational_ends = all(model.parameters[k].is_rational for k in likely)
    ends = []
    for side, bound in zip((-1, 1), bounds, strict=True):
        gaps = [_EXACT.sub(bound, value) for value in values]
        k = min(range(len(gaps)), key=lambda k: as_ball(gaps[k]).abs_upper())
        exact = isinstance(bound, Fraction) and sign(gaps[k]) == 0
        rational = isinstance(gaps[k], Fraction) and rational_ends
        if sign(gaps[k]) != 0 and (rational or not abs(as_ball(gaps[k])) <= near):
            return None
        ends.append(End(_outward(bound, side, bits), points[k], exact))
    return ends[0], ends[1]


def _outward(bound: Value, side: int, bits: int) -> Fraction:
    """A short rational beyond the bound, with room for the balls of a checker."""
    if isinstance(bound, Fraction):
        return bound
    low, high = ball_ends(as_ball(bound))
    room = 2 * (high - low) + max(-low, high) * Fraction(4, 2**bits)
    return rounded(as_ball((high if side > 0 else low) + side * room), bits)


def _likely_values(model: ParametricMatrix, factor: Graph, bits: int) -> dict[int, list[Fraction]]:
    """For each parameter: its ends, and where a step turns, if its operand is affine in it."""
    ends = {k: model.parameters[k].inner(bits + 16) for k in factor.parameters()}
    likely = {k: list(pair) for k, pair in ends.items()}
    for node in factor.nodes:
        if node.op in (*_EVEN, "sin", "cos") and len(set(node.operands)) == 1:
            operand = factor.part(node.operands[0])
            if len(used := operand.parameters()) == 1:
                low, high = ends[k := used[0]]
                first, last = (operand.evaluate(_EXACT, {k: x})[-1] for x in (low, high))
                for share in _turning_shares(node.op, first, last):
                    x = rounded(_EXACT.add(low, _EXACT.mul(share, high - low)), bits)
                    likely[k] += [x] * (low < x < high and x not in likely[k])
    return likely


def _turning_shares(op: str, first: Value, last: Value) -> Iterator[Value]:
    """How far from the first to the last value of its operand a step has a crest or a trough."""
    change = _EXACT.sub(last, first)
    if not sign(change):
        return
    turns: list[Value] = [Fraction(0)]
    if op not in _EVEN:
        offset = Fraction(op == "sin", 2)
        least = as_ball(first).min(as_ball(last)) / as_ball(_EXACT.pi())
        count = math.floor(rounded(least, 64) - offset)
        turns = [_EXACT.mul(count + k + offset, _EXACT.pi()) for k in range(3)]
    for turn in turns:
        yield _EXACT.div(_EXACT.sub(turn, first), change)
