"""Enclosures of the determinant over a face, and the signs of its slopes.

With M = VᵀA⁻¹U, the slope of det A in δₖ is Mₖₖ·det A, and does not depend on δₖ. Each function
returns None if its hypothesis is not proved, and raises Breakdown if binary64 cannot invert a
matrix. docs/theory/rank-one.md has the proofs.

The balls around M and det carry the rounding errors that matter. Each `padded` is room for the
checker, and its margin also covers the single roundings that `up` and `down` make good.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.sparse.csgraph import connected_components

from certdet.core.budget import paced
from certdet.core.proofs import Floats
from certdet.core.rationals import ratio
from certdet.exact import thresholds
from certdet.exact.parametric.rank_one.family import Face, Family
from certdet.exact.parametric.rank_one.floats import FloatFamily, enclosed, inverted, paired
from certdet.exact.parametric.rank_one.steps import Argument
from certdet.rigorous.arrays import Ball, IntervalArray
from certdet.rigorous.mpfr_intervals import MpfrInterval, product
from certdet.rigorous.rounding import down, inflate, matmul, padded, up, upper_product
from certdet.rigorous.series import series_bound
from certdet.rigorous.spectra import eigenvalues

Span = tuple[Fraction, Fraction]


@dataclass
class Slopes:
    """What an argument proves over a face. The arrays have an entry for each free term."""

    argument: Argument
    det: Span
    signs: np.ndarray
    """1 where det is proved not to fall as the term rises, -1 where not to rise, and else 0."""
    doubts: np.ndarray
    """A guide to branching: how far each term may move det, relative to its size."""


class Centre:
    """A face as seen from its centre: `couplings` encloses M for the free terms, `det` det A."""

    def __init__(self, floats: FloatFamily, face: Face) -> None:
        free = face == 0
        inverse, det = inverted(floats.matrix(face))
        self.couplings = floats.right[:, free].T @ (inverse @ floats.left[:, free])
        self.det = det.scaled(floats.exponent)
        self.shifts = floats.shifts[free]


def by_series(centre: Centre) -> Slopes | None:
    """If ρ(|M|) < 1, bound the change in each Mₖₖ by the walks in |M| that return to k."""
    if (walks := _walks(centre.couplings)) is None:
        return None
    signs, returns, ratios = walks
    det = (centre.det * ratios).fractions()
    return Slopes(Argument("series"), det, signs * (1 if det[0] > 0 else -1), returns)


def _walks(couplings: Ball) -> tuple[np.ndarray, np.ndarray, MpfrInterval] | None:
    """The signs of Mₖₖ that are proved, bounds Fₖ on |Mₖₖ| at δₖ = 0, and det over the centre's."""
    size = padded(couplings.magnitude)
    if (series := series_bound(size)) is None:
        return None
    loops = series.diagonal()
    returns = up(loops / down(1 + loops))
    own = _diagonal(couplings).ends()
    proved = own.mignitude >= up(returns - size.diagonal())
    ratios = product(IntervalArray(down(1 / up(1 + loops)), up(1 + returns)))
    return np.where(proved, np.sign(own.upper), 0).astype(np.int8), returns, ratios


def by_exact_series(
    family: Family, floats: FloatFamily, face: Face, det: Fraction
) -> Slopes | None:
    """`by_series` from the exact M and det at the centre. It sees zero slopes and faint ones."""
    free, exact = np.flatnonzero(face == 0).tolist(), family.couplings(face).tolist()
    shifts = floats.shifts[free]
    cells = [
        ((i, j), ratio(x.p, x.q) * family.radii[free[j]], shifts[i] - shifts[j])
        for i, row in paced(enumerate(exact))
        for j, x in enumerate(row)
        if x
    ]
    if (walks := _walks(enclosed((len(free), len(free)), cells))) is None:
        return None
    signs, returns, ratios = walks
    # If no walk leaves a term and comes back, its Mₖₖ does not depend on the others.
    pattern = np.array([[bool(x) for x in row] for row in exact])
    labels = connected_components(pattern, connection="strong")[1]
    for k in np.flatnonzero(np.bincount(labels)[labels] == 1):
        signs[k] = 1 if exact[k][k] >= 0 else -1
    low, high = ratios.fractions()
    if (total := Fraction(padded(float(returns.sum())))) < 1:  # It is sharper when it is tiny.
        low, high = max(low, 1 - total), min(high, 1 / (1 - total))
    ends = sorted((det * low, det * high))
    return Slopes(Argument("series"), (ends[0], ends[1]), signs * (1 if det > 0 else -1), returns)


def by_border(floats: FloatFamily, face: Face) -> Slopes | None:
    """`by_series` on B = [[A, p], [qᵀ, 0]], which can be regular where A is not.

    The last unit vector joins U and V as a term e that does not move. With N for the M of B,
    det A = Nₑₑ·det B, and its slope in δₖ is (Nₖₖ·Nₑₑ - Nₖₑ·Nₑₖ)·det B.
    """
    matrix, free = floats.matrix(face), face == 0
    try:
        outputs, _, inputs = np.linalg.svd(matrix.mid)
    except np.linalg.LinAlgError:
        return None
    column, row = outputs[:, -1], inputs[-1]
    bordered, left, right = map(_extended, (matrix, floats.left[:, free], floats.right[:, free]))
    bordered.mid[:-1, -1], bordered.mid[-1, :-1] = column, row
    left.mid[-1, -1] = right.mid[-1, -1] = 1
    inverse, det = inverted(bordered)
    couplings = right.T @ (inverse @ left)
    size = padded(couplings.magnitude)
    if (series := series_bound(size[:-1, :-1])) is None:
        return None
    onward = inflate(size[:-1] + matmul(series, size[:-1]), len(size))
    over = couplings.widened(padded(upper_product(size[:, :-1], onward)))
    ends, loops = over.ends(), series.diagonal()
    corner = ends[-1:, -1]
    slopes = _diagonal(over).ends()[:-1] * corner - ends[:-1, -1] * ends[-1, :-1]
    det *= product(IntervalArray(down(1 / up(1 + loops)), up(1 + up(loops / down(1 + loops)))))
    signs = ((slopes.lower > 0) * 1 - (slopes.upper < 0)) * (1 if det.lower > 0 else -1)
    hint = Argument("series", Floats(column, 0, floats.rows), Floats(row, 0, floats.columns))
    span = (det * product(corner)).scaled(floats.exponent).fractions()
    return Slopes(hint, span, signs.astype(np.int8), slopes.magnitude)


def by_inertia(floats: FloatFamily, face: Face) -> Slopes | None:
    """For a symmetric family: the same inertia at the lowest and the highest vertex.

    Then all members are regular, and each Mₖₖ falls from the first vertex to the second.
    """
    free = face == 0
    corners = [symmetric_vertex(floats, face, side) for side in (-1, 1)]
    lowest, highest = map(eigenvalues, corners)
    if not ((lowest.lower > 0) | (highest.upper < 0)).all():
        return None
    (first, det), (last, _) = map(inverted, corners)
    left, right = floats.left[:, free], floats.right[:, free]
    most, least = paired(right, first @ left).ends().upper, paired(right, last @ left).ends().lower
    rise, fall = padded(2 * np.maximum(most, 0)), padded(2 * np.maximum(-least, 0))
    det *= product(IntervalArray(down(1 / up(1 + fall)), up(1 + rise)))
    signs = ((least > 0) * 1 - (most < 0)) * (1 if det.lower > 0 else -1)
    span = det.scaled(floats.exponent).fractions()
    return Slopes(Argument("inertia"), span, signs.astype(np.int8), rise + fall)


def symmetric_vertex(floats: FloatFamily, face: Face, side: int) -> Ball:
    """The vertex with every free term at this end, mirrored from its lower triangle."""
    matrix = floats.matrix(np.where(face == 0, side, face))
    return Ball(*(np.tril(x) + np.tril(x, -1).T for x in (matrix.mid, matrix.rad)))


def by_norm(centre: Centre, order: int) -> Slopes | None:
    """If ‖DMD⁻¹‖₂ ≤ θ < 1 for a diagonal D, det is the centre's times (1 ± θ) to the rank.

    It proves no signs, but unlike |M| the norm sees cancellation. For N = DMD⁻¹/θ, the trace of
    a power of NᵀN is at least that power of ‖N‖₂².
    """
    mid, scales = centre.couplings.mid, np.ones(len(centre.couplings))
    squares = mid * mid
    squares += squares.max() * 2.0**-40 / len(mid)
    for _ in range(thresholds.NORM_BALANCINGS):
        balance = (squares.T @ scales**2) / (squares @ scales**-2.0)
        scales = np.sqrt(scales * balance**0.25)
    if not (np.isfinite(scales).all() and scales.min() > 0):
        return None
    scales = np.exp2(np.round(np.log2(scales) * 8) / 8)
    scaled = _rescaled(centre.couplings, scales[:, None], scales)
    values = np.linalg.eigvalsh(matmul(scaled.mid.T, scaled.mid)).clip(0)
    halfway = min((1 + np.sqrt(values[-1])) / 2, 1)
    for squarings in range(thresholds.NORM_SQUARINGS + 1):
        power = 2**squarings
        share = ((values / values[-1]) ** power).sum() ** (1 / power)
        if (norm := np.ceil(np.sqrt(values[-1] * share) * 1025) / 1024) < halfway:
            break
    else:
        return None
    scaled = _rescaled(scaled, 1.0, norm)
    gram = scaled.T @ scaled
    for _ in range(squarings):
        gram = gram @ gram
    if not padded(gram.magnitude.trace()) <= 1:
        return None
    factors = np.ones(min(order, len(mid)))
    det = centre.det * product(IntervalArray(down(factors - norm), up(factors + norm)))
    hint = Argument("norm", norm=Fraction(norm), squarings=squarings)
    hint.scales = Floats(scales, 0, centre.shifts)
    return Slopes(hint, det.fractions(), np.zeros(len(mid), dtype=np.int8), np.abs(mid.diagonal()))


def _rescaled(ball: Ball, top: np.ndarray | float, bottom: np.ndarray | float) -> Ball:
    """The ball times top/bottom, entry by entry, for positive numbers."""
    factor = np.divide(top, bottom)
    return (ball.ends() * IntervalArray(down(factor), up(factor))).ball()


def _diagonal(ball: Ball) -> Ball:
    return Ball(ball.mid.diagonal(), ball.rad.diagonal())


def _extended(ball: Ball) -> Ball:
    """With a last row and a last column of zeros."""
    return Ball(np.pad(ball.mid, (0, 1)), np.pad(ball.rad, (0, 1)))
