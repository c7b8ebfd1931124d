"""A small expression as a product of powers of irreducible polynomials.

Each step that is not a polynomial operation, such as a parameter or a sine, is a variable. FLINT
expands and factors. Where the expression is defined, the product has the same value.
"""

import operator
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from certdet.core.models.builder import Builder
from certdet.core.models.exact import bits
from certdet.core.models.graph import Graph, Node, extract
from certdet.core.rationals import to_rational

_MOST_STEPS = 1000
_MOST_VARIABLES = 20
_MOST_DEGREE = 40
_MOST_TERMS = 300
_MOST_BITS = 1000


def factored(graph: Graph) -> Graph | None:
    """The last step of a graph as such a product; None if it is too large, or has one factor."""
    if len(graph.nodes) > _MOST_STEPS:
        return None
    variables = _variables(graph)
    polynomial = _expanded(graph, variables) if 0 < len(variables) <= _MOST_VARIABLES else None
    if polynomial is None:
        return None
    constant, factors = polynomial.factor()
    if sum(count for _, count in factors) == 1:
        return None
    builder = Builder()
    places = builder.include(graph)

    def product(first: int, powers: Any) -> int:
        for base, count in powers:
            if count:
                power = builder.power(base, builder.number(Fraction(int(count))))
                first = builder.step("mul", first, power)
        return first

    def written_out(factor: Any) -> int:
        bases = [places[k] for k in variables]
        return builder.combination(
            (to_rational(coefficient), product(builder.one, zip(bases, counts, strict=True)))
            for counts, coefficient in factor.terms()
        )

    powers = [(written_out(factor), count) for factor, count in factors]
    return extract(builder.nodes, [product(builder.number(to_rational(constant)), powers)])[0]


def _is_polynomial(graph: Graph, node: Node) -> bool:
    if node.op == "div":
        return graph.nodes[node.operands[1]].op == "number"
    return node.op in ("number", "add", "sub", "mul", "neg", "power")


def _variables(graph: Graph) -> list[int]:
    """The other steps that the last one reaches through polynomial operations."""
    reached = {len(graph.nodes) - 1}
    for place in reversed(range(len(graph.nodes))):
        if place in reached and _is_polynomial(graph, graph.nodes[place]):
            reached.update(graph.nodes[place].operands)
    return [k for k in sorted(reached) if not _is_polynomial(graph, graph.nodes[k])]


def _expanded(graph: Graph, variables: list[int]) -> Any:
    ring = fmpq_mpoly_ctx.get(("x", len(variables)), "lex")
    values = dict(zip(variables, ring.gens(), strict=True))
    for place, node in enumerate(graph.nodes):
        if not _is_polynomial(graph, node) or any(k not in values for k in node.operands):
            continue
        operands = [values[k] for k in node.operands]
        if node.op == "number":
            result = ring.constant(fmpq(*node.value.as_integer_ratio()))
        elif node.op == "power":
            result = ring.constant(1)
            for _ in range(node.value):
                if _is_large(result := result * operands[0]):
                    return None
        else:
            result = getattr(operator, node.op.replace("div", "truediv"))(*operands)
        if _is_large(result):
            return None
        values[place] = result
    return values[len(graph.nodes) - 1]


def _is_large(polynomial: Any) -> bool:
    if len(polynomial) > _MOST_TERMS or polynomial.total_degree() > _MOST_DEGREE:
        return True
    return any(bits(to_rational(x)) > _MOST_BITS for x in polynomial.coeffs())
