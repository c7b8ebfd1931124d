"""Writing the moves of the rule `row-tape`, and foreseeing what a checker will make of them.

No answer rests on this file. It can only keep a candidate that the rigorous sifting would drop.
Its margins are wider than the checker's roundings, so the checker's lists stay within the search's.
"""

import math
from typing import NamedTuple

import numpy as np

from certdet.exact.determinant.row_search.kernel.bounds import ball_bound, ball_room, factorise
from certdet.exact.determinant.row_search.kernel.lanes import unowned
from certdet.exact.determinant.row_search.kernel.stack import (
    NAME,
    TRANSFORM,
    VECTOR,
    WORK,
    Stack,
)
from certdet.runtime.compiling import compiled

END, DEFER, CHOOSE, LENGTHS, BALL = range(5)
POINT_BITS = 28
"""The tape's points are integers of so many bits, and level 0 begins with them over 2^28."""
_WORD = 2**23
_MARGIN = 1 / 2**26
"""Above the relative error of the floats here, while the pivots and the matrix pass their tests."""

TRACK = np.dtype(
    [
        ("factor", np.float64),  # det P is this times det(Z · basis), for the other rows Z.
        ("pivots", np.float64),  # The product of the pivots, each over the length of its point.
        ("rounds", np.int64),  # Rounds of fitting since the last chance of a move.
    ]
)


class Tape(NamedTuple):
    """The words so far, and for each level how its points come from the tape's."""

    words: np.ndarray
    """The first is the place of the last."""
    points: np.ndarray
    """By row and name: a candidate's point at level 0."""
    names: np.ndarray
    """By row and name: what the tape calls that candidate."""
    tracks: np.ndarray
    frames: np.ndarray
    stretches: np.ndarray
    """A level's point is the tape's times the frame, and times its row's stretch."""
    bases: np.ndarray
    columns: np.ndarray
    """The checker's basis, and the rows of it that form an identity matrix."""
    work: np.ndarray
    distances: np.ndarray
    """By place: the distance from its row's centre that the last move gives a point."""
    bars: np.ndarray
    """By row: the checker is sure to drop a point that is nearer than this."""


def new_tape(points: list[np.ndarray], names: list[np.ndarray], places: int) -> Tape:
    """An empty tape for these points and names of each row."""
    m, most = len(points), max(map(len, names))
    tape = Tape(
        np.zeros(1 << 16, np.int32),
        np.zeros((m, most, m)),
        np.zeros((m, most)),
        np.zeros(m, TRACK),
        np.zeros((m, m, m)),
        np.ones((m, m)),
        np.zeros((m, m, m)),
        np.zeros((m, m), np.int64),
        np.zeros((m + 1, m)),
        np.zeros(places),
        np.zeros(m),
    )
    for i, (own, masks) in enumerate(zip(points, names, strict=True)):
        tape.points[i, : len(own)], tape.names[i, : len(own)] = own, masks
    tape.frames[0] = tape.bases[0] = np.eye(m)
    tape.tracks["factor"] = tape.tracks["pivots"] = 1
    tape.columns[0] = range(m)
    return tape


@compiled
def borrowed_tape(tape: Tape) -> Tape:
    """As `borrowed` for a stack."""
    words, points, names, tracks, frames, stretches, bases, columns, work, distances, bars = tape
    return Tape(
        unowned(words),
        unowned(points),
        unowned(names),
        unowned(tracks),
        unowned(frames),
        unowned(stretches),
        unowned(bases),
        unowned(columns),
        unowned(work),
        unowned(distances),
        unowned(bars),
    )


@compiled
def has_room(tape: Tape) -> bool:
    """Whether two siftings, a choice and an end will fit."""
    return bool(tape.words[0] + 2 * (len(tape.bars) + 2) ** 2 + 8 < len(tape.words))


@compiled
def write(tape: Tape, word: float) -> None:
    """Add one word, which is a whole number."""
    tape.words[0] += 1
    tape.words[tape.words[0]] = int(word)


@compiled
def follow_fit(stack: Stack, tape: Tape, d: int) -> None:
    """Take in the change of coordinates that `tighten` has just made."""
    m, frame, t, line = stack.levels[d].order, tape.frames[d], stack.square[TRANSFORM], tape.work[0]
    for j in range(len(frame)):
        for b in range(m):
            line[b] = 0.0
        for a in range(m):
            for b in range(m):
                line[b] += frame[j, a] * t[a, b]
        for b in range(m):
            frame[j, b] = line[b]
    for i in range(m):
        tape.stretches[d, i] *= stack.rows[d, i].stretch


@compiled
def write_choice(stack: Stack, tape: Tape, d: int, i: int, place: int) -> bool:
    """Record the choice that `descend` has just made. False if the checker's basis is unsure."""
    m, v, image = stack.levels[d].order, stack.square[VECTOR, 0], tape.work[0]
    row, name = stack.rows[d, i].row, int(stack.points[d, m + NAME, place])
    x, basis, frame = tape.points[row, name], tape.bases[d], tape.frames[d]
    pivot, length, square = 0, 0.0, 0.0
    for a in range(m):
        image[a] = 0.0
        for j in range(len(x)):
            image[a] += x[j] * basis[j, a]
        pivot = a if abs(image[a]) > abs(image[pivot]) else pivot
        square += v[a] * v[a]
    for word in (float(CHOOSE), float(i), tape.names[row, name], float(pivot)):
        write(tape, word)
    for j in range(len(x)):
        length += x[j] * x[j]
        along = 0.0
        for a in range(m):
            along += frame[j, a] * v[a] * 2 / square
        for b in range(m - 1):
            a = b + (b >= i)
            tape.frames[d + 1, j, b] = frame[j, a] - along * v[a]
            a = b + (b >= pivot)
            tape.bases[d + 1, j, b] = basis[j, a] - basis[j, pivot] * image[a] / image[pivot]
        tape.frames[d + 1, j, 0] *= -1 if v[i] < 0 else 1
    for b in range(m - 1):
        tape.stretches[d + 1, b] = tape.stretches[d, b + (b >= i)]
        tape.columns[d + 1, b] = tape.columns[d, b + (b >= pivot)]
    track, child = tape.tracks[d], tape.tracks[d + 1]
    child.factor = track.factor * image[pivot] * (-1 if (i + pivot) % 2 else 1)
    child.pivots, child.rounds = track.pivots * abs(image[pivot]) / math.sqrt(length), 0
    return child.pivots > 1 / 2**14


@compiled
def write_sifting(stack: Stack, tape: Tape, d: int, centred: bool, least: float) -> bool:
    """Record the level's ball, or else its lengths, for the goal −det P < least.

    Leaves `distances` and `bars`. After False, the words written are of no use.
    """
    level, rows, frame = stack.levels[d], stack.rows[d], tape.frames[d]
    m, order, t, w, centres = level.order, len(frame), stack.square[WORK], tape.work, tape.work[-1]
    largest = 0.0
    for j in range(order):
        for b in range(m):
            largest = max(largest, abs(frame[j, b]))
    for i in range(m):
        largest = max(largest, level.centre / tape.stretches[d, i] / 4)
    if not 1e-30 < largest < 1e30:
        return False
    # Lengths here are in units of 2^27 of the checker's.
    write(tape, float(BALL if centred else LENGTHS))
    for a in range(m):
        for b in range(m):
            word = np.rint(frame[tape.columns[d, a], b] / largest * (_WORD - 1))
            write(tape, word)
            t[a, b] = word / _WORD
    for j in range(order):
        for b in range(m):
            w[j, b] = 0.0
            for a in range(m):
                w[j, b] += tape.bases[d, j, a] * t[a, b]
            if not abs(w[j, b]) < 1.5:
                return False
    det = factorise(t, m)[0]
    scale = tape.tracks[d].factor / det
    if not 0 < scale < np.inf or not _is_steady(t, m):
        return False
    for i in range(m):
        word = np.rint(level.centre / tape.stretches[d, i] / largest / 4 * (_WORD - 1))
        centres[i] = 4 * word / _WORD if centred else 0.0
        if centred:
            if not word >= 1:
                return False
            write(tape, word)

    slack = (2 * (2 + order // 4) * (math.sqrt(m) + 1) + 8) / 2**27
    for i in range(m):
        row, farthest = rows[i], 0.0
        for k in range(row.start, row.start + row.count):
            x = tape.points[row.row, int(stack.points[d, m + NAME, k])]
            square = 0.0
            for b in range(m):
                y = -centres[i] if b == i else 0.0
                for j in range(order):
                    y += x[j] * w[j, b]
                square += y * y
            tape.distances[k] = math.sqrt(square) + slack
            farthest = max(farthest, tape.distances[k])
        tape.bars[i] = farthest
    limit = (least - _MARGIN * abs(least)) / scale - 2.0 ** (1 - 27 * m)
    if centred:
        return _set_ball_bars(tape, m, level.centre, limit)
    size = 1.0
    for i in range(m):
        size *= tape.bars[i]
    for i in range(m):
        tape.bars[i] *= limit / size
    return True


@compiled
def _is_steady(factors: np.ndarray, m: int) -> bool:
    """Whether a matrix with entries up to 1 and these LU factors is far from singular."""
    for a in range(m):  # noqa: SIM110
        if not abs(factors[a, a]) > 1 / 2**14:
            return False
    return True


@compiled
def _set_ball_bars(tape: Tape, m: int, centre: float, limit: float) -> bool:
    """Record the largest ball in which −det Y < limit. `bars` comes with each row's farthest."""
    centres, reach, grain = tape.work[-1], 0.0, centre * centre / 2**30
    for i in range(m):
        limit *= centre / centres[i]
        tape.bars[i] = (tape.bars[i] * centre / centres[i]) ** 2 + 2 * grain
        reach += tape.bars[i]
    limit -= 2 * (centre / 2**30) ** m
    radius = reach * (1 + _MARGIN) + 4 * grain
    if not radius < min(2.0**70 * grain, 2.0**30):
        return False
    top = ball_bound(m, centre, radius)
    if top >= limit:
        radius -= ball_room(m, centre, radius, top, limit)
    if not radius > 0:
        return False
    q = np.floor(radius / grain) - 1
    if q < 0:
        return False
    rest = q
    for place in (2.0**48, 2.0**24, 1.0):
        word = np.floor(rest / place)
        write(tape, word)
        rest -= word * place
    for i in range(m):
        room = max(q * grain - reach + tape.bars[i], 0.0)
        tape.bars[i] = math.sqrt(room) * centres[i] / centre
    return True
