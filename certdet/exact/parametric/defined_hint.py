"""A certificate's `defined`: what the checker needs to see that a model is defined."""

from dataclasses import replace

from certdet.core.budget import Budget
from certdet.core.models.builder import Builder
from certdet.core.models.document import to_document
from certdet.core.models.draft import Expressions
from certdet.core.models.graph import Graph, extract
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.printing import exact_text
from certdet.core.proofs import Json
from certdet.exact.parametric.definedness import open_conditions, prove_defined
from certdet.exact.parametric.expression_factors import factored
from certdet.exact.parametric.expression_signs import Cut, Face


def defined_hint(model: ParametricMatrix) -> Json | None:
    """The hint, or None if interval arithmetic on the whole ranges is enough, as it mostly is.

    It repeats `prove_defined`, with no limit on time, and raises what that raises.
    """
    operands = [search.graph for _, search in open_conditions(model.expressions)]
    if not operands:
        return None
    proofs = prove_defined(model, Budget())
    searched = {proof.graph for proof in proofs}
    pairs = [(x, y) for x in operands if x not in searched and (y := factored(x)) is not None]
    graphs = [*(proof.graph for proof in proofs), *(side for pair in pairs for side in pair)]
    let, texts = _texts(model.expressions, graphs)
    signs = [
        {
            "expression": texts[proof.graph],
            "sign": proof.side,
            "strict": proof.strict,
            "bits": proof.bits,
            "steps": [_step(step) for step in proof.steps],
        }
        for proof in proofs
    ]
    identities = [[texts[x], texts[y]] for x, y in pairs]
    return {"let": let, "signs": signs, "identities": identities}


def _step(step: Cut | Face | None) -> Json:
    if isinstance(step, Cut):
        return {"parameter": step.parameter, "at": exact_text(step.at)}
    return {} if step is None else {"lower": list(step.lower), "upper": list(step.upper)}


def _texts(model: Expressions, graphs: list[Graph]) -> tuple[Json, dict[Graph, str]]:
    """The last step of each graph in the model's parameters, and the definitions that they use."""
    builder = Builder()
    roots = [builder.include(graph)[-1] for graph in graphs]
    joined, new = extract(builder.nodes, roots)
    # Here a name stands for the number in its own unit: the graphs have the conversion of degrees.
    bare = tuple(replace(p, unit="") for p in model.parameters)
    written = to_document(Expressions(0, bare, joined, (), tuple(new[x] for x in roots), ()))
    return written.get("let", {}), dict(zip(graphs, written["rhs"], strict=True))
