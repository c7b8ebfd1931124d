"""Two tests in O(n³) floating operations that can prove regularity, and never refute it."""

from functools import partial

import numpy as np

from certdet.core.hexadecimal import hex_rows
from certdet.core.matrix import IntervalMatrix
from certdet.core.results import RegularityResult, Step
from certdet.exact.regularity.evidence import regular
from certdet.exact.regularity.rounded import TINY, allowance, inverse_of, midpoint_and_radius
from certdet.exact.request import Request

_MARGIN = 1 - 2.0**-24
"""Covers the rounding of sums of nonnegative terms, and leaves room for the checker's balls."""


@np.errstate(all="ignore")
def spectral_radius(matrix: IntervalMatrix, request: Request) -> RegularityResult | None:
    """Regular if ρ(G) < 1, for G = |I - BC| + |B|R and B near the inverse of C (Beeck, 1975).

    Every member has |I - BA| ≤ G. A vector u > 0 with G u < u bounds ρ(G).
    """
    (middle, radius), box = midpoint_and_radius(matrix), matrix.views.scaled
    if (inverse := inverse_of(middle)) is None:
        return None
    identity = np.eye(matrix.order)
    spread = np.abs(identity - inverse @ middle) + np.abs(inverse) @ radius + TINY
    if (resolvent := inverse_of(_MARGIN * identity - spread)) is None:
        return None
    u = resolvent.sum(axis=1)
    if not ((u > 0.5).all() and (spread @ u * (1 + allowance(len(u))) < u).all()):
        return None
    return regular(
        matrix,
        request,
        "spectral-radius",
        lambda: {"rule": "bound", "inverse": hex_rows(inverse, -box.columns, -box.rows)},
    )


@np.errstate(all="ignore")
def singular_values(matrix: IntervalMatrix, request: Request) -> RegularityResult | None:
    """Regular if ‖R‖₂ is below the least singular value of C (Rump), equilibrated or not."""
    box, (middle, radius) = matrix.views.scaled, midpoint_and_radius(matrix)
    for undone in (1, 0):
        left, right = (np.maximum(x - x.max(), -100) * undone for x in (box.rows, box.columns))
        factors = np.ldexp(1.0, left[:, None] + right)
        if (hints := _gram_hints(factors * middle, factors * radius + TINY)) is not None:
            proof = partial(_gram_proof, *hints, left - box.rows, right - box.columns)
            return regular(matrix, request, "singular-values", proof)
    return None


def _gram_proof(
    u: np.ndarray, d: np.ndarray, transform: np.ndarray, rows: np.ndarray, columns: np.ndarray
) -> Step:
    return {
        "rule": "gram",
        "scales": hex_rows(np.ones((1, len(u))), 0, rows)[0],
        "weights": hex_rows(u[None], 0, columns)[0],
        "diagonal": hex_rows(d[None], 0, -2 * columns)[0],
        "transform": hex_rows(transform, columns),
    }


def _gram_hints(
    middle: np.ndarray, radius: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """Weights u, a diagonal d and a transform W that prove ‖C x‖ > ‖R|x|‖ for all x ≠ 0.

    For u > 0 and d ≥ (RᵀR u) / u, Cauchy and Schwarz give ‖R|x|‖² ≤ Σ d x². So it is enough that
    Wᵀ(CᵀC - diag d)W is within 1/2 of I, by rows, which makes it positive definite.
    """
    n = len(middle)
    u = np.ones(n)
    for _ in range(12):
        u = radius.T @ (radius @ u) + TINY
        u = u / u.max() + 2.0**-30
    d = (radius.T @ (radius @ u) + TINY) / u / _MARGIN
    form = middle.T @ middle - np.diag(d)
    try:
        transform = inverse_of(np.linalg.cholesky(form).T)
    except np.linalg.LinAlgError:
        return None
    if transform is None:
        return None
    size, reach = np.abs(middle), np.abs(transform).sum(axis=1)
    error = np.abs(transform).T @ (size.T @ (size @ reach) + d * reach) * 2 * allowance(n)
    gap = np.abs(transform.T @ form @ transform - np.eye(n)).sum(axis=1) + error
    return (u, d, transform) if (gap < 0.25).all() else None
