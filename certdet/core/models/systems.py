"""Models that are made from a model of a linear system."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from certdet.core.models.builder import Builder
from certdet.core.models.draft import Expressions
from certdet.core.models.graph import Graph, Node, extract
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.models.parameters import Constant, Parameter


def with_right_hand_side(
    model: ParametricMatrix, ends: Sequence[tuple[Fraction, Fraction]]
) -> ParametricMatrix:
    """The model with this right-hand side. Each interval is a new parameter, such as b1."""
    parts = model.expressions
    builder, places = _copied(parts)
    parameters, rhs = list(parts.parameters), []
    taken = {p.name for p in parameters} | {name for name, _ in parts.lets}
    for i, (lower, upper) in enumerate(ends, 1):
        rhs.append(builder.number(lower) if lower == upper else builder.parameter(len(parameters)))
        if lower != upper:
            name = f"b{i}"
            while name in taken:
                name += "_"
            parameters.append(Parameter(name, _constant(lower), _constant(upper)))
    entries = [(i, j, places[x]) for i, j, x in parts.entries]
    return _made(replace(parts, parameters=tuple(parameters)), builder, places, entries, rhs)


def cramer_model(model: ParametricMatrix, column: int, t: Fraction) -> ParametricMatrix:
    """The matrix with b - t·a in place of its column a. Its determinant is (x - t)·det A."""
    parts = model.expressions
    assert parts.rhs is not None
    builder, places = _copied(parts)
    entries = {(i, j): places[x] for i, j, x in parts.entries}
    for i, b in enumerate(parts.rhs):
        a, entries[i, column] = entries.get((i, column)), places[b]
        if a is not None and t:
            entries[i, column] = builder.step(
                "sub", places[b], builder.step("mul", builder.number(t), a)
            )
    return _made(parts, builder, places, [(*at, x) for at, x in entries.items()], None)


def _constant(value: Fraction) -> Constant:
    return Constant(Graph((Node("number", (), value),)))


def _copied(parts: Expressions) -> tuple[Builder, list[int]]:
    """A builder that holds the model's steps, and the place of each."""
    builder = Builder()
    places: list[int] = []
    for op, operands, value in parts.graph.nodes:
        if op in ("number", "parameter"):
            places.append(getattr(builder, op)(value))
        else:
            places.append(builder.step(op, *(places[k] for k in operands), value=value))
    return builder, places


def _made(
    parts: Expressions,
    builder: Builder,
    places: list[int],
    entries: Iterable[tuple[int, int, int]],
    rhs: list[int] | None,
) -> ParametricMatrix:
    cells = sorted(cell for cell in entries if cell[2] != builder.zero)
    graph, new = extract(builder.nodes, [*(x for _, _, x in cells), *(rhs or ())])
    made = replace(
        parts,
        graph=graph,
        entries=tuple((i, j, new[x]) for i, j, x in cells),
        rhs=None if rhs is None else tuple(new[x] for x in rhs),
        lets=tuple((name, new[places[x]]) for name, x in parts.lets if places[x] in new),
    )
    return ParametricMatrix._of(made)
