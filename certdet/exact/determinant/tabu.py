"""Tabu search for a good vertex of a wide box of any order. Nothing is proved here.

The row search has a compiled one, for its small parts. This one needs no Numba.
"""

import numpy as np

from certdet.core.budget import Budget
from certdet.exact import thresholds
from certdet.exact.determinant.sign_search.local_search import climb, score
from certdet.rigorous.faces import FloatFaces

_REFRESH = 200
"""Moves after which the updated inverse is computed anew."""


def best_vertex(faces: FloatFaces, free: np.ndarray, sign: int, budget: Budget) -> np.ndarray:
    """The vertex with the largest sign · det that a few seeded runs meet: true at upper ends.

    Each run climbs from a random vertex, and then flips the best entry that was not flipped lately.
    Where a second run ends at the best vertex of the first, more would rarely help.
    """
    random = np.random.default_rng(1)
    moves = min(thresholds.WIDE_TABU_MOVES, 5 * int(free.sum()), thresholds.TABU_WORK // free.size)
    found: list[tuple[tuple[float, float], np.ndarray]] = []
    for _ in range(thresholds.WIDE_TABU_RUNS):
        start = climb(faces, random.random(free.shape) < 0.5, sign, budget)
        vertex = _run(faces, start, sign, moves, random, budget) & free
        again = any((vertex == other).all() for _, other in found)
        found.append((score(faces, vertex, sign), vertex))
        if again or budget.out_of_time:
            break
    return max(found, key=lambda scored: scored[0])[1]


@np.errstate(all="ignore")
def _run(
    faces: FloatFaces,
    vertex: np.ndarray,
    sign: int,
    moves: int,
    random: np.random.Generator,
    budget: Budget,
) -> np.ndarray:
    """Flipping entry (i, j) by a step multiplies det by 1 + step · (A⁻¹)ⱼᵢ."""
    n, best = len(vertex), vertex.copy()
    steps = np.where(vertex, -1, 1) * (faces.box.upper - faces.box.lower)
    banned_until = np.where(steps == 0, moves, 0)
    value = record = sign * score(faces, vertex, 1)[0]  # In units of the first vertex's |det|.
    for move, tenure in enumerate(random.integers(2, n + 3, size=moves).tolist()):
        if move % _REFRESH == 0:
            if budget.out_of_time or not score(faces, vertex, 1)[0]:
                break
            slopes = np.linalg.inv(faces.vertex(vertex)).T.copy()
        gains = np.where(banned_until > move, -np.inf, steps * slopes * value)
        i, j = divmod(int(gains.argmax()), n)
        ratio = 1 + steps[i, j] * slopes[i, j]
        banned_until[i, j] = move + tenure
        if not 2.0**-20 < abs(ratio) < np.inf:
            continue
        slopes -= np.outer(slopes[:, j], slopes[i] * (steps[i, j] / ratio))
        value, steps[i, j], vertex[i, j] = value * ratio, -steps[i, j], not vertex[i, j]
        if value > record:
            record, best = value, vertex.copy()
    return best
