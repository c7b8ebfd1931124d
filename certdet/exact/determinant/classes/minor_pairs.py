"""The pairs of consecutive leading minors that a tridiagonal box can reach.

A row maps the pair (x, y) to (a x - p y, x). That is linear, so the determinant is a linear
function of the pair at any row, once the later rows are chosen. Hence only the convex hull of the
reachable pairs matters for its range, and only the cone that they span matters for its sign.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from gmpy2 import mpz, sign

from certdet.core.budget import Budget, OutOfBudget
from certdet.exact.determinant.classes.bands import Pair, Row

_LEADING_BITS = 128


class State(NamedTuple):
    """The last two leading minors of one choice of the rows so far."""

    x: Any
    y: Any
    trail: Any
    """The last row's (a, p), and the trail before it."""

    def choices(self) -> list[Pair]:
        """The (a, p) of each row."""
        found, trail = [], self.trail
        while trail:
            choice, trail = trail
            found.append(choice)
        return found[::-1]


START = State(mpz(1), mpz(0), None)


def successors(state: State, row: Row) -> tuple[State, State]:
    """The left and right ends of the horizontal segment that the row maps this state to."""
    x, y, trail = state
    a, p = row.a[:: 1 if x >= 0 else -1], row.p[:: 1 if y >= 0 else -1]
    left = State(a[0] * x - p[1] * y, x, ((a[0], p[1]), trail))
    if a[0] == a[1] and p[0] == p[1]:
        return left, left
    return left, State(a[1] * x - p[0] * y, x, ((a[1], p[0]), trail))


def next_polygon(corners: list[State], row: Row, budget: Budget) -> list[State]:
    """States whose convex hull is that of everything the row makes of these states."""
    lefts, rights = [], []
    for count, corner in enumerate(corners):
        if count % 64 == 0 and budget.out_of_time:
            raise OutOfBudget
        left, right = successors(corner, row)
        lefts.append(left)
        rights.append(right)
    both = _chain(sorted(rights, key=_height), budget)
    both += _chain(sorted(lefts, key=_height, reverse=True), budget)
    both.sort(key=_height)
    return [s for k, s in enumerate(both) if k == 0 or s[:2] != both[k - 1][:2]]


def _height(state: State) -> Pair:
    return state.y, state.x


def _chain(states: list[State], budget: Budget) -> list[State]:
    """One side of Andrew's monotone chain: keep the states at which the path turns left."""
    chain: list[State] = []
    for count, new in enumerate(states):
        if count % 64 == 63 and budget.out_of_time:
            raise OutOfBudget
        while len(chain) > 1:
            first, last = chain[-2:]
            if _turn(last.x - first.x, last.y - first.y, new.x - last.x, new.y - last.y) > 0:
                break
            chain.pop()
        chain.append(new)
    return chain


def _turn(x: Any, y: Any, z: Any, w: Any) -> int:
    """The sign of x w - y z, which is positive if (z, w) lies anticlockwise of (x, y).

    Long vectors are first cut to their leading bits. Each coordinate then moves by less than 1
    and is at most 2^bits, so the cross product moves by less than 2^(bits + 3).
    """
    first, second = max(x.bit_length(), y.bit_length()), max(z.bit_length(), w.bit_length())
    bits = _LEADING_BITS
    while 8 * bits < min(first, second):
        i, j = first - bits, second - bits
        rough = (x >> i) * (w >> j) - (y >> i) * (z >> j)
        if rough.bit_length() > bits + 3:
            return int(sign(rough))
        bits *= 8
    return int(sign(x * w - y * z))


def minor_signs(rows: Sequence[Row], budget: Budget) -> tuple[list[int], list[State]]:
    """The sign of the leading minor of each order from 0, or 0 where it can vanish.

    Also states, all after the same row. If the last sign is 0, then any one choice of the
    remaining rows gives a determinant ≤ 0 with one of these states and ≥ 0 with another.

    It carries the two edges of the cone of states, the clockwise one first. A row with p ≥ 0
    keeps their order, and one with p ≤ 0 reverses it. The reachable states are connected, so
    they have every direction in the cone. Once that holds the origin or fills a half plane,
    every later minor can vanish. The cost is O(n) operations on integers.
    """
    signs, first, second = [1], START, START
    for row in rows:
        budget.require_time()
        u, v = (successors(s, row)[:: -1 if s.x > 0 else 1] for s in (first, second))
        sides = sign(first.x) * sign(second.x)
        if row.p[0] >= 0:
            first, second = u[0], v[1]
        elif row.p[1] <= 0:
            first, second = v[0], u[1]
        else:
            first = u[0] if _turn(*u[0][:2], *v[0][:2]) > 0 else v[0]
            second = v[1] if _turn(*u[1][:2], *v[1][:2]) > 0 else u[1]
        holds_origin = sides <= 0 and row.p[0] <= 0 <= row.p[1]
        if holds_origin or (sides < 0 and _turn(*first[:2], *second[:2]) <= 0):
            return signs + [0] * (len(rows) + 1 - len(signs)), [*u, *v]
        signs.append(int(sign(first.x)) if sign(first.x) == sign(second.x) else 0)
    return signs, [first, second]
