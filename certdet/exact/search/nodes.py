"""The contract between the search's driver and its engines.

A search for one end is a pool of open nodes. Each is plain data, so it can go to another process
or into a checkpoint. An engine explores one node for a short while, and gives back the nodes
below it that it did not finish, with a fragment of proof in which they are holes.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from certdet.core.budget import Budget
from certdet.core.matrix import IntervalMatrix
from certdet.core.printing import exact_text
from certdet.core.rationals import ratio
from certdet.core.results import Step

LONG_ROWS = 14
"""From this order, the row search needs up to a second to take up a node."""
HANDED_OVER = "handed over"
"""The data of a node that is for the row search, which has not yet listed its candidates."""


@dataclass
class Node:
    """A part of the box that is still to be searched."""

    state: np.ndarray
    """int8: -1 where an entry is held at its lower end or is a point, 1 at its upper, 0 if free."""
    bound: Fraction
    """An upper bound on s · det over this part."""
    data: Any = None
    """Anything more that the engine needs, as JSON."""


class Incumbent:
    """The best vertex so far for one end, and the value that a bound must not reach."""

    def __init__(self, matrix: IntervalMatrix, sign: int, target: Fraction | None = None) -> None:
        self.matrix, self.sign, self.target = matrix, sign, target
        self.value: Fraction | None = None
        self.vertex: np.ndarray | None = None

    def offer(self, vertex: np.ndarray) -> bool:
        """Take this vertex (true at upper ends) if its exact s · det is the best so far."""
        if self.vertex is not None and np.array_equal(vertex, self.vertex):
            return False
        return self.accept(self.sign * self.matrix.views.integers.determinant(vertex), vertex)

    def accept(self, value: Fraction, vertex: np.ndarray) -> bool:
        """As `offer`, for a vertex whose exact value is known."""
        if self.value is not None and value <= self.value:
            return False
        self.value, self.vertex = value, np.array(vertex, dtype=bool)
        return True

    @property
    def threshold(self) -> Fraction | None:
        """What the search sets out to prove: s · det is at most this."""
        return max((x for x in (self.value, self.target) if x is not None), default=None)

    @property
    def cutoff(self) -> Fraction | None:
        """The least value above the threshold that a vertex can have.

        A node is closed when its bound is strictly below this, which settles most ties.
        """
        threshold = self.threshold
        if threshold is None:
            return None
        grid = self.matrix.views.integers.denominator
        return ratio(threshold.numerator * grid // threshold.denominator + 1, grid)

    @property
    def refuted(self) -> bool:
        """Whether a vertex has passed the target, which ends the search."""
        return self.target is not None and self.value is not None and self.value > self.target


class Engine(Protocol):
    """Explores nodes of one end of one box. Built as `Engine(matrix, sign)` in each process."""

    def explore(
        self, node: Node, best: Incumbent, budget: Budget, prove: bool
    ) -> tuple[Step | None, list[Node]]:
        """Search below `node` until it is closed, `best` is refuted or the budget is exhausted.

        Makes some progress on every call, however small the budget. Offers good vertices to
        `best`. Returns the proof, if asked for, and the open nodes, the most promising first.
        """


def hole(index: int) -> Step:
    """The place in a fragment for the proof of the open node at this index."""
    return {"rule": "open", "node": index}


def with_shortcut(step: Step, bound: Fraction, proof: Step) -> Step:
    """Note that `proof` alone shows s · det ≤ bound for the part that `step` is about.

    A stopped search's certificate is cut off at such notes. So an open node's bound must be that
    of the node explored, or stand in a note on its hole or on a step above its hole.
    """
    return step | {"shortcut": [exact_text(bound), proof]}
