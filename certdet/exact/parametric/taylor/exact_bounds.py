"""Plain interval bounds on a determinant and its slopes, with ends that stay exact.

They are crude, but no rounding blurs them. So they see that t² is at least 0, or that the slope of
x·y is, where a Taylor model cannot. They are also finite on most boxes, however wide.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import arb

from certdet.core.budget import check_deadline
from certdet.core.models.draft import Expressions
from certdet.core.models.exact import Value, as_ball, sign
from certdet.core.models.graph import Graph, Node, extract
from certdet.core.precision import ball_precision
from certdet.exact import thresholds
from certdet.exact.parametric.expression_bounds import Bounds
from certdet.exact.parametric.expression_signs import arithmetic_for
from certdet.exact.parametric.taylor.boxes import fraction
from certdet.rigorous.taylor.numbers import rational_above

Spans = Sequence[tuple[Fraction, Fraction]]
"""A range for each of the model's parameters."""
BITS = 96
"""Of the balls. The checker has more."""


class ExactBounds:
    """`by_minors` tells whether the determinant is expanded, or bounded by its rows' lengths."""

    def __init__(self, model: Expressions) -> None:
        self._model, self._intervals = model, arithmetic_for(BITS)
        self._determinant = _expanded(model)
        self.by_minors = self._determinant is not None

    def range(self, spans: Spans) -> dict[int, Any]:
        """For each sign s, an upper bound on s · det: a Fraction, or infinity."""
        with ball_precision(BITS):
            if self._determinant is None:
                return dict.fromkeys((-1, 1), _above(self._volume(spans)))
            low, high = self._bounds(self._determinant, spans)[-1]
            return {-1: _above(self._intervals.exact.neg(low)), 1: _above(high)}

    def slopes(self, spans: Spans) -> dict[int, int]:
        """The sign that det's slope never goes against, for each parameter that has one."""
        if self._determinant is None:
            return {}
        with ball_precision(BITS):
            graph = self._model.graph
            steps = self._bounds(graph, spans)
            roots = (steps[node.operands[0]] for node in graph.nodes if node.op == "root")
            finite = all(as_ball(end).is_finite() for step in steps for end in step)
            if not (finite and all(sign(x.lower) in (0, 1) for x in roots)):
                return {}  # The box may reach past an irrational end, to where det is undefined.
            found = self._intervals.slopes(
                self._determinant, self._bounds(self._determinant, spans)
            )
            signs = {
                k: 1 if sign(x.lower) in (0, 1) else -1 if sign(x.upper) in (0, -1) else 0
                for k, x in found.items()
            }
        return {k: side for k in graph.parameters() if (side := signs.get(k, 1))}

    def _bounds(self, graph: Graph, spans: Spans) -> list[Bounds]:
        return graph.evaluate(self._intervals, [Bounds(*span) for span in spans])

    def _volume(self, spans: Spans) -> arb:
        """Hadamard's bound."""
        steps, squares = self._bounds(self._model.graph, spans), [arb(0)] * self._model.order
        for i, _, place in self._model.entries:
            low, high = (abs(as_ball(end)) for end in steps[place])
            squares[i] += low.max(high).upper() ** 2
        return math.prod(squares, start=arb(1)).upper().sqrt()


def _above(value: Value) -> Any:
    """A rational is its own bound. Any other leaves room for the checker's balls."""
    if isinstance(value, Fraction):
        return value
    ball = as_ball(value)
    bound = rational_above(ball + ball.rad() + abs(ball) / 2**64)
    return bound if bound == math.inf else fraction(bound)


def _expanded(model: Expressions) -> Graph | None:
    """The determinant by minors of the first rows, unless that takes too many products."""
    nodes = list(model.graph.nodes)

    def step(op: str, *operands: int, value: Any = None) -> int:
        nodes.append(Node(op, operands, value))
        return len(nodes) - 1

    rows: list[list[tuple[int, int]]] = [[] for _ in range(model.order)]
    for i, j, place in model.entries:
        rows[i].append((j, place))
    minors, products = {0: -1}, 0
    for row in rows:
        check_deadline()
        products += len(row) * len(minors) - 1
        if products > thresholds.EXACT_MINOR_PRODUCTS:
            return None
        larger: dict[int, int] = {}
        for columns, minor in minors.items():
            for j, place in row:
                if not columns >> j & 1:
                    term = place if minor < 0 else step("mul", minor, place)
                    term = step("neg", term) if (columns >> j).bit_count() % 2 else term
                    key = columns | 1 << j
                    larger[key] = step("add", larger[key], term) if key in larger else term
        minors = larger
    root = next(iter(minors.values())) if minors else step("number", value=Fraction(0))
    return extract(nodes, [root])[0]
