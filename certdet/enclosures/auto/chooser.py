"""Which bounds `auto` spends time on. The choices affect width and speed, never validity."""

from contextlib import suppress
from fractions import Fraction
from functools import partial

import numpy as np

from certdet.core.budget import OutOfBudget
from certdet.core.matrix import IntervalMatrix
from certdet.core.views import Storage
from certdet.enclosures import moment
from certdet.enclosures.auto import exact_midpoint
from certdet.enclosures.auto.floating import floating
from certdet.enclosures.auto.tridiagonal import is_tridiagonal, tridiagonal
from certdet.enclosures.eigen import eigen
from certdet.enclosures.hadamard import hadamard
from certdet.enclosures.scaling import equilibrated
from certdet.rigorous.mpfr_intervals import MpfrInterval
from certdet.rigorous.preconditioning import Preconditioned
from certdet.rigorous.rounding import Breakdown

# Limits on exact work, as `exact_midpoint` counts it: a few milliseconds, and about a second.
_CHEAP, _DEAR = 2e6, 5e9
_CHEAP_POINT, _DEAR_POINT = 4e7, 2e11  # a determinant costs far less than an inverse
_ENOUGH_BITS = 30
_NOTICEABLE = 1 / 128
_DENSE_ORDER, _SPARSE_ORDER = 32, 1000  # above these, a tridiagonal box is not written out
_MOMENT_WORK = 1.5 * moment.WORK_PER_SECOND


def auto(
    matrix: IntervalMatrix, work: float = _DEAR, moments: bool = True
) -> tuple[Fraction, Fraction]:
    """Finite bounds on every member's determinant.

    Cost: O(n³) time and O(n²) memory, or O(n) for a box in the tridiagonal form. Exact arithmetic
    is used only up to a fixed amount of `work`, which its recursion shares. With `moments`, a wide
    box also gets the moment bound, if a second or two will pay for it. If the budget in force
    ends, the result is the best bound so far, and at worst Hadamard's.
    """
    if matrix.order == 1:
        return matrix.lower[0][0], matrix.upper[0][0]
    if matrix.views.compact and matrix.order > _DENSE_ORDER:
        return tridiagonal(matrix).fractions()
    sparse = matrix.views.storage is Storage.SPARSE
    if sparse and matrix.order > _SPARSE_ORDER and is_tridiagonal(matrix):
        return auto(IntervalMatrix(*matrix.views.diagonals, matrix.symmetric))
    point = not matrix.views.free.any()
    if point and exact_midpoint.affordable(matrix, _CHEAP_POINT):
        return _exactly(matrix)
    try:
        bound, noise = _in_floats(matrix, sharp=point)
    except OutOfBudget:
        box, exponent = equilibrated(matrix)
        return hadamard(box).scaled(exponent).fractions()
    if not bound.is_narrow(10) and is_tridiagonal(matrix):
        bound &= tridiagonal(matrix)
    poor = noise > 1 and not bound.is_narrow(_ENOUGH_BITS)
    if point:
        if poor and exact_midpoint.affordable(matrix, _DEAR_POINT):
            return _exactly(matrix)
    elif noise > _NOTICEABLE:
        with suppress(OutOfBudget):
            allowed, inner = work if poor else min(work, _CHEAP), partial(auto, moments=False)
            for other in exact_midpoint.bounds(matrix, allowed, inner):
                bound &= other
    if matrix.symmetric and not bound.is_narrow(0):
        with suppress(Breakdown, OutOfBudget):
            bound &= eigen(matrix)
    ends = bound.fractions()
    if moments and moment.may_help(*ends) and moment.affordable(matrix, _MOMENT_WORK):
        return (bound & moment.moment(matrix, _MOMENT_WORK)).fractions()
    return ends


def _exactly(point: IntervalMatrix) -> tuple[Fraction, Fraction]:
    determinant = point.views.integers.determinant(point.views.free)
    return determinant, determinant


def _in_floats(matrix: IntervalMatrix, sharp: bool) -> tuple[MpfrInterval, float]:
    """The binary64 enclosure, and an estimate of its width from rounding over that from radii."""
    box, exponent = equilibrated(matrix)
    ball = box.ball()
    rounding = np.minimum(2 * matrix.views.scaled.slack, ball.rad)
    radius = ball.rad - rounding
    nearly_points = bool(radius.min() < 2.0**-36)
    try:
        start = Preconditioned(ball, sharp)
    except Breakdown:
        return floating(box, None).scaled(exponent), np.inf if nearly_points else 0
    # To first order, an uncertainty R in the entries gives a relative width of trace(|B|·R).
    weights = np.abs(start.multiplier.mid.T)
    noise = start.centre.rad.trace() + np.vdot(weights, rounding)
    share = np.inf if nearly_points and noise > 2.0**-10 else noise / np.vdot(weights, radius)
    if share > _NOTICEABLE and not sharp:
        return _in_floats(matrix, sharp=True)
    return floating(box, start, sharp).scaled(exponent), float(share)
