"""The rule for tridiagonal boxes, whose leading minors obey D(k) = a D(k-1) - p D(k-2).

Rows are scaled to integers. A state is (D(k), D(k-1)), and a row holds the ranges of a and p.
"""

from math import prod

from flint import arb, fmpq, fmpz

from certdet.checker.arithmetic import times
from certdet.checker.errors import need
from certdet.checker.goals import Goal
from certdet.checker.limits import spend
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import ZERO, RationalBox

Pair = tuple[fmpz, fmpz]
Row = tuple[Pair, Pair]
_START = (fmpz(1), fmpz(0))


def tridiagonal(box: RationalBox, goal: Goal, step: Field) -> None:
    """Fix the coefficients in which det is monotone, and carry the convex hull of the states."""
    need(box.is_tridiagonal(), "the box is not tridiagonal")
    n, rows, unit = box.n, _rows(box), fmpq(1, prod(box.scales))
    leading = _minor_signs(rows)
    if leading[n] == -goal.sign and goal.allows(-unit):
        return
    trailing = _minor_signs([(rows[k][0], rows[(k + 1) % n][1]) for k in reversed(range(n))])
    states = [_START]
    for k, (a, p) in enumerate(rows):
        after = goal.sign * trailing[n - 1 - k]
        row = _held(a, leading[k] * after), _held(p, -leading[k - 1] * after)
        states = _hull([end for state in states for end in _segment(state, row)])
    goal.close(max(goal.sign * x for x, _ in states) * unit)


def _rows(box: RationalBox) -> list[Row]:
    rows = []
    for k, scale in enumerate(box.scales):
        p = times(box[k, k - 1], box[k - 1, k]) if k else ZERO
        if box.symmetric and p[0] < 0:  # p is the square of an interval that holds 0.
            p = fmpq(0), p[1]
        both = scale * box.scales[k - 1]
        (a0, a1), (p0, p1) = (x * scale for x in box[k, k]), (x * both for x in p)
        rows.append(((a0.p, a1.p), (p0.p, p1.p)))
    return rows


def _held(span: Pair, slope: int) -> Pair:
    return span if slope == 0 else (span[slope > 0], span[slope > 0])


def _segment(state: Pair, row: Row) -> list[Pair]:
    """The ends of the image of a state. The one that is further clockwise comes first."""
    (x, y), (a, p) = state, row
    spend(8 + (x.bit_length() + y.bit_length()) // 4096, max(map(fmpz.bit_length, a + p)))
    right = a[x > 0] * x - p[y < 0] * y
    left = a[x <= 0] * x - p[y >= 0] * y
    return [(right, x), (left, x)] if x > 0 else [(left, x), (right, x)]


def _turns_left(u: Pair, v: Pair) -> bool:
    rough = arb(u[0]) * v[1] - arb(u[1]) * v[0]
    if rough > 0 or rough <= 0:
        return bool(rough > 0)
    spend(1, max(map(fmpz.bit_length, u + v)) // 2)
    return bool(u[0] * v[1] > u[1] * v[0])


def _minor_signs(rows: list[Row]) -> list[int]:
    """The strict sign of the leading minor of each order from 0, or 0 where none is proved.

    Every state is nonzero and lies in the cone from u anticlockwise to v, an angle below π.
    """
    signs, u, v = [1], _START, _START
    for row in rows:
        (low, high), sides = row[1], _sign(u[0]) * _sign(v[0])
        (u0, u1), (v0, v1) = _segment(u, row), _segment(v, row)
        if low >= 0 or high <= 0:
            u, v = (u0, v1) if low >= 0 else (v0, u1)
        else:
            u, v = u0 if _turns_left(u0, v0) else v0, v1 if _turns_left(u1, v1) else u1
        if (sides <= 0 and low <= 0 <= high) or (sides < 0 and not _turns_left(u, v)):
            break
        signs.append(_sign(u[0]) if _sign(u[0]) == _sign(v[0]) else 0)
    return signs + [0] * (len(rows) + 1 - len(signs))


def _sign(x: fmpz) -> int:
    return int(x > 0) - int(x < 0)


def _hull(points: list[Pair]) -> list[Pair]:
    """The corners of the convex hull, by Andrew's monotone chain."""
    points, corners = sorted(points), []
    if points[0] == points[-1]:
        return points[:1]
    for side in (points, points[::-1]):
        chain: list[Pair] = []
        for x, y in side:
            spend(8)
            while len(chain) > 1:
                (x0, y0), (x1, y1) = chain[-2:]
                if _turns_left((x1 - x0, y1 - y0), (x - x1, y - y1)):
                    break
                chain.pop()
            chain.append((x, y))
        corners += chain[:-1]
    return corners
