"""Matrix Market. SciPy's reader would round the decimals, which are exact here."""

import re
from collections.abc import Iterator

from certdet.core.errors import InputError, excerpt
from certdet.formats.literals import Literal, parse_literal
from certdet.formats.options import Options
from certdet.formats.pieces import Aside, Pieces, SparseTable, Table
from certdet.formats.text.cleaning import plain_characters

_BANNER = re.compile(
    r"\s*+%%matrixmarket\s+matrix\s+(array|coordinate)\s+"
    r"(real|double|(?:unsigned-)?integer|pattern)"
    r"\s+(general|symmetric|skew-symmetric|hermitian)[ \t]*+$",
    re.I | re.M,
)
_COMMENT = re.compile(r"\n[ \t]*+[%#](?!%matrixmarket)[^\w\n]*+\w", re.I)
_ZERO = Literal("point", "0")
_ZEROS = re.compile(r"[+-]?[0.]+(?:e[+-]?\d+)?", re.I)
_Lines = Iterator[tuple[int, list[str]]]


def read(text: str, options: Options) -> Pieces:
    """The one matrix. Symmetric storage does not make the box a symmetric one."""
    banner = _BANNER.match(text)
    if banner is None:
        raise InputError("line 1: the banner of a real Matrix Market matrix is needed")
    storage, kind, symmetry = (word.lower() for word in banner.groups())
    sparse, general = storage == "coordinate", symmetry == "general"
    lines = _lines(plain_characters(text))
    line, words = next(lines, (1, []))
    height, width, *declared = _counts(words, 3 if sparse else 2, line)
    if height != width and not (general and options.pair):
        raise InputError(f"the matrix is not square: {height} rows, {width} columns")
    options.limits.require_order(min(height, width))
    options.limits.require_side(max(height, width))
    skew = symmetry == "skew-symmetric"
    count = declared[0] if sparse else height * width
    if not (sparse or general):
        count = height * (height + 1) // 2 - skew * height
    lines = _exactly(count, lines)
    if sparse:
        entries = _listed(lines, (height, width), kind, symmetry)
    else:
        places = ((i, j) for j in range(width) for i in range(0 if general else j + skew, height))
        entries = [(*next(places), _number(words, kind, line)) for line, words in lines]
    repeats = len(entries) - len({entry[:2] for entry in entries}) if sparse else 0
    if not general:
        entries += [(j, i, _negated(x) if skew else x) for i, j, x in entries if i != j]
    if sparse:
        note = f"entries that are listed more than once were added up ({repeats} repeated)"
        return [
            ("", SparseTable((height, width), entries, (note,) if repeats else ())),
            *_comments(text),
        ]
    rows = [[_ZERO] * width for _ in range(height)]
    for i, j, literal in entries:
        rows[i][j] = literal
    return [("", Table(rows)), *_comments(text)]


def _comments(text: str) -> Pieces:
    """The comments that say something, as one piece. The format gives them no meaning."""
    starts = [match.start() + 1 for match in _COMMENT.finditer(text)]
    first, last = (
        (text.count("\n", 0, k) + 1 for k in (starts[0], starts[-1])) if starts else (0, 0)
    )
    return [("", Aside("unread", "the comments", first, last))] if starts else []


def _listed(
    lines: _Lines, shape: tuple[int, int], kind: str, symmetry: str
) -> list[tuple[int, int, Literal]]:
    """The entries of a coordinate file. One place may recur, as it does after assembly."""
    entries, seen = [], set()
    for line, words in lines:
        i, j = (k - 1 for k in _counts(words[:2], 2, line))
        if not (0 <= i < shape[0] and 0 <= j < shape[1]):
            raise InputError(f"line {line}: the matrix has no such entry")
        if symmetry != "general" and i != j and (j, i) in seen:
            raise InputError(
                f"line {line}: the mirror image of this entry was given before, "
                f"and a {symmetry} file lists only one of the two"
            )
        if kind == "pattern" and (i, j) in seen:
            raise InputError(f"line {line}: this entry of the pattern was given before")
        literal = _number(words[2:], kind, line)
        if symmetry == "skew-symmetric" and i == j and not _ZEROS.fullmatch(literal.a):
            raise InputError(f"line {line}: the diagonal of a skew-symmetric matrix must be 0")
        seen.add((i, j))
        entries.append((i, j, literal))
    return entries


def _number(words: list[str], kind: str, line: int) -> Literal:
    value = " ".join(words)
    literal = parse_literal(value or "1" * (kind == "pattern"))
    if literal is None or literal.form != "point":
        raise InputError(f"line {line}: {excerpt(value)} is not a number")
    if kind == "unsigned-integer" and literal.a.startswith("-"):
        raise InputError(f"line {line}: {excerpt(value)} is not an unsigned integer")
    return literal


def _exactly(expected: int, lines: _Lines) -> _Lines:
    count = 0
    for count, (line, words) in enumerate(lines, 1):
        if count > expected:
            raise InputError(f"line {line}: there are more entries than the {expected} declared")
        yield line, words
    if count < expected:
        raise InputError(f"{expected} entries are declared, and {count} are there")


def _lines(text: str) -> _Lines:
    for number, match in enumerate(re.finditer(r"^.*", text, re.M), 1):
        words = match[0].split(maxsplit=4)
        if words and not words[0].startswith(("%", "#")):
            yield number, words


def _counts(words: list[str], needed: int, line: int) -> list[int]:
    if len(words) != needed or not all(re.fullmatch(r"\d{1,12}", x, re.A) for x in words):
        raise InputError(f"line {line}: {needed} whole numbers are needed")
    return [int(word) for word in words]


def _negated(literal: Literal) -> Literal:
    text = literal.a
    return literal._replace(a=text[1:] if text[0] == "-" else "-" + text.lstrip("+"))
