"""The exact ends of other libraries' interval objects. None of those libraries is imported."""

import math
from fractions import Fraction
from typing import Any

from certdet.core.errors import InputError, entry_name
from certdet.core.interval import Interval
from certdet.core.rationals import MAX_EXPONENT, times_power_of_two, to_rational

EMPTY = ()


def object_ends(value: Any) -> tuple[Any, ...] | None:
    """The two ends, or EMPTY; None if `value` is no interval of a known library."""
    library = type(value).__module__.partition(".")[0]
    if library == "flint" and type(value).__name__ == "arb":
        return _ball(value)
    if hasattr(value, "_mpi_"):
        return tuple(_binary(*end) for end in value._mpi_)
    if all(callable(getattr(value, name, None)) for name in ("lb", "ub", "is_empty")):
        return EMPTY if value.is_empty() else (value.lb(), value.ub())  # codac and pyibex
    if library == "intvalpy" and hasattr(value, "a") and hasattr(value, "b"):
        return value.a, value.b
    if library == "sympy" and getattr(value, "is_Interval", False):
        return (value.start, value.end) if value == value.closure else None
    if type(value).__module__ == "sage.rings.real_mpfi" and hasattr(value, "endpoints"):
        return tuple(_sage(end) for end in value.endpoints())
    return None


def matrix_ends(value: Any) -> tuple[list[list[Any]], list[list[Any]]] | None:
    """The lower and upper ends of a matrix that holds a known library's intervals; else None.

    Its other entries are taken as points. Raises InputError for an empty interval.
    """
    if (rows := _rows(value)) is None:
        return None
    lower: list[list[Any]] = [[] for _ in rows]
    upper: list[list[Any]] = [[] for _ in rows]
    found = False
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            try:
                ends = tuple(entry) if isinstance(entry, Interval) else object_ends(entry)
            except InputError as error:
                raise InputError(f"{entry_name(i, j)}: {error}") from None
            if ends == EMPTY:
                raise InputError(f"{entry_name(i, j)}: the interval is empty")
            found |= ends is not None
            lower[i].append(entry if ends is None else ends[0])
            upper[i].append(entry if ends is None else ends[1])
    return (lower, upper) if found else None


def _rows(value: Any) -> list[list[Any]] | None:
    library = type(value).__module__.partition(".")[0]
    if library in ("codac", "pyibex"):
        if callable(getattr(value, "rows", None)):
            return [[value[i, j] for j in range(value.cols())] for i in range(value.rows())]
        if callable(getattr(value, "nb_rows", None)):
            return [[value[i][j] for j in range(value.nb_cols())] for i in range(value.nb_rows())]
    if library == "intvalpy" and len(getattr(value, "shape", ())) == 2:
        return [[value[i, j] for j in range(value.shape[1])] for i in range(value.shape[0])]
    if library == "sage" and callable(getattr(value, "rows", None)):
        return [list(row) for row in value.rows()]
    if getattr(getattr(value, "dtype", None), "kind", "O") != "O":
        return None
    rows = value.tolist() if hasattr(value, "tolist") else value
    listed = isinstance(rows, list | tuple) and all(isinstance(x, list | tuple) for x in rows)
    return [list(row) for row in rows] if listed else None


def _ball(ball: Any) -> tuple[Any, Any]:
    if ball.is_nan():
        raise InputError("NaN is not a number")
    if not ball.rad().is_finite():
        return -math.inf, math.inf
    if not ball.mid().is_finite():
        raise InputError("an infinite midpoint holds no real number")
    mid, radius = to_rational(ball.mid()), to_rational(ball.rad())
    return mid - radius, mid + radius


def _binary(negative: int, mantissa: int, exponent: int, bits: int) -> Fraction | str:
    """One of mpmath's raw numbers, which marks inf, -inf and nan by a negative count of bits."""
    if bits < 0:
        return {-2: "inf", -3: "-inf"}.get(bits, "nan")
    if abs(exponent) > 4 * MAX_EXPONENT:
        raise InputError(f"a binary exponent is beyond the limit of ±{4 * MAX_EXPONENT}")
    return times_power_of_two(int(-mantissa if negative else mantissa), exponent)


def _sage(end: Any) -> str:
    return str(end if end.is_infinity() or end.is_NaN() else end.exact_rational())
