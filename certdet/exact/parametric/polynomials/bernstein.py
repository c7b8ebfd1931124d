"""Bernstein coefficients on the cube [-1, 1]^k.

A polynomial is a weighted mean of its coefficients at each point, so it lies between the least
and the greatest, and at a corner it equals one. Their first and second differences along an axis
are, up to a positive factor, the coefficients of the first and second derivatives.
"""

import math
from fractions import Fraction
from functools import cache
from itertools import chain

import numpy as np
from flint import fmpq_mpoly, fmpz, fmpz_poly

from certdet.core.rationals import ratio
from certdet.exact.parametric.polynomials.algebra import from_flint

_BITS = 59
"""Room for a second difference in 64 bits."""


@cache
def _conversion(degree: int) -> tuple[np.ndarray, int]:
    """Column m has the coefficients of x^m, each times the whole number that is returned too.

    With x = (y - 1)/(y + 1), they are those of (y - 1)^m (y + 1)^(degree - m), over binomials.
    """
    below, above = fmpz_poly([-1, 1]), fmpz_poly([1, 1])
    columns = [(below**m * above ** (degree - m)).coeffs() for m in range(degree + 1)]
    rows = [[ratio(c[j], math.comb(degree, j)) for c in columns] for j in range(degree + 1)]
    scale = math.lcm(*(x.denominator for row in rows for x in row))
    return np.array([[int(x * scale) for x in row] for row in rows], dtype=object), scale


def _converted(c: np.ndarray) -> np.ndarray:
    """From the powers of one variable, which are the rows, to its Bernstein coefficients.

    They are laid out afresh, so that the next variable comes last and NumPy's loops stay long.
    """
    if len(c) > 3:
        return np.dot(_conversion(len(c) - 1)[0].astype(c.dtype), c)
    new = np.empty(c.shape, c.dtype)
    even = c[0] + c[2] if len(c) == 3 else c[0]
    np.subtract(even, c[1], out=new[0])
    np.add(even, c[1], out=new[-1])
    if len(c) == 3:
        np.subtract(c[0], c[2], out=new[1])
    return new


class Bernstein:
    """The coefficients as `offset + unit · values`, each of the integer `values` within `error`.

    They are sums of the polynomial's own coefficients with weights in [-1, 1]. Those are cut to fit
    machine integers, unless `exact` is set. No floating point is involved.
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
        scale = math.prod(_conversion(degree)[1] for degree in degrees if degree > 2)
        excess = max((scale * sum(map(abs, integers))).bit_length() - _BITS, 0)
        shift = 0 if exact or scale.bit_length() > _BITS // 2 else excess
        self.unit = ratio(1 << shift, common * scale)
        self.error = scale * len(integers) if shift else 0
        shape = [degrees[k] + 1 for k in self.axes]
        values = np.zeros(shape, dtype=np.int64 if shift == excess else object)
        if integers:
            powers = np.fromiter(map(int, chain.from_iterable(varying.monoms())), np.intp)
            places = powers.reshape(len(integers), -1).T[self.axes]
            values[tuple(places)] = [c >> shift for c in integers]
        for size in reversed(shape):
            values = _converted(values.reshape(-1, size).T)
        self.values = values.reshape(shape)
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
        steps = c[:-2] + c[2:] - 2 * c[1:-1]
        return int(steps.min()), int(steps.max())
