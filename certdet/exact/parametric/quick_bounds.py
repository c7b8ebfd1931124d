"""Outer bounds on a model's determinant that need no search."""

import math
from fractions import Fraction

from certdet.core.models.arithmetic import ball_ends
from certdet.core.models.exact import as_ball
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.precision import ball_precision
from certdet.exact.parametric.expression_bounds import Bounds
from certdet.exact.parametric.expression_signs import FIRST_BITS, arithmetic_for
from certdet.exact.request import Bracket, Brackets


def quick_model_brackets(model: ParametricMatrix, prove: bool) -> Brackets:
    """Both ends, by Hadamard's inequality on the entries' ranges. Infinite if those are."""
    with ball_precision(FIRST_BITS):
        ranges = [Bounds(p.lower.value(), p.upper.value()) for p in model.parameters]
        steps = model.expressions.graph.evaluate(arithmetic_for(FIRST_BITS), ranges)
        squares = [as_ball(Fraction(0))] * model.order
        for i, _, place in model.expressions.entries:
            low, high = (abs(as_ball(end)) for end in steps[place])
            squares[i] += low.max(high).upper() ** 2
        volume = math.prod(squares, start=as_ball(Fraction(1))).upper().sqrt()
    outer = ball_ends(volume)[1] if volume.is_finite() else math.inf
    return dict.fromkeys((-1, 1), Bracket(outer))  # type: ignore[arg-type]
