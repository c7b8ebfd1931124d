"""The sparse matrices that readers find, as exact numbers. Their zeros are never written out."""

from fractions import Fraction

import numpy as np

from certdet.core.budget import paced
from certdet.core.errors import InputError, entry_name
from certdet.core.sparse import SparseRows, from_scipy, is_scipy_sparse
from certdet.formats.decimals import Numbers
from certdet.formats.decoding import at
from certdet.formats.literal_ends import entry_ends
from certdet.formats.pieces import Array, Matrix, Pair, SparseTable


def is_sparse(matrix: Matrix) -> bool:
    """Whether this is a sparse point matrix, or a pair of them of one size."""
    if isinstance(matrix, Pair):
        alike = matrix.first.shape == matrix.second.shape
        return alike and is_sparse(matrix.first) and is_sparse(matrix.second)
    if isinstance(matrix, Array):
        return is_scipy_sparse(matrix.values)
    return isinstance(matrix, SparseTable)


def sparse_notes(matrix: Matrix) -> tuple[str, ...]:
    """What the reader of a sparse matrix has to tell the user."""
    point = matrix.first if isinstance(matrix, Pair) else matrix
    return point.notes if isinstance(point, SparseTable) else ()


def sparse_ends(table: SparseTable, numbers: Numbers) -> tuple[SparseRows, SparseRows]:
    """The lower and upper ends of a table of intervals at distinct places."""
    ends = []
    for i, j, literal in paced(table.entries):
        try:
            ends.append(entry_ends(literal, numbers))
        except InputError as error:
            raise at(entry_name(i, j), error) from None
    rows, columns, _ = zip(*table.entries, strict=True)
    lower, upper = (SparseRows(table.shape[0], rows, columns, x) for x in zip(*ends, strict=True))
    return lower, upper


def sparse_rows(matrix: Matrix, numbers: Numbers) -> SparseRows:
    """The values of a square point matrix for which `is_sparse` holds."""
    if isinstance(matrix, Array):
        kind = matrix.values.dtype.kind
        if kind == "c":
            raise InputError("the matrix is complex")
        values = matrix.values.astype(np.int8).sign() if kind == "b" else matrix.values
        return from_scipy(values, "the matrix")
    assert isinstance(matrix, SparseTable)
    sums: dict[tuple[int, int], Fraction] = {}
    for i, j, literal in matrix.entries:
        try:
            value = numbers.finite(literal.a)
        except InputError as error:
            raise at(entry_name(i, j), error) from None
        sums[i, j] = sums[i, j] + value if (i, j) in sums else value
    return SparseRows(matrix.shape[0], [i for i, _ in sums], [j for _, j in sums], sums.values())
