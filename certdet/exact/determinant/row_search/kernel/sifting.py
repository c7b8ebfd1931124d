"""The rigorous steps of the floating search. Each keeps the invariant stated in stack.py.

All rest on one fact. If each row i of X has length at most l_i and moves by at most δ_i, then
det X moves by at most Π (l_i + δ_i) · Σ δ_i / (l_i + δ_i), by Hadamard's inequality. Lengths are
kept between 2^-100 and 2^10, so underflow is far below the δ_i, and nothing overflows.
"""

import math

import numpy as np

from certdet.exact.determinant.row_search.kernel import loops
from certdet.exact.determinant.row_search.kernel.bounds import (
    EPS,
    TINY,
    ball_bound,
    ball_room,
    factorise,
)
from certdet.exact.determinant.row_search.kernel.fitting import fit
from certdet.exact.determinant.row_search.kernel.lanes import WIDTH
from certdet.exact.determinant.row_search.kernel.stack import (
    NORM,
    REACH,
    TRANSFORM,
    VECTOR,
    WORK,
    Stack,
)
from certdet.runtime.compiling import compiled

OPEN, CLOSED, UNCLEAR = range(3)
"""UNCLEAR: rounding errors hide the answer. The level's names still hold; its points may not."""

_WIDE = math.ldexp(1, 300)


@compiled
def tighten(stack: Stack, d: int, cutoff: float) -> int:
    """Move level d to better coordinates, and sift it."""
    level, rows, centre = stack.levels[d], stack.rows[d], fit(stack, d)
    m, t, work = level.order, stack.square[TRANSFORM], stack.square[WORK]
    for a in range(m):
        for b in range(m):
            work[a, b] = t[a, b]
    # The exact change of coordinates is the product of the factors, and t is a rounding of it.
    det, size = factorise(work, m)
    if not (det > 0 and size < 2**24 and 0 <= centre <= 2):
        return UNCLEAR
    for i in range(m):
        row = rows[i]
        if not 1 / 2**20 < row.stretch < 2**21:
            return UNCLEAR
        row.drift = EPS / 8 * size * row.stretch * row.length
        level.scale /= row.stretch
    level.scale, level.centre, level.turns = level.scale / det, centre, level.turns + 1
    loops.transform(stack.points[d], t, m, rows, stack.image)
    return sift(stack, d, d, cutoff)


@compiled
def descend(stack: Stack, d: int, i: int, place: int, cutoff: float) -> int:
    """Make level d + 1, in which row i is the point a at this place, and sift it.

    A reflection takes a to −σ|a| e_i, where σ is the sign of a_i. Then det X is σ|a| times the
    determinant of the other rows' images without their coordinate i.
    """
    level, child, x = stack.levels[d], stack.levels[d + 1], stack.points[d]
    m, v = level.order, stack.square[VECTOR, 0]
    sign, length = -1.0 if x[i, place] < 0 else 1.0, 0.0
    for a in range(m):
        v[a] = x[a, place] + (sign * TINY if a == i else 0.0)
        length += v[a] * v[a]
    length = math.sqrt(length)
    v[i] += sign * length
    loops.reflect(x, v, m, i, sign, level.end, stack.image)
    for j in range(m - 1):
        old, row = stack.rows[d, j + (j >= i)], stack.rows[d + 1, j]
        row.row, row.start, row.count, row.drift = old.row, old.start, old.count, EPS * old.length
    child.order, child.turns, child.bound = m - 1, 0, level.bound
    child.scale, child.error = level.scale * length, level.error + level.scale * level.size * EPS
    child.centre = level.centre if sign > 0 else 0.0
    child.spread, child.gap, child.mean = level.spread, level.gap, np.inf
    return sift(stack, d, d + 1, cutoff)


@compiled
def sift(stack: Stack, source: int, d: int, cutoff: float) -> int:
    """Bound the points in `image`, and keep in level d those that may still reach the cutoff.

    They are the images of the points at the same places of level `source`.
    """
    level, rows, y, places = stack.levels[d], stack.rows[d], stack.image, stack.places
    m, centre = level.order, level.centre
    loops.measure(y, m, rows, centre)
    size, moved, radius = 1.0, EPS, 0.0
    for i in range(m):
        row = rows[i]
        row.length = math.sqrt(row.longest + TINY) * (1 + EPS / 8) + row.drift
        size *= row.length if row.length < 2**10 else np.inf
        moved += row.drift / row.length
        radius += row.reach + EPS / 8 * (row.length + centre) ** 2
    level.size = size * (1 + EPS) + TINY
    level.error = (level.error + level.scale * level.size * moved) * (1 + EPS)
    level.radius = radius * (1 + EPS)
    verdict, short, room = judge(stack, d, cutoff)
    if verdict == CLOSED:
        return CLOSED

    end, before, after = 0, 0, 0
    norm, reach = y[m + NORM], y[m + REACH]
    for i in range(m):
        row, start = rows[i], end
        shortest, nearest = row.longest * short - TINY, row.reach - room
        for k in range(np.uint64(row.start), np.uint64(row.start + row.count)):
            places[np.uint64(end)] = k
            end += (norm[k] >= shortest) & (reach[k] >= nearest)
        if end == start:
            return CLOSED
        before, after = before + row.count, after + end - start
        row.start, row.count = start, end - start
        while end % WIDTH:
            places[end] = places[end - 1]
            end += 1
    level.end, level.kept = end, after / before
    loops.gather(
        y, stack.points[source, stack.levels[source].order :], places, m, end, stack.points[d]
    )
    return verdict


@compiled
def judge(stack: Stack, d: int, cutoff: float) -> tuple[int, float, float]:
    """The verdict on a level that has been measured, and what a candidate needs.

    It needs at least the returned share of its row's largest squared length, and must not fall
    short of its row's largest squared distance by more than the returned room.
    """
    level = stack.levels[d]
    m, size, radius = level.order, level.size, level.radius
    if not (1 / _WIDE < level.scale < _WIDE and size < np.inf):
        return UNCLEAR, 0.0, np.inf
    top = size if level.centre == 0 else ball_bound(m, level.centre, radius)
    bound = level.scale * min(top, size)
    level.bound = min(level.bound, bound + level.error + EPS * (abs(bound) + level.error))
    if level.bound < cutoff:
        return CLOSED, 0.0, 0.0
    least = (cutoff - level.error - EPS * (abs(cutoff) + level.error)) / level.scale - TINY
    short = (least / size) ** 2 * (1 - EPS) if least > 0 else 0.0
    room = np.inf
    if level.centre > 0:
        room = ball_room(m, level.centre, radius, top, least) + EPS * radius
    return UNCLEAR if level.bound < cutoff + 8 * level.error else OPEN, short, room
