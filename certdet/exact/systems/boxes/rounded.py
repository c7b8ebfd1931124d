"""One system in binary64, with rows and columns equilibrated, and enclosures of its vertices."""

from contextlib import suppress
from fractions import Fraction

import numpy as np

from certdet.core.matrix import IntervalMatrix
from certdet.core.rationals import times_power_of_two
from certdet.enclosures.systems import scaled_columns
from certdet.exact.ranges import RightHandSide
from certdet.rigorous.arrays import Ball, IntervalArray
from certdet.rigorous.rounding import MODERATE, TINY, UNIT, down, padded, product_error, up

_NEWTON_STEPS = 6


class Rounded:
    """[A | b] as one array of n + 1 columns. Every end is within `slack` inside its bound."""

    def __init__(self, matrix: IntervalMatrix, rhs: RightHandSide) -> None:
        box, ends = matrix.views.scaled, np.array(rhs, dtype=object)
        right, exponent = scaled_columns((ends[:, :1], ends[:, 1:]), box.rows)
        self._lower = np.hstack([box.lower, right.lower])
        self._upper = np.hstack([box.upper, right.upper])
        self._slack = np.hstack([box.slack, 2 * UNIT * right.magnitude + TINY])
        self._shifts = (exponent - box.columns).tolist()
        self._columns = matrix.views.free.any(axis=0)

    def unscaled(self, value: float, row: int) -> Fraction:
        """A value of this unknown, in the units of the true system."""
        return times_power_of_two(float(value), self._shifts[row])

    def face(self, y: np.ndarray, z: np.ndarray) -> Ball:
        """A ball around the vertices that agree with y and z where those are not 0."""
        side = y[:, None] * np.append(z, np.int8(-1))
        lower = np.where(side < 0, down(self._upper - self._slack), self._lower)
        upper = np.where(side > 0, up(self._lower + self._slack), self._upper)
        return IntervalArray(lower, upper).ball()

    def _vertices(self, ys: np.ndarray, zs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        upper = ys[:, :, None] != zs[:, None, :]
        a = np.where(upper, self._upper[:, :-1], self._lower[:, :-1])
        return a, np.where(ys > 0, self._upper[:, -1], self._lower[:, -1])[:, :, None]

    def guesses(self, ys: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row y, signs and a finite vector that are most likely those of x(y)."""
        zs, xs = np.repeat(z[None], len(ys), axis=0), np.zeros(ys.shape)
        left = np.arange(len(ys))
        with suppress(np.linalg.LinAlgError):
            for count in range(_NEWTON_STEPS + 2 * len(z)):
                xs[left] = np.linalg.solve(*self._vertices(ys[left], zs[left]))[:, :, 0]
                noise = 2.0**-44 * np.abs(xs[left]).max(axis=1, keepdims=True)
                wrong = (zs[left] * xs[left] < -noise) & self._columns
                if count >= _NEWTON_STEPS:
                    wrong &= wrong.cumsum(axis=1) == 1
                zs[left] = np.where(wrong, -zs[left], zs[left])
                if not len(left := left[wrong.any(axis=1)]):
                    break
        return zs, np.where(np.abs(xs) < MODERATE, xs, 0)

    def errors(self, ys: np.ndarray, zs: np.ndarray, xs: np.ndarray) -> np.ndarray:
        """For each row, a bound on every entry of |x(y) - x|; infinite unless z is proved right.

        With B near the vertex's inverse and ‖I - BA‖ ≤ 1/2, the error is at most 2‖B(b - Ax)‖.
        """
        a, b = self._vertices(ys, zs)
        n, x = len(self._lower), xs[:, :, None]
        try:
            inverse = np.linalg.inv(a)
        except np.linalg.LinAlgError:
            return np.full(len(ys), np.inf)
        size = np.abs(inverse)
        reach = self._slack[:, :-1] + product_error(n + 1) * np.abs(a)
        drift = np.abs(inverse @ a - np.eye(n)).sum(axis=2, keepdims=True)
        drift += size @ reach.sum(axis=2, keepdims=True)
        residual = (
            np.abs(b - a @ x) + reach @ np.abs(x) + self._slack[:, -1:] + 2 * UNIT * np.abs(b)
        )
        error = 2 * padded(size @ padded(residual)).max(axis=(1, 2))
        proved = (size.max(axis=(1, 2)) < MODERATE) & (padded(drift).max(axis=(1, 2)) <= 0.5)
        agreed = ((zs * xs >= error[:, None]) | ~self._columns).all(axis=1)
        return np.where(proved & agreed, error, np.inf)
