"""Literals and other libraries' numbers as exact rationals, and rationals as binary64.

Nothing here depends on the processor's rounding mode.
"""

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np

from certdet.core.errors import InputError, excerpt
from certdet.core.floating_state import LEAST_NORMAL, require_readable, require_subnormals
from certdet.core.long_fractions import LONG_BITS, LongFraction, from_gmp, in_lowest_terms

Extended = Fraction | float
"""A rational, or ±math.inf."""

MAX_DIGITS = 1_000_000
MAX_EXPONENT = 100_000
_GMP_CANCELS_FROM = 2000

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*+)(?:\.(\d*+))?(?:e([+-]?\d++))?", re.I | re.A)
_HEX = re.compile(
    r"([+-]?)0x(?=\.?[\da-f])([\da-f]*+)(?:\.([\da-f]*+))?(?:p([+-]?\d++))?", re.I | re.A
)
_RATIO = re.compile(r"([+-]?\d++)\s*/\s*(\d++)", re.A)


def _binary64(mode: int) -> Any:
    context = gmpy2.ieee(64)
    context.round = mode
    return context


_DOWN = _binary64(gmpy2.RoundDown)
_UP = _binary64(gmpy2.RoundUp)
_NEAREST = _binary64(gmpy2.RoundToNearest)


def _rounded(value: Fraction | int, context: Any) -> float:
    result = float(gmpy2.mpfr(gmpy2.mpq(value), 0, context))
    if abs(result) < LEAST_NORMAL and value:
        require_subnormals()
    return result


def float_down(value: Fraction | int) -> float:
    """The largest binary64 number that is at most `value`, or -inf."""
    return _rounded(value, _DOWN)


def float_up(value: Fraction | int) -> float:
    """The smallest binary64 number that is at least `value`, or inf."""
    return _rounded(value, _UP)


def float_nearest(value: Fraction | int) -> float:
    """The binary64 number nearest to `value`, ties to even; ±inf beyond the range."""
    return _rounded(value, _NEAREST)


def ratio(numerator: Any, denominator: Any = 1) -> Fraction:
    """The quotient of two integers of any library. GMP cancels long ones, faster than Python."""
    top, bottom = int(numerator), int(denominator)
    if bottom.bit_length() < _GMP_CANCELS_FROM and top.bit_length() < LONG_BITS:
        return Fraction(top, bottom)
    return from_gmp(gmpy2.mpq(top, bottom))


def times_power_of_two(value: Fraction | float | int, exponent: int) -> Fraction:
    """Exactly `value` · 2^`exponent`."""
    top, bottom = value.as_integer_ratio()
    exponent = int(exponent)
    return ratio(top << exponent, bottom) if exponent >= 0 else ratio(top, bottom << -exponent)


def parse_number(
    text: str,
    *,
    binary64: bool = False,
    max_digits: int = MAX_DIGITS,
    max_exponent: int = MAX_EXPONENT,
) -> Fraction:
    """Read a finite decimal, hexadecimal or `p/q` literal exactly.

    With `binary64`, a decimal stands for its nearest binary64 number.
    """
    literal = text.strip().replace("−", "-")
    if len(literal) > max_digits:
        raise InputError(f"{excerpt(text)} is longer than the limit of {max_digits} digits")
    if match := _DECIMAL.fullmatch(literal):
        value = _positional(match, 10, 10, 1, max_exponent)
        if not binary64:
            return value
        nearest = float_nearest(value)
        if math.isinf(nearest):
            raise InputError(f"{excerpt(text)} is beyond the range of binary64")
        return Fraction(nearest)
    if match := _HEX.fullmatch(literal):
        return _positional(match, 16, 2, 4, 4 * max_exponent)
    if match := _RATIO.fullmatch(literal):
        denominator = gmpy2.mpz(match[2], 10)
        if denominator == 0:
            raise InputError(f"{excerpt(text)} has a zero denominator")
        return ratio(gmpy2.mpz(match[1].lstrip("+"), 10), denominator)
    word = literal.lstrip("+-").lower()
    if word == "nan":
        raise InputError("NaN is not a number")
    if word in ("inf", "infinity", "∞"):
        raise InputError(f"{excerpt(text)} is not finite")
    raise InputError(f"{excerpt(text)} is not a number")


def _positional(match: re.Match[str], base: int, radix: int, step: int, limit: int) -> Fraction:
    sign, whole, fraction, power = match.groups("")
    exponent = int(gmpy2.mpz(power.lstrip("+"), 10)) if power else 0
    if abs(exponent) > limit:
        raise InputError(f"the exponent of {excerpt(match[0])} is beyond the limit of ±{limit}")
    exponent -= step * len(fraction)
    digits = gmpy2.mpz(whole + fraction, base)
    if sign == "-":
        digits = -digits
    scale = gmpy2.mpz(radix) ** abs(exponent)
    if exponent < -_GMP_CANCELS_FROM // 3 and digits:
        # Only twos and fives can cancel, and counting them is quicker than a gcd.
        twos = min(digits.bit_scan1(), -exponent)
        fives = min(gmpy2.remove(digits, 5)[1], -exponent) if radix == 10 else 0
        common = gmpy2.mpz(5) ** fives << twos
        return in_lowest_terms(int(digits // common), int(scale // common))
    return ratio(digits * scale) if exponent >= 0 else ratio(digits, scale)


def is_text(value: Any) -> bool:
    """Whether this is characters or bytes, which iterate as a list of numbers would."""
    if isinstance(value, memoryview):
        return value.format in ("B", "b", "c")
    return isinstance(value, str | bytes | bytearray)


def to_rational(value: Any) -> Fraction:
    """The exact value of a finite Python, NumPy, SymPy, FLINT, gmpy2 or mpmath number.

    A float is its binary value, and a string is read as in a file.
    """
    kind = type(value)
    if kind is Fraction and type(value.numerator) is int:
        return value if value.denominator.bit_length() < LONG_BITS else from_gmp(value)
    if kind is int:
        return Fraction(value)
    if kind is LongFraction:
        return value
    if isinstance(value, str):
        return parse_number(value)
    if isinstance(value, bool | np.bool_):
        raise InputError(f"{value} is not a number")
    if isinstance(value, Decimal):
        return parse_number(str(value))
    if isinstance(value, numbers.Integral) and not isinstance(value, np.timedelta64):
        return Fraction(int(value))
    library = kind.__module__.partition(".")[0]
    if isinstance(value, Fraction) or (library == "flint" and kind.__name__ in ("fmpz", "fmpq")):
        return ratio(value.numerator, value.denominator)
    if library == "sympy" and getattr(value, "is_Rational", False):
        return ratio(value.p, value.q)
    if library == "flint" and kind.__name__ == "arb" and value.is_finite() and value.is_exact():
        return _dyadic(*value.man_exp())
    if kind.__name__ in ("Float", "mpf") and hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        if mantissa == 0 and exponent != 0:  # mpmath's mark of inf and nan
            return parse_number(str(value))
        return _dyadic(-mantissa if sign else mantissa, exponent)
    if isinstance(value, float | np.floating):
        require_readable(value)
    if hasattr(value, "as_integer_ratio"):
        try:
            return ratio(*value.as_integer_ratio())
        except (OverflowError, ValueError):
            return parse_number(str(value))
    if library == "sympy" and str(value) in ("oo", "-oo", "nan"):
        return parse_number(str(value).replace("oo", "inf"))
    raise InputError(f"{excerpt(value)} is not an exact real number")


def _dyadic(mantissa: Any, exponent: Any) -> Fraction:
    if abs(exponent) > 4 * MAX_EXPONENT:
        raise InputError(f"a binary exponent is beyond the limit of ±{4 * MAX_EXPONENT}")
    return times_power_of_two(int(mantissa), int(exponent))


def to_extended(value: Any) -> Extended:
    """As `to_rational`, with ±math.inf for an infinity."""
    try:
        return to_rational(value)
    except InputError:
        word = str(value).strip().lower().replace("−", "-")
        if re.fullmatch(r"[+-]?(inf|infinity|oo|∞)", word):
            return -math.inf if word.startswith("-") else math.inf
        raise
