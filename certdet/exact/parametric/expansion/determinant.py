"""A model's determinant, block by block, as quotients of polynomials."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from flint import fmpq_mpoly

from certdet.core.models.graph import Graph, extract
from certdet.core.models.matrix import ParametricMatrix
from certdet.exact import thresholds
from certdet.exact.determinant.blocks import Block, sign_of
from certdet.exact.parametric.expansion.quotients import (
    Quotient,
    Quotients,
    common_angles,
    variables_needed,
)
from certdet.exact.parametric.expansion.steps import BlockOf
from certdet.exact.parametric.expansion.structure import Cell, blocks_of, cells_by_block
from certdet.exact.parametric.polynomials.algebra import TooLarge, Work, height, variables_of
from certdet.exact.parametric.polynomials.determinants import (
    by_elimination,
    by_minors,
    has_few_minors,
)


@dataclass(frozen=True)
class Expanded:
    """det is `sign` times the product of the blocks' `determinants`."""

    algebra: Quotients
    graph: Graph
    """The steps that the blocks need."""
    values: list[Quotient]
    """Those steps' values."""
    held: dict[int, Fraction]
    sign: int
    blocks: list[BlockOf]
    determinants: list[Quotient]


def held_parameters(model: ParametricMatrix) -> dict[int, Fraction]:
    """The value of each parameter that occurs, and whose range is one point."""
    ranges = ((k, model.parameters[k]) for k in model.expressions.graph.parameters())
    ends = ((k, p.lower.rational, p.upper.rational) for k, p in ranges)
    return {k: low for k, low, high in ends if low is not None and low == high}


def fresh_work() -> Work:
    """The limits on one pass over a model."""
    return Work(thresholds.EXPANSION_WORK, thresholds.EXPANDED_TERMS)


@lru_cache(maxsize=4)
def expansions(model: ParametricMatrix, hold: bool) -> tuple[Expanded, ...]:
    """Those within the limits: with each function's argument whole, and with sums of angles split.

    With `hold`, a parameter whose range is one point is taken as that number.
    """
    return tuple(_expansions(model, held_parameters(model) if hold else {}))


def _expansions(model: ParametricMatrix, held: dict[int, Fraction]) -> Iterator[Expanded]:
    if isinstance(blocks := blocks_of(model), Block):
        return
    cells = cells_by_block(model, blocks)
    graph, new = extract(model.expressions.graph.nodes, [x for own in cells for _, _, x in own])
    cells = [[(i, j, new[x]) for i, j, x in own] for own in cells]
    size = variables_needed(graph)
    if size > thresholds.EXPANDED_VARIABLES or len(graph.nodes) > thresholds.EXPANDED_STEPS:
        return
    angles: list[fmpq_mpoly] = []
    while True:
        algebra = Quotients(size, fresh_work(), angles)
        try:
            values = algebra.values(graph, model.parameters, held)
            parts = zip(blocks, cells, strict=True)
            found = [_determinant(algebra, block, own, values) for block, own in parts]
        except TooLarge:
            pass
        else:
            steps, determinants = map(list, zip(*found, strict=True))
            yield Expanded(algebra, graph, values, held, sign_of(blocks), steps, determinants)
        if angles:
            return
        plain = {k for k, meaning in algebra.meanings.items() if meaning.argument is None}
        shared = common_angles(list(algebra.arguments.values()))
        angles = [angle for angle in shared if plain.issuperset(variables_of(angle))]
        if not angles:
            return


def _determinant(
    algebra: Quotients, block: Block, cells: list[Cell], values: list[Quotient]
) -> tuple[BlockOf, Quotient]:
    """Each row is first multiplied by its least common denominator."""
    n, one, work = len(block.rows), algebra.one, algebra.work
    scales = [one] * n
    for i, _, x in cells:
        if not (bottom := values[x].bottom).is_one():
            scales[i] = algebra.times(scales[i], bottom / bottom.gcd(scales[i]))
    rows: list[dict[int, fmpq_mpoly]] = [{} for _ in range(n)]
    for i, j, x in cells:
        rows[i][j] = algebra.times(values[x].top, scales[i] / values[x].bottom)
    if sum(max(p.total_degree() for p in row.values()) for row in rows) > (
        thresholds.EXPANDED_DEGREE
    ):
        raise TooLarge
    bits = sum(max(map(height, row.values())) for row in rows) + n * int(math.log2(n))
    if eliminate := not has_few_minors(rows, thresholds.EXPANDED_MINORS):
        work.spend(16 * n**3)
        top = by_elimination([[row.get(j, 0 * one) for j in range(n)] for row in rows], work, bits)
    else:
        top = by_minors(rows, one, work, bits, algebra.reduced)
    bottom = one
    for scale in scales:
        bottom = algebra.times(bottom, scale)
    step = BlockOf(block.rows, block.columns, eliminate=eliminate or None)
    return step, algebra.quotient(top, bottom)
