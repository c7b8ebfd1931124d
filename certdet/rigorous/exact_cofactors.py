"""An enclosure of the inverse from the exact inverse of the centre.

This serves where binary64 cannot: ill-conditioned centres, radii below its resolution, and ties.
Only the deviation is rounded, in MPFR numbers, where a zero stays zero and nothing underflows.
"""

from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np
from flint import fmpq, fmpq_mat

from certdet.core import linear_algebra
from certdet.core.matrix import IntervalMatrix
from certdet.core.rationals import times_power_of_two
from certdet.rigorous.cofactors import MOST_DRIFT, CofactorHints, Cofactors, Inverse
from certdet.rigorous.float_cofactors import Border, border_hint
from certdet.rigorous.rounding import MARGIN, Breakdown
from certdet.rigorous.series import eliminate

_quotients = np.frompyfunc(fmpq, 2, 1)
_rounded = np.frompyfunc(lambda x: gmpy2.mpfr(gmpy2.mpz(int(x.p)), 53) / int(x.q), 1, 1)


def precise_cofactors(
    matrix: IntervalMatrix, state: np.ndarray, border: Border | None = None
) -> Cofactors | None:
    """Enclose the cofactors over a node's part, or None if M is not proved regular."""
    box, n = matrix.views.integers, matrix.order
    lower = np.where(state > 0, box.upper, box.lower)
    upper = np.where(state < 0, box.lower, box.upper)
    doubled = np.array([[2 * scale] for scale in box.scales], dtype=object)
    rows = _quotients(lower + upper, doubled).tolist()
    centre_det = det = _determinant(rows)
    if border is not None:
        column = _unscaled(border[0], matrix.views.scaled.rows)
        rows = [[*row, x] for row, x in zip(rows, column, strict=True)]
        rows.append([*_unscaled(border[1], matrix.views.scaled.columns), 0])
        det = _determinant(rows)
    if det == 0:
        return None
    with gmpy2.context(precision=53, round=gmpy2.RoundUp):
        inverse = _rounded(np.array(linear_algebra.inverse(fmpq_mat(rows)).tolist(), dtype=object))
        radius = _rounded(_quotients(upper - lower, doubled))
        size = abs(inverse) * MARGIN
        g = np.full(inverse.shape, gmpy2.mpfr(0))
        g[:, :n] = size[:, :n] @ radius
        try:
            series, radii = eliminate(g)
        except Breakdown:
            return None
        # The pivots of I - G are 1 - r, and -log(1 - r) ≤ r / (1 - r). Every step rounds it up.
        drift = (radii / -(radii - 1)).sum()
        if drift > MOST_DRIFT:
            return None
        known = Inverse(
            inverse,
            series @ size,
            drift,
            (det, det),
            (centre_det, centre_det),
            0.0,
            lambda: CofactorHints(border=border_hint(matrix.views.scaled, border)),
        )
        return Cofactors(known, radius)


def rounding_matters(
    state: np.ndarray,
    radius: np.ndarray,
    floating: list[Cofactors],
    sign: int,
    cutoff: Fraction | None,
) -> bool:
    """Guess whether exact arithmetic could decide what these floating enclosures left open."""
    free = state == 0
    if np.where(free, radius, 0).max(axis=1)[free.any(axis=1)].min() < 2.0**-26:
        return True
    for cofactors in floating:
        size = np.maximum(-cofactors.lower, cofactors.upper)
        if size[free].min() < size.max() * 2.0**-24:
            return True
        scale = abs(cofactors.inverse.bordered_det[0])
        if cutoff is not None and (cofactors.bound(sign) - cutoff) * 2**30 < scale:
            return True
    return False


def _determinant(rows: list[list[Any]]) -> gmpy2.mpq:
    value = linear_algebra.det(fmpq_mat(rows))
    return gmpy2.mpq(int(value.p), int(value.q))


def _unscaled(vector: np.ndarray, exponents: np.ndarray) -> list[Any]:
    values = map(times_power_of_two, vector.tolist(), exponents.tolist())
    return [fmpq(x.numerator, x.denominator) for x in values]
