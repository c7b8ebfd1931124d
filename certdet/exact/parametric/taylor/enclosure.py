"""A model made ready for bounding, and its bounds without a search."""

import math
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from certdet.core.budget import OutOfBudget, check_deadline
from certdet.core.errors import NotApplicable
from certdet.core.models.graph import extract
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.proofs import Step
from certdet.exact import thresholds
from certdet.exact.parametric.points import central_point
from certdet.exact.parametric.steps import Cut, Ranges
from certdet.exact.parametric.taylor.boxes import Boxes, fraction
from certdet.exact.parametric.taylor.evaluation import Evaluator
from certdet.exact.parametric.taylor.exact_bounds import ExactBounds, Spans
from certdet.exact.parametric.taylor.proofs import Hints, Intervals, Taylor
from certdet.exact.parametric.taylor.surveys import Survey
from certdet.exact.request import ParameterPoint


class Proved(NamedTuple):
    """An upper bound on sign · det, which is a Fraction or infinity, and its proof."""

    bound: Any
    proof: Step


class Prepared:
    """A model on rational `spans`, which enclose its ranges to so many bits."""

    def __init__(
        self, model: ParametricMatrix, bits: int, most_pieces: int = thresholds.QUICK_PIECES
    ) -> None:
        self.model, self._bits, self._most_pieces = model, bits, most_pieces
        self.spans = [parameter.outer(bits) for parameter in model.parameters]
        self.exact = ExactBounds(model.expressions)

    @property
    def is_small(self) -> bool:
        """Whether exact intervals on it are quick."""
        return len(self.model.expressions.graph.nodes) <= thresholds.EXACT_BOUND_STEPS

    @cached_property
    def evaluator(self) -> Evaluator:
        """Raises NotApplicable if the model is too large."""
        return Evaluator(self.model.expressions)

    @cached_property
    def whole(self) -> Boxes:
        return self._box(self.spans)

    @cached_property
    def inner(self) -> Boxes:
        """A box within the true ranges."""
        return self._box([parameter.inner(self._bits) for parameter in self.model.parameters])

    def _box(self, spans: Spans) -> Boxes:
        return Boxes.of([spans[k] for k in self.evaluator.parameters])

    def spans_of(self, box: Boxes) -> Spans:
        spans = list(self.spans)
        for row, k in enumerate(self.evaluator.parameters):
            spans[k] = fraction(box.lower[row, 0]), fraction(box.upper[row, 0])
        return spans

    def point(self, column: np.ndarray) -> ParameterPoint:
        """The point of the true ranges that is nearest to one of a box."""
        point = list(self._centre)
        column = np.minimum(np.maximum(column, self.inner.lower), self.inner.upper)
        for row, k in enumerate(self.evaluator.parameters):
            point[k] = fraction(column[row, 0])
        return tuple(point)

    @cached_property
    def _centre(self) -> ParameterPoint:
        return central_point(self.model)

    def on_ranges(self, proof: Step) -> Step:
        """A proof on the spans as one on the model's own ranges."""
        rational = all(parameter.is_rational for parameter in self.model.parameters)
        return proof if rational else Ranges(self.spans, proof)

    @cached_property
    def enclosure(self) -> dict[int, Proved]:
        """For each sign, the better of a Taylor model's bound and that of plain intervals.

        Where neither is finite, as when a divisor's range is overstated, the ranges are halved.
        """
        pieces = [list(self.spans)]
        found: list[dict[int, Proved] | tuple[int, Fraction, int]] = []
        for spans in pieces:  # The list grows.
            check_deadline()
            bounds = self._bounds(spans)
            if all(x.bound < math.inf for x in bounds.values()):
                found.append(bounds)
                continue
            middles = [(low + high) / 2 for low, high in spans]
            k = self._widest(spans)
            hopeless = math.inf in self.exact.range([(x, x) for x in middles]).values()
            if k is None or hopeless or len(pieces) > self._most_pieces:
                return {sign: x._replace(bound=math.inf) for sign, x in bounds.items()}
            found.append((k, middles[k], len(pieces)))
            for half in ((spans[k][0], middles[k]), (middles[k], spans[k][1])):
                pieces.append([*spans[:k], half, *spans[k + 1 :]])
        joined: dict[int, dict[int, Proved]] = {}
        for place, result in reversed(list(enumerate(found))):
            if isinstance(result, tuple):
                k, middle, first = result
                a, b = joined[first], joined[first + 1]
                result = {
                    s: Proved(max(a[s].bound, b[s].bound), Cut(k, middle, a[s].proof, b[s].proof))
                    for s in a
                }
            joined[place] = result
        return joined[0]

    def _widest(self, spans: Spans) -> int | None:
        """Of the parameters that a divisor or another step with a pole depends on."""
        shares = {k: (spans[k][1] - spans[k][0]) / width for k, width in self._near_poles.items()}
        return max(shares, key=shares.__getitem__, default=None)

    @cached_property
    def _near_poles(self) -> dict[int, Fraction]:
        """The width of each such parameter's range; of every range if there is none."""
        graph = self.model.expressions.graph
        operands = [node.operands[-1] for node in graph.nodes if node.op in ("div", "log", "tan")]
        chosen = extract(graph.nodes, operands)[0].parameters() or graph.parameters()
        return {k: width for k in chosen if (width := self.spans[k][1] - self.spans[k][0])}

    def _bounds(self, spans: Spans) -> dict[int, Proved]:
        step = Intervals(self.exact.by_minors)
        bounds = dict.fromkeys((-1, 1), Proved(math.inf, step))
        with suppress(NotApplicable, OutOfBudget):
            for evaluation in self.evaluator.first_looks(self._box(spans)):
                for sign in (-1, 1):
                    if (survey := Survey(evaluation, sign)).bounds[0] < bounds[sign].bound:
                        proof = Taylor(self.evaluator, Hints(survey), 0)
                        bounds[sign] = Proved(fraction(survey.bounds[0]), proof)
        if self.is_small or any(x.bound == math.inf for x in bounds.values()):
            plain = self.exact.range(spans)
            bounds |= {s: Proved(x, step) for s, x in plain.items() if x <= bounds[s].bound}
        return bounds
