"""Proving that a model is defined over all of its ranges.

Four steps can be undefined, and each puts a condition on its operand x: a divisor is not 0, nor is
cos x under tan; x is at least 0 under a root, and above 0 under a logarithm. If all of these hold,
every step is defined and continuous, by induction along the graph. So each condition may be proved
on the hypothesis that its own operand is.

One pass of interval arithmetic settles most conditions. Each of the others gets a `SignSearch`, on
just the parameters that it depends on. A value that must not be 0 is first taken apart into its
factors, since (t² - 2)² has a zero but no change of sign that would show it. If a search does not
end soon, the operand is factored as a polynomial, which finds such a square when it is written out.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from certdet.core.budget import Budget, OutOfBudget, current_budget
from certdet.core.errors import Undecided, entry_name, excerpt
from certdet.core.models.arithmetic import ball_ends
from certdet.core.models.draft import Expressions
from certdet.core.models.exact import CAUSES, Undefined, Value, WithPi, as_ball, bits, sign
from certdet.core.models.graph import Graph, Node, extract
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.models.parameters import Parameter
from certdet.core.precision import ball_precision
from certdet.core.printing import decimal_down, exact_text
from certdet.exact.parametric.expression_bounds import Bounds
from certdet.exact.parametric.expression_factors import factored
from certdet.exact.parametric.expression_signs import (
    FIRST_BITS,
    Cut,
    Face,
    SignSearch,
    WrongSign,
    arithmetic_for,
)

MOST_BOXES = 20_000
"""For one condition. A zero that is only touched, along a curve, would take boxes without end."""

_FIRST_BOXES = 200
_MOST_NAMED = 8
_ZERO_WITH_OPERAND = ("neg", "abs", "power", "root", "sinh", "tanh", "atan")


class SignProof(NamedTuple):
    """How a condition was proved that interval arithmetic on the whole ranges does not show.

    The last step of `graph` has the sign `side`, or is 0 unless `strict`. `steps` is the
    subdivision of `SignSearch`, for which a precision of `bits` was enough. `graph` is the operand
    (its cosine, under tan), that operand after `factored`, or a factor of either.
    """

    place: int
    """The step of the model that has the condition."""
    graph: Graph
    side: int
    strict: bool
    bits: int
    steps: tuple[Cut | Face | None, ...]


def prove_defined(model: ParametricMatrix, budget: Budget | None = None) -> list[SignProof]:
    """Prove that each entry, and the right-hand side, has a value at every point of the ranges.

    Raises Undefined, an InputError that names the entry and the point, if that is proved false.
    Raises Undecided if neither is proved in the budget's time and MOST_BOXES boxes a condition.
    The budget's nodes are not spent. Returns the subdivisions that were needed; mostly none.
    """
    budget, parts = budget or current_budget(), model.expressions

    def run(place: int, search: SignSearch, boxes: int) -> None:
        for _ in range(boxes):
            if search.ended:
                return
            if budget.overdue or (boxes > _FIRST_BOXES and budget.out_of_time):
                raise OutOfBudget(f"{_doubt(parts, place, search)}: {budget.reason}")
            try:
                search.advance()
            except WrongSign as fault:
                raise Undefined(_fault(parts, place, fault)) from None

    # A short round first, so that a hard condition does not hide a plain fault in a later one.
    searches = []
    for place, first in open_conditions(parts):
        run(place, first, _FIRST_BOXES)
        for search in (first,) if first.proved else _by_factors(first):
            if search is not first:
                run(place, search, _FIRST_BOXES)
            searches.append((place, search))
    for place, search in searches:
        run(place, search, MOST_BOXES - _FIRST_BOXES)
    for place, search in searches:
        if not search.proved:
            raise Undecided(_doubt(parts, place, search))
    return [
        SignProof(place, s.graph, s.side or 1, s.strict, s.bits, tuple(s.steps))
        for place, s in searches
    ]


def open_conditions(model: Expressions) -> Iterator[tuple[int, SignSearch]]:
    """A search for each condition that interval arithmetic on the whole ranges leaves open."""
    nodes = list(model.graph.nodes)
    operands = {}
    for place, node in enumerate(model.graph.nodes):
        if node.op == "tan":
            operands[place] = len(nodes)
            nodes.append(Node("cos", node.operands))
        elif node.op in CAUSES:
            operands[place] = node.operands[-1]
    graph, new = extract(nodes, operands.values())
    box = {k: _whole_range(model.parameters[k]) for k in graph.parameters()}
    with ball_precision(FIRST_BITS):
        bounds = graph.evaluate(arithmetic_for(FIRST_BITS), box)
        signs = [x.sign for x in bounds]
        not_negative = [sign(x.lower) in (0, 1) for x in bounds]

    seen: set[int] = set()
    for place, operand in operands.items():
        op, x = nodes[place].op, new[operand]
        if op in ("root", "log") and not not_negative[x]:
            yield place, SignSearch(graph.part(x), box, 1, strict=op == "log")
        if op != "root":
            for factor in _doubtful_factors(graph, x, signs, seen):
                if not (op == "log" and factor == x and not not_negative[x]):
                    yield place, SignSearch(graph.part(factor), box, None, strict=True)


def _by_factors(search: SignSearch) -> list[SignSearch]:
    """Searches for the same claim on the factored expression; or just this one, if that fails."""
    product = factored(search.graph)
    if product is None:
        return [search]
    whole = len(product.nodes) - 1
    if not search.strict:
        return [SignSearch(product, search.box, search.side, strict=False)]
    factors = _doubtful_factors(product, whole, [None] * len(product.nodes), set())
    signed = [SignSearch(product, search.box, search.side, strict=False)] * search.side_is_given
    return [*(SignSearch(product.part(x), search.box, None, strict=True) for x in factors), *signed]


def _whole_range(parameter: Parameter) -> Bounds:
    with ball_precision(4 * FIRST_BITS + 2 * max(map(bits, parameter.inner()))):
        return Bounds(parameter.lower.value(), parameter.upper.value())


def _doubtful_factors(
    graph: Graph, root: int, signs: list[int | None], seen: set[int]
) -> Iterator[int]:
    """Expressions not yet `seen` such that `root` is 0 exactly where one of them is."""
    stack = [root]
    while stack:
        if (x := stack.pop()) in seen or signs[x] is not None:
            continue
        seen.add(x)
        op, operands, value = graph.nodes[x]
        if op in ("exp", "cosh") or (op == "power" and value == 0):
            continue
        if op == "mul":
            stack += operands
        elif op == "div" or op in _ZERO_WITH_OPERAND:
            stack.append(operands[0])
        else:
            yield x


def _where(model: Expressions, place: int) -> str:
    """The first entry that has this step in it, and the definition in which it stands."""
    users = {place}
    for k, node in enumerate(model.graph.nodes):
        if not users.isdisjoint(node.operands):
            users.add(k)
    cells = [entry_name(i, j) for i, j, x in model.entries if x in users]
    cells += [f"rhs, entry {i}" for i, x in enumerate(model.rhs or (), 1) if x in users]
    lets = [f", in let {excerpt(name)}" for name, x in model.lets if x in users]
    return cells[0] + "".join(lets[:1])


def _listed(items: list[str]) -> str:
    more = f" and {len(items) - _MOST_NAMED} more" * (len(items) > _MOST_NAMED)
    return ", ".join(items[:_MOST_NAMED]) + more


def _fault(model: Expressions, place: int, fault: WrongSign) -> str:
    texts = {k: _value_text(x, fault.exactly) for k, x in fault.point.items()}
    values = [
        f"{model.parameters[k].name} = {text} {model.parameters[k].unit}".rstrip()
        for k, (text, _) in sorted(texts.items())
    ]
    exactly = all(exact for _, exact in texts.values())
    at = f", {'at' if exactly else 'near'} {_listed(values)}" if values else ""
    return f"{_where(model, place)}: {fault.cause or CAUSES[model.graph.nodes[place].op]}{at}"


def _value_text(x: Value, exactly: bool) -> tuple[str, bool]:
    """A short text for a parameter's value, and whether it is exact."""
    if exactly and isinstance(x, Fraction) and bits(x) < 100:
        return exact_text(x), True
    if exactly and isinstance(x, WithPi) and x.rational == 0 and bits(x.multiple) < 100:
        top, bottom = x.multiple.as_integer_ratio()
        factor = {1: "", -1: "-"}.get(top, f"{top}*")
        return f"{factor}pi" + f"/{bottom}" * (bottom > 1), True
    with ball_precision(FIRST_BITS):
        return decimal_down(ball_ends(as_ball(x))[0]), False


def _doubt(model: Expressions, place: int, search: SignSearch) -> str:
    names = _listed([model.parameters[k].name for k in search.graph.parameters()])
    return (
        f"{_where(model, place)}: it is not decided whether there is "
        f"{CAUSES[model.graph.nodes[place].op]}"
        f"{f' in the ranges of {names}' if names else ''}"
    )
