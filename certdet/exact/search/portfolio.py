"""Which engine gets a node."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from certdet.core.budget import Budget
from certdet.core.matrix import IntervalMatrix
from certdet.core.results import Step
from certdet.exact.determinant.row_search import applicable
from certdet.exact.determinant.sign_search.engine import SignEngine
from certdet.exact.search.nodes import HANDED_OVER, Engine, Incumbent, Node

if TYPE_CHECKING:
    from certdet.exact.determinant.row_search.engine import RowEngine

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
        from certdet.exact.determinant.row_search.engine import RowEngine

        return RowEngine(self._matrix, self._sign)

    def engine_for(self, node: Node) -> str:
        if node.data is None:
            return "volume" if self._method == "volume" else "sign"
        return "sign" if isinstance(node.data, dict) and "window" in node.data else "volume"

    def explore(
        self, node: Node, best: Incumbent, budget: Budget, prove: bool
    ) -> tuple[Step | None, list[Node]]:
        """See `Engine.explore`."""
        engine: Engine = self._signs if self.engine_for(node) == "sign" else self._rows
        if node.data == HANDED_OVER:
            node = Node(node.state, node.bound)
        return engine.explore(node, best, budget, prove)

    def _suits_rows(self, state: np.ndarray, enclosed: bool, faint: int, prove: bool) -> bool:
        """Whether a part on which no entry could be fixed is better searched row by row."""
        free = int((state == 0).sum())
        if (enclosed and free <= _FEW_FREE) or not applicable(self._matrix, state, prove):
            return False
        return faint <= max(_MANY_FAINT, _FAINT_SHARE * free) or self._rows.has_symmetry(state)

    def _glance(self, node: Node, best: Incumbent, budget: Budget, prove: bool) -> Step | None:
        """`RowEngine.glance`, without loading the row search until it is called."""
        return self._rows.glance(node, best, budget, prove)
