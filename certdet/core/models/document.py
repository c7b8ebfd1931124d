"""A model as the object of a model file."""

import itertools
from dataclasses import replace
from typing import Any

from certdet.core.models.draft import Expressions
from certdet.core.models.graph import Graph, Node
from certdet.core.models.parameters import Constant
from certdet.core.models.parser import written_name
from certdet.core.models.printing import expression_text, steps_to_name

_LARGEST_DENSE = 40


def is_sparse(model: Expressions) -> bool:
    """Whether a model is large and mostly zeros."""
    return model.order > _LARGEST_DENSE and 4 * len(model.entries) < model.order**2


def to_document(model: Expressions, dense: bool = False) -> dict[str, Any]:
    """Strings that read back to an equal model, in a length proportional to its graph's.

    Unless `dense` is set, a model that `is_sparse` lists only its nonzero entries.
    """
    writer = _Writer(model)
    ranges = {
        written_name(p.name): [writer.end(p.lower, p.unit), writer.end(p.upper, p.unit)]
        for p in model.parameters
    }
    roots = [*(x for _, _, x in model.entries), *(model.rhs or ())]
    texts = writer.texts(model.graph, roots, named_steps(model), model.lets)
    content: dict[str, Any] = {"parameters": ranges} | ({"let": writer.let} if writer.let else {})
    n = model.order
    if not dense and is_sparse(model):
        content["order"] = n
        content["nonzeros"] = [[i + 1, j + 1, texts[x]] for i, j, x in model.entries]
    else:
        content["entries"] = rows = [["0"] * n for _ in range(n)]
        for i, j, x in model.entries:
            rows[i][j] = texts[x]
    if model.rhs is not None:
        content["rhs"] = [texts[x] for x in model.rhs]
    return content


def expression_texts(model: Expressions, graphs: list[Graph]) -> tuple[dict[str, str], list[str]]:
    """Definitions, and the text of each graph's last step in those and the model's parameters."""
    nodes: list[Node] = []
    roots = []
    for graph in graphs:
        start = len(nodes)
        nodes += [x._replace(operands=tuple(start + k for k in x.operands)) for x in graph.nodes]
        roots.append(len(nodes) - 1)
    joined = replace(model, graph=Graph(tuple(nodes)))
    writer = _Writer(joined)
    texts = writer.texts(joined.graph, roots, named_steps(joined))
    return writer.let, [texts[root] for root in roots]


def named_steps(model: Expressions) -> dict[int, str]:
    """The steps that the parameters' names stand for: in radians, if they are given in degrees."""
    names: dict[int, str] = {}
    converting: dict[int, tuple[str, int]] = {}
    for place, (op, operands, value) in enumerate(model.graph.nodes):
        if op == "parameter":
            parameter = model.parameters[value]
            name, steps_left = written_name(parameter.name), 2 if parameter.unit else 0
        elif operands and operands[0] in converting:
            name, steps_left = converting[operands[0]]
        else:
            continue
        if steps_left:  # the two steps of Builder.radians, which nothing else can use
            converting[place] = name, steps_left - 1
        else:
            names[place] = name
    return names


class _Writer:
    def __init__(self, model: Expressions) -> None:
        taken = {p.name for p in model.parameters} | {name for name, _ in model.lets}
        self._fresh = (name for k in itertools.count(1) if (name := f"t{k}") not in taken)
        self._pi = "(180 deg)" if "pi" in taken else "pi"
        self.let: dict[str, str] = {}

    def texts(
        self,
        graph: Graph,
        roots: list[int],
        parameters: dict[int, str],
        lets: tuple[tuple[str, int], ...] = (),
    ) -> dict[int, str]:
        """The text of each root. What they need is added to `let`."""
        defined = {
            x: written_name(name)
            for name, x in reversed(lets)
            if graph.nodes[x].operands and x not in parameters
        }
        for x in steps_to_name(graph, roots, defined | parameters):
            defined[x] = next(self._fresh)
        names = defined | parameters
        for x in sorted(defined):
            self.let[names[x]] = expression_text(graph, x, names, define=True, pi=self._pi)
        return {x: expression_text(graph, x, names, pi=self._pi) for x in set(roots)}

    def end(self, end: Constant, unit: str) -> str:
        if end.rational is not None:
            return f"{end} {unit}".rstrip()
        root = len(end.graph.nodes) - 1
        text = self.texts(end.graph, [root], {})[root]
        return f"({text}) {unit}" if unit else text
