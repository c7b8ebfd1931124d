"""Symmetries of a sub-box: rows or columns that are equal, opposite or centred on zero.

A swap (axis, i, j, sign) exchanges two rows (axis 0) or columns and multiplies both by the sign;
with i = j it negates one. Each negates det, so an even number of them keep it. Once every vertex
with candidate a in row i is answered for, so is every vertex with an even image of (i, a).
"""

import numpy as np

from certdet.core.integerbox import IntegerBox
from certdet.exact.determinant.row_search.parts import Part

Swap = tuple[int, int, int, int]


def end_codes(box: IntegerBox) -> np.ndarray:
    """The lower and upper ends as small integers, equal or opposite just where the ends are."""
    codes = {(0, 1): 0}

    def code(top: int, bottom: int) -> int:
        common = np.gcd(top, bottom, dtype=object)
        rank = codes.setdefault((abs(top) // common, bottom // common), len(codes))
        return rank if top > 0 else -rank

    scales = np.array(box.scales, dtype=object)[:, None]
    return np.asarray(np.frompyfunc(code, 2, 1)(np.stack([box.lower, box.upper]), scales), int)


def swaps(codes: np.ndarray, state: np.ndarray) -> list[Swap]:
    """Swaps that map the sub-box onto itself, and generate all that do."""
    low, high = np.where(state > 0, *codes[::-1]), np.where(state < 0, *codes)
    found = []
    for axis, lines in enumerate((np.hstack([low, high]), np.hstack([low.T, high.T]))):
        seen: dict[tuple[int, ...], tuple[int, int]] = {}
        opposites = -np.roll(lines, len(state), axis=1)
        for j, (line, opposite) in enumerate(zip(lines.tolist(), opposites.tolist(), strict=True)):
            if tuple(line) in seen:
                i, sign = seen[tuple(line)]
                found.append((axis, i, j, sign))
            else:
                seen[tuple(opposite)], seen[tuple(line)] = (j, -1), (j, 1)
                found += [(axis, j, j, -1)] * (line == opposite)
    return found


class Orbits:
    """The classes of (row, candidate) under even products of the swaps."""

    def __init__(self, part: Part, found: list[Swap]) -> None:
        self.free = {i: part.free(i).tolist() for i in part.lists}
        sizes = [1 << len(columns) for columns in self.free.values()]
        self.starts = dict(zip(self.free, np.cumsum([0, *sizes]).tolist(), strict=False))
        maps = [np.concatenate([self._images(i, swap) for i in self.free]) for swap in found]
        # One label for each parity. A swap is its own inverse, and joins the two parities.
        labels = np.arange(2 * sum(sizes)).reshape(2, -1)
        while True:
            before = labels
            for images in maps:
                labels = np.minimum(labels, labels[::-1, images])
            if np.array_equal(labels, before):
                break
        self.labels = labels[0]

    def _images(self, row: int, swap: Swap) -> np.ndarray:
        axis, i, j, sign = swap
        columns = self.free[row]
        masks = np.arange(1 << len(columns))
        if axis == 0 and row in (i, j):
            return self.starts[i + j - row] + masks[::sign]
        if axis == 1 and i in columns:
            a, b = columns.index(i), columns.index(j)
            both = 1 << a | 1 << b
            masks ^= ((masks >> a ^ masks >> b) & 1 ^ (sign < 0)) * both
        return self.starts[row] + masks

    def without(
        self, lists: dict[int, np.ndarray], row: int, candidate: int
    ) -> dict[int, np.ndarray]:
        """The lists less the class of this candidate."""
        label = self.labels[self.starts[row] + candidate]
        return {i: x[self.labels[self.starts[i] + x] != label] for i, x in lists.items()}
