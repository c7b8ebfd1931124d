"""Boxes that are held by a list of entries: sparse ones, and those given by three diagonals."""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from certdet.core import floatbox
from certdet.core.errors import InputError, entry_name
from certdet.core.floatbox import FloatBox
from certdet.core.grids import Point, frozen, sparse, three_diagonals
from certdet.core.integerbox import IntegerBox, SparseIntegerBox
from certdet.core.row_lengths import RowLengths, row_lengths
from certdet.core.sparse import Entries, Places, SparseRows, joint_places
from certdet.core.storage.common import ASYMMETRIC, NEGATIVE, REVERSED, most_bits
from certdet.core.tridiagonal import Rows, Tridiagonal
from certdet.core.views import Storage, Views


class _ListedViews(Views):
    """The views that follow from `entries`. None makes a number for an entry that is not listed."""

    @cached_property
    def fractions(self) -> tuple[np.ndarray, np.ndarray]:
        places, lower, upper = self.entries
        return frozen(places.spread(lower, Fraction(0))), frozen(places.spread(upper, Fraction(0)))

    @cached_property
    def midpoint(self) -> np.ndarray:
        places, lower, upper = self.entries
        return frozen(places.spread((lower + upper) / 2, Fraction(0)))

    @cached_property
    def free(self) -> np.ndarray:
        places, lower, upper = self.entries
        return frozen(places.spread(lower != upper, False))

    @cached_property
    def pattern(self) -> Places:
        return self.entries.places

    @cached_property
    def integers(self) -> IntegerBox:
        return SparseIntegerBox(self.entries)

    @cached_property
    def row_lengths(self) -> RowLengths:
        _, lower, upper = self.entries
        return row_lengths(lower, upper, self._row_starts[:-1], midrad=False)

    @cached_property
    def _row_starts(self) -> np.ndarray:
        return np.searchsorted(self.pattern.rows, np.arange(self.order + 1))

    def _rounded(self, scale: bool) -> FloatBox:
        return floatbox.from_entries(self.entries, scale)

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> Views:
        (places, lower, upper), starts = self.entries, self._row_starts
        new_column = {j: k for k, j in enumerate(columns)}
        kept = sorted(
            (new_row, new_column[j], k)
            for new_row, i in enumerate(rows)
            for k, j in enumerate(places.columns[starts[i] : starts[i + 1]].tolist(), starts[i])
            if j in new_column
        )
        down, across, index = np.array(kept, dtype=np.int64).reshape(-1, 3).T
        return SparseViews(Entries(Places(len(rows), down, across), lower[index], upper[index]))

    def holds(self, point: Point, symmetric: bool) -> bool:
        (places, lower, upper), member = self.entries, sparse(point)
        values = member.at(places.rows, places.columns)
        none_elsewhere = np.count_nonzero(values) == len(member.values)
        inside = bool(none_elsewhere and ((lower <= values) & (values <= upper)).all())
        return inside and not (symmetric and member != member.transposed())


class SparseViews(_ListedViews):
    """A box that was given by two sparse matrices."""

    storage = Storage.SPARSE

    def __init__(self, entries: Entries, reversed_cause: str = REVERSED) -> None:
        self._entries, self._reversed_cause = entries, reversed_cause
        self.order = entries.places.order

    @classmethod
    def between(cls, first: SparseRows, second: SparseRows, midrad: bool) -> "SparseViews":
        """The box with these ends, or with this midpoint and radius."""
        return cls(_joined(first, second, midrad), NEGATIVE if midrad else REVERSED)

    def __reduce__(self) -> tuple[Any, ...]:
        return SparseViews, (self._entries,)

    @cached_property
    def entries(self) -> Entries:
        return self._entries

    @cached_property
    def ends(self) -> tuple[SparseRows, SparseRows]:
        places, lower, upper = self.entries
        return SparseRows(*places, lower), SparseRows(*places, upper)

    @cached_property
    def diagonals(self) -> tuple[Tridiagonal, Tridiagonal]:
        return three_diagonals(self.ends[0]), three_diagonals(self.ends[1])

    @cached_property
    def longest_number(self) -> int:
        return max(most_bits(self.entries.lower), most_bits(self.entries.upper))

    def in_form(self, member: Rows) -> Rows:
        if isinstance(member, SparseRows | Tridiagonal):
            return sparse(member)
        cells = zip(self.pattern.rows.tolist(), self.pattern.columns.tolist(), strict=True)
        return SparseRows(*self.pattern, [member[i][j] for i, j in cells])

    def validate(self, symmetric: bool) -> None:
        (_, rows, columns), lower, upper = self.entries
        _refuse_first(lower > upper, rows, columns, self._reversed_cause)
        if symmetric:
            low, high = (ends.at(columns, rows) for ends in self.ends)
            above = np.minimum(rows, columns), np.maximum(rows, columns)
            _refuse_first((low != lower) | (high != upper), *above, ASYMMETRIC)


class TridiagonalViews(_ListedViews):
    """A box that was given by three diagonals, of its ends or of its midpoint and radius."""

    storage = Storage.TRIDIAGONAL

    def __init__(self, first: Tridiagonal, second: Tridiagonal, midrad: bool) -> None:
        self._first, self._second, self._midrad = first, second, midrad
        self.order = len(first)

    def __reduce__(self) -> tuple[Any, ...]:
        return TridiagonalViews, (self._first, self._second, self._midrad)

    @cached_property
    def diagonals(self) -> tuple[Tridiagonal, Tridiagonal]:
        if not self._midrad:
            return self._first, self._second
        mid, rad = self._first, self._second
        return _entrywise(operator.sub, mid, rad), _entrywise(operator.add, mid, rad)

    @cached_property
    def ends(self) -> tuple[Rows, Rows]:
        return self.diagonals

    @cached_property
    def entries(self) -> Entries:
        return _joined(sparse(self.diagonals[0]), sparse(self.diagonals[1]), midrad=False)

    @cached_property
    def longest_number(self) -> int:
        return max(most_bits(x.sub + x.diag + x.super) for x in (self._first, self._second))

    def in_form(self, member: Rows) -> Rows:
        return three_diagonals(member)

    def validate(self, symmetric: bool) -> None:
        bands = {
            name: [np.array(getattr(x, name), dtype=object) for x in (self._first, self._second)]
            for name in ("diag", "super", "sub")
        }
        for name, row, column in (("diag", 0, 0), ("super", 0, 1), ("sub", 1, 0)):
            first, second = bands[name]
            place = np.arange(len(first)) + row, np.arange(len(first)) + column
            if self._midrad:
                _refuse_first(second < 0, *place, NEGATIVE)
            else:
                _refuse_first(first > second, *place, REVERSED)
            if symmetric and name == "super":
                differs = (first != bands["sub"][0]) | (second != bands["sub"][1])
                _refuse_first(differs, *place, ASYMMETRIC)


def _joined(first: SparseRows, second: SparseRows, midrad: bool) -> Entries:
    places = joint_places(first, second)
    lower, upper = (x.at(places.rows, places.columns) for x in (first, second))
    if midrad:
        lower, upper = lower - upper, lower + upper
    return Entries(places, frozen(lower), frozen(upper))


def _entrywise(
    operation: Callable[[Fraction, Fraction], Fraction], a: Tridiagonal, b: Tridiagonal
) -> Tridiagonal:
    bands = zip((a.sub, a.diag, a.super), (b.sub, b.diag, b.super), strict=True)
    return Tridiagonal(*(map(operation, x, y) for x, y in bands))


def _refuse_first(wrong: np.ndarray, rows: np.ndarray, columns: np.ndarray, cause: str) -> None:
    if wrong.any():
        place = min(zip(rows[wrong].tolist(), columns[wrong].tolist(), strict=True))
        raise InputError(f"{entry_name(*place)}: {cause}")
