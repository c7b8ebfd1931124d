"""R's matrices of numbers, which are printed to nearest with seven significant digits."""

from certdet.formats.dialects.base import Dialect, PrintedMatrix

_DIGITS = 7


def _recognises(shown: PrintedMatrix) -> bool:
    """Trailing zeros are left out, so shorter numbers were most likely just so."""
    return "[,1]" in shown.body and shown.only_points and shown.digits >= _DIGITS


DIALECT = Dialect(
    "R",
    "use `write.csv(format(A, digits = 17))`, and give --numbers binary64",
    _recognises,
    outward=False,
    precision=lambda _: _DIGITS,
    prints_intervals=False,
)
