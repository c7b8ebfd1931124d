"""The greatest value of one eigenvalue over a symmetric box, as a problem for the driver."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from certdet.core.budget import Budget
from certdet.core.printing import decimal_down, decimal_up, exact_text
from certdet.core.proofs import Json, Step
from certdet.exact.eigenvalues.bounds import Dominating
from certdet.exact.eigenvalues.boxes import (
    WHOLE_SHARE,
    Region,
    SymmetricBox,
    integers,
)
from certdet.exact.eigenvalues.spectrum import Spectrum, enclosures
from certdet.exact.eigenvalues.visit import Point, Visit
from certdet.search.problem import Explored, Incumbent, Node, Problem, Root, SavedRegion
from certdet.search.proof_tree import parse_bound
from certdet.search.schedule import JOB_SECONDS, Progress, Schedule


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

    @cached_property
    def perturbed(self) -> np.ndarray:
        """Bounds on the scale of the box's floats. They are mostly tighter, but have no rule."""
        return enclosures(*self.box.floats).upper


class _BestFirst(Schedule):
    best_first = True

    def job_seconds(self, root: int, progress: Progress) -> float:
        """Most ends close at their first node, so each gets that before any goes on."""
        return JOB_SECONDS if progress.nodes else 0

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
        quick = None if prove else self.side.box.exactly(self.side.perturbed[self.k])
        if quick is not None and self.target is not None:
            return [Root((), quick, None)]
        spectrum, step = self.side.first
        bound = spectrum.bracket(self.k)[1]
        return [Root((), bound, step) if quick is None else Root((), min(bound, quick), None)]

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
            return Visit(self.side.box, self.k, node, best).explored(budget.enclosing, prove)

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
