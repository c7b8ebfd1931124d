"""What readers find in a file: named matrices, not yet turned into numbers."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from certdet.core.errors import InputError, entry_name, excerpt
from certdet.formats.literals import Literal

if TYPE_CHECKING:
    from certdet.formats.dialects.base import Printout


@dataclass(frozen=True)
class Table:
    """A rectangular matrix of literals."""

    rows: list[list[Literal]]
    printout: "Printout | None" = None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0]) if self.rows else 0

    @property
    def has_intervals(self) -> bool:
        return any(literal.form != "point" for row in self.rows for literal in row)

    def part(self, rows: slice, columns: slice) -> "Table":
        return replace(self, rows=[row[columns] for row in self.rows[rows]])


@dataclass(frozen=True)
class Array:
    """A point matrix of binary numbers: a NumPy array, or a sparse one of SciPy."""

    values: Any
    has_intervals = False

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape

    def dense(self) -> np.ndarray:
        values = self.values if isinstance(self.values, np.ndarray) else self.values.toarray()
        if values.dtype.kind == "c":
            raise InputError("the matrix is complex")
        return values.astype(np.int8) if values.dtype.kind == "b" else values

    def part(self, rows: slice, columns: slice) -> "Array":
        values = self.values if isinstance(self.values, np.ndarray) else self.values.tocsr()
        return Array(values[rows, columns])


@dataclass(frozen=True)
class SparseTable:
    """A point matrix as a list of row, column and literal. Entries at one place add up."""

    shape: tuple[int, int]
    entries: list[tuple[int, int, Literal]]
    notes: tuple[str, ...] = ()
    has_intervals = False

    def part(self, rows: slice, columns: slice) -> "SparseTable":
        down, across = range(self.shape[0])[rows], range(self.shape[1])[columns]
        kept = [
            (down.index(i), across.index(j), literal)
            for i, j, literal in self.entries
            if i in down and j in across
        ]
        return replace(self, shape=(len(down), len(across)), entries=kept)


@dataclass(frozen=True)
class Pair:
    """Two point matrices: lower and upper, or a midpoint and a radius, which may be 1×1."""

    first: Table | Array | SparseTable
    second: Table | Array | SparseTable
    midrad: bool = False
    has_intervals = True

    @property
    def shape(self) -> tuple[int, int]:
        return self.first.shape


Matrix = Table | Array | SparseTable | Pair
Variables = list[tuple[str, Matrix]]
"""The matrices of a file, in order. A name may be empty, and may repeat."""


def rectangular(rows: list[list[Literal]]) -> Table:
    """A table of these rows, which must have one length."""
    for i, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(
                f"the matrix is ragged: row {i} has {len(row)} entries, "
                f"and row 1 has {len(rows[0])}"
            )
    return Table(rows)


def paired(first: Matrix, second: Matrix, midrad: bool) -> Pair:
    """Two point matrices as one interval matrix."""
    names = "midpoint and radius" if midrad else "lower and upper"
    if (
        isinstance(first, Pair)
        or isinstance(second, Pair)
        or (first.has_intervals or second.has_intervals)
    ):
        raise InputError(f"the {names} matrices must hold numbers, not intervals")
    if first.shape != second.shape and not (midrad and second.shape == (1, 1)):
        sizes = " and ".join(size_text(matrix) for matrix in (first, second))
        raise InputError(f"the {names} matrices differ in size: {sizes}")
    if type(first) is not type(second):
        raise InputError(f"one of the {names} matrices holds text, and the other numbers")
    return Pair(first, second, midrad)


def size_text(matrix: Matrix) -> str:
    """Such as 3×3."""
    return "{}×{}".format(*matrix.shape)


def unreadable(text: str, row: int, column: int, line: int | None = None) -> InputError:
    """The error for a cell that is no literal, at these zero-based indices."""
    place = entry_name(row, column) + (f" (line {line})" if line else "")
    if not text:
        return InputError(f"{place}: the entry is missing")
    return InputError(f"{place}: {excerpt(text)} is not a number or an interval")
