"""The two readings of a decimal, and how many digits one was written with."""

import math
import re
from fractions import Fraction
from typing import Any

import gmpy2

from certdet.core.errors import InputError, excerpt
from certdet.core.percentages import is_percentage
from certdet.core.rationals import Extended, parse_number, to_extended, to_rational
from certdet.formats.options import Limits
from certdet.formats.patterns import lazy_pattern

_DECIMAL = lazy_pattern(r"\s*[-+−]?(?=\.?\d)(\d*+)(\.\d*+)?(?:e([-+−]?)0*(\d+))?\s*", re.I | re.A)
_INFINITY = lazy_pattern(r"\s*([-+−]?)(?:inf|infinity|oo|∞)\s*", re.I)
_LIKE_BINARY64 = range(15, 22)
_REMEMBERED = 4096


class Numbers:
    """Reads the numbers of one matrix or one claim, and notes its longest decimal fraction."""

    def __init__(self, limits: Limits, binary64: bool = False) -> None:
        self.limits, self.binary64 = limits, binary64
        self._longest = 0
        self._expanded = 0
        self._seen: dict[str, Fraction] = {}

    @property
    def doubtful(self) -> bool:
        """Whether the decimals so far look like binary64 numbers that a program printed."""
        return self._longest in _LIKE_BINARY64

    def finite(self, value: Any) -> Fraction:
        """A literal, or any Python number, as a rational."""
        if not isinstance(value, str):
            return to_rational(value)
        number = self._seen.get(value)
        if number is None:
            number = self.exact(value, self.binary64)
            if len(value) > max(self._longest, _LIKE_BINARY64.start - 1):
                self._longest = max(self._longest, _fraction_digits(value))
            if len(self._seen) < _REMEMBERED:
                self._seen[value] = number
        return number

    def extended(self, value: Any) -> Extended:
        """As `finite`, with ±math.inf for an infinity."""
        if not isinstance(value, str):
            return to_extended(value)
        if not value[-1:].isdigit() and (match := _INFINITY.fullmatch(value)):
            return math.inf if match[1] in ("", "+") else -math.inf
        return self.finite(value)

    def percentage(self, text: str) -> Fraction:
        """`5%` as 1/20. It is exact in either reading of decimals."""
        share = self.exact(text.rstrip()[:-1]) / 100
        if share < 0:
            raise InputError("the radius is negative")
        return share

    def exact(self, text: str, binary64: bool = False) -> Fraction:
        """A literal within the limits. It does not count as a decimal fraction."""
        limits = self.limits
        if len(text) > limits.digits:
            limits.refuse("digits", excerpt(text))
        try:
            number = parse_number(
                text, binary64=binary64, max_digits=limits.digits, max_exponent=limits.exponent
            )
        except InputError as error:
            if str(error).startswith("the exponent"):
                limits.refuse("exponent", excerpt(text))
            raise
        # A few bytes such as 1e99999 take thousands of times their room once they are read.
        bits = number.numerator.bit_length() + number.denominator.bit_length()
        if bits > 8 * len(text) + 5000:
            self._expanded += bits
            if self._expanded > limits.bytes:
                limits.refuse("bytes", "the length of these numbers, written out in bits,")
        return number


def _fraction_digits(text: str) -> int:
    match = _DECIMAL.fullmatch(text)
    if not match or not (match[2] or match[3] in ("-", "−")):
        return 0
    return len((match[1] + (match[2] or ".")[1:]).lstrip("0"))


def digits_and_place(text: str) -> tuple[str, int] | None:
    """A decimal's significant digits as written, and the power of ten of the last of them.

    None for any other literal, and for an exponent that no limit allows.
    """
    match = _DECIMAL.fullmatch(text)
    if not match or len(match[4] or "") > 18:
        return None
    fraction = (match[2] or ".")[1:]
    exponent = int(match[4] or 0) * (1 if match[3] in (None, "", "+") else -1)
    return (match[1] + fraction).lstrip("0"), exponent - len(fraction)


def last_place(text: str) -> Fraction:
    """One unit in the last written place of a decimal that was read; 0 for any other literal."""
    parts = digits_and_place(text)
    return Fraction(10) ** parts[1] if parts else Fraction(0)


def shifted(text: str, power: int) -> str:
    """A decimal times 10^`power`, written with the same digits."""
    parts = digits_and_place(text)
    if parts is None:
        if text.lstrip("+-").lower() in ("inf", "nan", "") or is_percentage(text):
            return text
        if match := re.fullmatch(r"([+-]?\d++)/(\d++)", text):
            return f"{match[1]}{'0' * power}/{match[2]}{'0' * -power}"
        raise InputError(f"{excerpt(text)} cannot stand under a common scale factor")
    mantissa = text.lower().partition("e")[0]
    return f"{mantissa}e{parts[1] + len(mantissa.partition('.')[2]) + power}"


def product(first: str, second: str) -> str:
    """The product of two numbers, of which both are decimals, or one is 0 or 1."""
    if second in ("0", "1"):
        return first if second == "1" else second
    factors = digits_and_place(first), digits_and_place(second)
    if not (factors[0] and factors[1]):
        raise InputError(f"the product of {excerpt(first)} and {excerpt(second)} is not evaluated")
    digits = gmpy2.mpz(factors[0][0] or "0", 10) * gmpy2.mpz(factors[1][0] or "0", 10)
    sign = "-" * (first.startswith("-") != second.startswith("-"))
    return f"{sign}{digits}e{factors[0][1] + factors[1][1]}"
