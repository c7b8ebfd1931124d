"""The model of rounding error that every floating bound in certdet rests on.

It holds in all four IEEE 754 rounding modes, and certdet neither sets nor assumes one.

1. One operation returns a neighbour of its exact result. So it errs by at most UNIT times that
   result, unless it underflows or overflows.
2. A sum of n products errs by at most `product_error(n)` times the sum of their magnitudes,
   whatever the order of summation.
3. TINY, added once, covers all the underflow in a formula.
4. Overflow is not bounded but ruled out: afterwards by `in_range`, or beforehand by trusting
   no proposed matrix with an entry above MODERATE.

A bound is built from nonnegative terms, and is itself rounded. `inflate` makes that good as tightly
as it can. `padded` does so generously, which is quicker and is needed for a certificate.
"""

import math
from typing import TypeVar

import numpy as np

from certdet.core.budget import check_deadline

Bound = TypeVar("Bound", float, np.ndarray)

UNIT = math.ldexp(1, -52)
TINY = math.ldexp(1, -450)
"""It exceeds 2^100 underflows, each then multiplied by as much as HUGE. It is this large so that
products of bounds stay normal: BLAS is many times slower on subnormal numbers."""
HUGE = math.ldexp(1, 450)
MODERATE = math.ldexp(1, 200)
"""Sums of products of two such numbers stay below HUGE, and of four do not overflow."""
MARGIN = 1 + math.ldexp(1, -20)
"""Half of the excess covers 2^30 roundings of a sum of nonnegative terms. The other half is room
for the balls in which the certificate checker works out the same bound."""

_LONG_FROM = 1 << 25
"""Multiplications. A shorter product takes about a millisecond, and is never stopped."""
_STRIP = 1 << 32
"""Multiplications between two looks at the deadline: a few tenths of a second."""


class Breakdown(Exception):
    """A method cannot go on with this box. The message says why."""


def product_error(length: int) -> float:
    """The relative error bound of an inner product, with or without fused operations.

    It is at least (1 + UNIT)^length - 1 for lengths up to 2^26, and is computed exactly. Source:
    Higham, *Accuracy and Stability of Numerical Algorithms*, section 3.1.
    """
    return (length + 1) * UNIT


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
    return in_range(rounded * (1 + product_error(depth + 2)) + TINY)


def padded(rounded: Bound) -> Bound:
    """As `inflate` for any depth, with room for the checker. The caller rules out overflow."""
    return rounded * MARGIN + TINY


def upper_product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """An upper bound on the product of nonnegative arrays, whatever the order of summation."""
    return inflate(matmul(a, b), a.shape[-1])


def upper_norms(size: np.ndarray, axis: int) -> np.ndarray:
    """Upper bounds on the Euclidean norms of a nonnegative matrix's rows (axis 1) or columns."""
    # Two more roundings of the square cover the one of the root.
    return np.sqrt(inflate((size * size).sum(axis=axis), size.shape[axis] + 2))


def matmul(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """`a @ b` for a matrix a. A long one is taken in strips, and obeys the budget in force."""
    if b.ndim < 2 or a.size * b.shape[1] < _LONG_FROM:
        return a @ b
    product, height = np.empty((len(a), b.shape[1])), max(_STRIP // b.size, 64)
    for start in range(0, len(a), height):
        check_deadline()
        np.matmul(a[start : start + height], b, out=product[start : start + height])
    return product
