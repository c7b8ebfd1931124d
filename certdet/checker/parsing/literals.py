"""Exact numbers from text: integers, decimals, p/q and hexadecimal floats."""

import re

from flint import fmpq, fmpz

from certdet.checker.limits import expand

_RATIO = re.compile(r"([+-]?)(\d++)/(0*+[1-9]\d*+)", re.A)
_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*+)\.?(\d*+)(?:e([+-]?)(\d++))?", re.A | re.I)
_HEX = re.compile(
    r"([+-]?)0x(?=\.?[\da-f])([\da-f]*+)\.?([\da-f]*+)(?:p([+-]?)(\d++))?", re.A | re.I
)


def parse(text: str) -> fmpq | None:
    """The value of a literal, or None if it is not one."""
    if match := _RATIO.fullmatch(text):
        sign, top, bottom = match.groups()
        expand(max(len(top), len(bottom)), 0)
        value = fmpq(fmpz(top), fmpz(bottom))
    elif match := _HEX.fullmatch(text) or _DECIMAL.fullmatch(text):
        sign, whole, fraction, direction, power = match.groups("")
        digits, binary = whole + fraction, match.re is _HEX
        exponent = int(power.lstrip("0")[:20] or 0)  # Twenty digits are beyond any memory.
        expand(len(digits), exponent * 3 // 10 if binary else exponent)
        exponent = (-exponent if direction == "-" else exponent) - len(fraction) * (1 + 3 * binary)
        top = int(digits, 16) if binary else fmpz(digits)
        scale = 1 << abs(exponent) if binary else fmpz(10) ** abs(exponent)
        value = fmpq(top, scale) if exponent < 0 else fmpq(fmpz(top) * scale)
    else:
        return None
    return -value if sign == "-" else value
