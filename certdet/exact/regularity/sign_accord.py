"""Rohn's sign accord method for C x - diag(y) R|x| = y, with a sign vector y."""

from contextlib import suppress
from itertools import repeat
from typing import Any

import numpy as np
from flint import fmpz_mat

from certdet.core import linear_algebra
from certdet.core.budget import Budget, OutOfBudget
from certdet.core.linear_algebra import null_vector
from certdet.core.matrix import IntervalMatrix
from certdet.exact.regularity.evidence import doubled, integer_column
from certdet.exact.regularity.rounded import accurate_inverse, rounded, signs_of
from certdet.rigorous.rounding import MODERATE

_NEWTON_STEPS = 4


def approximate_accord(
    middle: np.ndarray, radius: np.ndarray, ys: np.ndarray, xs: np.ndarray
) -> Any:
    """Finite guesses at x, one for each row y, by Newton's method from these guesses."""
    for _ in range(_NEWTON_STEPS):
        zs = signs_of(xs)
        try:
            xs = np.linalg.solve(middle - ys[:, :, None] * radius * zs[:, None, :], ys[:, :, None])
        except np.linalg.LinAlgError:
            break
        xs = np.where(np.abs(xs) < MODERATE, xs, 0)[:, :, 0]
        if (zs * xs >= 0).all():
            break
    return xs


class AccordGuesses:
    """The signs of x for `sign_accord`, from an accurate inverse of the midpoint.

    For an ill-conditioned box, they save about four exact solves in five.
    """

    def __init__(self, matrix: IntervalMatrix) -> None:
        middle, radius = doubled(matrix)
        found = accurate_inverse(middle)
        inverse, top = (np.eye(len(middle)), 0) if found is None else found
        self._inverse: np.ndarray = inverse
        self._radius = rounded(radius.ravel(), repeat(top)).reshape(radius.shape)

    def signs(self, y: np.ndarray) -> np.ndarray:
        """Newton's method for x = B diag(y) (1 + R|x|)."""
        start = self._inverse @ y
        gains, z = (self._inverse * y) @ self._radius, signs_of(start)
        with suppress(np.linalg.LinAlgError):
            for _ in range(_NEWTON_STEPS):
                z, before = signs_of(np.linalg.solve(np.eye(len(y)) - gains * z, start)), z
                if (z == before).all():
                    break
        return z


def sign_accord(
    matrix: IntervalMatrix, y: np.ndarray, z: np.ndarray, budget: Budget
) -> tuple[np.ndarray, bool]:
    """An x for this y, and False; or an x ≠ 0 with |C x| ≤ R|x|, and True. All exact.

    It solves (C - diag(y) R diag(z)) x = y and turns the first z[k] that disagrees with x. If k
    is turned twice with no later index between, the two solutions agree with their z before k,
    disagree at k, and share z after k. Their difference then has |C x| ≤ R|x|.
    An exact solve counts as n² nodes.
    """
    middle, radius = doubled(matrix)
    right = fmpz_mat(y[:, None].tolist())
    turned: dict[int, Any] = {}
    while not budget.exhausted:
        budget.spend(len(y) ** 2)
        point = middle - np.outer(y, z) * radius
        try:
            solution = linear_algebra.solve(fmpz_mat(point.tolist()), right)
        except ZeroDivisionError:
            return np.asarray(null_vector(point)), True
        x = integer_column(solution)
        wrong = z * x < 0
        if not wrong.any():
            return x, False
        k = int(wrong.argmax())
        if k in turned:
            return integer_column(solution - turned[k]), True
        turned = {j: earlier for j, earlier in turned.items() if j > k} | {k: solution}
        z[k] = -z[k]
    raise OutOfBudget
