"""The bounds of `auto` where binary64 runs out: the midpoint is inverted exactly."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial

import numpy as np
from flint import fmpz_mat

from certdet.core.budget import require_time_for
from certdet.core.matrix import IntervalMatrix
from certdet.core.rationals import float_up, ratio, times_power_of_two
from certdet.enclosures.auto.floating import NARROW, singular_triples
from certdet.enclosures.scaling import equilibrated
from certdet.rigorous.mpfr_intervals import MpfrInterval
from certdet.rigorous.preconditioning import pivot_product
from certdet.rigorous.rounding import TINY, Breakdown, inflate, upper_product
from certdet.rigorous.series import series_and_pivots

_BORDER_BITS = 20
_KEPT_BITS = 400
_OVERHEAD = 8
_BLOCK_SHARE = 1 / 100
"""Small, since Z has long entries, for which the measure of work is too low."""

Enclose = Callable[..., tuple[Fraction, Fraction]]


def affordable(matrix: IntervalMatrix, limit: float) -> bool:
    """Whether n³ times the length in bits of the midpoint's determinant is within the limit."""
    cube = matrix.order**3
    return (
        cube * matrix.order * _OVERHEAD <= limit and cube * _length(_midpoint(matrix)[0]) <= limit
    )


def _length(mid: np.ndarray) -> int:
    return sum(size.bit_length() + _OVERHEAD for size in np.abs(mid).max(axis=1))


def _midpoint(matrix: IntervalMatrix) -> tuple[np.ndarray, np.ndarray]:
    """Short integer rows, and the integers that row i of lower + upper was divided by."""
    doubled = matrix.views.integers.lower + matrix.views.integers.upper
    divisors = np.array([[math.gcd(*row) or 1] for row in doubled.tolist()], dtype=object)
    return doubled // divisors, divisors


def bounds(matrix: IntervalMatrix, limit: float, enclose: Enclose) -> Iterator[MpfrInterval]:
    """Enclosures from 0, 1, 2, 4, … borders, until one is narrow or the work limit is reached.

    With M the bordered midpoint and G = |M⁻¹|R, each member is M(I + E) with |E| ≤ G. That bounds
    its determinant, and the block Z of its inverse, whose determinant is left to `enclose`.
    """
    if not affordable(matrix, limit):
        return
    n, box = matrix.order, matrix.views.integers
    # Rows are scaled to integers and columns to one size. `rad` is the radius times 2^places.
    mid, divisors = _midpoint(matrix)
    shifts = (matrix.views.scaled.columns.max() - matrix.views.scaled.columns).astype(object)
    places = divisors.max().bit_length() + 64
    mid, rad = mid << shifts, -(((box.lower - box.upper) << (shifts + places)) // divisors)
    unit = ratio(divisors.prod(), box.denominator << (n + shifts.sum()))
    rows = matrix.views.scaled.rows + [
        scale.bit_length() - divisor.bit_length()
        for scale, divisor in zip(box.scales, divisors.flat, strict=True)
    ]
    for count in sorted({0, n - 1, *(1 << k for k in range((n - 1).bit_length()))}):
        with suppress(Breakdown):
            require_time_for(n)
            bordered = _bordered(matrix, mid, rows, count) if count else mid
            whole = fmpz_mat(bordered.tolist())
            if determinant := int(whole.det()):
                limit -= len(bordered) ** 3 * _length(bordered)
                share = max(limit, 0) * _BLOCK_SHARE
                limit -= share
                bound, spread = _around(whole, rad, places, partial(enclose, work=share))
                yield bound * MpfrInterval.of(determinant * unit, determinant * unit)
                if spread <= NARROW:
                    return
        if limit <= 0:
            return


def _bordered(matrix: IntervalMatrix, mid: np.ndarray, rows: np.ndarray, count: int) -> np.ndarray:
    """The integer midpoint, whose rows are of size 2^rows, with singular vectors as borders."""
    left, _, right = singular_triples(equilibrated(matrix)[0].ball().mid)
    column, row = (
        np.ldexp(vectors, _BORDER_BITS).astype(np.int64).astype(object)
        for vectors in (left[:, -count:], right[-count:])
    )
    column <<= (rows - rows.min()).astype(object)[:, None]
    return np.block([[mid, column], [row, np.zeros((count, count), dtype=object)]])


def _around(
    whole: fmpz_mat, rad: np.ndarray, places: int, enclose: Enclose
) -> tuple[MpfrInterval, float]:
    """Enclose det A / det M, and tell the bordered box's relative radius."""
    n = len(rad)
    numerators, denominator = whole.inv().numer_denom()
    inverse = np.array([[int(x) for x in row] for row in numerators.tolist()], dtype=object)
    size, denominator = np.abs(inverse), int(denominator)
    # The borders are points, so only the leading block of G lies on cycles.
    reach = _product(size[:, :n], rad)
    g, exponent = _floats(reach[:n], denominator << places)
    # An exponent above 600 is cut, which still breaks down as an overflow.
    series, pivot_radii = series_and_pivots(inflate(np.ldexp(g, max(min(exponent, 600), -2000)), 0))
    bound = pivot_product(pivot_radii)
    if len(inverse) > n:
        # |Z - Z₀| ≤ G₂₁(I + S)|M⁻¹|₁₂
        before, first = _floats(reach[n:], denominator << places)
        after, second = _floats(size[:n, n:], denominator)
        moved = upper_product(before, inflate(after + upper_product(series, after), 1))
        radius = [[times_power_of_two(x, first + second) for x in row] for row in moved.tolist()]
        centre = [[ratio(x, denominator) for x in row] for row in inverse[n:, n:]]
        bound *= MpfrInterval.of(*enclose(IntervalMatrix.from_midrad(centre, radius)))
    return bound, float(pivot_radii.sum())


def _product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    rows = (fmpz_mat(a.tolist()) * fmpz_mat(b.tolist())).tolist()
    return np.array([[int(x) for x in row] for row in rows], dtype=object)


def _floats(numerators: np.ndarray, denominator: int) -> tuple[np.ndarray, int]:
    """Floats F ≤ 2 and an e with numerators / denominator ≤ F · 2^e, for numerators ≥ 0."""
    if not numerators.any():
        # TINY is no error term here: any F bounds zeros.
        return np.full(numerators.shape, TINY), -4000
    exponent = numerators.max().bit_length() - denominator.bit_length()
    shift = _KEPT_BITS - exponent
    units = -((-numerators << max(shift, 0)) // (denominator << max(-shift, 0)))
    floats = np.array([[float_up(x) for x in row] for row in units.tolist()])
    return np.ldexp(floats, -_KEPT_BITS), exponent
