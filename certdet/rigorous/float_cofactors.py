"""An enclosure of the inverse over a part of a box, in binary64 and any rounding mode.

A product of matrices of order m is within γ|X||Y| of the true one, with γ = (m + 8)·2^-51, whatever
the order of its sums. Entries are held below 2^200, so nothing overflows, and TINY covers all
underflow.
"""

import math
from fractions import Fraction

import numpy as np
from scipy.linalg import lapack

from certdet.core.floatbox import FloatBox
from certdet.core.hexadecimal import hex_rows, hex_text
from certdet.core.rationals import times_power_of_two
from certdet.core.results import Step
from certdet.rigorous.cofactors import EPS, MARGIN, Cofactors, Inverse, Pair, exp_up

Border = tuple[np.ndarray, np.ndarray]
"""The column u and the row v of M = [[A, u], [vᵀ, 0]], in the equilibrated box's units."""

_HUGE = 2.0**200
TINY = 2.0**-500
MOST_DRIFT = 200


def floating_cofactors(
    box: FloatBox, centre: np.ndarray, radius: np.ndarray, border: Border | None = None
) -> Cofactors | None:
    """Enclose the cofactors over `centre ± radius`, or None if M is not proved regular. O(n³)."""
    n = len(centre)
    point, wide = centre, radius
    if border is not None:
        point, wide = np.zeros((2, n + 1, n + 1))
        point[:n, :n], point[:n, n], point[n, :n], wide[:n, :n] = centre, *border, radius
    with np.errstate(all="ignore"):
        factored = invert(point)
        if factored is None:
            return None
        inverse, det = factored
        rounding = gamma(point)
        size = np.abs(inverse)
        residual = np.abs(np.eye(len(point)) - inverse @ point) + rounding * (size @ np.abs(point))
        residual = residual * MARGIN + TINY
        g = (residual + size @ wide) * MARGIN
        series = series_bound(g)
        if series is None:
            return None
        # -log det(I - G) = Σ tr(G^k)/k. The residual's own series relates det B to det M_c.
        drift = (g.trace() + series.trace()) / 2 + residual.trace() + (series.T * residual).sum()
        if drift > MOST_DRIFT:
            return None
        det = times_power_of_two(det[0], box.exponent), times_power_of_two(det[1], box.exponent)
        centre_det = det
        if border is not None:
            column = residual @ size[:, n]
            error = Fraction(float(column[n] + series[n] @ column) * MARGIN + TINY)
            ends = [(Fraction(inverse[n, n]) + e) * d for e in (-error, error) for d in det]
            centre_det = min(ends), max(ends)

        def hints() -> Step:
            shifts = (np.append(-x, 0)[: len(point)] for x in (box.columns, box.rows))
            return {"inverse": hex_rows(inverse, *shifts)} | border_hint(box, border)

        deviation = series @ size + TINY
        known = Inverse(inverse, deviation, drift * MARGIN, det, centre_det, TINY, hints)
        return Cofactors(known, radius)


def border_hint(box: FloatBox, border: Border | None) -> Step:
    """The border in the original box's units, for a proof."""
    if border is None:
        return {}
    column = list(map(hex_text, border[0].tolist(), box.rows.tolist()))
    row = list(map(hex_text, border[1].tolist(), box.columns.tolist()))
    return {"border": {"column": column, "row": row}}


def choose_border(centre: np.ndarray) -> Border:
    """Roughly the last singular vectors. Any border is sound; these keep M far from singular."""
    with np.errstate(all="ignore"):
        factors, pivots, _ = lapack.dgetrf(centre)
        diagonal = factors.diagonal()
        np.fill_diagonal(factors, np.where(np.abs(diagonal) < EPS, EPS, diagonal))
        u = v = np.cos(np.arange(len(centre)) * 2.4 + 1)
        for _ in range(3):
            v = lapack.dgetrs(factors, pivots, u)[0]
            v /= np.abs(v).max()
            u = lapack.dgetrs(factors, pivots, v, trans=1)[0]
            u /= np.abs(u).max()
        if not np.isfinite(u + v).all():
            u = v = np.ones(len(centre))
        return np.round(u * 4096) / 4096, np.round(v * 4096) / 4096


def gamma(matrix: np.ndarray) -> float:
    return (len(matrix) + 8) * 2 * EPS


def invert(point: np.ndarray) -> tuple[np.ndarray, Pair] | None:
    """An approximate inverse, and proved bounds of one sign on the determinant.

    X and Y are triangular, so det(X P M Y) = ±det(M) Π yᵢᵢ. With X P M Y = I + E and ‖E‖_F ≤ 1/2,
    |log det(I + E)| ≤ tr|E| + ‖E‖_F², since |log(1 + λ) − λ| ≤ |λ|² for each eigenvalue.
    """
    m = len(point)
    factors, pivots, singular = lapack.dgetrf(point)
    if singular:
        return None
    order, sign = list(range(m)), 1
    for i, j in enumerate(pivots.tolist()):
        if i != j:
            order[i], order[j], sign = order[j], order[i], -sign
    both = lapack.dtrtri(lapack.dtrtri(factors)[0], lower=1, unitdiag=1)[0]
    if not np.abs(both).max() < math.sqrt(_HUGE) / m:
        return None
    y = np.triu(both)
    x = both - y + np.eye(m)
    permuted = point[order]
    error = np.abs(x @ permuted @ y - np.eye(m)) + TINY
    error += 2 * gamma(point) * (np.abs(x) @ np.abs(permuted) @ np.abs(y))
    square = float((error * error).sum()) * MARGIN
    if not square <= 0.25:
        return None
    growth = exp_up((float(error.trace()) + square) * MARGIN + 4 * m * EPS)
    product, exponent = float(sign), 0
    for entry in y.diagonal().tolist():
        product, shift = math.frexp(product * entry)
        exponent += shift
    det = 1 / times_power_of_two(product, exponent)
    inverse = np.empty((m, m))
    inverse[:, order] = y @ x
    return inverse, ((det / growth, det * growth) if det > 0 else (det * growth, det / growth))


def series_bound(g: np.ndarray) -> np.ndarray | None:
    """An upper bound Y on G + G² + …, if one is found.

    A positive Y with G + GY < Y proves ρ(G) < 1, and by induction bounds every partial sum.
    """
    largest = g.max()
    if not (largest < _HUGE and g.diagonal().max() < 1):
        return None
    _, _, series, singular = lapack.dgesv(np.eye(len(g)) - g, g + largest * 2.0**-30)
    series *= MARGIN
    if singular or not (series.min() > 0 and series.max() < _HUGE):
        return None
    return series if ((g + g @ series) * (1 + gamma(g)) < series).all() else None
