"""A part of the box: some rows chosen, and a list of candidate vertices for each of the others."""

import base64
import zlib
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np

from certdet.search.problem import Node


@dataclass
class RowRegion:
    """A part while it waits, in little memory."""

    state: np.ndarray
    candidates: str | None = None
    """One bit for each vertex of each row, compressed. None for all, before the first look."""


@dataclass
class Part:
    """The vertices of the sub-box `state` whose rows are all listed.

    Each other vertex of the sub-box is below the cutoff, or is answered for by another part.
    """

    state: np.ndarray
    lists: dict[int, np.ndarray]
    """For each row with free entries, in order, its candidates: bit k is set where the row's k-th
    free entry is at its upper end."""
    bound: Fraction

    @classmethod
    def from_node(cls, node: Node[RowRegion]) -> Self:
        counts = (node.region.state == 0).sum(axis=1).tolist()
        sizes = {i: 1 << count for i, count in enumerate(counts) if count}
        if node.region.candidates is None:
            return cls(
                node.region.state, {i: np.arange(size) for i, size in sizes.items()}, node.bound
            )
        packed = zlib.decompress(base64.b64decode(node.region.candidates))
        flags = np.unpackbits(np.frombuffer(packed, np.uint8))
        blocks = np.split(flags, np.cumsum(list(sizes.values()), dtype=int))
        return cls(
            node.region.state,
            dict(zip(sizes, map(np.flatnonzero, blocks), strict=False)),
            node.bound,
        )

    def to_node(self) -> Node[RowRegion]:
        flags = [np.zeros(0, dtype=bool)]
        for i, candidates in self.lists.items():
            flags.append(np.zeros(1 << len(self.free(i)), dtype=bool))
            flags[-1][candidates] = True
        packed = zlib.compress(np.packbits(np.concatenate(flags)).tobytes())
        return Node(RowRegion(self.state, base64.b64encode(packed).decode()), self.bound)

    @property
    def empty(self) -> bool:
        return any(len(candidates) == 0 for candidates in self.lists.values())

    @property
    def full(self) -> bool:
        """Whether every vertex of the sub-box is still listed."""
        return all(len(x) == 1 << len(self.free(i)) for i, x in self.lists.items())

    @property
    def size(self) -> int:
        """The number of candidates in all."""
        return sum(map(len, self.lists.values()))

    @property
    def chosen(self) -> list[int]:
        """The rows with no free entry."""
        return [i for i in range(len(self.state)) if i not in self.lists]

    def free(self, row: int) -> np.ndarray:
        """The columns of a row's free entries."""
        return np.flatnonzero(self.state[row] == 0)

    def vertex(self, picks: dict[int, int] | None = None) -> np.ndarray:
        """The vertex with these candidates, by default each row's first: true at upper ends."""
        vertex = self.state > 0
        for i, candidates in self.lists.items():
            free = self.free(i)
            vertex[i, free] = (picks or {}).get(i, candidates[0]) >> np.arange(len(free)) & 1
        return vertex

    def child(self, row: int, candidate: int) -> "Part":
        """The part in which this row is this candidate."""
        state, free = self.state.copy(), self.free(row)
        state[row, free] = 2 * (candidate >> np.arange(len(free)) & 1) - 1
        return Part(state, {i: x for i, x in self.lists.items() if i != row}, self.bound)

    def halves(self) -> list["Part"]:
        """The two ends of the entry that halves the shortest list best; or this part alone."""
        rows = [i for i, x in self.lists.items() if len(x) > 1]
        if not rows:
            return [self]
        row = min(rows, key=lambda i: len(self.lists[i]))
        candidates, free = self.lists[row], self.free(row)
        bits = candidates[:, None] >> np.arange(len(free)) & 1
        k = int(abs(2 * bits.sum(axis=0) - len(bits)).argmin())
        others = candidates >> k + 1 << k | candidates & (1 << k) - 1
        halves = []
        for end in (0, 1):
            state, lists = self.state.copy(), self.lists | {row: others[bits[:, k] == end]}
            state[row, free[k]] = 2 * end - 1
            if len(free) == 1:
                del lists[row]
            halves.append(Part(state, lists, self.bound))
        return halves


def spanned(steps: np.ndarray, masks: np.ndarray) -> np.ndarray:
    """For each mask, steps[0] plus the steps[k + 1] whose bit k is set. By two half tables."""
    half = len(steps) // 2
    low, high = steps[:1], steps[:1] * 0
    for step in steps[1 : half + 1]:
        low = np.concatenate([low, low + step])
    for step in steps[half + 1 :]:
        high = np.concatenate([high, high + step])
    return low[masks & (1 << half) - 1] + high[masks >> half]
