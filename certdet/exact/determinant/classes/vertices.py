"""What the classes share whose extrema lie at a vertex that is known in advance."""

from functools import partial

import numpy as np
from flint import fmpz_mat

from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import Step
from certdet.core.tridiagonal import Rows
from certdet.exact.determinant.classes.bands import compacted
from certdet.exact.request import Bracket


def attained(matrix: IntervalMatrix, vertex: np.ndarray, sign: int, proof: Step | None) -> Bracket:
    """The bracket of an end that this vertex attains among all members, symmetric or not."""
    if matrix.symmetric and ((vertex != vertex.T) & matrix.views.free).any():
        raise NotApplicable("the extreme member is not symmetric")
    value = sign * matrix.views.integers.determinant(vertex)
    return Bracket(value, value, partial(_member, matrix, vertex), proof)


def _member(matrix: IntervalMatrix, vertex: np.ndarray) -> Rows:
    rows = matrix.views.integers.member(vertex)
    return compacted(rows) if matrix.views.compact else rows


def has_positive_solution(integers: np.ndarray) -> bool:
    """Whether A x = (1, ..., 1) has one solution, and that is positive.

    It has if the inverse of A is nonnegative. If no entry off the diagonal is positive, it has
    exactly when A is a nonsingular M-matrix.
    """
    n = len(integers)
    try:
        solution = fmpz_mat(integers.tolist()).solve(fmpz_mat(n, 1, [1] * n))
    except ZeroDivisionError:
        return False
    return all(x.p > 0 for x in solution.entries())
