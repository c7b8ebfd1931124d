"""The greatest value of one eigenvalue over a symmetric box, as a problem for the driver."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from certdet.core.budget import Budget, OutOfBudget
from certdet.core.printing import decimal_down, decimal_up, exact_text
from certdet.core.proofs import Json, Step
from certdet.core.rationals import float_nearest, times_power_of_two
from certdet.exact import thresholds
from certdet.exact.eigenvalues.bounds import Dominating, Subspaces
from certdet.exact.eigenvalues.boxes import (
    WHOLE_SHARE,
    Region,
    SymmetricBox,
    halves,
    integers,
    on_grid,
    shares_of,
)
from certdet.exact.eigenvalues.proposals import Face, Peak, Scout
from certdet.exact.eigenvalues.spectrum import Spectrum
from certdet.exact.rules import Split
from certdet.search.problem import Explored, Incumbent, Node, Problem, Root, SavedRegion
from certdet.search.proof_tree import Hole, parse_bound
from certdet.search.schedule import Schedule

_NOISE = 2.0**-46
"""About the error of a floating eigenvalue, for each row. It steers, and no proof rests on it."""


class Point(NamedTuple):
    """A member, and a proved lower bound on its eigenvalue, which may be known to be exact."""

    shares: np.ndarray
    value: Fraction
    exact: bool


@dataclass(frozen=True, eq=False)
class Side:
    """What the ends of one sign share: sign · box, and a first bound on all its eigenvalues."""

    box: SymmetricBox
    sign: int

    @cached_property
    def first(self) -> tuple[Spectrum, Step]:
        """With the radius's Perron vector for weights, this is at least as good as Weyl's bound."""
        radius = self.box.floats[1]
        perron = np.abs(np.linalg.eigh(radius)[1][:, -1])
        # A reducible radius has zeros there, and the floor gives those rows their plain sums.
        bound = Dominating(np.maximum(perron, perron.max() / 64))
        return bound.spectrum(self.box), bound.step


class _BestFirst(Schedule):
    best_first = True

    def patience(self, nodes: int) -> int:
        return 1


@dataclass(eq=False)
class EigenvalueProblem(Problem[Region, Point]):
    """Maximise eigenvalue k of the side's box, by halving entries.

    A region's bounds are exact at most maxima that lie at a vertex or along a flat ridge, and of
    the second order elsewhere. The cost is exponential in the number of free entries at worst.
    """

    side: Side
    k: int

    @property
    def key(self) -> str:
        asked = "" if self.target is None else f" {exact_text(self.target)}"
        return f"eigenvalue {self.side.sign} {self.k}{asked}"

    @property
    def schedule(self) -> Schedule:
        return _BestFirst()

    def roots(self, prove: bool) -> list[Root[Region]]:
        spectrum, step = self.side.first
        return [Root((), spectrum.bracket(self.k)[1], step)]

    def point(self, shares: np.ndarray, width: Fraction | None = None) -> Point:
        """The member with about these shares. Its value is above the target if it can be."""
        shares = np.triu(on_grid(np.clip(shares, -1, 1)))
        shares = shares + np.triu(shares, 1).T
        low, high = self.side.box.spectrum(shares).bracket(self.k, width, self.target)
        is_vertex = (shares == np.rint(shares)).all()
        return Point(shares.astype(np.int8) if is_vertex else shares, low, low == high)

    def centre(self) -> Point:
        """The first point."""
        low, high = self.side.box.central.bracket(self.k, None, self.target)
        return Point(np.broadcast_to(np.int8(0), self.side.box.centre.shape), low, low == high)

    def start(self, best: Incumbent[Point], budget: Budget) -> None:
        point = self.centre()
        best.accept(point.value, point)

    def value(self, point: Point) -> Fraction:
        """The bound that the point states, once it is proved again."""
        low, high = self.side.box.spectrum(point.shares).bracket(self.k, None, point.value)
        return low if high <= point.value else point.value

    def may_be_exact(self, point: Point | None) -> bool:
        return point is not None and point.exact

    def explore(
        self, node: Node[Region], best: Incumbent[Point], budget: Budget, prove: bool
    ) -> Explored[Region]:
        budget.spend()
        with np.errstate(all="ignore"):
            return _Visit(self, node, best).explored()

    def save_region(self, region: Region) -> SavedRegion:
        return "", [list(entry) for entry in region]

    def load_region(self, text: str, data: Json) -> Region:
        return tuple((i, j, centre, radius) for i, j, centre, radius in data)

    def save_point(self, point: Point) -> Json:
        return [integers(point.shares).tolist(), exact_text(point.value), point.exact]

    def load_point(self, saved: Json) -> Point:
        shares = np.array(saved[0], dtype=float).reshape(self.side.box.centre.shape) / WHOLE_SHARE
        if (shares != shares.T).any() or not np.abs(shares).max() <= 1:
            raise ValueError("not a member")
        return Point(shares, parse_bound(saved[1]), bool(saved[2]))

    def describe(self, value: Fraction | None, outer: Fraction, left: Iterator[Region]) -> str:
        if self.side.sign > 0:
            return f"eigenvalue {self.k + 1} ≤ {decimal_up(outer, 6)}"
        return f"eigenvalue {len(self.side.box) - self.k} ≥ {decimal_down(-outer, 6)}"


class _Estimate(NamedTuple):
    value: float
    bound: Dominating | Subspaces


class _Visit:
    """The work on one region: good members, ever dearer bounds until one is enough, or a split."""

    def __init__(self, problem: EigenvalueProblem, node: Node[Region], best: Incumbent[Point]):
        self.problem, self.node, self.best = problem, node, best
        self.box, self.k, self.order = problem.side.box, problem.k, len(problem.side.box)
        self.middle, self.half = shares_of(node.region, self.order)
        centre, radius = self.box.floats
        self.scout = Scout(centre + radius * self.middle, radius * self.half, self.k)
        self.noise, self.gap = _NOISE * (self.order + 2), best.gap or Fraction(0)
        self.free = self.box.radius != 0
        self.entries = np.count_nonzero(self.free) // 2
        self.guide = self.scout.vertex[1]
        """The face whose bound is the nearest to closing, and so whose entries are to be split."""

    @cached_property
    def part(self) -> SymmetricBox:
        return self.box.part(self.node.region)

    @property
    def threshold(self) -> Fraction:
        assert self.best.threshold is not None
        return self.best.threshold

    def scaled(self, value: Fraction) -> float:
        return float_nearest(times_power_of_two(value, -self.box.exponent))

    @property
    def goal(self) -> float:
        """An estimate above this will not settle the region."""
        return self.scaled(self.threshold + self.gap) + self.noise

    def explored(self) -> Explored[Region]:
        proved: list[tuple[Fraction, Step]] = []
        lowest = None
        for estimate in self.estimates():
            if self.best.refuted:
                break
            if estimate.value <= self.goal:
                proved += self.prove(estimate)
                if proved and proved[-1][0] <= self.threshold + self.gap:
                    lowest = None
                    break
            elif lowest is None or estimate.value < lowest.value:
                lowest = estimate
        # A bound that leaves the region open is proved only if it gains much.
        if lowest and 4 * lowest.value < 3 * self.scaled(self.node.bound) + self.goal:
            proved += self.prove(lowest)
        bound, step = min(proved, key=lambda x: x[0]) if proved else (self.node.bound, None)
        if step is not None and self.best.closes(bound):
            return Explored(step)
        is_patient = self.best.gap is None and self.best.target is None
        if self.best.refuted or self.best.tolerates(bound) or is_patient:
            result = self.node.divided(Hole(0), self.node.region)
        else:
            result = self.split()
        return result if step is None else result.within(bound, step)

    def estimates(self) -> Iterator[_Estimate]:
        """Bounds, the cheapest first. The members that are met on the way are offered."""
        scout, (peak, whole) = self.scout, self.scout.vertex
        self.offer(peak)
        yield self.estimate(whole.dominating())
        if self.k == self.order - 1:
            hertz = Subspaces(None, self.free)
            if hertz.vertex_bits < thresholds.HERTZ_ORDER:
                estimate = self.estimate(hertz)
                self.offer(Peak(estimate.value, hertz.highest))
                yield estimate
        peak, faces = scout.faces()
        self.offer(peak, climb=True)
        nearest = np.inf
        for face in faces:
            if face.value <= self.goal or face.rows.all():
                for estimate in self.face_estimates(face):
                    if estimate.value < nearest:
                        nearest, self.guide = estimate.value, face
                    yield estimate
        rows, is_root = self.guide.rows, not self.node.region
        if is_root:
            yield self.estimate(whole.dominating(self.order**-0.5))
        if is_root and self.k == 0:
            rows = whole.rows
        most = thresholds.CLIMB_ENTRIES if is_root else thresholds.EIGENVALUE_VERTEX_BITS
        if self.entries <= most and (scout.may_meet(rows) or (self.k == 0 and self.is_wide(rows))):
            peak, blocks = scout.mixture(rows, 1e-4 if self.k else 1e-13)
            bound = Subspaces(blocks, self.free)
            self.offer(peak, climb=True)
            if bound.vertex_bits <= thresholds.EIGENVALUE_VERTEX_BITS:
                yield self.estimate(bound)

    def is_wide(self, rows: np.ndarray) -> bool:
        return bool(self.scout.radius[rows][:, rows].max() > self.noise)

    def face_estimates(self, face: Face) -> Iterator[_Estimate]:
        yield self.estimate(face.dominating())
        for vectors in (face.vectors, self.scout.eigen(face.rows)[1][:, : self.k + 1]):
            bound = Subspaces(vectors[None], self.free)
            if bound.vertex_bits <= thresholds.EIGENVALUE_VERTEX_BITS:
                yield self.estimate(bound)

    def estimate(self, bound: Dominating | Subspaces) -> _Estimate:
        floats = self.scout.centre, self.scout.radius
        if isinstance(bound, Dominating):
            return _Estimate(bound.estimate(*floats, self.k), bound)
        return _Estimate(bound.estimate(*floats), bound)

    def offer(self, peak: Peak, climb: bool = False) -> None:
        """Take a member of the region if it gains. With `climb`, go on to a local maximum."""
        gap, reached = self.scaled(self.gap), self.scaled(self.threshold)
        peak = Peak(peak.value, self.middle + self.half * peak.shares)
        if climb and peak.value > reached + gap and self.entries <= thresholds.CLIMB_ENTRIES:
            peak = Scout(*self.box.floats, self.k).climb(peak, max(gap / 64, self.noise))
        if peak.value > reached + gap / 8 - self.noise:
            point = self.problem.point(peak.shares, self.gap / 16)
            self.best.accept(point.value, point)

    def prove(self, estimate: _Estimate) -> list[tuple[Fraction, Step]]:
        """The bound that holds exactly, if one near the estimate does."""
        bound, best = estimate.bound, self.best
        is_sharp = best.target is not None or self.problem.may_be_exact(best.point)
        if isinstance(bound, Dominating):
            aim = self.threshold if is_sharp else None
            return [(bound.spectrum(self.part).bracket(self.k, self.gap / 16, aim)[1], bound.step)]
        low, high = (self.box.exactly(estimate.value + s * self.noise) for s in (-1, 1))
        aims = [self.threshold] * is_sharp + [self.threshold + self.gap] * bool(self.gap)
        for t in [*(aim for aim in aims if low <= aim < high), high]:
            if bound.proves(self.part, t):
                return [(t, bound.step)]
            self.offer(self.scout.at(bound.highest))
        return []

    def split(self) -> Explored[Region]:
        """Halve the entry that moves the guide's eigenvector most."""
        x, rows = np.abs(self.guide.vectors[:, -1]), self.guide.rows
        reach = np.hypot(x[:, None], x) + 0.2
        worth = np.triu(self.scout.radius * (self.half * WHOLE_SHARE > 1))
        worth *= np.where(np.outer(rows, rows), reach, 2.0**-20)
        i, j = map(int, np.unravel_index(worth.argmax(), worth.shape))
        if not worth[i, j] > 0:
            raise OutOfBudget("floating point cannot narrow the search further")
        parts = halves(self.node.region, i, j)
        return self.node.divided(Split((i, j), Hole(0), Hole(1)), *parts)
