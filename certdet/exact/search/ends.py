"""One end's search, and the rival that races it where neither engine is sure to be the faster."""

from certdet.core.matrix import IntervalMatrix
from certdet.exact.determinant.row_search import applicable
from certdet.exact.request import Request
from certdet.exact.search.frontier import Frontier
from certdet.exact.search.nodes import HANDED_OVER, LONG_ROWS, Incumbent
from certdet.rigorous.faces import root_state

_HEAD_START = 1.5
_EVEN_SECONDS = 4.0
_LATER_SHARE = 0.2
"""Measured at order 15: where the rows beat the windows, they mostly do so within seconds."""


class End:
    """On long rows the combined search prefers windows, so the row search runs beside it.

    The two share the best vertex, and each covers the whole box: whichever closes ends both.
    """

    def __init__(self, matrix: IntervalMatrix, sign: int, request: Request, method: str) -> None:
        self.best = Incumbent(matrix, sign, request.targets.get(sign))
        prove = request.prove or (request.checkpoint is not None and request.checkpoint.proving)
        self.frontiers = [Frontier(self.best, prove)]
        long = method == "search" and matrix.order >= LONG_ROWS
        if long and applicable(matrix, root_state(matrix), prove):
            self.frontiers.append(Frontier(self.best, prove, HANDED_OVER))
        if request.checkpoint is not None:
            for frontier, name in zip(self.frontiers, ("", " rival"), strict=False):
                request.checkpoint.attach(frontier, name)

    @property
    def closed(self) -> bool:
        return any(not (frontier.waiting or frontier.lent) for frontier in self.frontiers)

    @property
    def leader(self) -> Frontier:
        """The frontier that has proved the best bound."""
        return min(self.frontiers, key=lambda frontier: frontier.outer)

    def due(self, racing: bool) -> Frontier | None:
        """The frontier to take a job from, if one has nodes waiting."""
        if self.closed:
            return None
        main, rival = self.frontiers[0], self.frontiers[-1]
        owed = min(main.seconds - _HEAD_START, _EVEN_SECONDS + _LATER_SHARE * main.seconds)
        behind = rival.seconds < owed and len(rival.lent) <= _LATER_SHARE * len(main.lent)
        if racing and behind and rival.waiting and "volume" not in main.engines:
            return rival
        return main if main.waiting else None
