"""intvalpy, which prints each interval in single quotes, to nearest, with six digits."""

from certdet.formats.dialects.base import Dialect, PrintedMatrix


def _recognises(shown: PrintedMatrix) -> bool:
    return shown.starts(r"(?:Interval\(\[\[)?'\[") and shown.digits <= 6


DIALECT = Dialect(
    "intvalpy",
    "use `numpy.savez(path, lower=A.a.astype(float), upper=A.b.astype(float))`",
    _recognises,
    outward=False,
    least_digits=6,
)
