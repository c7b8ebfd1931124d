"""The bound |det A| ≥ |det C| · det(I − G) for G = |C⁻¹| R, exactly, where a vertex attains it.

That happens around a diagonal midpoint, at many vertices at once, which no rounded bound closes.
"""

import math
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from certdet.core.matrix import IntervalMatrix
from certdet.core.rationals import float_up, ratio, times_power_of_two


def looks_attained(centre: np.ndarray, radius: np.ndarray, exponent: int, value: Fraction) -> bool:
    """Guess whether the bound on this regular part of the equilibrated box is about |value|."""
    shift = value.numerator.bit_length() - value.denominator.bit_length()
    size = math.log(float_up(times_power_of_two(abs(value), -shift)))
    with np.errstate(all="ignore"):
        shrunk = np.eye(len(centre)) - np.abs(np.linalg.inv(centre)) @ radius
        bound = np.linalg.slogdet(centre)[1] + np.linalg.slogdet(shrunk)[1]
    return bool(abs(bound - size - (shift - exponent) * math.log(2)) < 1e-9)


def nearer_end(matrix: IntervalMatrix, state: np.ndarray) -> Fraction:
    """A number that is between 0 and each determinant of a node's part; 0 if there is no other.

    For a member A and F = I − C⁻¹A, log det(I − F) = −Σ tr(Fᵏ)/k ≥ −Σ tr(Gᵏ)/k = log det(I − G).
    That needs ρ(G) < 1, which holds if I − G maps a positive vector to a positive one.
    """
    box, n = matrix._integers, matrix.order
    lower = np.where(state > 0, box.upper, box.lower)
    upper = np.where(state < 0, box.lower, box.upper)
    doubled, widths = (fmpq_mat(x.tolist()) for x in (lower + upper, upper - lower))
    try:
        g = fmpq_mat(n, n, list(map(abs, doubled.inv().entries()))) * widths
        shrunk = fmpq_mat(np.eye(n, dtype=int).tolist()) - g
        if min(shrunk.solve(fmpq_mat([[1]] * n)).entries()) <= 0:
            return Fraction(0)
    except ZeroDivisionError:
        return Fraction(0)
    end = doubled.det() * shrunk.det() / fmpq(box.denominator << n)
    return ratio(end.p, end.q)
