"""Rules that reduce a model by algebra. See docs/reference/rules/algebra.md."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from certdet.checker.arithmetic import signed, times
from certdet.checker.errors import need
from certdet.checker.goals import Task, at_most
from certdet.checker.limits import spend
from certdet.checker.models.graph import FUNCTIONS
from certdet.checker.models.intervals import Ends, Intervals
from certdet.checker.models.model import Model
from certdet.checker.models.quotients import Quotient, Quotients
from certdet.checker.models.regions import ModelGoal, ModelTask, Region
from certdet.checker.models.values import rational_ends
from certdet.checker.parsing.expressions import read_definitions, read_expression
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox
from certdet.checker.rules.polynomials import Piece, PolynomialGoal
from certdet.checker.rules.structure import close_by_zeros, triangular_form

_MOST_VARIABLES = 1000


def box(region: Region, goal: ModelGoal, step: Field) -> Iterator[Task]:
    """Each matrix of the model is a member of the box of its entries' ranges."""
    model, bound, symmetric = region.model, step["bound"].number(), step["symmetric"].flag()
    spans = {k: Ends(*span) for k, span in enumerate(region.ranges)}
    bounds = Intervals().bounds(model.graph, model.places, spans)
    rows: list[dict[int, Any]] = [{} for _ in range(model.n)]
    for (i, j), x in model.entries.items():
        rows[i][j] = rational_ends(bounds[x].low)[0], rational_ends(bounds[x].high)[1]
    for (i, j), x in model.entries.items() if symmetric else ():
        need((y := model.entries.get((j, i))) is not None, "the model is not symmetric")
        if i < j and x != y:  # The two have one value, which the bounds of either hold.
            pair = Expansion(region, [x, model.entries[j, i]])
            need(pair.values[x] == pair.values[model.entries[j, i]], "the model is not symmetric")
            rows[j][i] = rows[i][j]
    goal.close(bound)
    members = RationalBox(rows, symmetric)
    yield members, at_most(members, goal.sign, bound), step["then"]


def zero(region: Region, goal: ModelGoal, step: Field) -> None:
    """The pattern of zeros makes det vanish."""
    close_by_zeros(region.model.n, region.model.entries, goal, step)


def product(region: Region, goal: ModelGoal, step: Field) -> Iterator[ModelTask]:
    """det is the signed product of the determinants of the groups of blocks."""
    sign, blocks = read_blocks(region.model, step)
    det = fmpq(sign), fmpq(sign)
    for group, own in _groups(step, blocks):
        start, entries = 0, dict[tuple[int, int], int]()
        for _, block in own:
            entries |= {(start + i, start + j): x for (i, j), x in block.entries.items()}
            start += block.n
        part = region._replace(model=replace(region.model, n=start, entries=entries))
        span = group["lower"].number(), group["upper"].number()
        for side, key in ((-1, "min"), (1, "max")):
            yield part, ModelGoal(side, signed(side, span)[1], False), group[key]
        spend(8, max(x.height_bits() for x in (*det, *span)))
        det = times(det, span)
    goal.close_range(det)


def expand(region: Region, goal: ModelGoal, step: Field) -> Iterator[ModelTask]:
    """Go on with the diagonal model of some factors, whose product is identically det."""
    model = region.model
    sign, blocks = read_blocks(model, step)
    names: dict[str, Any] = {
        p.name: model.names[p.name] for p in model.parameters if p.name in model.names
    }
    read_definitions(step, model.graph, names)
    angles = [read_expression(item, model.graph, names) for item in step["angles"].items()]
    groups = _groups(step, blocks)
    factors = [[read_expression(x, model.graph, names) for x in g.items()] for g, _ in groups]
    diagonal = [x for own in factors for x in own]
    need(diagonal, "there is no factor")
    entries = [x for _, block in blocks for x in block.entries.values()]
    expansion = Expansion(region, entries, step["held"].flag(), angles, diagonal)
    algebra = expansion.algebra
    for (group, own), claimed in zip(groups, factors, strict=True):
        det, sign = expansion.determinant(sign, own), 1
        stated = reduce(algebra.mul, (expansion.values[x] for x in claimed), algebra.number(1))
        same = det == stated or algebra.sub(det, stated).top == 0
        group.need(same, "does not multiply to the determinant of its blocks")
    new = replace(model, n=len(diagonal), entries={(k, k): x for k, x in enumerate(diagonal)})
    yield region._replace(model=new), goal, step["then"]


def polynomial(region: Region, goal: ModelGoal, step: Field) -> Iterator[tuple[Piece, Any, Field]]:
    """det is a polynomial in some parameters, or a quotient of two, which other rules bound."""
    sign, blocks = read_blocks(region.model, step)
    entries = [x for _, block in blocks for x in block.entries.values()]
    expansion = Expansion(region, entries, held=True)
    listed = step["parameters"].indices(len(region.ranges))
    top, bottom = expansion.in_parameters(expansion.determinant(sign * goal.sign, blocks), listed)
    spans = [region.ranges[k] for k in listed]
    if bottom == 1:
        yield Piece(top, spans), PolynomialGoal(1, goal.cutoff, goal.strict), step["then"]
        return
    # If top - near·bottom ≤ excess and bottom ≥ least, then top/bottom ≤ near + excess/least.
    near, excess, least = (step[key].number() for key in ("near", "excess", "least"))
    corner = bottom(*(low for low, _ in spans))
    need(corner != 0 and excess >= 0 and least > 0, "the denominator or a bound has the wrong sign")
    goal.close(near + excess / least)
    yield Piece(-bottom / corner, spans), PolynomialGoal(1, -least, False), step["denominator"]
    above = Piece((top - near * bottom) / corner, spans)
    yield above, PolynomialGoal(1, excess, False), step["then"]


Blocks = list[tuple[Field, Model]]


def read_blocks(model: Model, step: Field) -> tuple[int, Blocks]:
    """The step's diagonal blocks, and the sign that the product of their determinants needs."""
    parts = step["blocks"].items()
    sign, rows, columns = triangular_form(model.n, model.entries, parts)
    down, across = (
        {i: (b, k) for b, own in enumerate(x) for k, i in enumerate(own)} for x in (rows, columns)
    )
    spend(len(model.entries))
    entries: list[dict[tuple[int, int], int]] = [{} for _ in parts]
    for (i, j), x in model.entries.items():
        if down[i][0] == across[j][0]:
            entries[down[i][0]][down[i][1], across[j][1]] = x
    triples = zip(parts, rows, entries, strict=True)
    return sign, [(part, replace(model, n=len(own), entries=x)) for part, own, x in triples]


def _groups(step: Field, blocks: Blocks) -> list[tuple[Field, Blocks]]:
    """Each of the step's groups, with the blocks that name it."""
    groups: list[tuple[Field, Blocks]] = [(group, []) for group in step["groups"].items()]
    for part, block in blocks:
        groups[part["group"].index(len(groups))][1].append((part, block))
    need(all(own for _, own in groups), "a group has no block")
    return groups


class Expansion:
    """The `values` of some entries, and of `further` expressions, defined where those are."""

    def __init__(
        self,
        region: Region,
        entries: Sequence[int],
        held: bool = False,
        angles: Sequence[int] = (),
        further: Sequence[int] = (),
    ) -> None:
        graph = region.model.graph
        nodes = [graph.nodes[x] for x in graph.needed([*entries, *further]) + graph.needed(angles)]
        used = sorted({node.value for node in nodes if node.op == "parameter"})
        calls = [node.operands for node in nodes if node.op in ("root", *FUNCTIONS)]
        size = 1 + len(used) + 3 * len(angles) + 2 * len(calls)
        need(size <= _MOST_VARIABLES, "there are too many parameters and calls to expand")
        self.algebra = algebra = Quotients(size)
        given = {}
        for k, (low, high) in ((k, region.ranges[k]) for k in used):
            given[k] = (
                algebra.number(low) if held and low == high else algebra.over(algebra.variable(k))
            )
        values = graph.evaluate(graph.needed(angles), algebra, given)
        need(
            all(values[x].top != 0 and values[x].bottom == 1 for x in angles),
            "an angle is no polynomial",
        )
        algebra.angles, algebra.trusting = [values[x].top for x in angles], True
        self.values = graph.evaluate(graph.needed(entries), algebra, given)
        algebra.trusting = False
        self.values |= graph.evaluate(graph.needed(further), algebra, given)

    def determinant(self, sign: int, blocks: Blocks) -> Quotient:
        """The sign times the blocks' determinants."""
        det = self.algebra.number(sign)
        for part, block in blocks:
            rows: list[dict[int, Quotient]] = [{} for _ in range(block.n)]
            for (i, j), x in block.entries.items():
                rows[i][j] = self.values[x]
            eliminate = "eliminate" in part and part["eliminate"].flag()
            det = self.algebra.mul(det, self.algebra.determinant(rows, eliminate))
        return det

    def in_parameters(self, x: Quotient, listed: list[int]) -> list[fmpq_mpoly]:
        """The numerator and the denominator, with just these parameters as the variables."""
        ring, indices = fmpq_mpoly_ctx.get(("x", len(listed))), self.algebra.indices
        places = [indices.get((k,)) for k in listed]
        left = {k for p in x for k, degree in enumerate(p.degrees()) if degree > 0}
        need(
            listed and left == set(places), "det is no quotient of polynomials in these parameters"
        )
        spend(sum(map(len, x)) * len(indices))
        return [ring.from_dict({tuple(m[k] for k in places): c for m, c in p.terms()}) for p in x]
