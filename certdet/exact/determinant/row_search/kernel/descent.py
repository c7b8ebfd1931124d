"""The depth-first search over the stack, and the fitting of one ball for an exact test."""

import numpy as np

from certdet.exact.determinant.row_search.kernel.bounds import ball_bound
from certdet.exact.determinant.row_search.kernel.sifting import (
    CLOSED,
    OPEN,
    UNCLEAR,
    descend,
    tighten,
)
from certdet.exact.determinant.row_search.kernel.stack import (
    FAR,
    NAME,
    TRANSFORM,
    WEIGHT,
    WORK,
    Stack,
    borrowed,
)
from certdet.runtime.compiling import compiled


@compiled
def advance(owned: Stack, d: int, cutoff: float, nodes: int, work: int) -> tuple[int, int, int]:
    """Search on from level d. Returns a verdict, the level reached and the number of nodes made.

    OPEN: the nodes or the work are spent. CLOSED: level 0 is. UNCLEAR: the caller must answer for
    the level reached, which is also how a better vertex comes out, and go on from the one above.
    """
    stack, made = borrowed(owned), 0
    while made < nodes and work > 0:
        level, verdict = stack.levels[d], CLOSED
        if level.order == 1:
            return UNCLEAR, d, made
        if stack.rows[d, shortest(stack, d)].count > 0:
            work -= level.order**2 * (level.end + 100)
            verdict = tighten(stack, d, cutoff)
        if verdict == OPEN and level.turns >= 1.5 * np.log2(level.end) - 5 and level.kept > 0.85:
            # Fitting has had its rounds, and has stopped paying.
            i, place = choose(stack, d)
            verdict = descend(stack, d, i, place, cutoff)
            exclude(stack, d, i, place)
            d, made = d + 1, made + 1
        if verdict == UNCLEAR or (verdict == CLOSED and d == 0):
            return verdict, d, made
        d -= verdict == CLOSED
    return OPEN, d, made


@compiled
def shortest(stack: Stack, d: int) -> int:
    """The row with the fewest candidates."""
    best = 0
    for i in range(stack.levels[d].order):
        best = i if stack.rows[d, i].count < stack.rows[d, best].count else best
    return best


@compiled
def choose(stack: Stack, d: int) -> tuple[int, int]:
    """The row with the shortest list, and the place of its heaviest candidate.

    That one is likely to lead to good vertices, and the bound falls most once it is excluded.
    """
    i = shortest(stack, d)
    row, weights = stack.rows[d, i], stack.points[d, stack.levels[d].order + WEIGHT]
    place = row.start
    for k in range(row.start, row.start + row.count):
        place = k if weights[k] > weights[place] else place
    return i, place


@compiled
def exclude(stack: Stack, d: int, i: int, place: int) -> None:
    """Take this candidate from the list of row i, and note it as the level's last choice."""
    level, row, x = stack.levels[d], stack.rows[d, i], stack.points[d]
    level.row, level.chosen = row.row, int(x[level.order + NAME, place])
    row.count -= 1
    for a in range(level.order + 3):
        x[a, place] = x[a, row.start + row.count]


@compiled
def fit_ball(
    stack: Stack, cutoff: float, rounds: int, transform: np.ndarray, stretch: np.ndarray
) -> float:
    """Fit a stack of one level. The best ball's W and weights go to the arrays; returns its α.

    Stops early if the bound is safely below `cutoff`.
    """
    m, d = len(stretch), len(stack.levels) - 1
    level = stack.levels[d]
    whole, scales, work = transform.copy(), stretch.copy(), stack.square[WORK]
    least, centre = np.inf, 0.0
    while level.turns < rounds and not least < cutoff - 1e-2 * level.spread * abs(cutoff):
        if tighten(stack, d, -FAR) != OPEN or not 1e-30 < level.scale < 1e30:
            break
        reach = 0.0
        for a in range(m):
            reach += stack.rows[d, a].reach
            scales[a] *= stack.rows[d, a].stretch
            for b in range(m):
                work[a, b] = 0.0
                for k in range(m):
                    work[a, b] += whole[a, k] * stack.square[TRANSFORM, k, b]
            for b in range(m):
                whole[a, b] = work[a, b]
        bound = level.scale * (ball_bound(m, level.centre, reach) if level.centre else level.size)
        if bound < least:
            least, centre = bound, level.centre
            for a in range(m):
                stretch[a] = scales[a] / (1.0 if centre else stack.rows[d, a].length)
                for b in range(m):
                    transform[a, b] = whole[a, b]
    return centre
