"""What the driver asks of a problem: to maximise one number over regions.

A region is whatever the problem likes. The driver keeps the open ones, each with an upper bound,
and asks the problem to explore them. Exploring gives good points, the regions that are still open
below, and a step of proof in which those are holes.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any, Generic, TypeVar

import numpy as np

from certdet.core.budget import Budget
from certdet.core.printing import decimal_up
from certdet.core.proofs import Json, Step
from certdet.core.rationals import ratio
from certdet.search.proof_tree import Shortcut
from certdet.search.schedule import Schedule

Region = TypeVar("Region")
Point = TypeVar("Point")

SavedRegion = tuple[str, Json]
"""A region as a checkpoint holds it: a string, and whatever else it needs."""


@dataclass
class Node(Generic[Region]):
    """A region that is still to be searched, and an upper bound on the number over it."""

    region: Region
    bound: Fraction

    def divided(self, step: Step, *regions: Region) -> "Explored[Region]":
        """The result of a step that leaves these regions open, the most promising first."""
        return Explored(step, [Node(region, self.bound) for region in regions])


@dataclass
class Explored(Generic[Region]):
    """A step of proof for a region, in which `Hole(k)` stands for the proof for `left[k]`.

    An open node's bound must be that of the node explored, or else stand in a Shortcut on its hole
    or above it. A search that stops is proved from those.
    """

    step: Step
    left: list[Node[Region]] = field(default_factory=list)
    method: str = ""
    """The name of the method that did the work, if the problem has several."""

    def within(self, bound: Fraction, proof: Step) -> "Explored[Region]":
        """The same, knowing that `proof` alone gives this bound over the whole region."""
        if all(node.bound <= bound for node in self.left):
            return self
        left = [Node(node.region, min(node.bound, bound)) for node in self.left]
        return Explored(Shortcut(bound, proof, self.step), left, self.method)


@dataclass
class Root(Generic[Region]):
    """A region that covers the whole problem, with a first bound.

    Without a proof of that bound, a search that stops has no proof either.
    """

    region: Region
    bound: Fraction
    proof: Step | None
    name: str = ""
    """Tells a second root from the first in a checkpoint."""


class Incumbent(Generic[Point]):
    """The best point so far, and what a bound must achieve to close a region."""

    def __init__(
        self,
        evaluate: Callable[[Point], Fraction],
        target: Fraction | None = None,
        denominator: int | None = None,
    ) -> None:
        self._evaluate, self._denominator = evaluate, denominator
        self.target = target
        self.value: Fraction | None = None
        self.point: Point | None = None
        self.threshold = target
        """The greater of the value and the target. The search sets out to prove this a bound."""
        self.cutoff = self._above(target)
        """If the maximum lies on a grid, the grid's first value above the threshold."""
        self.gap: Fraction | None = None
        """How far above the value a bound may stay without further work."""

    def offer(self, point: Point) -> bool:
        """Evaluate this point, and take it if it is the best so far."""
        if self.point is not None and np.array_equal(point, self.point):  # type: ignore[arg-type]
            return False
        return self.accept(self._evaluate(point), point)

    def accept(self, value: Fraction, point: Point) -> bool:
        """As `offer`, for a point whose value is known. The point must not be changed later."""
        if self.value is not None and value <= self.value:
            return False
        self.value, self.point = value, point
        if self.threshold is None or value > self.threshold:
            self.threshold, self.cutoff = value, self._above(value)
        return True

    def _above(self, value: Fraction | None) -> Fraction | None:
        if value is None or self._denominator is None:
            return None
        steps = value.numerator * self._denominator // value.denominator
        return ratio(steps + 1, self._denominator)

    def closes(self, bound: Fraction) -> bool:
        """Whether a region with this bound holds nothing above the threshold.

        On a grid it is enough to stay below the cutoff, which settles most ties.
        """
        if self.cutoff is not None:
            return bound < self.cutoff
        return self.threshold is not None and bound <= self.threshold

    def tolerates(self, bound: Fraction) -> bool:
        """Whether a region with this bound may stay open, since it is within the gap."""
        return self.gap is not None and self.value is not None and bound <= self.value + self.gap

    @property
    def refuted(self) -> bool:
        """Whether a point has passed the target, which ends the search."""
        return self.target is not None and self.value is not None and self.value > self.target


@dataclass(eq=False)
class Problem(ABC, Generic[Region, Point]):
    """One number to maximise. A subclass is a dataclass: only its fields go to a worker.

    Each process keeps its copy for the whole search, so a `cached_property` may hold what is
    costly to build.
    """

    target: Fraction | None = field(default=None, kw_only=True)
    """With a target, the question is only whether the maximum is above it."""

    @property
    @abstractmethod
    def key(self) -> str:
        """The problem's name in a checkpoint. It covers all that the saved regions depend on."""

    @abstractmethod
    def roots(self, prove: bool) -> list[Root[Region]]:
        """Usually one. Several race, and share the best point: the first to close ends all."""

    @abstractmethod
    def value(self, point: Point) -> Fraction:
        """The number at this point, or a proved lower bound on it that is the same on every run."""

    @abstractmethod
    def explore(
        self, node: Node[Region], best: Incumbent[Point], budget: Budget, prove: bool
    ) -> Explored[Region]:
        """Close or divide a region, offering its good points to `best`, and spend nodes for it.

        It makes some progress however small the budget, which is one job's. It may search on until
        that is exhausted or `best` is refuted. A step that cannot be resumed goes by
        `budget.enclosing`, the whole search's. If it raises OutOfBudget, the region stays open.
        Unless `prove` is set, the step is not used.
        """

    @abstractmethod
    def save_region(self, region: Region) -> SavedRegion:
        """The region as JSON, for a worker or a checkpoint."""

    @abstractmethod
    def load_region(self, text: str, data: Json) -> Region:
        """The inverse of `save_region`."""

    @abstractmethod
    def save_point(self, point: Point) -> Json:
        """The point as JSON, other than null."""

    @abstractmethod
    def load_point(self, saved: Json) -> Point:
        """The inverse of `save_point`."""

    @property
    def denominator(self) -> int | None:
        """If the maximum over every region is an integer over one number, that number."""
        return None

    @property
    def schedule(self) -> Schedule:
        """The order and the size of the jobs."""
        return Schedule()

    def start(self, best: Incumbent[Point], budget: Budget) -> None:
        """Offer a first point, even if no region will be explored."""

    def may_be_exact(self, point: Point) -> bool:
        """Whether this point could be the maximiser itself, and not only near it."""
        return True

    def prepare(self, methods: set[str]) -> None:
        """Load, on a new worker, what these methods will need."""

    def warm_start(self, region: Region) -> Any:
        """What only saves time in exploring a region. It goes to a worker, and to no checkpoint."""
        return None

    def with_warm_start(self, region: Region, start: Any) -> Region:
        """A loaded region, with what `warm_start` gave for it."""
        return region

    def pieces(self, node: Node[Region], count: int) -> list[Node[Region]]:
        """Up to so many nodes that cover this one, for idle workers. No proof is kept of it."""
        return [node]

    def size(self, region: Region) -> float:
        """Above 0 if `pieces` can cut the region. The largest is cut first."""
        return -math.inf

    def describe(self, value: Fraction | None, outer: Fraction, left: Iterator[Region]) -> str:
        """A few words for the line of progress."""
        return f"max ≤ {decimal_up(outer, 6)}"

    def incumbent(self) -> Incumbent[Point]:
        """An incumbent that has no point yet."""
        return Incumbent(self.value, self.target, self.denominator)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


Problems = Sequence[Problem[Any, Any]]
