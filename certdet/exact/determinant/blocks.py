"""Splitting a box into the diagonal blocks of its block triangular form (Dulmage–Mendelsohn)."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
from gmpy2 import mpq

from certdet.core.budget import OutOfBudget, paced
from certdet.core.long_fractions import from_gmp
from certdet.core.matrix import IntervalMatrix, sub_box
from certdet.core.proofs import Step
from certdet.core.results import Member
from certdet.core.sparse import Places, SparseRows
from certdet.core.sparse_elimination import permutation_sign
from certdet.core.tridiagonal import Rows
from certdet.core.views import Views
from certdet.exact import rules
from certdet.exact.determinant.quick_bounds import hadamard_bracket
from certdet.exact.request import QUICK_BOUNDS, Answer, Bracket, Brackets, Request
from certdet.exact.witnesses import built

BlockSolver = Callable[[IntervalMatrix, Request], Answer]


@dataclass
class Block:
    rows: list[int]
    columns: list[int]


def split(matrix: IntervalMatrix) -> list[Block] | Block:
    """The diagonal blocks in upper triangular order, or a zero block that makes det vanish.

    The cost is that of one maximum matching in the pattern.
    """
    n = matrix.order
    if n * n - matrix.views.nonzeros < max(n - 1, 1):
        return [Block(list(range(n)), list(range(n)))]
    return split_pattern(matrix.views.pattern)


def split_pattern(pattern: Places) -> list[Block] | Block:
    """As `split`, from the places of the entries that are not zero."""
    from scipy.sparse import csgraph

    n = pattern.order
    row_of = csgraph.maximum_bipartite_matching(pattern.graph(), perm_type="row").astype(np.int64)
    if (row_of < 0).any():
        return _zero_block(pattern, row_of)
    # Row i points to the row that each of its columns is matched with.
    arcs = Places(n, pattern.rows, row_of[pattern.columns])
    count, labels = csgraph.connected_components(arcs.graph(), connection="strong")
    earlier: dict[int, list[int]] = {label: [] for label in range(count)}
    for pair in np.unique(labels[arcs.rows].astype(np.int64) * count + labels[arcs.columns]):
        source, target = divmod(int(pair), count)
        if source != target:
            earlier[target].append(source)
    rows, columns = _groups(labels), _groups(labels[row_of])
    return [Block(rows[k], columns[k]) for k in TopologicalSorter(earlier).static_order()]


def split_symmetrically(matrix: IntervalMatrix) -> list[Block]:
    """The blocks of a symmetric box, which is block diagonal in their order."""
    if matrix.views.nonzeros == matrix.order**2:
        return [Block(list(range(matrix.order)), list(range(matrix.order)))]
    from scipy.sparse import csgraph

    _, labels = csgraph.connected_components(matrix.views.pattern.graph(), directed=False)
    return [Block(rows, rows) for rows in _groups(labels)]


def _groups(labels: np.ndarray) -> list[list[int]]:
    """The indices that have each label."""
    groups: list[list[int]] = [[] for _ in range(labels.max() + 1)]
    for index, label in enumerate(labels.tolist()):
        groups[label].append(index)
    return groups


def _zero_block(pattern: Places, row_of: np.ndarray) -> Block:
    """The rows that alternating paths reach from an unmatched one meet too few columns (Hall).

    The matching is maximum, so each column of those rows is matched.
    """
    from scipy.sparse import csgraph

    n, matched = pattern.order, row_of[pattern.columns] >= 0
    arcs = Places(n, pattern.rows[matched], row_of[pattern.columns[matched]]).graph()
    start = np.setdiff1d(np.arange(n), row_of)[0]
    rows = np.sort(csgraph.breadth_first_order(arcs, start, return_predecessors=False))
    met = pattern.columns[np.isin(pattern.rows, rows)]
    return Block(rows.tolist(), np.setdiff1d(np.arange(n), met).tolist())


def blocks_hull(
    matrix: IntervalMatrix, request: Request, blocks: list[Block] | Block, solve: BlockSolver
) -> tuple[Brackets, str]:
    """Both ends, as the signed product of the blocks' hulls, which share no entry."""
    if isinstance(blocks, Block):
        zero = rules.ZeroBlock(blocks.rows, blocks.columns)
        nothing = Bracket(Fraction(0), Fraction(0), partial(assembled, matrix.views, []), zero)
        return {-1: nothing, 1: nothing}, "blocks"
    solved, names = _solve_each(matrix, request, blocks, solve)
    turn = sign_of(blocks)
    outer = extreme_products(turn, [(-ends[-1].outer, ends[1].outer) for ends in solved])
    proof = _proof(blocks, solved) if request.prove else None
    known = [
        [
            (s * b.inner, s * (b.inner + b.excess), b.member)
            for s, b in ends.items()
            if b.inner is not None
        ]
        for ends in solved
    ]
    brackets = {s: Bracket(s * outer[s][0], proof=proof) for s in (-1, 1)}
    if all(known):
        inner = extreme_products(turn, [tuple(value for value, *_ in ends) for ends in known])
        for sign, (value, picks) in inner.items():
            chosen = [ends[pick] for ends, pick in zip(known, picks, strict=True)]
            least = most = value
            if any(first != second for first, second, _ in chosen):
                products = extreme_products(turn, [(first, second) for first, second, _ in chosen])
                least, most = products[-sign][0], products[sign][0]
            members = [member for *_, member in chosen]
            member = partial(assembled, matrix.views, list(zip(blocks, members, strict=True)))
            brackets[sign] = replace(
                brackets[sign], inner=sign * least, member=member, excess=abs(most - least)
            )
    return brackets, f"blocks({', '.join(sorted(names))})"


def sign_of(blocks: list[Block]) -> int:
    """The factor between the determinant and the product of these blocks' determinants."""
    rows = permutation_sign([i for block in blocks for i in block.rows])
    return rows * permutation_sign([j for block in blocks for j in block.columns])


def box_of(matrix: IntervalMatrix, block: Block) -> IntervalMatrix:
    """The block's box. On the diagonal of a symmetric box, it is symmetric too."""
    symmetric = matrix.symmetric and block.rows == block.columns
    return sub_box(matrix, block.rows, block.columns, symmetric)


def _solve_each(
    matrix: IntervalMatrix, request: Request, blocks: list[Block], solve: BlockSolver
) -> tuple[list[Brackets], set[str]]:
    """Small blocks go first, so that a hard one does not starve them."""
    solved: list[Brackets] = [{} for _ in blocks]
    names, both = set(), replace(request, signs=(-1, 1), targets={})
    smallest_first = sorted(range(len(blocks)), key=lambda k: len(blocks[k].rows))
    with suppress(OutOfBudget):
        for k in paced(smallest_first):
            box = box_of(matrix, blocks[k])
            if box.order == 1:
                solved[k], name = _one_entry(box)
            else:
                closeness = request.closeness.of_factor(Fraction(box.order, matrix.order))
                solved[k], name = solve(box, replace(both, closeness=closeness))
            names.add(name)
    for k in (k for k in smallest_first if not solved[k]):
        solved[k] = dict.fromkeys((-1, 1), hadamard_bracket(box_of(matrix, blocks[k])))
        names.add(QUICK_BOUNDS)
    return solved, names


def _one_entry(box: IntervalMatrix) -> Answer:
    """What the methods for tridiagonal boxes give. A triangular box has thousands of these."""
    _, lower, upper = box.views.entries
    low, high = (lower[0], upper[0]) if len(lower) else (Fraction(0), Fraction(0))
    ends = {
        s: Bracket(s * x, s * x, ((x,),), rules.Recurrence()) for s, x in ((-1, low), (1, high))
    }
    return ends, "tridiagonal" if low <= 0 <= high else "tridiagonal-h"


def extreme_products(
    start: int, factors: list[tuple[Fraction, ...]]
) -> dict[int, tuple[Fraction, tuple[int, ...]]]:
    """The least and greatest product of one value from each tuple, and the values' places.

    It multiplies by halves, so that few of the products are long.
    """

    def extremes(part: list[tuple[Fraction, ...]]) -> list[tuple[Any, tuple[int, ...]]]:
        if len(part) == 1:
            return [(mpq(x), (k,)) for k, x in enumerate(part[0])]
        left, right = extremes(part[: len(part) // 2]), extremes(part[len(part) // 2 :])
        products = [(x * y, first + second) for x, first in left for y, second in right]
        return [min(products), max(products)]

    least, most = extremes([(Fraction(start),), *factors])
    return {s: (from_gmp(x), picks[1:]) for s, (x, picks) in ((-1, least), (1, most))}


def assembled(views: Views, parts: list[tuple[Block, Member | None]]) -> Rows:
    """The member that has these members in its blocks, and its lower ends elsewhere."""
    places, lower, _ = views.entries
    values = dict(zip(places.flat.tolist(), lower, strict=True))
    spans = list(places.row_spans())
    for block, member in parts:
        assert member is not None
        rows, place = built(member), {j: k for k, j in enumerate(block.columns)}
        for k, i in enumerate(block.rows):
            row = rows[k]
            for j in places.columns[slice(*spans[i])].tolist():
                if j in place:
                    values[i * views.order + j] = row[place[j]]
    return views.in_form(SparseRows(*places, values.values()))


def _proof(blocks: list[Block], solved: list[Brackets]) -> Step:
    return rules.Blocks(
        [
            rules.BlockRange(x.rows, x.columns, -low.outer, high.outer, low.proof, high.proof)
            for x, (low, high) in zip(blocks, ((ends[-1], ends[1]) for ends in solved), strict=True)
        ]
    )
