"""A box at every factor."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import TypeVar

import numpy as np

from certdet.core.budget import current_budget, paced
from certdet.core.errors import NotApplicable
from certdet.core.floatbox import integer_multiple
from certdet.core.grids import entrywise, sparse
from certdet.core.integerbox import determinant
from certdet.core.killable import killable
from certdet.core.margin_result import Influence
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.rationals import Extended, float_nearest
from certdet.core.results import RegularityResult
from certdet.exact import thresholds
from certdet.exact.margin import rank_one
from certdet.exact.margin.box_directions import Direction, FloatMidpoint
from certdet.exact.margin.factors import decimal_between, may_improve, simple_near, turning_factor
from certdet.exact.margin.family import Family
from certdet.exact.margin.influence import entry_influence, exact_weights, sparse_weights
from certdet.exact.margin.scaling import ScalableBox
from certdet.exact.margin.standing import Standing
from certdet.exact.margin.unbounded import constant_determinant, nowhere_singular
from certdet.exact.regularity.evidence import annihilating, between
from certdet.exact.request import Request
from certdet.exact.strategy.large_boxes import supervised
from certdet.exact.strategy.regularity import decide_regularity

_Result = TypeVar("_Result")

_TAKEN_BACK = (1 - Fraction(1, 2**16), Fraction(-1))
_NOISE = 2.0**-46
_ROOM = Fraction(1, 2**22)
"""The floating tests of regularity need about this share of the factor to spare."""


class BoxFamily(Family):
    """C ± tR, in the storage of the box and with its symmetry."""

    def __init__(self, box: IntervalMatrix) -> None:
        self._box, self._scalable = box, ScalableBox(box)
        self._floats: FloatMidpoint | None = None
        self._direction: Direction | None = None
        self._confirmed: dict[Extended, Direction] = {}
        """The direction that gave the last singular factor, so that ranking needs no more time."""
        if box.order <= thresholds.ALL_SIGNS_ORDER and not box.symmetric:
            self.gaps = ()  # Every factor is as cheap to decide.

    def decide(self, factor: Fraction, standing: Standing, request: Request) -> None:
        box = self._scalable.at(factor)
        standing.take(factor, supervised(box, request, partial(decide_regularity, box, request)))

    def begin(self, standing: Standing, request: Request) -> Iterator[Fraction]:
        box, budget = self._box, request.budget
        if box.order <= thresholds.MARGIN_FLOAT_ORDER:
            self._floats = self._stoppable(partial(FloatMidpoint, self._scalable, box.symmetric))
        if (
            self._floats is None or self._floats.is_doubtful
        ) and not self._scalable.central_determinant:
            standing.take(Fraction(0), RegularityResult("singular", self._scalable.midpoint))
            return
        standing.take(Fraction(0), RegularityResult("regular"))
        if not box.symmetric and rank_one.enumerated(self._scalable, standing, request):
            return
        if self._floats is not None and self._floats.inverse is None:
            self._floats = None
        if self._floats is not None:
            self._confirm(self._stoppable(partial(self._floats.nearest, budget)), standing, request)
        if standing.singular is None:
            self._prove_unbounded(standing)
        if self._floats is not None and self.gaps:
            yield from self._easily_regular(self._floats, standing, request)

    def _prove_unbounded(self, standing: Standing) -> None:
        try:
            proof = constant_determinant(self._scalable)
        except NotApplicable:
            return
        if proof is None and self._box.symmetric:
            proof = nowhere_singular(ParametricMatrix.from_box(self._box))
        self.has_singular_member = proof is None and not self._box.symmetric
        if proof is not None:
            standing.lower, standing.unbounded = math.inf, proof

    def _easily_regular(
        self, floats: FloatMidpoint, standing: Standing, request: Request
    ) -> Iterator[Fraction]:
        """The factors of the two polynomial tests; and for a symmetric box, that of all members."""
        estimates: list[Callable[[], Fraction | None]] = [floats.by_spectral_radius]
        estimates.append(partial(floats.by_relaxation, request.budget))
        if self._box.symmetric:
            estimates.append(partial(floats.by_unsymmetric_members, request.budget))
        for estimate in estimates:
            if standing.reaches(standing.top, max(request.tolerance, 4 * _ROOM)):
                return
            request.budget.require_left()
            if (factor := self._stoppable(estimate)) is not None:
                yield decimal_between(factor * (1 - 2 * _ROOM), factor * (1 - _ROOM))

    def improve(self, standing: Standing, request: Request) -> None:
        if self._floats is not None and standing.singular is not None:
            start = self._shares(Fraction(standing.upper), standing.singular)
            found = self._stoppable(partial(self._floats.climbed, start, request.budget))
            self._confirm(found, standing, request)

    def _entries(self, singular: RegularityResult) -> np.ndarray:
        """Those of the singular member, or of one beside it, at the places of the box."""
        member = singular.witnesses[0] if singular.witnesses else singular.witness
        assert member is not None
        return sparse(member).at(*self._scalable.places[1:])

    def _shares(self, factor: Fraction, singular: RegularityResult) -> np.ndarray:
        """The direction from the midpoint to that member."""
        scalable = self._scalable
        moved = paced(zip(self._entries(singular), scalable.mid, scalable.rad, strict=True))
        shares = [float_nearest(r and (x - c) / (factor * r)) for x, c, r in moved]
        return scalable.places.spread(np.array(shares), 0.0)

    def _confirm(self, found: Direction | None, standing: Standing, request: Request) -> None:
        """Note an exactly singular member just beyond the one that floats propose."""
        close = request.tolerance / 4
        if found is None or not may_improve(found.factor, standing.upper, close):
            self._direction = self._direction if found is None else found
            return
        self._direction, before, verdict = found, standing.upper, None
        large = self._box.order > thresholds.MARGIN_VERTEX_ORDER
        if large and not self._box.symmetric and simple_near(found.factor) is None:
            factor = decimal_between(found.factor * (1 + close / 2), found.factor * (1 + close))
            if (verdict := self._mapping_to_zero(factor, found.right)) is not None:
                standing.take(factor, verdict)
        if verdict is None:
            self._confirm_by_signs(found, standing, request)
        if standing.upper < before:
            self._confirmed = {standing.upper: found}

    def _confirm_by_signs(self, found: Direction, standing: Standing, request: Request) -> None:
        """Just beyond the zero, taking the weightiest entry back turns the determinant's sign."""
        assert self._floats is not None
        scalable, (_, rows, columns) = self._scalable, self._scalable.places
        shares = np.frompyfunc(Fraction, 1, 1)(found.shares[rows, columns])
        steps = entrywise(np.multiply, scalable.rad, shares)
        side = 1 if scalable.central_determinant > 0 else -1

        def value(steps: np.ndarray, factor: Fraction) -> tuple[Fraction, Fraction]:
            return (det := side * determinant(scalable.moved(factor, steps))), det

        close, budget = request.tolerance / 4, request.budget
        if (turn := turning_factor(partial(value, steps), found.factor, close, budget)) is None:
            return
        i, j = divmod(int(self._floats.weights(found).argmax()), self._box.order)
        taken = (rows == i) & (columns == j) | (rows == j) & (columns == i) & self._box.symmetric
        backs = (np.where(taken, steps * share, steps) for share in _TAKEN_BACK)
        back = next((x for x in backs if value(x, turn)[0] >= 0), 0 * steps)
        ends = scalable.moved(turn, back), scalable.moved(turn, steps)
        standing.take(turn, between(scalable.at(turn), *ends, "sign-flips", budget))

    def _mapping_to_zero(self, factor: Fraction, x: np.ndarray) -> RegularityResult | None:
        """A member with this null vector of floats, or with it less its noise."""
        assert self._floats is not None
        box = self._scalable.at(factor)
        for vector in (x, np.where(np.abs(x) > _NOISE * np.abs(x).max(), x, 0)):
            whole = integer_multiple(vector, -self._floats.columns)
            if (found := annihilating(box, whole, "sign-flips")) is not None:
                return found
        return None

    def close(self, standing: Standing, request: Request) -> None:
        if self._direction is not None and not self._box.symmetric:
            rank_one.searched(self._scalable, self._direction.left, standing, request)

    def influence(self, factor: Fraction, singular: RegularityResult) -> list[Influence]:
        scalable, floats, found = self._scalable, self._floats, self._confirmed.get(factor)
        if floats is not None and found is None:
            start = self._shares(factor, singular)
            found = self._stoppable(partial(floats.climbed, start, current_budget()))
        ranked = []
        if floats is not None and found is not None:
            ranked = entry_influence(scalable, floats.weights(found)[scalable.places[1:]])
        if ranked:
            return ranked
        small = self._box.order <= thresholds.MARGIN_VERTEX_ORDER
        weights = (exact_weights if small else sparse_weights)(scalable, self._entries(singular))
        return entry_influence(scalable, weights)

    def _stoppable(self, step: Callable[[], _Result]) -> _Result:
        """A step in floats. At a high order, one call of LAPACK can outlast the time limit."""
        return killable(step) if self._box.order >= thresholds.SUPERVISED_ORDER else step()
