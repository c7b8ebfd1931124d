"""INTLAB, which prints `[a, b]`, `<mid, rad>` or `3.14__`, outward, to fixed places."""

from certdet.formats.dialects.base import Dialect, PrintedMatrix, written_unit


def _recognises(shown: PrintedMatrix) -> bool:
    return shown.heading.lstrip().startswith("intval") or ("uncertain", "_") in shown.notations


DIALECT = Dialect(
    "INTLAB",
    "use `lower = inf(A); upper = sup(A); save -v7 A.mat lower upper`",
    _recognises,
    outward=True,
    unit=written_unit,
    slack=2,
    notation="intlab",
)
