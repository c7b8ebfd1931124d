"""A model cut down to a cell of a map, and the sign of its determinant on many cells at once."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from certdet.core.budget import Budget
from certdet.core.errors import NotApplicable
from certdet.core.models.graph import Graph, Node
from certdet.core.models.matrix import ParametricMatrix
from certdet.exact.parametric.taylor.boxes import Boxes, rationals
from certdet.exact.parametric.taylor.evaluation import Evaluator
from certdet.exact.parametric.taylor.surveys import Survey, values_at
from certdet.rigorous.taylor.numbers import BINARY64

Spot = tuple[Fraction, ...]
"""A point of a map: a value on each axis."""
Patch = tuple[tuple[Fraction, Fraction], ...]
"""A range on each axis."""


def held(model: ParametricMatrix, values: Mapping[int, Fraction]) -> ParametricMatrix:
    """The model with these numbers written in place of some parameters."""
    nodes = tuple(
        Node("number", (), values[x.value]) if x.op == "parameter" and x.value in values else x
        for x in model.expressions.graph.nodes
    )
    return ParametricMatrix._of(replace(model.expressions, graph=Graph(nodes)))


class Plane:
    """A model as a function on a map, by the Taylor models of the solver.

    A parameter that occurs and is no axis takes its whole range. Of a model that is too large for
    Taylor models, nothing is found.
    """

    def __init__(self, model: ParametricMatrix, axes: Sequence[int], budget: Budget) -> None:
        self._axes, self._budget = axes, budget
        self._spans = [parameter.outer() for parameter in model.parameters]
        self._values: dict[Spot, tuple[Any, Any]] = {}
        self._evaluator: Evaluator | None
        try:
            self._evaluator = Evaluator(model.expressions)
        except NotApplicable:
            self._evaluator = None

    def values(self, spots: Sequence[Spot]) -> list[tuple[Any, Any]]:
        """Bounds on the determinant at each point. The other parameters must be held."""
        new = [spot for spot in dict.fromkeys(spots) if spot not in self._values]
        found: list[tuple[Any, Any]] = []
        for evaluator, boxes in self._batches([tuple((x, x) for x in spot) for spot in new]):
            found += zip(*values_at(evaluator, 1, boxes.lower, BINARY64), strict=True)
        self._values.update(zip(new, found, strict=False))
        return [self._values.get(spot, (-math.inf, math.inf)) for spot in spots]

    def signs(self, patches: Sequence[Patch]) -> list[int | None]:
        """The sign that the determinant has all over each patch, where one is proved."""
        signs: list[int | None] = []
        for evaluator, boxes in self._batches(patches):
            evaluation = evaluator.evaluate(boxes, BINARY64, None)
            most, least = (Survey(evaluation, sign).bounds for sign in (1, -1))
            signs += [
                -1 if a < 0 else 1 if b < 0 else None for a, b in zip(most, least, strict=True)
            ]
        return signs or [None] * len(patches)

    def _batches(self, patches: Sequence[Patch]) -> Iterator[tuple[Evaluator, Boxes]]:
        if (evaluator := self._evaluator) is None:
            return
        size = evaluator.batch_size(BINARY64)
        for start in range(0, len(patches), size):
            self._budget.require_left()
            batch = patches[start : start + size]
            ends = np.empty((len(evaluator.parameters), len(batch), 2), dtype=object)
            for row, k in enumerate(evaluator.parameters):
                on_axis = k in self._axes
                ends[row] = [x[self._axes.index(k)] for x in batch] if on_axis else self._spans[k]
            self._budget.spend(len(batch))
            yield evaluator, Boxes(rationals(ends[..., 0]), rationals(ends[..., 1]))
