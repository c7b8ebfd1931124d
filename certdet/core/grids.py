"""Users' point matrices as validated arrays.

A grid is a read-only NumPy array, of finite float64 numbers or of Fractions.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from certdet.core.errors import InputError, entry_name, excerpt
from certdet.core.floating_state import require_subnormals
from certdet.core.rationals import to_rational
from certdet.core.tridiagonal import Tridiagonal

_fractions = np.frompyfunc(Fraction, 1, 1)


def is_matrix(value: Any) -> bool:
    """Whether `value` is meant as a matrix, and not as one number."""
    if isinstance(value, str | bytes) or getattr(value, "ndim", None) == 0:
        return False
    return isinstance(value, Sequence | Mapping) or hasattr(value, "tolist")


def as_grid(value: Any, name: str) -> np.ndarray | Tridiagonal:
    """Copy a square matrix into a grid, or into a Tridiagonal if it is given by its diagonals."""
    if isinstance(value, Tridiagonal):
        return value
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
    for i, row in enumerate(rows):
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
    if hasattr(value, "tolist"):
        value = value.tolist()
    return value if isinstance(value, Sequence) and not isinstance(value, str | bytes) else None


def frozen(array: np.ndarray) -> np.ndarray:
    """The same array, made read-only."""
    array.flags.writeable = False
    return array


def dense(grid: np.ndarray | Tridiagonal) -> np.ndarray:
    """A grid as it is, or a Tridiagonal written out."""
    return frozen(np.array(list(grid), dtype=object)) if isinstance(grid, Tridiagonal) else grid


def exact(grid: np.ndarray) -> np.ndarray:
    """The grid's entries as Fractions."""
    if grid.dtype == object:
        return grid
    require_subnormals()
    return _fractions(grid)
