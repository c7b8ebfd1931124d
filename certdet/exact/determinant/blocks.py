"""Splitting a box into the diagonal blocks of its block triangular form (Dulmage–Mendelsohn)."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from certdet.core.matrix import IntervalMatrix, sub_box
from certdet.core.proofs import Step
from certdet.core.results import Member
from certdet.core.sparse_elimination import permutation_sign
from certdet.core.tridiagonal import Rows
from certdet.exact import rules
from certdet.exact.request import Bracket, Brackets, Request, Solver


@dataclass
class Block:
    rows: list[int]
    columns: list[int]


def split(matrix: IntervalMatrix) -> list[Block] | Block:
    """The diagonal blocks in upper triangular order, or a zero block that makes det vanish."""
    n = matrix.order
    pattern = (matrix.views.scaled.lower != 0) | (matrix.views.scaled.upper != 0)
    if (~pattern).sum() < max(n - 1, 1):
        return [Block(list(range(n)), list(range(n)))]
    from scipy.sparse import csgraph, csr_array

    column_of = csgraph.maximum_bipartite_matching(csr_array(pattern), perm_type="column")
    if (column_of < 0).any():
        return _zero_block(pattern, column_of)
    arcs = pattern[:, column_of]
    count, labels = csgraph.connected_components(csr_array(arcs), connection="strong")
    between = np.zeros((count, count), dtype=bool)
    between[tuple(labels[ends] for ends in np.nonzero(arcs))] = True
    np.fill_diagonal(between, False)
    blocks, entering = [], between.sum(axis=0)
    for _ in range(count):
        source = int(np.flatnonzero(entering == 0)[0])
        entering -= between[source]
        entering[source] = -1
        rows = np.flatnonzero(labels == source)
        blocks.append(Block(rows.tolist(), sorted(column_of[rows].tolist())))
    return blocks


def _zero_block(pattern: np.ndarray, column_of: np.ndarray) -> Block:
    """The rows that alternating paths reach from an unmatched one meet too few columns (Hall)."""
    rows = column_of < 0
    while True:
        columns = pattern[rows].sum(axis=0) > 0
        grown = rows | ((column_of >= 0) & columns[column_of])
        if (grown == rows).all():
            return Block(np.flatnonzero(rows).tolist(), np.flatnonzero(~columns).tolist())
        rows = grown


def blocks_hull(
    matrix: IntervalMatrix, request: Request, blocks: list[Block] | Block, solve: Solver
) -> tuple[Brackets, str]:
    """Both ends, as the signed product of the blocks' hulls, which share no entry."""
    if isinstance(blocks, Block):
        zero = rules.ZeroBlock(blocks.rows, blocks.columns)
        nothing = Bracket(Fraction(0), Fraction(0), partial(_member, matrix, []), zero)
        return {-1: nothing, 1: nothing}, "blocks"
    solved, names = _solve_each(matrix, request, blocks, solve)
    turn = permutation_sign([i for block in blocks for i in block.rows])
    turn *= permutation_sign([j for block in blocks for j in block.columns])
    outer = _extreme_products(turn, [(-ends[-1].outer, ends[1].outer) for ends in solved])
    proof = _proof(blocks, solved) if request.prove else None
    known = [
        [(s * b.inner, b.member) for s, b in ends.items() if b.inner is not None] for ends in solved
    ]
    brackets = {s: Bracket(s * outer[s][0], proof=proof) for s in (-1, 1)}
    if all(known):
        inner = _extreme_products(turn, [tuple(value for value, _ in ends) for ends in known])
        for sign, (value, picks) in inner.items():
            members = [ends[pick][1] for ends, pick in zip(known, picks, strict=True)]
            member = partial(_member, matrix, list(zip(blocks, members, strict=True)))
            brackets[sign] = replace(brackets[sign], inner=sign * value, member=member)
    return brackets, f"blocks({', '.join(sorted(names))})"


def _solve_each(
    matrix: IntervalMatrix, request: Request, blocks: list[Block], solve: Solver
) -> tuple[list[Brackets], set[str]]:
    """Small blocks go first, so that a hard one does not starve them."""
    solved: list[Brackets] = [{} for _ in blocks]
    names, both = set(), replace(request, signs=(-1, 1), targets={})
    for k in sorted(range(len(blocks)), key=lambda k: len(blocks[k].rows)):
        solved[k], name = solve(sub_box(matrix, blocks[k].rows, blocks[k].columns), both)
        names.add(name)
    return solved, names


def _extreme_products(
    start: int, factors: list[tuple[Fraction, ...]]
) -> dict[int, tuple[Fraction, tuple[int, ...]]]:
    """The least and greatest product of one value from each tuple, and the values' places."""
    ends: list[tuple[Fraction, tuple[int, ...]]] = [(Fraction(start), ())]
    for values in factors:
        products = [(p * x, (*picks, k)) for p, picks in ends for k, x in enumerate(values)]
        ends = [min(products), max(products)]
    return {-1: ends[0], 1: ends[-1]}


def _member(matrix: IntervalMatrix, parts: list[tuple[Block, Member | None]]) -> Rows:
    grid = matrix.views.fractions[0].copy()
    for block, member in parts:
        rows = member() if callable(member) else member
        grid[np.ix_(block.rows, block.columns)] = np.array(list(rows or ()), dtype=object)
    return tuple(map(tuple, grid.tolist()))


def _proof(blocks: list[Block], solved: list[Brackets]) -> Step:
    return rules.Blocks(
        [
            rules.BlockRange(x.rows, x.columns, -low.outer, high.outer, low.proof, high.proof)
            for x, (low, high) in zip(blocks, ((ends[-1], ends[1]) for ends in solved), strict=True)
        ]
    )
