"""What the classes share whose extrema lie at a vertex that is known in advance."""

from functools import partial

import numpy as np
from flint import fmpz_mat

from certdet.core import linear_algebra
from certdet.core.errors import NotApplicable, entry_name
from certdet.core.grids import exact
from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import Step
from certdet.core.sparse import Places
from certdet.core.tridiagonal import Rows
from certdet.core.views import Views
from certdet.exact.request import Bracket


def attained(matrix: IntervalMatrix, vertex: np.ndarray, sign: int, proof: Step | None) -> Bracket:
    """The bracket of an end that this vertex attains among all members, symmetric or not."""
    if matrix.symmetric and ((vertex != vertex.T) & matrix.views.free).any():
        raise NotApplicable("the extreme member is not symmetric")
    value = sign * matrix.views.integers.determinant(vertex)
    return Bracket(value, value, partial(_member, matrix.views, vertex), proof)


def _member(views: Views, vertex: np.ndarray) -> Rows:
    return views.in_form(views.integers.member(vertex))


def refuse_entries(wrong: np.ndarray, cause: str, places: Places | None = None) -> None:
    """Refuse the box at the first true entry of a square array, or of a list for these places."""
    if wrong.any():
        first = int(wrong.argmax() if places is None else places.flat[wrong.argmax()])
        order = len(wrong) if places is None else places.order
        raise NotApplicable(cause.format(entry_name(*divmod(first, order))))


def is_evidently_m_matrix(places: Places, values: np.ndarray) -> bool:
    """Whether a sparse matrix of Fractions, none positive off the diagonal, is shown to be one.

    It is a nonsingular M-matrix if A x > 0 for some x > 0. A sparse solve in floats proposes x,
    and one exact product checks it.
    """
    from scipy.sparse import csc_array, linalg

    n, rows, columns = places
    try:
        point = csc_array((values.astype(float), (rows, columns)), (n, n))
        x = linalg.splu(point, permc_spec="MMD_AT_PLUS_A").solve(np.abs(point.diagonal()))
    except (OverflowError, RuntimeError):
        return False
    if not (np.isfinite(x).all() and (x > 0).all()):
        return False
    terms = values * exact(x)[columns]
    return all(sum(terms[start:stop]) > 0 for start, stop in places.row_spans())


def has_positive_solution(integers: np.ndarray) -> bool:
    """Whether A x = (1, ..., 1) has one solution, and that is positive.

    It has if the inverse of A is nonnegative. If no entry off the diagonal is positive, it has
    exactly when A is a nonsingular M-matrix.
    """
    n = len(integers)
    try:
        solution = linear_algebra.solve(fmpz_mat(integers.tolist()), fmpz_mat(n, 1, [1] * n))
    except ZeroDivisionError:
        return False
    return all(x.p > 0 for x in solution.entries())
