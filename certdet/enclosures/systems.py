"""Enclosing the solutions of A X = B by the formula of Hansen, Bliek and Rohn.

Multiply the system by an inverse of its midpoint. That gives (I + E) x = c with |E| ≤ G. If
ρ(G) < 1, let M = (I - G)⁻¹ and m its diagonal. Then |x| ≤ M|c|, and row i of E x is at most
α|xᵢ| + β, where α = 1 - 1/mᵢ and β = Σ Mᵢₖ|cₖ| / mᵢ over k ≠ i. So xᵢ lies in (cᵢ ± β) / (1 ± α).
This is the hull of the multiplied system (in the form of Ning and Kearfott), and costs O(n³).
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from certdet.core import linear_algebra
from certdet.core.grids import entrywise
from certdet.core.matrix import IntervalMatrix
from certdet.core.rationals import float_down, float_up, ratio, times_power_of_two
from certdet.enclosures.scaling import equilibrated
from certdet.rigorous.arrays import Ball, IntervalArray, sharp_times
from certdet.rigorous.preconditioning import Preconditioned
from certdet.rigorous.rounding import Breakdown, down, in_range, inflate, up, upper_product
from certdet.rigorous.series import MAYBE_SINGULAR, series_and_pivots

Ends = tuple[np.ndarray, np.ndarray]
"""The lower and the upper ends of a matrix, as arrays of Fractions."""

_ALL_EXACT_WORK = 5 * 10**7
"""Up to this `IntegerBox.work` times the order, the whole formula takes under a tenth of a second
in rationals: order 14 in binary64."""
_LAST_RESORT_WORK = 3 * 10**9
_EXACT_INVERSE_WORK = 2 * 10**11
"""The same where nothing else is left, and the work of the midpoint's inverse alone: about orders
30 and 200, and some seconds."""
_NOTICEABLE = 2.0**-30
"""The error of the floating inverse from which an exact one is worth its cost."""


def _entrywise(function: Callable[..., Any], count: int = 1) -> Callable[..., np.ndarray]:
    """A function of so many numbers as one of arrays, which the budget can stop."""
    each = np.frompyfunc(function, count, 1)
    return lambda *arrays: entrywise(each, *np.broadcast_arrays(*arrays))


shifted = _entrywise(times_power_of_two, 2)
_floats_down, _floats_up = _entrywise(float_down), _entrywise(float_up)
_to_flint = _entrywise(lambda x: fmpq(*x.as_integer_ratio()))
_from_flint = _entrywise(lambda x: ratio(x.p, x.q))


def enclose_solutions(
    matrix: IntervalMatrix, right: Ends | None, exactly: bool | None = None
) -> Ends:
    """Bounds on A⁻¹B for all members; B is the identity if `right` is None. Raises Breakdown.

    It starts in binary64, and takes the midpoint's exact inverse if that shows its rounding. With
    `exactly` it starts with that inverse, and zeros of the pattern then stay zeros. With None, a
    small system gets the formula's exact value.
    """
    n = matrix.order
    if exactly is None and n <= 20 and n * matrix.views.integers.work <= _ALL_EXACT_WORK:
        return _in_rationals(matrix, right, throughout=True)
    found, noisy = None, True
    if not exactly:
        try:
            ball = equilibrated(matrix)[0].ball()
            system = Preconditioned(ball, sharp=True)
            noisy = not _less_identity(system.centre).sum(axis=1).max() < _NOTICEABLE
            found = _in_floats(matrix, ball, system, right)
        except Breakdown:
            if not noisy and n > 20:
                raise
    if found is not None and not noisy:
        return found
    if n**4 <= _EXACT_INVERSE_WORK and matrix.views.integers.work <= _EXACT_INVERSE_WORK:
        return _in_rationals(matrix, right, throughout=False)
    if found is None:
        raise Breakdown(f"{MAYBE_SINGULAR}, and is too large for exact arithmetic")
    return found


def scaled_columns(right: Ends, rows: np.ndarray) -> tuple[IntervalArray, np.ndarray]:
    """Floats around the entries times 2^-(rows[i] + e[j]), which are at most 1, and those e."""
    lower, upper = (shifted(ends, -rows[:, None]) for ends in right)
    tops = np.maximum(-lower, upper).max(axis=0)
    exponents = np.array([x.numerator.bit_length() - x.denominator.bit_length() + 1 for x in tops])
    return outward(shifted(lower, -exponents), shifted(upper, -exponents)), exponents


def outward(lower: np.ndarray, upper: np.ndarray) -> IntervalArray:
    """Arrays of Fractions, rounded outward to binary64."""
    return IntervalArray(_floats_down(lower).astype(float), _floats_up(upper).astype(float))


def _less_identity(ball: Ball) -> np.ndarray:
    return (ball + Ball.point(-np.eye(len(ball)))).magnitude


def _resolvent(g: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For S = G + G² + …: an upper bound off the diagonal, and both bounds on the diagonal."""
    series = series_and_pivots(g)[0]
    # S - T = (I + S)(G + GT - T) for any T.
    residual = Ball.point(g) @ Ball.point(series) + Ball.point(g) + Ball.point(-series)
    error = residual.magnitude
    excess = inflate(error.diagonal() + (series * error.T).sum(axis=1), len(g) + 1)
    most = series.diagonal().copy()
    np.fill_diagonal(series, 0)
    return series, np.maximum(down(most - excess), 0)[:, None], most[:, None]


def _in_floats(
    matrix: IntervalMatrix, ball: Ball, system: Preconditioned, right: Ends | None
) -> Ends:
    """The formula, cut down by a bound from the residual, which is sharper on narrow boxes."""
    scaled = matrix.views.scaled
    if right is None:
        image, exponents, near = system.multiplier, -scaled.rows, system.inverse.ends()
    else:
        ends, exponents = scaled_columns(right, scaled.rows)
        image = system.multiplier @ ends.ball()
        residual = ends.ball() + -sharp_times(image.mid.T, ball.T).T
        near = (Ball.point(image.mid) + system.h_matrix.solve(system.multiplier @ residual)).ends()
    lower, upper = near.lower, near.upper
    others, least, most = _resolvent(_less_identity(system.box))
    beta = inflate(upper_product(others, image.magnitude) / down(1 + least), 1)
    # 1 - α = 1/m and 1 + α = 2 - 1/m.
    smallest = down(1 / up(1 + most))
    far = image.widened(beta).ends() / IntervalArray(smallest, up(2 - smallest))
    lower, upper = np.maximum(lower, far.lower), np.minimum(upper, far.upper)
    shifts = exponents - scaled.columns[:, None]
    return shifted(lower, shifts), shifted(upper, shifts)


def _in_rationals(matrix: IntervalMatrix, right: Ends | None, throughout: bool) -> Ends:
    """The formula from the midpoint's exact inverse. M is exact too if `throughout`."""
    lower, upper = map(_to_flint, matrix.views.fractions)
    try:
        inverse = _array(linear_algebra.inverse(fmpq_mat(((lower + upper) / 2).tolist())))
    except ZeroDivisionError:
        raise Breakdown("the midpoint is singular") from None
    size, centre, radius = abs(inverse), inverse, inverse * 0
    if right is not None:
        low, high = map(_to_flint, right)
        centre, radius = _product(inverse, (low + high) / 2), _product(size, (high - low) / 2)
    g = _product(size, (upper - lower) / 2)
    try:
        others, least, most = _exact_resolvent(g) if throughout else _bounded_resolvent(g, matrix)
    except Breakdown:
        if throughout or matrix.order * matrix.views.integers.work > _LAST_RESORT_WORK:
            raise
        others, least, most = _exact_resolvent(g)
    radius = radius + _product(others, abs(centre) + radius) / (1 + least)
    factors = (1 + most, (1 + most) / (1 + 2 * most))
    lower = np.minimum(*((centre - radius) * factor for factor in factors))
    upper = np.maximum(*((centre + radius) * factor for factor in factors))
    return _from_flint(lower), _from_flint(upper)


def _exact_resolvent(g: np.ndarray) -> tuple[np.ndarray, ...]:
    """As `_resolvent`. I - G has a nonnegative inverse exactly if ρ(G) < 1."""
    identity = np.eye(len(g), dtype=int).astype(object)
    try:
        series = _array(linear_algebra.inverse(fmpq_mat((identity - g).tolist()))) - identity
    except ZeroDivisionError:
        raise Breakdown(MAYBE_SINGULAR) from None
    if series.min() < 0:
        raise Breakdown(MAYBE_SINGULAR)
    diagonal = series.diagonal()[:, None]
    return series * (1 - identity), diagonal, diagonal


def _bounded_resolvent(g: np.ndarray, matrix: IntervalMatrix) -> tuple[np.ndarray, ...]:
    """As `_resolvent`, and 0 wherever no chain of entries of G leads."""
    columns = matrix.views.scaled.columns
    shifts = columns[:, None] - columns
    bound = np.array(_floats_up(shifted(_from_flint(g), shifts)), dtype=float)
    others, least, most = _resolvent(in_range(bound))
    linked = (g != 0).astype(float)
    for _ in range(len(g).bit_length()):
        linked = np.minimum(linked + linked @ linked, 1)
    loops = linked.diagonal()[:, None]
    parts = shifted(others * linked, -shifts), least * loops, most * loops
    return tuple(map(_to_flint, parts))


def _array(matrix: Any) -> np.ndarray:
    return np.array(matrix.tolist(), dtype=object)


def _product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return _array(fmpq_mat(a.tolist()) * fmpq_mat(b.tolist()))
