"""Branch and bound on the vertices of a family, as a problem for the driver.

A face is closed by a bound on det, or narrowed by the signs of its slopes, or else cut in two.
Small faces are enumerated exactly, so the search ends whatever the ranges and the ties.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

import numpy as np

from certdet.core.budget import Budget
from certdet.core.proofs import Json, Signs, parse_signs, signs_text
from certdet.exact import thresholds
from certdet.exact.determinant.end_problem import describe_end
from certdet.exact.parametric.rank_one import slopes
from certdet.exact.parametric.rank_one.family import Face, Family
from certdet.exact.parametric.rank_one.floats import FloatFamily, inverted
from certdet.exact.parametric.rank_one.local_search import LocalSearch
from certdet.exact.parametric.rank_one.slopes import Centre, Slopes
from certdet.exact.parametric.rank_one.steps import Argument, Bound, Branch, Fix
from certdet.exact.rules import Enumerate
from certdet.rigorous.rounding import Breakdown
from certdet.rigorous.spectra import eigenvalues
from certdet.search.problem import Explored, Incumbent, Node, Problem, Root, SavedRegion
from certdet.search.proof_tree import Hole, Shortcut
from certdet.search.schedule import Schedule

Best = Incumbent[Face]
T = TypeVar("T")


@dataclass(eq=False)
class FamilyProblem(Problem[Face, Face]):
    """The maximum of sign · det over a family. A point is a vertex."""

    family: Family
    sign: int
    rounded: bool
    """Whether the family only approximates a model, so that a value need not be exact."""
    explored = 0

    @cached_property
    def key(self) -> str:
        return f"{self.family.fingerprint} {'max' if self.sign > 0 else 'min'} rank one"

    @cached_property
    def floats(self) -> FloatFamily:
        return FloatFamily(self.family)

    @cached_property
    def local_search(self) -> LocalSearch:
        return LocalSearch(self.floats, self.sign, self.family.symmetric)

    @cached_property
    def schedule(self) -> Schedule:
        schedule, size = Schedule(), self.family.order + len(self.family.ranges) + 30
        schedule.stopped_proof_size = thresholds.FAMILY_STOPPED_PROOF // size**2
        return schedule

    def roots(self, prove: bool) -> list[Root[Face]]:
        return [Root(self.family.whole(), self.family.volume(), Bound(Argument("rows")))]

    def value(self, point: Face) -> Fraction:
        return self.sign * self.family.determinant(point)

    def start(self, best: Best, budget: Budget) -> None:
        if self.target is None and (self._is_small or not budget.out_of_time):
            self.climb(self.family.whole(), best, budget)

    @property
    def _is_small(self) -> bool:
        return self.family.order <= thresholds.FAMILY_WITNESS_ORDER

    @np.errstate(all="ignore")
    def climb(self, face: Face, best: Best, budget: Budget, restarts: int = 0) -> None:
        """Offer a good vertex of a face."""
        vertex = self.local_search.best_vertex(face, budget.enclosing, restarts)
        with suppress(Breakdown):
            if best.threshold is not None:
                det = inverted(self.floats.matrix(vertex))[1].scaled(self.floats.exponent)
                low, high = (det if self.sign > 0 else -det).fractions()
                if high < best.threshold and (best.value is not None or not self._is_small):
                    return
                if self.rounded and self.target is not None and low > self.target:
                    best.accept(low, vertex)  # The exact value has long numbers, and is not needed.
                    return
        best.offer(vertex)

    @np.errstate(all="ignore")
    def explore(self, node: Node[Face], best: Best, budget: Budget, prove: bool) -> Explored[Face]:
        budget.spend()
        self.explored += 1
        return _Visit(self, node, best, budget).explored()

    def save_region(self, region: Face) -> SavedRegion:
        return signs_text(region), None

    def load_region(self, text: str, data: Json) -> Face:
        return parse_signs(text, (len(self.family.ranges),))

    def save_point(self, point: Face) -> Json:
        return signs_text(point)

    def load_point(self, saved: Json) -> Face:
        point = self.load_region(saved, None)
        if not point.all():
            raise ValueError("a vertex has no free term")
        return point

    def describe(self, value: Fraction | None, outer: Fraction, left: Iterator[Face]) -> str:
        return describe_end(self.sign, value, outer)


class _Visit:
    """The work on one face. It tries the arguments from the cheapest, until one makes progress."""

    def __init__(self, problem: FamilyProblem, node: Node[Face], best: Best, budget: Budget):
        self._problem, self._node, self._best, self._budget = problem, node, best, budget
        self._family, self._face = problem.family, node.region
        self._free = np.flatnonzero(node.region == 0)
        self._bound: tuple[Fraction, Bound] | None = None
        self._doubts: np.ndarray | None = None
        """Unless binary64 fails, how much each free term matters."""

    def explored(self) -> Explored[Face]:
        order = self._family.order
        limits = (x for largest, *x in thresholds.FAMILY_ENUMERATED if order <= largest)
        at_once, at_last = next(limits, (0, 0))
        found = self._enumerated(at_once) or self._by_floats()
        if found is None or found.left:
            self._climb_if_due()
        found = (
            found
            or self._enumerated(at_last)
            or (None if self._best.refuted else self._exactly())
            or self._branched()
        )
        return found if self._bound is None else found.within(*self._bound)

    def _climb_if_due(self) -> None:
        count = self._problem.explored
        if count.bit_count() == 1 and (count >= 8 or self._best.value is None):
            restarts = min(count // 8, thresholds.CLIMB_RESTARTS) * (self._best.target is None)
            face = self._family.whole() if restarts else self._face
            self._problem.climb(face, self._best, self._budget, restarts)

    def _enumerated(self, most: int) -> Explored[Face] | None:
        if not len(self._free):
            self._best.offer(self._face)
        elif len(self._free) <= most:
            self._best.accept(*self._family.best_vertex(self._face, self._problem.sign))
        else:
            return None
        return Explored(Enumerate())

    def _by_floats(self) -> Explored[Face] | None:
        face, centre = self._face, None
        with suppress(Breakdown):
            floats = self._problem.floats
            if self._family.symmetric and (found := _tried(slopes.by_inertia, floats, face)):
                return self._used(found)
            if centre := _tried(Centre, floats, face):
                size = np.abs(centre.couplings.mid)
                self._doubts = size.diagonal() + np.sqrt((size * size.T).sum(axis=1))
                if closed := self._closed_by_norm(centre):
                    return closed
                if found := _tried(slopes.by_series, centre):
                    step = self._used(found)
                    if step or found.doubts.max() < thresholds.BORDER_DOUBT:
                        return step
            if found := slopes.by_border(floats, face):
                return self._used(found)
        return None

    def _closed_by_norm(self, centre: Centre) -> Explored[Face] | None:
        """It can prove only that det keeps its sign, so it serves a target near zero."""
        target, side = self._best.target, 1 if centre.det.lower > 0 else -1
        if target is None or side == self._problem.sign or len(self._free) < thresholds.NORM_FROM:
            return None
        found = _tried(slopes.by_norm, centre, self._family.order)
        return self._used(found) if found else None

    def _used(self, found: Slopes) -> Explored[Face] | None:
        """Close the face, leave it within the gap, or narrow it; None if it does none of these."""
        sign, proof = self._problem.sign, Bound(found.argument)
        bound = sign * found.det[sign > 0]
        if self._best.closes(bound):
            return Explored(proof)
        if self._best.tolerates(bound):
            return Explored(Shortcut(bound, proof, Hole(0)), [Node(self._face, bound)])
        if self._bound is None or bound < self._bound[0]:
            self._bound, self._doubts = (bound, proof), found.doubts
        return self._fixed(found.argument, sign * found.signs) if found.signs.any() else None

    def _fixed(self, argument: Argument, ends: np.ndarray | int) -> Explored[Face]:
        marks = np.zeros_like(self._face)
        marks[self._free] = ends
        return self._node.divided(Fix(argument, Signs(marks), Hole(0)), self._face + marks)

    def _exactly(self) -> Explored[Face] | None:
        """Arguments in rationals, for where binary64 sees a zero that it cannot decide."""
        family, face = self._family, self._face
        for side in (1, -1) if family.symmetric else ():
            vertex = np.where(face == 0, -side, face)
            if self._may_be_semidefinite(side) and family.is_semidefinite(vertex, side):
                ends = self._problem.sign * side ** (family.order + 1)
                return self._fixed(Argument("semidefinite", side=side), ends)
        if self._doubts is not None and self._doubts.max() > thresholds.FAINT_DOUBT:
            return None
        if det := family.determinant(face):
            found = _tried(lambda: slopes.by_exact_series(family, self._problem.floats, face, det))
            return self._used(found) if found else None
        if (cover := family.rank_cover(face)) is None:
            return None
        self._best.accept(Fraction(0), np.where(face == 0, -1, face).astype(np.int8))
        return Explored(Bound(Argument("rank", cover=cover)))

    def _may_be_semidefinite(self, side: int) -> bool:
        with suppress(Breakdown):
            values = eigenvalues(slopes.symmetric_vertex(self._problem.floats, self._face, -side))
            return bool(values.upper[0] >= 0 if side > 0 else values.lower[-1] <= 0)
        return True

    def _branched(self) -> Explored[Face]:
        k = self._free[0 if self._doubts is None else np.argmax(self._doubts)]
        first = self._problem.local_search.preferred(self._face)[k]
        faces = [self._face.copy(), self._face.copy()]
        faces[0][k], faces[1][k] = first, -first
        return self._node.divided(Branch(k, Hole(int(first > 0)), Hole(int(first < 0))), *faces)


def _tried(function: Callable[..., T], *arguments: object) -> T | None:
    try:
        return function(*arguments)
    except Breakdown:
        return None
