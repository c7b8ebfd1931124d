"""The exact value of an interval literal."""

import math
from fractions import Fraction

from certdet.core.errors import InputError, excerpt
from certdet.core.percentages import is_percentage
from certdet.core.rationals import Extended
from certdet.formats.decimals import Numbers, last_place
from certdet.formats.literals import Literal, parse_literal

Ends = tuple[Extended, Extended]


def evaluate(literal: Literal, numbers: Numbers) -> Ends | None:
    """The ends of a literal whose dialect is settled, or None for the empty set."""
    form, a, b, side, suffix = literal
    if form == "point":
        value = numbers.finite(a)
        return value, value
    if form == "percent":
        raise InputError(f"{excerpt(a)} is a percentage, which can only be a radius")
    if form == "nai":
        raise InputError("NaI or NaN is not an interval")
    if form == "empty":
        if suffix and any(word in suffix.lower() for word in ("com", "dac", "def")):
            raise InputError(f"the empty interval cannot be decorated {suffix}")
        return None
    if form == "ends":
        lower, upper = ordered(numbers.extended(a), numbers.extended(b), a, b)
    elif form == "ball" and is_percentage(b):
        mid = numbers.finite(a)
        lower, upper = _around(mid, abs(mid) * numbers.percentage(b))
    elif form == "ball":
        lower, upper = _around(numbers.finite(a), numbers.extended(b))
    else:
        # The uncertain form counts decimal places, so it has no binary64 reading.
        mid = numbers.exact(a)
        lower, upper = _around(mid, math.inf if b == "inf" else numbers.exact(b) * last_place(a))
        lower, upper = mid if side == "u" else lower, mid if side == "d" else upper
    if suffix and "com" in suffix.lower() and float in (type(lower), type(upper)):
        raise InputError("an unbounded interval cannot be decorated _com")
    return lower, upper


def ordered(lower: Extended, upper: Extended, a: object, b: object) -> Ends:
    """Two ends that make an interval. `a` and `b` are the same as they were written."""
    if lower > upper:
        raise InputError(f"the lower end {excerpt(a)} is above the upper end {excerpt(b)}")
    if type(lower) is float and lower == upper:
        raise InputError("an interval with both ends at one infinity holds no real number")
    return lower, upper


def _around(mid: Fraction, radius: Extended) -> Ends:
    if radius < 0:
        raise InputError("the radius is negative")
    return (-math.inf, math.inf) if type(radius) is float else (mid - radius, mid + radius)


def entry_ends(literal: Literal, numbers: Numbers) -> tuple[Fraction, Fraction]:
    """The ends of a matrix entry, which is neither empty nor unbounded."""
    ends = evaluate(literal, numbers)
    if ends is None:
        raise InputError("the entry is empty")
    lower, upper = ends
    if isinstance(lower, float) or isinstance(upper, float):
        raise InputError("the entry is unbounded")
    return lower, upper


def interval_ends(text: str, numbers: Numbers) -> tuple[Fraction, Fraction]:
    """The ends of one bounded interval in a notation that has one meaning: `1000 ± 1%`."""
    literal = parse_literal(text.strip())
    if literal is None:
        raise InputError(f"{excerpt(text)} is not a number or an interval")
    if literal.form == "angle" or (literal.form == "uncertain" and not literal.b):
        raise InputError(f"{excerpt(text)} has two meanings; write it as [lower, upper]")
    return entry_ends(literal, numbers)
