"""The forms of a box that certdet's own layers compute with, whatever its storage is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum
from functools import cached_property

import numpy as np

from certdet.core.floatbox import FloatBox
from certdet.core.grids import Point
from certdet.core.integerbox import IntegerBox
from certdet.core.row_lengths import RowLengths
from certdet.core.sparse import Entries, Places
from certdet.core.tridiagonal import Rows, Tridiagonal


class Storage(Enum):
    """How a box is held. That follows from how it was given, and not from where its zeros are."""

    DENSE = "dense"
    TRIDIAGONAL = "tridiagonal"
    SPARSE = "sparse"


class Views(ABC):
    """Each view is built on first use, and is read-only. A pickle holds none of them.

    `fractions`, `free`, `floats` and `scaled` take O(n²) memory in any storage. The others cost
    about as much as the box itself. Building one of a large box can raise OutOfBudget, except for
    `row_lengths`.
    """

    storage: Storage
    order: int

    @property
    def compact(self) -> bool:
        """Whether the box was given by its three diagonals, and so is written in that form."""
        return self.storage is Storage.TRIDIAGONAL

    @cached_property
    @abstractmethod
    def ends(self) -> tuple[Rows, Rows]:
        """The lower and upper ends, in the form of the storage."""

    @cached_property
    @abstractmethod
    def fractions(self) -> tuple[np.ndarray, np.ndarray]:
        """The lower and upper ends as dense arrays of Fractions."""

    @cached_property
    @abstractmethod
    def midpoint(self) -> np.ndarray:
        """The exact midpoint as a dense array, of Fractions or of floats."""

    @cached_property
    @abstractmethod
    def free(self) -> np.ndarray:
        """True at the entries that are not points."""

    @cached_property
    @abstractmethod
    def pattern(self) -> Places:
        """The entries that are not the point 0."""

    @cached_property
    def nonzeros(self) -> int:
        """The size of the pattern."""
        return len(self.pattern.rows)

    @cached_property
    @abstractmethod
    def entries(self) -> Entries:
        """The pattern, with the ends of each entry."""

    @cached_property
    @abstractmethod
    def diagonals(self) -> tuple[Tridiagonal, Tridiagonal]:
        """The lower and upper ends on the three middle diagonals."""

    @cached_property
    @abstractmethod
    def integers(self) -> IntegerBox:
        """The box with each row's denominators cleared."""

    @cached_property
    @abstractmethod
    def row_lengths(self) -> RowLengths:
        """The greatest Euclidean length of each row, in one pass over what is stored."""

    @cached_property
    @abstractmethod
    def longest_number(self) -> int:
        """About the most bits in a numerator and its denominator."""

    @cached_property
    def floats(self) -> FloatBox:
        """Outward binary64 bounds, not scaled. An end beyond the range is infinite."""
        return self._rounded(scale=False)

    @cached_property
    def scaled(self) -> FloatBox:
        """Outward binary64 bounds, equilibrated by powers of two. Always finite."""
        return self._rounded(scale=True)

    @abstractmethod
    def _rounded(self, scale: bool) -> FloatBox: ...

    @abstractmethod
    def part(self, rows: Sequence[int], columns: Sequence[int]) -> "Views":
        """The views of these rows and as many columns, in this order."""

    @abstractmethod
    def in_form(self, member: Rows) -> Rows:
        """A member of the box, in the form of the storage."""

    @abstractmethod
    def holds(self, point: Point, symmetric: bool) -> bool:
        """Whether a matrix of the same order lies between the ends, and is symmetric if asked."""

    @abstractmethod
    def validate(self, symmetric: bool) -> None:
        """Raise InputError at the first entry that is no interval, or that breaks the symmetry."""
