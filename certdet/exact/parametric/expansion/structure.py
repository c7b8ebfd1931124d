"""A model's diagonal blocks, and new models in the same parameters."""

from collections.abc import Iterable, Sequence

import numpy as np

from certdet.core.models.draft import Expressions
from certdet.core.models.graph import Node, extract
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.sparse import Places
from certdet.exact.determinant.blocks import Block, split_pattern

Cell = tuple[int, int, int]
"""The row, the column and the expression of an entry."""


def blocks_of(model: ParametricMatrix) -> list[Block] | Block:
    """The diagonal blocks in upper triangular order, or a zero block that makes det vanish."""
    cells, n = model.expressions.entries, model.order
    if len(cells) == n and all(i == j for i, j, _ in cells):
        return [Block([i], [i]) for i in range(n)]
    if n * n - len(cells) < max(n - 1, 1):  # Too few zeros to split it, so SciPy is not loaded.
        return [Block(list(range(n)), list(range(n)))]
    rows, columns = (np.array([cell[k] for cell in cells], dtype=np.int64) for k in (0, 1))
    return split_pattern(Places(n, rows, columns))


def cells_by_block(model: ParametricMatrix, blocks: Sequence[Block]) -> list[list[Cell]]:
    """The entries of each block, by their places within it."""
    down = {i: (b, k) for b, block in enumerate(blocks) for k, i in enumerate(block.rows)}
    across = {j: (b, k) for b, block in enumerate(blocks) for k, j in enumerate(block.columns)}
    found: list[list[Cell]] = [[] for _ in blocks]
    for i, j, x in model.expressions.entries:
        if down[i][0] == across[j][0]:
            found[down[i][0]].append((down[i][1], across[j][1], x))
    return found


def block_diagonal(model: ParametricMatrix, groups: list[list[Block]]) -> list[ParametricMatrix]:
    """For each group, the model that has its blocks along the diagonal."""
    entries = iter(cells_by_block(model, [block for group in groups for block in group]))
    parts = []
    for group in groups:
        start, cells = 0, []
        for block in group:
            cells += [(start + i, start + j, x) for i, j, x in next(entries)]
            start += len(block.rows)
        parts.append(model_of(model, start, model.expressions.graph.nodes, cells))
    return parts


def model_of(
    like: ParametricMatrix, order: int, nodes: Sequence[Node], cells: Iterable[Cell]
) -> ParametricMatrix:
    """The model with these entries, which are places in `nodes`, and the parameters of `like`."""
    kept = sorted(cell for cell in cells if nodes[cell[2]] != ("number", (), 0))
    graph, new = extract(nodes, [x for _, _, x in kept])
    entries = tuple((i, j, new[x]) for i, j, x in kept)
    return ParametricMatrix._of(Expressions(order, like.parameters, graph, entries, None, ()))


def parameter_sets(nodes: Sequence[Node]) -> list[int]:
    """For each step, the parameters that occur in it, as bits."""
    sets: list[int] = []
    for op, operands, value in nodes:
        sets.append(1 << value if op == "parameter" else 0)
        for k in operands:
            sets[-1] |= sets[k]
    return sets
