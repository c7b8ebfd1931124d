"""An entry w of the inverse's last column, over a part of a family, as seen from its centre.

Let W be the inverse there, and let the free terms move by U·diag(ε)·Vᵀ with |ε| ≤ 1. Put M = VᵀWU,
a = (row i of W)·U and c = Vᵀ·(last column of W). If ρ(|M|) < 1, let S = |M| + |M|² + …. Over the
part, a and c stay within |a|S and S|c|, the slope in εₖ is -aₖcₖ, and w is within |a|S|c| of its
tangent. Source: Neumaier and Pownuk, *Linear systems with large uncertainties* (2007).
"""

import math
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from certdet.core import linear_algebra
from certdet.core.rationals import Extended, ratio, times_power_of_two
from certdet.exact.parametric.rank_one.family import flint_matrix
from certdet.exact.parametric.rank_one.floats import FloatFamily, enclosed
from certdet.exact.systems.families.terms import Terms
from certdet.rigorous.arrays import Ball, IntervalArray, times
from certdet.rigorous.inverses import approximate_inverse, inverse_error
from certdet.rigorous.rounding import Breakdown, upper_product
from certdet.rigorous.series import series_and_pivots

Region = np.ndarray
"""The centres and the half widths of the coordinates, as two rows of dyadic floats."""


class Centre:
    """`bordered` encloses [M c; WU w], where the last n rows are those of all the unknowns."""

    def __init__(self, bordered: Ball, free: int, zeros: np.ndarray | None = None) -> None:
        self.bordered, self.free = bordered, free
        self.zeros = zeros
        """If it was worked out exactly, where it is 0."""

    @cached_property
    def series(self) -> np.ndarray | None:
        """A bound on S; None if the part may hold a singular matrix."""
        with suppress(Breakdown):
            return series_and_pivots(self.bordered[: self.free, :-1].magnitude)[0]
        return None

    def sides(self, row: int) -> tuple[Ball, Ball]:
        """a and c."""
        return self.bordered[self.free + row, :-1], self.bordered[: self.free, -1]

    def idle(self, row: int) -> np.ndarray:
        """The terms whose slope is 0 throughout, as no chain of M links them to a and c."""
        assert self.zeros is not None
        links, reached = ~self.zeros[: self.free, :-1], []
        for side, step in (
            (~self.zeros[self.free + row, :-1], links.T),
            (~self.zeros[: self.free, -1], links),
        ):
            while ((grown := side | step @ side) != side).any():
                side = grown
            reached.append(side)
        return ~(reached[0] & reached[1])


class Scaled:
    """A system's family in binary64. It keeps the centre of the whole, where ends start."""

    def __init__(self, terms: Terms) -> None:
        self.terms, self._order = terms, terms.model.order
        self.floats = floats = FloatFamily(terms.family)
        cells = [
            ((i, j), x, -floats.rows[i] - floats.columns[j]) for (i, j), x in terms.leftover.items()
        ]
        self._middle = floats.centre.widened(enclosed((self._order + 1,) * 2, cells).magnitude)

    def __reduce__(self) -> tuple[Any, ...]:
        return Scaled, (self.terms,)

    def unscaled(self, value: float, row: int) -> Fraction:
        """A value of w for this unknown, in the units of the true system."""
        return times_power_of_two(
            float(value), -int(self.floats.columns[row] + self.floats.rows[-1])
        )

    def estimate(self, coordinates: np.ndarray, row: int) -> tuple[float, np.ndarray]:
        """About w at a point, and its slope in each coordinate. Raises LinAlgError."""
        left, right, owners = self.floats.left.mid, self.floats.right.mid, self.terms.owners
        inverse = np.linalg.inv(self._middle.mid + (left * coordinates[owners]) @ right.T)
        slopes = -(inverse[row] @ left) * (inverse[:, -1] @ right)
        return inverse[row, -1], np.bincount(owners, slopes, len(coordinates))

    def centre(self, region: Region) -> Centre:
        """In floats. Raises Breakdown if they cannot invert the matrix."""
        return self._first if np.array_equal(region, self.whole) else self._in_floats(region)

    @cached_property
    def whole(self) -> Region:
        """All of the ranges. A coordinate whose range is a point is held."""
        widths = np.zeros(len(self.terms.values))
        widths[self.terms.owners] = [bool(radius) for radius in self.terms.family.radii]
        return np.array([widths - 1, widths])

    @cached_property
    def _first(self) -> Centre:
        return self._in_floats(self.whole)

    def outer(self, row: int, sign: int) -> Extended:
        """A bound on sign · x[row] over the whole. It is infinite if the ranges are too wide."""
        with suppress(Breakdown):
            return self.unscaled(bounds(self._first, row, -sign, self.owners(self.whole))[0], row)
        return math.inf

    def owners(self, region: Region) -> np.ndarray:
        """For each free term, the place of its coordinate among the free ones."""
        owners = self.terms.owners
        return (np.cumsum(region[1] > 0) - 1)[owners[region[1, owners] > 0]]

    def _in_floats(self, region: Region) -> Centre:
        (at, widths), floats, n = region[:, self.terms.owners], self.floats, self._order
        matrix, free = self._middle, widths > 0
        if at.any():
            matrix = (
                matrix + _scaled(floats.left[:, at != 0], at[at != 0]) @ floats.right[:, at != 0].T
            )
        inverse = approximate_inverse(matrix.mid)
        if inverse is None or (error := inverse_error(inverse, matrix.mid, matrix.rad)) is None:
            raise Breakdown("the matrix is singular in binary64")
        moved = _scaled(floats.left[:, free], widths[free]) if free.any() else floats.left[:, free]
        sides = _joined(np.hstack, moved, Ball.point(np.eye(n + 1)[:, -1:]))
        solved = Ball(inverse, np.broadcast_to(error, inverse.shape)) @ sides
        above = floats.right[:, free].T @ solved if free.any() else solved[:0]
        return Centre(_joined(np.vstack, above, solved[:n]), int(free.sum()))

    def exact_centre(self, region: Region) -> Centre:
        """The same from rationals, for an exact family. It shows zeros, and tiny numbers."""
        family, floats, n = self.terms.family, self.floats, self._order
        at, widths = region[:, self.terms.owners]
        free = np.flatnonzero(widths).tolist()
        matrix = flint_matrix(
            n + 1, n + 1, family.centre(np.array([*map(Fraction, at)], dtype=object))
        )
        lefts = {
            (i, j): x * family.radii[k] * Fraction(widths[k])
            for j, k in enumerate(free)
            for i, x in family.lefts[k].items()
        }
        rights = {(j, i): x for j, k in enumerate(free) for i, x in family.rights[k].items()}
        rights |= {(len(free) + i, i): Fraction(1) for i in range(n)}
        solved = linear_algebra.solve(
            matrix, flint_matrix(n + 1, len(free) + 1, lefts | {(n, len(free)): Fraction(1)})
        )
        rows = (flint_matrix(len(free) + n, n + 1, rights) * solved).tolist()
        down = np.append(floats.shifts[free], floats.columns[:n])
        across = np.append(-floats.shifts[free], floats.rows[-1])
        cells = [
            ((i, j), ratio(x.p, x.q), down[i] + across[j])
            for i, row in enumerate(rows)
            for j, x in enumerate(row)
            if x
        ]
        zeros = np.array([[not x for x in row] for row in rows])
        return Centre(enclosed(zeros.shape, cells), len(free), zeros)


def bounds(centre: Centre, row: int, side: int, owners: np.ndarray) -> tuple[float, Ball]:
    """An upper bound on side·w, and its slope in each free coordinate. Raises Breakdown.

    `owners` numbers the coordinate of each free term, from 0 and with no gap.
    """
    w = centre.bordered[centre.free + row, -1:].ends()
    own = w.upper if side > 0 else -w.lower
    if not centre.free:
        return own.item(), Ball.point(np.zeros(0))
    if (series := centre.series) is None:
        raise Breakdown("the part may hold a singular matrix")
    a, c = centre.sides(row)
    spread_a, spread_c = upper_product(series.T, a.magnitude), upper_product(series, c.magnitude)
    sums = -side * (np.arange(owners.max() + 1)[:, None] == owners).astype(float)
    tangent = times(sums, (a.ends() * c.ends()).ball()).magnitude
    slopes = times(sums, (a.widened(spread_a).ends() * c.widened(spread_c).ends()).ball())
    terms = np.concatenate([own, tangent, upper_product(a.magnitude[None], spread_c)])
    return times(np.ones(len(terms)), Ball.point(terms)).ends().upper.item(), slopes


def _scaled(ball: Ball, factors: np.ndarray) -> Ball:
    """Each column times its factor."""
    return (ball.ends() * IntervalArray(factors, factors)).ball()


def _joined(stack: Any, *balls: Ball) -> Ball:
    return Ball(stack([x.mid for x in balls]), stack([x.rad for x in balls]))
