"""A box rounded outward to binary64, in any rounding mode."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ldexp

import numpy as np
from gmpy2 import mpq

from certdet.core.grids import entrywise, frozen
from certdet.core.rationals import float_down, float_up
from certdet.core.sparse import Entries

_ZERO_EXPONENT = -(1 << 40)
_FAR_BELOW_THE_RANGE = -1200
_SAFE = 2.0**300


@dataclass(frozen=True)
class FloatBox:
    """Read-only binary64 bounds on a box whose entry (i, j) is times 2^-(rows[i] + columns[j]).

    Each scaled lower end lies in [lower, lower + slack], and each scaled upper end in
    [upper - slack, upper]. Equilibrated bounds are at most 1 in magnitude, and a member's
    determinant is 2^exponent times the scaled member's.
    """

    lower: np.ndarray
    upper: np.ndarray
    slack: np.ndarray
    rows: np.ndarray
    columns: np.ndarray

    @cached_property
    def exponent(self) -> int:
        """The power of two that the scaling took out of the determinant."""
        return int(self.rows.sum() + self.columns.sum())


def is_moderate(values: np.ndarray) -> bool:
    """Whether these floats are so far inside the range that adding and scaling them is safe."""
    size = np.abs(values)
    return bool(size.max() <= _SAFE and ((size >= 1 / _SAFE) | (size == 0)).all())


def sum_down(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """A lower bound on a + b within two units in the last place, and a + b itself if it fits.

    In every rounding mode, taking the larger term from the rounded sum is exact (Dekker), so the
    two comparisons hold together only if the sum was not rounded.
    """
    total = a + b
    return np.where((total - a == b) & (total - b == a), total, np.nextafter(total, -np.inf))


def integer_multiple(values: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """A positive multiple of values · 2^shifts, in Python's integers. The floats are finite."""
    fractions, powers = np.frexp(values)
    whole, powers = np.ldexp(fractions, 53).astype(np.int64), powers + shifts
    least = powers.min(where=whole != 0, initial=powers.max())
    return whole.astype(object) << np.maximum(powers - least, 0).astype(object)


def from_floats(lower: np.ndarray, upper: np.ndarray, slack: np.ndarray, scale: bool) -> FloatBox:
    """Wrap bounds that come from moderate floats, which scale without rounding."""
    rows = columns = np.zeros(len(lower), dtype=np.int64)
    if scale:
        size = np.maximum(np.abs(lower), np.abs(upper))
        rows = np.frexp(size.max(axis=1))[1].astype(np.int64)
        by_row = np.ldexp(1.0, -rows)[:, None]
        columns = np.frexp((size * by_row).max(axis=0))[1].astype(np.int64)
        factor = by_row * np.ldexp(1.0, -columns)
        lower, upper, slack = lower * factor, upper * factor, slack * factor
    return FloatBox(frozen(lower), frozen(upper), frozen(slack), frozen(rows), frozen(columns))


def from_rationals(lower: np.ndarray, upper: np.ndarray, scale: bool) -> FloatBox:
    """Round arrays of Fractions outward. Unscaled, an end beyond the range becomes infinite."""
    rows = columns = np.zeros(len(lower), dtype=np.int64)
    if scale:
        exponents = entrywise(_larger_exponents, lower, upper)
        rows = _unless_zero(exponents.max(axis=1))
        columns = _unless_zero((exponents - rows[:, None]).max(axis=0))
    low, high, slack = map(frozen, _outward(lower, upper, -(rows[:, None] + columns)))
    return FloatBox(low, high, slack, frozen(rows), frozen(columns))


def from_entries(entries: Entries, scale: bool) -> FloatBox:
    """What `from_rationals` gives for a sparse box, with no work for its zeros."""
    places, lower, upper = entries
    rows = columns = np.zeros(places.order, dtype=np.int64)
    if scale:
        exponents = entrywise(_larger_exponents, lower, upper)
        rows = _largest_of_each(exponents, places.rows, places.order)
        columns = _largest_of_each(exponents - rows[places.rows], places.columns, places.order)
    listed = _outward(lower, upper, -(rows[places.rows] + columns[places.columns]))
    low, high, slack = (frozen(places.spread(values, 0.0)) for values in listed)
    return FloatBox(low, high, slack, frozen(rows), frozen(columns))


def _outward(lower: np.ndarray, upper: np.ndarray, shifts: np.ndarray) -> tuple[np.ndarray, ...]:
    low, low_slack = _rounded_down(lower, shifts, 1)
    high, high_slack = _rounded_down(upper, shifts, -1)
    return low, 0.0 - high, np.maximum(low_slack, high_slack)


def _exponent(value: Fraction) -> int:
    """The e with 2^(e-1) ≤ |value| < 2^e, which is what `frexp` gives for a float."""
    top, bottom = value.numerator, value.denominator
    if not top:
        return _ZERO_EXPONENT
    e = top.bit_length() - bottom.bit_length()
    return e + (abs(top) >> e >= bottom if e >= 0 else abs(top) << -e >= bottom)


_exponents = np.frompyfunc(_exponent, 1, 1)


def _larger_exponents(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    return np.maximum(_exponents(lower), _exponents(upper)).astype(np.int64)


def _largest_of_each(exponents: np.ndarray, lines: np.ndarray, count: int) -> np.ndarray:
    top = np.full(count, _ZERO_EXPONENT)
    np.maximum.at(top, lines, exponents)
    return _unless_zero(top)


def _unless_zero(top: np.ndarray) -> np.ndarray:
    return np.where(top < _ZERO_EXPONENT // 2, 0, top)


def _rounded_down(ends: np.ndarray, shifts: np.ndarray, sign: int) -> tuple[np.ndarray, np.ndarray]:
    """sign · ends · 2^shifts rounded down, and the gap to the same rounded up."""

    def neighbours(ends: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        pairs = [
            _neighbours(sign * end.numerator, end.denominator, shift)
            for end, shift in zip(ends.ravel().tolist(), shifts.ravel().tolist(), strict=True)
        ]
        return np.array(pairs, dtype=np.float64).reshape(*ends.shape, 2)

    both = entrywise(neighbours, ends, shifts)
    return np.ascontiguousarray(both[..., 0]), both[..., 1] - both[..., 0]


def _neighbours(top: int, bottom: int, shift: int) -> tuple[float, float]:
    """Floats at most two units apart around top / bottom · 2^shift, and equal if that is one."""
    unit = top.bit_length() - bottom.bit_length() - 52
    if -1074 <= unit + shift <= 970:
        whole, rest = divmod(top << -unit, bottom) if unit < 0 else divmod(top, bottom << unit)
        return ldexp(whole, unit + shift), ldexp(whole + (rest > 0), unit + shift)
    if top and unit + shift < _FAR_BELOW_THE_RANGE:  # This spares a long number its gcd.
        top, bottom, shift = (1 if top > 0 else -1), 1, _FAR_BELOW_THE_RANGE
    value = mpq(top << shift, bottom) if shift >= 0 else mpq(top, bottom << -shift)
    return float_down(value), float_up(value)
