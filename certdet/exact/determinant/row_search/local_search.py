"""A good first vertex for a sub-box."""

import numpy as np

from certdet.core.floatbox import FloatBox
from certdet.exact import thresholds
from certdet.exact.determinant.row_search.kernel.tabu import tabu_search


def good_vertex(
    box: FloatBox, sign: int, state: np.ndarray, moves: int, seed: int = 1
) -> np.ndarray:
    """The best vertex of this sub-box that a tabu search meets in about so many moves."""
    lower = np.where(state > 0, box.upper, box.lower)
    upper = np.where(state < 0, box.lower, box.upper)
    found = tabu_search(lower, upper, sign, min(moves, thresholds.TABU_WORK // state.size), seed)
    return np.where(state == 0, found, state > 0)
