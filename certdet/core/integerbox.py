"""A box with its denominators cleared row by row, and exact determinants."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import fmpz

from certdet.core.grids import frozen
from certdet.core.lifting import integer_determinant
from certdet.core.rationals import ratio
from certdet.core.tridiagonal import Rows, Tridiagonal


@dataclass(frozen=True)
class IntegerBox:
    """Read-only arrays of Python integers: row i of the box, times `scales[i]`.

    `scales[i]` is the least common denominator of the row's ends. A vertex is a Boolean array,
    true where an entry takes its upper end.
    """

    lower: np.ndarray
    upper: np.ndarray
    scales: tuple[int, ...]

    @cached_property
    def denominator(self) -> int:
        """Every vertex's determinant is an integer over this."""
        return math.prod(self.scales)

    @cached_property
    def work(self) -> int:
        """Order⁴ times the bits of an entry: how the cost of exact linear algebra grows."""
        longest = max(max(x.max(), -x.min()) for x in (self.lower, self.upper))
        return len(self.lower) ** 4 * (longest.bit_length() + 32)

    def determinant(self, vertex: np.ndarray) -> Fraction:
        """The determinant of the original box's vertex."""
        rows = np.where(vertex, self.upper, self.lower)
        return ratio(integer_determinant(rows), self.denominator)

    def member(self, vertex: np.ndarray) -> Rows:
        """The original box's vertex."""
        rows = np.where(vertex, self.upper, self.lower).tolist()
        return tuple(
            tuple(Fraction(x, scale) for x in row)
            for row, scale in zip(rows, self.scales, strict=True)
        )


def from_rationals(lower: np.ndarray, upper: np.ndarray) -> IntegerBox:
    """Clear the denominators of arrays of Fractions."""
    scales, rows = _cleared(np.hstack([lower, upper]).tolist())
    both = frozen(np.array(rows, dtype=object))
    return IntegerBox(both[:, : len(lower)], both[:, len(lower) :], tuple(scales))


def from_floats(first: np.ndarray, second: np.ndarray, midrad: bool) -> IntegerBox:
    """Clear the denominators of float ends, or midpoints and radii, with no Fraction built."""
    n = len(first)
    fractions, exponents = np.frexp(np.hstack([first, second]))
    mantissas = np.ldexp(fractions, 53).astype(np.int64)
    exponents = np.where(mantissas == 0, 0, exponents - 53)
    lowest = np.minimum(exponents.min(axis=1), 0)
    both = mantissas.astype(object) << (exponents - lowest[:, None]).astype(object)
    lower, upper = both[:, :n], both[:, n:]
    if midrad:
        lower, upper = lower - upper, lower + upper
    scales = [1 << -shift for shift in lowest.tolist()]
    bits = np.bitwise_or.reduce(lower | upper, axis=1) | np.array(scales, dtype=object)
    spare = np.array([(x & -x).bit_length() - 1 for x in bits], dtype=object)
    return IntegerBox(
        frozen(lower >> spare[:, None]),
        frozen(upper >> spare[:, None]),
        tuple(scale >> shift for scale, shift in zip(scales, spare, strict=True)),
    )


def _cleared(rows: Rows) -> tuple[list[int], list[list[int]]]:
    scales = [math.lcm(*{x.denominator for x in row}) for row in rows]
    return scales, [
        [x.numerator * (scale // x.denominator) for x in row]
        for row, scale in zip(rows, scales, strict=True)
    ]


def determinant(rows: Rows) -> Fraction:
    """The exact determinant of a point matrix. A Tridiagonal is never written out."""
    if isinstance(rows, Tridiagonal):
        before, last = fmpz(0), fmpz(1)
        products = [Fraction(0), *(b * c for b, c in zip(rows.sub, rows.super, strict=True))]
        scale = fmpz(1)
        for a, p in zip(rows.diag, products, strict=True):
            common = math.lcm(a.denominator, p.denominator)
            before, last = last * common, int(a * common) * last - int(p * common) * before
            scale *= common
        return ratio(last, scale)
    scales, integers = _cleared(rows)
    return ratio(integer_determinant(np.array(integers, dtype=object)), math.prod(scales))
