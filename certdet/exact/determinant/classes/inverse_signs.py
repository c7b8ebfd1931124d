"""The signs of the entries of a vertex's inverse, proved."""

from collections.abc import Iterator

import numpy as np
from flint import fmpz_mat

from certdet.core.budget import Budget
from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix

_EPSILON = 2.0**-52
_LARGEST_INVERSE = 2.0**60


def evident_signs(matrix: IntervalMatrix, vertex: np.ndarray | bool) -> np.ndarray:
    """The signs that binary64 can prove, and 0 elsewhere.

    Let B be any matrix and g ≥ ‖I - BA‖∞, with g < 1/2. From A⁻¹ - B = (I - BA) A⁻¹, each
    entry of A⁻¹ - B is at most 2g times the largest entry of B in that column. The scaled
    entries of A are at most 1, so (n + 2) n ε ‖B‖∞ covers the rounding and underflow of BA.
    """
    box, n = matrix.views.scaled, matrix.order
    point = np.where(vertex, box.upper, box.lower)
    with np.errstate(all="ignore"):
        try:
            inverse = np.linalg.inv(point)
        except np.linalg.LinAlgError:
            return np.zeros((n, n), dtype=np.int64)
        size = np.abs(inverse)
        norm = size.sum(axis=1).max()
        residual = inverse @ point
        residual.flat[:: n + 1] -= 1
        gap = np.abs(residual).sum(axis=1).max()
        gap += n * norm * ((n + 2) * _EPSILON + box.slack.max())
        if not (gap < 0.25 and norm < _LARGEST_INVERSE):
            return np.zeros((n, n), dtype=np.int64)
        return np.where(size > 4 * gap * size.max(axis=0), np.sign(inverse), 0).astype(np.int64)


def exact_columns(
    matrix: IntervalMatrix, vertex: np.ndarray | bool, signs: np.ndarray, budget: Budget
) -> Iterator[None]:
    """Complete the evident `signs` in place by exact solves, pausing after each few columns."""
    box, n = matrix.views.integers, matrix.order
    point = fmpz_mat(np.where(vertex, box.upper, box.lower).tolist())
    unknown = np.flatnonzero((signs == 0).any(axis=0))
    width = max(1, 20_000 // n**2)
    for start in range(0, len(unknown), width):
        budget.require_time()
        columns = unknown[start : start + width]
        try:
            solved = point.solve(fmpz_mat(np.eye(n, dtype=int)[:, columns].tolist()))
        except ZeroDivisionError:
            raise NotApplicable("the box holds a singular matrix") from None
        signs[:, columns] = [[(x.p > 0) - (x.p < 0) for x in row] for row in solved.tolist()]
        yield


def factor_signs(signs: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Sign vectors y, z with signs[j, i] = z[j] y[i] wherever that is not 0, if there are any."""
    y, z = np.zeros((2, len(signs)), dtype=np.int64)
    while not y.all():
        y[np.argmin(np.abs(y))] = 1
        while True:
            z = np.where(z, z, np.sign(signs @ y))
            if (signs * np.outer(z, y) < 0).any():
                return None
            grown = np.where(y, y, np.sign(z @ signs))
            if (grown == y).all():
                break
            y = grown
    z = np.where(z, z, 1)
    return None if (signs * np.outer(z, y) < 0).any() else (y, z)
