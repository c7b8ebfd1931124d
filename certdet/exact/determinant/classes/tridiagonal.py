"""The hull of a box that is tridiagonal in some order, with independent entries or symmetric."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, wraps
from operator import attrgetter
from typing import Any

from gmpy2 import mpz

from certdet.core.budget import Budget, OutOfBudget
from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix
from certdet.core.rationals import ratio
from certdet.exact import rules
from certdet.exact.determinant.blocks import blocks_hull
from certdet.exact.determinant.classes.bands import Bands, Pair, Row, bands_of, continuant
from certdet.exact.determinant.classes.minor_pairs import (
    START,
    State,
    minor_signs,
    next_polygon,
    successors,
)
from certdet.exact.determinant.classes.reordering import tridiagonal_order
from certdet.exact.determinant.quick_bounds import (
    hadamard_bracket,
    is_dear_to_write_out,
    quick_bracket,
)
from certdet.exact.request import Bracket, Brackets, Request

_Method = Callable[[IntervalMatrix, Request], Brackets]


def _in_any_order(method: _Method) -> _Method:
    """Extend a method to a box that is tridiagonal once reordered: one block, in a proof."""

    @wraps(method)
    def extended(matrix: IntervalMatrix, request: Request) -> Brackets:
        if (order := tridiagonal_order(matrix)) is None:
            return method(matrix, request)
        return blocks_hull(matrix, request, [order], lambda *asked: (method(*asked), ""))[0]

    return extended


@_in_any_order
def tridiagonal_h(matrix: IntervalMatrix, request: Request) -> Brackets:
    """Both ends, exactly, for a tridiagonal box of H-matrices, in O(n) operations on integers.

    The hypothesis is that the comparison matrix has positive leading minors. Every principal
    minor of every member then has the sign of the product of its diagonal, so each coefficient
    of the recurrence has a best end. Source: Horáček, Hladík and Matějka, arXiv:1809.03736.
    """
    bands = bands_of(matrix)
    leading, last, before = [1], mpz(1), mpz(0)
    for k, (a, p) in enumerate(bands.rows, 1):
        request.budget.require_time()
        last, before = max(a[0], -a[1], 0) * last - max(p[1], -p[0]) * before, last
        if last <= 0:
            raise NotApplicable(
                f"the box is not an H-matrix: the leading minor of order {k} of its "
                "comparison matrix is not positive"
            )
        leading.append(leading[-1] * (1 if a[0] > 0 else -1))
    trailing = [leading[-1] * sign for sign in reversed(leading)]
    brackets = {}
    for sign in request.signs:
        choices = [(a[0], p[0]) for a, p in _fixed(bands.rows, leading, trailing, sign)]
        brackets[sign] = _attained(matrix, bands, sign, continuant(choices), choices)
    return brackets


@_in_any_order
def tridiagonal(matrix: IntervalMatrix, request: Request) -> Brackets:
    """Both ends, exactly, for any tridiagonal box.

    It fixes each coefficient in which the determinant is monotone, and then carries the convex
    polygon of the reachable pairs of leading minors. Each corner is a node. Polygons are small
    in practice, but can grow exponentially, as they do for the reduction from PARTITION.
    """
    bands = bands_of(matrix)
    rows, budget = bands.rows, request.budget
    joins = [rows[0].p, *(row.p for row in rows[:0:-1])]
    mirrored = [Row(row.a, p) for row, p in zip(reversed(rows), joins, strict=True)]
    leading, trailing = minor_signs(rows, budget)[0], minor_signs(mirrored, budget)[0]
    brackets: Brackets = {}
    swept = None
    for sign in request.signs:
        if sign in request.targets:
            dear = is_dear_to_write_out(matrix)
            loose = hadamard_bracket(matrix) if dear else quick_bracket(matrix, sign, request.prove)
            if leading[-1] == -sign:
                loose = Bracket(ratio(-1, bands.denominator), proof=rules.Recurrence())
            if loose.outer <= request.targets[sign]:
                brackets[sign] = loose
                continue
        fixed = _fixed(rows, leading, trailing, sign)
        if fixed != swept:
            swept, (corners, complete) = fixed, _sweep(fixed, budget)
        best = (max if sign > 0 else min)(corners, key=attrgetter("x"))
        bracket = _attained(matrix, bands, sign, best.x, best.choices())
        if not complete:
            loose = quick_bracket(matrix, sign, request.prove)
            bracket = replace(bracket, outer=loose.outer, proof=loose.proof)
        brackets[sign] = bracket
    return brackets


def _fixed(rows: list[Row], leading: list[int], trailing: list[int], sign: int) -> list[Row]:
    """Hold each coefficient at its best end, where the signs of the minors tell which that is.

    The derivative of det by a(k) is the minor before row k times the minor after it. That by
    p(k) is minus the minor before row k - 1 times the minor after row k.
    """

    def best(ends: Pair, slope: int) -> Pair:
        return (ends[slope > 0],) * 2 if slope else ends

    after = [sign * minor for minor in trailing[-2::-1]]
    return [
        Row(best(a, leading[k] * after[k]), best(p, -leading[k - 1] * after[k]))
        for k, (a, p) in enumerate(rows)
    ]


def _sweep(rows: list[Row], budget: Budget) -> tuple[list[State], bool]:
    """The last polygon and True; or, if the budget ends, two greedy members and False."""
    corners, done = [START], 0
    try:
        while done < len(rows) and (len(corners) == 1 or not budget.exhausted):
            corners = next_polygon(corners, rows[done], budget)
            done += 1
            budget.spend(len(corners) - 1)
            budget.watcher.progress(f"row {done} of {len(rows)}: {len(corners)} corners")
    except OutOfBudget:
        pass
    for row in rows[done:]:
        reached = [new for state in _outermost(corners) for new in successors(state, row)]
        corners = _outermost(reached)
    return corners, done == len(rows)


def _outermost(states: list[State]) -> list[State]:
    return [pick(states, key=attrgetter("x")) for pick in (min, max)]


def _attained(
    matrix: IntervalMatrix,
    bands: Bands,
    sign: int,
    scaled: Any,
    choices: Sequence[Pair],
) -> Bracket:
    value = ratio(sign * scaled, bands.denominator)
    member = partial(matrix.views.in_form, bands.member(choices))
    return Bracket(value, value, member, rules.Recurrence())
