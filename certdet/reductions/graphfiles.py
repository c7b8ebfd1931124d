"""Graph files: the Biq Mac form, DIMACS, and plain edge lists."""

import csv
import re
from collections.abc import Callable
from typing import NamedTuple

from certdet.core.errors import InputError, excerpt
from certdet.core.files import StrPath
from certdet.formats.decoding import decode, file_name, opened, read_bytes
from certdet.formats.options import Limits
from certdet.reductions.arguments import choice
from certdet.reductions.graphs import Graph, checked_edges

_SEPARATOR = re.compile(r'(?:"[^"]*+"|[^\s,;]*+)\s*+([,;])')
_COMMENT = re.compile(r"#.*|^\s*(?:%|//|c\b|sep=.$).*", re.I)
_ATTRIBUTES = re.compile(r"""\{\s*(?:['"]weight['"]\s*:([^,}]*))?\}""")  # as NetworkX writes them
_WHOLE = re.compile(r"([+-]?\d{1,18})(?:\.0*)?", re.A)
_END = re.compile(r"source|target|from|to|head|tail|[ijuv]|(?:node|vertex)[ _]?[12]", re.I)
_WEIGHT = re.compile(r"w|weights?|value|cost|capacity", re.I)


class _Line(NamedTuple):
    place: str
    words: list[str]

    def whole(self, index: int, meaning: str) -> int:
        if match := _WHOLE.fullmatch(self.words[index]):
            return int(match[1])
        raise self.error(f"{meaning} must be a whole number, not {excerpt(self.words[index])}")

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")


def read_graph(path: StrPath, format: str | None = None) -> Graph:
    """Read a graph file.

    Args:
        path: The file, or "-" for standard input.
        format: "biqmac", "dimacs" or "edges". By default it is told from the content.

    Raises:
        InputError: If the file cannot be read, is damaged, or could be in two formats.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "path.col").write_text("p edge 3 2\\ne 1 2\\ne 2 3\\n")
    ...     read_graph(pathlib.Path(folder, "path.col")).order
    3
    """
    if format is not None:
        choice("the graph's format", format, *FORMATS)
    name = file_name(path)
    with opened(path) as file:
        data = read_bytes(file, Limits(), name)
    try:
        if lines := _lines(decode(data)):
            return FORMATS[format](lines) if format else _recognised(lines)
    except InputError as error:
        raise InputError(f"{name}, {error}") from None
    raise InputError(f"{name} holds no graph")


def _lines(text: str) -> list[_Line]:
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        bare = _ATTRIBUTES.sub(r" \1", _COMMENT.sub("", line)).strip()
        try:
            words = [word.strip("\"' \t") for word in _cells(bare)]
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
        while words and not words[-1]:  # a spreadsheet's empty cells
            words.pop()
        if words:
            lines.append(_Line(f"line {number}", words))
    return lines


def _cells(line: str) -> list[str]:
    """Split at what follows the first cell, so that a decimal comma does not start a new one."""
    match = _SEPARATOR.match(line)
    return next(csv.reader([line], delimiter=match[1])) if match else line.split()


def _edges(lines: list[_Line], vertices: range) -> Graph:
    def edge(line: _Line) -> tuple[int | str, ...]:
        if len(line.words) not in (2, 3):
            found = excerpt(" ".join(line.words))
            raise line.error(f"an edge is two vertices and at most one weight, not {found}")
        if len(line.words) != len(lines[0].words):
            raise line.error(f"only one of this edge and that of {lines[0].place} has a weight")
        return line.whole(0, "a vertex"), line.whole(1, "a vertex"), *line.words[2:]

    return Graph(len(vertices), checked_edges(((x.place, edge(x)) for x in lines), vertices))


def _counted(header: _Line, body: list[_Line], first: int = 1) -> Graph:
    order, count = header.whole(-2, "the vertex count"), header.whole(-1, "the edge count")
    if order < 1:
        raise header.error("a graph needs one vertex or more")
    graph = _edges(body, range(first, first + order))
    if count != len(body):
        extra = f", one too many by {body[count].place}" if 0 <= count < len(body) else ""
        raise header.error(f"the edge count is {count}, and the file has {len(body)}{extra}")
    return graph


def _biqmac(lines: list[_Line]) -> Graph:
    if len(lines[0].words) != 2:
        raise lines[0].error("the Biq Mac form starts with the counts of vertices and edges")
    return _counted(lines[0], lines[1:])


def _dimacs(lines: list[_Line]) -> Graph:
    header, *body = lines
    if header.words[0].lower() != "p" or len(header.words) not in (3, 4):
        raise header.error("DIMACS starts with 'p edge VERTICES EDGES'")
    for line in body:
        if line.words[0].lower() != "e":
            raise line.error(f"a DIMACS edge starts with 'e', not {excerpt(line.words[0])}")
    return _counted(header, [_Line(place, words[1:]) for place, words in body])


def _named_columns(header: _Line, body: list[_Line]) -> list[_Line] | None:
    """The ends and the weight of each edge, if the first line names those columns."""
    ends = [k for k, word in enumerate(header.words) if _END.fullmatch(word)]
    weights = [k for k, word in enumerate(header.words) if _WEIGHT.fullmatch(word)]
    if len(ends) != 2:
        return None
    if not body:
        raise header.error("no edge follows the headings")
    if len(header.words) > 2 and len(weights) != 1:
        raise header.error("one further column must be headed 'weight', or there must be none")
    columns = ends + weights
    for line in body:
        if not max(columns) < len(line.words) <= len(header.words):
            raise line.error(f"{len(line.words)} cells, under {len(header.words)} headings")
    return [_Line(place, [words[k] for k in columns]) for place, words in body]


def _edge_list(lines: list[_Line]) -> Graph:
    """The vertices run from 0 if that occurs, or else from 1, to the largest that occurs."""
    lines = _named_columns(lines[0], lines[1:]) or lines
    labels = {line.whole(k, "a vertex") for line in lines for k in range(min(2, len(line.words)))}
    return _edges(lines, range(0 if 0 in labels else 1, max(1, *labels) + 1))


FORMATS: dict[str, Callable[[list[_Line]], Graph]] = {
    "biqmac": _biqmac,
    "dimacs": _dimacs,
    "edges": _edge_list,
}


def _recognised(lines: list[_Line]) -> Graph:
    first, *rest = lines
    if first.words[0].lower() in ("p", "e"):
        return _dimacs(lines)
    if len(first.words) != 2 or not all(map(_WHOLE.fullmatch, first.words)):
        return _edge_list(lines)
    order, count = first.whole(0, "a count"), first.whole(1, "a count")
    if order < 1 or not 0 <= count <= order * (order - 1) // 2:
        return _biqmac(lines) if rest and len(rest[0].words) == 3 else _edge_list(lines)
    if len(rest[0].words) == 3 if rest else count == 0:
        return _biqmac(lines)
    # No line has a weight, so the first may hold the counts or an edge.
    headed = _attempt(lambda: _counted(first, rest))
    if isinstance(headed, InputError):
        headed = _attempt(lambda: _counted(first, rest, 0), headed)
    listed = _attempt(lambda: _edge_list(lines))
    if isinstance(listed, InputError):
        if isinstance(headed, Graph):
            return headed
        if str(headed) != str(listed):
            raise InputError(f"{listed}; or, if {first.place} holds the counts, {headed}")
        raise listed
    if isinstance(headed, Graph) or not rest:
        raise first.error(
            "this could be an edge, or the counts of vertices and edges; "
            "give --graph-format edges or --graph-format biqmac"
        )
    return listed


def _attempt(read: Callable[[], Graph], earlier: InputError | None = None) -> Graph | InputError:
    try:
        return read()
    except InputError as error:
        return earlier or error
