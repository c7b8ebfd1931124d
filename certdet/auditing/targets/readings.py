"""What a number in a program's answer may stand for.

A program that computes in floating point prints a decimal near its end, and one that computes
exactly prints the end itself. Where the text could come from either, it has several readings.
"""

import re
from dataclasses import dataclass
from fractions import Fraction

from certdet.auditing.precision import BINARY64, Precision
from certdet.core.rationals import Extended, parse_number, to_extended

NUMBERS = ("exact", "binary64")

_FULL_HEX = re.compile(r"-?0x1\.[0-9a-f]{13}p[+-][0-9]{1,3}")
_DECIMAL = re.compile(r"[-+−]?(\d*)\.?(\d*)(e[-+−]?\d+)?", re.I | re.A)
_LIKE_BINARY64 = range(15, 22)
"""The significant digits with which a binary64 number is printed."""


@dataclass(frozen=True)
class NumberReader:
    """Reads a target's numbers as `--numbers` says, or else in each way that they may be meant."""

    numbers: str | None = None
    precision: Precision = BINARY64
    hexadecimal_ratios: bool = False
    """Whether `p/q` may be in hexadecimal, as certdet's Python worker writes it."""

    def readings(self, word: str) -> tuple[Extended, ...]:
        """The values that a word may stand for, the likeliest first. Raises InputError."""
        value = self.literal(word)
        decimal = _DECIMAL.fullmatch(word)
        if decimal is None or self.numbers == "exact" or isinstance(value, float):
            return (value,)
        rounded = BINARY64.nearest(value)
        if self.numbers == "binary64":
            return (rounded,)
        digits = len((decimal[1] + decimal[2]).lstrip("0"))
        found = [rounded]
        if self.precision != BINARY64 and digits < _LIKE_BINARY64.start:
            found.insert(0, self.precision.nearest(value))
        if digits >= _LIKE_BINARY64.stop or _is_written_out(value, has_exponent=bool(decimal[3])):
            found.insert(0, value)
        return tuple(found)

    def literal(self, word: str) -> Extended:
        """The value that a word spells."""
        if _FULL_HEX.fullmatch(word):  # the usual form, which is quicker so
            return Fraction(float.fromhex(word))
        if self.hexadecimal_ratios and "/0x" in word:
            top, _, bottom = word.partition("/")
            return parse_number(top) / parse_number(bottom)
        return to_extended(word)


def _is_written_out(value: Fraction, has_exponent: bool) -> bool:
    """Whether a short decimal may be an exact result: a plain integer, or a binary fraction.

    Sums and products of binary numbers are such, and a rounded decimal hardly ever is. With an
    exponent, an integer is how large floating-point numbers are printed.
    """
    if value.denominator == 1:
        return not has_exponent
    return value.denominator.bit_count() == 1
