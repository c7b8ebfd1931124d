"""Telling a table's entries from its header, its row labels, and its remarks and totals."""

import re
from dataclasses import dataclass, field

from certdet.formats import wording
from certdet.formats.literals import Literal
from certdet.formats.patterns import lazy_pattern
from certdet.formats.pieces import Aside, Table
from certdet.formats.text.delimited import Cell, Line

_INDEX_TITLE = lazy_pattern(r"(|#|i|id|idx|index|n[or]\.?|row|rows|name|label|unnamed: 0)", re.I)
_TOTAL = lazy_pattern(
    r"(?:grand |row |column )?(?:totals?|summ?e?|mean|average)|gesamt|all|Σ", re.I
)
_REMARKS = lazy_pattern(r"(?:unit|remark|note|comment)s?", re.I)
_VALUE = lazy_pattern(r"values?|mean|estimate|mid(?:point)?|nominal|cent(?:er|re)", re.I)
_SPREAD = lazy_pattern(
    r"rad(?:ius|ii)?|err(?:or)?|sd|se|std(?:ev)?|sigma|delta|dev(?:iation)?", re.I
)


@dataclass
class Grid:
    """A table's cells, from which labels are taken away step by step."""

    rows: list[list[Cell]]
    numbers: list[int]
    """The line of each row."""
    header: list[Cell] = field(default_factory=list)
    """The cells above the columns that remain."""
    header_line: Line | None = None
    columns: list[tuple[str, Cell | None, list[str]]] = field(default_factory=list)
    """The columns that were taken away: their kind, the cell above each, and its cells."""
    totals: Aside | None = None

    def take_column(self, kind: str, j: int) -> None:
        above = None
        if j < len(self.header) == len(self.rows[0]):
            above, self.header = self.header[j], self.header[:j] + self.header[j + 1 :]
        cells = [row.pop(j) if j < len(row) else "" for row in self.rows]
        self.columns.append((kind, above, [x if isinstance(x, str) else x.a for x in cells]))

    def asides(self, header_is_used: bool) -> list[Aside]:
        """What was taken away, with any doubt that it may be part of the box."""
        found = [self.totals] if self.totals else []
        names = [x for x in self.header if isinstance(x, str)]
        if self.header_line is not None:
            cells = tuple(x for x in self.header_line.texts if x)
            aside = Aside("header", ", ".join(cells), self.header_line.number, cells=cells)
            if header_is_used:
                cells = tuple(wording.PERCENT_MARK.sub("", x) for x in cells)
                found.append(aside._replace(kind="name", text="", line=0, cells=cells))
            else:
                found.append(aside._replace(doubt=self._doubt_about_header(names)))
        for kind, above, texts in self.columns:
            cells = tuple(x for x in texts if x)
            doubt = _doubt_about_column(kind, above, cells, names)
            span = self.numbers[0], self.numbers[-1]
            found.append(Aside(kind, ", ".join(cells), *span, cells=cells, doubt=doubt))
        return found

    def _doubt_about_header(self, names: list[str]) -> tuple[str, str] | None:
        corners = [above for kind, above, _ in self.columns if kind == "labels"]
        for name in names:
            failed = wording.is_failed_entry(name) and not name[0].isalpha() and name != "-"
            bare = (
                not corners and wording.is_like_entry(name) and not re.search(r"[^\W\d]|^-$", name)
            )
            if failed or (bare and not wording.possible_meaning(name)):
                return "entries", name
        if any(cells == names for _, _, cells in self.columns):  # the same labels on both sides
            return None
        return doubt_about_roles(names)


def _doubt_about_column(
    kind: str, above: Cell | None, cells: tuple[str, ...], names: list[str]
) -> tuple[str, str] | None:
    if kind == "totals" or not cells:
        return None
    alike = [x for x in cells if wording.is_like_entry(x) and not x.isdigit()]
    if kind == "remarks":
        if isinstance(above, str) and wording.is_tolerance_label(above):
            return "tolerance", above
        most = 2 * len(alike) > len(cells) and not _REMARKS.fullmatch(str(above))
        return ("entries", alike[0]) if most else None
    if isinstance(above, str) and above not in ("", "-") and wording.is_like_entry(above):
        return "entries", above
    symbols = (above, *names, *cells)  # k1, k2 and k3 may fill a row and a column of entries
    if str(above)[-1:].isdigit() and len({re.sub(r"\d", "", str(x)) for x in symbols}) == 1:
        return "entries", str(above)
    if above not in (None, "") and re.fullmatch(rf"(?:{wording.DATE}).*", str(above)):
        return "entries", str(above)  # a spreadsheet turns 1/2 into a date
    for cell in alike:
        if (
            above != ""
            and wording.is_failed_entry(cell)
            and (len(alike) == len(cells) or not cell[0].isalpha())
        ):
            return "entries", cell
    if list(cells) == names:
        return None
    radius = next((x for x in cells if re.fullmatch(r"rad(?:ius|ii)?:?", x, re.I)), None)
    return ("role", radius) if radius else doubt_about_roles([x.rstrip(":") for x in cells])


def doubt_about_roles(names: list[str]) -> tuple[str, str] | None:
    """Labels such as `lower, upper` say that the numbers are not the entries of one matrix."""
    keys = {key: name for name in names if len(name) > 1 and (key := wording.role_of(name))}
    has_value = any(_VALUE.fullmatch(name) for name in names)
    for name in names:
        if wording.is_tolerance_label(name) or (has_value and _SPREAD.fullmatch(name)):
            return "role", name
    for (role, stem), name in keys.items():
        partner = keys.get(({"lower": "upper", "mid": "rad"}.get(role, ""), stem))
        if partner and (wording.is_plain_role(partner) or len(keys) == len(names)):
            return "role", f"{name}, {partner}"
    return None


def without_labels(above: Line | None, lines: list[Line]) -> Grid:
    """The rows of these lines without their labels. The line `above` them may be their header."""
    width = max(len(line.cells) for line in lines)
    used = [j for j in range(width) if any(j < len(x.cells) and x.cells[j] for x in lines)]
    if len(used) == width:
        rows = [list(line.cells) for line in lines]
    else:
        rows = [[line.cells[j] for j in used if j < len(line.cells)] for line in lines]
    grid = Grid(rows, [line.number for line in lines])
    if _has_numbered_header(rows):
        grid.header, grid.header_line = rows.pop(0), lines[0]
        del grid.numbers[0]
    elif above is not None and _may_be_header(above, rows):
        grid.header, grid.header_line = above.cells, above
        if len(above.cells) >= width and above.cells[used[-1]] != "":
            grid.header = (
                [above.cells[j] for j in used] if len(above.cells) == width else above.cells
            )
    worded = False  # whether each row starts with the same word, as in `row 1`
    while all(len(row) > 1 and isinstance(row[0], str) for row in rows):
        worded = len(rows) > 1 and len({row[0] for row in rows}) == 1
        grid.take_column("labels", 0)
    if _has_index(grid.header, rows, worded):
        grid.take_column("labels", 0)
    _take_totals(grid, lines[-1])
    n = len(rows)
    for kept in (n, 2 * n) if n > 1 and above else ():  # a matrix, or a pair side by side
        if all(isinstance(x, str) for row in rows for x in row[kept:]):
            for _ in range(max(map(len, rows)) - kept):
                grid.take_column("remarks", kept)
    return grid


def _may_be_header(line: Line, rows: list[list[Cell]]) -> bool:
    """Whether a line has a cell for each column, and is no title that happens to."""
    count = sum(isinstance(x, Literal) for x in rows[0])
    cells = [x for x in line.cells if x]
    # pandas prints no cell above its index, which starts at 0.
    needed = count - (rows[0][0] == Literal("point", "0"))
    if len(line.cells) < max(needed, 2) or len(cells) < count - 1:
        return False
    if any(isinstance(x, Literal) for x in cells):
        return False
    if len(cells) > max(map(len, rows)) + 1:
        return False
    if len(cells) > 8:
        return True
    role = wording.role_of(line.text)
    is_title = role is not None and not doubt_about_roles([str(x) for x in cells])
    is_sentence = is_title or wording.possible_meaning(line.text) or line.text[-1] in ":="
    return not (line.spaced and is_sentence)


def _take_totals(grid: Grid, last: Line) -> None:
    """Set aside a last row and a last column that are labelled as totals."""
    rows, labels = grid.rows, grid.columns[0][2] if grid.columns else [""]
    across = _TOTAL.fullmatch(labels[-1]) is not None
    down = len(grid.header) == len(rows[0]) and _TOTAL.fullmatch(str(grid.header[-1])) is not None
    if len(rows) - across != len(rows[0]) - down or len(rows) - across < 2:
        return
    if across:
        del rows[-1], grid.numbers[-1], labels[-1]
        grid.totals = last.aside("skipped")
    if down:
        grid.take_column("totals", len(rows[0]) - 1)


def right_hand_side(header: list[Cell], table: Table) -> str | None:
    """The name of a last column that makes the table an augmented matrix."""
    n, width = table.shape
    if n > 1 and width == n + 1 == len(header):
        match = wording.RIGHT_HAND_SIDE.fullmatch(str(header[-1]))
        numbered = all(str(x)[-1:].isdigit() for x in header[:-1])  # a1, a2, b; but not id, a, b
        return match[0] if match and (numbered or len(match[0]) > 1) else None
    return None


def _counts_up(cells: list[Cell]) -> bool:
    return any(
        cells == [Literal("point", str(k)) for k in range(start, start + len(cells))]
        for start in (0, 1)
    )


def _has_numbered_header(rows: list[list[Cell]]) -> bool:
    """Whether the first row numbers the columns, as in a table that pandas saved or printed."""
    first, rest = rows[0], rows[1:]
    if not rest or any(len(row) != len(rest) + 1 for row in rest):
        return False
    labels = [row[0] for row in rest]
    worded = all(isinstance(label, str) for label in labels)
    if not (worded or _counts_up(labels)):
        return False
    if len(first) == len(rest):
        return (
            len(first) > 1
            and _counts_up(first)
            and (worded or (first == labels and first[0][1] == "0"))
        )
    if len(first) != len(rest) + 1 or not isinstance(first[0], str):
        return False
    if worded:
        return not first[0] or (len(rest) > 1 and _counts_up(first[1:]))
    return _counts_up(first[1:]) and _INDEX_TITLE.fullmatch(first[0]) is not None


def _has_index(header: list[Cell], rows: list[list[Cell]], worded: bool) -> bool:
    """Whether the first column numbers the rows, and something besides its values says so."""
    n = len(rows)
    if any(len(row) != n + 1 for row in rows) or not _counts_up([row[0] for row in rows]):
        return False
    if len(header) == n + 1:
        return isinstance(header[0], str) and _INDEX_TITLE.fullmatch(header[0]) is not None
    labels = [row[0] for row in rows]
    from_zero = len(header) == n > 1 and labels[0] == Literal("point", "0")
    return worded or from_zero or header == labels
