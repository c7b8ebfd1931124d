"""Lines into cells: the separator, and decimal points or commas."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from certdet.core.budget import paced
from certdet.core.errors import InputError, excerpt
from certdet.formats.literals import DOTS, PLUS_MINUS, Literal, parse_literal
from certdet.formats.options import Limits, Options
from certdet.formats.patterns import lazy_pattern
from certdet.formats.pieces import Aside
from certdet.formats.text.cleaning import ELISIONS, elided

Cell = Literal | str
"""A literal, or the text of a cell that is none."""


class Line(NamedTuple):
    """The cells of one line."""

    number: int
    cells: list[Cell]
    texts: list[str]
    """The same cells as they were written."""
    spaced: bool = False
    """Whether only spaces part them, so that they may as well be the words of a sentence."""

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.texts))

    def aside(self, kind: str) -> Aside:
        return Aside(kind, self.text, self.number)


_WHOLE = r""""(?>[^"]++|"")*+"|\[[^\[\]]*+\]|\([^()]*+\)|<[^<>]*+>"""
_CELLS = {
    mark: lazy_pattern(rf"(?:^|[{mark}])((?>\d++|{_WHOLE}|[^{mark}])*+)") for mark in "\t;,|"
} | {
    " ": lazy_pattern(
        rf"(?=\S)((?>\d++|{_WHOLE}|[ \t]*+(?:{PLUS_MINUS}|{DOTS}) *+|(?<=\d) ++%|\S)++)"
    )
}
_NEEDS_CARE = lazy_pattern(r"""["\[(<]""")
# A quoted cell may hold a few line ends.
_LINE = lazy_pattern(
    r'^(?=.*\S)(?>[^"\n]++'
    r'|(?<![^\n\t;,])"[^"\n]*+(?:\n[^"\n]*+){0,5}"(?![^\n\t;,])|"[^"\n]*+"?)*+',
    re.M,
)
_SAMPLE = 12
_LONG_DIGITS = lazy_pattern(r"(\d{30})\d++")
_COORDINATES = lazy_pattern(r"(?:\W*+\d{1,9}\b){2}.{1,200}$")

_DIGIT_COMMA = lazy_pattern(r"(?<=\d),(?=\d)")
_SPACED = lazy_pattern(r"[-+]?[1-9]\d{0,2}(?> \d{3})++(?:[.,]\d++)?")
_SPACED_SIGN = lazy_pattern(r"[-+] ++(?=\.?\d)")
_NUMBER = lazy_pattern(r"(?<!\d)\d++(?>[.,]\d++)++")
_GROUPED = {
    mark: lazy_pattern(rf"(?<![\d.,])[1-9]\d{{0,2}}(?>[{mark}]\d{{3}})++(?![\d{mark}]|[eE])")
    for mark in ".,"
}


def split(line: str, mark: str, limits: Limits) -> list[str]:
    """The cells of a line, without their quotes. A separator in brackets does not count."""
    cells = [unquoted(piece) for piece in _pieces(line, mark, limits)]
    if mark == " " or " " not in line:
        return cells
    return [unspaced(cell, thousands=mark in ";\t") for cell in cells]


def _pieces(line: str, mark: str, limits: Limits) -> list[str]:
    most = limits.longest_side + 1
    if mark == " ":
        line = line.rstrip(" \t;,").replace("][", "] [")
    if mark != " " and not _NEEDS_CARE.search(line):
        pieces = line.split(mark, most)
    else:
        # The space in front keeps an empty first cell apart from the second.
        pieces = [match[1] for match in islice(_CELLS[mark].finditer(" " + line), most)]
    limits.require_side(len(pieces))
    return pieces


def unspaced(cell: str, thousands: bool = True) -> str:
    """A number such as `- 1 234,5` without the spaces after its sign and between its thousands."""
    if " " not in cell:
        return cell
    if sign := _SPACED_SIGN.match(cell):
        cell = cell[0] + cell[sign.end() :]
    return cell.replace(" ", "") if thousands and _SPACED.fullmatch(cell) else cell


def unquoted(cell: str) -> str:
    """A cell's text without the spaces and quotes around it."""
    cell = cell.strip()
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'":
        return cell[1:-1].replace('""', '"').strip()
    return cell


def with_decimal_commas(cell: str) -> Literal | None:
    """The literal in a cell such as `1,5`, `1±0,1` or `[0,9; 1,1]`."""
    return parse_literal(_DIGIT_COMMA.sub(".", cell).replace(";", ","))


def _any_reading(cell: str) -> Literal | None:
    ungrouped = (_ungrouped(cell, mark) for mark in ".,")
    return parse_literal(cell) or next(filter(None, map(with_decimal_commas, ungrouped)), None)


def _ungrouped(cell: str, mark: str) -> str:
    return _GROUPED[mark].sub(lambda match: match[0].replace(mark, ""), cell)


def _score(lines: list[str], mark: str, limits: Limits) -> tuple[int, int, int]:
    """How well a separator does: lines that become labels and then entries, and of one length."""
    widths, found = [], 0
    for line in lines:
        cells = split(line, mark, limits)
        good = [_any_reading(cell) is not None for cell in cells[:40] if cell]
        found += sum(good)
        if sum(good) > 1 and good == sorted(good):
            widths.append(len(cells))
    return len(widths), -len(set(widths)), 0 if widths else found


def _numbered(text: str, first: int) -> Iterator[tuple[int, str]]:
    position = 0
    for match in _LINE.finditer(text):
        first += text.count("\n", position, match.start())
        position = match.start()
        yield first, match[0]


def read_lines(text: str, first: int, options: Options) -> list[Line]:
    """The cells of each line that is not blank. `first` is the number of the first line."""
    limits = options.limits
    numbered = paced(_numbered(text, first))
    lines = list(islice(numbered, limits.longest_side + 1))
    # A list of row, column and value has a line for each entry.
    if all(_COORDINATES.match(line) for _, line in lines[-_SAMPLE:]):
        lines += islice(numbered, limits.order**2)
    else:
        limits.require_side(len(lines))
    if len(lines) == 1:
        number, parts = lines[0][0], _pieces(lines[0][1], ";", limits)
        if not all(_any_reading(unquoted(part)) for part in parts if part.strip()):
            lines = [(number, part) for part in parts]  # 1 2; 3 4
    filled = [line for _, line in lines if re.search(r"\d", line)]
    sample = filled[:: max(len(filled) // _SAMPLE, 1)]
    marks = [mark for mark in "\t;,|" if any(mark in line for line in sample)]
    sample = [_LONG_DIGITS.sub(r"\1", line) for line in sample] if marks else []
    mark = max([*marks, " "], key=lambda mark: _score(sample, mark, limits))
    rows = [(number, split(line, mark, limits)) for number, line in paced(lines)]
    found = read_cells(rows, options, semicolons=mark == ";")
    return [line._replace(spaced=mark == " ") for line in found]


def read_cells(
    rows: list[tuple[int, list[str]]], options: Options, semicolons: bool = False
) -> list[Line]:
    """Each cell as a literal if it is one, with one decimal mark for the whole table."""
    for number, cells in rows:
        if any(dots in cells for dots in ELISIONS):
            raise elided(number)
    lines = _parsed(rows, lambda cell, _: parse_literal(cell) or cell)
    foreign = any(
        isinstance(x, str) and _any_reading(x) for line in paced(lines) for x in line.cells if x
    )
    if not (foreign or semicolons or options.decimal):
        return lines
    point = (options.decimal or _decimal_mark(rows)) == "point"
    return _parsed(rows, _in_point_table if point else _in_comma_table)


def _parsed(rows: list[tuple[int, list[str]]], parse: Callable[[str, int], Cell]) -> list[Line]:
    return [Line(k, [parse(text, k) for text in texts], texts) for k, texts in paced(rows)]


def _in_point_table(cell: str, _line: int) -> Cell:
    return parse_literal(cell) or parse_literal(_ungrouped(cell, ",").replace(";", ",")) or cell


def _in_comma_table(cell: str, line: int) -> Cell:
    if re.fullmatch(r"[\[(<][-+]?\d+,\d+[\])>]", cell):
        raise InputError(
            f"line {line}: with decimal commas, {excerpt(cell)} may be one number or two; "
            "part the ends of an interval by a semicolon"
        )
    plain = _ungrouped(cell, ".")
    if re.search(r"\d\.\d", plain) and parse_literal(plain):
        raise InputError(f"line {line}: {excerpt(cell)} has a decimal point among decimal commas")
    return with_decimal_commas(plain) or cell


def _decimal_mark(rows: list[tuple[int, list[str]]]) -> str:
    """The decimal mark that the entries prove. 1,234 and 1.234 alone prove nothing."""
    proofs: dict[str, str] = {}
    doubts: dict[str, str] = {}
    grouped = False
    for line, cells in paced(rows):
        for cell in cells:
            plain = parse_literal(cell)
            if not plain and not _any_reading(cell):
                continue
            for number in _NUMBER.findall(f"{plain.a} {plain.b}" if plain else cell):
                marks = re.sub(r"\d", "", number)
                place = f"line {line}: {excerpt(number)}"
                grouped = grouped or len(marks) > 1
                if not _GROUPED[marks[-1]].fullmatch(number) or "e" in cell.lower():
                    proofs.setdefault("point" if marks[-1] == "." else "comma", place)
                elif len(marks) > 1:
                    proofs.setdefault("comma" if marks[-1] == "." else "point", place)
                else:
                    doubts.setdefault("point" if marks == "." else "comma", place)
    if len(proofs) > 1:
        raise InputError(
            f"{proofs['point']} has a decimal point, but {proofs['comma']} a decimal comma"
        )
    for mark, place in doubts.items():
        if mark not in proofs and not grouped:
            raise InputError(
                f"{place} may hold a decimal mark or a thousands separator; "
                "give --decimal point or --decimal comma"
            )
    return next(iter(proofs), "point")
