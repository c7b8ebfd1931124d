"""Octave's interval package, and the display of plain numbers in Octave and MATLAB."""

import re
from fractions import Fraction

from certdet.formats.decimals import last_place
from certdet.formats.dialects.base import Dialect, PrintedMatrix
from certdet.formats.patterns import lazy_pattern

_EXPORT = "use `save -v7 A.mat A`"
_WRAPPED = lazy_pattern(r"^ *+Columns? \d|^ *+\[\d++,\d++\] = ", re.M)
_SCALED = lazy_pattern(r"[\d³] *+[*×][ \t]*+$", re.M)
_DEFAULT_DIGITS = 5


def _recognises(shown: PrintedMatrix) -> bool:
    if not shown.notations <= {("ends", "[]"), ("point", "[]")}:
        return False
    if "⊂" in shown.heading:
        return True
    if "interval matrix" in shown.heading:
        # `=` promises exact numbers, but not on Windows, where the size is written with an x.
        return not re.search(r"= *\d+×", shown.heading)
    if ("Column" in shown.body or "=" in shown.body) and _WRAPPED.search(shown.body):
        return True
    return _laid_out_by_disp(shown.body) and shown.digits >= _DEFAULT_DIGITS


def _laid_out_by_disp(body: str) -> bool:
    """Whether the columns are flush right and three spaces apart, as `disp` leaves them."""
    lines = [line for line in body.split("\n") if line.strip()]
    if not all(line.startswith("   ") and not re.search(r"\S {0,2}\[", line) for line in lines):
        return False
    return len({tuple(end.start() for end in re.finditer(r"\]", line)) for line in lines}) == 1


def _recognises_numbers(shown: PrintedMatrix) -> bool:
    """A display has wrapped columns or a scale factor; or a name above, and five digits."""
    decimals = [x.partition("e")[0] for x in shown.numbers() if "." in x]
    if not shown.only_points or "[" in shown.body or not decimals:
        return False
    scaled = ("*" in shown.body or "×" in shown.body) and _SCALED.search(shown.body)
    if scaled or ("Column" in shown.body and _WRAPPED.search(shown.body)):
        return True
    named = shown.heading.endswith("=") and re.match(r" *\n", shown.body)
    return bool(named) and any(len(x.lstrip("+-")) > _DEFAULT_DIGITS for x in decimals)


def _shown_unit(text: str, _digits: int) -> Fraction:
    """Only an exact zero is shown as a bare 0."""
    return Fraction(0) if text.partition("e")[0] == "0" else last_place(text)


INTERVALS = Dialect(
    "Octave interval", f"{_EXPORT} or `format hex`", _recognises, outward=True, notation="ieee1788"
)
NUMBERS = Dialect(
    "Octave or MATLAB",
    _EXPORT,
    _recognises_numbers,
    outward=False,
    unit=_shown_unit,
    prints_intervals=False,
)
