"""Matrices that are held by their nonzero entries."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from certdet.core.errors import InputError, entry_name
from certdet.core.rationals import to_rational

_ZERO = Fraction(0)


class Places(NamedTuple):
    """Distinct entries of a square matrix, listed row by row. A pattern has each row sorted."""

    order: int
    rows: np.ndarray
    columns: np.ndarray

    @property
    def flat(self) -> np.ndarray:
        """Each place as one number, in increasing order."""
        return self.rows * self.order + self.columns

    def row_spans(self) -> Iterator[tuple[int, int]]:
        """For each row, the start and the end of its part of the list."""
        return pairwise(np.searchsorted(self.rows, np.arange(self.order + 1)).tolist())

    def spread(self, values: np.ndarray, elsewhere: Any) -> np.ndarray:
        """A dense array with these values at these places."""
        shape = (self.order, self.order)
        if values.dtype == object or elsewhere:
            grid = np.full(shape, elsewhere, dtype=values.dtype)
        else:  # Memory that is never written is not taken from the system.
            grid = np.zeros(shape, dtype=values.dtype)
        grid[self.rows, self.columns] = values
        return grid

    def graph(self) -> Any:
        """The places as the arcs of a graph for `scipy.sparse.csgraph`."""
        from scipy.sparse import csr_array

        ends = self.rows.astype(np.int32), self.columns.astype(np.int32)
        return csr_array((np.ones(len(self.rows), dtype=bool), ends), (self.order, self.order))


class Entries(NamedTuple):
    """A box as a list of its entries that are not the point 0, with their ends as Fractions."""

    places: Places
    lower: np.ndarray
    upper: np.ndarray


class SparseRows(Sequence[Sequence[Fraction]]):
    """A square matrix of rationals. Indexing it builds one dense row.

    It equals the tuple of its rows, and hashes as that does.
    """

    def __init__(self, order: int, rows: Any, columns: Any, values: Any) -> None:
        """From Fractions at distinct places, in any order. Zeros are left out."""
        rows, columns = (np.asarray(x, dtype=np.int64) for x in (rows, columns))
        values = np.fromiter(values, dtype=object, count=len(rows))
        kept = np.flatnonzero(values)
        kept = kept[np.argsort(rows[kept] * order + columns[kept], kind="stable")]
        self.places, self.values = Places(order, rows[kept], columns[kept]), values[kept]
        self.values.flags.writeable = False

    def at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The entries at these places."""
        flat, wanted = self.places.flat, rows * len(self) + columns
        found = np.searchsorted(flat, wanted)
        found[np.append(flat, -1)[found] != wanted] = len(flat)
        return np.append(self.values, np.array([_ZERO]))[found]

    def transposed(self) -> "SparseRows":
        return SparseRows(len(self), self.places.columns, self.places.rows, self.values)

    def mapped(self, function: Callable[[Fraction], Any]) -> Iterator[list[Any]]:
        """Each row, with the function applied to its entries."""
        zero = function(_ZERO)
        for start, stop in self.places.row_spans():
            yield self._row(start, stop, zero, function)

    def _row(self, start: int, stop: int, zero: Any, function: Callable[[Any], Any]) -> list[Any]:
        row = [zero] * len(self)
        for j, value in zip(self.places.columns[start:stop], self.values[start:stop], strict=True):
            row[j] = function(value)
        return row

    def __len__(self) -> int:
        return self.places.order

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return tuple(self[i] for i in range(len(self))[index])
        i = range(len(self))[index]
        start, stop = np.searchsorted(self.places.rows, (i, i + 1))
        return tuple(self._row(start, stop, _ZERO, lambda value: value))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, SparseRows):
            return (
                len(self) == len(other)
                and np.array_equal(self.places.flat, other.places.flat)
                and np.array_equal(self.values, other.values)
            )
        return tuple(self) == other if isinstance(other, tuple) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return f"<sparse rows of order {len(self)}, with {len(self.values)} nonzero entries>"


def joint_places(*matrices: SparseRows) -> Places:
    """The places at which any of these matrices of one order is not 0."""
    order = len(matrices[0])
    flat = np.sort(np.concatenate([matrix.places.flat for matrix in matrices]))
    return Places(order, *np.divmod(flat[np.diff(flat, prepend=-1) != 0], order))


def is_scipy_sparse(value: Any) -> bool:
    """Whether this is a sparse matrix or array of SciPy, which is not imported to tell."""
    return hasattr(value, "tocoo") and hasattr(value, "shape")


def from_scipy(value: Any, name: str) -> SparseRows:
    """The matrix that `value.toarray()` would give: repeated entries add up as they do there."""
    if len(value.shape) != 2:
        raise InputError(f"{name} must have rows and columns, and has the shape {value.shape}")
    order, width = map(int, value.shape)
    if not order or not width:
        raise InputError(f"{name} is empty")
    if order != width:
        raise InputError(f"{name} is not square: {order} rows, {width} columns")
    listed = value.tocoo()
    flat, index = np.unique(listed.row.astype(np.int64) * order + listed.col, return_inverse=True)
    sums = np.zeros(len(flat), dtype=listed.dtype)
    with np.errstate(all="ignore"):
        np.add.at(sums, index, listed.data)
    rows, columns = np.divmod(flat, order)
    values: list[Fraction] = []
    try:
        values.extend(map(to_rational, sums.tolist()))
    except InputError as error:
        place = entry_name(int(rows[len(values)]), int(columns[len(values)]))
        raise InputError(f"{name}, {place}: {error}") from None
    return SparseRows(order, rows, columns, values)
