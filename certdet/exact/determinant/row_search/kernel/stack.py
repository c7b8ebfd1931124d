"""The memory of the floating search: one level for each row that it has chosen.

A level with m rows left holds each row's candidates as points of R^m. Its invariant: for every
choice X of one point a row, and the vertex A that these stand for,

    s · det A ≤ error − scale · det X,    with scale > 0.

The points are exact data in this statement. Whatever was rounded on the way to them is in `error`.
"""

import math
from typing import NamedTuple

import numpy as np

from certdet.exact.determinant.row_search.kernel.lanes import WIDTH, unowned
from certdet.runtime.compiling import compiled

LEVEL = np.dtype(
    [
        ("order", np.int64),  # m
        ("end", np.int64),  # All points lie before this place.
        ("turns", np.int64),  # Rounds of fitting since the level was made.
        ("row", np.int64),  # The row that the next level has chosen, by its index at level 0,
        ("chosen", np.int64),  # and the name of its candidate.
        ("scale", np.float64),
        ("error", np.float64),
        ("size", np.float64),  # At least |det X|.
        ("radius", np.float64),  # At least |X − αI|².
        ("bound", np.float64),  # At least s · det A.
        ("centre", np.float64),  # α: row i of X is compared with α e_i.
        ("gap", np.float64),  # How far the largest |X − αI|² has lately been above its mean.
        ("kept", np.float64),  # The share of the candidates that the last sifting kept.
        ("spread", np.float64),  # The variance of a row under the weights.
        ("mean", np.float64),  # The mean of |X − αI|² under the weights.
    ]
)

ROW = np.dtype(
    [
        ("row", np.int64),  # Its index at level 0.
        ("start", np.int64),  # A multiple of WIDTH. The places up to the next one mean nothing.
        ("count", np.int64),
        ("length", np.float64),  # At least the length of each point.
        ("longest", np.float64),  # The largest squared length, as computed.
        ("reach", np.float64),  # The largest squared distance from α e_i, as computed.
        ("stretch", np.float64),  # The factor that the last fitting proposed.
        ("drift", np.float64),  # At least the distance that rounding has just moved each point.
    ]
)


class Stack(NamedTuple):
    """The levels, and room to work in. The last index of a long array is a candidate's place."""

    levels: np.ndarray
    rows: np.ndarray
    points: np.ndarray
    """For each level, the m coordinates, and after them the lines WEIGHT, REACH and NAME."""
    image: np.ndarray
    """The coordinates, NORM and REACH of the level that is being made."""
    places: np.ndarray
    square: np.ndarray


FAR = math.ldexp(1, 400)
"""Beyond every determinant of rounded points. So a cutoff may be moved in to here, and −FAR is a
cutoff that drops nothing."""
WEIGHT, REACH, NAME, NORM = 0, 1, 2, 0
"""The lines after the coordinates. A row's weights are a distribution, which moves towards the
candidates that hold the bound up. A name is a position in the list that the search began with."""
TRANSFORM, GRAM, MEANS, TURN, WORK, VECTOR = range(6)
"""The matrices in `square`."""


def new_stack(counts: list[int], depth: int) -> Stack:
    """Room for `depth` levels. The caller puts the first points in `image`, and sifts them."""
    m, starts = len(counts), np.cumsum([0, *(-(-count // WIDTH) * WIDTH for count in counts)])
    room = (starts[-1] // WIDTH | 1) * WIDTH  # An odd number of cache lines, so lines do not clash.
    stack = Stack(
        np.zeros(depth, LEVEL),
        np.zeros((depth, m), ROW),
        _aligned(depth, m + 3, room),
        _aligned(m + 2, room),
        np.zeros(room + 1, np.uint32),
        np.zeros((6, m, m)),
    )
    level, rows = stack.levels[0], stack.rows[0]
    level["order"], level["scale"], level["bound"], level["spread"] = m, 1, np.inf, np.inf
    rows["row"], rows["count"], rows["start"] = range(m), counts, starts[:-1]
    stack.points[0, m + WEIGHT] = 1
    for start, count in zip(starts, counts, strict=False):
        stack.points[0, m + NAME, start : start + count] = np.arange(count)
    return stack


def _aligned(*shape: int) -> np.ndarray:
    """Zeros that begin a cache line. The system provides only the pages that get used."""
    size = int(np.prod(shape))
    memory = np.zeros(size + WIDTH)
    return memory[-memory.ctypes.data // 8 % WIDTH :][:size].reshape(shape)


@compiled
def borrowed(stack: Stack) -> Stack:
    """The same memory, which must outlive the result, without the cost of counting references."""
    levels, rows, points, image, places, square = stack
    return Stack(
        unowned(levels),
        unowned(rows),
        unowned(points),
        unowned(image),
        unowned(places),
        unowned(square),
    )
