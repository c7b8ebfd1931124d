"""The depth-first search that records its proof.

A move costs the checker some fifty times what a round of fitting costs here. So a ball is fitted
for longer than in the plain search, and drops nothing unless it is worth a place on the tape.
"""

import math

import numpy as np

from certdet.exact.determinant.row_search.kernel.bounds import TINY, ball_bound
from certdet.exact.determinant.row_search.kernel.descent import choose, exclude, shortest
from certdet.exact.determinant.row_search.kernel.sifting import (
    CLOSED,
    OPEN,
    UNCLEAR,
    descend,
    judge,
    tighten,
)
from certdet.exact.determinant.row_search.kernel.stack import FAR, NORM, REACH, Stack, borrowed
from certdet.exact.determinant.row_search.kernel.taping import (
    END,
    Tape,
    borrowed_tape,
    follow_fit,
    has_room,
    write,
    write_choice,
    write_sifting,
)
from certdet.runtime.compiling import compiled

# These two were tuned for the checker's time, on random boxes of order 9.
_ROUNDS = 7
"""The fewest rounds of fitting between two moves, unless one of them closes the level."""
_SHARE = 0.7
"""A ball that would keep more of the candidates is not recorded, and the search branches."""
_FAINT = 1 / 2**12
"""A smaller centre has too few digits on the tape, and the rows' lengths do as well."""
_BLUR = 1 / 2**17
"""Of a level's size: about the most that the tape's roundings add to a bound."""


@compiled
def advance(
    owned: Stack, owned_tape: Tape, d: int, cutoff: float, error: float, nodes: int, work: int
) -> tuple[int, int, int]:
    """As `descent.advance`. Every level that closes is ended on the tape, and no other.

    `error` is what level 0 began with. The verdict is also OPEN once the tape is full.
    """
    stack, tape, made = borrowed(owned), borrowed_tape(owned_tape), 0
    while made < nodes and work > 0 and has_room(tape):
        level, track, verdict = stack.levels[d], tape.tracks[d], CLOSED
        if level.order == 1:
            return UNCLEAR, d, made
        if stack.rows[d, shortest(stack, d)].count > 0:
            work -= level.order**2 * (level.end + 100)
            if tighten(stack, d, -FAR) != OPEN:
                return UNCLEAR, d, made
            follow_fit(stack, tape, d)
            track.rounds += 1
            fitted = track.rounds >= max(_ROUNDS, math.log2(level.end))
            verdict = _sift(stack, tape, d, cutoff, error, fitted)
            if fitted:
                track.rounds = 0
            if verdict == OPEN and fitted and level.kept > _SHARE:
                if level.bound < cutoff + 8 * level.error + _BLUR * level.scale * level.size:
                    return UNCLEAR, d, made
                i, place = choose(stack, d)
                verdict = descend(stack, d, i, place, -FAR)
                sure = write_choice(stack, tape, d, i, place)
                exclude(stack, d, i, place)
                d, made = d + 1, made + 1
                if verdict != OPEN or not sure:
                    return UNCLEAR, d, made
                verdict = _sift(stack, tape, d, cutoff, error, False)
        if verdict == CLOSED:
            write(tape, float(END))
            if d == 0:
                return CLOSED, d, made
            d -= 1
    return OPEN, d, made


@compiled
def _sift(stack: Stack, tape: Tape, d: int, cutoff: float, error: float, fitted: bool) -> int:
    """Record a move, if the level has just been measured and closes, or is fitted and shrinks."""
    level = stack.levels[d]
    verdict, short, room = judge(stack, d, cutoff)
    level.kept = 1.0
    if verdict == CLOSED:
        centred = ball_bound(level.order, level.centre, level.radius) < level.size
        short, room = np.inf, -np.inf
    elif fitted:
        by_lengths, by_ball = _kept(stack, d, short, np.inf), _kept(stack, d, 0.0, room)
        if min(by_lengths, by_ball) > _SHARE:
            return OPEN
        centred = by_ball < by_lengths
    else:
        return OPEN
    mark = tape.words[0]
    if write_sifting(stack, tape, d, centred and level.centre > _FAINT, cutoff - error):
        level.kept = _drop(stack, tape, d, short, room)
    if level.kept == 1:
        tape.words[0] = mark
    return OPEN if level.kept else CLOSED


@compiled
def _is_needed(stack: Stack, d: int, i: int, place: int, short: float, room: float) -> bool:
    """Whether `sift` would keep this candidate of row i, given what `judge` has said."""
    m, row, y, k = stack.levels[d].order, stack.rows[d, i], stack.image, stack.places[place]
    too_short = y[m + NORM, k] < row.longest * short - TINY
    return not (too_short or y[m + REACH, k] < row.reach - room)


@compiled
def _kept(stack: Stack, d: int, short: float, room: float) -> float:
    """The share of the candidates that are needed."""
    before = after = 0
    for i in range(stack.levels[d].order):
        row = stack.rows[d, i]
        before += row.count
        for place in range(row.start, row.start + row.count):
            after += _is_needed(stack, d, i, place, short, room)
    return after / before


@compiled
def _drop(stack: Stack, tape: Tape, d: int, short: float, room: float) -> float:
    """Drop what the rigorous bound and the last move both rule out. Returns the share kept.

    That is 0 once a list is empty.
    """
    m, x, before, after = stack.levels[d].order, stack.points[d], 0, 0
    for i in range(m):
        row = stack.rows[d, i]
        end = row.start
        for k in range(row.start, row.start + row.count):
            if not tape.distances[k] < tape.bars[i] or _is_needed(stack, d, i, k, short, room):
                for a in range(m + 3):
                    x[a, end] = x[a, k]
                end += 1
        before, after, row.count = before + row.count, after + end - row.start, end - row.start
        if row.count == 0:
            return 0.0
    return after / before
