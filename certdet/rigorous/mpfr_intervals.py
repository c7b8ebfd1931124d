"""Scalar intervals on MPFR, whose exponents hold any determinant.

Every operation names its own context, so the user's gmpy2 context plays no part.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpq

from certdet.core.rationals import ratio
from certdet.rigorous.arrays import IntervalArray
from certdet.rigorous.rounding import MARGIN, Breakdown

PRECISION = 192
DOWN = gmpy2.context(precision=PRECISION, round=gmpy2.RoundDown)
UP = gmpy2.context(precision=PRECISION, round=gmpy2.RoundUp)
_SHORT_UP = gmpy2.context(precision=53, round=gmpy2.RoundUp)


@dataclass(frozen=True, slots=True)
class MpfrInterval:
    """The reals from `lower` to `upper`, which are finite floats or MPFR numbers."""

    lower: Any
    upper: Any

    @classmethod
    def of(cls, lower: Fraction, upper: Fraction) -> "MpfrInterval":
        return cls(gmpy2.mpfr(gmpy2.mpq(lower), 0, DOWN), gmpy2.mpfr(gmpy2.mpq(upper), 0, UP))

    @classmethod
    def around(cls, mid: Any, rad: Any) -> "MpfrInterval":
        return cls(DOWN.sub(mid, rad), UP.add(mid, rad))

    def __neg__(self) -> "MpfrInterval":
        return MpfrInterval(DOWN.minus(self.upper), UP.minus(self.lower))

    def __add__(self, other: "MpfrInterval") -> "MpfrInterval":
        return MpfrInterval(DOWN.add(self.lower, other.lower), UP.add(self.upper, other.upper))

    def __sub__(self, other: "MpfrInterval") -> "MpfrInterval":
        return MpfrInterval(DOWN.sub(self.lower, other.upper), UP.sub(self.upper, other.lower))

    def __mul__(self, other: "MpfrInterval") -> "MpfrInterval":
        a, b, c, d = self.lower, self.upper, other.lower, other.upper
        if c >= 0:
            return MpfrInterval(DOWN.mul(a, c if a >= 0 else d), UP.mul(b, d if b >= 0 else c))
        if d <= 0:
            return MpfrInterval(DOWN.mul(b, c if b >= 0 else d), UP.mul(a, d if a >= 0 else c))
        return MpfrInterval(min(DOWN.mul(a, d), DOWN.mul(b, c)), max(UP.mul(a, c), UP.mul(b, d)))

    def __truediv__(self, other: "MpfrInterval") -> "MpfrInterval":
        if other.holds_zero:
            raise Breakdown("a divisor holds 0")
        return self * MpfrInterval(DOWN.div(1.0, other.upper), UP.div(1.0, other.lower))

    def __and__(self, other: "MpfrInterval") -> "MpfrInterval":
        """The common part of two enclosures of one set."""
        return MpfrInterval(max(self.lower, other.lower), min(self.upper, other.upper))

    @property
    def holds_zero(self) -> bool:
        return bool(self.lower <= 0 <= self.upper)

    @property
    def magnitude(self) -> Any:
        return max(UP.minus(self.lower), self.upper)

    def scaled(self, exponent: int) -> "MpfrInterval":
        """The interval times 2^exponent."""
        power = (UP.mul_2exp if exponent >= 0 else UP.div_2exp)(1.0, abs(exponent))
        return self * MpfrInterval(power, power)

    def is_narrow(self, bits: int) -> bool:
        """Whether the width is at most 2^-bits of the magnitude."""
        return bool(UP.mul_2exp(UP.sub(self.upper, self.lower), bits) <= self.magnitude)

    def fractions(self) -> tuple[Fraction, Fraction]:
        """The ends, rounded outward to 53 bits unless that would widen it noticeably."""
        bits = PRECISION if self.is_narrow(40) else 53
        ends = gmpy2.mpfr(self.lower, bits, DOWN), gmpy2.mpfr(self.upper, bits, UP)
        return exactly(ends[0]), exactly(ends[1])


ZERO = MpfrInterval(0.0, 0.0)
ONE = MpfrInterval(1.0, 1.0)


def product(factors: IntervalArray) -> MpfrInterval:
    """Enclose the product of a vector of intervals."""
    if not np.isfinite(factors.magnitude).all():
        raise Breakdown("a bound overflowed")
    total = ONE
    for lower, upper in zip(factors.lower.tolist(), factors.upper.tolist(), strict=True):
        total *= MpfrInterval(lower, upper)
    return total


def point_product(factors: np.ndarray) -> MpfrInterval:
    """Enclose the product of a vector of floats."""
    if not np.isfinite(factors).all():
        raise Breakdown("a bound overflowed")
    sizes = np.abs(factors).tolist()
    size = MpfrInterval(reduce(DOWN.mul, sizes, 1.0), reduce(UP.mul, sizes, 1.0))
    return -size if np.count_nonzero(factors < 0) % 2 else size


def exactly(value: Any) -> Fraction:
    """A float or an MPFR number as a Fraction."""
    return ratio(*value.as_integer_ratio())


def shifted(value: mpq, exponent: int) -> mpq:
    """Exactly `value` · 2^`exponent`."""
    return value * (1 << exponent) if exponent >= 0 else value / (1 << -exponent)


def exp_up(x: Any) -> mpq:
    """An upper bound on e^x for x ≥ 0, with room for the checker, and sharp however small x is."""
    return 1 + mpq(_SHORT_UP.mul(_SHORT_UP.expm1(x), MARGIN))
