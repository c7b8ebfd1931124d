"""Which engine gets a node."""

import numpy as np

from certdet.core.budget import Budget
from certdet.core.matrix import IntervalMatrix
from certdet.core.results import Step
from certdet.exact.rows import applicable
from certdet.exact.search.nodes import HANDED_OVER, Engine, Incumbent, Node
from certdet.exact.signs.engine import SignEngine

_FEW_FREE = 30
_MANY_FAINT = 12


class Portfolio:
    """Runs the "sign" search, the "volume" search, or under "search" whichever suits each node."""

    def __init__(self, matrix: IntervalMatrix, sign: int, method: str) -> None:
        self._matrix, self._sign, self._method = matrix, sign, method
        self._signs = SignEngine(matrix, sign, self._suits_rows if method == "search" else None)
        self._rows: Engine | None = None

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
        from certdet.exact.rows.engine import RowEngine

        if node.data == HANDED_OVER:
            node = Node(node.state, node.bound)
        self._rows = self._rows or RowEngine(self._matrix, self._sign)
        return self._rows.explore(node, best, budget, prove)

    def _suits_rows(self, state: np.ndarray, enclosed: bool, prove: bool) -> bool:
        """Whether a part on which no entry could be fixed is better searched row by row."""
        free = state == 0
        if enclosed and free.sum() <= _FEW_FREE:
            return False
        # Entries far narrower than the others make near ties, which only their signs can settle.
        radii = self._signs.parts.midrad(state)[1][free]
        if (radii < radii.max() * 2.0**-24).sum() > _MANY_FAINT:
            return False
        return applicable(self._matrix, state, prove)
