"""The forms of a box that certdet's own layers compute with."""

from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from certdet.core import floatbox, integerbox
from certdet.core.floatbox import FloatBox, is_moderate, sum_down
from certdet.core.grids import dense, exact, frozen
from certdet.core.integerbox import IntegerBox
from certdet.core.rationals import float_up
from certdet.core.tridiagonal import Rows, Tridiagonal


class Views:
    """Each view is built on first use, and is read-only. A pickle holds none of them."""

    def __init__(self, first: Any, second: Any, midrad: bool) -> None:
        self.compact = isinstance(first, Tridiagonal) and isinstance(second, Tridiagonal)
        if not self.compact:
            first, second = dense(first), dense(second)
        self.first, self.second, self.midrad = first, second, midrad

    def __reduce__(self) -> tuple[Any, ...]:
        return Views, (self.first, self.second, self.midrad)

    @cached_property
    def ends(self) -> tuple[Rows, Rows]:
        if not self.compact:
            low, high = (tuple(map(tuple, grid.tolist())) for grid in self.fractions)
            return low, high
        if not self.midrad:
            return self.first, self.second
        return _shifted(self.first, self.second, -1), _shifted(self.first, self.second, 1)

    @cached_property
    def fractions(self) -> tuple[np.ndarray, np.ndarray]:
        """The lower and upper ends as dense arrays of Fractions."""
        first, second = exact(dense(self.first)), exact(dense(self.second))
        if self.midrad:
            first, second = first - second, first + second
        return frozen(first), frozen(second)

    @cached_property
    def free(self) -> np.ndarray:
        """True at the entries that are not points."""
        first, second = dense(self.first), dense(self.second)
        if self.midrad:
            return np.broadcast_to(distinct(second) != 0, second.shape)
        return frozen(first != second)

    @cached_property
    def integers(self) -> IntegerBox:
        if not self.compact and self.first.dtype == self.second.dtype == np.float64:
            return integerbox.from_floats(self.first, self.second, self.midrad)
        return integerbox.from_rationals(*self.fractions)

    @cached_property
    def floats(self) -> FloatBox:
        """Outward binary64 bounds, not scaled. An end beyond the range is infinite."""
        return self._rounded(scale=False)

    @cached_property
    def scaled(self) -> FloatBox:
        """Outward binary64 bounds, equilibrated by powers of two. Always finite."""
        return self._rounded(scale=True)

    def _rounded(self, scale: bool) -> FloatBox:
        first, second = self.first, self.second
        if not self.compact and first.dtype == np.float64 and is_moderate(first):
            far = distinct(second)
            if self.midrad and far.dtype == object and far.size == 1:
                far = np.array([[float_up(far[0, 0])]])
            if far.dtype == np.float64 and is_moderate(far):
                if not self.midrad:
                    return floatbox.from_floats(first, second, np.zeros(first.shape), scale)
                lower, upper = sum_down(first, -far), 0.0 - sum_down(-first, -far)
                # Each end moved by at most two units in its last place, and the radius by one.
                slack = np.maximum(-lower, upper) * np.where(far > 0, 2.0**-49, 0.0)
                return floatbox.from_floats(lower, upper, slack, scale)
        return floatbox.from_rationals(*self.fractions, scale)


def distinct(grid: np.ndarray) -> np.ndarray:
    """One entry of a broadcast constant, or else the whole grid."""
    return grid[:1, :1] if grid.strides == (0, 0) else grid


def _shifted(mid: Tridiagonal, rad: Tridiagonal, sign: int) -> Tridiagonal:
    def band(centres: tuple[Fraction, ...], radii: tuple[Fraction, ...]) -> list[Fraction]:
        return [c + sign * r for c, r in zip(centres, radii, strict=True)]

    return Tridiagonal(band(mid.sub, rad.sub), band(mid.diag, rad.diag), band(mid.super, rad.super))
