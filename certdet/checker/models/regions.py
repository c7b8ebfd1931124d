"""What a step about a model must prove, and on which values of the parameters."""

from collections.abc import Mapping
from typing import NamedTuple

from certdet.checker.arithmetic import Span
from certdet.checker.goals import Goal
from certdet.checker.limits import spend
from certdet.checker.models.model import Model, Point
from certdet.checker.models.values import ball, precisions, rational_ends
from certdet.checker.parsing.fields import Field
from certdet.checker.precision import working_precision


class Region(NamedTuple):
    """A model with a rational range for each parameter, in its unit and in the model's order.

    Where a stated end is irrational, the ranges reach beyond the stated ones, and the model need
    not be defined there. So a rule must not assume that it is: a finite ball proves it.
    """

    model: Model
    ranges: tuple[Span, ...]
    stated: bool = False
    """Whether only the points in the model's stated ranges matter. `ranges` then enclose those."""

    def narrowed(self, spans: Mapping[int, Span]) -> "Region":
        """The region with the ranges of these parameters replaced. All its points matter."""
        spend(1 + len(self.ranges) // 8)
        return Region(self.model, tuple(spans.get(k, old) for k, old in enumerate(self.ranges)))


def stated_region(model: Model) -> Region:
    """The model on its stated ranges."""
    ranges = ((_around(model, p.lower)[0], _around(model, p.upper)[1]) for p in model.parameters)
    return Region(model, tuple(ranges), stated=True)


def _around(model: Model, end: int) -> Span:
    for bits in precisions():
        with working_precision(bits):
            value = model.graph.constant(end)
            if ball(value).rel_accuracy_bits() >= 100:
                return rational_ends(value)
    return rational_ends(value)


def point_region(model: Model, point: Point) -> Region:
    """The model at one point."""
    return Region(model, tuple((x, x) for x in point))


class ModelGoal(Goal):
    """sign · det < cutoff, or ≤ if not `strict`, at each point of a region where det is defined."""

    __slots__ = ()


ModelTask = tuple[Region, ModelGoal, Field]
"""A region, a goal on it, and the step that is to prove that goal."""
