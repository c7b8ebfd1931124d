"""The directions in which a box's midpoint is nearest to singular. These floats prove nothing.

A direction U has entries in [-1, 1]. C + t·U∘R is singular where −1/t is an eigenvalue of C⁻¹(U∘R).
With its null vectors w and x, the factor falls fastest towards the signs of −w·xᵀ.
"""

import math
from copy import copy
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from certdet.core.budget import Budget, paced
from certdet.core.floatbox import from_entries
from certdet.core.killable import killable
from certdet.core.rationals import times_power_of_two
from certdet.core.sparse import Entries, Places
from certdet.exact import thresholds
from certdet.exact.margin.factors import exponent_of
from certdet.exact.margin.scaling import ScalableBox
from certdet.exact.regularity.rounded import accurate_inverse, rounded, signs_of
from certdet.exact.regularity.semidefinite import best_scalings
from certdet.exact.regularity.sign_flips import nearest_singular
from certdet.rigorous.inverses import approximate_inverse

_WELL_INVERTED = 2.0**16
_DAMPING = 2.0**-30
_CLIMBS = 30
_REPEATED = 1 - 2.0**-9
"""The test of regularity solves the relaxation afresh, and may get this share of its factor."""
_GAIN = 1 - 2.0**-40
_AT_AN_END = 1 - 2.0**-14


class Direction(NamedTuple):
    """C + factor·shares∘R seems singular, with these null vectors once it is equilibrated."""

    factor: Fraction
    shares: np.ndarray
    left: np.ndarray
    right: np.ndarray


class _Inverted(NamedTuple):
    """The inverse of the midpoint, whose entry (i, j) was divided by 2^(rows[i] + columns[j])."""

    rows: np.ndarray
    columns: np.ndarray
    inverse: np.ndarray | None
    size: float


def _inverted(places: Places, mid: np.ndarray, units: np.ndarray) -> _Inverted:
    """With column j first divided by 2^units[j], and then equilibrated."""
    if units.any():
        mid = np.array(list(map(times_power_of_two, paced(mid), (-units[places.columns]).tolist())))
    scaled = from_entries(Entries(places, mid, mid), scale=True)
    inverse = approximate_inverse(scaled.lower)
    size = math.inf if inverse is None else float(np.abs(inverse).max())
    return _Inverted(scaled.rows, scaled.columns + units, inverse, size)


def _column_units(box: ScalableBox) -> np.ndarray:
    """Those of the least-squares fit of rows[i] + columns[j] to the midpoint's exponents.

    The largest entry of a sparse row says little about its scale if the columns have unlike units.
    This fit does not depend on the units at all.
    """
    (n, rows, columns), used = box.places, box.mid.astype(bool)
    exponents = np.array([exponent_of(x) for x in paced(box.mid[used])], dtype=float)
    lines = np.concatenate([rows[used], n + columns[used]])
    normal = np.diag(np.bincount(lines, minlength=2 * n) + _DAMPING)
    normal[lines, np.roll(lines, len(exponents))] = 1
    fit = np.linalg.solve(normal, np.bincount(lines, np.tile(exponents, 2), 2 * n))
    return np.rint(fit[n:]).astype(np.int64)


class FloatMidpoint:
    """The equilibrated midpoint's inverse, and the radius on a scale of its own.

    So neither a tiny radius nor a vast one is lost. `inverse` is None if floats cannot give it.
    """

    def __init__(self, box: ScalableBox, symmetric: bool) -> None:
        places, mid, rad = box.places, box.mid, box.rad
        best = _inverted(places, mid, np.zeros(places.order, dtype=np.int64))
        if best.size > _WELL_INVERTED:
            other = _inverted(places, mid, _column_units(box))
            best = (
                other if other.size * _WELL_INVERTED < best.size or best.size == math.inf else best
            )
        self.columns, self._symmetric, inverse = best.columns, symmetric, best.inverse
        shifts = (-best.rows[places.rows] - best.columns[places.columns]).tolist()
        top = max(exponent_of(r) + shift for r, shift in paced(zip(rad, shifts, strict=True)) if r)
        self._unit = times_power_of_two(1, -top)
        self.radius = places.spread(rounded(rad, [shift - top for shift in shifts]), 0.0)
        self.is_doubtful = best.size > _WELL_INVERTED
        """Whether the midpoint may be singular."""
        if self.is_doubtful and places.order <= thresholds.MARGIN_EXACT_INVERSE_ORDER:
            exact = np.array(list(map(times_power_of_two, mid, shifts)))
            invert = partial(accurate_inverse, places.spread(exact, Fraction(0)))
            small = places.order <= thresholds.MARGIN_VERTEX_ORDER
            inverse, top = (invert() if small else killable(invert)) or (None, 0)
            self._unit = times_power_of_two(self._unit, -top)
        self.inverse = inverse

    @np.errstate(all="ignore")
    def along(self, shares: np.ndarray) -> Direction | None:
        """Where the line through the midpoint first meets a singular matrix, on either side."""
        assert self.inverse is not None
        gains = self.inverse @ (shares * self.radius)
        try:
            values = np.linalg.eigvals(gains)
        except np.linalg.LinAlgError:
            return None
        real = np.where(np.abs(values.imag) <= np.abs(values.real) / 2**20, values.real, 0)
        if (value := real[np.abs(real).argmax()]) == 0:
            return None
        # Inverse iteration, with a shift that is not quite the eigenvalue.
        solved = approximate_inverse(gains / value - (1 + 2.0**-44) * np.eye(len(gains)))
        if solved is None:
            return None
        left = right = np.random.default_rng(0).uniform(1, 2, len(gains))
        for _ in range(3):
            left, right = left @ solved, solved @ right
            left, right = left / np.abs(left).max(), right / np.abs(right).max()
        factor = self._unit / Fraction(abs(value))
        return Direction(factor, shares * -np.sign(value), left @ self.inverse, right)

    def climbed(self, shares: np.ndarray, budget: Budget) -> Direction | None:
        """The best direction that following the null vectors' signs meets from this one."""
        shares = shares / (np.abs(shares).max() or 1)
        best, shares = None, np.where(np.abs(shares) > _AT_AN_END, np.sign(shares), shares)
        for _ in range(_CLIMBS):
            found = self.along(shares)
            if found is None or (
                best is not None and not found.factor < best.factor * Fraction(_GAIN)
            ):
                break
            best, z = found, signs_of(found.right)
            shares = np.outer(z if self._symmetric else signs_of(found.left), z)
            weights = self.weights(found)
            if (
                budget.out_of_time
                or abs((shares * best.shares * weights).sum()) > _GAIN * weights.sum()
            ):
                break
        return best

    def weights(self, direction: Direction) -> np.ndarray:
        """How fast each entry moves the determinant at the singular member, on some scale."""
        return np.abs(direction.left)[:, None] * self.radius * np.abs(direction.right)

    def nearest(self, budget: Budget) -> Direction | None:
        """The best direction that a tabu search on the signs leads to."""
        assert self.inverse is not None
        if (signs := nearest_singular(self.inverse, self.radius, budget)) is None:
            return None
        y, z = signs.rows, signs.columns
        starts = [np.outer(z, z), np.outer(y, y)] if self._symmetric else [np.outer(y, z)]
        found = (self.climbed(shares, budget) for shares in starts)
        return min(filter(None, found), key=lambda direction: direction.factor, default=None)

    @np.errstate(all="ignore")
    def by_spectral_radius(self) -> Fraction | None:
        """About 1/ρ(|C⁻¹|R), below which every factor is regular."""
        assert self.inverse is not None
        return self._factor(1 / np.abs(np.linalg.eigvals(np.abs(self.inverse) @ self.radius)).max())

    def by_relaxation(self, budget: Budget) -> Fraction | None:
        """About the greatest factor that the semidefinite relaxation proves regular."""
        assert self.inverse is not None
        scalings = best_scalings(self.inverse, self.radius, budget)
        return None if scalings is None else self._factor(scalings.factor * _REPEATED)

    def by_unsymmetric_members(self, budget: Budget) -> Fraction | None:
        """About the least factor at which any member is singular, symmetric or not."""
        relaxed = copy(self)
        relaxed._symmetric = False
        return None if (found := relaxed.nearest(budget)) is None else found.factor

    def _factor(self, value: float) -> Fraction | None:
        return self._unit * Fraction(value) if 0 < value < math.inf else None
