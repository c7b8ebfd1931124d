"""Branch and bound on a family's coordinates, for one end of one unknown."""

import itertools
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from certdet.core.budget import Budget, OutOfBudget
from certdet.core.proofs import Json
from certdet.exact.ranges import Reach, Reaches, Wanted
from certdet.exact.request import Request
from certdet.exact.systems.families.slopes import Centre, Region, Scaled, bounds
from certdet.exact.systems.families.terms import Terms
from certdet.exact.systems.members import reached, witness_at
from certdet.exact.systems.system import System, column_of
from certdet.exact.systems.unknown_problem import (
    NO_PROOF,
    ShortTurns,
    UnknownProblem,
    search_unknowns,
)
from certdet.rigorous.rounding import Breakdown
from certdet.search.problem import Explored, Incumbent, Node, Root, SavedRegion
from certdet.search.schedule import Schedule

_FINEST = 2.0**-30
"""The least half width of a coordinate. Its square is below the rounding of the bounds."""
_NOISE = 2.0**-36
"""A slope that is so small beside the largest may be 0, or be hidden by rounding."""
_BEYOND_FLOATS = 2.0**900
_CLIMBS = 4


class _BestFirst(ShortTurns):
    best_first = True


@dataclass(eq=False)
class FamilySearch(UnknownProblem[Region, np.ndarray]):
    """A point is a vector of coordinates.

    A region with no bound yet has `bound`, which stands for infinity: no value may come near it.
    """

    scaled: Scaled

    @property
    def schedule(self) -> Schedule:
        return _BestFirst()

    def roots(self, prove: bool) -> list[Root[Region]]:
        bound = Fraction(min(self.bound, self.scaled.outer(self.row, self.sign)))
        return [Root(self.scaled.whole, bound, None)]

    def value(self, point: np.ndarray) -> Fraction:
        terms = self.scaled.terms
        value = reached(terms.model, terms.parameters(point), self.row, self.sign)
        if 2 * abs(value) >= self.bound:
            raise OutOfBudget("the solution is beyond the range of the floating bounds")
        return value

    def start(self, best: Incumbent[np.ndarray], budget: Budget) -> None:
        """A search to a tolerance needs a value to measure that by."""
        if self.target is None and not self.scaled.terms.closes and not budget.out_of_time:
            self._climb(self.scaled.whole, best, surely=True)

    def explore(
        self, node: Node[Region], best: Incumbent[np.ndarray], budget: Budget, prove: bool
    ) -> Explored[Region]:
        budget.spend()
        region, terms = node.region.copy(), self.scaled.terms
        bound, doubts = self._narrowed(region, node.bound, best)
        if not best.closes(bound):
            self._climb(region, best, surely=best.value is None or not region[1].any())
        if best.closes(bound) or (terms.exact and not region[1].any()):
            return Explored(NO_PROOF)
        if best.tolerates(bound) or best.refuted:
            return Explored(NO_PROOF, [Node(region, bound)])
        if not (wide := region[1] > _FINEST).any():
            raise OutOfBudget("the floating bounds cannot be made any sharper")
        k = np.where(wide, doubts, -1).argmax()
        step = region[1, k] if terms.counts[k] == 1 else region[1, k] / 2
        halves = [region, region.copy()]
        for half, side in zip(halves, (-1, 1), strict=True):
            half[:, k] += side * step, -step
        return Explored(NO_PROOF, [Node(half, bound) for half in halves])

    def _narrowed(
        self, region: Region, bound: Fraction, best: Incumbent[np.ndarray]
    ) -> tuple[Fraction, np.ndarray]:
        """Hold each coordinate whose slope has one sign. Gives a bound, and each one's weight."""
        terms, exactly = self.scaled.terms, False
        while True:
            free, doubts = np.flatnonzero(region[1]), region[1].copy()
            if terms.exact and not len(free):
                return bound, doubts
            try:
                centre = self.scaled.exact_centre(region) if exactly else self.scaled.centre(region)
            except Breakdown:
                if exactly or not terms.exact:
                    return bound, doubts
                exactly = True
                continue
            signs = np.zeros(len(free))
            if exactly:
                signs[np.bincount(self.scaled.owners(region), ~centre.idle(self.row)) == 0] = -1
            try:
                w, slopes = bounds(centre, self.row, -self.sign, self.scaled.owners(region))
                top = self.scaled.unscaled(w, self.row)
                bound, doubts[free] = min(bound, top), np.abs(slopes.mid) + slopes.rad
                signs = np.where(np.abs(slopes.mid) > slopes.rad, np.sign(slopes.mid), signs)
            except Breakdown:
                if len(free):
                    doubts[free] = np.bincount(
                        self.scaled.owners(region),
                        centre.bordered.magnitude[: centre.free, :-1].sum(axis=0),
                    )
            if best.closes(bound):
                return bound, doubts
            if signs.any():
                region[0, free] += signs * region[1, free]
                region[1, free[signs != 0]] = 0
            elif exactly or not terms.exact or not self._is_faint(centre):
                return bound, doubts
            else:
                exactly = True

    def _is_faint(self, centre: Centre) -> bool:
        """Whether every slope at the centre, or every one that a wide region has, may be 0."""
        faint = np.zeros(centre.free, dtype=bool)
        size = np.abs(centre.bordered.mid)
        for side, largest in zip(
            centre.sides(self.row), (size[:, :-1].max(), size[:, -1].max()), strict=True
        ):
            faint |= np.abs(side.mid) <= _NOISE * largest
        return bool(faint.all() or (centre.series is None and faint.any()))

    def _climb(self, region: Region, best: Incumbent[np.ndarray], surely: bool) -> None:
        """Offer a good point of the region, if it looks better than the best or if `surely`."""
        point = np.where(self.scaled.terms.counts == 1, region[0] - region[1], region[0])
        found, top = point, -np.inf
        with suppress(np.linalg.LinAlgError):
            for _ in range(_CLIMBS if region[1].any() else 0):
                w, slopes = self.scaled.estimate(point, self.row)
                if not top < -self.sign * w < np.inf:
                    break
                found, top = point, -self.sign * w
                point = region[0] + region[1] * np.where(self.sign * slopes > 0, -1, 1)
        if surely or (top > -np.inf and not best.closes(self.scaled.unscaled(top, self.row))):
            best.offer(found)

    def save_region(self, region: Region) -> SavedRegion:
        return "", region.tolist()

    def load_region(self, text: str, data: Json) -> Region:
        return np.array([self.load_point(row) for row in data]).reshape(2, -1)

    def save_point(self, point: np.ndarray) -> Json:
        return point.tolist()

    def load_point(self, saved: Json) -> np.ndarray:
        point = np.array(saved, dtype=float).reshape(len(self.scaled.terms.values))
        if not (np.abs(point) <= 1).all():
            raise ValueError("a coordinate lies in [-1, 1]")
        return point


def family_ends(
    system: System, terms: dict[int, Terms], request: Request, wanted: Wanted, found: Reaches
) -> None:
    """Tighten `found` on these ends, given the terms for each right-hand side.

    An exact family of rank one is searched until its ends are exact. Any other stops within the
    tolerance, or sooner if binary64 gives out. A region of K terms costs O((n + K)³).
    """
    scaled = {column: Scaled(own) for column, own in terms.items()}
    for column, own in scaled.items():
        for row, sign in itertools.product(range(system.order), (-1, 1)):
            found[system.index(row, column), sign] = Reach(own.outer(row, sign))
    problems = []
    for (index, sign), target in wanted.items():
        own = scaled[column_of(index)]
        beyond = own.unscaled(_BEYOND_FLOATS, index[0]) + 4 * abs(target or Fraction(0))
        problems.append(FamilySearch(index, sign, beyond, own, target=target))

    def witness(problem: FamilySearch, point: np.ndarray) -> Any:
        return witness_at(system, column_of(problem.index), problem.scaled.terms.parameters(point))

    closing = all(own.closes for own in terms.values())
    latest = search_unknowns(problems, request, witness, None if closing else request.tolerance)
    for problem in problems:
        name = problem.index, problem.sign
        if (reach := latest.get(name)) is not None:
            if reach.outer >= problem.bound:
                reach = Reach(inner=reach.inner, witness=reach.witness)
            found[name] = found.get(name, Reach()).tightened(reach)
