"""Approximate inverses B, and how far they are from the inverse of each matrix in a box.

The box is `centre ± radius`, or C ± R. Its entries are at most about 1, and B's are below MODERATE.
"""

import math
from functools import lru_cache

import numpy as np
from gmpy2 import mpq

from certdet.rigorous.mpfr_intervals import exp_up, shifted
from certdet.rigorous.rounding import MODERATE, inflate, matmul, padded, product_error

Pair = tuple[mpq, mpq]
"""Two ends, in GMP's rationals: Python's would take a third of a small node's time."""


def approximate_inverse(point: np.ndarray) -> np.ndarray | None:
    """A matrix near the inverse, unless that is not below MODERATE. Nothing else is trusted."""
    try:
        inverse = np.linalg.inv(point)
    except np.linalg.LinAlgError:
        return None
    return inverse if np.abs(inverse).max() < MODERATE else None


def inverse_and_determinant(point: np.ndarray) -> tuple[np.ndarray, Pair] | None:
    """An approximate inverse of M, and proved bounds of one sign on det M; or None. Cost: O(n³).

    X and Y are triangular, so det(X P M Y) = ±det(M) Π yᵢᵢ. With X P M Y = I + E and ‖E‖_F ≤ 1/2,
    |log det(I + E)| ≤ tr|E| + ‖E‖_F², since |log(1 + λ) − λ| ≤ |λ|² for each eigenvalue.
    """
    from scipy.linalg import lapack

    m = len(point)
    factors, pivots, singular = lapack.dgetrf(point)
    if singular:
        return None
    order, sign = list(range(m)), 1
    for i, j in enumerate(pivots.tolist()):
        if i != j:
            order[i], order[j], sign = order[j], order[i], -sign
    both = lapack.dtrtri(lapack.dtrtri(factors)[0], lower=1, unitdiag=1)[0]
    if not np.abs(both).max() < math.sqrt(MODERATE) / m:
        return None
    y = np.where(_upper_triangle(m), both, 0.0)
    x = both - y
    x.flat[:: m + 1] = 1
    del factors, both  # At a high order, this function sets the peak of memory.
    permuted = point[order]
    size = matmul(matmul(np.abs(x), np.abs(permuted)), np.abs(y))
    error = _less_identity(matmul(matmul(x, permuted), y))
    error = padded(error + product_error(2 * m) * size)
    square = float(np.vdot(error, error))
    if not square <= 0.25:
        return None
    # The last term is for the roundings of the diagonal's product.
    growth = exp_up(float(error.trace()) + square + product_error(m + 1))
    product, exponent = float(sign), 0
    for entry in y.diagonal().tolist():
        product, shift = math.frexp(product * entry)
        exponent += shift
    det = shifted(1 / mpq(product), -exponent)
    inverse = np.empty((m, m))
    inverse[:, order] = matmul(y, x)
    return inverse, ((det / growth, det * growth) if det > 0 else (det * growth, det / growth))


@lru_cache(4)
def _upper_triangle(order: int) -> np.ndarray:
    return np.tri(order, dtype=bool).T


def product_radius(centre: np.ndarray, radius: np.ndarray | float = 0.0) -> np.ndarray:
    """R, grown by the error of a product with C.

    A computed C·x is within R|x| of A·x for each member A, and likewise x·C. R has met two
    roundings, which the bound that it goes into must cover.
    """
    return radius + product_error(len(centre)) * np.abs(centre)


def residual_bound(
    inverse: np.ndarray, centre: np.ndarray, radius: np.ndarray | float = 0.0
) -> np.ndarray:
    """G ≥ |I - BA| for each member A. Cost: two products."""
    moved = matmul(np.abs(inverse), product_radius(centre, radius))
    return inflate(_less_identity(matmul(inverse, centre)) + moved, len(centre) + 3)


def inverse_error(
    inverse: np.ndarray, centre: np.ndarray, radius: np.ndarray | float = 0.0, most: float = 0.25
) -> np.ndarray | None:
    """For each column, a bound on the entries of |A⁻¹ - B|, for each member A. Cost: one product.

    None unless g ≥ ‖I - BA‖∞ is below `most`, which is at most 1/4. Since A⁻¹ - B = (I - BA) A⁻¹,
    an entry is at most g / (1 - g) times the largest of B in its column.
    """
    size = np.abs(inverse)
    moved = size @ product_radius(centre, radius).sum(axis=1)
    norm = (_less_identity(matmul(inverse, centre)).sum(axis=1) + moved).max()
    # The factor 2, where 4/3 would do, covers the rounding of these sums and any underflow in them:
    # a norm below 1/4 needs a diagonal of BC near 1, so `moved` is above UNIT.
    return 2 * norm * size.max(axis=0) if norm < most else None


def _less_identity(product: np.ndarray) -> np.ndarray:
    """|product - I|, in the same array."""
    product.flat[:: len(product) + 1] -= 1
    return np.abs(product, out=product)
