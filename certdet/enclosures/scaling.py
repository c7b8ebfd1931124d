"""An IntervalMatrix as a binary64 box, with a power of two carried apart."""

import numpy as np

from certdet.core.floatbox import FloatBox
from certdet.core.matrix import IntervalMatrix
from certdet.rigorous.arrays import IntervalArray
from certdet.rigorous.rounding import TINY, Breakdown

_MODERATE = 40
_LARGEST_WRITTEN_OUT = 400


def _view(matrix: IntervalMatrix) -> FloatBox:
    if matrix.views.compact and matrix.order > _LARGEST_WRITTEN_OUT:
        raise Breakdown(
            f"it needs a dense matrix, and the tridiagonal form is written out only up to order "
            f"{_LARGEST_WRITTEN_OUT}; auto has no such limit"
        )
    return matrix.views.scaled


def equilibrated(matrix: IntervalMatrix) -> tuple[IntervalArray, int]:
    """A box with entries of at most 1, and e: each determinant is 2^e times one of that box."""
    scaled = _view(matrix)
    return IntervalArray(scaled.lower, scaled.upper), scaled.exponent


def as_given(matrix: IntervalMatrix) -> tuple[IntervalArray, int]:
    """As `equilibrated`, but scaled only if need be, since scaling changes pivots and discs."""
    scaled = _view(matrix)
    if max(np.abs(scaled.rows).max(), np.abs(scaled.columns).max()) > _MODERATE:
        return equilibrated(matrix)
    return rescaled(matrix, 0), 0


def rescaled(matrix: IntervalMatrix, exponents: np.ndarray | int) -> IntervalArray:
    """Enclose the box whose entries are the matrix's times 2^-exponents."""
    scaled = _view(matrix)
    shifts = np.clip(scaled.rows[:, None] + scaled.columns - exponents, -4000, 4000)

    def lower_end(ends: np.ndarray) -> np.ndarray:
        moved = np.ldexp(ends, shifts)  # exact, unless it underflows
        return np.where(np.abs(moved) < TINY, -TINY * (ends < 0), moved)

    return IntervalArray(lower_end(scaled.lower), -lower_end(-scaled.upper))


def uniform(matrix: IntervalMatrix) -> tuple[IntervalArray, int]:
    """A box with entries of at most 1, and e: each member is 2^e times one of that box."""
    sizes = entry_exponents(matrix)
    exponent = int(sizes.max()) if equilibrated(matrix)[0].magnitude.any() else 0
    return rescaled(matrix, exponent), exponent


def entry_exponents(matrix: IntervalMatrix) -> np.ndarray:
    """For each entry an e with magnitude below 2^e: about the least, or very low for a zero."""
    scaled = _view(matrix)
    size = equilibrated(matrix)[0].magnitude
    return np.where(size > 0, np.frexp(size)[1] + scaled.rows[:, None] + scaled.columns, -(2**40))


def mirrored(box: IntervalArray) -> IntervalArray:
    """The symmetric box that has the same symmetric members."""
    return IntervalArray(np.maximum(box.lower, box.lower.T), np.minimum(box.upper, box.upper.T))
