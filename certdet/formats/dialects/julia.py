"""IntervalArithmetic.jl. Its versions print to nearest, or outward by up to 1.5 units."""

from dataclasses import replace
from fractions import Fraction
from statistics import median_low

from certdet.formats.decimals import digits_and_place
from certdet.formats.dialects.base import Dialect, PrintedMatrix, is_binary, significant_unit

_DEFAULT_DIGITS = 6
_FULL_DIGITS = 17


def _recognises(shown: PrintedMatrix) -> bool:
    if "Float" in shown.heading or shown.starts(r"(?:\w+\.)?(?:Bare)?Interval\{\w*Float\d*\}\[\["):
        return True
    if any("{" in mark and "float" in mark.lower() for _, mark in shown.notations):
        return True
    return any(x.suffix and (x.form == "ball" or len(x.suffix) != 4) for x in shown)


def _precision(shown: PrintedMatrix) -> int:
    """The full display gives the shortest decimal that identifies each binary64 end.

    Otherwise integers and powers of two are shown whole, however few digits the rest get. So they
    do not count, and a precision above the default must show in most of the other numbers.
    """
    if all(mark.endswith("{Float64}") for _, mark in shown.notations):
        return _FULL_DIGITS
    rounded = (digits_and_place(x) for x in shown.numbers() if not is_binary(x, 53))
    lengths = [len(parts[0].rstrip("0")) for parts in rounded if parts]
    if not lengths:
        return min(shown.digits, _DEFAULT_DIGITS)
    return max(min(max(lengths), _DEFAULT_DIGITS), median_low(lengths))


def _unit(text: str, digits: int) -> Fraction:
    """The shortest decimal for a binary64 number is good to 16 digits only."""
    return significant_unit(text, min(digits, _FULL_DIGITS - 1))


def _resembles(shown: PrintedMatrix) -> bool:
    """Decorated pairs with a point in every number may be typed, but Julia prints just so."""
    if shown.notations != {("ends", "[]")} or not all(literal.suffix for literal in shown):
        return False
    return all("." in x and x[0] != "+" for x in shown.numbers()) and shown.digits <= 21


DIALECT = Dialect(
    "Julia",
    "print it after `setdisplay(:full)`, and give --numbers binary64",
    _recognises,
    outward=False,
    least_digits=3,
    slack=2,
    unit=_unit,
    precision=_precision,
)
DECORATED = replace(DIALECT, recognises=_resembles, least_digits=_DEFAULT_DIGITS)
