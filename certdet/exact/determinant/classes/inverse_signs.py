"""The signs of the entries of a vertex's inverse, proved."""

from collections.abc import Iterator

import numpy as np
from flint import fmpz_mat

from certdet.core import linear_algebra
from certdet.core.budget import Budget
from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix
from certdet.rigorous.inverses import approximate_inverse, inverse_error


def evident_signs(matrix: IntervalMatrix, vertex: np.ndarray | bool) -> np.ndarray:
    """The signs that binary64 can prove, and 0 elsewhere."""
    box = matrix.views.scaled
    point = np.where(vertex, box.upper, box.lower)
    with np.errstate(all="ignore"):
        inverse = approximate_inverse(point)
        if inverse is None or (error := inverse_error(inverse, point, box.slack)) is None:
            return np.zeros(point.shape, dtype=np.int64)
        return np.where(np.abs(inverse) > error, np.sign(inverse), 0).astype(np.int64)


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
            solved = linear_algebra.solve(
                point, fmpz_mat(np.eye(n, dtype=int)[:, columns].tolist())
            )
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
