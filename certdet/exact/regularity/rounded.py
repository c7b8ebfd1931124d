"""A box in binary64, for the floating tests of regularity."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import repeat

import numpy as np
from flint import fmpq, fmpq_mat

from certdet.core import linear_algebra
from certdet.core.budget import paced
from certdet.core.matrix import IntervalMatrix
from certdet.core.rationals import float_nearest, times_power_of_two, to_rational
from certdet.rigorous.arrays import IntervalArray


def midpoint_and_radius(matrix: IntervalMatrix) -> tuple[np.ndarray, np.ndarray]:
    """C and R, of at most about 1, with every member of the scaled box within R of C."""
    box = matrix.views.scaled
    with np.errstate(all="ignore"):
        ball = IntervalArray(box.lower, box.upper).ball()
    return ball.mid, ball.rad


def rounded(values: Iterable[Fraction], shifts: Iterable[int]) -> np.ndarray:
    """Each value times 2 to its shift, as the nearest float."""
    pairs = paced(zip(values, shifts, strict=False))
    return np.array([float_nearest(times_power_of_two(x, shift)) for x, shift in pairs])


def accurate_inverse(point: np.ndarray) -> tuple[np.ndarray, int] | None:
    """Floats of at most about 1 and a power of 2, whose product is the inverse, rounded once.

    The entries are exact. Unlike a floating inverse, this does not suffer from ill condition.
    """
    exact = fmpq_mat([[fmpq(*x.as_integer_ratio()) for x in row] for row in point])
    try:
        entries = list(map(to_rational, linear_algebra.inverse(exact).entries()))
    except ZeroDivisionError:
        return None
    top = max(x.numerator.bit_length() - x.denominator.bit_length() for x in entries if x)
    return rounded(entries, repeat(-top)).reshape(point.shape), top


def signs_of(values: np.ndarray) -> np.ndarray:
    """-1 for a negative entry, and else 1."""
    return np.where(values < 0, -1, 1)
