"""What readers find in a file: named matrices, not yet turned into numbers, and all the rest."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from certdet.core.budget import paced
from certdet.core.errors import InputError, entry_name, excerpt
from certdet.formats.decimals import shifted
from certdet.formats.literals import Literal

if TYPE_CHECKING:
    from certdet.formats.dialects.base import Printout


@dataclass(frozen=True)
class Table:
    """A rectangular matrix of literals."""

    rows: list[list[Literal]]
    printout: "Printout | None" = None
    symmetric: bool = False
    """Whether the text says that only the symmetric members count."""
    scaled: bool = False
    """Whether a common scale factor was applied to what the text shows."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0]) if self.rows else 0

    @cached_property
    def _forms(self) -> set[str]:
        return {literal.form for row in paced(self.rows) for literal in row}

    @property
    def has_intervals(self) -> bool:
        return not self._forms <= {"point", "percent"}

    @property
    def has_percentages(self) -> bool:
        return "percent" in self._forms

    def as_percentages(self) -> "Table":
        return replace(self, rows=[[x.as_percentage() for x in row] for row in self.rows])

    def times_power_of_ten(self, power: int) -> "Table":
        rows = [[scaled(literal, power) for literal in row] for row in paced(self.rows)]
        return replace(self, rows=rows, scaled=True)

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
    has_intervals: bool = False
    """Whether some literals are intervals, in which case no place recurs."""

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
    symmetric: bool = False
    has_intervals = True

    @property
    def shape(self) -> tuple[int, int]:
        return self.first.shape


Matrix = Table | Array | SparseTable | Pair
Variables = list[tuple[str, Matrix]]
"""The matrices of a file, in order. A name may be empty, and may repeat."""


class Aside(NamedTuple):
    """A piece of the input that is no matrix. `accounting` decides what becomes of it.

    kind
    text     a line above or below the entries; `inside`, one between them
    title    the line that names a table; `name`, once that table is the chosen one
    header, labels, remarks, totals   a row or a column of a table, whose `cells` are given
    comment, command                  what the text itself marks as no data
    skipped  what an option or a label says is no entry
    unread   something that `text` describes, such as a hidden sheet
    note     no piece, but a sentence about how one was read
    """

    kind: str
    text: str
    line: int = 0
    last_line: int = 0
    cells: tuple[str, ...] = ()
    doubt: tuple[str, str] | None = None
    """What its position suggests that it is, and the part that does: `("entries", "#N/A")`."""
    sheet: str = ""

    @property
    def place(self) -> str:
        parts = [f"sheet {excerpt(self.sheet)}"] if self.sheet else []
        word = "row" if self.sheet else "line"
        if self.last_line > self.line:
            parts.append(f"{word}s {self.line} to {self.last_line}")
        elif self.line:
            parts.append(f"{word} {self.line}")
        return ", ".join(parts)


Pieces = list[tuple[str, Matrix | Aside]]
"""All that a reader found. An aside has the name of the matrix that it belongs to, if any."""


def split_pieces(pieces: Pieces) -> tuple[Variables, list[tuple[str, Aside]]]:
    """The matrices, and the rest."""
    return (
        [(name, piece) for name, piece in pieces if not isinstance(piece, Aside)],
        [(name, piece) for name, piece in pieces if isinstance(piece, Aside)],
    )


def scaled(literal: Literal, power: int) -> Literal:
    """A literal under the common scale factor 10^`power`."""
    second = literal.b if literal.form == "uncertain" else shifted(literal.b, power)
    return literal._replace(a=shifted(literal.a, power), b=second)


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
    if any(isinstance(x, Table) and x.has_percentages for x in (first, second)[: 2 - midrad]):
        raise InputError("a percentage can only be a radius; write the entries as numbers")
    shares = (
        first.rows if isinstance(first, Table) and getattr(second, "has_percentages", False) else []
    )
    if any(x.mark == "%" for row in shares for x in row):
        raise InputError(
            "the midpoints are shown as percentages too, so a radius of 5% may be 0.05 or a share "
            "of its entry; format the cells of one of the two as numbers"
        )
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
