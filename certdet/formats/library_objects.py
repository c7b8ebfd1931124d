"""The exact ends of other libraries' interval objects. None of those libraries is imported."""

import math
from fractions import Fraction
from typing import Any

from certdet.core.errors import InputError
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
