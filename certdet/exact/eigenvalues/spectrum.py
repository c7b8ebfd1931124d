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


def scaled_floats(whole: np.ndarray, denominator: int, exponent: int) -> np.ndarray:
    """whole / (denominator · 2^exponent), with one rounding for each entry."""
    return ((whole << max(-exponent, 0)) / (denominator << max(exponent, 0))).astype(float)


class Spectrum:
    """The eigenvalues of `whole / denominator`, a symmetric array of Python integers."""

    def __init__(self, whole: np.ndarray, denominator: int) -> None:
        self._whole, self._denominator = whole, denominator
        self._exponent = longest_bits(whole) - denominator.bit_length()

    @cached_property
    def _enclosures(self) -> IntervalArray:
        mid = scaled_floats(self._whole, self._denominator, self._exponent)
        return eigenvalues(Ball(mid, inflate(UNIT * np.abs(mid), 1)))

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
