"""Proofs that no factor gives a singular member. docs/theory/margin.md has their reasons."""

import math
from dataclasses import dataclass
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq_mat, fmpq_mpoly, fmpq_poly

from certdet.core import linear_algebra
from certdet.core.errors import NotApplicable
from certdet.core.matrix import sub_box
from certdet.core.models.arithmetic import Arithmetic
from certdet.core.models.exact import bits
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.proofs import Step
from certdet.core.rationals import Extended
from certdet.exact import thresholds
from certdet.exact.determinant.blocks import Block, split_pattern
from certdet.exact.margin.scaling import ScalableBox
from certdet.exact.parametric.expansion.determinant import expansions, held_parameters
from certdet.exact.parametric.expansion.steps import BlockOf
from certdet.exact.parametric.polynomials.algebra import from_flint, to_flint, variables_of

_MOST_BITS = 20_000


@dataclass(eq=False)
class Constant(Step):
    """In each diagonal block, no chain of uncertain entries closes through the inverse."""

    rule = "constant"
    blocks: list[BlockOf]


@dataclass(eq=False)
class NoZero(Step):
    """No factor of a block's expanded determinant is ever 0."""

    rule = "no-zero"
    blocks: list[BlockOf]


def constant_determinant(scalable: ScalableBox) -> Step | None:
    """The proof that det does not depend on the uncertain entries, or None if it does.

    The midpoint must be nonsingular. Raises NotApplicable if a block is too large to invert.
    """
    blocks = split_pattern(scalable.places)
    assert not isinstance(blocks, Block)
    for block in blocks:
        part = sub_box(scalable.box, block.rows, block.columns).views
        if part.ends[0] == part.ends[1]:
            continue
        if part.order > thresholds.MARGIN_EXACT_INVERSE_ORDER:
            raise NotApplicable("a block is too large for an exact inverse")
        mid = fmpq_mat([[to_flint(Fraction(x)) for x in row] for row in part.midpoint])
        reached = np.array(linear_algebra.inverse(mid).tolist(), dtype=object) != 0
        arcs = part.free.astype(int) @ reached
        try:
            TopologicalSorter({i: np.flatnonzero(x).tolist() for i, x in enumerate(arcs)}).prepare()
        except CycleError:
            return None
    return Constant([BlockOf(block.rows, block.columns) for block in blocks])


def nowhere_singular(model: ParametricMatrix) -> Step | None:
    """A proof that the model is defined and nonsingular for all values, if this finds one."""
    line, held = _WholeLine(), held_parameters(model)
    values = [line.number(held[k]) if k in held else _ANY for k in range(len(model.parameters))]
    try:
        model.expressions.graph.evaluate(line, values)
        for found in expansions(model, True):
            if found.algebra.angles:
                continue
            ranges = {k: _RANGES.get(x.op, _ANY) for k, x in found.algebra.meanings.items()}
            if all(_has_no_zero(det.top, ranges) for det in found.determinants):
                return NoZero(found.blocks)
    except NotApplicable:
        pass
    return None


class _Range(NamedTuple):
    """Bounds that may be infinite. A value between them may still be known not to be 0."""

    low: Extended
    high: Extended
    not_zero: bool = False

    @property
    def side(self) -> int:
        """The sign of every value, or 0."""
        if self.low > 0 or (self.low == 0 and self.not_zero):
            return 1
        return -int(self.high < 0 or (self.high == 0 and self.not_zero))


_ZERO, _ONE = Fraction(0), Fraction(1)
_ANY = _Range(-math.inf, math.inf)
_RANGES = {
    **dict.fromkeys(("sin", "cos", "tanh"), _Range(-_ONE, _ONE)),
    **dict.fromkeys(("abs", "root"), _Range(_ZERO, math.inf)),
    "exp": _Range(_ZERO, math.inf, True),
    "cosh": _Range(_ONE, math.inf),
    "atan": _Range(-2 * _ONE, 2 * _ONE),
    "pi": _Range(3 * _ONE, 4 * _ONE),
}


def _has_no_zero(polynomial: fmpq_mpoly, ranges: dict[int, _Range]) -> bool:
    """Each irreducible factor has no real root in its one variable, or a sign term by term."""
    line = _WholeLine()
    if polynomial == 0 or len(polynomial) > thresholds.MARGIN_FACTORED_TERMS:
        return False
    for factor, _ in polynomial.factor()[1]:
        used, total = list(variables_of(factor)), line.number(_ZERO)
        for powers, c in factor.terms():
            term = line.number(from_flint(c))
            for k in used:
                term = line.mul(term, line.power(ranges[k], int(powers[k])))
            total = line.add(total, term)
        if not total.side and (len(used) > 1 or _has_real_root(factor, used[0])):
            return False
    return True


def _has_real_root(factor: fmpq_mpoly, k: int) -> bool:
    """FLINT isolates the roots, and gives a real one an imaginary part of exactly 0."""
    terms = {int(powers[k]): c for powers, c in factor.terms()}
    line = fmpq_poly([terms.get(degree, 0) for degree in range(max(terms) + 1)])
    return any(root.imag.contains(0) for root, _ in line.complex_roots())


class _WholeLine(Arithmetic):
    """Interval arithmetic on `_Range`. It raises NotApplicable where a step may be undefined."""

    def number(self, value: Fraction) -> _Range:
        return _Range(value, value)

    def pi(self) -> _Range:
        return _RANGES["pi"]

    def neg(self, x: _Range) -> _Range:
        return _Range(-x.high, -x.low, x.not_zero)

    def add(self, x: _Range, y: _Range) -> _Range:
        alike = min(x.low, y.low) >= 0 or max(x.high, y.high) <= 0
        low, high = (_sum(x[k], y[k]) for k in (0, 1))
        return _Range(low, high, alike and bool(x.side or y.side))

    def sub(self, x: _Range, y: _Range) -> _Range:
        return self.add(x, self.neg(y))

    def mul(self, x: _Range, y: _Range) -> _Range:
        corners = [_product(a, b) for a in x[:2] for b in y[:2]]
        return _Range(min(corners), max(corners), bool(x.side and y.side))

    def div(self, x: _Range, y: _Range) -> _Range:
        _require(y.side)
        high, low = (
            _ZERO if isinstance(end, float) else 1 / end if end else y.side * math.inf
            for end in y[:2]
        )
        return self.mul(x, _Range(low, high, True))

    def power(self, x: _Range, exponent: int) -> _Range:
        result = self.number(_ONE)
        for _ in range(exponent):
            result = self.mul(result, x)
        return result if exponent % 2 else result._replace(low=max(result.low, _ZERO))

    def root(self, x: _Range, degree: int) -> _Range:
        _require(x.low >= 0)
        return _RANGES["root"]._replace(not_zero=bool(x.side))

    def function(self, name: str, x: _Range) -> _Range:
        _require(name != "tan" and (name != "log" or x.side > 0))
        return _RANGES.get(name, _ANY)


def _sum(a: Extended, b: Extended) -> Extended:
    return a if isinstance(a, float) else b if isinstance(b, float) else a + b


def _product(a: Extended, b: Extended) -> Extended:
    if a == 0 or b == 0:
        return _ZERO
    if isinstance(a, float) or isinstance(b, float):
        return math.inf if (a > 0) == (b > 0) else -math.inf
    _require(bits(a) + bits(b) <= _MOST_BITS)
    return a * b


def _require(condition: Any) -> None:
    if not condition:
        raise NotApplicable("the model is not shown to have a value everywhere")
