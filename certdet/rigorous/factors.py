"""Approximate triangular factors. Nothing is trusted of them but their shape.

NumPy has no LU, and importing SciPy would take far longer than most enclosures.
"""

import numpy as np

from certdet.rigorous.rounding import HUGE, Breakdown, matmul

_PANEL = 64
_SINGULAR = "the midpoint is singular in binary64"


def lu(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """L and U in one array, an order with matrix[order] ≈ LU, and that permutation's sign."""
    work, n = np.array(matrix), len(matrix)
    order, sign = list(range(n)), 1
    for start in range(0, n, _PANEL):
        stop = min(start + _PANEL, n)
        for k in range(start, min(stop, n - 1)):
            if best := int(np.abs(work[k:, k]).argmax()):
                best += k
                work[k], work[best] = work[best], work[k].copy()
                order[k], order[best], sign = order[best], order[k], -sign
            if pivot := work[k, k]:
                column = work[k + 1 :, k : k + 1]
                column /= pivot
                work[k + 1 :, k + 1 : stop] -= column * work[k, k + 1 : stop]
        if stop < n:
            panel = slice(start, stop)
            work[panel, stop:] = unit_lower_inverse(work[panel, panel]) @ work[panel, stop:]
            work[stop:, stop:] -= matmul(work[stop:, panel], work[panel, stop:])
    return work, np.array(order), sign


def upper_inverse(matrix: np.ndarray) -> np.ndarray:
    """An upper triangular matrix near the inverse of this one's upper triangle."""
    n = len(matrix)
    if n > _PANEL:
        head, tail = slice(n // 2), slice(n // 2, n)
        inverse = np.zeros((n, n))
        inverse[head, head] = upper_inverse(matrix[head, head])
        inverse[tail, tail] = upper_inverse(matrix[tail, tail])
        right = matmul(inverse[head, head], matrix[head, tail])
        inverse[head, tail] = -matmul(right, inverse[tail, tail])
    else:
        inside = ~np.tri(n, k=-1, dtype=bool)
        try:
            inverse = np.linalg.inv(matrix * inside) * inside
        except np.linalg.LinAlgError:
            raise Breakdown(_SINGULAR) from None
    if not np.abs(inverse).max() <= HUGE:
        raise Breakdown(_SINGULAR)
    return inverse


def unit_lower_inverse(matrix: np.ndarray) -> np.ndarray:
    """A unit lower triangular matrix near the inverse of this one's, with ones for its diagonal."""
    transposed = matrix.T.copy()
    np.fill_diagonal(transposed, 1)
    inverse = upper_inverse(transposed)
    np.fill_diagonal(inverse, 1)
    return inverse.T


def cholesky(matrix: np.ndarray) -> np.ndarray:
    """A lower triangular L with matrix ≈ LLᵀ."""
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise Breakdown(_SINGULAR) from None
