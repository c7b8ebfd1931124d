"""Making a graph, step by step."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from certdet.core.budget import check_deadline
from certdet.core.errors import InputError
from certdet.core.models.exact import MAX_BITS, Exact, Value, bits
from certdet.core.models.graph import Graph, Node, apply
from certdet.core.precision import ball_precision

MAX_STEPS = 2_000_000
MAX_POWER = 10_000
MAX_COMPUTED_BITS = 2**26
"""The length of all the constants that are computed from others, together."""

_RATIONAL = ("add", "sub", "mul", "div", "power")
_EXACT = Exact()


class Builder:
    """A growing list of steps. Each method returns the place of the expression that it makes.

    Equal steps share a place. A step on constants becomes a number if its value is found to be
    rational, and x + 0, x·1 and -(-x) become x. Nothing else is simplified, since x/x, x - x and
    0·x would lose the points where they are undefined.
    """

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._places: dict[Node, int] = {}
        self._constants: dict[int, Value] = {}
        self._computed_bits = 0
        self.zero, self.one = self.number(Fraction(0)), self.number(Fraction(1))

    def _place(self, node: Node) -> int:
        place = self._places.setdefault(node, len(self.nodes))
        if place == len(self.nodes):
            if place >= MAX_STEPS:
                raise InputError(f"the model is beyond the limit of {MAX_STEPS} operations")
            if place % 4096 == 4095:
                check_deadline()
            self.nodes.append(node)
        return place

    def number(self, value: Fraction) -> int:
        place = self._place(Node("number", (), value))
        self._constants[place] = value
        return place

    def parameter(self, index: int) -> int:
        return self._place(Node("parameter", (), index))

    def is_constant(self, x: int) -> bool:
        """Whether an expression has no parameter in it."""
        return x in self._constants

    def rational(self, x: int) -> Fraction | None:
        """The value of an expression that is a number."""
        return self.nodes[x].value if self.nodes[x].op == "number" else None

    def step(self, op: str, *operands: int, value: Any = None) -> int:
        """Any step of `Node` but a number or a parameter."""
        if (same := self._unchanged(op, operands)) is not None:
            return same
        node = Node(op, operands, value)
        if node in self._places or not all(k in self._constants for k in operands):
            return self._place(node)
        with ball_precision(128):
            result = apply(node, _EXACT, [self._constants[k] for k in operands])
        if isinstance(result, Fraction):
            self._count(result)
            return self.number(result)
        if op in _RATIONAL and all(self.nodes[k].op == "number" for k in operands):
            raise InputError(f"a constant is beyond the limit of {MAX_BITS} bits")
        place = self._place(node)
        self._constants[place] = result
        return place

    def include(self, graph: Graph) -> list[int]:
        """The places here of all the steps of a graph."""
        places: list[int] = []
        for op, operands, value in graph.nodes:
            if op in ("number", "parameter"):
                places.append(getattr(self, op)(value))
            else:
                places.append(self.step(op, *(places[k] for k in operands), value=value))
        return places

    def _unchanged(self, op: str, operands: tuple[int, ...]) -> int | None:
        if op == "neg" and self.nodes[operands[0]].op == "neg":
            return self.nodes[operands[0]].operands[0]
        if len(operands) != 2:
            return None
        neutral = self.zero if op in ("add", "sub") else self.one
        if operands[1] == neutral:
            return operands[0]
        return operands[1] if operands[0] == neutral and op in ("add", "mul") else None

    def _count(self, constant: Fraction) -> None:
        if bits(constant) > 1000:
            self._computed_bits += bits(constant)
        if self._computed_bits > MAX_COMPUTED_BITS:
            raise InputError(f"the constants are beyond the limit of {MAX_COMPUTED_BITS} bits")

    def power(self, base: int, exponent: int) -> int:
        """base^exponent, in the steps that a graph has.

        x^(-n) is (1/x)^n, and x^(p/q) is the q-th root of x to the power p. With any other
        exponent y, or a q beyond MAX_POWER, it is exp(y·log x).
        """
        value = self.rational(exponent)
        if value is not None and abs(value) > MAX_POWER:
            raise InputError(f"an exponent is beyond the limit of ±{MAX_POWER}")
        if value is None or max(value.denominator, abs(value.numerator)) > MAX_POWER:
            return self.step("exp", self.step("mul", exponent, self.step("log", base)))
        if value.denominator > 1:
            base = self.step("root", base, value=value.denominator)
        if value < 0:
            base = self.step("div", self.one, base)
        count = abs(value.numerator)
        return base if count == 1 else self.step("power", base, value=count)

    def call(self, name: str, x: int) -> int:
        """`sqrt`, or one of `graph.FUNCTIONS`."""
        return self.step("root", x, value=2) if name == "sqrt" else self.step(name, x)

    def radians(self, degrees: int) -> int:
        half_turns = self.step("div", degrees, self.number(Fraction(180)))
        return self.step("mul", half_turns, self.step("pi"))

    def combination(self, terms: Iterable[tuple[Fraction, int]]) -> int:
        """The sum of coefficient·expression, with signs as a person would write them."""
        total = self.zero
        for coefficient, x in terms:
            if total != self.zero:
                term = self.step("mul", self.number(abs(coefficient)), x)
                total = self.step("sub" if coefficient < 0 else "add", total, term)
            elif coefficient == -1:
                total = self.step("neg", x)
            else:
                total = self.step("mul", self.number(coefficient), x)
        return total
