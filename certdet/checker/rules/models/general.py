"""The rules `ranges`, `cut` and `evaluate`, which suit any model."""

from collections.abc import Iterator

from certdet.checker.errors import need
from certdet.checker.models.intervals import Ends, Intervals
from certdet.checker.models.model import determinant_of
from certdet.checker.models.regions import ModelGoal, ModelTask, Region
from certdet.checker.models.values import EXACT, Value, ball, sign_of
from certdet.checker.parsing.fields import Field
from certdet.checker.precision import working_precision


def ranges(region: Region, goal: ModelGoal, step: Field) -> Iterator[ModelTask]:
    """Go on with the given ranges, which hold all the points that matter."""
    model, spans = region.model, []
    rows = step["ranges"].items(len(region.ranges))
    for row, old, parameter in zip(rows, region.ranges, model.parameters, strict=True):
        low, high = row.vector(2)
        least, most = (parameter.lower, parameter.upper) if region.stated else old
        holds = model.compare(low, least) in (-1, 0) and model.compare(high, most) in (0, 1)
        row.need(holds, "does not hold the parameter's range")
        spans.append((low, high))
    yield Region(model, tuple(spans)), goal, step["then"]


def cut(region: Region, goal: ModelGoal, step: Field) -> Iterator[ModelTask]:
    """Cut one parameter's range in two."""
    k, at = step["parameter"].index(len(region.ranges)), step["at"].number()
    low, high = region.ranges[k]
    need(low <= at <= high, "the cut is outside the range")
    yield region.narrowed({k: (low, at)}), goal, step["lower"]
    yield region.narrowed({k: (at, high)}), goal, step["upper"]


def evaluate(region: Region, goal: ModelGoal, step: Field) -> None:
    """Bound the determinant directly: at a point, or else by interval arithmetic."""
    model = region.model
    used = (model.graph.nodes[x] for x in model.places)
    at_point = all(len(set(region.ranges[x.value])) == 1 for x in used if x.op == "parameter")
    if at_point:
        side = model.compare_determinant([low for low, _ in region.ranges], goal.sign * goal.cutoff)
    else:
        with working_precision(128 + 2 * goal.cutoff.height_bits()):
            side = sign_of(EXACT.sub(_far_end(region, goal.sign), goal.sign * goal.cutoff))
    proved = side == -goal.sign or (side == 0 and not goal.strict)
    need(proved, "the bound on the determinant does not prove the stated end")


def _far_end(region: Region, sign: int) -> Value:
    """An upper bound on det for the sign 1, and a lower bound for -1."""
    model, intervals = region.model, Intervals()
    box = {k: Ends(*span) for k, span in enumerate(region.ranges)}
    bounds = intervals.bounds(model.graph, model.places, box)
    if all(i == j for i, j in model.entries):
        det = intervals.number(int(len(model.entries) == model.n))
        for x in model.entries.values():
            det = intervals.mul(det, bounds[x])
        return det[sign > 0]
    balls = {at: ball(bounds[x].low).union(ball(bounds[x].high)) for at, x in model.entries.items()}
    return determinant_of(model.n, balls)
