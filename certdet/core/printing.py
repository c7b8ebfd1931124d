"""Rationals as text: exact, or as a short decimal rounded in a stated direction."""

import math
import re
from decimal import Decimal
from functools import lru_cache

import gmpy2

from certdet.core.rationals import Extended

# A decimal of 15 to 21 digits could be taken for a printed binary64 number.
_LONGEST_DECIMAL = 14
_MOST_PLACES = 30
_DECIMAL_BELOW, _FINEST = 10**_LONGEST_DECIMAL, 10**_MOST_PLACES
_SHORT_BITS, _LONG_BITS = 1000, 500_000
_LOG_2 = 301029995663981
"""The decimal logarithm of 2, times 10^15."""


def exact_text(value: Extended | int) -> str:
    """An integer, a short terminating decimal or `p/q` that equals `value`; or `inf`, `-inf`."""
    if isinstance(value, float) and math.isinf(value):
        return "inf" if value > 0 else "-inf"
    top, bottom = value.as_integer_ratio()
    if bottom == 1:
        return _integer_text(top)
    if abs(top) < _DECIMAL_BELOW and _FINEST % bottom == 0:
        digits = str(abs(top) * (_FINEST // bottom))
        if len(digits.rstrip("0")) <= _LONGEST_DECIMAL:
            return "-" * (top < 0) + _with_point(digits, _MOST_PLACES)
    return f"{_integer_text(top)}/{_integer_text(bottom)}"


def _integer_text(value: int) -> str:
    if (bits := value.bit_length()) < _LONG_BITS:
        return str(value if bits < _SHORT_BITS else gmpy2.mpz(value))
    return "-" * (value < 0) + _long_digits(abs(value))


@lru_cache(maxsize=4)
def _long_digits(value: int) -> str:
    """A stopped hull writes one bound up to eight times, with its certificate, after the limit."""
    return str(gmpy2.mpz(value))


def decimal_down(value: Extended, digits: int = 10) -> str:
    """The largest decimal of so many significant digits that is at most `value`."""
    return _decimal(value, digits, up=False)


def decimal_up(value: Extended, digits: int = 10) -> str:
    """The smallest decimal of so many significant digits that is at least `value`."""
    return _decimal(value, digits, up=True)


_FORMAT = re.compile(
    r"(?P<pad>.?[<>^])?(?P<sign>[-+ ]?)(?P<width>\d*)(?:\.(?P<digits>\d+))?(?P<kind>[efgEFG]?)"
)


def rounded_text(value: Extended, spec: str, up: bool) -> str:
    """As `format` does for a float with the kinds e, f and g, but rounded up or down."""
    if (parts := _FORMAT.fullmatch(spec)) is None:
        raise ValueError(f"the format {spec!r} is not one such as .3g, .2f or 10.4e")
    kind, digits = parts["kind"].lower(), int(parts["digits"] or 6)
    if isinstance(value, float):
        text = exact_text(value)
    elif kind == "f":
        steps = (math.ceil if up else math.floor)(value * 10**digits)
        whole = str(gmpy2.mpz(abs(steps))).rjust(digits + 1, "0")
        text = "-" * (steps < 0) + (f"{whole[:-digits]}.{whole[-digits:]}" if digits else whole)
    elif kind == "e":
        short = Decimal(_decimal(value, digits + 1, up=up))  # It has no more digits than are shown.
        text = format(short, f".{digits}e") if short else format(0.0, f".{digits}e")
    else:
        text = _decimal(value, max(digits, 1), up=up)
    text = re.sub(r"e([+-])(\d)$", r"e\g<1>0\2", text)
    if parts["sign"] in ("+", " ") and not text.startswith("-"):
        text = parts["sign"] + text
    text = text.upper() if parts["kind"].isupper() else text
    return format(text, (parts["pad"] or ">") + parts["width"])


def _decimal(value: Extended, digits: int, *, up: bool) -> str:
    if value == 0 or value in (math.inf, -math.inf):
        return exact_text(value)
    top, bottom = (abs(gmpy2.mpz(x)) for x in value.as_integer_ratio())
    # One division, which leaves a few digits to spare.
    last = (top.bit_length() - bottom.bit_length() - 1) * _LOG_2 // 10**15 - digits - 1
    scale = gmpy2.mpz(10) ** abs(last)
    top, bottom = (top, bottom * scale) if last > 0 else (top * scale, bottom)
    whole, rest = divmod(top, bottom)
    spare = len(str(whole)) - digits
    whole, dropped = divmod(whole, 10**spare)
    text = str(whole + (up == (value > 0) and bool(rest or dropped)))
    power = last + spare + digits - 1
    power += len(text) - digits
    sign = "-" * (value < 0)
    if -5 <= power < digits:
        return sign + _with_point(text, len(text) - 1 - power)
    return f"{sign}{_with_point(text, len(text) - 1)}e{power:+d}"


def _with_point(digits: str, places: int) -> str:
    padded = digits.rjust(places + 1, "0")
    cut = len(padded) - places
    return f"{padded[:cut]}.{padded[cut:]}".rstrip("0").rstrip(".")
