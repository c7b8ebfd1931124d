"""What a Python target returns, as the words of an answer, without any rounding.

This is part of the worker, so it cannot count on `certdet.formats`, which knows the same libraries.
A test holds the two together. Integers go in hexadecimal, as Python refuses long decimal ones.
"""

from __future__ import annotations

import math
import numbers
import struct
import sys
from fractions import Fraction
from typing import Any

_LARGEST_EXPONENT = 400_000


def written(value: Any, shape: tuple[int, ...] = ()) -> str:
    """The answer's words. Raises TypeError for a value that is no enclosure of this shape."""
    if isinstance(value, str) and value in ("empty", "unverified"):
        return value
    if shape:
        return " ".join(map(_interval, _intervals(value, math.prod(shape))))
    return _interval(value)


def _intervals(value: Any, count: int) -> list[Any]:
    """The intervals of a vector or matrix, by rows. Two arrays are its lower and its upper ends."""
    if _library(value) == "intvalpy" and hasattr(value, "a") and hasattr(value, "b"):
        value = value.a, value.b
    is_array = type(value).__name__ == "ndarray" and value.ndim > 0
    if (is_array or isinstance(value, (tuple, list))) and len(value) == 2:
        lower, upper = map(_entries, value)
        if len(lower) == len(upper) == count:
            is_plain = isinstance(value, tuple) and not any(isinstance(x, tuple) for x in value)
            if count == 2 and not is_plain:
                raise TypeError(
                    "at order 2 this could be pairs, or the lower and the upper ends; "
                    f"return a tuple of two arrays (lo, hi), not {value!r:.60}"
                )
            return [(lower[k], upper[k]) for k in range(count)]
    entries = _entries(value)
    if len(entries) != count:
        raise TypeError(
            f"return two arrays (lo, hi) of {count} ends each, or {count} interval objects, "
            f"not {value!r:.60}"
        )
    return entries


def _entries(value: Any) -> list[Any]:
    """Whatever nested lists, an array or a library's matrix hold, by rows."""
    library, kind = _library(value), type(value).__name__
    if isinstance(value, sys.modules["numpy"].ndarray):
        value = list(value.flat)
    elif library == "flint" and hasattr(value, "entries"):
        value = value.entries()
    elif library in ("codac", "pyibex") and kind.endswith("Vector"):
        value = [value[k] for k in range(value.size())]
    elif library == "codac" and kind.endswith("Matrix"):
        value = [value(i, j) for i in range(value.rows()) for j in range(value.cols())]
    elif library in ("mpmath", "sympy") and hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, (tuple, list)):
        return [entry for part in value for entry in _entries(part)]
    return [value]


def _interval(value: Any) -> str:
    if isinstance(value, str) and value == "empty":
        return value
    ends = _ends(value)
    if ends is None:
        ends = _ends_by_certdet(value)
    return " ".join(map(_number, ends)) or "empty"


def _library(value: Any) -> str:
    return type(value).__module__.partition(".")[0]


def _ends(value: Any) -> tuple[Any, ...] | None:
    """The two ends, or none for the empty set; None for a value of an unknown sort."""
    library, kind = _library(value), type(value).__name__
    if hasattr(value, "_mpi_"):
        return tuple(map(_of_mpmath, value._mpi_))
    if library == "flint" and kind == "arb":
        return _of_ball(value)
    if all(callable(getattr(value, name, None)) for name in ("lb", "ub", "is_empty")):
        return () if value.is_empty() else (value.lb(), value.ub())  # codac and pyibex
    if library == "intvalpy" and hasattr(value, "a") and hasattr(value, "b"):
        return value.a, value.b
    if library == "sympy" and getattr(value, "is_Interval", False):
        return (value.start, value.end) if value == value.closure else None
    if library == "sage" and hasattr(value, "endpoints"):
        ends = value.endpoints()
        return tuple(str(x if x.is_infinity() or x.is_NaN() else x.exact_rational()) for x in ends)
    if isinstance(value, numbers.Real) or hasattr(value, "as_integer_ratio"):
        return value, value
    is_vector = isinstance(value, (tuple, list)) or (kind == "ndarray" and value.ndim == 1)
    if is_vector and len(value) == 2:
        # mpmath gives the ends of an interval as point intervals.
        return tuple(
            _of_mpmath(end._mpi_[k]) if hasattr(end, "_mpi_") else end
            for k, end in enumerate(value)
        )
    return None


def _ends_by_certdet(value: Any) -> tuple[Any, ...]:
    """Text, and whatever else `certdet.check` takes, can be read only where certdet is."""
    try:
        from certdet.formats import as_claim
    except ImportError:
        raise TypeError(f"return (lo, hi), not {value!r:.60}") from None
    return tuple(as_claim(value).interval or ())


def _of_ball(ball: Any) -> tuple[Any, Any]:
    if ball.is_nan():
        return math.nan, math.nan
    if not ball.rad().is_finite():
        return -math.inf, math.inf
    if not ball.mid().is_finite():
        raise ValueError("an infinite midpoint holds no real number")
    mid, radius = _dyadic(*ball.mid().man_exp()), _dyadic(*ball.rad().man_exp())
    return mid - radius, mid + radius


def _of_mpmath(raw: tuple[int, int, int, int]) -> Fraction | float:
    """One of mpmath's raw numbers, which marks inf, -inf and nan by a negative count of bits."""
    negative, mantissa, exponent, bits = raw
    if bits < 0:
        return {-2: math.inf, -3: -math.inf}.get(bits, math.nan)
    return _dyadic(-mantissa if negative else mantissa, exponent)


def _dyadic(mantissa: Any, exponent: Any) -> Fraction:
    if abs(exponent) > _LARGEST_EXPONENT:
        raise OverflowError(f"a binary exponent is beyond the limit of ±{_LARGEST_EXPONENT}")
    return int(mantissa) * Fraction(2) ** int(exponent)


def _subnormal(data: bytes, bits: int, unit: int) -> str | None:
    """A subnormal number from its bytes, as arithmetic gives 0 if the target has them flushed."""
    negative, size = divmod(int.from_bytes(data, sys.byteorder), 1 << (8 * len(data) - 1))
    return f"{'-' * negative}{size:#x}p{unit}" if 0 < size < 1 << bits else None


def _number(end: Any) -> str:
    if isinstance(end, float):
        return _subnormal(struct.pack("=d", end), 52, -1074) or end.hex()
    if type(end).__name__ == "float32":
        return _subnormal(end.tobytes(), 23, -149) or float(end).hex()
    if isinstance(end, str) and "".join(end.split()):
        return "".join(end.split())
    if hasattr(end, "_mpf_") and not getattr(end, "is_Rational", False):
        return _number(_of_mpmath(end._mpf_))
    if _library(end) == "flint" and type(end).__name__ == "arb" and end.is_exact():
        return _number(_dyadic(*end.man_exp()) if end.is_finite() else float(end))
    if isinstance(end, (bool, sys.modules["numpy"].bool_)):
        raise TypeError(f"{end} is not a number")
    if isinstance(end, numbers.Integral):
        return hex(int(end))
    if hasattr(end, "as_integer_ratio"):
        try:
            top, bottom = end.as_integer_ratio()
        except (OverflowError, ValueError):  # an infinity, or NaN
            return float(end).hex()
    elif hasattr(end, "numerator") and hasattr(end, "denominator"):
        top, bottom = end.numerator, end.denominator
    elif _library(end) == "sympy" and str(end) in ("oo", "-oo", "nan"):
        return str(end)
    else:
        raise TypeError(f"{end!r:.60} is not an exact real number")
    return f"{int(top):#x}/{int(bottom):#x}"
