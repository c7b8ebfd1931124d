"""NumPy's arrays of floats, which are printed with at most eight places."""

import re
from dataclasses import replace
from fractions import Fraction

from certdet.formats.decimals import last_place
from certdet.formats.dialects.base import Dialect, PrintedMatrix, is_binary, significant_unit


def _places(text: str) -> int:
    return len(text.partition("e")[0].partition(".")[2])


def _precision(shown: PrintedMatrix) -> int:
    return max(map(_places, shown.numbers()))


def _recognises(shown: PrintedMatrix) -> bool:
    """Without a number of the full length, the same text may well have been typed."""
    printed = shown.starts(r"array\(\[\[") or (shown.starts(r"\[\[") and "," not in shown.body)
    return printed and shown.only_points and _precision(shown) == 8


def _unit(text: str, places: int) -> Fraction:
    return last_place(text) * Fraction(10) ** (_places(text) - places)


DIALECT = Dialect(
    "NumPy",
    "use `numpy.save`",
    _recognises,
    outward=False,
    unit=_unit,
    precision=_precision,
    prints_intervals=False,
)


def _short_floats(width: int, bits: int, digits: int) -> Dialect:
    """An array of a narrow type holds the nearest such numbers, and not the decimals shown."""

    def recognises(shown: PrintedMatrix) -> bool:
        names = rf"dtype *+= *+[\w.'\"]*?(?:float{width}{'|single' * (width == 32)})"
        named = "dtype" in shown.body and re.search(names, shown.body)
        return bool(named) and not all(is_binary(x, bits) for x in shown.numbers())

    def unit(text: str, places: int) -> Fraction:
        return max(significant_unit(text, digits), _unit(text, places) * (places >= 8))

    return replace(DIALECT, title=f"NumPy's float{width}", recognises=recognises, unit=unit)


SINGLE = _short_floats(32, 24, 7)
HALF = _short_floats(16, 11, 3)
