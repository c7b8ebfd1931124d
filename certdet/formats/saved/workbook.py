"""Workbooks in .xlsx, through openpyxl. Each visible sheet is read as a CSV file would be.

A number is the shortest decimal for what the cell stores, so a typed 0.1 is one tenth.
"""

import io
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from certdet.core.budget import paced
from certdet.core.errors import InputError, excerpt
from certdet.formats.decoding import at, library_errors
from certdet.formats.dialects import interpret
from certdet.formats.dialects.base import PrintedMatrix
from certdet.formats.literals import Literal
from certdet.formats.options import Limits, Options
from certdet.formats.pieces import Aside, Pair, Pieces, Table, scaled, split_pieces
from certdet.formats.text.cleaning import plain_characters
from certdet.formats.text.delimited import Line, read_cells, unquoted, unspaced
from certdet.formats.text.tables import read_tables
from certdet.formats.wording import role_of

_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_FORMULA = re.compile(rb"<(?:\w++:)?f[ >/]")


class _Cell(NamedTuple):
    value: Any
    shown_as_percent: bool = False
    uncalculated: bool = False
    """Whether it holds a formula with no result. `value` is then the formula."""


_Rows = list[tuple[int, list[_Cell]]]


def read(members: dict[str, bytes], options: Options) -> Pieces:
    """The matrices of every sheet, named by the sheet. A formula counts by its stored value."""
    with _rounding_to_nearest():
        return _read(members, options)


@contextmanager
def _rounding_to_nearest() -> Iterator[None]:
    """openpyxl converts numbers with float(), and importing codac leaves the mode upward."""
    tiny = sys.float_info.epsilon / 8
    if 1 + tiny == 1 == 1 - tiny:
        yield
        return
    import ctypes.util

    library = ctypes.CDLL(ctypes.util.find_library("m") or "ucrtbase")
    before = library.fegetround()
    library.fesetround(0)
    try:
        yield
    finally:
        library.fesetround(before)


def _read(members: dict[str, bytes], options: Options) -> Pieces:
    found: Pieces = []
    sheets = list(_sheets(members, options.limits))
    several = sum(bool(rows) for _, rows in sheets) > 1
    for name, rows in sheets:
        if rows is None:
            found.append((name, Aside("unread", f"the hidden sheet {excerpt(name)}")))
            continue
        try:
            found += _pieces(name, rows, options, several)
        except InputError as error:
            if options.variable is None or name.lower() in options.variable.lower():
                raise at(f"sheet {excerpt(name)}", error) from None
            found.append((name, Aside("unread", f"the sheet {excerpt(name)}")))
    return found


def _pieces(sheet: str, rows: _Rows, options: Options, several: bool) -> Pieces:
    comments = [(k, row) for k, row in rows if str(row[0].value).startswith("# ")]
    rows = [item for item in rows if not str(item[1][0].value).startswith("# ")]
    _require_calculated(rows)
    tables, asides = split_pieces(read_tables(_lines(rows, options), options, beside=several))
    for k, row in comments:
        text = " ".join(str(cell.value) for cell in row if cell.value is not None)
        asides.append(("", Aside("comment", text, k)))
    # A title names a table among several, or where it gives the role that the sheet does not.
    names = {
        title: title if title and (len(tables) > 1 or _has_own_role(title, sheet)) else sheet
        for title, _ in tables
    }
    found: Pieces = [(sheet, Aside("title", sheet))] if sheet in names.values() else []
    for title, matrix in tables:
        if isinstance(matrix, Table):
            matrix = _with_percentages(names[title], matrix)
            meant = interpret(PrintedMatrix("", "", matrix.rows), options)
            matrix = replace(matrix, rows=meant.rows, printout=meant.printout)
        elif isinstance(matrix, Pair) and matrix.midrad and isinstance(matrix.second, Table):
            matrix = replace(matrix, second=_with_percentages("rad", matrix.second))
        found.append((names[title], matrix))
    for owner, aside in asides:
        renamed = aside.kind == "title" and names.get(owner) != owner
        aside = aside._replace(
            sheet=sheet, kind="text" if renamed and not role_of(sheet) else aside.kind
        )
        found.append((names.get(owner, sheet), aside))
    return found


def _has_own_role(title: str, sheet: str) -> bool:
    own, other = role_of(title), role_of(sheet)
    return bool(own) and (not other or "%" in title)


def _with_percentages(name: str, table: Table) -> Table:
    """A cell that shows 5% stores 0.05. As an entry it is that number, and as a radius 5%."""
    if (role_of(name) or ("",))[0] != "rad":
        return table
    rows = [
        [scaled(x, 2).as_percentage() if x.mark == "%" else x for x in row] for row in table.rows
    ]
    return replace(table, rows=rows)


def _require_calculated(rows: _Rows) -> None:
    """Refuse a formula without a result, unless it stands alone after a label, as `det` may."""
    from openpyxl.utils import get_column_letter

    for number, row in rows:
        filled = [cell for cell in row if cell.value is not None]
        labelled = len(filled) == 2 and type(filled[0].value) is str and not filled[0].uncalculated
        for j, cell in enumerate(row):
            if cell.uncalculated and (not labelled or role_of(filled[0].value)):
                raise InputError(
                    f"row {number}: the formula in {get_column_letter(j + 1)}{number} was never "
                    "calculated; open the workbook in a spreadsheet, recalculate it and save it"
                )


def _sheets(members: dict[str, bytes], limits: Limits) -> Iterator[tuple[str, _Rows | None]]:
    """The cells of each sheet, or None for a hidden one."""
    from openpyxl import load_workbook

    file = io.BytesIO()
    with library_errors("xlsx"):
        with zipfile.ZipFile(file, "w") as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        book = formulas = load_workbook(file, read_only=True, data_only=True, keep_links=False)
        if any(_FORMULA.search(x) for name, x in members.items() if "sheet" in name):
            formulas = load_workbook(file, read_only=True, keep_links=False)
    # A program that writes formulas cannot calculate them. It stores 0, and sets this flag.
    stale = any(_RECALCULATE.search(x) for name, x in members.items() if "workbook" in name)
    for sheet, written in zip(book.worksheets, formulas.worksheets, strict=True):
        if sheet.sheet_state != "visible":
            yield sheet.title, None
            continue
        rows = []
        with library_errors("xlsx"):
            sheet.reset_dimensions()
            written.reset_dimensions()
            others = written.iter_rows() if written is not sheet else None
            for number, row in enumerate(paced(sheet.iter_rows()), 1):
                pairs = zip(row, next(others) if others else row, strict=True)
                cells = [_cell(stored, source, stale) for stored, source in pairs]
                filled = [k for k, cell in enumerate(cells) if cell.value is not None]
                if filled:
                    rows.append((number, cells[: filled[-1] + 1]))
                    limits.require_side(max(len(rows), filled[-1]))
                if number > 2**20:
                    raise ValueError("a sheet has more rows than the format allows")
        yield sheet.title, rows


def _cell(stored: Any, source: Any, stale: bool) -> _Cell:
    value = stored.value
    if source.data_type == "f" and (
        (value is None and stored.data_type != "str") or (stale and value == 0)
    ):
        return _Cell(str(source.value), uncalculated=True)
    is_number = type(value) in (int, float)
    return _Cell(value, is_number and "%" in re.sub(r'"[^"]*+"|\\.', "", stored.number_format))


def _lines(rows: _Rows, options: Options) -> list[Line]:
    """Stored numbers as they are; only text cells can have a decimal comma."""
    lines = read_cells([(k, [_text(cell.value) for cell in row]) for k, row in rows], options)
    for (_, row), line in zip(rows, lines, strict=True):
        for j, cell in enumerate(row):
            if type(cell.value) in (int, float):
                text = repr(cell.value)
                line.cells[j] = Literal("point", text, mark="%" * cell.shown_as_percent)
                line.texts[j] = f"{Decimal(text).scaleb(2):f}%" if cell.shown_as_percent else text
    return lines


def _text(value: Any) -> str:
    if value is None or type(value) in (int, float):
        return ""
    return unspaced(unquoted(plain_characters(str(value))))
