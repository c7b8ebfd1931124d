"""Models, and values of their parameters, from their JSON."""

import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from certdet.checker.models.graph import Graph
from certdet.checker.models.model import Model, Parameter, Point
from certdet.checker.parsing.expressions import NUMBER, declare, read_definitions, read_expression
from certdet.checker.parsing.fields import Field
from certdet.checker.precision import working_precision

_KEYS = {"parameters", "let", "entries", "order", "nonzeros", "rhs", "numbers", "known"}
_PLAIN = re.compile(rf"[-+−]?\s*+{NUMBER}(?:\s*+/\s*+[0-9]++)?")
_LARGEST_ORDER = 10**6


def is_model(matrix: Field) -> bool:
    """Whether a certificate's `matrix` is a model, and not a box."""
    return matrix.is_a(dict) and "parameters" in matrix


def read_model(matrix: Field, graph: Graph | None = None) -> Model:
    """A model, whose expressions are added to `graph` if one is given."""
    matrix.need(set(matrix.keys()) <= _KEYS, "has a key that a model does not have")
    if "numbers" in matrix:
        matrix["numbers"].need(matrix["numbers"].text() == "exact", 'must be "exact"')
    with working_precision():
        model = _Reader(graph or Graph()).model(matrix)
    for p in model.parameters:
        in_order = model.compare(p.lower, p.upper) in (-1, 0)
        in_order &= p.lower != p.upper or model.graph.rational(p.lower) is not None
        matrix.need(
            in_order, f"has a range, of {p.name[:40]!r}, that is not proved to hold a rational"
        )
    return model


def read_parameters(given: Field, model: Model) -> Point:
    """A rational for each parameter. It is not yet known to lie in the range."""
    written = given.keys()
    keys = {str(key).strip("`"): key for key in written}
    complete = len(written) == len(keys) and keys.keys() == {p.name for p in model.parameters}
    given.need(complete, "must name each parameter of the model once, and nothing else")
    return tuple(given[keys[p.name]].number() for p in model.parameters)


class _Reader:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.names: dict[str, Any] = {}
        self.ranges: list[tuple[str, bool, list[tuple[Field, str | None]]]] = []

    def model(self, matrix: Field) -> Model:
        keys = matrix["parameters"].keys()
        for key in keys:
            name = declare(key, matrix["parameters"], self.names)
            self.names[name] = self._parameter(name, matrix["parameters"][key])
        read_definitions(matrix, self.graph, self.names)
        sparse = "nonzeros" in matrix
        matrix.need(sparse != ("entries" in matrix), "must have either entries or nonzeros")
        matrix.need(sparse == ("order" in matrix), "must have an order just if it has nonzeros")
        n = matrix["order"].index(_LARGEST_ORDER) if sparse else len(matrix["entries"].items())
        matrix.need(n > 0, "is empty")
        entries: dict[tuple[int, int], int] = {}
        for i, j, cell in _cells(matrix, n):
            cell.need((i, j) not in entries, "gives an entry again")
            entries[i, j] = self._cell(cell, f"a{i + 1}_{j + 1}")
        entries = {at: x for at, x in sorted(entries.items()) if self.graph.rational(x) != 0}
        cells = matrix["rhs"].items(n) if "rhs" in matrix else []
        rhs = tuple(self._cell(cell, f"b{i}") for i, cell in enumerate(cells, 1))
        parameters = tuple(
            Parameter(name, self._end(*lower), self._end(*upper), degrees)
            for name, degrees, (lower, upper) in self.ranges
        )
        return Model(self.graph, parameters, n, entries, self.names, rhs)

    def _parameter(self, name: str, given: Field) -> int:
        """The unit may be a third item, or follow both ends."""
        given.need(given.is_a(list) and len(given.items()) in (2, 3), "must be a pair of ends")
        ends = given.items()[:2]
        bare = [_without_degrees(end.text()) if end.is_a(str) else None for end in ends]
        given.need(bare.count(None) != 1, "must have deg after both ends, or after neither")
        degrees = None not in bare
        for unit in given.items()[2:]:
            unit.need(unit.text() == "deg" and not degrees, 'must be "deg", and the only unit')
            degrees = True
        place = self.graph.add("parameter", value=len(self.ranges))
        self.ranges.append((name, degrees, list(zip(ends, bare, strict=True))))
        return self.graph.radians(place) if degrees else place

    def _cell(self, cell: Field, name: str) -> int:
        """A pair of ends is a parameter of its own, which no expression can name."""
        if not cell.is_a(list):
            return read_expression(cell, self.graph, self.names)
        while name in self.names:
            name += "_"
        return self._parameter(name, cell)

    def _end(self, end: Field, text: str | None) -> int:
        place = read_expression(end, self.graph, self.names, text)
        end.need(self.graph.is_constant(place), "depends on a parameter")
        return place


def _cells(matrix: Field, n: int) -> Iterator[tuple[int, int, Field]]:
    if "entries" in matrix:
        for i, row in enumerate(matrix["entries"].items()):
            yield from ((i, j, cell) for j, cell in enumerate(row.items(n)))
        return
    for item in matrix["nonzeros"].items():
        row, column, cell = item.items(3)
        i, j = row.index(n + 1) - 1, column.index(n + 1) - 1
        item.need(min(i, j) >= 0, "must count rows and columns from 1")
        yield i, j, cell


def _without_degrees(text: str) -> str | None:
    """The number or the bracket in a text that is just that and the unit deg."""
    rest = re.sub(r"(?:deg|°)\Z", "", text.strip()).rstrip()
    if rest == text.strip():
        return None
    marks = re.sub(r"`[^`\n]*+`", "x", rest)
    depths = list(accumulate((mark == "(") - (mark == ")") for mark in marks))
    bracketed = rest.startswith("(") and depths.count(0) == 1 and depths[-1] == 0
    return rest if bracketed or _PLAIN.fullmatch(rest) else None
