"""What an enclosure of the inverse over the whole box tells: its signs, and its size."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from flint import fmpz_mat

from certdet.core import linear_algebra
from certdet.core.matrix import IntervalMatrix
from certdet.enclosures.systems import Ends, enclose_solutions, outward, shifted
from certdet.rigorous.rounding import MODERATE, Breakdown

_NOISE = 2.0**-40


@dataclass(frozen=True)
class InverseSigns:
    """Entry (i, j) of every member's inverse is ≥ 0 where `signs` is 1, and ≤ 0 where it is -1."""

    signs: np.ndarray
    size: np.ndarray | None = None
    """If known, a bound below MODERATE on |A⁻¹|, for the equilibrated box."""
    ends: Ends | None = None


def inverse_signs(matrix: IntervalMatrix) -> InverseSigns:
    """For a regular box. Floats cannot show that an entry is 0, so one that may be is redone."""
    found = InverseSigns(np.zeros((matrix.order,) * 2, dtype=np.int8))
    with suppress(Breakdown):
        found, doubtful = _enclosed(matrix, exactly=False)
        if doubtful:
            found = _enclosed(matrix, exactly=True)[0]
    if not found.signs.all() and _holds_m_matrices(matrix):
        return InverseSigns(np.ones_like(found.signs), found.size, found.ends)
    return found


def _enclosed(matrix: IntervalMatrix, exactly: bool) -> tuple[InverseSigns, bool]:
    lower, upper = ends = enclose_solutions(matrix, None, exactly)
    signs = np.where(lower >= 0, 1, np.where(upper <= 0, -1, 0)).astype(np.int8)
    box = matrix.views.scaled
    size = outward(*(shifted(x, box.columns[:, None] + box.rows) for x in ends)).magnitude
    doubtful = (signs == 0) & (size <= _NOISE * size.max(axis=1, keepdims=True))
    return InverseSigns(signs, size if size.max() < MODERATE else None, ends), bool(doubtful.any())


def _holds_m_matrices(matrix: IntervalMatrix) -> bool:
    """No entry off the diagonal is positive, and the lower ends map some u > 0 to a vector of 1."""
    box, n = matrix.views.integers, matrix.order
    if (box.upper[~np.eye(n, dtype=bool)] > 0).any():
        return False
    u = linear_algebra.solve(fmpz_mat(box.lower.tolist()), fmpz_mat(n, 1, [1] * n))
    return all(x > 0 for x in u.entries())
