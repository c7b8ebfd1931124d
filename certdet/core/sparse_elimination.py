"""Exact determinants of sparse integer matrices, by Bareiss's elimination in a sparing order."""

import heapq
from typing import Any

import numpy as np
from gmpy2 import divexact, mpz

from certdet.core.budget import paced
from certdet.core.linear_algebra import integer_determinant
from certdet.core.sparse import Places

_SPARSE_FROM = 40
"""Below this order the dense determinant takes a millisecond or two."""
_UPDATES_PER_SQUARE = 0.25
"""Measured: with more updates of entries than this times the order squared, dense is faster."""


def permutation_sign(order: list[int]) -> int:
    """The sign of the permutation that sorts these distinct numbers."""
    target = np.argsort(order).tolist()
    sign = 1
    for k in range(len(target)):
        while (other := target[k]) != k:
            target[k], target[other], sign = target[other], other, -sign
    return sign


def sparse_determinant(places: Places, values: np.ndarray) -> Any:
    """The determinant of the matrix that has these Python integers at these places.

    An elimination on the pattern alone first tells whether the matrix stays sparse, as a banded
    one or a network does. If it fills in, it is written out for the dense method.
    """
    n = places.order
    if n >= _SPARSE_FROM:
        columns = places.columns.tolist()
        rows = [
            {columns[k]: mpz(values[k]) for k in range(start, stop) if values[k]}
            for start, stop in places.row_spans()
        ]
        if _stays_sparse([set(row) for row in rows], _UPDATES_PER_SQUARE * n * n):
            return _bareiss(rows)
    return integer_determinant(places.spread(values, 0))


class _Pivots:
    """Chooses the shortest row, and in it the shortest column, as the rows change in place."""

    def __init__(self, rows: list[Any]) -> None:
        self._rows, self._done = rows, [False] * len(rows)
        self._holders: list[set[int]] = [set() for _ in rows]
        for i, row in enumerate(rows):
            for j in row:
                self._holders[j].add(i)
        self._queue = sorted((len(row), i) for i, row in enumerate(rows))

    def take(self) -> tuple[int, int, list[int]] | None:
        """The next pivot's row and column, and the column's other rows; None at a zero row."""
        length, i = heapq.heappop(self._queue)
        while self._done[i] or length != len(self._rows[i]):
            length, i = heapq.heappop(self._queue)
        if not length:
            return None
        self._done[i] = True
        for j in self._rows[i]:
            self._holders[j].discard(i)
        j = min(self._rows[i], key=lambda j: (len(self._holders[j]), j))
        return i, j, sorted(self._holders[j])

    def replace(self, i: int, row: Any) -> None:
        """Put this in the place of row i."""
        for j in self._rows[i]:
            self._holders[j].discard(i)
        for j in row:
            self._holders[j].add(i)
        self._rows[i] = row
        heapq.heappush(self._queue, (len(row), i))


def _stays_sparse(rows: list[set[int]], most_updates: float) -> bool:
    pivots = _Pivots(rows)
    for _ in paced(range(len(rows))):
        if (pivot := pivots.take()) is None:
            break
        i, j, others = pivot
        for other in others:
            pivots.replace(other, (rows[other] | rows[i]) - {j})
            most_updates -= len(rows[other])
        if most_updates < 0:
            return False
    return True


def _bareiss(rows: list[dict[int, Any]]) -> Any:
    """After k steps each entry is a minor of order k + 1, and the last pivot is the determinant.

    A step only rescales a row that is 0 in the pivot's column. Those factors telescope, so such a
    row is left as it is, and remembers the pivot of the last step that changed it.
    """
    pivots, last = _Pivots(rows), mpz(1)
    divisors, row_order, column_order = [last] * len(rows), [], []
    for _ in paced(range(len(rows))):
        if (pivot := pivots.take()) is None:
            return mpz(0)
        i, j, others = pivot
        leading = {k: divexact(x * last, divisors[i]) for k, x in rows[i].items()}
        last, rows[i] = leading.pop(j), {}
        for other in paced(others):
            row, factor = rows[other], rows[other][j]
            crossed = {k: x * last for k, x in row.items() if k != j}
            for k, x in leading.items():
                crossed[k] = crossed.get(k, 0) - factor * x
            pivots.replace(
                other, {k: divexact(x, divisors[other]) for k, x in crossed.items() if x}
            )
            divisors[other] = last
        row_order.append(i)
        column_order.append(j)
    return last * permutation_sign(row_order) * permutation_sign(column_order)
