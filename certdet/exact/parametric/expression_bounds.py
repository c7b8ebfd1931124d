"""Interval arithmetic on a model's expressions, with ends that stay exact where they can.

A ball cannot show that 1 - t² is at least 0 on [-1, 1], since its radius is rounded up. So each
end here is a value of `Exact` arithmetic: a rational, a rational plus a multiple of π, or a ball
that holds the bound. An end that is not finite says nothing.

Hypothesis: the expression is defined on the whole box. That lets a root ignore the negative part
of its operand's bounds. Use everything here inside `ball_precision`.
"""

from fractions import Fraction
from typing import NamedTuple

from flint import arb

from certdet.core.models.arithmetic import Arithmetic
from certdet.core.models.exact import Exact, Value, as_ball, sign
from certdet.core.models.graph import Graph, Node

_ZERO, _ONE = Fraction(0), Fraction(1)


class Bounds(NamedTuple):
    lower: Value
    upper: Value

    @property
    def sign(self) -> int | None:
        """1 or -1, if every value between the ends is proved to have that sign."""
        return 1 if sign(self.lower) == 1 else -1 if sign(self.upper) == -1 else None


def _unknown() -> Bounds:
    return Bounds(arb.nan(), arb.nan())


class Intervals(Arithmetic):
    """`Bounds` as a number system. Each step takes its operands as independent, save in x·x."""

    def __init__(self, exact: Exact) -> None:
        self.exact = exact

    def hull(self, *values: Value) -> Bounds:
        """The least and the greatest of some values."""
        low = high = values[0]
        for x in values[1:]:
            below, above = self._order(x, low), self._order(x, high)
            if None in (below, above) and not all(as_ball(y).is_finite() for y in values):
                return _unknown()
            low = as_ball(x).min(as_ball(low)) if below is None else x if below < 0 else low
            high = as_ball(x).max(as_ball(high)) if above is None else x if above > 0 else high
        return Bounds(low, high)

    def _order(self, x: Value, y: Value) -> int | None:
        if isinstance(x, Fraction) and isinstance(y, Fraction):
            return 1 if x > y else -1
        return sign(self.exact.sub(x, y))

    def number(self, value: Fraction) -> Bounds:
        return Bounds(value, value)

    def pi(self) -> Bounds:
        return Bounds(self.exact.pi(), self.exact.pi())

    def add(self, x: Bounds, y: Bounds) -> Bounds:
        return Bounds(self.exact.add(x.lower, y.lower), self.exact.add(x.upper, y.upper))

    def neg(self, x: Bounds) -> Bounds:
        return Bounds(self.exact.neg(x.upper), self.exact.neg(x.lower))

    def sub(self, x: Bounds, y: Bounds) -> Bounds:
        return self.add(x, self.neg(y))

    def mul(self, x: Bounds, y: Bounds) -> Bounds:
        if x is y:  # every method returns a new object, so this is one step twice
            return self.power(x, 2)
        return self.hull(*(self.exact.mul(a, b) for a in x for b in y))

    def div(self, x: Bounds, y: Bounds) -> Bounds:
        if y.sign is None or 0 in map(sign, y):
            return _unknown()
        return self.hull(*(self.exact.div(a, b) for a in x for b in y))

    def _magnitude(self, x: Bounds) -> Bounds:
        if sign(x.lower) in (0, 1):
            return Bounds(*x)
        if sign(x.upper) in (0, -1):
            return self.neg(x)
        return Bounds(_ZERO, self.hull(self.exact.neg(x.lower), x.upper).upper)

    def power(self, x: Bounds, exponent: int) -> Bounds:
        ends = x if exponent % 2 else self._magnitude(x)
        return Bounds(*(self.exact.power(end, exponent) for end in ends))

    def root(self, x: Bounds, degree: int) -> Bounds:
        high = x.upper if sign(x.upper) in (0, 1) else as_ball(x.upper).abs_upper()
        low = x.lower if sign(x.lower) == 1 else _ZERO
        return Bounds(self.exact.root(low, degree), self.exact.root(high, degree))

    def function(self, name: str, x: Bounds) -> Bounds:
        if name == "abs":
            return self._magnitude(x)
        if name in ("sin", "cos"):
            return self._wave(name, x)
        if name == "log" and (x.sign != 1 or sign(x.upper) != 1):
            return _unknown()
        if name == "tan" and self._wave("cos", x).sign is None:
            return _unknown()
        increasing_on = self._magnitude(x) if name == "cosh" else x
        return Bounds(*(self.exact.function(name, end) for end in increasing_on))

    def _wave(self, name: str, x: Bounds) -> Bounds:
        """The values at the ends, and ±1 where a crest or a trough may lie between them."""
        half_turns = as_ball(x.lower).union(as_ball(x.upper)) / arb.pi()
        if not half_turns.is_finite():
            return Bounds(-_ONE, _ONE)
        from_crest = (half_turns - arb(name == "sin") / 2) / 2
        low, high = self.hull(*(self.exact.function(name, end) for end in x))
        return Bounds(
            -_ONE if (from_crest + arb(1) / 2).contains_integer() else low,
            _ONE if from_crest.contains_integer() else high,
        )

    def slopes(self, graph: Graph, values: list[Bounds]) -> dict[int, Bounds]:
        """Bounds on the last step's derivative in each parameter, by one backward pass.

        `values` are the steps' bounds on a box. At a corner of abs, both one-sided derivatives
        are enclosed, so the mean value theorem holds wherever the result is finite.
        """
        weights = {len(values) - 1: self.number(_ONE)}
        found = {}
        for place, node in reversed(list(enumerate(graph.nodes))):
            weight = weights.pop(place)
            if node.op == "parameter":
                found[node.value] = weight
            if node.operands:
                partials = self._partials(node, values[place], *(values[k] for k in node.operands))
                for k, partial in zip(node.operands, partials, strict=True):
                    term = self.mul(weight, Bounds(*partial))
                    weights[k] = self.add(weights[k], term) if k in weights else term
        return found

    def _partials(self, node: Node, result: Bounds, *operands: Bounds) -> list[Bounds]:
        one, x, y = self.number(_ONE), operands[0], operands[-1]
        match node.op:
            case "add":
                return [one, one]
            case "sub":
                return [one, self.neg(one)]
            case "neg":
                return [self.neg(one)]
            case "mul":
                return [y, x]
            case "div":
                return [self.div(one, y), self.neg(self.div(result, y))]
            case "power":
                count = self.number(Fraction(node.value))
                return [self.mul(count, self.power(x, max(node.value - 1, 0)))]
            case "root":
                return [self.div(result, self.mul(self.number(Fraction(node.value)), x))]
            case "exp":
                return [result]
            case "log":
                return [self.div(one, x)]
            case "sin" | "sinh":
                return [self.function(node.op.replace("sin", "cos"), x)]
            case "cos":
                return [self.neg(self.function("sin", x))]
            case "cosh":
                return [self.function("sinh", x)]
            case "tan":
                return [self.add(one, self.power(result, 2))]
            case "tanh":
                return [self.sub(one, self.power(result, 2))]
            case "atan":
                return [self.div(one, self.add(one, self.power(x, 2)))]
        assert node.op == "abs"
        if sign(x.lower) in (0, 1):
            return [one]
        return [Bounds(-_ONE, -_ONE if sign(x.upper) in (0, -1) else _ONE)]
