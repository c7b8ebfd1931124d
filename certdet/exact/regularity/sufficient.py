"""Two tests in O(n³) floating operations that can prove regularity, and never refute it."""

import numpy as np

from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import Floats, Step
from certdet.core.results import RegularityResult
from certdet.exact import rules
from certdet.exact.regularity.evidence import regular
from certdet.exact.regularity.rounded import midpoint_and_radius
from certdet.exact.request import Request
from certdet.rigorous.cofactors import CofactorHints
from certdet.rigorous.inverses import approximate_inverse, residual_bound
from certdet.rigorous.rounding import TINY, matmul, padded, product_error, upper_product

_LARGEST_RADIUS = 1 - 2.0**-24
"""A spectral radius must be below about this, so that the checker's balls can tell it from 1."""
_LEAST_WEIGHT = 2.0**-30


@np.errstate(all="ignore")
def spectral_radius(matrix: IntervalMatrix, request: Request) -> RegularityResult | None:
    """Regular if ρ(G) < 1, for G = |I - BC| + |B|R and B near the inverse of C (Beeck, 1975).

    Every member has |I - BA| ≤ G. A vector u > 0 with G u < u bounds ρ(G).
    """
    (middle, radius), box = midpoint_and_radius(matrix), matrix.views.scaled
    if (inverse := approximate_inverse(middle)) is None:
        return None
    g = residual_bound(inverse, middle, radius)
    if (resolvent := approximate_inverse(_LARGEST_RADIUS * np.eye(len(g)) - g)) is None:
        return None
    u = resolvent.sum(axis=1)
    if not ((u > 0.5).all() and (upper_product(g, u) < u).all()):
        return None
    return regular(
        matrix,
        request,
        "spectral-radius",
        rules.Bound(CofactorHints(Floats(inverse, -box.columns, -box.rows))),
    )


@np.errstate(all="ignore")
def singular_values(matrix: IntervalMatrix, request: Request) -> RegularityResult | None:
    """Regular if ‖R‖₂ is below the least singular value of C (Rump), equilibrated or not."""
    box, (middle, radius) = matrix.views.scaled, midpoint_and_radius(matrix)
    for undone in (1, 0):
        left, right = (np.maximum(x - x.max(), -100) * undone for x in (box.rows, box.columns))
        factors = np.ldexp(1.0, left[:, None] + right)
        # A scaled entry may underflow. The gap of 1/4 in the test covers that, as W is moderate.
        if (hints := _gram_hints(factors * middle, factors * radius)) is not None:
            proof = _gram_proof(*hints, np.ones(len(left)), left - box.rows, right - box.columns)
            return regular(matrix, request, "singular-values", proof)
    return None


@np.errstate(all="ignore")
def scaled_gram_proof(matrix: IntervalMatrix, scales: np.ndarray, u: np.ndarray) -> Step | None:
    """The same test, with these scales of at most 1 for the equilibrated rows, and weights u."""
    box, (middle, radius) = matrix.views.scaled, midpoint_and_radius(matrix)
    if not ((scales > 0) & (scales <= 1) & (u >= _LEAST_WEIGHT) & (u <= 1)).all():
        return None
    middle = scales[:, None] * middle
    radius = padded(scales[:, None] * radius + product_error(1) * np.abs(middle))
    hints = _gram_hints(middle, radius, u)
    return None if hints is None else _gram_proof(*hints, scales, -box.rows, -box.columns)


def _gram_proof(
    u: np.ndarray,
    d: np.ndarray,
    transform: np.ndarray,
    scales: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
) -> Step:
    return rules.Gram(
        scales=Floats(scales, columns=rows),
        weights=Floats(u, columns=columns),
        diagonal=Floats(d, columns=-2 * columns),
        transform=Floats(transform, columns),
    )


def _perron_weights(radius: np.ndarray) -> np.ndarray:
    u = np.ones(len(radius))
    for _ in range(12):
        # TINY is no error term here: it only keeps u from being 0.
        u = radius.T @ (radius @ u) + TINY
        u = u / u.max() + _LEAST_WEIGHT
    return u


def _gram_hints(
    middle: np.ndarray, radius: np.ndarray, u: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """Weights u, a diagonal d and a transform W that prove ‖C x‖ > ‖R|x|‖ for all x ≠ 0.

    For u > 0 and d ≥ (RᵀR u) / u, Cauchy and Schwarz give ‖R|x|‖² ≤ Σ d x². So it is enough that
    Wᵀ(CᵀC - diag d)W is within 1/2 of I, by rows, which makes it positive definite.
    """
    n = len(middle)
    u = _perron_weights(radius) if u is None else u
    d = padded(radius.T @ (radius @ u)) / u
    form = matmul(middle.T, middle) - np.diag(d)
    try:
        transform = approximate_inverse(np.linalg.cholesky(form).T)
    except np.linalg.LinAlgError:
        return None
    if transform is None:
        return None
    size, reach = np.abs(middle), np.abs(transform).sum(axis=1)
    # Three nested products, and 32 roundings of room: the checker starts from the exact midpoint.
    error = np.abs(transform).T @ (size.T @ (size @ reach) + d * reach) * product_error(3 * n + 32)
    gap = np.abs(matmul(matmul(transform.T, form), transform) - np.eye(n)).sum(axis=1) + error
    return (u, d, transform) if (gap < 0.25).all() else None
