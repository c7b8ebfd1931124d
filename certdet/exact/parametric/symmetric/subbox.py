"""Parts of a symmetric box."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from certdet.core.integerbox import determinant
from certdet.core.matrix import IntervalMatrix
from certdet.core.printing import exact_text
from certdet.core.proofs import parse_signs, signs_text
from certdet.core.tridiagonal import Rows
from certdet.search.proof_tree import parse_bound

Entry = tuple[int, int]
"""An entry on or above the diagonal, which stands for its mirror image too."""
Range = tuple[Fraction, Fraction]


@lru_cache(4096)
def _parse_cut(text: str) -> tuple[Entry, Range]:
    """The regions that a worker is sent have most of their cuts in common."""
    i, j, low, high = text.split(",")
    return (int(i), int(j)), (parse_bound(low), parse_bound(high))


@dataclass(frozen=True, eq=False)
class SubBox:
    """A symmetric box with some entries held at an end, and a few cut to any part of their range.

    `state` is symmetric: -1 for an entry at its lower end, 1 at its upper, 0 for the others.
    `cuts` overrides it. One with no free entry stands for a member.
    """

    matrix: IntervalMatrix
    state: np.ndarray
    cuts: Mapping[Entry, Range] = field(default_factory=dict)

    @classmethod
    def whole(cls, matrix: IntervalMatrix) -> "SubBox":
        return cls(matrix, np.where(matrix.views.free, 0, -1).astype(np.int8))

    @classmethod
    def of_member(cls, matrix: IntervalMatrix, rows: Rows) -> "SubBox":
        whole = cls.whole(matrix)
        return whole.cut({(i, j): (rows[i][j], rows[i][j]) for i, j in whole.entries()})

    @cached_property
    def text(self) -> str:
        """The state, and then each cut as `row,column,lower,upper`, with spaces between."""
        cuts = (f"{i},{j},{exact_text(a)},{exact_text(b)}" for (i, j), (a, b) in self.cuts.items())
        return " ".join([signs_text(self.state), *cuts])

    @classmethod
    def parse(cls, matrix: IntervalMatrix, text: str) -> "SubBox":
        """The inverse of `text`."""
        state, *cuts = text.split(" ")
        return cls(matrix, parse_signs(state, (matrix.order,) * 2), dict(map(_parse_cut, cuts)))

    @cached_property
    def free(self) -> np.ndarray:
        """True at the entries that are not points, on both sides of the diagonal."""
        mask = self.state == 0
        for (i, j), (low, high) in self.cuts.items():
            mask[i, j] = mask[j, i] = low != high
        return mask

    def entries(self) -> list[Entry]:
        """The free entries, by rows."""
        return [(i, j) for i, j in np.argwhere(np.triu(self.free)).tolist()]

    def range(self, entry: Entry) -> Range:
        if entry in self.cuts:
            return self.cuts[entry]
        box, side = self.matrix.views.integers, self.state[entry]
        low, high = (Fraction(x[entry], box.scales[entry[0]]) for x in (box.lower, box.upper))
        return (high if side > 0 else low), (low if side < 0 else high)

    def cut(self, ranges: Mapping[Entry, Range]) -> "SubBox":
        """The part in which these entries have these ranges."""
        return SubBox(self.matrix, self.state, {**self.cuts, **ranges})

    def halves(self, entry: Entry) -> tuple["SubBox", "SubBox"]:
        low, high = self.range(entry)
        middle = (low + high) / 2
        return self.cut({entry: (low, middle)}), self.cut({entry: (middle, high)})

    def held(self, sides: np.ndarray) -> "SubBox":
        """The face with each free entry at its upper end where `sides` is 1, its lower at -1."""
        cuts = {
            entry: (ends[int(sides[entry] > 0)],) * 2 if sides[entry] else ends
            for entry, ends in self.cuts.items()
        }
        return SubBox(self.matrix, np.where(self.state, self.state, sides).astype(np.int8), cuts)

    def as_matrix(self) -> IntervalMatrix:
        """The same bounds as a box of their own."""
        low, high = self.matrix.views.fractions
        lower, upper = np.where(self.state > 0, high, low), np.where(self.state < 0, low, high)
        for (i, j), ends in self.cuts.items():
            lower[i, j], upper[i, j] = lower[j, i], upper[j, i] = ends
        return IntervalMatrix(lower, upper, symmetric=True)

    def member(self) -> Rows:
        """The corner with every free entry at its lower end."""
        rows = [list(row) for row in self.matrix.views.integers.member(self.state > 0)]
        for (i, j), (low, _) in self.cuts.items():
            rows[i][j] = rows[j][i] = low
        return tuple(map(tuple, rows))

    def determinant(self) -> Fraction:
        """The determinant of `member`."""
        if self.cuts:
            return determinant(self.member())
        return self.matrix.views.integers.determinant(self.state > 0)

    def at(self, places: np.ndarray) -> "SubBox":
        """The member of the whole box whose entries lie at these fractions of their ranges."""
        inside = np.triu(self.free & (places > 0) & (places < 1))
        cuts = {}
        for i, j in np.argwhere(inside).tolist():
            low, high = self.range((i, j))
            cuts[i, j] = (low + (high - low) * Fraction(places[i, j]),) * 2
        return self.held(np.where(places >= 1, 1, -1)).cut(cuts)
