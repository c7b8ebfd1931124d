"""Inverse-stable boxes, whose hull two determinants give.

Each method finds sign vectors y and z such that diag(y) A diag(z) has a nonnegative inverse for
every member A. The derivative of det by the entry (i, j) is det(A) times the entry (j, i) of A⁻¹,
so |det| grows with y[i] z[j] A[i, j], and two opposite vertices are extreme.

The proof needs only those two vertices. With the signs applied, call them L ≤ U, and suppose
that U⁻¹ ≥ 0 and that L x > 0 for some x > 0. For a member A, the matrix U⁻¹A = I - U⁻¹(U - A)
has no positive entry off its diagonal, and maps x to a positive vector. So it is an M-matrix,
and A⁻¹ = (U⁻¹A)⁻¹ U⁻¹ ≥ 0. This is Kuttler's theorem (1971).
"""

from contextlib import suppress

import numpy as np
from gmpy2 import divexact, mpz

from certdet.core.budget import Budget, OutOfBudget
from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import Signs
from certdet.core.views import Storage
from certdet.exact import rules
from certdet.exact.determinant.classes.inverse_signs import (
    evident_signs,
    exact_columns,
    factor_signs,
)
from certdet.exact.determinant.classes.vertices import (
    attained,
    has_positive_solution,
    is_evidently_m_matrix,
    refuse_entries,
)
from certdet.exact.determinant.quick_bounds import quick_bracket
from certdet.exact.request import Bracket, Brackets, Request

_NO_PATTERN = "no change of signs of rows and columns makes every member's inverse nonnegative"


def m_matrix(matrix: IntervalMatrix, request: Request) -> Brackets:
    """Both ends, exactly, if every member is a nonsingular M-matrix.

    They are at the lower and the upper corner. The cost is one exact solve and two determinants.
    A sparse box stays sparse, unless it is so near singular that only the exact solve can tell.
    """
    views, cause = matrix.views, "the box is not an M-matrix: {} can be positive"
    evident = False
    if views.storage is Storage.DENSE:
        elsewhere = ~np.eye(matrix.order, dtype=bool)
        refuse_entries(elsewhere & (views.scaled.upper > views.scaled.slack), cause)
        request.budget.require_time()
        refuse_entries(elsewhere & (views.integers.upper > 0), cause)
    else:
        places, lower, upper = views.entries
        refuse_entries((places.rows != places.columns) & (upper > 0), cause, places)
        request.budget.require_time()
        evident = is_evidently_m_matrix(places, lower)
    if not (evident or has_positive_solution(views.integers.lower)):
        raise NotApplicable("the lower corner of the box is not a nonsingular M-matrix")
    ones = np.ones(matrix.order, dtype=np.int64)
    return _two_vertices(matrix, request, ones, ones, 1)


def totally_positive(matrix: IntervalMatrix, request: Request) -> Brackets:
    """Both ends, exactly, if every minor of every member is positive.

    That holds if it does for the two checkerboard vertices (Garloff, 1982), which are then
    extreme. The test takes O(n³) operations on integers.
    """
    cause = "the box is not totally positive: {} is not always positive"
    if matrix.views.storage is not Storage.DENSE:
        refuse_entries(~matrix.views.pattern.spread(matrix.views.entries.lower > 0, False), cause)
    refuse_entries(matrix.views.scaled.lower < 0, cause)
    box, alternating = matrix.views.integers, (-1) ** np.arange(matrix.order)
    refuse_entries(box.lower <= 0, cause)
    even = np.outer(alternating, alternating) > 0
    for vertex in (even, ~even):
        _require_positive_minors(np.where(vertex, box.upper, box.lower), request.budget)
    return _two_vertices(matrix, request, alternating, alternating, 1)


def inverse_nonnegative(matrix: IntervalMatrix, request: Request) -> Brackets:
    """Both ends, exactly, if every member has a nonnegative inverse.

    They are at the lower and the upper corner. The cost is one exact solve, two determinants,
    and an exact solve for each column of the upper corner's inverse that binary64 leaves in doubt.
    """
    ones = np.ones(matrix.order, dtype=np.int64)
    cause = "the box is not inverse-nonnegative: a corner has no nonnegative inverse"
    _require_stable(matrix, ones, ones, request.budget, cause)
    return _two_vertices(matrix, request, ones, ones)


def signed_inverse(matrix: IntervalMatrix, request: Request) -> Brackets:
    """Both ends, exactly, if the box is inverse-nonnegative up to signs of rows and columns.

    The signs are read off the inverse of one corner, and where that has zeros, of the other.
    """
    signs = evident_signs(matrix, True)
    if abs(signs[0] @ signs[-1]) < np.abs(signs[0]) @ np.abs(signs[-1]):
        raise NotApplicable(_NO_PATTERN)
    signs = _settled(matrix, True, signs, request.budget)
    if not signs.all():
        other = _settled(matrix, False, evident_signs(matrix, False), request.budget)
        signs = np.where(signs, signs, other)
    y, z = _factors(signs)
    _require_stable(matrix, y, z, request.budget, _NO_PATTERN)
    return _two_vertices(matrix, request, y, z)


def _require_positive_minors(integers: np.ndarray, budget: Budget) -> None:
    """Minors of adjacent rows and columns suffice (Fekete). Dodgson's condensation gives them."""
    minors = np.frompyfunc(mpz, 1, 1)(integers)
    smaller = np.ones((len(minors) + 1,) * 2, dtype=object)
    for order in range(2, len(integers) + 1):
        budget.require_time()
        crossed = minors[:-1, :-1] * minors[1:, 1:] - minors[:-1, 1:] * minors[1:, :-1]
        refuse_entries(
            crossed <= 0,
            f"the box is not totally positive: the minor of order {order} that starts at {{}} "
            "is not always positive",
        )
        smaller, minors = minors, np.frompyfunc(divexact, 2, 1)(crossed, smaller[1:-1, 1:-1])


def _factors(signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if (factors := factor_signs(signs)) is None:
        raise NotApplicable(_NO_PATTERN)
    return factors


def _settled(matrix: IntervalMatrix, corner: bool, signs: np.ndarray, budget: Budget) -> np.ndarray:
    """The exact signs of a corner's inverse, or enough of them to leave only one y and z."""
    columns = exact_columns(matrix, corner, signs, budget)
    while not ((signs != 0).all(axis=0).any() and signs.any(axis=0).all()):
        _factors(signs)
        if next(columns, "done") == "done":
            return signs
    return np.outer(*_factors(signs)[::-1])


def _require_stable(
    matrix: IntervalMatrix, y: np.ndarray, z: np.ndarray, budget: Budget, cause: str
) -> None:
    """Refuse unless the hypothesis at the head of this file holds, cheapest tests first."""
    pattern = np.outer(y, z)
    signs = evident_signs(matrix, pattern > 0)
    if (signs * pattern.T < 0).any() or (evident_signs(matrix, pattern < 0) * pattern.T < 0).any():
        raise NotApplicable(cause)
    budget.require_time()
    box = matrix.views.integers
    if not has_positive_solution(np.where(pattern > 0, box.lower, -box.upper)):
        raise NotApplicable(cause)
    positive = np.where(pattern > 0, box.upper > 0, box.lower < 0)
    if not (positive & ~np.eye(matrix.order, dtype=bool)).any():
        return  # U is an M-matrix, as U x ≥ L x > 0.
    for _ in exact_columns(matrix, pattern > 0, signs, budget):
        if (signs * pattern.T < 0).any():
            raise NotApplicable(cause)


def _two_vertices(
    matrix: IntervalMatrix, request: Request, y: np.ndarray, z: np.ndarray, side: int | None = None
) -> Brackets:
    """The ends of a box that is inverse-nonnegative under these signs.

    `side` is the sign of the determinants, if it is known, which saves one for a single end.
    """
    proof = rules.InverseStable(Signs(y), Signs(z))
    far = (y > 0)[:, None] == (z > 0)
    brackets: dict[int, Bracket] = {}
    if side is None:
        farthest = attained(matrix, far, 1, proof)
        side, value = (1 if farthest.outer > 0 else -1), abs(farthest.outer)
        brackets[side] = Bracket(value, value, farthest.member, proof)
    for sign in request.signs:
        if sign not in brackets and not request.budget.out_of_time:
            with suppress(OutOfBudget):
                brackets[sign] = attained(matrix, far if sign == side else ~far, sign, proof)
    if missing := [sign for sign in request.signs if sign not in brackets]:
        brackets |= {sign: quick_bracket(matrix, sign, request.prove) for sign in missing}
    return brackets
