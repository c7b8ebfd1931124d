"""The binary64 bounds of `auto`: for narrow boxes, for nearly singular ones, and for wide ones."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from certdet.core.budget import OutOfBudget
from certdet.enclosures.gauss import gauss
from certdet.enclosures.hadamard import hadamard
from certdet.enclosures.monotone import monotone
from certdet.rigorous.arrays import Ball, IntervalArray, times
from certdet.rigorous.factors import cholesky, upper_inverse
from certdet.rigorous.mpfr_intervals import MpfrInterval, point_product, product
from certdet.rigorous.preconditioning import Preconditioned, triangulated
from certdet.rigorous.rounding import UNIT, Breakdown, inflate, matmul, upper_product

NARROW = 1 / 20
"""A relative radius below which the product of the pivots is within about 2% of the hull."""
_FEW_ROUNDS_ABOVE = 64
_ELIMINATE_UP_TO = 24


def floating(box: IntervalArray, start: Preconditioned | None, sharp: bool = False) -> MpfrInterval:
    """A finite enclosure, for entries of at most 1. `start` is the box preconditioned, if any."""
    spread = np.inf
    if start is not None:
        with suppress(Breakdown):
            spread = start.h_matrix.pivot_radii.sum()
            if spread <= NARROW:
                return start.determinant
    bound = hadamard(box)
    if start is not None and spread < np.inf:
        bound &= monotone(box, start, rounds=8 if len(box) <= _FEW_ROUNDS_ABOVE else 1)
    if spread > 1 / 4:
        for attempt in _attempts(box, start, sharp):
            with suppress(Breakdown, OutOfBudget):
                bound &= attempt()
    return bound


def _attempts(
    box: IntervalArray, start: Preconditioned | None, sharp: bool
) -> Iterator[Callable[[], MpfrInterval]]:
    """Bounds that need no regular box. None of them is always the best."""
    ball = box.ball()
    yield lambda: _bordered(ball, sharp)
    yield lambda: _whitened(ball)
    forms = [] if start is None else [(start.box.ends(), start.scale)]
    methods = [hadamard]
    if len(box) <= _ELIMINATE_UP_TO:
        methods.append(gauss)
        yield lambda: gauss(box)
        with suppress(Breakdown, OutOfBudget):
            forms.append(triangulated(ball))
    for method in methods:
        for form in forms:
            yield partial(_divided, method, *form)


def _divided(
    method: Callable[[IntervalArray], MpfrInterval], box: IntervalArray, divisor: MpfrInterval
) -> MpfrInterval:
    return method(box) / divisor


def singular_triples(mid: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Approximate U, σ and Vᵀ of a singular value decomposition, largest σ first."""
    try:
        return np.linalg.svd(mid)
    except np.linalg.LinAlgError:
        raise Breakdown("the singular values of the midpoint did not converge") from None


def _bordered(box: Ball, sharp: bool) -> MpfrInterval:
    """With M = [[A, U], [Vᵀ, 0]] and Z the trailing block of M⁻¹, det A = det M · det Z (Jacobi).

    U and V are the last singular vectors of the midpoint, so M can be regular where A is not.
    """
    n = len(box)
    left, values, right = singular_triples(box.mid)
    # risk[i] estimates ρ(|M⁻¹|R) if the singular values after the i-th are bordered away.
    # It only chooses the borders, so UNIT is no error term here.
    risk = (np.linalg.norm(box.rad) + n * n * UNIT * values[0]) * np.sqrt(np.cumsum(values**-2.0))
    kept = min(max(int((risk < 1 / 2).sum()), n // 2), n - 1)
    if not risk[kept - 1] < 2:
        raise Breakdown("too many borders would be needed")
    mid, rad = np.zeros((2, 2 * n - kept, 2 * n - kept))
    mid[:n, :n], rad[:n, :n] = box.mid, box.rad
    mid[:n, n:], mid[n:, :n] = left[:, kept:], right[kept:]
    whole = Preconditioned(Ball(mid, rad), sharp)
    corner = whole.h_matrix.solve(whole.multiplier[:, n:])[n:]
    if len(corner) == 1:
        return whole.determinant * product(corner[0].ends())
    block, inner = corner.ends(), None
    with suppress(Breakdown):
        inner = Preconditioned(block.ball())  # must cover the very ends that get fixed
    return whole.determinant * floating(block, inner)


def _whitened(box: Ball) -> MpfrInterval:
    """Hadamard's inequality on the rows of A·W, for a triangular W that makes them near orthogonal.

    For a row c + d with |d| ≤ r, and K = WWᵀ: ‖(c + d)W‖² ≤ cKcᵀ + 2|cK|rᵀ + r|K|rᵀ.
    """
    n = len(box)
    # Any W is sound, so UNIT is no error term here.
    ridge = (box.rad * box.rad).sum(axis=0) + n * n * UNIT * np.abs(box.mid).max() ** 2
    change = upper_inverse(cholesky(matmul(box.mid.T, box.mid) + np.diag(ridge)).T)
    rows = times(change.T, Ball.point(box.mid.T))
    slopes = times(change, rows).magnitude.T
    curvature = upper_product(box.rad, times(change, Ball.point(change.T)).magnitude)
    terms = rows.magnitude.T**2 + (2 * slopes + curvature) * box.rad
    # A term meets n + 2 roundings, and two more cover the one of the root.
    volume = point_product(np.sqrt(inflate(terms.sum(axis=1), n + 4)))
    return MpfrInterval.around(0.0, volume.upper) / point_product(change.diagonal())
