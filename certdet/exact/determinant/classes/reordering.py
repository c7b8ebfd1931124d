"""Finding an order of the rows and columns in which a box is tridiagonal."""

import numpy as np

from certdet.core.errors import NotApplicable, entry_name
from certdet.core.matrix import IntervalMatrix
from certdet.core.sparse import Places
from certdet.exact.determinant.blocks import Block

_STEPS_PER_ROW = 64
"""Walks from wrong starts are given up after so many steps in all, for each row."""


def tridiagonal_order(matrix: IntervalMatrix) -> Block | None:
    """The rows and columns in an order that makes the box tridiagonal, or None if it is so now.

    It finds any order that moves rows and columns alike, which keeps a symmetric box symmetric.
    With independent entries, it also looks for two different orders. The cost is O(n), once the
    pattern is known. Raises NotApplicable if no order is found.
    """
    if matrix.views.compact or matrix.order <= 2:
        return None
    if matrix.views.nonzeros > 3 * matrix.order - 2:
        raise NotApplicable("the box is not tridiagonal: too many entries are not zero")
    pattern = matrix.views.pattern
    outside = np.flatnonzero(np.abs(pattern.rows - pattern.columns) > 1)
    if not len(outside):
        return None
    if found := _along_paths(pattern) or (None if matrix.symmetric else _along_ladder(pattern)):
        return found
    place = entry_name(int(pattern.rows[outside[0]]), int(pattern.columns[outside[0]]))
    raise NotApplicable(f"the box is not tridiagonal: {place} is not zero")


def _neighbours(pattern: Places) -> tuple[list[set[int]], list[set[int]]]:
    """The columns of each row, and the rows of each column."""
    columns: list[set[int]] = [set() for _ in range(pattern.order)]
    rows: list[set[int]] = [set() for _ in range(pattern.order)]
    for i, j in zip(pattern.rows.tolist(), pattern.columns.tolist(), strict=True):
        columns[i].add(j)
        rows[j].add(i)
    return columns, rows


def _along_paths(pattern: Places) -> Block | None:
    """One order for both, which exists if the entries off the diagonal link indices into paths."""
    linked = [(a | b) - {k} for k, (a, b) in enumerate(zip(*_neighbours(pattern), strict=True))]
    if max(map(len, linked)) > 2:
        return None
    order: dict[int, None] = {}
    for end in (k for k, others in enumerate(linked) if len(others) < 2):
        ahead = [] if end in order else [end]
        while ahead:
            order[ahead[0]] = None
            ahead = [k for k in linked[ahead[0]] if k not in order]
    return Block(list(order), list(order)) if len(order) == pattern.order else None


def _along_ladder(pattern: Places) -> Block | None:
    """Two orders, for a box that does not split into blocks.

    Such a box has no zero next to its diagonal, or in its first place. So the next row is the one
    that is left in the present column, and the next column likewise. Each start is tried in turn.
    """
    columns_of, rows_of = _neighbours(pattern)
    if max(map(len, columns_of + rows_of)) > 3:
        return None
    steps = _STEPS_PER_ROW * pattern.order
    for i, j in zip(pattern.rows.tolist(), pattern.columns.tolist(), strict=True):
        if len(columns_of[i]) > 2 or len(rows_of[j]) > 2 or steps < 0:
            continue
        rows, columns = {i: None}, {j: None}
        while len(rows) < pattern.order:
            down = [k for k in rows_of[j] if k not in rows]
            across = [k for k in columns_of[i] if k not in columns]
            if len(down) != 1 or len(across) != 1:
                break
            (i,), (j,) = down, across
            rows[i] = columns[j] = None
        else:
            return Block(list(rows), list(columns))
        steps -= len(rows)
    return None
