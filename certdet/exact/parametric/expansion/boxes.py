"""A model that is a plain or a symmetric box in other words."""

from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.document import is_sparse
from certdet.core.models.exact import MAX_BITS, bits
from certdet.core.models.graph import Graph
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.sparse import SparseRows
from certdet.exact.parametric.expansion.steps import AsBox
from certdet.exact.parametric.points import central_point
from certdet.exact.request import Answer, Bracket, Request
from certdet.exact.witnesses import built

Entry = tuple[int, int]


class Line(NamedTuple):
    """offset + slope · one parameter; or just the offset, if the parameter is None."""

    offset: Fraction
    slope: Fraction = Fraction(0)
    parameter: int | None = None


def box_hull(model: ParametricMatrix, request: Request) -> Answer:
    """The brackets of the box that has the model's members.

    Hypothesis: each entry is a rational, or rational and affine in one parameter, which it names
    once and whose range is rational. Either no two entries share a parameter, or the matrix is
    symmetric and only mirror images do. The guarantee and the cost are those of the box's method.
    """
    lines = _lines(model.expressions.graph)
    entries = {(i, j): line for i, j, x in model.expressions.entries if (line := lines[x])}
    if len(entries) < len(model.expressions.entries):
        raise NotApplicable("an entry is not rational and affine in one parameter")
    homes: dict[int, list[Entry]] = {}
    for at, line in entries.items():
        if line.parameter is not None:
            homes.setdefault(line.parameter, []).append(at)
    if not all(model.parameters[k].is_rational for k in homes):
        raise NotApplicable("a range has an irrational end")
    symmetric = any(len(places) > 1 for places in homes.values())
    if symmetric and not (
        all(entries.get((j, i)) == line for (i, j), line in entries.items())
        and all(len({frozenset(at) for at in places}) == 1 for places in homes.values())
    ):
        raise NotApplicable("entries share a parameter, other than as a symmetric box's do")
    found, name = request.solve(_box(model, entries, symmetric))

    def translated(end: Bracket) -> Bracket:
        point, proof = None, end.proof and AsBox(symmetric, end.outer, end.proof)
        if end.member is not None:
            point, rows = list(central_point(model)), built(end.member)
            row: Any = None, None
            for k, ((i, j), *_) in homes.items():
                row = row if row[0] == i else (i, rows[i])  # A sparse matrix builds each anew.
                point[k] = (row[1][j] - entries[i, j].offset) / entries[i, j].slope
        return replace(end, member=None, proof=proof, point=None if point is None else tuple(point))

    return {sign: translated(end) for sign, end in found.items()}, name


def _lines(graph: Graph) -> list[Line | None]:
    """Each step as a line, if it is one whose parameter occurs once, and not times 0."""
    lines: list[Line | None] = []
    for op, operands, value in graph.nodes:
        given = [line for k in operands if (line := lines[k])]
        moving = [line.parameter for line in given if line.parameter is not None]
        if op == "number":
            lines.append(Line(value))
        elif op == "parameter":
            lines.append(Line(Fraction(0), Fraction(1), value))
        elif len(given) == len(operands) and len(moving) == 1:
            offset, slope = _affine_step(op, given[0], given[-1])
            short = max(map(bits, (offset, slope))) <= MAX_BITS // 2
            lines.append(Line(offset, slope, moving[0]) if slope and short else None)
        else:
            lines.append(None)
    return lines


def _affine_step(op: str, x: Line, y: Line) -> tuple[Fraction, Fraction]:
    """The offset and the slope, where one operand moves. The slope is 0 if it is not affine."""
    if op == "neg":
        return -x.offset, -x.slope
    if op in ("add", "sub"):
        turn = 1 if op == "add" else -1
        return x.offset + turn * y.offset, x.slope + turn * y.slope
    if op == "mul":
        return x.offset * y.offset, x.slope * y.offset + x.offset * y.slope
    if op == "div" and y.parameter is None:
        return x.offset / y.offset, x.slope / y.offset
    return Fraction(0), Fraction(0)


def _box(model: ParametricMatrix, entries: dict[Entry, Line], symmetric: bool) -> IntervalMatrix:
    spans = []
    for offset, slope, k in entries.values():
        ends = (0, 0) if k is None else model.parameters[k].inner()
        spans.append(sorted(offset + slope * end for end in ends))
    n, rows, columns = model.order, [i for i, _ in entries], [j for _, j in entries]
    bounds: list[Any] = [SparseRows(n, rows, columns, [x[k] for x in spans]) for k in (0, 1)]
    if not is_sparse(model.expressions):
        bounds = [tuple(bound) for bound in bounds]
    return IntervalMatrix(bounds[0], bounds[1], symmetric)
