"""The entries of a user's matrix that may be nonzero, whatever library the matrix is from."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from certdet.core.errors import InputError
from certdet.core.grids import square_rows

Cells = Iterable[tuple[int, int, Any]]


def cells_of(matrix: Any, name: str) -> tuple[int, Cells]:
    """The order of a square matrix, and row, column and value of all but its plain zeros."""
    shape: Any = getattr(matrix, "shape", ())
    if len(shape) == 2 and 0 < shape[0] == shape[1]:
        if hasattr(matrix, "tocoo"):
            sparse = matrix.tocoo(copy=True)
            sparse.sum_duplicates()
            return shape[0], zip(sparse.row.tolist(), sparse.col.tolist(), sparse.data, strict=True)
        if hasattr(matrix, "todok"):
            return shape[0], sorted((int(i), int(j), x) for (i, j), x in matrix.todok().items())
        if type(matrix) is np.ndarray and matrix.dtype.kind in "fiu":
            rows, columns = np.nonzero(matrix)
            return shape[0], zip(
                rows.tolist(), columns.tolist(), matrix[rows, columns], strict=True
            )
    elif hasattr(matrix, "tocoo"):
        raise InputError(f"{name} is not square, or is empty: its shape is {shape}")
    listed = square_rows(matrix, name)
    return len(listed), (
        (i, j, x)
        for i, row in enumerate(listed)
        for j, x in enumerate(row)
        if not (type(x) is int and x == 0)
    )
