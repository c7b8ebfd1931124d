"""A family in binary64: scaled by powers of two so that its entries are about 1, and enclosed."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from certdet.core.rationals import float_nearest, times_power_of_two
from certdet.exact.parametric.rank_one.family import Face, Family
from certdet.exact.parametric.rank_one.structure import Entry
from certdet.rigorous.arrays import Ball, IntervalArray, times
from certdet.rigorous.inverses import inverse_and_determinant, inverse_error, residual_bound
from certdet.rigorous.mpfr_intervals import MpfrInterval, product
from certdet.rigorous.rounding import UNIT, Breakdown, down, inflate, padded, up

_NONE = -(2**40)
"""The exponent of 0."""
_BALANCINGS = 40


class FloatFamily:
    """Entry (i, j) of a member is 2^(rows[i] + columns[j]) times that of C + U·diag(δ)·Vᵀ.

    C, U and V lie in `centre`, `left` and `right`, and each δₖ in [-1, 1]. A symmetric family has
    the same scales on both sides. Column k of V is vₖ, scaled like the columns and by 2^shifts[k].
    """

    def __init__(self, family: Family) -> None:
        n, count = family.order, len(family.radii)
        self.rows, self.columns = rows, columns = _balance(family)
        self.exponent = int(rows.sum() + columns.sum())
        self.shifts = np.zeros(count, dtype=np.int64)
        lefts: list[tuple[Entry, Fraction, int]] = []
        rights: list[tuple[Entry, Fraction, int]] = []
        for k in np.flatnonzero(family.whole() == 0).tolist():
            u, v = {i: x * family.radii[k] for i, x in family.lefts[k].items()}, family.rights[k]
            largest_u = max(exponent_of(x) - rows[i] for i, x in u.items())
            largest_v = max(exponent_of(x) - columns[j] for j, x in v.items())
            self.shifts[k] = shift = (largest_u - largest_v) // 2
            lefts += [((i, k), x, -rows[i] - shift) for i, x in u.items()]
            rights += [((j, k), x, shift - columns[j]) for j, x in v.items()]
        cells = [((i, j), x, -rows[i] - columns[j]) for (i, j), x in family.whole_centre.items()]
        self.centre = enclosed((n, n), cells)
        self.left, self.right = enclosed((n, count), lefts), enclosed((n, count), rights)

    def matrix(self, face: Face) -> Ball:
        """The scaled matrix at the middle of a face."""
        held = np.flatnonzero(face)
        if not len(held):
            return self.centre
        moved = Ball(self.left.mid[:, held] * face[held], self.left.rad[:, held])
        return self.centre + moved @ self.right[:, held].T


def exponent_of(x: Fraction) -> int:
    """log₂|x|, to within 1."""
    return x.numerator.bit_length() - x.denominator.bit_length()


def enclosed(shape: tuple[int, int], cells: Iterable[tuple[Entry, Fraction, int]]) -> Ball:
    """The matrix that has x·2^shift at each place, for these places, values x and shifts."""
    mid = np.zeros(shape)
    for at, x, shift in cells:
        mid[at] = float_nearest(times_power_of_two(x, int(shift)))
    return Ball(mid, inflate(UNIT * np.abs(mid), 1) if mid.size else mid)


def _balance(family: Family) -> tuple[np.ndarray, np.ndarray]:
    """Exponents that bring the largest entry of each row and column near 1 (Ruiz's iteration)."""
    n = family.order
    i, j = np.array(list(family.magnitudes), dtype=np.int64).reshape(-1, 2).T
    sizes = np.array([exponent_of(x) + 1 for x in family.magnitudes.values()], dtype=np.int64)
    scales = np.zeros((2, n), dtype=np.int64)
    for _ in range(_BALANCINGS):
        largest = np.full((2, n), _NONE)
        for side, places in enumerate((i, j)):
            np.maximum.at(largest[side], places, sizes - scales[0, i] - scales[1, j])
        steps = np.where(largest == _NONE, 0, (largest + 1) // 2)
        if not steps.any():
            break
        scales += steps
    return scales[0], scales[1]


def inverted(matrix: Ball) -> tuple[Ball, MpfrInterval]:
    """The inverse and the determinant of every matrix in a ball. Raises Breakdown if it cannot.

    With ‖I - BA‖ ≤ g for each member A, det BA lies in [(1 - g)ⁿ, (1 + g)ⁿ]. So det A is within a
    factor ((1 + g)/(1 - g))ⁿ ≤ (1 + 3g)ⁿ of the midpoint's, where g ≤ 1/3.
    """
    found = inverse_and_determinant(matrix.mid)
    if found is None or (error := inverse_error(found[0], matrix.mid, matrix.rad)) is None:
        raise Breakdown("the matrix is singular in binary64")
    inverse, n = found[0], len(matrix)
    norm = padded(residual_bound(inverse, matrix.mid, matrix.rad).sum(axis=1).max())
    most = up(np.full(n, 1 + 3 * norm))
    det = MpfrInterval.of(*found[1]) * product(IntervalArray(down(1 / most), most))
    return Ball(inverse, np.broadcast_to(error, (n, n))), det


def paired(left: Ball, right: Ball) -> Ball:
    """The diagonal of leftᵀ·right."""
    mid = left.mid * right.mid
    spread = UNIT * np.abs(mid) + np.abs(left.mid) * right.rad + left.rad * right.magnitude
    return times(np.ones((1, len(mid))), Ball(mid, inflate(spread, 3)))[0]
