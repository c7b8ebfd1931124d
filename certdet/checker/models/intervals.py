"""Interval arithmetic whose ends are values, so that 1 - t² is seen to be ≥ 0 on [-1, 1].

The ends bound an expression at those points of a box where it is defined. Finite ends do not
prove that it is defined. An end that is a ball holds a true bound; one that is not finite says
nothing.
"""

from typing import NamedTuple

import flint
from flint import arb, fmpq

from certdet.checker.limits import spend
from certdet.checker.models.graph import Graph, Node
from certdet.checker.models.values import EXACT, Exact, Value, ball, sign_of


class Ends(NamedTuple):
    """A lower and an upper bound."""

    low: Value
    high: Value

    def sign(self) -> int:
        """1 or -1 if all that lies between has that sign; else 0."""
        return 1 if sign_of(self.low) == 1 else -1 if sign_of(self.high) == -1 else 0

    def leans(self, side: int) -> bool:
        """Whether side · x ≥ 0 for all x between."""
        return sign_of(self.low if side > 0 else self.high) in (0, side)


_ZERO, _ONE = fmpq(0), fmpq(1)
_UNKNOWN = Ends(arb.nan(), arb.nan())


class Intervals:
    """The arithmetic of `Ends`."""

    def __init__(self, exact: Exact = EXACT) -> None:
        self.exact = exact

    def _hull(self, *values: Value) -> Ends:
        spend(8 * len(values), flint.ctx.prec)
        if not all(isinstance(x, fmpq) or ball(x).is_finite() for x in values):
            return _UNKNOWN
        low = high = values[0]
        for x in values[1:]:
            low, high = self._extreme(-1, low, x), self._extreme(1, high, x)
        return Ends(low, high)

    def _extreme(self, side: int, x: Value, y: Value) -> Value:
        if isinstance(x, fmpq) and isinstance(y, fmpq):
            return max(x, y) if side > 0 else min(x, y)
        if (order := sign_of(self.exact.sub(x, y))) is not None:
            return x if order == side else y
        return ball(x).max(ball(y)) if side > 0 else ball(x).min(ball(y))

    def number(self, x: Value | int) -> Ends:
        value = fmpq(x) if isinstance(x, int) else x
        return Ends(value, value)

    def pi(self) -> Ends:
        return self.number(self.exact.pi())

    def add(self, x: Ends, y: Ends) -> Ends:
        return Ends(*map(self.exact.add, x, y))

    def neg(self, x: Ends) -> Ends:
        return Ends(*map(self.exact.neg, reversed(x)))

    def sub(self, x: Ends, y: Ends) -> Ends:
        return self.add(x, self.neg(y))

    def mul(self, x: Ends, y: Ends) -> Ends:
        return self._hull(*(self.exact.mul(a, b) for a in x for b in y))

    def div(self, x: Ends, y: Ends) -> Ends:
        if {sign_of(y.low), sign_of(y.high)} not in ({1}, {-1}):
            return _UNKNOWN
        return self._hull(*(self.exact.div(a, b) for a in x for b in y))

    def _abs(self, x: Ends) -> Ends:
        if x.leans(1) or x.leans(-1):
            return x if x.leans(1) else self.neg(x)
        return Ends(_ZERO, self._hull(self.exact.neg(x.low), x.high).high)

    def power(self, x: Ends, exponent: int) -> Ends:
        rising = x if exponent % 2 else self._abs(x)
        return Ends(*(self.exact.power(end, exponent) for end in rising))

    def root(self, x: Ends, degree: int) -> Ends:
        low = x.low if sign_of(x.low) == 1 else _ZERO
        high = x.high if sign_of(x.high) in (0, 1) else ball(x.high).abs_upper()
        return Ends(self.exact.root(low, degree), self.exact.root(high, degree))

    def function(self, name: str, x: Ends) -> Ends:
        if name == "abs":
            return self._abs(x)
        if name in ("sin", "cos"):
            return self._sinusoid(name, x)
        if name == "log" and {sign_of(x.low), sign_of(x.high)} != {1}:
            return _UNKNOWN
        if name == "tan" and not self._sinusoid("cos", x).sign():
            return _UNKNOWN
        rising = self._abs(x) if name == "cosh" else x
        return Ends(*(self.exact.function(name, end) for end in rising))

    def _sinusoid(self, name: str, x: Ends) -> Ends:
        """An extremum is at an end, or else a whole number of turns from a crest or a trough."""
        turns = ball(x.low).union(ball(x.high)) / (2 * arb.pi()) - fmpq(int(name == "sin"), 4)
        if not turns.is_finite():
            return Ends(-_ONE, _ONE)
        low, high = self._hull(*(self.exact.function(name, end) for end in x))
        trough, crest = (turns + fmpq(1, 2)).contains_integer(), turns.contains_integer()
        return Ends(-_ONE if trough else low, _ONE if crest else high)

    def bounds(self, graph: Graph, places: list[int], box: dict[int, Ends]) -> dict[int, Ends]:
        """As `graph.evaluate`, but x · x is taken as a square."""
        spend(10 * len(places), flint.ctx.prec)
        found: dict[int, Ends] = {}
        for place in places:
            node = graph.nodes[place]
            if node.op == "parameter":
                found[place] = box[node.value]
            elif node.op == "mul" and node.operands[0] == node.operands[1]:
                found[place] = self.power(found[node.operands[0]], 2)
            else:
                found[place] = node.apply(self, [found[k] for k in node.operands])
        return found

    def slopes(self, graph: Graph, places: list[int], bounds: dict[int, Ends]) -> dict[int, Ends]:
        """Bounds on the derivative of the last of `places` in each parameter, by the chain rule.

        The expression must be defined on the whole box. Where a result has a finite end, the
        expression is Lipschitz in that parameter, so the mean value theorem holds.
        """
        adjoints, found = {places[-1]: self.number(1)}, {}
        for place in reversed(places):
            node = graph.nodes[place]
            if node.op == "parameter":
                found[node.value] = adjoints[place]
            for which, k in enumerate(node.operands):
                term = self.mul(adjoints[place], self._partial(node, which, bounds[place], bounds))
                adjoints[k] = self.add(adjoints[k], term) if k in adjoints else term
        return found

    def _partial(self, node: Node, which: int, result: Ends, bounds: dict[int, Ends]) -> Ends:
        """The derivative of an operation in its first or its second operand."""
        one, x, y = self.number(1), bounds[node.operands[0]], bounds[node.operands[-1]]
        derivatives = {
            "add": lambda: one,
            "sub": lambda: self.number(1 - 2 * which),
            "neg": lambda: self.number(-1),
            "mul": lambda: x if which else y,
            "div": lambda: self.div(self.neg(result) if which else one, y),
            "power": lambda: self.mul(self.number(node.value), self.power(x, abs(node.value - 1))),
            "root": lambda: self.div(result, self.mul(self.number(node.value), x)),
            "exp": lambda: result,
            "log": lambda: self.div(one, x),
            "sin": lambda: self.function("cos", x),
            "cos": lambda: self.neg(self.function("sin", x)),
            "tan": lambda: self.add(one, self.power(result, 2)),
            "atan": lambda: self.div(one, self.add(one, self.power(x, 2))),
            "sinh": lambda: self.function("cosh", x),
            "cosh": lambda: self.function("sinh", x),
            "tanh": lambda: self.sub(one, self.power(result, 2)),
            "abs": lambda: one if x.leans(1) else Ends(-_ONE, -_ONE if x.leans(-1) else _ONE),
        }
        return derivatives[node.op]()
