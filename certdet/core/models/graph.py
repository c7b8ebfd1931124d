"""Expressions as one flat list of steps, in which equal subexpressions occur once.

A chain of n definitions can stand for a tree of 2^n nodes, and a sum of n terms is n steps deep.
So nothing may expand a graph as a tree, or recurse on it: walk the list instead.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from certdet.core.budget import check_deadline

FUNCTIONS = ("exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "abs")


class Node(NamedTuple):
    """One step. `operands` are the places of earlier steps in the list.

    op                    operands  value
    number                0         a Fraction
    parameter             0         its place among the model's parameters
    pi                    0
    add, sub, mul, div    2
    neg, and FUNCTIONS    1
    power                 1         an integer, 0 or at least 2; 0^0 is 1
    root                  1         an integer, at least 2; the operand must not be negative

    Only `div`, `root`, `log` and `tan` can be undefined.
    """

    op: str
    operands: tuple[int, ...] = ()
    value: Any = None


def apply(node: Node, arithmetic: Any, operands: Sequence[Any]) -> Any:
    """The value of a step that is not a parameter, given the values of its operands."""
    if node.op in FUNCTIONS:
        return arithmetic.function(node.op, *operands)
    method = getattr(arithmetic, node.op)
    return method(*operands) if node.value is None else method(*operands, node.value)


@dataclass(frozen=True, repr=False)
class Graph:
    """The steps of some expressions, each after its operands. An expression is a place in it."""

    nodes: tuple[Node, ...]

    def __repr__(self) -> str:
        return f"<Graph of {len(self.nodes)} steps>"

    def evaluate(
        self, arithmetic: Any, parameters: Sequence[Any] | Mapping[int, Any] = ()
    ) -> list[Any]:
        """The value of every step in an `Arithmetic`, given the parameters' values in it."""
        values: list[Any] = []
        for node in self.nodes:
            if node.op == "parameter":
                values.append(parameters[node.value])
            else:
                values.append(apply(node, arithmetic, [values[k] for k in node.operands]))
            if len(values) % 4096 == 0:
                check_deadline()
        return values

    def parameters(self) -> list[int]:
        """The parameters that occur, in order."""
        return sorted(node.value for node in self.nodes if node.op == "parameter")

    @property
    def is_rational(self) -> bool:
        """Whether every step is a rational function of the parameters."""
        return not any(node.op in ("pi", "root", *FUNCTIONS) for node in self.nodes)

    def part(self, root: int) -> "Graph":
        """The steps that one expression needs. The last of them is that expression."""
        return extract(self.nodes, [root])[0]


def extract(nodes: Sequence[Node], roots: Iterable[int]) -> tuple[Graph, dict[int, int]]:
    """The graph of just these expressions, and the new place of each step that is kept.

    The order depends only on the expressions, so equal expressions give equal graphs.
    """
    places: dict[int, int] = {}
    kept: list[Node] = []
    for root in roots:
        stack = [root]
        while stack:
            if stack[-1] in places:
                stack.pop()
                continue
            op, operands, value = nodes[stack[-1]]
            if waiting := [k for k in reversed(operands) if k not in places]:
                stack += waiting
            else:
                places[stack.pop()] = len(kept)
                kept.append(Node(op, tuple([places[k] for k in operands]), value))
    return Graph(tuple(kept)), places
