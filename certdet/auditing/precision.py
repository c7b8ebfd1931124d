"""The floating-point formats in which a target may be given its cases."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np


@dataclass(frozen=True)
class Precision:
    """An IEEE 754 binary format. Its numbers are always held in float64 arrays."""

    name: str
    bits: int
    """Of the significand, the leading one included."""
    max_exponent: int
    """Every finite number is below 2^max_exponent."""
    dtype: type[np.floating]

    @property
    def min_exponent(self) -> int:
        """The least normal number is 2^min_exponent."""
        return 2 - self.max_exponent

    @property
    def least_exponent(self) -> int:
        """The least positive number is 2^least_exponent."""
        return self.min_exponent - self.bits + 1

    @property
    def largest(self) -> float:
        return math.ldexp((1 << self.bits) - 1, self.max_exponent - self.bits)

    @property
    def least_normal(self) -> Fraction:
        return Fraction(1, 1 << -self.min_exponent)

    def share_of_bits(self, count: int) -> int:
        """What so many of binary64's bits come to in this format."""
        return count * self.bits // 53

    def share_of_range(self, exponent: int) -> int:
        """The exponent that goes as far through this format's range as through binary64's."""
        return exponent * self.max_exponent // 1024

    def nearest(self, value: Fraction) -> Fraction | float:
        """The nearest number of the format, ties to even; ±inf beyond its range."""
        power = value.numerator.bit_length() - value.denominator.bit_length()
        power += abs(value) >= Fraction(2) ** power
        unit = Fraction(2) ** max(power - self.bits, self.least_exponent)
        rounded = round(value / unit) * unit
        if abs(rounded) > self.largest:
            return math.inf if value > 0 else -math.inf
        return rounded


BINARY64 = Precision("binary64", 53, 1024, np.float64)
BINARY32 = Precision("binary32", 24, 128, np.float32)
PRECISIONS = {precision.name: precision for precision in (BINARY64, BINARY32)}
