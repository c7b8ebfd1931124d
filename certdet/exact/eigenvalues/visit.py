"""The work on one region, in the search for the greatest value of an eigenvalue."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from certdet.core.budget import Budget, OutOfBudget
from certdet.core.proofs import Step
from certdet.core.rationals import float_nearest, times_power_of_two
from certdet.exact import thresholds
from certdet.exact.eigenvalues.bounds import Dominating, Subspaces
from certdet.exact.eigenvalues.boxes import (
    WHOLE_SHARE,
    Region,
    SymmetricBox,
    halves,
    on_grid,
    shares_of,
)
from certdet.exact.eigenvalues.proposals import Face, Peak, Scout
from certdet.exact.eigenvalues.ridges import by_determinant
from certdet.exact.rules import Split
from certdet.search.problem import Explored, Incumbent, Node
from certdet.search.proof_tree import Hole

UNRESOLVED = "floating point cannot narrow the search further"
_NOISE = 2.0**-46
"""About the error of a floating eigenvalue, for each row. It steers, and no proof rests on it."""
_DISPUTED = 3
"""So much likelier to be split is an entry in which the highest vertex differs from the best."""


class Point(NamedTuple):
    """A member, and a proved lower bound on its eigenvalue, which may be known to be exact."""

    shares: np.ndarray
    value: Fraction
    exact: bool


class _Estimate(NamedTuple):
    value: float
    bound: Dominating | Subspaces


class Visit:
    """The work on one region: good members, ever dearer bounds until one is enough, or a split."""

    def __init__(self, box: SymmetricBox, k: int, node: Node[Region], best: Incumbent[Point]):
        self.box, self.k, self.node, self.best, self.order = box, k, node, best, len(box)
        self.middle, self.half = shares_of(node.region, self.order)
        centre, radius = self.box.floats
        self.scout = Scout(centre + radius * self.middle, radius * self.half, self.k)
        self.noise, self.gap = _NOISE * (self.order + 2), best.gap or Fraction(0)
        self.free = self.box.radius != 0
        self.entries = np.count_nonzero(self.free) // 2
        self.nearest, self.guide = np.inf, np.ones(self.order, bool)
        """The lowest estimate on a face, and that face's rows, whose entries are to be split."""
        self.reached = -np.inf
        """The highest value that was met in the region."""
        self.disputed = np.zeros(self.free.shape, bool)
        """Where the vertex that keeps a subspace from closing differs from the best one."""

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

    def explored(self, budget: Budget, prove: bool) -> Explored[Region]:
        proved: list[tuple[Fraction, Step]] = []
        lowest = None
        for estimate in self.estimates():
            if self.best.refuted:
                break
            if estimate.value <= self.goal:
                proved += self.prove(estimate)
                if proved and proved[-1][0] <= self.threshold + self.gap:
                    break
            elif lowest is None or estimate.value < lowest.value:
                lowest = estimate
        else:
            proved += (ridge := self.along_ridge(budget, prove))
            # A bound that leaves the region open is proved only if it gains much.
            enough = (3 * self.scaled(self.node.bound) + self.goal) / 4
            if not ridge and lowest and lowest.value < enough:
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
        scout, (peak, last) = self.scout, self.scout.followed
        self.offer(peak)
        yield self.estimate(last.dominating())
        if self.k == self.order - 1:
            hertz = Subspaces(None, self.free)
            if hertz.vertex_bits < thresholds.HERTZ_ORDER:
                estimate = self.estimate(hertz)
                self.offer(Peak(estimate.value, hertz.highest))
                yield estimate
        peak, faces = scout.faces()
        self.offer(peak, climb=True)
        for face in faces:
            if face.value <= self.goal or face.rows.all():
                yield from self.on_face(face)
        if not self.node.region:
            yield self.estimate(last.dominating(self.order**-0.5))
        yield from self.mixed()

    def on_face(self, face: Face) -> Iterator[_Estimate]:
        """The bounds that use a face's rows alone. The lowest of all guides the split."""
        subspaces = (Subspaces(vectors[None], self.free) for vectors in self.scout.bases(face))
        bounds: Iterator[Dominating | Subspaces] = itertools.chain([face.dominating()], subspaces)
        for bound in bounds:
            if isinstance(bound, Subspaces) and not bound.is_cheap:
                return
            estimate = self.estimate(bound)
            if estimate.value < self.nearest:
                self.nearest, self.guide = estimate.value, face.rows
                if isinstance(bound, Subspaces):
                    self.disputed = bound.highest != np.outer(face.pattern, face.pattern)
            yield estimate

    def mixed(self) -> Iterator[_Estimate]:
        """The bound from a semidefinite program, if the maximum may be where eigenvalues meet."""
        is_root, is_concave = not self.node.region, self.k == 0
        rows = np.ones(self.order, bool) if is_concave else self.guide
        most = thresholds.CLIMB_ENTRIES if is_root else thresholds.EIGENVALUE_VERTEX_BITS
        is_wide = self.scout.radius[rows][:, rows].max() > self.noise
        if self.entries <= most and is_wide and (is_concave or self.scout.may_meet(rows)):
            peak, blocks = self.scout.mixture(rows, 1e-13 if is_concave else 1e-4)
            self.offer(peak, climb=True)
            if (bound := Subspaces(blocks, self.free)).is_cheap:
                yield self.estimate(bound)

    def estimate(self, bound: Dominating | Subspaces) -> _Estimate:
        floats = self.scout.centre, self.scout.radius
        if isinstance(bound, Dominating):
            return _Estimate(bound.estimate(*floats, self.k), bound)
        return _Estimate(bound.estimate(*floats), bound)

    def offer(self, peak: Peak, climb: bool = False) -> None:
        """Take a member of the region if it gains. With `climb`, go on to a local maximum."""
        gap, least = self.scaled(self.gap), self.scaled(self.threshold)
        self.reached = max(self.reached, peak.value)
        peak = Peak(peak.value, self.middle + self.half * peak.shares)
        if climb and peak.value > least + gap and self.entries <= thresholds.CLIMB_ENTRIES:
            peak = Scout(*self.box.floats, self.k).climb(peak, max(gap / 64, self.noise))
        if peak.value > least + gap / 8 - self.noise:
            shares = np.triu(on_grid(np.clip(peak.shares, -1, 1)), 1)
            shares = shares + shares.T
            low, high = self.box.spectrum(shares).bracket(self.k, self.gap / 16, self.best.target)
            if (shares == np.rint(shares)).all():  # A large box keeps many points.
                shares = shares.astype(np.int8)
            self.best.accept(low, Point(shares, low, low == high))

    @property
    def is_sharp(self) -> bool:
        """Whether the threshold itself may be a bound."""
        return self.best.target is not None or bool(self.best.point and self.best.point.exact)

    @property
    def aims(self) -> list[Fraction]:
        """The bounds that would settle the region, the better first."""
        return [self.threshold] * self.is_sharp + [self.threshold + self.gap] * bool(self.gap)

    def along_ridge(self, budget: Budget, prove: bool) -> list[tuple[Fraction, Step]]:
        """The bound by a determinant, if the region reaches the best value."""
        scout, k, least = self.scout, self.k, self.scaled(self.threshold - self.gap) - self.noise
        if not (k and self.order <= thresholds.RIDGE_ORDER and self.reached >= least):
            return []
        lower = Subspaces(np.linalg.eigh(scout.centre)[1][None, :, :k], self.free)
        below = self.box.exactly(lower.estimate(scout.centre, scout.radius) + self.noise)
        if below >= self.threshold + self.gap or not lower.proves(self.part, below):
            return []
        for t in self.aims:
            if step := by_determinant(self.part, k, t, (below, lower.step), budget, prove):
                return [(t, step)]
        return []

    def prove(self, estimate: _Estimate) -> list[tuple[Fraction, Step]]:
        """The bound that holds exactly, if one near the estimate does."""
        bound = estimate.bound
        if isinstance(bound, Dominating):
            aim = self.threshold if self.is_sharp else None
            return [(bound.spectrum(self.part).bracket(self.k, self.gap / 16, aim)[1], bound.step)]
        low, high = (self.box.exactly(estimate.value + s * self.noise) for s in (-1, 1))
        for t in [*(aim for aim in self.aims if low <= aim < high), high]:
            if bound.proves(self.part, t):
                return [(t, bound.step)]
            self.offer(self.scout.at(bound.highest))
        return []

    def split(self) -> Explored[Region]:
        """Halve the entry that moves the eigenvector most, in the guide's rows if it can."""
        x, rows = np.abs(self.scout.followed[1].vectors[:, -1]), self.guide
        reach = (np.hypot(x[:, None], x) + 0.2) * np.where(self.disputed, _DISPUTED, 1)
        worth = np.triu(self.scout.radius * (self.half * WHOLE_SHARE > 1))
        worth *= np.where(np.outer(rows, rows), reach, 2.0**-20)
        i, j = map(int, np.unravel_index(worth.argmax(), worth.shape))
        if not worth[i, j] > 0:
            raise OutOfBudget(UNRESOLVED)
        parts = halves(self.node.region, i, j)
        return self.node.divided(Split((i, j), Hole(0), Hole(1)), *parts)
