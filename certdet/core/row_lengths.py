"""The Euclidean lengths of a box's rows, quickly and for entries of any size."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

_SAFE = 2.0**300


class RowLengths(NamedTuple):
    """Row i of the matrix of greatest magnitudes has the length `lengths[i]` · 2^`exponents[i]`.

    For a row of k entries, the relative error is below (k + 8) · 2^-52, in any rounding mode. The
    lengths are 0 or within 2^±400, so that what underflowed in a sum of squares is negligible.
    """

    lengths: np.ndarray
    exponents: np.ndarray


def row_lengths(
    first: np.ndarray, second: np.ndarray, starts: np.ndarray, midrad: bool
) -> RowLengths:
    """From flat arrays of two ends, or of midpoints and radii, with row i from `starts[i]` on."""
    filled = np.flatnonzero(np.diff(starts, append=len(first)))
    lengths, exponents = np.zeros(len(starts)), np.zeros(len(starts), dtype=np.int64)
    combine = np.add if midrad else np.maximum
    with np.errstate(all="ignore"):
        sizes = combine(_magnitudes(first), _magnitudes(second))
        lengths[filled] = np.sqrt(np.add.reduceat(np.square(sizes, out=sizes), starts[filled]))
        stops = np.append(starts[1:], len(first))
        for i in filled[~((lengths[filled] >= 1 / _SAFE) & (lengths[filled] <= _SAFE))]:
            row = slice(starts[i], stops[i])
            both, exponents[i] = _near_one(np.concatenate([first[row], second[row]]))
            lengths[i] = np.sqrt(np.square(combine(*np.split(both, 2))).sum())
    return RowLengths(lengths, exponents)


def _magnitudes(values: np.ndarray) -> np.ndarray:
    """The absolute values as floats; all infinite if one is beyond the range."""
    if values.strides == (0,) and len(values) > 1:  # one radius for all entries
        return _magnitudes(values[:1])
    try:
        return np.abs(values.astype(np.float64, copy=False))
    except OverflowError:
        return np.full(len(values), np.inf)


def _near_one(values: np.ndarray) -> tuple[np.ndarray, int]:
    """The absolute values over a power of two that brings the largest near 1, and its exponent."""
    if values.dtype == object:
        mantissas, powers = map(np.array, zip(*map(_split, values), strict=True))
    else:
        mantissas, powers = np.frexp(np.abs(values))
    if not mantissas.any():
        return mantissas, 0
    top = int(powers[mantissas != 0].max())
    return np.ldexp(mantissas, np.clip(powers - top, -2000, 0)), top


def _split(value: Fraction | float) -> tuple[float, int]:
    top, bottom = value.as_integer_ratio()
    power = top.bit_length() - bottom.bit_length()
    return (abs(top) << max(-power, 0)) / (bottom << max(power, 0)), power
