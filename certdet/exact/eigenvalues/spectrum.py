"""Proved brackets on the eigenvalues of one symmetric rational matrix."""

import itertools
import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import fmpz_mat

from certdet.core.budget import check_deadline
from certdet.core.linear_algebra import longest_bits
from certdet.core.rationals import ratio, times_power_of_two
from certdet.exact import thresholds
from certdet.rigorous.arrays import Ball, IntervalArray
from certdet.rigorous.rounding import UNIT, inflate
from certdet.rigorous.spectra import eigenvalues

_FACTOR_BITS = 24
"""So that a row of the product of two factors sums to less than 2^61."""


def inertia(a: fmpz_mat) -> tuple[int, int]:
    """How many eigenvalues of a symmetric matrix are negative, and how many are positive.

    If no leading minor is 0, their changes of sign count the negative ones (Jacobi). Otherwise
    Descartes' rule of signs counts, which is exact since the roots are all real.
    """
    check_deadline()
    n = a.nrows()
    swaps, _, _, upper = a.fflu()
    minors = [upper[k, k] for k in range(n)]
    if swaps.is_one() and all(minors):
        negative = _sign_changes([1, *minors])
        return negative, n - negative
    terms = a.charpoly().coeffs()
    return _sign_changes(x * (-1) ** k for k, x in enumerate(terms)), _sign_changes(terms)


def _sign_changes(values: Iterable[int]) -> int:
    return sum(a != b for a, b in itertools.pairwise(x > 0 for x in values if x))


def plainly_definite(first: np.ndarray, second: np.ndarray, choices: np.ndarray) -> np.ndarray:
    """For each Boolean array in a stack, whether `where(it, first, second)` is proved positive.

    The two are symmetric arrays of Python integers, of order at most 64. Floats propose a Cholesky
    factor L, and machine integers show that A - LLᵀ is diagonally dominant. That fails if the least
    eigenvalue is under about 2^-14 of the largest entry.
    """
    n, bits = len(first), max(longest_bits(first), longest_bits(second))
    first, second = ((x << 2 * _FACTOR_BITS >> bits).astype(np.int64) for x in (first, second))
    whole = np.where(choices, first, second)
    rest, factor = whole - 2.0 ** (2 * _FACTOR_BITS - 15) * np.eye(n), np.zeros(whole.shape)
    for j in range(n):
        column = rest[:, j:, j] - (factor[:, j:, :j] @ factor[:, j, :j, None])[:, :, 0]
        column /= np.sqrt(np.maximum(column[:, :1], 1))
        factor[:, j:, j] = np.clip(column, -(2**_FACTOR_BITS), 2**_FACTOR_BITS)
    rounded = factor.astype(np.int64)
    residual = whole - rounded @ rounded.transpose(0, 2, 1)
    # The shift to machine integers took less than 1 from each of a row's n entries.
    return (2 * residual[:, range(n), range(n)] > np.abs(residual).sum(axis=2) + n).all(axis=1)


def scaled_floats(whole: np.ndarray, denominator: int, exponent: int) -> np.ndarray:
    """whole / (denominator · 2^exponent), with one rounding for each entry."""
    return ((whole << max(-exponent, 0)) / (denominator << max(exponent, 0))).astype(float)


def enclosures(mid: np.ndarray, rad: np.ndarray | float = 0.0) -> IntervalArray:
    """Enclose the eigenvalues of a symmetric box, whose midpoint and radius are `scaled_floats`."""
    # The UNIT covers the one rounding of the midpoint, and `inflate` covers that of the radius.
    return eigenvalues(Ball(mid, inflate(UNIT * np.abs(mid) + rad, 3)))


class Spectrum:
    """The eigenvalues of `whole / denominator`, a symmetric array of Python integers."""

    def __init__(self, whole: np.ndarray, denominator: int) -> None:
        self._whole, self._denominator = whole, denominator
        self._exponent = longest_bits(whole) - denominator.bit_length()

    @cached_property
    def _enclosures(self) -> IntervalArray:
        return enclosures(scaled_floats(self._whole, self._denominator, self._exponent))

    def bracket(
        self, k: int, width: Fraction | None = None, target: Fraction | None = None
    ) -> tuple[Fraction, Fraction]:
        """Bounds on eigenvalue k, at most `width` apart. They are equal if it is plainly rational.

        The upper bound is at most the target, or else the lower bound is above it. The cost is
        O(n³) in floats, and an exact elimination for each bit that floats cannot give.
        """
        ends = self._enclosures[k]
        low, high = (times_power_of_two(float(x), self._exponent) for x in (ends.lower, ends.upper))
        for trial in [*self._rationals(low, high), target]:
            if trial is not None and low <= trial <= high and low < high:
                low, high = self._cut(k, low, trial, high)
        while low < high and (low == target or (width and high - low > width)):
            low, high = self._cut(k, low, (low + high) / 2, high)
        return low, high

    def _rationals(self, low: Fraction, high: Fraction) -> list[Fraction]:
        """What the eigenvalue may well be. A rational one is an integer over the denominator."""
        if len(self._whole) > thresholds.RATIONAL_EIGENVALUE_ORDER:
            return []
        grid = self._denominator // math.gcd(self._denominator, *self._whole.flat)
        if (high - low) * grid < 1:
            return [ratio(math.ceil(low * grid), grid)]
        return [ratio(x, self._denominator) for x in sorted({0, *self._whole.diagonal()})]

    def _cut(self, k: int, low: Fraction, t: Fraction, high: Fraction) -> tuple[Fraction, Fraction]:
        shifted = self._whole * t.denominator
        shifted[np.diag_indices(len(shifted))] -= t.numerator * self._denominator
        below, above = inertia(fmpz_mat(shifted.tolist()))
        return low if below > k else t, high if above >= len(shifted) - k else t
