"""Bounds on rounding errors that neither set nor assume the rounding mode.

In every mode, an operation that does not overflow returns a neighbour of the exact result. Its
error is thus at most UNIT times that result, plus 2^-1074 if it underflows.
"""

import math

import numpy as np

UNIT = math.ldexp(1, -52)
TINY = math.ldexp(1, -450)
"""Covers all underflow in a sum. It is this large so that products of bounds stay normal: BLAS
is many times slower on subnormal numbers."""
HUGE = math.ldexp(1, 450)


class Breakdown(Exception):
    """A method cannot go on with this box. The message says why."""


def down(rounded: np.ndarray) -> np.ndarray:
    """A lower bound on the exact result of one operation, even if that overflowed."""
    return np.nextafter(rounded, -np.inf)


def up(rounded: np.ndarray) -> np.ndarray:
    """An upper bound on the exact result of one operation, even if that overflowed."""
    return np.nextafter(rounded, np.inf)


def in_range(size: np.ndarray) -> np.ndarray:
    """The same nonnegative array, if it shows no overflow and no NaN.

    A directed mode overflows to the largest finite number, so a test for infinity would not do.
    """
    if not size.max() <= HUGE:
        raise Breakdown("a bound overflowed")
    return size


def inflate(rounded: np.ndarray, depth: int) -> np.ndarray:
    """An upper bound on a sum of nonnegative terms, each of which met at most `depth` roundings.

    Only the last product or quotient of a term may have underflowed. With the two roundings
    made here, a term shrinks by (1 - UNIT)^(depth + 2) at worst, and the factor makes that good.
    """
    return in_range(rounded * (1 + (depth + 3) * UNIT) + TINY)


def upper_product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """An upper bound on the product of nonnegative arrays, whatever the order of summation."""
    return inflate(a @ b, a.shape[-1])


def upper_norms(size: np.ndarray, axis: int) -> np.ndarray:
    """Upper bounds on the Euclidean norms of a nonnegative matrix's rows (axis 1) or columns."""
    return up(np.sqrt(inflate((size * size).sum(axis=axis), size.shape[axis])))
