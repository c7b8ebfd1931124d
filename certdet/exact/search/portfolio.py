"""Which engine gets a node."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from certdet.core.budget import Budget
from certdet.core.matrix import IntervalMatrix
from certdet.core.results import Step
from certdet.exact.rows import applicable
from certdet.exact.search.nodes import HANDED_OVER, Incumbent, Node
from certdet.exact.signs.engine import SignEngine
from certdet.exact.signs.parts import faint_count

if TYPE_CHECKING:
    from certdet.exact.rows.engine import RowEngine

_FEW_FREE = 30
_MANY_FAINT = 12
_FAINT_SHARE = 0.3
"""With more faint entries than both, the row search meets too many near ties. Symmetries make
exact ties, which are worse, and only the row search can use them."""


class Portfolio:
    """Runs the "sign" search, the "volume" search, or under "search" whichever suits each node."""

    def __init__(self, matrix: IntervalMatrix, sign: int, method: str) -> None:
        self._matrix, self._sign, self._method = matrix, sign, method
        helpers = (self._suits_rows, self._glance) if method == "search" else ()
        self._signs = SignEngine(matrix, sign, *helpers)

    @cached_property
    def _rows(self) -> "RowEngine":
        from certdet.exact.rows.engine import RowEngine

        return RowEngine(self._matrix, self._sign)

    def engine_for(self, node: Node) -> str:
        if node.data is None:
            return "volume" if self._method == "volume" else "sign"
        return "sign" if isinstance(node.data, dict) and "window" in node.data else "volume"

    def explore(
        self, node: Node, best: Incumbent, budget: Budget, prove: bool
    ) -> tuple[Step | None, list[Node]]:
        """See `Engine.explore`."""
        if self.engine_for(node) == "sign":
            return self._signs.explore(node, best, budget, prove)
        if node.data == HANDED_OVER:
            node = Node(node.state, node.bound)
        return self._rows.explore(node, best, budget, prove)

    def _suits_rows(self, state: np.ndarray, enclosed: bool, prove: bool) -> bool:
        """Whether a part on which no entry could be fixed is better searched row by row."""
        free = int((state == 0).sum())
        if (enclosed and free <= _FEW_FREE) or not applicable(self._matrix, state, prove):
            return False
        faint = faint_count(state, self._signs.parts.midrad(state)[1])
        return faint <= max(_MANY_FAINT, _FAINT_SHARE * free) or self._rows.has_symmetry(state)

    def _glance(self, node: Node, best: Incumbent, budget: Budget, prove: bool) -> Step | None:
        """The row search, which is loaded only here, has a brief look at a part."""
        return self._rows.glance(node, best, budget, prove)
