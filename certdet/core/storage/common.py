"""What the kinds of storage share."""

from collections.abc import Iterable
from fractions import Fraction

NEGATIVE = "the radius is negative"
REVERSED = "the lower end is above the upper end"
ASYMMETRIC = "the box is declared symmetric, but this entry differs from its mirror"


def most_bits(values: Iterable[Fraction]) -> int:
    """The most bits in a numerator and its denominator."""
    return max((x.numerator.bit_length() + x.denominator.bit_length() for x in values), default=0)
