"""Boxes for the tests of the row search."""

from fractions import Fraction

import numpy as np

from certdet import IntervalMatrix
from certdet.exact.determinant.row_search.parts import RowRegion
from certdet.exact.strategy.vertex_problem import VertexProblem
from certdet.search.problem import Node

HUGE = Fraction(10) ** 9999


def root_state(box):
    return np.where(box.views.free, 0, -1).astype(np.int8)


def dense_box(rng, n, radius=None):
    """Midpoints in [-1, 1], and one radius."""
    mid = [[Fraction(rng.randint(-100, 100), 100) for _ in range(n)] for _ in range(n)]
    return IntervalMatrix.from_midrad(mid, radius or rng.choice(["0.01", "0.1", "0.3", 1, 3]))


def patterned_box(rng, n):
    """Rows and columns that are equal, opposite or centred on zero."""
    kinds = rng.randint(1, n)
    mids = [[rng.choice([0, 0, 1, -1, 2]) for _ in range(kinds)] for _ in range(kinds)]
    rads = [[rng.choice([1, 1, 1, 0, 2, "1/3"]) for _ in range(kinds)] for _ in range(kinds)]
    rows, columns = ([(rng.randrange(kinds), rng.choice([1, -1])) for _ in range(n)] for _ in "rc")
    mid = [[s * t * mids[i][j] for j, t in columns] for i, s in rows]
    return IntervalMatrix.from_midrad(mid, [[rads[i][j] for j, _ in columns] for i, _ in rows])


def fresh_node(state):
    """The node in which every vertex of this sub-box is a candidate."""
    return Node(RowRegion(state), HUGE)


def incumbent(box, sign, target=None):
    return VertexProblem(box, sign, target=target).incumbent()
