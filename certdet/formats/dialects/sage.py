"""Sage's real intervals: `1.23?`, good to one unit in the last place, and `[a .. b]`."""

import re

from certdet.formats.dialects.base import Dialect, PrintedMatrix, written_unit

_NOTATIONS = {("uncertain", ""), ("ends", "[..]")}


def _recognises(shown: PrintedMatrix) -> bool:
    """Sage puts each row in brackets on a line of its own, with no commas."""
    used = shown.notations - {("point", "")}
    if not used or not used <= _NOTATIONS or re.search("[,;]", shown.body):
        return False
    if any("." not in literal.a or literal.suffix for literal in shown if literal.form != "point"):
        return False
    if ("ends", "[..]") in used and not shown.starts(r"\[ *+\["):
        return False
    lines = [line.strip() for line in shown.body.split("\n") if line.strip()]
    return len(lines) == len(shown.rows) and all(x[0] + x[-1] == "[]" for x in lines)


DIALECT = Dialect(
    "Sage",
    "print `[[[e.exact_rational() for e in x.endpoints()] for x in row] for row in A]`",
    _recognises,
    outward=True,
    unit=written_unit,
    notation="sage",
)
