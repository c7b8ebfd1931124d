"""The rule `intervals`: bounds with exact ends, on the determinant or on its slopes."""

from collections.abc import Iterator

from flint import arb

from certdet.checker.errors import need
from certdet.checker.limits import spend
from certdet.checker.models.intervals import Ends, Intervals
from certdet.checker.models.model import Model
from certdet.checker.models.regions import ModelGoal, ModelTask, Region
from certdet.checker.models.values import EXACT, Value, ball, sign_of
from certdet.checker.parsing.fields import Field
from certdet.checker.precision import working_precision


def intervals(region: Region, goal: ModelGoal, step: Field) -> Iterator[ModelTask]:
    """Close the region; or hold each parameter with a sign at that end of its range."""
    model, box = region.model, {k: Ends(*span) for k, span in enumerate(region.ranges)}
    if "signs" not in step:
        with working_precision(256 + goal.cutoff.height_bits()):
            side = sign_of(EXACT.sub(_top(model, box, goal, step["minors"].flag()), goal.cutoff))
        proved = side == -1 or (side == 0 and not goal.strict)
        need(proved, "the bound on the determinant does not prove the stated end")
        return
    graph, arithmetic, held = model.graph, Intervals(), {}
    places = graph.needed([_expanded(model)])
    bounds = arithmetic.bounds(graph, sorted({*model.places, *places}), box)
    roots = (graph.nodes[x].operands[0] for x in model.places if graph.nodes[x].op == "root")
    finite = all(ball(end).is_finite() for x in bounds.values() for end in x)
    need(finite and all(bounds[x].leans(1) for x in roots), "an entry may be undefined")
    slopes = arithmetic.slopes(graph, places, bounds)
    for k, mark in enumerate(step["signs"].text(len(box), "+-.")):
        if mark != ".":
            side = goal.sign if mark == "+" else -goal.sign
            need(k not in slopes or slopes[k].leans(side), "a slope is not proved to keep its sign")
            held[k] = (end := region.ranges[k][mark == "+"]), end
    yield region.narrowed(held), goal, step["then"]


def _top(model: Model, box: dict[int, Ends], goal: ModelGoal, by_minors: bool) -> Value:
    """An upper bound on sign · det, by its expansion or else by Hadamard's inequality."""
    if by_minors:
        root = _expanded(model)
        low, high = Intervals().bounds(model.graph, model.graph.needed([root]), box)[root]
        return high if goal.sign > 0 else EXACT.neg(low)
    spend(model.n)
    bounds, squares = Intervals().bounds(model.graph, model.places, box), [arb(0)] * model.n
    for (i, _), place in model.entries.items():
        low, high = (abs(ball(end)) for end in bounds[place])
        squares[i] += low.max(high) * low.max(high)
    volume = arb(1)
    for square in squares:
        volume *= square
    return volume.abs_upper().sqrt() if volume.is_finite() else arb.nan()


def _expanded(model: Model) -> int:
    """The determinant as an expression: each minor of the first rows, by its last row."""
    graph, minors = model.graph, {0: model.graph.number(1)}
    rows: list[list[tuple[int, int]]] = [[] for _ in range(model.n)]
    for (i, j), place in sorted(model.entries.items()):
        rows[i].append((j, place))
    for row in rows:
        spend((20 + model.n // 64) * (1 + len(row) * len(minors)))
        larger: dict[int, int] = {}
        for columns, minor in minors.items():  # The bits of `columns` are a set.
            for j, place in row:
                if (key := columns | 1 << j) != columns:
                    term = graph.add("mul", minor, place)
                    term = graph.add("neg", term) if (columns >> j).bit_count() % 2 else term
                    larger[key] = graph.add("add", larger[key], term) if key in larger else term
        minors = larger
    return next(iter(minors.values()), graph.number(0))
