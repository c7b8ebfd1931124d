"""A model at one point: a rational value for each parameter."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from flint import arb, arb_mat

from certdet.core.budget import check_deadline
from certdet.core.integerbox import determinant
from certdet.core.models.arithmetic import ball_ends
from certdet.core.models.exact import Exact, as_ball
from certdet.core.models.graph import Graph, Node
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.models.parameters import Constant
from certdet.core.precision import ball_precision
from certdet.core.rationals import Extended
from certdet.core.sparse import SparseRows
from certdet.exact.request import ParameterPoint

LEAST_BITS = 96
_DOUBLINGS = 5
"""Of the working precision. A ball that still holds 0 after these is most likely around 0."""
_SPARSE_FROM = 40
_VAST_BITS = 300_000
_VAST = arb((1, _VAST_BITS))


def determinant_at(
    model: ParametricMatrix, point: ParameterPoint, bits: int = LEAST_BITS
) -> tuple[Extended, Extended]:
    """Bounds on the determinant at a point where the model is defined; the same on every run.

    They are equal if every entry is found to be rational. Otherwise they agree to `bits` bits,
    unless the determinant cancels to zero or nearly so. They are infinite if no precision that was
    tried could show an entry to be finite.
    """
    parts, n = model.expressions, model.order
    rows, columns, places = ([entry[k] for entry in parts.entries] for k in range(3))
    for doubling in range(_DOUBLINGS):
        with ball_precision((bits + 32) << doubling):
            steps = parts.graph.evaluate(Exact(), point)
            values = [steps[place] for place in places]
            if rational := all(isinstance(value, Fraction) for value in values):
                break
            balls = arb_mat(n, n)
            for i, j, value in zip(rows, columns, values, strict=True):
                balls[i, j] = as_ball(value)
            ball = balls.det()
            if ball.is_finite() and ball.rel_accuracy_bits() >= bits:
                break
        if n >= _SPARSE_FROM:
            check_deadline()
    if rational:
        member = SparseRows(n, rows, columns, values)
        value = determinant(member if n >= _SPARSE_FROM else tuple(member))
        return value, value
    size = abs(ball)
    if not size < _VAST:
        return -math.inf, math.inf
    if size < 1 / _VAST and not ball.is_zero():  # Such as exp(-10^12), too long to write out.
        least = Fraction(1, 2**_VAST_BITS)
        return Fraction(0) if ball > 0 else -least, Fraction(0) if ball < 0 else least
    return ball_ends(ball)


def signed_value(
    model: ParametricMatrix, point: ParameterPoint, sign: int, bits: int = LEAST_BITS
) -> Extended:
    """sign · det at the point if that is rational, and else a proved lower bound on it."""
    low, high = determinant_at(model, point, bits)
    return low if sign > 0 else -high


def bits_for(tolerance: Fraction) -> int:
    """A precision of points' values that is well within a relative tolerance."""
    needed = tolerance.denominator.bit_length() - tolerance.numerator.bit_length() + 16
    return max(LEAST_BITS, -(-needed // 64) * 64)


def central_point(model: ParametricMatrix) -> ParameterPoint:
    """The middle of each range, or a simple rational near it if an end is irrational."""
    point = []
    for parameter in model.parameters:
        low, high = parameter.inner()
        reach = 0 if parameter.is_rational else (high - low) / 64
        point.append(simplest_between((low + high) / 2 - reach, (low + high) / 2 + reach))
    return tuple(point)


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The rational of least denominator in [low, high], by continued fractions."""
    if low == high or low <= 0 <= high:
        return low if low == high else Fraction(0)
    if high < 0:
        return -simplest_between(-high, -low)
    (p, q), (r, s) = (1, 0), (0, 1)  # The number is (p·x + r) / (q·x + s), for x in the interval.
    while (whole := math.ceil(low)) > high:
        whole -= 1
        (p, q), (r, s) = (p * whole + r, q * whole + s), (p, q)
        low, high = 1 / (high - whole), 1 / (low - whole)
    return Fraction(p * whole + r, q * whole + s)


def held_at(model: ParametricMatrix, point: ParameterPoint) -> ParametricMatrix:
    """The same model, with the range of each parameter shrunk to its value at the point."""
    return narrowed(model, {k: (x, x) for k, x in enumerate(point)})


def narrowed(
    model: ParametricMatrix, spans: Mapping[int, tuple[Fraction, Fraction]]
) -> ParametricMatrix:
    """The same model, with these ranges for the parameters at these places."""
    parameters = list(model.parameters)
    for k, span in spans.items():
        low, high = (Constant(Graph((Node("number", (), end),))) for end in span)
        parameters[k] = replace(parameters[k], lower=low, upper=high)
    return ParametricMatrix._of(replace(model.expressions, parameters=tuple(parameters)))
