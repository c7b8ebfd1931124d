"""Finding the matrices among a sheet's titles, headers, labels and empty cells.

Words are set aside only where the entries that remain are square. Otherwise they are taken for
damaged entries, and reported by row and column. All that is set aside is handed on as an `Aside`.
"""

import re
from dataclasses import replace

from certdet.core.budget import paced
from certdet.core.errors import InputError
from certdet.formats import wording
from certdet.formats.literals import Literal
from certdet.formats.options import Options
from certdet.formats.patterns import lazy_pattern
from certdet.formats.pieces import (
    Aside,
    Matrix,
    Pieces,
    Table,
    paired,
    rectangular,
    split_pieces,
    unreadable,
)
from certdet.formats.text import coordinates, labels
from certdet.formats.text.delimited import Cell, Line

_NUMBERED_TITLE = lazy_pattern(rf"{wording.NUMBERED} ?\d[\d.]*+(?:$|[ :]++(?![-+.\d\[(<]))", re.I)
Block = tuple[list[Line], list[Line]]
"""Some captions, and the rows below them."""

_COLUMNS = ("labels", "remarks", "totals")
_RULER = lazy_pattern(r"[-=:+_ ]{2,}")
_SIZE = lazy_pattern(r"(?<![\w.])(\d++) ?(?:[x×]|by) ?\1(?![\w.])")


def read_tables(lines: list[Line], options: Options, beside: bool = False) -> Pieces:
    """The tables in these lines, each named by the title above it; and all the rest.

    Lines that stand `beside` a matrix in the same text need not hold one themselves.
    """
    lines, pieces = _without_skipped(lines, options)
    scales = [line for line in lines if _power(line) is not None]
    if len(scales) == 1:
        rest = [line for line in lines if line is not scales[0]]
        rows = [line.number for line in rest if _entries(line.cells) > 1]
        if not rows or not rows[0] < scales[0].number < rows[-1]:
            found = _read(rest, options, beside)
            matrices, asides = split_pieces(found)
            if len(matrices) == 1 and isinstance(table := matrices[0][1], Table):
                table = table.times_power_of_ten(_power(scales[0]) or 0)
                return [*pieces, (matrices[0][0], table), *asides]
    pieces += [("", line.aside("text")._replace(doubt=("scale", line.text))) for line in scales]
    return pieces + _read([line for line in lines if line not in scales], options, beside)


def _power(line: Line) -> int | None:
    return wording.scale_power(line.text) if len(line.cells) < 9 else None


def _without_skipped(lines: list[Line], options: Options) -> tuple[list[Line], Pieces]:
    """The lines without empty ends, and without what `--skip-rows` and `--skip-columns` name."""
    pieces: Pieces = []
    start = options.skip_columns
    if start and lines:
        text = ", ".join(x for line in lines for x in line.texts[:start] if x)
        pieces.append(("", Aside("skipped", text, lines[0].number, lines[-1].number)))
    lines = [line for line in (_trimmed(line, start) for line in lines) if line.cells]
    filled = [k for k, line in enumerate(lines) if options.skip_rows and _is_numeric(line)]
    skipped = filled[: options.skip_rows]
    pieces += [("", lines[k].aside("skipped")) for k in skipped]
    end = skipped[-1] + 1 if skipped else 0
    above = [line for k, line in enumerate(lines[:end]) if k not in skipped]
    pieces += [("", line.aside("text")) for line in above if _power(line) is None]
    return [line for line in above if _power(line) is not None] + lines[end:], pieces


def _is_numeric(line: Line) -> bool:
    return _entries(line.cells) > 0 and _power(line) is None


def _trimmed(line: Line, start: int) -> Line:
    end = len(line.cells)
    while end and not line.cells[end - 1]:
        end -= 1
    return line._replace(cells=line.cells[start:end], texts=line.texts[start:end])


def _entries(cells: list[Cell]) -> int:
    return len(cells) - list(map(type, cells)).count(str)


def _read(lines: list[Line], options: Options, beside: bool) -> Pieces:
    counts = [0 if _is_prose(line) else _entries(line.cells) for line in paced(lines)]
    kept = [k for k, x in enumerate(lines) if not (k and not counts[k - 1] and _is_ruler(x))]
    lines, counts = [lines[k] for k in kept], [counts[k] for k in kept]
    counts = _without_sentences(lines, counts, beside)
    width = max(counts, default=0)
    captions = [_is_caption(x, count, width) for x, count in zip(lines, counts, strict=True)]
    blocks: list[Block] = [([], [])]
    for line, caption in zip(lines, captions, strict=True):
        if not caption:
            blocks[-1][1].append(line)
        elif blocks[-1][1]:
            blocks.append(([line], []))
        else:
            blocks[-1][0].append(line)
    if not blocks[0][1] and not width:
        return [("", _caption(line, "text")) for line in lines]
    for attempt in (blocks, _parted_at_vector(blocks)):
        try:
            found = [x for above, rows in attempt for x in _block(above, rows, options)]
            if _are_whole(found):
                return _with_lost_rows_doubted(found, lines, captions)
        except InputError:
            pass
    # The captions do not part whole matrices, so all that may be a row is one, of one table.
    above, rows, found = [], [], []
    for line, count, caption in zip(lines, counts, captions, strict=True):
        if count and (not caption or len(line.cells) in (width, width + 1)):
            rows.append(line)
        elif rows:
            found.append(("", _caption(line, "inside")))
        else:
            above.append(line)
    return _with_lost_rows_doubted(_block(above, rows, options) + found, lines, captions)


def _without_sentences(lines: list[Line], counts: list[int], beside: bool) -> list[int]:
    """The counts of entries, where no wide row shows that `Sample 7` is not a row with a label."""
    filled = [k for k, count in enumerate(counts) if count]
    if max(counts, default=0) != 1 and not (beside and len(filled) == 1):
        return counts
    worded = {k for k in filled if any(x and isinstance(x, str) for x in lines[k].cells)}
    if not beside and not all(re.search(r"[^\W\d]{3}", lines[k].text) for k in worded):
        return counts
    if not beside and len(worded) == len(filled):
        is_table = filled == [len(lines) - 1] and (len(lines) > 1 or not lines[0].spaced)
        if is_table or len(filled) > 1:
            return counts
    return [0 if k in worded else count for k, count in enumerate(counts)]


def _is_ruler(line: Line) -> bool:
    """Whether a line only underlines a header, as in Markdown."""
    return all(isinstance(x, str) and (not x or _RULER.fullmatch(x)) for x in line.cells)


def _is_prose(line: Line) -> bool:
    """Whether a line's numbers are plainly part of its words, as in `Table 2` or `a 2 x 2 case`."""
    if len(line.cells) > 60 or not (count := _entries(line.cells)):
        return False
    if count == 1 and _NUMBERED_TITLE.match(line.text):
        return True
    if count <= 2 and (_SIZE.search(line.text) or wording.stated_radius(line.text)):
        return True
    kinds = "".join("w" if isinstance(x, str) else "n" for x in line.cells if x)
    words = [x for x in line.cells if isinstance(x, str) and x[:1].isalpha()]
    words = [x for x in words if len(x) > 1 and not wording.is_like_entry(x)]
    return kinds[0] == "w" and len(words) >= count and re.search("nw+n", kinds) is not None


def _is_caption(line: Line, count: int, width: int) -> bool:
    """Whether a line with `count` entries is a title, a header or a footnote."""
    if not count:
        return True
    cells = line.cells
    words = len(cells) - count - cells.count("")
    if isinstance(cells[0], Literal):
        word = line.texts[1] if line.spaced and count == 1 < min(width, len(cells)) else ""
        if len(word) > 3 and word.isalpha() and not wording.is_like_entry(word):
            return True  # 2024 results
        return words >= count and count < width and len(cells) not in (width, width + 1)
    return words > 0 and count < width and words >= count - 1


def _parted_at_vector(
    blocks: list[Block],
) -> list[Block]:
    """The blocks, with a column that follows the last matrix after a gap as one of its own."""
    for k, (above, rows) in enumerate(blocks):
        half = len(rows) // 2
        column = half > 1 and all(len(line.cells) == 1 for line in rows[half:])
        if column and rows[half].number > rows[half - 1].number + 1:
            return [*blocks[:k], (above, rows[:half]), ([], rows[half:]), *blocks[k + 1 :]]
    return []


def _are_whole(found: Pieces) -> bool:
    """Whether each matrix is square, or a vector that fits one that is."""
    matrices = split_pieces(found)[0]
    orders = {m.shape[0] for _, m in matrices if m.shape[0] == m.shape[1]}
    for name, matrix in matrices:
        rows, columns = matrix.shape
        row = rows == 1 and columns in orders and wording.RIGHT_HAND_SIDE.fullmatch(name)
        if not (rows == columns or (columns == 1 and rows in orders) or row):
            return False
    return bool(orders)


def _with_lost_rows_doubted(found: Pieces, lines: list[Line], captions: list[bool]) -> Pieces:
    """Doubt each caption that may be a row of the table, damaged along with one of its columns."""
    asides = [aside for _, aside in split_pieces(found)[1]]
    heads = {x for aside in asides if aside.kind == "header" for x in aside.cells[1:]}
    beside = {x for aside in asides if aside.kind in ("labels", "remarks") for x in aside.cells}
    rows = [line for line, caption in zip(lines, captions, strict=True) if not caption]
    lengths = {len(line.cells) for line in rows}
    headers = [line.texts for line in lines if rows and line.number < rows[0].number]
    titles = {aside.line for aside in asides if aside.kind in ("title", "header")}
    doubted = set()
    for line in (line for line, caption in zip(lines, captions, strict=True) if caption):
        fits = len(line.cells) in lengths and len(line.cells) > 1
        below = rows and line.number > rows[0].number and line.number not in titles
        words = [text for text in line.texts if text]
        one_word = len(words) > 1 and len(set(words)) == 1 and words[0] in beside
        full = not line.spaced and all(line.cells[1:]) and line.texts not in headers
        damaged = fits and full and len(words) > 2 and (beside or _entries(line.cells))
        if (fits and one_word) or (below and (damaged or line.text in heads)):
            doubted.add(line.number)
    return [
        (owner, piece._replace(doubt=piece.doubt or ("entries", piece.text)))
        if isinstance(piece, Aside) and piece.line in doubted and piece.kind not in _COLUMNS
        else (owner, piece)
        for owner, piece in found
    ]


def _caption(line: Line, kind: str) -> Aside:
    """A line that is no row, with a doubt if most of its cells look like entries all the same."""
    aside = line.aside(kind)
    cells = [(x, text) for x, text in zip(line.cells, line.texts, strict=True) if x]
    if _SIZE.search(aside.text[:200]) or wording.possible_meaning(aside.text):
        return aside
    broken = [text for x, text in cells if isinstance(x, str) and wording.is_like_entry(x)]
    alike = len(broken) + _entries(line.cells)
    ruler = not re.search(r"[\w#?]", aside.text)
    sentence = len(cells) == 1 and re.search(r"[^\W\d]{3}", re.sub("#[^ ]*", "", aside.text))
    if broken and 2 * alike > len(cells) and not ruler and not sentence:
        return aside._replace(doubt=("entries", broken[0]))
    if not line.spaced and len(cells) > 1 and not _entries(line.cells):  # a header over a header
        return aside._replace(doubt=labels.doubt_about_roles(line.texts))
    return aside


def title_of(captions: list[Aside]) -> str:
    """Of the lines above a matrix, the one that names it: the nearest with a role, or the first."""
    titles = [_as_name(x.text) for x in captions if not wording.stated_radius(x.text)]
    return next((x for x in reversed(titles) if wording.role_of(x)), titles[0] if titles else "")


def _as_name(title: str) -> str:
    return " ".join(title.split()).strip("*_ ").rstrip(":= ")


def titled(name: str, asides: list[Aside]) -> Pieces:
    """The lines above the matrix `name`, of which one is its title."""
    return [
        (name, x._replace(kind="title") if x.kind == "text" and _as_name(x.text) == name else x)
        for x in asides
    ]


def _block(above: list[Line], lines: list[Line], options: Options) -> Pieces:
    """The matrix in these lines, and the captions above them."""
    if not lines:
        return [("", _caption(line, "text")) for line in above]
    if listing := coordinates.read_coordinates(above, lines, options):
        asides = [_caption(line, "text") for line in above if line is not listing.header]
        name = title_of(asides)
        return [(name, listing.matrix), *titled(name, asides + listing.asides)]
    grid = labels.without_labels(_header_among(above, lines), lines)
    for i, row in enumerate(paced(grid.rows)):
        if _entries(row) < len(row):
            j = next(j for j, cell in enumerate(row) if isinstance(cell, str))
            raise unreadable(str(row[j]), i, j, grid.numbers[i])
    table = rectangular(grid.rows)  # type: ignore[arg-type]
    asides = [_caption(line, "text") for line in above if line is not grid.header_line]
    name = title_of(asides)
    pair = _paired_by_header(grid.header, table)
    found: Pieces = [(name, pair or table)]
    if pair is None and (side := labels.right_hand_side(grid.header, table)):
        left, right = (table.part(slice(None), x) for x in (slice(-1), slice(-1, None)))
        found = [(name, left), (side, right)]
    return found + titled(name, asides + grid.asides(header_is_used=pair is not None))


def _header_among(above: list[Line], lines: list[Line]) -> Line | None:
    """The last caption; or the one before, if that pairs the columns and the last gives units."""
    if len(above) > 1 and len(lines[0].cells) >= max(2 * len(lines), 4):
        alike = len(above[-2].cells) == len(above[-1].cells)
        if alike and labels.doubt_about_roles(above[-2].texts):
            return above[-2]
    return above[-1] if above else None


def _paired_by_header(header: list[Cell], table: Table) -> Matrix | None:
    """A pair, if the header calls half of the columns lower and half upper."""
    n, width = table.shape
    if not width == 2 * n == len(header) or table.has_intervals:
        return None
    keys = [wording.role_of(x) if isinstance(x, str) else None for x in header]
    for pair in (("lower", "upper"), ("mid", "rad")):
        halves = [[j for j, key in enumerate(keys) if key and key[0] == role] for role in pair]
        stems = [[keys[j][1] for j in half] for half in halves]  # type: ignore[index]
        if not len(halves[0]) == len(halves[1]) == n or re.search("rel|ppm", " ".join(stems[1])):
            continue
        if sorted(stems[0]) == sorted(stems[1]) and len(set(stems[0])) == n:
            halves[1] = [halves[1][stems[1].index(stem)] for stem in stems[0]]
        percent = [pair[0] == "mid" and wording.PERCENT_MARK.search(str(x)) for x in header]
        if any(percent[j] for j in halves[0]):
            continue
        rows = [
            [x.as_percentage() if percent[j] else x for j, x in enumerate(row)]
            for row in table.rows
        ]
        first, second = (
            replace(table, rows=[[x[j] for j in half] for x in rows]) for half in halves
        )
        return paired(first, second, pair[0] == "mid")
    return None
