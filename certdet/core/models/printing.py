"""A graph as text that the parser reads back to the same graph."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from certdet.core.models.graph import Graph
from certdet.core.printing import exact_text

_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)
_INFIX = {
    "add": (" + ", _SUM),
    "sub": (" - ", _SUM),
    "mul": ("*", _PRODUCT),
    "div": ("/", _PRODUCT),
}
_LARGEST_REPEATED = 12
_DEEPEST = 30

Piece = str | tuple[int, int]
"""Text; or an operand, with how tightly it must bind to go without brackets."""


def expression_text(
    graph: Graph, root: int, names: Mapping[int, str], *, define: bool = False, pi: str = "pi"
) -> str:
    """One expression, in which the steps that have `names` go by them.

    With `define`, the root itself is written out. The text is as long as the tree that remains,
    so `names` must hold what `steps_to_name` gives. `pi` is how to write that constant.
    """
    text: list[str] = []
    stack: list[Piece] = [(root, _SUM)]
    while stack:
        piece = stack.pop()
        if isinstance(piece, str):
            text.append(piece)
        elif piece[0] in names and not (define and piece[0] == root):
            text.append(names[piece[0]])
        else:
            binding, pieces = _pieces(graph, piece[0], pi)
            stack += reversed(pieces if binding >= piece[1] else ["(", *pieces, ")"])
    return "".join(text)


def _pieces(graph: Graph, place: int, pi: str) -> tuple[int, list[Piece]]:
    op, operands, value = graph.nodes[place]
    if op == "number":
        text = exact_text(value)
        return _PRODUCT if "/" in text else _SIGNED if value < 0 else _ATOM, [text]
    if op == "pi":
        return _ATOM, [pi]
    x = operands[0]
    if op in _INFIX:
        sign, binding = _INFIX[op]
        return binding, [(x, binding), sign, (operands[1], _POWER if binding else _PRODUCT)]
    if op == "neg":
        return _SIGNED, ["-", (x, _POWER)]
    if op == "power":
        return _POWER, [(x, _ATOM), f"^{value}"]
    if op == "root" and value > 2:
        return _POWER, [(x, _ATOM), f"^(1/{value})"]
    return _ATOM, ["sqrt" if op == "root" else op, "(", (x, _SUM), ")"]


def steps_to_name(graph: Graph, roots: Iterable[int], named: Collection[int]) -> list[int]:
    """The steps beyond those `named` that need a name: long repeated ones, and deep ones."""
    uses = Counter(roots)
    uses.update(k for node in graph.nodes for k in node.operands)
    sizes: list[int] = []
    depths: list[int] = []
    chosen = []
    for place, (op, operands, value) in enumerate(graph.nodes):
        size = 1 + sum(sizes[k] for k in operands)
        if op == "number":
            size += (value.numerator.bit_length() + value.denominator.bit_length()) // 64
        depth = max((depths[k] + 1 for k in operands), default=0)
        if op in _INFIX and _INFIX.get(graph.nodes[operands[0]].op, "  ")[1] == _INFIX[op][1]:
            depth = max(depths[operands[0]], depths[operands[1]] + 1)  # a + b + c is flat
        if place in named:
            size, depth = 1, 0
        elif depth > _DEEPEST or (size > _LARGEST_REPEATED and uses[place] > 1):
            chosen.append(place)
            size, depth = 1, 0
        sizes.append(size)
        depths.append(depth)
    return chosen
