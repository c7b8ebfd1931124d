"""The layouts of Octave's, MATLAB's, R's and Julia's displays: wrapped columns and cell arrays."""

import re

from certdet.core.errors import InputError, entry_name
from certdet.formats.literals import Literal, parse_literal
from certdet.formats.options import Options
from certdet.formats.patterns import lazy_pattern
from certdet.formats.pieces import Pieces, Table, rectangular, split_pieces, unreadable
from certdet.formats.text.delimited import read_lines
from certdet.formats.text.tables import read_tables
from certdet.formats.wording import scale_power

_COLUMNS = lazy_pattern(
    r"^[ \t]*+Columns? (\d{1,9})(?: (?:through|and|to) (\d{1,9}))?:?[ \t]*+$", re.M | re.I
)
_FOOTER = lazy_pattern(r"^[ \t]*+(?!(?i:inf|nan|na\b))(?:[^\W\d]|±)", re.M)
_CELL = lazy_pattern(r"[ \t]*+\[(\d{1,9}),(\d{1,9})\] = (.*)")
_CELLS = lazy_pattern(r"\s*+\{\s*+\[\d++,\d++\] =")
_R_COLUMNS = lazy_pattern(r"^[ \t]*+\[,(\d++)\](?>[ \t]++\[,(\d++)\])*+[ \t]*+$", re.M)
_R_ROW = lazy_pattern(r"^[ \t]*+\[(\d++),\](?=[ \t])", re.M)


def with_plain_rows(heading: str, body: str) -> str:
    """The rows without R's `[1,]` and `[,1]`, and with 0 for Julia's dot."""
    if "⋅" in body and heading.endswith(":"):
        return re.sub(r"(?<!\S)⋅(?!\S)", "0", body)
    if "[,1]" in body:
        named_rows = not _R_ROW.search(body)
        body = _R_COLUMNS.sub("" if named_rows else _as_columns, body)
    if "[1,]" in body and _counts_rows(_R_ROW.findall(body)):
        body = _R_ROW.sub("", body)
    return body


def _as_columns(header: re.Match[str]) -> str:
    return f"Columns {header[1]} through {header[2] or header[1]}"


def _counts_rows(labels: list[str]) -> bool:
    n = len(set(labels))
    return bool(labels) and all(x == str(k % n + 1) for k, x in enumerate(labels))


def read_display(body: str, line: int, options: Options) -> Pieces | None:
    """The pieces of a text that has one of these layouts. `line` numbers its first line."""
    if _CELLS.match(body):
        return [("", _cell_array(body, line, options))]
    heads = list(_COLUMNS.finditer(body)) if "olumn" in body or "OLUMN" in body else []
    if not heads:
        return None
    lead = read_lines(body[: heads[0].start()], line, options)
    power = scale_power(lead[-1].text) if lead else None
    pieces = read_tables(lead if power is None else lead[:-1], options, beside=True)
    if split_pieces(pieces)[0]:
        raise InputError(f"line {line}: entries stand before the first heading of columns")
    footer = _FOOTER.search(body, heads[-1].end())
    end = footer.start() if footer else len(body)
    table = Table(_unwrapped(body[:end], heads, line, options))
    below = read_lines(body[end:], line + body.count("\n", 0, end), options)
    table = table if power is None else table.times_power_of_ten(power)
    return [("", table), *pieces, *read_tables(below, options, beside=True)]


def _block(text: str, line: int, options: Options, before: int) -> Table:
    rows = []
    for i, (number, cells, *_) in enumerate(read_lines(text, line, options)):
        for j, cell in enumerate(cells):
            if isinstance(cell, str):
                raise unreadable(cell, i, before + j, number)
        rows.append([cell for cell in cells if isinstance(cell, Literal)])
    return rectangular(rows)


def _unwrapped(
    body: str, heads: list[re.Match[str]], line: int, options: Options
) -> list[list[Literal]]:
    line += body.count("\n", 0, heads[0].start())
    rows: list[list[Literal]] = []
    ends = [head.start() for head in heads[1:]] + [len(body)]
    for head, end in zip(heads, ends, strict=True):
        done = len(rows[0]) if rows else 0
        first, last = int(head[1]), int(head[2] or head[1])
        if first != done + 1:
            raise InputError(f"line {line}: column {done + 1} should come next, not {first}")
        text = body[head.end() : end]
        block = _block(text, line, options, done)
        rows = rows or [[] for _ in block.rows]
        if block.shape != (len(rows), last - done) or not rows:
            raise InputError(f"line {line}: entries are missing or extra under this heading")
        for row, more in zip(rows, block.rows, strict=True):
            row += more
        options.limits.require_side(last)
        line += text.count("\n")
    return rows


def _cell_array(body: str, line: int, options: Options) -> Table:
    """What `intervaltotext` and `intervaltoexact` show: a line `[i,j] = literal` for each entry."""
    cells: dict[tuple[int, int], Literal] = {}
    if not body.rstrip().endswith("}"):
        raise InputError(f"line {line}: the bracket {{ is never closed")
    for number, text in enumerate(body.split("\n"), line):
        if text.strip() in ("", "{", "}"):
            continue
        match = _CELL.fullmatch(text)
        i, j = (int(match[1]) - 1, int(match[2]) - 1) if match else (-1, -1)
        if not match or min(i, j) < 0 or (i, j) in cells:
            raise InputError(f"line {number}: a new entry `[i,j] = interval` is needed")
        literal = parse_literal(match[3].strip())
        if literal is None:
            raise unreadable(match[3].strip(), i, j, number)
        cells[i, j] = literal
    height, width = (max((place[k] for place in cells), default=-1) + 1 for k in (0, 1))
    options.limits.require_side(max(height, width))
    try:
        return Table([[cells[i, j] for j in range(width)] for i in range(height)])
    except KeyError as error:
        raise InputError(f"{entry_name(*error.args[0])}: the entry is missing") from None
