"""The bound |det A| ≥ |det C| · det(I − G) for G = |C⁻¹| R, exactly, where a vertex attains it.

That happens around a diagonal midpoint, at many vertices at once, which no rounded bound closes.
"""

from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from certdet.core import linear_algebra
from certdet.core.matrix import IntervalMatrix
from certdet.core.rationals import ratio


def attaining_vertex(centre: np.ndarray, radius: np.ndarray) -> np.ndarray | None:
    """A vertex of this regular part that seems to attain the bound: true at upper ends."""
    with np.errstate(all="ignore"):
        inverse = np.linalg.inv(centre)
        # Each row moves against its main entry in the inverse.
        up = np.broadcast_to((inverse.max(axis=0) + inverse.min(axis=0) < 0)[:, None], centre.shape)
        shrunk = np.eye(len(centre)) - np.abs(inverse) @ radius
        vertex = centre + np.where(up, radius, -radius)
        own, factor, value = (np.linalg.slogdet(x)[1] for x in (centre, shrunk, vertex))
        return up if abs(own + factor - value) < 1e-9 else None


def nearer_end(matrix: IntervalMatrix, state: np.ndarray) -> Fraction:
    """A number that is between 0 and each determinant of a node's part; 0 if there is no other.

    For a member A and F = I − C⁻¹A, log det(I − F) = −Σ tr(Fᵏ)/k ≥ −Σ tr(Gᵏ)/k = log det(I − G).
    That needs ρ(G) < 1, which holds if I − G maps a positive vector to a positive one.
    """
    box, n = matrix.views.integers, matrix.order
    lower = np.where(state > 0, box.upper, box.lower)
    upper = np.where(state < 0, box.lower, box.upper)
    doubled, widths = (fmpq_mat(x.tolist()) for x in (lower + upper, upper - lower))
    try:
        g = fmpq_mat(n, n, list(map(abs, linear_algebra.inverse(doubled).entries()))) * widths
        shrunk = fmpq_mat(np.eye(n, dtype=int).tolist()) - g
        if min(linear_algebra.solve(shrunk, fmpq_mat([[1]] * n)).entries()) <= 0:
            return Fraction(0)
    except ZeroDivisionError:
        return Fraction(0)
    end = linear_algebra.det(doubled) * linear_algebra.det(shrunk) / fmpq(box.denominator << n)
    return ratio(end.p, end.q)
