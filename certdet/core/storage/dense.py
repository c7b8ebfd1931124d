"""A box held as two square arrays: its ends, or its midpoint and radius, as it was given."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from certdet.core import floatbox, integerbox
from certdet.core.errors import InputError, entry_name
from certdet.core.floatbox import FloatBox, is_moderate, sum_down
from certdet.core.grids import Point, dense, entrywise, exact, frozen, three_diagonals
from certdet.core.integerbox import IntegerBox
from certdet.core.rationals import float_up
from certdet.core.row_lengths import RowLengths, row_lengths
from certdet.core.sparse import Entries, Places, SparseRows
from certdet.core.storage.common import ASYMMETRIC, NEGATIVE, REVERSED, most_bits
from certdet.core.storage.listed import TridiagonalViews
from certdet.core.tridiagonal import Rows, Tridiagonal
from certdet.core.views import Storage, Views

_FLOAT_BITS = 106


class DenseViews(Views):
    """Arrays of floats stay floats, until a view needs their exact values."""

    storage = Storage.DENSE

    def __init__(self, first: np.ndarray, second: np.ndarray, midrad: bool) -> None:
        self._first, self._second, self._midrad = first, second, midrad
        self.order = len(first)

    def __reduce__(self) -> tuple[Any, ...]:
        """One radius for all entries stays one number, which has the quicker views."""
        return _broadcast, (self._first, _distinct(self._second), self._midrad)

    @cached_property
    def ends(self) -> tuple[Rows, Rows]:
        low, high = (tuple(map(tuple, grid.tolist())) for grid in self.fractions)
        return low, high

    @cached_property
    def fractions(self) -> tuple[np.ndarray, np.ndarray]:
        return self._exact_ends(self._first, self._second)

    def _exact_ends(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first, second = exact(first), exact(second)
        if self._midrad:
            first, second = entrywise(np.subtract, first, second), entrywise(np.add, first, second)
        return frozen(first), frozen(second)

    @cached_property
    def midpoint(self) -> np.ndarray:
        if self._midrad:
            return self._first
        return frozen(entrywise(lambda low, high: (low + high) / 2, *self.fractions))

    @cached_property
    def free(self) -> np.ndarray:
        if self._midrad:
            return np.broadcast_to(_distinct(self._second) != 0, self._second.shape)
        return frozen(entrywise(np.not_equal, self._first, self._second))

    @cached_property
    def pattern(self) -> Places:
        return Places(self.order, *np.nonzero(self._nonzero))

    @cached_property
    def nonzeros(self) -> int:
        return int(np.count_nonzero(self._nonzero))

    @cached_property
    def _nonzero(self) -> np.ndarray:
        nonzero = _distinct(self._second).astype(bool)
        if not nonzero.all():
            nonzero = nonzero | self._first.astype(bool)
        return np.broadcast_to(nonzero, self._first.shape)

    @cached_property
    def entries(self) -> Entries:
        cells = self.pattern.rows, self.pattern.columns
        return Entries(self.pattern, *self._exact_ends(self._first[cells], self._second[cells]))

    @cached_property
    def diagonals(self) -> tuple[Tridiagonal, Tridiagonal]:
        given = three_diagonals(self._first), three_diagonals(self._second)
        return TridiagonalViews(*given, self._midrad).diagonals

    @cached_property
    def integers(self) -> IntegerBox:
        if self._first.dtype == self._second.dtype == np.float64:
            return integerbox.from_floats(self._first, self._second, self._midrad)
        return integerbox.from_rationals(*self.fractions)

    @cached_property
    def row_lengths(self) -> RowLengths:
        starts = np.arange(self.order) * self.order
        return row_lengths(self._first.reshape(-1), self._second.reshape(-1), starts, self._midrad)

    @cached_property
    def longest_number(self) -> int:
        grids = (self._first, _distinct(self._second))
        return max(most_bits(x.flat) if x.dtype == object else _FLOAT_BITS for x in grids)

    def _rounded(self, scale: bool) -> FloatBox:
        first, second = self._first, self._second
        if first.dtype == np.float64 and is_moderate(first):
            far = _distinct(second)
            if self._midrad and far.dtype == object and far.size == 1:
                far = np.array([[float_up(far[0, 0])]])
            if far.dtype == np.float64 and is_moderate(far):
                if not self._midrad:
                    return floatbox.from_floats(first, second, np.zeros(first.shape), scale)
                lower, upper = sum_down(first, -far), 0.0 - sum_down(-first, -far)
                # Each end moved by at most two units in its last place, and the radius by one.
                slack = np.maximum(-lower, upper) * np.where(far > 0, 2.0**-49, 0.0)
                return floatbox.from_floats(lower, upper, slack, scale)
        return floatbox.from_rationals(*self.fractions, scale)

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> Views:
        cells = np.ix_(rows, columns)
        return DenseViews(frozen(self._first[cells]), frozen(self._second[cells]), self._midrad)

    def in_form(self, member: Rows) -> Rows:
        return tuple(map(tuple, member))

    def holds(self, point: Point, symmetric: bool) -> bool:
        (low, high), entries = self.fractions, exact(dense(point))
        inside = bool(((low <= entries) & (entries <= high)).all())
        return inside and not (symmetric and (entries != entries.T).any())

    def validate(self, symmetric: bool) -> None:
        first, second = self._first, self._second
        if self._midrad:
            _refuse(_distinct(second) < 0, NEGATIVE)
        else:
            slow = object in (first.dtype, second.dtype)
            _refuse(entrywise(np.greater, first, second) if slow else first > second, REVERSED)
        if symmetric:
            second = _distinct(second)
            _refuse((first != first.T) | (second != second.T), ASYMMETRIC)


class WidenedViews(DenseViews):
    """A sparse midpoint with one radius for every entry. No entry of this box is the point 0."""

    def __init__(self, midpoint: SparseRows, radius: np.ndarray) -> None:
        super().__init__(dense(midpoint), radius, midrad=True)
        self._listed, self._radius = midpoint, Fraction(radius[0, 0])

    def __reduce__(self) -> tuple[Any, ...]:
        return _widened, (self._listed, self._radius)

    @cached_property
    def ends(self) -> tuple[Rows, Rows]:
        low, high = (tuple(map(tuple, self._listed.mapped(x.__add__))) for x in self._shifts)
        return low, high

    @cached_property
    def fractions(self) -> tuple[np.ndarray, np.ndarray]:
        places, values = self._listed.places, self._listed.values
        low, high = (frozen(places.spread(values + x, x)) for x in self._shifts)
        return low, high

    @property
    def _shifts(self) -> tuple[Fraction, Fraction]:
        return -self._radius, self._radius

    @cached_property
    def row_lengths(self) -> RowLengths:
        """Four entries of one size count as one of twice that, so the zeros take little room."""
        sizes: list[Fraction] = []
        starts = []
        multiples = [self._radius * 2**k for k in range(self.order.bit_length())]
        for start, stop in self._listed.places.row_spans():
            starts.append(len(sizes))
            sizes += [abs(x) + self._radius for x in self._listed.values[start:stop]]
            zeros = self.order - (stop - start)
            for k in range(0, zeros.bit_length(), 2):
                sizes += [multiples[k // 2]] * (zeros >> k & 3)
        listed = np.array(sizes, dtype=object)
        return row_lengths(listed, np.zeros(len(listed)), np.array(starts), midrad=True)

    @cached_property
    def longest_number(self) -> int:
        return most_bits([self._radius, *self._listed.values])

    def validate(self, symmetric: bool) -> None:
        _refuse(_distinct(self._second) < 0, NEGATIVE)
        if symmetric and self._listed != self._listed.transposed():
            (_, rows, columns), values = self._listed.places, self._listed.values
            differs = self._listed.places.spread(self._listed.at(columns, rows) != values, False)
            _refuse(differs | differs.T, ASYMMETRIC)


def _broadcast(first: np.ndarray, second: np.ndarray, midrad: bool) -> DenseViews:
    return DenseViews(frozen(first), np.broadcast_to(second, first.shape), midrad)


def _widened(midpoint: SparseRows, radius: Fraction) -> WidenedViews:
    return WidenedViews(midpoint, np.broadcast_to(np.array(radius), (len(midpoint),) * 2))


def _distinct(grid: np.ndarray) -> np.ndarray:
    """One entry of a broadcast constant, or else the whole grid."""
    return grid[:1, :1] if grid.strides == (0, 0) else grid


def _refuse(wrong: np.ndarray, cause: str) -> None:
    if wrong.any():
        raise InputError(f"{entry_name(*divmod(int(wrong.argmax()), len(wrong)))}: {cause}")
