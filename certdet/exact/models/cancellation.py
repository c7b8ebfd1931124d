"""Values at a point that are rational only because irrational entries cancel."""

from dataclasses import replace
from fractions import Fraction

from certdet.core.budget import Budget, OutOfBudget, unlimited
from certdet.core.errors import NotApplicable
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.proofs import Step
from certdet.exact.parametric.points import held_at, signed_value
from certdet.exact.request import Bracket, Brackets, ParameterPoint, Request
from certdet.exact.strategy.dispatch import solve

_NODES = 20
"""Showing that such a value is exactly some number takes algebra, or else nothing helps."""


def bounded_at(
    model: ParametricMatrix, point: ParameterPoint, targets: dict[int, Fraction], request: Request
) -> Brackets | None:
    """Brackets at the point that meet each target for s · det, or None if none are found."""
    budget = request.budget.part(nodes=_NODES)
    asked = Request(budget=budget, prove=request.prove, signs=tuple(targets), targets=targets)
    for method in ("expansion", "auto"):
        try:
            ends, _ = solve(held_at(model, point), asked, method)
        except NotApplicable:
            continue
        if all(sign in ends and ends[sign].outer <= t for sign, t in targets.items()):
            return ends
    return None


@unlimited()
def checkable(
    model: ParametricMatrix, sign: int, end: Bracket, bits: int
) -> tuple[Bracket, Step | None]:
    """The bracket, and a proof of its inner side if evaluation at its point does not show that.

    If neither does, the inner side falls back to what evaluation shows.
    """
    if end.point is None or end.inner is None or model.expressions.graph.is_rational:
        return end, None
    for factor in (1, 4):
        if (shown := signed_value(model, end.point, sign, bits * factor)) >= end.inner:
            return end, None
    request = Request(budget=Budget(), prove=True)
    try:
        found = bounded_at(model, end.point, {-sign: -end.inner}, request)
    except OutOfBudget:
        found = None
    if found is not None and found[-sign].proof is not None:
        return end, found[-sign].proof
    if isinstance(shown, Fraction):
        return replace(end, inner=shown), None
    return replace(end, inner=None, point=None), None
