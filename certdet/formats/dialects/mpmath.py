"""mpmath's intervals, whose ends are printed to nearest, with five digits more than `dps`."""

from certdet.formats.dialects.base import Dialect, PrintedMatrix

_LEAST_DIGITS = 6


def _recognises(shown: PrintedMatrix) -> bool:
    if shown.notations == {("ends", "mpi")}:
        return shown.digits >= _LEAST_DIGITS  # a shorter one was typed
    if shown.notations != {("ends", "[]")} or not all("." in x for x in shown.numbers()):
        return False
    if shown.starts(r"matrix\(\s*\[\['\["):
        return True
    return shown.starts(r"\[ *+\[[^\[\]]*+\](?:\]\s*+\Z|  +\[)") and ";" not in shown.body


DIALECT = Dialect(
    "mpmath",
    "save the exact ends as JSON, or at 53 bits give --numbers binary64",
    _recognises,
    outward=False,
    least_digits=_LEAST_DIGITS,
)
