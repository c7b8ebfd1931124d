"""Preconditioning, and the determinant and inverse of a box that it proves regular."""

from functools import cached_property

import numpy as np

from certdet.rigorous.arrays import Ball, IntervalArray, sharp_times, times
from certdet.rigorous.factors import lu, unit_lower_inverse, upper_inverse
from certdet.rigorous.mpfr_intervals import DOWN, ONE, UP, MpfrInterval, point_product
from certdet.rigorous.rounding import UNIT, Breakdown, inflate, upper_product
from certdet.rigorous.series import MAYBE_SINGULAR, series_and_pivots


def pivot_product(pivot_radii: np.ndarray) -> MpfrInterval:
    """Enclose the product of the intervals 1 ± pivot_radii[k], where 0 ≤ pivot_radii < 1."""
    lower = upper = 1.0
    for loop in pivot_radii.tolist():
        lower, upper = DOWN.mul(lower, DOWN.sub(1.0, loop)), UP.mul(upper, UP.add(1.0, loop))
    return MpfrInterval(lower, upper)


def triangulated(box: Ball) -> tuple[IntervalArray, MpfrInterval]:
    """Enclose B·A for B ≈ L⁻¹P, where P·mid ≈ LU. B is a unit triangle times P: det B = det P."""
    factors, order, sign = lu(box.mid)
    return times(unit_lower_inverse(factors), box[order]).ends(), ONE if sign > 0 else -ONE


class HMatrix:
    """A box proved to be an H-matrix: each member is D(I + E) with |E| ≤ G and ρ(G) < 1.

    D is the midpoint's diagonal. `series` and `pivot_radii` are as `series_and_pivots` gives them.
    """

    def __init__(self, box: Ball) -> None:
        self.diagonal = box.mid.diagonal()
        if not self.diagonal.all():
            raise Breakdown(MAYBE_SINGULAR)
        size = np.abs(box.mid)
        np.fill_diagonal(size, 0)
        self.series, self.pivot_radii = series_and_pivots(
            inflate((size + box.rad) / np.abs(self.diagonal)[:, None], 2)
        )

    @property
    def determinant(self) -> MpfrInterval:
        return point_product(self.diagonal) * pivot_product(self.pivot_radii)

    def solve(self, right: Ball) -> Ball:
        """Enclose (I + E)⁻¹ D⁻¹ `right`, which is within S|D⁻¹ right| of D⁻¹ right."""
        mid = right.mid / self.diagonal[:, None]
        rad = inflate(right.rad / np.abs(self.diagonal)[:, None] + UNIT * np.abs(mid), 2)
        start = Ball(mid, rad)
        return start.widened(upper_product(self.series, start.magnitude))


class Preconditioned:
    """The box B·A, for a B near the inverse of A's midpoint.

    B is the exact product U⁻¹L⁻¹P of computed triangular inverses and a permutation. It is never
    rounded to one matrix, so its determinant is the signed product of a diagonal. Unlike
    `inverse_and_determinant`, this keeps the whole of B·A, and needs no SciPy.
    """

    def __init__(self, box: Ball, sharp: bool = False) -> None:
        factors, order, sign = lu(box.mid)
        upper, lower = upper_inverse(factors), np.empty(factors.shape)
        lower[:, order] = unit_lower_inverse(factors)
        multiply = sharp_times if sharp else times
        scale = point_product(upper.diagonal())
        self.scale = scale if sign > 0 else -scale
        """Encloses det B."""
        self.multiplier = multiply(upper, Ball.point(lower))
        """Encloses B."""
        self.centre = multiply(upper, multiply(lower, Ball.point(box.mid)))
        """Encloses B times the midpoint, so its radius is all rounding error."""
        self.box = self.centre.widened(upper_product(self.multiplier.magnitude, box.rad))

    @cached_property
    def h_matrix(self) -> HMatrix:
        """Raises Breakdown unless the box is proved regular."""
        return HMatrix(self.box)

    @cached_property
    def determinant(self) -> MpfrInterval:
        """Encloses det A = det(BA) / det B."""
        return self.h_matrix.determinant / self.scale

    @property
    def inverse(self) -> Ball:
        """Encloses A⁻¹ = (BA)⁻¹B."""
        return self.h_matrix.solve(self.multiplier)
