"""A good first vertex for a sub-box."""

import numpy as np

from certdet.exact.determinant.row_search.kernel.tabu import tabu_search
from certdet.exact.search.nodes import Incumbent

_MOST_WORK = 30_000_000
"""Moves times n²: about a tenth of a second."""


def offer_good_vertex(best: Incumbent, state: np.ndarray, moves: int, seed: int = 1) -> None:
    """Offer the best vertex of this sub-box that a tabu search meets in about so many moves."""
    box = best.matrix.views.scaled
    lower = np.where(state > 0, box.upper, box.lower)
    upper = np.where(state < 0, box.lower, box.upper)
    found = tabu_search(lower, upper, best.sign, min(moves, _MOST_WORK // state.size), seed)
    best.offer(np.where(state == 0, found, state > 0))
