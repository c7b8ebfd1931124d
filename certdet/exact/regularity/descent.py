"""Quick ways to a singular member. They prove nothing when they fail."""

import math
from collections.abc import Iterator

import numpy as np
from flint import fmpz_mat

from certdet.core import linear_algebra
from certdet.core.budget import Budget
from certdet.core.linear_algebra import null_vector
from certdet.core.matrix import IntervalMatrix
from certdet.core.results import RegularityResult
from certdet.exact import thresholds
from certdet.exact.regularity.evidence import annihilating, doubled, integer_column
from certdet.exact.regularity.rounded import midpoint_and_radius, signs_of
from certdet.exact.request import Request
from certdet.rigorous.inverses import approximate_inverse, product_radius

_NEARLY_ZERO = 2.0**-30
_SIDES = np.array([-1, 1])


def singular_midpoint(matrix: IntervalMatrix, request: Request) -> RegularityResult | None:
    """Singular if the midpoint is. Only one that binary64 cannot invert well is tried exactly."""
    inverse = approximate_inverse(midpoint_and_radius(matrix)[0])
    if inverse is not None and np.abs(inverse).max() * _NEARLY_ZERO < 1:
        return None
    x = null_vector(doubled(matrix)[0])
    return None if x is None else annihilating(matrix, x, "singular-midpoint")


@np.errstate(all="ignore")
def descent(matrix: IntervalMatrix, request: Request, starts: int) -> RegularityResult | None:
    """Lower |det| a row at a time, from so many seeded starts, until a row can make it zero."""
    middle, radius = midpoint_and_radius(matrix)
    box, tried = matrix.views.scaled, 0
    for state in _starts(middle, radius, min(starts, thresholds.DESCENT_WORK // matrix.order**3)):
        if request.budget.out_of_time or tried == 3:
            break
        point = np.choose(state + 1, (box.lower, middle, box.upper))
        if (inverse := approximate_inverse(point)) is None:
            found = singular_along(matrix, np.linalg.svd(point)[2][-1])
        elif (row := _descend(matrix, state, point, inverse, request.budget)) is not None:
            found, tried = singular_along(matrix, inverse[:, row]), tried + 1
            if found is None:
                found = _from_exact(matrix, state, row)
        else:
            continue
        if found is not None:
            return found
    return None


def _starts(middle: np.ndarray, radius: np.ndarray, count: int) -> Iterator[np.ndarray]:
    """The midpoint, then vertices C - diag(y) R diag(z): -1 at a lower end, 1 at an upper."""
    n = len(middle)
    yield np.zeros((n, n), dtype=np.int64)
    random = np.random.default_rng(0) if count > 1 else None
    inverse = approximate_inverse(middle) if random else None
    for k in range(1, count):
        assert random is not None
        y, z = signs_of(random.standard_normal((2, n)))
        for _ in range(k % 4 if inverse is not None else 0):
            z = signs_of(inverse @ (y * radius.sum(axis=1)))
            y = signs_of((z * radius.sum(axis=0)) @ inverse)
        yield -np.outer(y, z)


def _descend(
    matrix: IntervalMatrix,
    state: np.ndarray,
    point: np.ndarray,
    inverse: np.ndarray,
    budget: Budget,
) -> int | None:
    """A row that seems able to make the determinant zero, after changing the arrays in place.

    Putting r in place of row i multiplies det by the product of r with column i of the inverse.
    """
    lower, upper = matrix.views.scaled.lower, matrix.views.scaled.upper
    for _ in range(min(10 * matrix.order, thresholds.DESCENT_WORK // matrix.order**2)):
        falling = inverse.T < 0
        best = np.where(falling, upper, lower)
        factors = np.einsum("ij,ji->i", best, inverse)
        i = int(factors.argmin())
        factor, column, row = float(factors[i]), inverse[:, i], best[i]
        if factor < _NEARLY_ZERO or column @ column * _NEARLY_ZERO**3 > 1:
            return i
        if not factor < 1 - _NEARLY_ZERO or budget.out_of_time:
            break
        state[i] = _SIDES.take(falling[i])
        inverse -= (column / factor)[:, None] * (row - point[i]).dot(inverse)
        point[i] = row
    return None


def singular_along(
    matrix: IntervalMatrix, x: np.ndarray, method: str = "descent"
) -> RegularityResult | None:
    """A member that maps a short vector near x to zero. x is for the equilibrated box."""
    box, size = matrix.views.scaled, np.abs(x).max()
    if not 0 < size < math.inf:
        return None
    middle, radius = midpoint_and_radius(matrix)
    shifts = (box.columns.max() - box.columns).astype(object)
    for bits in (0, 4, 12, 28, 52):
        short = np.floor(x / size * 2.0**bits + 0.5)
        if (np.abs(middle @ short) <= product_radius(middle, radius) @ np.abs(short)).all():
            integers = short.astype(np.int64).astype(object) << shifts
            if (found := annihilating(matrix, integers, method)) is not None:
                return found
    return None


def _from_exact(matrix: IntervalMatrix, state: np.ndarray, row: int) -> RegularityResult | None:
    """A member that maps to zero the vector which all other rows of this one do, exactly."""
    middle, radius = doubled(matrix)
    point = middle + state * radius
    unit = fmpz_mat([[int(i == row)] for i in range(matrix.order)])
    try:
        x = integer_column(linear_algebra.solve(fmpz_mat(point.tolist()), unit))
    except ZeroDivisionError:
        x = np.asarray(null_vector(point))
    return annihilating(matrix, x, "descent")
