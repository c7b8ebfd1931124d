"""Bernstein coefficients on the cube [-1, 1]^k, for degree at most 2 in each variable.

A polynomial is a weighted mean of its coefficients at each point, so it lies between the least
and the greatest, and at a corner it equals one. Their first and second differences along an axis
are, up to a positive factor, the coefficients of the first and second derivatives.
"""

import math
from fractions import Fraction

import numpy as np
from flint import fmpq_mpoly, fmpz

from certdet.core.rationals import ratio
from certdet.exact.parametric.symmetric.polynomial import from_flint

_BITS = 59
"""Room for a second difference in 64 bits."""


class Bernstein:
    """The coefficients as `offset + unit · values`, each of the integer `values` within `error`.

    They are sums of the polynomial's own coefficients with signs. Those are cut to fit machine
    integers, losing less than 1 each, unless `exact` is set. No floating point is involved.
    """

    def __init__(self, p: fmpq_mpoly, exact: bool = False) -> None:
        degrees = [max(int(d), 0) for d in p.degrees()]
        self.axes = [k for k, degree in enumerate(degrees) if degree]
        """The variables that occur, one for each axis of `values`."""
        constant = p[(0,) * len(degrees)]
        self.offset, varying = from_flint(constant), p - constant
        coefficients = varying.coeffs()
        common = fmpz(1)
        for c in coefficients:
            common = common.lcm(c.q)
        integers = [int(c.p * (common // c.q)) for c in coefficients]
        excess = max(sum(map(abs, integers)).bit_length() - _BITS, 0)
        shift = 0 if exact else excess
        self.unit = ratio(1 << shift, common)
        self.error = len(integers) if shift else 0
        shape = [degrees[k] + 1 for k in self.axes]
        self.values = np.zeros(shape, dtype=np.int64 if shift == excess else object)
        if integers:
            powers = np.array([list(map(int, m)) for m in varying.monoms()])[:, self.axes]
            self.values[tuple(powers.T)] = [c >> shift for c in integers]
        for axis in range(len(shape)):
            c = self._along(axis)
            if len(c) == 2:
                c[0], c[1] = c[0] - c[1], c[0] + c[1]
            else:
                even = c[0] + c[2]
                c[0], c[1], c[2] = even - c[1], c[0] - c[2], even + c[1]
        self._top = int(self.values.max())

    def _along(self, axis: int) -> np.ndarray:
        """A view of the values whose first index runs along this axis."""
        shape = self.values.shape
        return self.values.reshape(math.prod(shape[:axis]), shape[axis], -1).swapaxes(0, 1)

    def ceiling(self, errors: int = 1) -> Fraction:
        """An upper bound on the polynomial. With `errors` = -1, the least that it could become."""
        return self.offset + self.unit * (self._top + errors * self.error)

    def best_corner(self) -> dict[int, int]:
        """For each variable that occurs, its side, ±1, at a corner of about the greatest value."""
        corners = self.values[tuple(slice(None, None, size - 1) for size in self.values.shape)]
        place = np.unravel_index(np.argmax(corners), np.shape(corners))
        return {k: 2 * int(side) - 1 for k, side in zip(self.axes, place, strict=True)}

    def slopes(self, axis: int) -> tuple[int, int]:
        """The least and greatest first differences, each within 2 · error."""
        c = self._along(axis)
        steps = c[1:] - c[:-1]
        return int(steps.min()), int(steps.max())

    def bends(self, axis: int) -> tuple[int, int] | None:
        """The same for second differences, within 4 · error. None along an affine axis."""
        c = self._along(axis)
        if len(c) == 2:
            return None
        steps = c[0] + c[2] - 2 * c[1]
        return int(steps.min()), int(steps.max())
