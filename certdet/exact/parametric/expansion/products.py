"""A model whose diagonal blocks fall into groups that share no parameter."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from certdet.core.budget import OutOfBudget, paced
from certdet.core.errors import NotApplicable
from certdet.core.models.matrix import ParametricMatrix
from certdet.exact import rules, thresholds
from certdet.exact.determinant.blocks import Block, extreme_products, sign_of
from certdet.exact.parametric.expansion.steps import BlockOf, GroupRange, Product
from certdet.exact.parametric.expansion.structure import (
    block_diagonal,
    blocks_of,
    cells_by_block,
    parameter_sets,
)
from certdet.exact.parametric.points import bits_for, central_point, determinant_at
from certdet.exact.request import Answer, Bracket, Brackets, ParameterPoint, Request

NAME = "product"


def product_hull(model: ParametricMatrix, request: Request) -> Answer:
    """Both ends, as the signed product of the groups' hulls.

    Hypothesis: the block triangular form has two such groups, or the pattern of zeros makes det
    vanish. The result is exact if that of each group is. The cost is that of one matching and of
    the groups' hulls.
    """
    if isinstance(blocks := blocks_of(model), Block):
        proof, zero = rules.ZeroBlock(blocks.rows, blocks.columns), Fraction(0)
        return dict.fromkeys((-1, 1), Bracket(zero, zero, None, proof, central_point(model))), NAME
    labels = _labels(model, blocks) if len(blocks) > 1 else [0]
    groups: list[list[Block]] = [[] for _ in range(max(labels) + 1)]
    for label, block in zip(labels, blocks, strict=True):
        groups[label].append(block)
    if len(groups) == 1:
        raise NotApplicable("the model does not split into blocks that share no parameter")
    parts = block_diagonal(model, groups)
    steps = [BlockOf(x.rows, x.columns, label) for x, label in zip(blocks, labels, strict=True)]
    for tolerance in _tolerances(request):
        share = min(tolerance, Fraction(1)) / (2 * len(parts))
        solved, names = _solve_each(parts, replace(request, tolerance=share))
        found = _multiplied(model, parts, solved, steps, sign_of(blocks), bits_for(share))
        if request.budget.exhausted or (request.targets and request.decided(found)):
            break
    return found, f"{NAME}({', '.join(sorted(names))})"


def _labels(model: ParametricMatrix, blocks: list[Block]) -> list[int]:
    """Each block's group. Blocks without a parameter join the first."""
    sets = parameter_sets(model.expressions.graph.nodes)
    needs = [0] * len(blocks)
    for k, cells in enumerate(cells_by_block(model, blocks)):
        for _, _, x in cells:
            needs[k] |= sets[x]
    unions: list[int] = []
    seen = 0
    for need in paced(filter(None, needs)):
        if need & seen:
            need |= sum(union for union in unions if union & need)
            unions = [union for union in unions if not union & need]
        unions.append(need)
        seen |= need
    return [next((k for k, x in enumerate(unions) if x & need), 0) for need in paced(needs)]


def _tolerances(request: Request) -> Iterator[Fraction]:
    """A group cannot prune against a target, but rough hulls often settle one."""
    tolerance = thresholds.PRODUCT_FIRST_TOLERANCE
    while request.targets and tolerance > request.tolerance:
        yield tolerance
        tolerance **= 3
    yield request.tolerance


def _solve_each(parts: list[ParametricMatrix], request: Request) -> tuple[list[Brackets], set[str]]:
    """Small groups go first, so that a hard one does not starve them."""
    both = replace(request, signs=(-1, 1), targets={})
    solved: list[Brackets] = [{} for _ in parts]
    names = set()
    for k in paced(sorted(range(len(parts)), key=lambda k: len(parts[k].expressions.graph.nodes))):
        solved[k], name = both.solve(parts[k])
        names.add(name)
        if not all(isinstance(end.outer, Fraction) for end in solved[k].values()):
            raise OutOfBudget(request.budget.reason)
    return solved, names


def _multiplied(
    model: ParametricMatrix,
    parts: list[ParametricMatrix],
    solved: list[Brackets],
    steps: list[BlockOf],
    turn: int,
    bits: int,
) -> Brackets:
    ranges = [GroupRange(-x[-1].outer, x[1].outer, x[-1].proof, x[1].proof) for x in solved]
    outer = extreme_products(turn, [(x.lower, x.upper) for x in ranges])
    proof = Product(steps, ranges) if all(x.min and x.max for x in ranges) else None
    brackets = {s: Bracket(s * outer[s][0], proof=proof) for s in (-1, 1)}
    known = [_points(part, ends, bits) for part, ends in zip(parts, solved, strict=True)]
    if not all(known):
        return brackets
    middles = [tuple((low + high) / 2 for _, low, high in own) for own in known]
    for sign, (_, picks) in extreme_products(turn, middles).items():
        chosen = [own[pick] for own, pick in zip(known, picks, strict=True)]
        point = list(central_point(model))
        for part, (own, _, _) in zip(parts, chosen, strict=True):
            for k in part.expressions.graph.parameters():
                point[k] = own[k]
        least = extreme_products(sign * turn, [(low, high) for _, low, high in chosen])[-1][0]
        brackets[sign] = replace(brackets[sign], inner=least, point=tuple(point))
    return brackets


def _points(
    part: ParametricMatrix, ends: Brackets, bits: int
) -> list[tuple[ParameterPoint, Fraction, Fraction]]:
    """A group's best points, each with bounds on both sides of the determinant there."""
    found = []
    for sign, end in ends.items():
        if end.point is None or end.inner is None:
            continue
        low, high = sorted((sign * end.inner, sign * end.outer))
        if low != high:
            below, above = determinant_at(part, end.point, bits)
            low, high = Fraction(max(low, below)), Fraction(min(high, above))
        found.append((end.point, low, high))
    return found
