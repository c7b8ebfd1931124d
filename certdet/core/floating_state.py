"""Keeping results independent of how the calling process has set up floating point.

Any library can change that state at any time, so it is looked at in each call, and not at import.
The rounding mode needs no look, since every bound holds in all four.
"""

import math
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np

from certdet.core.errors import SubnormalsFlushed

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

LEAST_NORMAL = math.ldexp(1, -1022)


def flushes_subnormals() -> bool:
    """Whether this thread turns subnormal results (FTZ) or operands (DAZ) into zero."""
    return LEAST_NORMAL / 2 * 2 != LEAST_NORMAL


def require_subnormals() -> None:
    """Raise SubnormalsFlushed unless this thread computes with subnormal numbers."""
    if flushes_subnormals():
        raise SubnormalsFlushed(
            "this process flushes subnormal numbers to zero, so floating bounds would be wrong. "
            "The usual cause is a library built with -ffast-math or -Ofast, or a call such as "
            "torch.set_flush_denormal(True). Run certdet in a process without it"
        )


def require_readable(value: float | np.floating) -> None:
    """Raise SubnormalsFlushed if this float only seems to be zero. Any other is read rightly."""
    if not value and flushes_subnormals():
        bits = np.asarray(abs(value))
        if bits.itemsize <= 8 and any(bits.tobytes()):  # A longer format has padding.
            require_subnormals()


def guarded(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a public entry: refuse flushed subnormals, and set the caller's `np.seterr` aside.

    The second look catches a library that was loaded during the call.
    """

    @wraps(function)
    def entry(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        require_subnormals()
        with np.errstate(all="ignore"):
            result = function(*arguments, **options)
        require_subnormals()
        return result

    return entry
