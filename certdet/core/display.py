"""Short tables for a terminal or a notebook. Decimals are rounded outward, and text stays text."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from html import escape
from typing import Any

from certdet.core.printing import decimal_down, decimal_up
from certdet.core.rationals import Extended

DIGITS = 6
_MOST_SHOWN = 8
MOST_LISTED = 24
_LONGEST_CELL = 40
_LONGEST_WORDS = 100
_CUT = "…"


@dataclass(frozen=True)
class Table:
    """A title over rows of cells."""

    title: str
    rows: Sequence[Sequence[str]] = ()
    words: bool = False
    """Whether its cells are words, which line up at the left, and not numbers."""

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        padded = str.ljust if self.words else str.rjust
        lines = ("  " + "  ".join(map(padded, row, widths)).rstrip() for row in self.rows)
        return "\n".join([self.title, *lines])

    def html(self) -> str:
        start = f'<td style="text-align: {"left" if self.words else "right"}">'
        rows = ("".join(f"{start}{escape(cell)}</td>" for cell in row) for row in self.rows)
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        return f"<p>{escape(self.title)}</p>" + (f"<table>{body}</table>" if body else "")


def html(*tables: Table | None) -> str:
    """What `_repr_html_` returns. Its classes keep a notebook from typesetting a name like $x$."""
    content = "".join(table.html() for table in tables if table)
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


class Shown:
    """What displays as tables: in HTML in a notebook, and as text when it is printed.

    That text is its `repr` too, unless it has a shorter one.
    """

    def _tables(self) -> list[Table | None]:
        raise NotImplementedError

    def __str__(self) -> str:
        return "\n".join(table.text() for table in self._tables() if table)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return html(*self._tables())


def note_tables(notes: Iterable[str | None]) -> list[Table]:
    """A line for each note that there is."""
    return [Table(f"note: {note}") for note in notes if note]


def share_text(share: Fraction) -> str:
    """A share as a percentage, which reads as none or all only if it is so."""
    if 0 < share < Fraction(1, 1000) or Fraction(999, 1000) < share < 1:
        return "under 0.1%" if 2 * share < 1 else "over 99.9%"
    return f"{float(100 * share):.1f}%".replace(".0%", "%")


def bounds_text(lower: Extended, upper: Extended, digits: int = DIGITS) -> str:
    """A short interval that holds these two, or one number if that is short and exact."""
    low, high = decimal_down(lower, digits), decimal_up(upper, digits)
    return low if low == high else f"[{low}, {high}]"


def number_text(value: Fraction) -> str:
    """The nearest short decimal, marked if it is not the number itself."""
    low, high = decimal_down(value, DIGITS), decimal_up(value, DIGITS)
    if low == high:
        return low
    longer = decimal_down(abs(value), DIGITS + 1).partition("e")[0].replace(".", "").lstrip("0")
    away = longer[DIGITS:] >= "5"
    return f"≈{high if away == (value > 0) else low}"


def matrix_table(title: str, order: int, row: Callable[[int, list[int]], list[str]]) -> Table:
    """A matrix, or the corners of a large one. `row` gives the cells of one row in some columns."""
    shown = list(range(order))
    if cut := order > _MOST_SHOWN:
        shown = shown[:3] + shown[-3:]
    rows = [[_clipped(cell) for cell in row(i, shown)] for i in shown]
    if cut:
        rows = [[*cells[:3], _CUT, *cells[3:]] for cells in rows]
        rows.insert(3, [_CUT] * 7)
    return Table(title, rows)


def member_table(title: str, member: Sequence[Sequence[Fraction]] | None) -> Table | None:
    """A point matrix, if there is one."""
    if member is None:
        return None

    def row(i: int, columns: list[int]) -> list[str]:
        entries = member[i]
        return [number_text(entries[j]) for j in columns]

    return matrix_table(title, len(member), row)


def list_table(title: str, rows: Sequence[Sequence[str]], words: bool = False) -> Table:
    """The first rows of a list."""
    shown = [[_clipped(cell, words) for cell in row] for row in rows[:MOST_LISTED]]
    if len(rows) > MOST_LISTED:
        shown.append([f"and {len(rows) - MOST_LISTED} more", *[""] * (len(rows[0]) - 1)])
    return Table(title, shown, words)


class WithUnits(dict[str, Fraction]):
    """A point of a model that keeps the units of its parameters, for display."""

    def __init__(self, values: Mapping[str, Fraction], units: Any = None) -> None:
        super().__init__(values)
        self.units = units or {}


def point_table(title: str, *points: Mapping[str, Fraction]) -> Table:
    """The parameters of a model, with a column of values for each point."""
    units = getattr(points[0], "units", {})
    rows = [
        [name, *(f"{number_text(point[name])} {units.get(name, '')}".rstrip() for point in points)]
        for name in points[0]
    ]
    return list_table(title, rows)


def vector_table(title: str, vector: Sequence[Fraction] | None) -> Table | None:
    """A column of numbers, if there is one."""
    return None if vector is None else list_table(title, [[number_text(x)] for x in vector])


def _clipped(text: str, words: bool = False) -> str:
    most = _LONGEST_WORDS if words else _LONGEST_CELL
    return text if len(text) <= most else text[: most - 1] + _CUT
