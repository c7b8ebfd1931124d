"""Expressions as one list of operations, in which equal subexpressions share a place.

A chain of definitions can stand for a tree of exponential size, so nothing here recurses.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import flint
from flint import fmpq

from certdet.checker.errors import need
from certdet.checker.limits import spend
from certdet.checker.models.values import EXACT, Value

FUNCTIONS = ("exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "abs")
LARGEST_EXPONENT = 10_000


class Node(NamedTuple):
    """An operation on the expressions at the places `operands`, which come before it.

    `op` is add, sub, mul, div, neg, pi or one of FUNCTIONS; or one of these, with a `value`:
    number (a rational), parameter (its index), power (an exponent ≥ 0) and root (a degree ≥ 2).
    """

    op: str
    operands: tuple[int, ...] = ()
    value: Any = None

    def apply(self, arithmetic: Any, operands: Sequence[Any]) -> Any:
        """The result in a number system, which has the methods that `Exact` has."""
        if self.op in FUNCTIONS:
            return arithmetic.function(self.op, *operands)
        extra = () if self.value is None else (self.value,)
        return getattr(arithmetic, self.op)(*operands, *extra)


class Graph:
    """An expression is a place in `nodes`. The list only grows, so a place keeps its meaning."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._places: dict[Any, int] = {}
        self._constants: dict[int, Value] = {}

    def add(self, op: str, *operands: int, value: Any = None) -> int:
        """The place of an operation. A constant that is found to be rational becomes a number."""
        spend(5)
        key = op, operands, (value.p, value.q) if op == "number" else value
        if (place := self._places.get(key, self._neutral(op, operands))) is not None:
            return place
        node, place = Node(op, operands, value), len(self.nodes)
        if op != "parameter" and all(k in self._constants for k in operands):
            constant = node.apply(EXACT, [self._constants[k] for k in operands])
            if op != "number" and isinstance(constant, fmpq):
                return self.number(constant)
            self._constants[place] = constant
        self.nodes.append(node)
        self._places[key] = place
        return place

    def _neutral(self, op: str, operands: tuple[int, ...]) -> int | None:
        """x, if the operation is x ± 0, 0 + x, x·1, 1·x, x/1 or -(-x)."""
        if op == "neg" and self.nodes[operands[0]].op == "neg":
            return self.nodes[operands[0]].operands[0]
        if len(operands) == 2:
            for x, other in (operands, operands[::-1])[: 1 + (op in ("add", "mul"))]:
                if self.rational(other) == int(op in ("mul", "div")):
                    return x
        return None

    def number(self, value: fmpq | int) -> int:
        """The place of a rational."""
        return self.add("number", value=fmpq(value))

    def radians(self, degrees: int) -> int:
        """The place of degrees / 180 · π."""
        return self.add("mul", self.add("div", degrees, self.number(180)), self.add("pi"))

    def power(self, base: int, exponent: int) -> int:
        """A power of a root if the exponent is a short rational; else exp(exponent · log base)."""
        y = self.rational(exponent)
        need(y is None or abs(y) <= LARGEST_EXPONENT, f"an exponent is beyond ±{LARGEST_EXPONENT}")
        if y is None or max(abs(y.p), y.q) > LARGEST_EXPONENT:
            return self.add("exp", self.add("mul", exponent, self.add("log", base)))
        if y.q != 1:
            base = self.add("root", base, value=int(y.q))
        if y < 0:
            base = self.add("div", self.number(1), base)
        return base if abs(y.p) == 1 else self.add("power", base, value=abs(int(y.p)))

    def rational(self, place: int) -> fmpq | None:
        """The value of an expression that is a number."""
        return self.nodes[place].value if self.nodes[place].op == "number" else None

    def is_constant(self, place: int) -> bool:
        """Whether an expression has no parameter in it."""
        return place in self._constants

    def needed(self, roots: Iterable[int]) -> list[int]:
        """The places of these expressions and of all their parts, in rising order."""
        found = set(roots)
        stack = list(found)
        while stack:
            for k in self.nodes[stack.pop()].operands:
                if k not in found:
                    found.add(k)
                    stack.append(k)
        spend(len(found))
        return sorted(found)

    def evaluate(
        self, places: Sequence[int], arithmetic: Any, parameters: Sequence[Any] | Mapping[int, Any]
    ) -> dict[int, Any]:
        """The value at each of `places`, a list from `needed`, given those of the parameters.

        It counts the work of one ball operation for each. A costlier arithmetic adds its own.
        """
        spend(4 * len(places), flint.ctx.prec)
        values: dict[int, Any] = {}
        for place in places:
            node = self.nodes[place]
            if node.op == "parameter":
                values[place] = parameters[node.value]
            else:
                values[place] = node.apply(arithmetic, [values[k] for k in node.operands])
        return values

    def constant(self, place: int) -> Value:
        """The value of an expression without parameters, at the precision in force."""
        if (rational := self.rational(place)) is not None:
            return rational
        return self.evaluate(self.needed([place]), EXACT, ())[place]
