"""Matrices that list row, column and value: as a table, or as the display of a sparse matrix."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from certdet.core.budget import paced
from certdet.core.errors import InputError, entry_name, excerpt
from certdet.formats.literals import Literal, parse_literal
from certdet.formats.options import Options
from certdet.formats.patterns import lazy_pattern
from certdet.formats.pieces import Aside, Matrix, Pieces, SparseTable, Table, paired, unreadable
from certdet.formats.text.delimited import Line
from certdet.formats.wording import PERCENT_MARK, is_like_entry, is_plain_role, role_of

Entry = tuple[int, int, int, Literal]
"""A line's number, the row and column as written, and the value."""

_ROW = lazy_pattern(r"i|r|rows?(?:[_ ]?(?:index|idx|no\.?))?|zeile|ligne", re.I)
_COLUMN = lazy_pattern(r"j|c|col(?:umn)?s?(?:[_ ]?(?:index|idx|no\.?))?|spalte|colonne", re.I)
_VALUE = lazy_pattern(r"val(?:ue)?s?|v|entry|a_?ij|data", re.I)
_DISPLAYED = lazy_pattern(r"([ \t]*+)\((\d{1,9}), ?(\d{1,9})\)(\s*+->\s*+|\s++)(\S.*)")
_SIZE = lazy_pattern(
    r"\s*+(?:Compressed Column Sparse \(rows = (\d{1,9}), cols = (\d{1,9}), nnz = (?P<a>\d{1,9}).*"
    r"|(\d{1,9})[×x](\d{1,9}) sparse \w++ matrix \((?P<b>\d{1,9}) nonzeros?\)"
    r"|<[\w ]++'\w++'\s++with (?P<c>\d{1,9}) stored elements (?:\(.{1,40}\) )?and shape "
    r"\((\d{1,9}), (\d{1,9})\)>(?:\s++Coords\s++Values)?)"
)
_LARGEST_DENSE = 30
_ZERO = Literal("point", "0")


class Listing(NamedTuple):
    """A table of coordinates, read."""

    matrix: Matrix
    header: Line | None
    asides: list[Aside]


def _index_columns(header: Line) -> tuple[int, int] | None:
    """Which cells of a header name the row and the column."""
    names = header.texts if len(header.texts) < 9 else []
    i, j = ([k for k, x in enumerate(names) if kind.fullmatch(x)] for kind in (_ROW, _COLUMN))
    if len(i) != 1 or len(j) != 1:
        return None
    others = [x.lower() for k, x in enumerate(names) if x and k not in i + j]
    # A matrix may have columns called i, j, k or r, l, c, and a title may speak of rows.
    named = any(len(x) > 1 and _role(x) for x in others) and not (header.spaced and len(names) > 4)
    leading = i + j == [0, 1] and len(names) == 3 and others != ["k"]
    return (i[0], j[0]) if named or leading else None


def read_coordinates(above: list[Line], lines: list[Line], options: Options) -> Listing | None:
    """The matrix of a table of row, column and value, if a header or `--format` says it is one."""
    header = next((line for line in reversed(above) if _index_columns(line)), None)
    if header is None and options.format != "coordinates":
        return None
    names = header.texts if header else ["i", "j", "lower", "upper"][: len(lines[0].cells)]
    names = names if header or len(names) == 4 else ["i", "j", "value"]
    i, j = (header and _index_columns(header)) or (0, 1)
    values, asides = [], []
    for k, name in enumerate(names):
        cells = [line.cells[k] if k < len(line.cells) else "" for line in lines]
        words = all(isinstance(x, str) and not is_like_entry(x) for x in cells)
        if k not in (i, j) and not _role(name) and (words or (k == 0 and not name)):
            texts = tuple(x for line in lines for x in line.texts[k : k + 1] if x)
            span = lines[0].number, lines[-1].number
            asides.append(Aside("remarks", ", ".join(texts), *span, cells=texts))
        elif k not in (i, j):
            values.append(k)
    rows = [_literals(line, [i, j, *values], names) for line in paced(lines)]
    if len(values) == 2:
        literals = _joined([names[k] for k in (i, j, *values)], rows, lines[0].number)
    elif len(values) == 1 and not is_plain_role(names[values[0]]):
        literals = [row[2] for row in rows]
    else:
        raise InputError(
            f"line {(header or lines[0]).number}: beside the row and the column, a value is "
            "needed; or lower and upper; or mid and rad"
        )
    entries = [
        (line.number, _index(row[0], line.number), _index(row[1], line.number), literal)
        for line, row, literal in zip(lines, rows, literals, strict=True)
    ]
    table, notes = _assembled(entries, None, None, options)
    plain = all(x.form in ("point", "ends", "ball") for x in literals)
    matrix = table if plain and table.shape[0] > _LARGEST_DENSE else _written_out(table)
    headings = [PERCENT_MARK.sub("", x) if _role(x) == "rad" else x for x in names]
    return Listing(matrix, header, [*asides, *notes, Aside("name", "", cells=tuple(headings))])


def _literals(line: Line, columns: list[int], names: list[str]) -> list[Literal]:
    if len(line.cells) > len(names):
        raise InputError(f"line {line.number}: there are more than {len(names)} columns")
    found = []
    for k in columns:
        cell = line.cells[k] if k < len(line.cells) else ""
        if isinstance(cell, str):
            cause = f"{excerpt(cell)} is not a number or an interval" if cell else "it is missing"
            raise InputError(f"line {line.number}, column {excerpt(names[k])}: {cause}")
        found.append(cell)
    return found


def _joined(names: list[str], rows: list[list[Literal]], line: int) -> list[Literal]:
    """The last two columns as one interval in each row."""
    roles = [_role(name) for name in names[2:]]
    for pair in (["lower", "upper"], ["mid", "rad"]):
        if sorted(roles) == pair:
            first, second = (2, 3) if roles == pair else (3, 2)
            values, others = (Table([[row[k] for row in rows]]) for k in (first, second))
            if pair[0] == "mid" and PERCENT_MARK.search(names[second]):
                others = others.as_percentages()
            paired(values, others, pair[0] == "mid")  # refuses what is no number
            form = "ball" if pair[0] == "mid" else "ends"
            both = zip(values.rows[0], others.rows[0], strict=True)
            return [Literal(form, x.a, y.a) for x, y in both]
    raise InputError(
        f"line {line}: the columns {excerpt(names[2])} and {excerpt(names[3])} must be called "
        "lower and upper, or mid and rad"
    )


def _role(name: str) -> str:
    if _VALUE.fullmatch(name):
        return "mid"
    role, rest = role_of(name) or ("", "")
    return "" if re.search("rel|ppm", rest) else role


def _index(literal: Literal, line: int) -> int:
    match = literal.form == "point" and re.fullmatch(r"(\d{1,9})(?:\.0*+)?", literal.a)
    if not match:
        raise InputError(f"line {line}: {excerpt(literal.a)} is not the number of a row or column")
    return int(match[1])


def read_sparse_display(body: str, line: int, options: Options) -> Pieces | None:
    """What MATLAB, Octave and SciPy show of a sparse matrix: lines such as `(1,2)   0.5`."""
    size = _SIZE.match(body)
    start = size.end() if size else 0
    if not size and not re.match(r"\s*+\(\d++, ?\d++\)\s", body):
        return None
    lines = enumerate(body[start:].split("\n"), line + body.count("\n", 0, start))
    found = [(k, _DISPLAYED.fullmatch(text.rstrip())) for k, text in lines if text.strip()]
    matches = [(k, match) for k, match in found if match]
    if not size and not _is_display([match for _, match in found], line, options):
        return None
    if len(matches) < len(found):
        k = next(k for k, match in found if not match)
        raise InputError(f"line {k}: an entry `(row, column) value` is needed")
    entries = []
    for k, match in matches:
        literal = parse_literal(match[5])
        if literal is None:
            raise unreadable(match[5], int(match[2]) - 1, int(match[3]) - 1, k)
        entries.append((k, int(match[2]), int(match[3]), literal))
    order = base = None
    if size:
        count = int(size["a"] or size["b"] or size["c"])
        height, order = (int(size[k]) for k in (1, 2, 4, 5, 8, 9) if size[k])
        base = 0 if size["c"] else 1
        if count != len(entries) or height != order:
            raise InputError(
                f"line {line}: the heading says {height}×{order} with {count} entries, and "
                f"{len(entries)} follow; a whole square matrix is needed"
            )
    table, notes = _assembled(entries, order, base, options)
    return [("", _written_out(table)), *(("", note) for note in notes)]


def _is_display(matches: list[re.Match[str] | None], line: int, options: Options) -> bool:
    """Two such lines may also be a 2×2 matrix whose first column holds intervals."""
    if not all(match and parse_literal(match[5]) for match in matches):
        return False
    shown = [match for match in matches if match]
    if len(shown) != 2 or options.format == "coordinates":
        return True
    if any(int(x[2]) > int(x[3]) or "->" in x[4] for x in shown):
        return True
    if options.format is not None or all(x[4] == " " for x in shown):
        return False
    if shown[1][1] and all(len(x[4]) > 2 or x[4] == "\t" for x in shown):
        return True
    raise InputError(
        f"line {line}: ({shown[0][2]}, {shown[0][3]}) may be a row and a column, or an interval; "
        "give --format coordinates or --format text"
    )


def _assembled(
    entries: Iterable[Entry], order: int | None, base: int | None, options: Options
) -> tuple[SparseTable, list[Aside]]:
    """The matrix that has these entries, and zeros elsewhere; with a note of what was assumed."""
    cells: dict[tuple[int, int], Literal] = {}
    lines: dict[tuple[int, int], int] = {}
    for line, i, j, literal in paced(entries):
        if (i, j) in cells:
            raise InputError(f"line {line}: the entry ({i}, {j}) was given in line {lines[i, j]}")
        cells[i, j], lines[i, j] = literal, line
    if base is None:
        base = 0 if any(0 in place for place in cells) else 1
    n = order if order is not None else max(map(max, cells)) + 1 - base
    options.limits.require_order(n)
    for i, j in cells:
        if not (base <= i < n + base and base <= j < n + base):
            place = entry_name(i - base, j - base)
            raise InputError(f"line {lines[i, j]}: {place} is outside the matrix")
    listed = [(i - base, j - base, literal) for (i, j), literal in cells.items()]
    table = SparseTable(
        (n, n), listed, has_intervals=any(x.form != "point" for x in cells.values())
    )
    if order is not None or len(cells) == n * n:
        return table, []
    note = (
        f"rows and columns are counted from {base}, the order {n} is taken from the largest of "
        "them, and entries that are not listed are 0"
    )
    return table, [Aside("note", note)]


def _written_out(table: SparseTable) -> Table:
    rows = [[_ZERO] * table.shape[1] for _ in range(table.shape[0])]
    for i, j, literal in table.entries:
        rows[i][j] = literal
    return Table(rows)
