"""The rule `terms`, which takes a model to a family of rank one.

See docs/reference/rules/rank-one.md.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from flint import arb, fmpq

from certdet.checker.arithmetic import ends
from certdet.checker.errors import need
from certdet.checker.limits import spend
from certdet.checker.models.family import Family, FamilyGoal, Vector, outer
from certdet.checker.models.intervals import Ends, Intervals
from certdet.checker.models.linear_forms import CONSTANT, Form, LinearForms, add_multiple
from certdet.checker.models.model import Model
from certdet.checker.models.regions import ModelGoal, Region
from certdet.checker.models.values import EXACT, ball, sign_of
from certdet.checker.parsing.expressions import read_definitions, read_expression
from certdet.checker.parsing.fields import Field
from certdet.checker.precision import working_precision

_MOST_BITS = 2**24
_ONE = fmpq(1)


def terms(region: Region, goal: ModelGoal, step: Field) -> Iterator[tuple[Any, Any, Field]]:
    """A = A₀ + Σ fₖ·uₖ·vₖᵀ + E, where each fₖ stays in a range, and E is whatever is left."""
    model, hints = region.model, step["terms"].items()
    names = {p.name: model.names[p.name] for p in model.parameters if p.name in model.names}
    read_definitions(step, model.graph, names)
    factors = [read_expression(hint["factor"], model.graph, names) for hint in hints]
    bits, searched = step["bits"].index(_MOST_BITS) + 64, []
    with working_precision(bits):
        held = {k: low for k, (low, high) in enumerate(region.ranges) if low == high}
        forms = LinearForms(model, [*model.entries.values(), *factors], held)
        _need_defined(model, factors, forms)
        rest: dict[tuple[int, int], Form] = defaultdict(dict)
        for at, place in model.entries.items():
            add_multiple(rest[at], _ONE, forms.of[place])
        centre: dict[tuple[int, int], fmpq] = defaultdict(fmpq)
        for i, j, x in (item.items(3) for item in step["constant"].items()):
            at = i.index(model.n), j.index(model.n)
            centre[at] += x.number()
            add_multiple(rest[at], -x.number(), {CONSTANT: _ONE})
        free = {}
        for k, (hint, factor) in enumerate(zip(hints, factors, strict=True)):
            low, high = hint["range"].vector(2)
            hint["range"].need(low <= high, "is empty")
            u, v = _vector(hint["left"], model.n), _vector(hint["right"], model.n)
            for at, x in outer(u, v).items():
                centre[at] += x * (low + high) / 2
                add_multiple(rest[at], -x, forms.of[factor])
            if low < high:
                free[k] = {i: x * (high - low) / 2 for i, x in u.items()}, v
            for sign, key, end in ((-1, "min", low), (1, "max", high)):
                if key in hint:
                    searched.append((factor, ModelGoal(sign, sign * end, False), hint[key]))
                else:
                    beyond = sign_of(EXACT.sub(end, _bounds(region, factor)[sign > 0]))
                    hint["range"].need(beyond in (0, sign), "is not proved to hold the factor")
        family = Family(model.n, dict(centre), free, len(hints))
        slack = _slack(region, family, rest, forms)
    for factor, its_goal, proof in searched:
        alone = replace(model, n=1, entries={(0, 0): factor}, rhs=())
        yield region._replace(model=alone), its_goal, proof
    yield family, FamilyGoal(goal.sign, goal.cutoff - slack, goal.strict), step["then"]


def _vector(given: Field, n: int) -> Vector:
    pairs = [item.items(2) for item in given.items()]
    vector = {i.index(n): x.number() for i, x in pairs}
    given.need(len(vector) == len(pairs), "repeats an index")
    return {i: x for i, x in vector.items() if x}


def _need_defined(model: Model, factors: list[int], forms: LinearForms) -> None:
    """The factors must be defined wherever the model is, or their ranges would prove nothing."""
    own = set(model.places)
    nonzero = set().union(*(atoms for x, atoms in forms.divisors.items() if x in own and atoms))
    for place in set(model.graph.needed(factors)) - own:
        op, atoms = model.graph.nodes[place].op, forms.divisors.get(place, set())
        safe = op not in ("root", "log", "tan") and atoms is not None and atoms <= nonzero
        need(safe, "a factor is not proved to be defined wherever the model is")


def _bounds(region: Region, place: int) -> Ends:
    """Interval arithmetic on an expression, over the points that matter."""
    graph, box = region.model.graph, {}
    places = graph.needed([place])
    for k in (graph.nodes[x].value for x in places if graph.nodes[x].op == "parameter"):
        p = region.model.parameters[k]
        stated = map(graph.constant, (p.lower, p.upper))
        box[k] = Ends(*(stated if region.stated else region.ranges[k]))
    return Intervals().bounds(graph, places, box)[place]


def _slack(
    region: Region, family: Family, rest: dict[tuple[int, int], Form], forms: LinearForms
) -> fmpq:
    """A bound on |det(A + E) - det A|: the sum of the other 2ⁿ - 1 determinants of mixed rows."""
    if not any(rest.values()):
        return fmpq(0)
    intervals, atoms = Intervals(), {}
    spend(8 * family.n)
    errors = [arb(0)] * family.n
    for (i, _), form in rest.items():
        for monomial, x in form.items():
            size = ball(x).abs_upper()
            for atom, exponent in monomial:
                if atom not in atoms:
                    place, scale = forms.atoms[atom]
                    atoms[atom] = intervals.mul(intervals.number(scale), _bounds(region, place))
                power = intervals.power(atoms[atom], abs(exponent))
                low, high = intervals.div(intervals.number(1), power) if exponent < 0 else power
                need(ball(low).is_finite() and ball(high).is_finite(), "a leftover has no bound")
                size *= ball(low).abs_upper().max(ball(high).abs_upper())
            errors[i] += size
    plain, mixed = arb(1), arb(0)
    for norm, error in zip(family.row_norms(), errors, strict=True):
        mixed = mixed * norm + (plain + mixed) * error
        plain *= norm
    return ends(mixed)[1]
