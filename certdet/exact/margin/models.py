"""A model at every factor. It may cease to have a value before it is singular."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from certdet.core.budget import paced
from certdet.core.errors import InputError, Undecided
from certdet.core.margin_result import Influence
from certdet.core.models.exact import Undefined
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.rationals import Extended, float_nearest
from certdet.core.results import RegularityResult
from certdet.exact import thresholds
from certdet.exact.margin.factors import (
    decimal_between,
    exponent_of,
    may_improve,
    simple_near,
    turning_factor,
)
from certdet.exact.margin.family import Family
from certdet.exact.margin.model_descent import Descent
from certdet.exact.margin.scaling import position, scaled_model
from certdet.exact.margin.standing import Standing
from certdet.exact.margin.unbounded import nowhere_singular
from certdet.exact.models.regularity import decide_model_regularity
from certdet.exact.models.zeros import ZeroFinder
from certdet.exact.parametric.definedness import prove_defined
from certdet.exact.parametric.points import bits_for, determinant_at, simplest_between
from certdet.exact.request import ParameterPoint, Request
from certdet.exact.strategy.large_boxes import supervised

_SHARE_BITS = 30
_AT_AN_END = 1 - 2.0**-10
_SHORT, _BACK = 1 - Fraction(1, 2**24), Fraction(1, 2**44)


class ModelFamily(Family):
    """Each range, scaled about its midpoint. The model must be proved defined as it is given."""

    def __init__(self, model: ParametricMatrix, tolerance: Fraction) -> None:
        self._model, self._bits = model, bits_for(tolerance)
        centres = [position(p, Fraction(0)) for p in model.parameters]
        self._has_rational_centre = all(x.rational is not None for x in centres)
        self._mid = tuple(x.bracket(self._bits)[0] for x in centres)
        ends = (p.inner(self._bits) for p in model.parameters)
        self._rad = tuple((high - low) / 2 for low, high in ends)
        self._defined_to, self._side = Fraction(1), 0
        self._is_fixed = not any(self._rad[k] for k in model.expressions.graph.parameters())

    def begin(self, standing: Standing, request: Request) -> Iterator[Fraction]:
        finder = ZeroFinder(self._model, request)
        centre = finder.probe(self._mid)
        self._side = centre.side or 0
        if self._has_rational_centre and centre.side is not None:
            zero = centre.side == 0
            verdict = finder.singular(centre, "evaluation") if zero else RegularityResult("regular")
            standing.take(Fraction(0), verdict)
        if self._side and (proof := nowhere_singular(self._model)) is not None:
            standing.lower, standing.unbounded = math.inf, proof
        yield from ()

    def decide(self, factor: Fraction, standing: Standing, request: Request) -> None:
        try:
            if self._is_defined(factor, standing, request):
                model = scaled_model(self._model, factor)
                work = partial(decide_model_regularity, model, request)
                standing.take(factor, verdict := supervised(model, request, work))
                if verdict.verdict == "regular" and self._is_fixed:
                    standing.lower = math.inf
        except (Undecided, InputError) as stop:  # Such as a value that is too large to write.
            standing.take(factor, RegularityResult("undecided", reason=str(stop)))

    def _is_defined(self, factor: Fraction, standing: Standing, request: Request) -> bool:
        """If it is not, the standing gets the factor at which that begins, to the tolerance."""
        tried, close = factor, request.tolerance / 4
        while tried > self._defined_to:
            try:
                prove_defined(scaled_model(self._model, tried), request.budget)
                self._defined_to = tried
            except Undefined as fault:
                standing.undefined = tried, str(fault)
            except Undecided:
                if tried == factor:
                    raise
                break
            if self._defined_to >= factor or standing.undefined is None:
                break
            low, high = self._defined_to, standing.undefined[0]
            if high <= low * (1 + close) or request.budget.out_of_time:
                break
            high = min(high, low * 2 ** max(exponent_of(high / low) // 2, 2))
            tried = simplest_between((2 * low + high) / 3, (low + 2 * high) / 3)
        if self._defined_to < factor:
            standing.ceiling = min(standing.ceiling, self._defined_to)
        return self._defined_to >= factor

    @cached_property
    def _descent(self) -> Descent:
        mid, rad = (np.array(list(map(float_nearest, x))) for x in (self._mid, self._rad))
        return Descent(self._model, mid, rad)

    def _moves(self, singular: RegularityResult) -> list[list[Fraction]]:
        """For each point of the evidence, how many radii each parameter is from its midpoint."""
        parts = list(zip(self._model.parameters, self._mid, self._rad, strict=True))
        points = singular.crossing or [singular.parameters or {}]
        return [[r and (point[p.name] - c) / r for p, c, r in parts] for point in points]

    def _polar(self, singular: RegularityResult) -> tuple[Fraction, np.ndarray]:
        """The least factor that holds the evidence, and its shares."""
        moves = self._moves(singular)
        reach = max(abs(x) for point in moves for x in point)
        return reach, np.array([float_nearest(reach and x / reach) for x in moves[-1]])

    def improve(self, standing: Standing, request: Request) -> None:
        if standing.singular is None or not self._side or standing.upper == 0:
            return
        close, (reach, shares) = request.tolerance / 4, self._polar(standing.singular)
        if all(p.is_rational for p in self._model.parameters):
            short = reach if simple_near(reach) == reach else None
            standing.take(short or decimal_between(reach, reach * (1 + close)), standing.singular)
        factor, shares = self._descent.nearest(float_nearest(reach), shares, request.budget)
        if 0 < factor < math.inf and may_improve(Fraction(factor), standing.upper, close):
            self._confirm(Fraction(factor), shares, standing, request)

    def _confirm(
        self, estimate: Fraction, shares: np.ndarray, standing: Standing, request: Request
    ) -> None:
        """Note a zero on the ray that floats propose, or a change of sign."""
        near = Fraction(1, 2**_SHARE_BITS)
        short = [simplest_between(Fraction(u) - near, Fraction(u) + near) for u in shares]
        close = request.tolerance / 4

        def point(factor: Fraction) -> ParameterPoint:
            parts = zip(self._mid, self._rad, short, strict=True)
            return tuple(c + factor * u * r for c, r, u in parts)

        def value(factor: Fraction) -> tuple[Extended, Extended]:
            if factor > self._defined_to:
                return -math.inf, math.inf
            low, high = determinant_at(self._model, point(factor), self._bits)
            return (low, high) if self._side > 0 else (-high, -low)

        turn = turning_factor(value, estimate, close, request.budget)
        if turn is None or turn >= standing.upper:
            return
        model = scaled_model(self._model, turn)
        finder = ZeroFinder(model, request)
        far = finder.probe(_within(model, point(turn), self._bits))
        if far.side == 0:
            return standing.take(turn, finder.singular(far, "descent"))
        for factor in (turn / (1 + 4 * close), Fraction(0)):
            inner = finder.probe(_within(model, point(factor), self._bits))
            if far.side is not None and inner.side == -far.side:
                return standing.take(turn, finder.between(inner, far, "descent"))

    def influence(self, factor: Fraction, singular: RegularityResult) -> list[Influence]:
        reach, shares = self._polar(singular)
        model, falls = self._model, None
        work = len(shares) * (len(model.expressions.graph.nodes) + model.order**3 // 50)
        if work > thresholds.MARGIN_EXACT_SLOPES and self._descent.resolves(float_nearest(reach)):
            falls = self._descent.falls(float_nearest(reach), shares)
        if falls is None or not falls.any():
            falls = self._exact_falls(self._moves(singular)[-1])
        at_ends = falls * (np.abs(shares) > _AT_AN_END)  # The others gain nothing from narrowing.
        if not (falls := at_ends if at_ends.any() else falls).any():
            return []
        listed = zip(model.parameters, (falls / falls.sum()).tolist(), self._rad, strict=True)
        return [Influence(p.name, share) for p, share, radius in listed if radius]

    def _exact_falls(self, moves: list[Fraction]) -> np.ndarray:
        """As `Descent.falls`, by differences of determinants that no scale or cancelling spoils."""
        steps = [_SHORT * u * r for u, r in zip(moves, self._rad, strict=True)]

        def value(back: int | None) -> Extended:
            moved = (x * (1 - _BACK) if k == back else x for k, x in enumerate(steps))
            point = tuple(c + x for c, x in zip(self._mid, moved, strict=True))
            return self._side * determinant_at(self._model, point, 2 * self._bits)[0]

        here = value(None)
        values = [value(k) if x else here for k, x in paced(enumerate(steps))]
        if any(isinstance(x, float) for x in (here, *values)) or max(values) <= here:
            return np.zeros(len(steps))
        largest = max(values) - here
        return np.array([float(max(x - here, 0) / largest) for x in values])


def _within(model: ParametricMatrix, point: ParameterPoint, bits: int) -> ParameterPoint:
    """The point, drawn inside any range whose ends are irrational."""
    ranges = (p.inner(bits) for p in model.parameters)
    return tuple(min(max(x, low), high) for x, (low, high) in zip(point, ranges, strict=True))
