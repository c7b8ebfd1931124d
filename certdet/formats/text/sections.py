"""A text as a sequence of matrices: assignments, displays under a heading, and bare tables."""

import re
from dataclasses import replace

from certdet.core.errors import InputError, excerpt
from certdet.formats import wording
from certdet.formats.decimals import Numbers
from certdet.formats.dialects import interpret
from certdet.formats.dialects.base import PrintedMatrix
from certdet.formats.literals import parse_literal
from certdet.formats.options import Options
from certdet.formats.patterns import lazy_pattern
from certdet.formats.pieces import Aside, Matrix, Pieces, Table, size_text, split_pieces
from certdet.formats.text import brackets
from certdet.formats.text.bracket_values import Scope, matrix_of
from certdet.formats.text.cleaning import clean
from certdet.formats.text.coordinates import read_sparse_display
from certdet.formats.text.delimited import read_lines, with_decimal_commas
from certdet.formats.text.display import read_display, with_plain_rows
from certdet.formats.text.tables import read_tables, title_of, titled

_SIZE = (
    r"(?:(?P<rows>\d{1,9})[×x](?P<columns>\d{1,9})|(?P<length>\d{1,9})-element)"
    r"(?: interval (?:matrix|vector)| [\w.]++[{(].*:|(?(name)(?: double| single)?[ \t]*+$|(?!)))"
)
_NAME = r"(?:intval +|const +)?(?P<name>[^\W\d][\w.]*+) *+(?:=(?!=)|⊂|∈|<-|:=)"
_HEADING = rf"[ \t]*+(?=\S)(?:{_NAME})?(?: *+(?P<size>{_SIZE})|(?(name)|(?!)))"
_NEXT_HEADING = lazy_pattern(f"^{_HEADING}", re.M)
_HEADING_HERE = lazy_pattern(_HEADING, re.M)
_CODE = lazy_pattern(
    r"(?:^|(?<=;))[ \t]*+[^\W\d][\w.]*?"
    r"(?:[(\[][^=\n]{0,99}[)\]] *+(?:[-+*/.]?=|<-)|(?:[ .]*+[-+*/^]| *+\.)=).*",
    re.M,
)
_START = rf"{brackets.OPENER}[ \t]*+(?:[-+.\d\[(<{{\"'∅]|$|\w++ ?[(.{{,]|(?i:inf|nan))"
_FACTOR = r"(?:\d[\w.^/+-]{0,40}+ *+[*×] *+|-(?=\{))?"
_FOOTER = r"\[\d++ rows x |\(\+/?-"
_LABEL = r"(?P<label>[^\W\d][^\n\t,;:=]{0,60}+)[:=][ \t]*+"
# After a label such as `Source:`, brackets hold a matrix only if they plainly have rows.
_PLAINLY_ROWS = r"(?=[@\w.]++ ?[(\[] *+[\[({]|[\[{]\s*+[\[{]|\[[-+.\d][^\]\n]*+(?:(?<!;)\]?$|\]))"
_OPENING = lazy_pattern(
    rf"^[ \t]*+(?:{_LABEL}{_PLAINLY_ROWS})?(?={_FACTOR}{_START})(?!{_FOOTER})", re.M
)
_TWO_PAIRS = lazy_pattern(r"(?:\s*+\[[^\[\],;\n]++,[^\[\],;\n]++\][ \t]*+(?:\n|\Z)){2}\s*+")
_ENTRY_AND_MORE = lazy_pattern(r"(\[[^\[\]\n]++\])[ \t;]*+(?:\[|[-+]?\d)")
_ONE_ROW = lazy_pattern(r"\[[^\[\];\n]*+\](?![ \t]*+[\[;])")
_RESULT = lazy_pattern(r"(?:[\w.]*\.)?(?:det|solve|verifylss|eig|cond|rank)\(.*|\w++ *+\\ *+\w++")


def read(text: str, options: Options) -> Pieces:
    """Every matrix in a text, and all that stands around them."""
    text, asides = clean(text)
    return [*_Reader(text, options).read(), *(("", aside) for aside in asides)]


class _Reader:
    def __init__(self, text: str, options: Options) -> None:
        self.text, self.options = text, options
        self.position, self.line = 0, 1
        self.pieces: Pieces = []
        self.scope = Scope(options.limits)
        self.count = 0

    def read(self) -> Pieces:
        text = self.text
        if ("=" in text or "<-" in text) and (code := _CODE.search(text)):
            self._take(code.start())
            raise InputError(f"line {self.line}: {excerpt(code[0].strip())} is code; none is run")
        while self.position < len(text):
            heading = _HEADING_HERE.match(text, self.position)
            if heading is None:
                self._section(None)
                continue
            self._take(heading.end())
            end = text.find("\n", self.position)
            rest = text[self.position : end if end >= 0 else None]
            if heading["size"] or not rest.strip() or _starts_display(rest):
                self._section(heading)
            else:
                self._statement(heading, rest)
        return self.pieces + [("", note) for note in self.scope.notes]

    def _take(self, end: int) -> str:
        piece = self.text[self.position : end]
        self.position, self.line = end, self.line + piece.count("\n")
        return piece

    def _add(self, name: str, matrix: Matrix, heading: str, body: str) -> None:
        if isinstance(matrix, Table) and matrix.rows and not matrix.printout:
            meant = interpret(PrintedMatrix(heading, body, matrix.rows), self.options)
            matrix = replace(matrix, rows=meant.rows, printout=meant.printout)
            if re.search(r"\d (?:\w++\.)?Symmetric\{", heading):
                matrix = replace(matrix, symmetric=matrix.has_intervals)
        used = {id(self.scope.named[x]) for x in self.scope.used if x in self.scope.named}
        if used:
            self.pieces = [piece for piece in self.pieces if id(piece[1]) not in used]
        self.scope.used.clear()
        self.scope.named[name] = matrix = replace(matrix)  # an alias is a matrix of its own
        self.pieces.append((name, matrix))
        self.count += 1
        self.options.limits.require_side(self.count)

    def _statement(self, heading: re.Match[str], rest: str) -> None:
        """`name = value`; or a line such as `units = kN`, which is set aside."""
        name, line = heading["name"], self.line
        first = rest.partition(";")[0]
        value = first.strip(" \t,")
        words = set(re.findall(r"\w+", first[:200]))
        known = not self.scope.named.keys().isdisjoint({name, *words})
        bracketed = (
            re.match(r"\s*+(?:[^\s,;]*|@?\w++ |.{0,40}[*×] *+\S*)[\[({<]", first) or "[" in first
        )
        units = re.fullmatch(r"[^\d\[(]*+[\[(][^\d\[\]()]++[\])]", value) and not known
        result = name not in self.scope.named and _RESULT.fullmatch(value)
        if result or units or not (bracketed or known or parse_literal(value)):
            whole = heading[0] + self._take(
                min(self.position + len(first) + 1, self.position + len(rest))
            )
            self.pieces.append(("", Aside("text", whole.strip(" \t,;"), line)))
            return
        tree, end = brackets.parse(self.text, self.position, line, self.options.limits, True)
        matrix = matrix_of(tree, self.scope)
        body = self._take(end)
        if name in self.scope.named and re.search(rf"\b{re.escape(name)}\b", body):
            self.scope.used.add(name)
        self._add(name, matrix, heading[0], body)

    def _section(self, heading: re.Match[str] | None) -> None:
        """All that stands before the next heading."""
        has_heading = any(x in self.text for x in ("=", "⊂", "∈", "<-", ":", "interval"))
        following = _NEXT_HEADING.search(self.text, self.position + 1) if has_heading else None
        line = self.line
        body = self._take(following.start() if following else len(self.text))
        title = heading[0] if heading else ""
        found, body = self._matrices(title, body, line) if body.strip() else ([], body)
        matrices, asides = split_pieces(found)
        if heading and heading["size"]:
            size = f"{int(heading['rows'] or heading['length'])}×{int(heading['columns'] or 1)}"
            if [size_text(matrix) for _, matrix in matrices[:1]] != [size]:
                seen = " and ".join(size_text(matrix) for _, matrix in matrices) or "nothing"
                raise InputError(f"line {line}: the heading says {size}, but {seen} follows")
        if heading and not matrices:
            self.pieces.append(("", Aside("text", title.strip(), line)))
        for k, (name, matrix) in enumerate(matrices):
            if k == 0 and heading and heading["name"] and (len(matrices) == 1 or not name):
                asides = [("" if x == name else x, _untitled(a, x == name)) for x, a in asides]
                name = heading["name"]
            self._add(name, matrix, title, body)
        self.pieces += asides

    def _matrices(self, heading: str, body: str, line: int) -> tuple[Pieces, str]:
        """The pieces of a section, and the part of its text that shows their layout."""
        options = self.options
        plain = with_plain_rows(heading, body)
        found = read_sparse_display(plain, line, options) or read_display(plain, line, options)
        if found:
            return found, body
        if options.format in ("csv", "tsv") or not self._is_nested(plain, heading):
            beside = not heading and len(body) < len(self.text)
            return self._tables(plain, line, beside), body
        found, layout = [], ""
        while self._is_nested(plain, heading):
            pieces, end, shown = self._bracketed(plain, line)
            found, layout = found + pieces, layout or shown
            plain, line = plain[end:], line + plain.count("\n", 0, end)
            options.limits.require_side(len(found))
        return found + self._tables(plain, line, True), layout

    def _tables(self, text: str, line: int, beside: bool) -> Pieces:
        return read_tables(read_lines(text, line, self.options), self.options, beside)

    def _bracketed(self, body: str, line: int) -> tuple[Pieces, int, str]:
        """The first matrix in brackets, with the text above it; where it ends; and its text."""
        first = next(x for x in _OPENING.finditer(body) if not x["label"] or _is_labelled(x))
        start = line + body.count("\n", 0, first.start())
        lines = read_lines(body[: first.start()], line, self.options)
        scale = wording.scale_power(lines[-1].text) if lines else None
        lines = lines if scale is None else lines[:-1]
        found = read_tables(lines, self.options, beside=True)
        matrices, asides = split_pieces(found)
        above = [x for owner, x in asides if not owner and x.kind == "text"]
        if first["label"]:
            above.append(Aside("text", first["label"].strip(), start))
        if matrices and (
            not above or any(len({*m.shape}) > 1 or 1 in m.shape for _, m in matrices)
        ):
            number = next(x.number for x in lines if any(not isinstance(c, str) for c in x.cells))
            raise InputError(f"line {number}: entries stand outside the brackets that follow")
        tree, end = brackets.parse(body, first.end(), start, self.options.limits, False)
        matrix = matrix_of(tree, self.scope)
        if scale is not None:
            if not isinstance(matrix, Table):
                raise InputError(f"line {start}: a scale factor stands above a pair of matrices")
            matrix = matrix.times_power_of_ten(scale)
        name = title_of(above[-1:] if first["label"] else above)
        rest = [piece for piece in found if piece[1] not in above]
        return [*rest, (name, matrix), *titled(name, above)], end, body[first.end() : end]

    def _is_nested(self, body: str, heading: str) -> bool:
        """Whether brackets enclose rows here, and not just entries."""
        if not any(x in body for x in "[({"):
            return False
        for opening in _OPENING.finditer(body):
            if opening["label"] and not _is_labelled(opening):
                continue
            first = _ENTRY_AND_MORE.match(body, opening.end())  # such as [0,9; 1,1] 2
            if not (
                brackets.starts_with_literal(body, opening.end())
                or (first and with_decimal_commas(first[1]))
            ):
                return True
        if re.search("intval|interval|element", heading) or not _TWO_PAIRS.fullmatch(body):
            return False
        return bool(_OPENING.search(body)) and self._are_rows(body)

    def _are_rows(self, body: str) -> bool:
        """Two lines `[a, b]` are two intervals, or python-flint's 2×2 matrix of numbers."""
        pairs = [parse_literal(line.strip()) for line in body.split("\n") if line.strip()]
        if self.options.format == "flint":
            return True
        numbers = Numbers(self.options.limits)
        return any(
            numbers.extended(pair.a) > numbers.extended(pair.b) or "0000000" in pair.a + pair.b
            for pair in pairs
            if pair and pair.form == "ends"
        )


def _is_labelled(opening: re.Match[str]) -> bool:
    """Whether the brackets after a label hold a matrix or its vector, and not a row or a remark."""
    if not _ONE_ROW.match(opening.string, opening.end()):
        return not brackets.starts_with_literal(opening.string, opening.end())
    is_vector = wording.RIGHT_HAND_SIDE.fullmatch(opening["label"].strip()) is not None
    return is_vector and not brackets.starts_with_literal(opening.string, opening.end())


def _untitled(aside: Aside, renamed: bool) -> Aside:
    """A title is only text, once a heading names its matrix."""
    return aside._replace(kind="text") if renamed and aside.kind == "title" else aside


def _starts_display(rest: str) -> bool:
    """Whether what follows `name =` on its line is a scale factor, or the first of some rows."""
    words = rest.split(None, 2)[:2]
    is_row = len(words) == 2 and all(map(parse_literal, words)) and ";" not in rest
    return is_row or wording.scale_power(rest[:100]) is not None
