"""Proving that a model is defined, and so continuous, on its stated ranges.

Four operations put a condition on an operand. Each is proved in the graph's order, so the operand
is already known to be defined. Interval arithmetic settles most. For the rest, the certificate's
`defined` has lemmas on the signs of expressions. docs/reference/certificates.md specifies them.
"""

from collections import deque
from typing import NamedTuple

from flint import fmpq

from certdet.checker.errors import need
from certdet.checker.limits import new_step, spend
from certdet.checker.models.graph import Graph
from certdet.checker.models.intervals import Ends, Intervals
from certdet.checker.models.model import Model
from certdet.checker.models.polynomials import as_polynomials
from certdet.checker.models.values import Exact, sign_of
from certdet.checker.parsing.expressions import read_definitions, read_expression
from certdet.checker.parsing.fields import Field
from certdet.checker.precision import working_precision

_FAULTS = {
    "div": "a division by zero",
    "tan": "a pole of tan",
    "root": "a root of a negative number",
    "log": "a logarithm of a number that is not positive",
}
_ZERO_ONLY_WITH_OPERANDS = ("mul", "neg", "abs", "power", "root", "sinh", "tanh", "atan")
_BITS, _MOST_BITS = 128, 2**16

Box = dict[int, Ends]


class _Sign(NamedTuple):
    """side · x > 0 on the stated ranges, or ≥ if not `strict`, provided that x is defined there."""

    side: int
    strict: bool

    def follows_from(self, x: Ends) -> bool:
        return x.sign() == self.side if self.strict else x.leans(self.side)


def prove_defined(model: Model, hint: Field | None) -> None:
    """Raise Invalid unless each entry, and the right-hand side, has a value at every point."""
    graph, roots = model.graph, [*model.entries.values(), *model.rhs]
    lemmas, identities = ([], []) if hint is None else _proved_hints(model, hint)
    new_step()
    conditions = [
        (op, graph.add("cos", *operands) if op == "tan" else operands[-1])
        for op, operands, _ in [graph.nodes[k] for k in graph.needed(roots)]
        if op in _FAULTS
    ]
    places = graph.needed(x for _, x in (*conditions, *identities))
    box = _stated_box(model, places, _BITS)
    # Each of these two sets holds what is so of an expression, provided that it is defined.
    with working_precision(_BITS):
        bounds = _intervals(_BITS).bounds(graph, places, box)
        not_negative = {x for x in places if bounds[x].leans(1)}
        not_zero = {x for x in places if bounds[x].sign()}
    not_negative |= {x for x, sign in lemmas if sign.side > 0}
    not_zero |= {x for x, sign in lemmas if sign.strict}
    _add_products(graph, places, not_zero)
    for facts in (not_negative, not_zero):
        facts.update([x for x, same in identities if same in facts])
    _add_products(graph, places, not_zero)
    for op, x in conditions:
        safe = (op == "root" or x in not_zero) and (op in ("div", "tan") or x in not_negative)
        need(safe, f"the model is not proved defined on its ranges: it may have {_FAULTS[op]}")


def _add_products(graph: Graph, places: list[int], not_zero: set[int]) -> None:
    """Add the expressions that are not zero because their factors are not."""
    for x in places:
        op, operands, value = graph.nodes[x]
        if (
            op in ("exp", "cosh")
            or (op == "power" and value == 0)
            or (op == "div" and operands[0] in not_zero)
            or (op in _ZERO_ONLY_WITH_OPERANDS and not_zero.issuperset(operands))
        ):
            not_zero.add(x)


def _intervals(bits: int) -> Intervals:
    return Intervals(Exact(longest=32 * bits))


def _stated_box(model: Model, places: list[int], bits: int) -> Box:
    """The true ends, at a precision that grows with how narrow the range is."""
    graph, box = model.graph, {}
    for k in (graph.nodes[x].value for x in places if graph.nodes[x].op == "parameter"):
        for finer in (8 * bits, 64 * bits, 512 * _BITS):
            with working_precision(finer):
                box[k] = Ends(*map(graph.constant, model.parameters[k][1:3]))
                if sign_of(Exact().sub(*box[k])) is not None:
                    break
    return box


def _proved_hints(
    model: Model, hint: Field
) -> tuple[list[tuple[int, _Sign]], list[tuple[int, int]]]:
    """Expressions with their signs; and pairs x, y such that y = x wherever x is defined."""
    graph = model.graph
    names = {p.name: graph.add("parameter", value=k) for k, p in enumerate(model.parameters)}
    read_definitions(hint, graph, names)
    lemmas, identities = [], []
    for lemma in hint["signs"].items():
        x = read_expression(lemma["expression"], graph, names)
        lemmas.append((x, _proved_sign(model, x, lemma)))
    for pair in hint["identities"].items() if "identities" in hint else ():
        new_step()
        x, y = (read_expression(side, graph, names) for side in pair.items(2))
        variables, (p, q) = as_polynomials(graph, [x, y])
        pair.need(p == q, "is not an identity of polynomials")
        pair.need(set(variables) <= set(graph.needed([x])), "has a new part on its right side")
        identities.append((x, y))
    return lemmas, identities


def _proved_sign(model: Model, x: int, lemma: Field) -> _Sign:
    sign = _Sign(lemma["sign"].sign(), lemma["strict"].flag())
    bits = max(_BITS, lemma["bits"].index(_MOST_BITS + 1))
    places = model.graph.needed([x])
    queue = deque([_stated_box(model, places, bits)])
    for step in lemma["steps"].items():
        new_step()
        step.need(queue, "has no box left to deal with")
        with working_precision(bits):
            queue += _parts(model.graph, places, sign, queue.popleft(), step, _intervals(bits))
    lemma["steps"].need(not queue, "leave a box open")
    return sign


def _parts(
    graph: Graph, places: list[int], sign: _Sign, box: Box, step: Field, intervals: Intervals
) -> list[Box]:
    """Boxes within this one, such that the sign holds on it if it holds on them."""
    exact = intervals.exact
    spend(10 * len(box))

    def parameter(field: Field) -> int:
        k = field.index(max(box, default=-1) + 1)
        field.need(k in box, "is not a parameter of the expression")
        return k

    if "at" in step:
        k, at = parameter(step["parameter"]), step["at"].number()
        inside = all(
            sign_of(exact.sub(*pair)) in (0, 1) for pair in ((at, box[k].low), (box[k].high, at))
        )
        step["at"].need(inside, "is not in the range")
        return [box | {k: Ends(box[k].low, at)}, box | {k: Ends(at, box[k].high)}]

    bounds = intervals.bounds(graph, places, box)
    if sign.follows_from(bounds[places[-1]]) and "lower" not in step:
        return []
    slopes = intervals.slopes(graph, places, bounds)
    if "lower" in step:
        face = dict(box)
        for end, key in enumerate(("lower", "upper")):
            for k in map(parameter, step[key].items()):
                step.need(slopes[k].leans(sign.side * (1 - 2 * end)), "has a slope of no sign")
                face[k] = intervals.number(box[k][end])
        return [face]

    centre = {k: exact.mul(fmpq(1, 2), exact.add(*ends)) for k, ends in box.items()}
    total = intervals.number(graph.evaluate(places, exact, centre)[places[-1]])
    for k, ends in box.items():
        if sign_of(exact.sub(*ends)) != 0:
            offset = intervals.sub(ends, intervals.number(centre[k]))
            total = intervals.add(total, intervals.mul(slopes[k], offset))
    step.need(sign.follows_from(total), "does not show the sign on its box")
    return []
