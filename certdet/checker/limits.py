"""Limits on what a certificate may demand. They can refuse a proof, and never accept one."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from certdet.checker.errors import OverLimit


@dataclass(frozen=True)
class Limits:
    """Each may be math.inf."""

    max_size: float = 200e6
    """Bytes of JSON after decompression; also the digits that all exponents stand for."""
    max_depth: float = 1e4
    """Levels of nesting."""
    max_digits: float = 1e6
    """Digits of one integer, numerator or denominator, with its exponent written out."""
    max_work: float = 60e6
    """Estimated operations of one step, each about a microsecond."""
    time_limit: float = 600.0
    """Seconds for the whole certificate."""


class _Meter:
    def __init__(self, limits: Limits) -> None:
        self.limits, self.work, self.digits = limits, 0, 0
        self.start = time.monotonic()


_SHORT = 100
"""A number of so few digits is not worth counting."""

_METER: ContextVar[_Meter] = ContextVar("meter")


@contextmanager
def limited(limits: Limits) -> Iterator[None]:
    """Hold the checking in this block to the limits."""
    token = _METER.set(_Meter(limits))
    try:
        yield
    finally:
        _METER.reset(token)


def _meter() -> _Meter:
    return _METER.get(None) or _Meter(Limits())


def hold(limit: str, amount: float, what: str) -> None:
    """Refuse an amount above the named limit. `what` has a place for the limit's value."""
    most = getattr(_meter().limits, limit)
    if amount > most:
        raise OverLimit(limit, what.format(f"{float(most):,.10g}"))


def new_step() -> None:
    """Begin the count of one step's work."""
    _meter().work = 0
    spend(0)


def spend(operations: int, bits: int = 0) -> None:
    """Count so many sums and products of numbers so long, before they are done; read the clock."""
    meter = _meter()
    words = int(bits) // 1024  # FLINT's integers cannot be compared with a float.
    meter.work += int(operations) * (1 + words * min(words, 4 * words.bit_length()) // 2)
    elapsed = time.monotonic() - meter.start
    if meter.work > meter.limits.max_work or elapsed > meter.limits.time_limit:
        hold("max_work", meter.work, "the work of one step is above the limit of {} operations")
        hold("time_limit", elapsed, "the time limit of {} seconds is reached")


def expand(written: int, implied: int) -> None:
    """Count a number before it is built: its digits, and those that its exponent adds."""
    if written + implied <= _SHORT:
        return
    meter = _meter()
    meter.digits += implied
    hold("max_digits", written + implied, "a number has more digits than the limit of {}")
    hold("max_size", meter.digits, "the numbers, written out, pass the size limit of {} bytes")
    spend(1, 4 * (written + implied))
