"""Users' point matrices as validated arrays.

A grid is a read-only NumPy array, of finite float64 numbers or of Fractions. A matrix that is given
by its diagonals, or by its nonzero entries, stays in that form.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from certdet.core.budget import paced
from certdet.core.errors import InputError, entry_name, excerpt
from certdet.core.floating_state import require_subnormals
from certdet.core.rationals import is_text, to_rational
from certdet.core.sparse import SparseRows, from_scipy, is_scipy_sparse
from certdet.core.tridiagonal import Rows, Tridiagonal

Point = np.ndarray | Tridiagonal | SparseRows
"""A validated point matrix, in any storage."""

_ENTRIES_AT_ONCE = 256
_fractions = np.frompyfunc(Fraction, 1, 1)


def is_matrix(value: Any) -> bool:
    """Whether `value` is meant as a matrix, and not as one number."""
    if isinstance(value, str | bytes) or getattr(value, "ndim", None) == 0:
        return False
    listed = isinstance(value, Sequence | Mapping) or hasattr(value, "tolist")
    return listed or is_scipy_sparse(value) or is_data_frame(value)


def is_data_frame(value: Any) -> bool:
    return hasattr(type(value), "columns") and hasattr(value, "to_numpy")


def require_labels_alike(first: Any, second: Any, names: str) -> None:
    """Entries are paired by place. So refuse two DataFrames whose labels say otherwise."""
    if not (is_data_frame(first) and is_data_frame(second)):
        return
    for axis, lines in (("index", "rows"), ("columns", "columns")):
        one, other = (list(getattr(frame, axis, ())) for frame in (first, second))
        if one != other and set(one) == set(other):
            raise InputError(f"{names} have the same labels on their {lines}, in different orders")


def as_grid(value: Any, name: str) -> Point:
    """Copy a square matrix into a grid, unless it is tridiagonal or sparse in form."""
    if isinstance(value, Tridiagonal | SparseRows):
        return value
    if is_scipy_sparse(value):
        return from_scipy(value, name)
    if isinstance(value, Mapping):
        if set(value) != {"sub", "diag", "super"}:
            raise InputError(f"{name}: a tridiagonal matrix has just the keys sub, diag and super")
        try:
            return Tridiagonal(value["sub"], value["diag"], value["super"])
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.itemsize <= 8:
        usable = value.ndim == 2 and 0 < value.shape[0] == value.shape[1]
        if usable and not hasattr(value, "mask") and np.isfinite(value).all():
            return frozen(np.array(value, dtype=np.float64, order="C"))
    rows = square_rows(value, name)
    grid = np.empty((len(rows), len(rows)), dtype=object)
    for i, row in enumerate(paced(rows)):
        for j, entry in enumerate(row):
            try:
                grid[i, j] = to_rational(entry)
            except InputError as error:
                raise InputError(f"{name}, {entry_name(i, j)}: {error}") from None
    return frozen(grid)


def square_rows(value: Any, name: str) -> list[Sequence[Any]]:
    """The rows of a square matrix that is not empty. Its entries are not looked at."""
    given = _listed(value)
    if given is None:
        raise InputError(f"{name} must be a list of rows, not {excerpt(value)}")
    rows: list[Sequence[Any]] = []
    for i, item in enumerate(given, 1):
        row = _listed(item)
        if row is None:
            raise InputError(f"{name}, row {i}: a list of numbers is needed, not {excerpt(item)}")
        if rows and len(row) != len(rows[0]):
            raise InputError(
                f"{name} is ragged: row {i} has {len(row)} entries, and row 1 has {len(rows[0])}"
            )
        rows.append(row)
    if not rows or not rows[0]:
        raise InputError(f"{name} is empty")
    if len(rows) != len(rows[0]):
        raise InputError(f"{name} is not square: {len(rows)} rows, {len(rows[0])} columns")
    return rows


def _listed(value: Any) -> Sequence[Any] | None:
    """The items of a row or a matrix. Bytes and dates would come out as integers, and are none."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "mM":
        return list(value) if value.ndim else None
    if is_text(value):
        return None
    if is_data_frame(value):  # By columns, so that a long integer is not made a float.
        return list(zip(*(list(column) for column in _columns(value)), strict=True))
    if hasattr(value, "tolist"):
        value = value.tolist()
    return value if isinstance(value, Sequence) and not is_text(value) else None


def _columns(frame: Any) -> list[Any]:
    """Of a DataFrame of pandas, whose names may repeat, or of polars."""
    return [x for _, x in frame.items()] if hasattr(frame, "items") else frame.get_columns()


def frozen(array: np.ndarray) -> np.ndarray:
    """The same array, made read-only."""
    array.flags.writeable = False
    return array


def dense(point: Point) -> np.ndarray:
    """A grid as it is, or another form written out. All its zeros are one object."""
    if isinstance(point, np.ndarray):
        return point
    listed = sparse(point)
    return frozen(listed.places.spread(listed.values, Fraction(0)))


def sparse(point: Rows | Point) -> SparseRows:
    """The nonzero entries of a point matrix."""
    if isinstance(point, SparseRows):
        return point
    n = len(point)
    if isinstance(point, Tridiagonal):
        k = np.arange(n)
        rows, columns = np.r_[k[1:], k, k[:-1]], np.r_[k[:-1], k, k[1:]]
        return SparseRows(n, rows, columns, point.sub + point.diag + point.super)
    grid = point if isinstance(point, np.ndarray) else np.array(point, dtype=object)
    rows, columns = np.nonzero(grid)
    return SparseRows(n, rows, columns, exact(grid[rows, columns]))


def three_diagonals(point: Rows | Point) -> Tridiagonal:
    """The three middle diagonals of a point matrix."""
    if isinstance(point, Tridiagonal):
        return point
    if isinstance(point, SparseRows):
        k = np.arange(len(point))
        return Tridiagonal(point.at(k[1:], k[:-1]), point.at(k, k), point.at(k[:-1], k[1:]))
    grid = point if isinstance(point, np.ndarray) else np.array(point, dtype=object)
    return Tridiagonal(*(np.diagonal(grid, offset).tolist() for offset in (-1, 0, 1)))


def exact(grid: np.ndarray) -> np.ndarray:
    """The grid's entries as Fractions."""
    if grid.dtype == object:
        return grid
    require_subnormals()
    return entrywise(_fractions, grid)


def entrywise(function: Callable[..., np.ndarray], *arrays: np.ndarray) -> np.ndarray:
    """An entrywise function of arrays of one shape, in pieces, so that the budget can stop it."""
    first = arrays[0]
    if first.size <= _ENTRIES_AT_ONCE:
        return function(*arrays)
    step = max(1, _ENTRIES_AT_ONCE * len(first) // first.size)
    starts = paced(range(0, len(first), step))
    return np.concatenate([function(*(x[k : k + step] for x in arrays)) for k in starts])
