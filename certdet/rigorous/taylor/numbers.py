"""The floating numbers in which Taylor models are computed.

NumPy runs the same formulas on arrays of binary64 and on arrays of MPFR's numbers. Both obey the
model of `rigorous.rounding`, each with its own `unit`, `tiny` and `huge`.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import gmpy2
import numpy as np
from flint import arb
from gmpy2 import mpfr, mpq

from certdet.core.precision import ball_precision
from certdet.core.rationals import float_nearest
from certdet.rigorous import rounding

BINARY64 = 53
_LONG_RANGE = 1 << 18
"""The exponent of `huge` for MPFR, whose own range is over a thousand times as wide."""
_LARGEST_EXPONENT = 1 << 21
"""Of a bound that is written out as a rational."""
_ROOM = 4
"""Rounding errors are counted so many times. The checker does not make them, so its coefficients
differ from these by as much, and its remainders are smaller by more."""


class Numbers:
    """binary64. Compute only inside `in_force`."""

    bits = BINARY64
    dtype: Any = float
    unit: Any = rounding.UNIT
    tiny: Any = rounding.TINY
    huge: Any = rounding.HUGE
    infinity: Any = math.inf

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """Let NaN and infinity pass in silence, and give balls 64 bits more than the numbers."""
        with np.errstate(all="ignore"), ball_precision(self.bits + 64):
            yield

    def error(self, length: int) -> Any:
        """The relative error of a sum of so many products, with room for the checker."""
        return _ROOM * (length + 1) * self.unit

    def padded(self, bound: np.ndarray) -> np.ndarray:
        """As `rounding.padded`. What may have overflowed, or is NaN, becomes infinite."""
        bound = bound * rounding.MARGIN
        bound += self.tiny
        bound[~(bound <= self.huge)] = self.infinity
        return bound

    def full(self, shape: tuple[int, ...], value: float) -> np.ndarray:
        return np.full(shape, value, dtype=float) if value else np.zeros(shape)

    def sqrt(self, squares: np.ndarray) -> np.ndarray:
        return np.sqrt(squares)

    def near(self, rationals: np.ndarray) -> np.ndarray:
        """A neighbour of each of an array of rationals."""
        try:
            return rationals.astype(float)
        except OverflowError:
            return np.asarray(np.frompyfunc(float_nearest, 1, 1)(rationals), dtype=float)

    def middle(self, ball: arb) -> Any:
        """A neighbour of a ball's midpoint, or NaN."""
        return float(ball) if ball.is_finite() else math.nan

    def ball(self, number: Any) -> arb:
        """The same number, exactly."""
        return arb(float(number))

    def balls(self, numbers: np.ndarray) -> np.ndarray:
        return np.frompyfunc(arb, 1, 1)(numbers)


class LongNumbers(Numbers):
    """MPFR's numbers, whose operations are correctly rounded whatever the processor's mode."""

    dtype = object

    def __init__(self, bits: int) -> None:
        self.bits = bits
        with gmpy2.context(precision=bits):
            self.unit, self.huge = mpfr(2) ** (1 - bits), mpfr(2) ** _LONG_RANGE
            self.tiny, self.infinity = 1 / self.huge, mpfr("inf")

    @contextmanager
    def in_force(self) -> Iterator[None]:
        with super().in_force(), gmpy2.context(precision=self.bits):
            yield

    def full(self, shape: tuple[int, ...], value: float) -> np.ndarray:
        return np.full(shape, mpfr(value), dtype=object)

    def sqrt(self, squares: np.ndarray) -> np.ndarray:
        return np.frompyfunc(gmpy2.sqrt, 1, 1)(squares)

    def near(self, rationals: np.ndarray) -> np.ndarray:
        return np.frompyfunc(lambda x: mpfr(mpq(x)), 1, 1)(rationals)

    def middle(self, ball: arb) -> Any:
        if not ball.is_finite():
            return mpfr("nan")
        mantissa, exponent = map(int, ball.mid().man_exp())
        # Past these exponents a number is below `tiny` or above `huge`, whatever its value.
        return mpfr(mantissa) * mpfr(2) ** _clipped(exponent, 4 * _LONG_RANGE)

    def ball(self, number: Any) -> arb:
        if not gmpy2.is_finite(number):
            return arb.nan()
        return arb(tuple(map(int, mpfr(number).as_mantissa_exp())))

    def balls(self, numbers: np.ndarray) -> np.ndarray:
        return np.frompyfunc(self.ball, 1, 1)(numbers)


def numbers_with(bits: int) -> Numbers:
    return Numbers() if bits == BINARY64 else LongNumbers(bits)


def _clipped(value: int, most: int) -> int:
    return max(-most, min(value, most))


def rational_above(ball: arb) -> Any:
    """An `mpq` that is at least all of a ball, or infinity if that would be too long."""
    if not ball.is_finite():
        return math.inf
    mantissa, exponent = map(int, ball.upper().man_exp())
    if exponent > _LARGEST_EXPONENT:
        return math.inf
    if exponent < -_LARGEST_EXPONENT:
        mantissa, exponent = max(mantissa, 0), -_LARGEST_EXPONENT
    return mpq(mantissa << exponent) if exponent >= 0 else mpq(mantissa, 1 << -exponent)
