"""codac and pyibex, which print six digits or more, outward, and a point as `<a, b>`."""

import re

from certdet.formats.decimals import Numbers
from certdet.formats.dialects.base import Dialect, PrintedMatrix, significant_unit
from certdet.formats.literals import Literal
from certdet.formats.patterns import lazy_pattern

_EXPORT = "save the `lb()` and `ub()` of the entries with `numpy.savez(path, lower=..., upper=...)`"
_DIGITS = 6
_PADDED = lazy_pattern(r"\.(\d*0)?(e|$)")


def is_printed_point(literal: Literal, numbers: Numbers) -> bool:
    """Whether `<a, b>` is as codac prints a point: one unit wide at most, with no padding."""
    if _PADDED.search(literal.a) or _PADDED.search(literal.b):
        return False
    width = numbers.exact(literal.b) - numbers.exact(literal.a)
    return 0 <= width <= max(significant_unit(x, _DIGITS) for x in (literal.a, literal.b))


def _recognises_codac(shown: PrintedMatrix) -> bool:
    if not shown.starts(r"\[\[ +[\[<]") or re.search(r"\] *+,\s*+\[\s*+[\[<]", shown.body):
        return False
    return " , " in shown.body or len(shown.rows) == 1


def _recognises_pyibex(shown: PrintedMatrix) -> bool:
    return shown.starts(r"\(\([\[<]") and (" ; " in shown.body or len(shown.rows) == 1)


CODAC = Dialect(
    "codac", _EXPORT, _recognises_codac, outward=True, least_digits=_DIGITS, notation="codac"
)
PYIBEX = Dialect(
    "pyibex", _EXPORT, _recognises_pyibex, outward=True, least_digits=_DIGITS, notation="codac"
)
