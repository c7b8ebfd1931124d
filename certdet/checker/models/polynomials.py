"""Expressions as polynomials with rational coefficients, in those of their parts that are not."""

import operator
from collections.abc import Sequence

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from certdet.checker.limits import spend
from certdet.checker.models.graph import Graph


def as_polynomials(graph: Graph, roots: Sequence[int]) -> tuple[list[int], list[fmpq_mpoly]]:
    """The places that serve as variables, in rising order, and each root as a polynomial in them.

    A root is defined wherever the variables that it is built from are.
    """
    reached, variables = set(roots), []
    for x in reversed(graph.needed(roots)):
        op, operands, _ = graph.nodes[x]
        if x not in reached:
            continue
        if op in ("number", "add", "sub", "mul", "neg", "power") or (
            op == "div" and graph.rational(operands[1])
        ):
            reached.update(operands)
        else:
            variables.append(x)
    variables.reverse()
    spend(len(variables) ** 2)
    ring = fmpq_mpoly_ctx.get(("x", len(variables)), "lex")
    found = dict(zip(variables, ring.gens(), strict=True))
    for x in sorted(reached - found.keys()):
        op, operands, value = graph.nodes[x]
        parts = [found[k] for k in operands]
        if op == "number":
            found[x] = ring.constant(value)
        elif op == "power":
            found[x] = ring.constant(1)
            for _ in range(value):
                found[x] = polynomial_product(found[x], parts[0])
        elif op == "div":
            found[x] = polynomial_product(
                parts[0], ring.constant(1 / graph.nodes[operands[1]].value)
            )
        elif op == "mul":
            found[x] = polynomial_product(*parts)
        else:
            spend(sum(map(len, parts)) * (1 + len(variables) // 8), sum(map(_height, parts)))
            found[x] = getattr(operator, op)(*parts)
    return variables, [found[x] for x in roots]


def polynomial_product(p: fmpq_mpoly, q: fmpq_mpoly) -> fmpq_mpoly:
    """p · q, with its work counted."""
    spend(5 + len(p) * len(q) * (1 + p.context().nvars() // 8), _height(p) + _height(q))
    return p * q


def _height(p: fmpq_mpoly) -> int:
    return max((x.height_bits() for x in p.coeffs()), default=0)
