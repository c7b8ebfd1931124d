"""An enclosure of the inverse over a part of a box, in binary64."""

import numpy as np
from gmpy2 import mpq
from scipy.linalg import lapack

from certdet.core.floatbox import FloatBox
from certdet.core.proofs import Floats
from certdet.rigorous.cofactors import MOST_DRIFT, BorderHint, CofactorHints, Cofactors, Inverse
from certdet.rigorous.inverses import inverse_and_determinant, residual_bound
from certdet.rigorous.mpfr_intervals import shifted
from certdet.rigorous.rounding import TINY, UNIT, matmul, padded
from certdet.rigorous.series import series_bound

Border = tuple[np.ndarray, np.ndarray]
"""The column u and the row v of M = [[A, u], [vᵀ, 0]], in the equilibrated box's units."""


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
        factored = inverse_and_determinant(point)
        if factored is None:
            return None
        inverse, det = factored
        size, residual = np.abs(inverse), residual_bound(inverse, point)
        g = padded(residual + matmul(size, wide))
        series = series_bound(g)
        if series is None:
            return None
        # -log det(I - G) = Σ tr(G^k)/k. The residual's own series relates det B to det M_c.
        drift = (g.trace() + series.trace()) / 2 + residual.trace() + (series.T * residual).sum()
        if drift > MOST_DRIFT:
            return None
        det = shifted(det[0], box.exponent), shifted(det[1], box.exponent)
        centre_det = det
        if border is not None:
            column = residual @ size[:, n]
            error = mpq(padded(float(column[n] + series[n] @ column)))
            ends = [(mpq(inverse[n, n]) + e) * d for e in (-error, error) for d in det]
            centre_det = min(ends), max(ends)

        def hints() -> CofactorHints:
            shifts = np.zeros((2, len(point)), dtype=np.int64)
            shifts[0, :n], shifts[1, :n] = -box.columns, -box.rows
            return CofactorHints(Floats(inverse, *shifts), border_hint(box, border))

        deviation = padded(matmul(series, size))
        del size, residual, g, series  # Cofactors needs as many arrays again.
        known = Inverse(inverse, deviation, padded(drift), det, centre_det, TINY, hints)
        return Cofactors(known, radius)


def border_hint(box: FloatBox, border: Border | None) -> BorderHint | None:
    """The border in the original box's units, for a proof."""
    if border is None:
        return None
    return BorderHint(Floats(border[0], columns=box.rows), Floats(border[1], columns=box.columns))


def choose_border(centre: np.ndarray) -> Border:
    """Roughly the last singular vectors. Any border is sound; these keep M far from singular."""
    with np.errstate(all="ignore"):
        factors, pivots, _ = lapack.dgetrf(centre)
        diagonal = factors.diagonal()
        # UNIT is no error term here: it only keeps the solves finite.
        np.fill_diagonal(factors, np.where(np.abs(diagonal) < UNIT, UNIT, diagonal))
        u = v = np.cos(np.arange(len(centre)) * 2.4 + 1)
        for _ in range(3):
            v = lapack.dgetrs(factors, pivots, u)[0]
            v /= np.abs(v).max()
            u = lapack.dgetrs(factors, pivots, v, trans=1)[0]
            u /= np.abs(u).max()
        if not np.isfinite(u + v).all():
            u = v = np.ones(len(centre))
        return np.round(u * 4096) / 4096, np.round(v * 4096) / 4096
