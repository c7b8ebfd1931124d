"""Cutting a node of the row search into several, for idle workers. This imports no Numba."""

from certdet.core.matrix import IntervalMatrix
from certdet.exact.determinant.row_search import symmetry
from certdet.exact.determinant.row_search.parts import Part, RowRegion
from certdet.search.problem import Node


def divided(matrix: IntervalMatrix, node: Node[RowRegion], count: int) -> list[Node[RowRegion]]:
    """Up to `count` nodes that cover this one. A symmetric node is worth more whole.

    Each is a sub-box, so a symmetry that is found in one later never rests on another's work.
    """
    if count < 2 or symmetry.swaps(symmetry.end_codes(matrix.views.integers), node.region.state):
        return [node]
    parts = [Part.from_node(node)]
    while len(parts) < count and len(halves := parts[0].halves()) == 2:
        parts = parts[1:] + halves
    return [part.to_node() for part in parts]
