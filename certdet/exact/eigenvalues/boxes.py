"""A symmetric box as the search for a greatest eigenvalue sees it, with its parts and members.

No eigenvalue falls when a diagonal entry rises, so the diagonal is held at its upper ends. A member
is named by its *shares*: a symmetric array s within [-1, 1], for the matrix C + s ∘ R.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from certdet.core.linear_algebra import longest_bits
from certdet.core.matrix import IntervalMatrix
from certdet.core.rationals import ratio, times_power_of_two
from certdet.core.tridiagonal import Rows
from certdet.exact.eigenvalues.spectrum import Spectrum, scaled_floats

SHARE_BITS = 52
"""Every share is an integer over 2 to this power."""
WHOLE_SHARE = 1 << SHARE_BITS

Region = tuple[tuple[int, int, int, int], ...]
"""For each entry that has been split: its row and column, and its shares' centre and radius."""


def on_grid(values: np.ndarray, bits: int = SHARE_BITS) -> np.ndarray:
    """Floats within [-1, 1], rounded to multiples of 2^-bits."""
    return np.ldexp(np.rint(np.ldexp(values, bits)), -bits)


def integers(values: np.ndarray) -> np.ndarray:
    """Numbers that are `on_grid`, times WHOLE_SHARE, in Python integers."""
    return np.ldexp(values.astype(float), SHARE_BITS).astype(np.int64).astype(object)


@dataclass(frozen=True, eq=False)
class SymmetricBox:
    """(centre ± radius) / denominator, in Python integers. The radius has a zero diagonal."""

    centre: np.ndarray
    radius: np.ndarray
    denominator: int

    @classmethod
    def of(cls, matrix: IntervalMatrix, sign: int) -> "SymmetricBox":
        """The members of sign · matrix whose diagonal is greatest."""
        rows = matrix.views.integers
        common = math.lcm(*rows.scales)
        factors = np.array([[common // scale] for scale in rows.scales], dtype=object)
        centre, radius = (rows.upper + rows.lower) * factors, (rows.upper - rows.lower) * factors
        diagonal = np.diag(radius.diagonal())
        return cls(sign * centre + diagonal, radius - diagonal, 2 * common)

    def __len__(self) -> int:
        return len(self.centre)

    @cached_property
    def exponent(self) -> int:
        """Over 2 to this power, the entries of the centre and of the radius are below 2."""
        longest = max(longest_bits(self.centre), longest_bits(self.radius))
        return longest - self.denominator.bit_length()

    @cached_property
    def floats(self) -> tuple[np.ndarray, np.ndarray]:
        """About the centre and the radius, over 2^exponent. They prove nothing."""
        centre, radius = self.centre, self.radius
        scale = self.denominator, self.exponent
        return scaled_floats(centre, *scale), scaled_floats(radius, *scale)

    def exactly(self, value: float) -> Fraction:
        """A number on the scale of `floats`, on that of the box."""
        return times_power_of_two(float(value), self.exponent)

    @cached_property
    def central(self) -> Spectrum:
        """The eigenvalues of the centre."""
        return Spectrum(self.centre, self.denominator)

    def spectrum(self, shares: np.ndarray) -> Spectrum:
        """The eigenvalues of a member."""
        return Spectrum(*self._member(shares)) if shares.any() else self.central

    def member(self, shares: np.ndarray, sign: int) -> Rows:
        """A member, times the sign."""
        whole, denominator = self._member(shares)
        return tuple(tuple(ratio(sign * x, denominator) for x in row) for row in whole)

    def _member(self, shares: np.ndarray) -> tuple[np.ndarray, int]:
        whole = self.centre * WHOLE_SHARE + self.radius * integers(shares)
        return whole, self.denominator * WHOLE_SHARE

    def part(self, region: Region) -> "SymmetricBox":
        """The members in a region, as a box."""
        if not region:
            return self
        middle, half = shares_of(region, len(self))
        whole, denominator = self._member(middle)
        return SymmetricBox(whole, self.radius * integers(half), denominator)


def shares_of(region: Region, order: int) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the radius of a region's shares. Floats hold them exactly."""
    middle, half = np.zeros((order, order)), np.ones((order, order))
    for i, j, centre, radius in region:
        middle[i, j] = middle[j, i] = centre / WHOLE_SHARE
        half[i, j] = half[j, i] = radius / WHOLE_SHARE
    return middle, half


def halves(region: Region, i: int, j: int) -> list[Region]:
    """The lower and the upper half in entry (i, j), where i < j and the radius is above 1."""
    centre, radius = next((x[2:] for x in region if x[:2] == (i, j)), (0, WHOLE_SHARE))
    rest = [x for x in region if x[:2] != (i, j)]
    return [(*rest, (i, j, centre + side * radius // 2, radius // 2)) for side in (-1, 1)]
