"""The rule `window`, which follows a maximiser by two borders.

See docs/reference/rules/windows.md.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product
from operator import truediv
from typing import Any, NamedTuple

from flint import arb, arb_mat, fmpq, fmpq_mat

from certdet.checker import arithmetic
from certdet.checker.arithmetic import Span, ends, magnitude, signed, times
from certdet.checker.errors import need
from certdet.checker.goals import Goal, Task
from certdet.checker.limits import new_step, spend
from certdet.checker.neumann_series import neumann
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox
from certdet.checker.rules.vertices import branch

_Corner = list[Span]
"""Bounds on Z, row by row, where M = [[A, U], [V, 0]] and M⁻¹ = [[P, Q], [W, Z]]."""
_SIGNS = list(product((1, -1), repeat=2))


class _Known(NamedTuple):
    """Matrices of balls: the blocks of M_c⁻¹, and bounds that hold for each member's offset Δ."""

    p: Any
    q: Any
    w: Any
    z: Any
    left: Any
    right: Any
    """At least |(I + P_c Δ)⁻¹ − I| and |(I + Δ P_c)⁻¹ − I|."""
    middle: Any
    """At least |Δ (I + P_c Δ)⁻¹|."""

    def transposed(self) -> "_Known":
        p, q, w, z, left, right, middle = (x.transpose() for x in self)
        return _Known(p, w, q, z, right, left, middle)

    def corner(self, s: fmpq, t: fmpq) -> _Corner:
        """Bounds on Sᵀ Z T, for the frames with these slopes."""
        a, b = _frame(-s), _frame(t)
        return _spans(a * self.z * b, _size(a * self.w) * self.middle * _size(self.q * b))


def window(root: RationalBox, goal: Goal, step: Field) -> Iterator[Task]:
    """Suppose that a vertex maximises sign · det on `root` and breaks the goal, and corner it.

    It stays in the box and the window of some pending step. Another rule ends the chase, by
    proving the goal for every member of that box.
    """
    need(not root.symmetric, "a symmetric box need not have a maximiser at a vertex")
    borders = step["columns"].matrix(root.n, 2), step["rows"].matrix(2, root.n)
    pending = [(root, _enclose(root, *borders)[0].corner(0, 0), step["then"])]
    while pending:
        new_step()
        box, corner, step = pending.pop()
        rule = step["rule"].text()
        if rule == "cut":
            a, b = (index.index(2) for index in step["entry"].items(2))
            k, at = 2 * a + b, step["at"].number()
            for key, span in (("lower", (corner[k][0], at)), ("upper", (at, corner[k][1]))):
                pending.append((box, [*corner[:k], span, *corner[k + 1 :]], step[key]))
        elif rule == "branch":
            pending += [(half, corner, below) for half, _, below in branch(box, goal, step)]
        elif rule != "narrow":
            yield box, goal, step
        else:
            left = _narrow(*_enclose(box, *borders), goal, corner, step["slopes"].vector(2))
            if left and (held := _hold(root, box, left[1], step)) is not None:
                pending.append((held, left[0], step["then"]))


def _narrow(
    known: _Known, det: Span, goal: Goal, corner: _Corner, slopes: list[fmpq]
) -> tuple[_Corner, Callable[[int, int], int]] | None:
    """The vertex's window, and the strict signs of its cofactors; or None if it cannot be here."""
    s, t = slopes
    z, a, b = _meet(corner, known.corner(0, 0)), _frame(-s), _frame(t)
    mid, rad = _midrad(z)
    turned = _meet(_spans(a * mid * b, _size(a) * rad * _size(b)), known.corner(s, t))
    turn = goal.sign if det[0] > 0 else -goal.sign
    scale = signed(goal.sign * turn, det)
    # sign · det A = d · |det M|
    [d] = _meet([_det(z, fmpq(turn))], [_det(turned, turn / ((1 + s * s) * (1 + t * t)))])
    if any(low > high for low, high in [*z, *turned, d]) or goal.allows(times(d, scale)[1]):
        return None
    d = max(d[0], min(goal.cutoff / x for x in scale)), d[1]
    j = _midrad([signed(turn * sign, z[k]) for sign, k in ((1, 3), (-1, 1), (-1, 2), (1, 0))])
    by_row = cache(partial(_signs, known, d, j, s))
    by_column = cache(partial(_signs, known.transposed(), d, [x.transpose() for x in j], t))
    return z, lambda row, column: by_row(row)[column] or by_column(column)[row]


def _hold(
    root: RationalBox, box: RationalBox, cofactor: Callable[[int, int], int], step: Field
) -> RationalBox | None:
    """The box that the vertex is left in, or None if it cannot be here.

    An entry whose cofactor has a strict sign is at its better end, or the vertex could be improved.
    """
    if "entry" in step:
        i, j = (index.index(box.n) for index in step["entry"].items(2))
        if (sign := cofactor(i, j)) and root[i, j][sign > 0] != box[i, j][sign > 0]:
            return None
    step.need("then" in step, "a maximiser in this window is not ruled out")
    marks = [row.text(box.n, "+-.") for row in step["signs"].items(box.n)]
    free = [(i, j) for i, j, low, high in box.entries() if low != high and marks[i][j] != "."]
    return box.narrowed({e: (box[e][sign > 0],) * 2 for e in free if (sign := cofactor(*e))})


def _enclose(box: RationalBox, u: fmpq_mat, v: fmpq_mat) -> tuple[_Known, Span]:
    """Prove that M is nonsingular on the box, as `bound` does with B = M_c⁻¹; and bound det M."""
    n, rad, (r, c) = box.n, box.rad(), _balancing(box)
    spend(n * n * (n + 64), 128)
    mid = r * arb_mat(arithmetic.bordered(box.mid(), u, v)) * c
    det = ends(mid.det() / math.prod(r[i, i] * c[i, i] for i in range(n)))
    need(det[0] * det[1] > 0, "the bordered midpoint is not proved nonsingular")
    rows = (c * mid.inv(nonstop=True) * r).tolist()
    parts = product((slice(n), slice(n, None)), repeat=2)
    p, q, w, z = (arb_mat([row[columns] for row in rows[own]]) for own, columns in parts)
    size = fmpq_mat(n, n, [magnitude(ends(x)) for x in p.entries()])
    left, least = neumann(arithmetic.product(size, rad), arithmetic.identity(n), 128)
    middle = arb_mat(rad) + arb_mat(rad) * left
    known = _Known(p, q, w, z, left, middle * arb_mat(size), middle)
    return known, times(det, (least, 1 / least))


def _balancing(box: RationalBox) -> list[Any]:
    """Diagonal scales for M's rows and columns, since Arb's inverse is sharp only in norm."""
    sizes = box.dense(lambda low, high: max(-low, high)).tolist()
    rows = [max(line) or fmpq(1) for line in sizes]
    columns = [max(map(truediv, line, rows)) or fmpq(1) for line in zip(*sizes, strict=True)]
    scales = [arb_mat(arithmetic.identity(box.n + 2)) for _ in range(2)]
    for i in range(box.n):
        scales[0][i, i], scales[1][i, i] = 1 / rows[i], 1 / columns[i]
    return scales


def _signs(known: _Known, d: Span, j: list[Any], slope: fmpq, k: int) -> list[int]:
    """The strict signs of column k of d · P − Q J W, or 0, for J within j[1] of j[0].

    It is (I + P_c Δ)⁻¹ (d · P_c e − Q_c y), where y = J W e is a mixture of 16 points.
    """
    n = known.p.nrows()
    spend(16 * n * (8 + n // 16), 128)
    unit = arb_mat(n, 1, [int(i == k) for i in range(n)])
    w, p = _frame(-slope) * known.w, known.p * unit
    around = _corners(w * unit, _size(w) * (known.right * unit))
    w = _frame(slope) * around * arb(1 / (1 + slope * slope))
    t = p * arb_mat([[(d[0] + d[1]) / 2] * 16]) - known.q * _corners(j[0] * w, j[1] * _size(w))
    size, rad = _size(t), _size(p) * arb_mat([[(d[1] - d[0]) / 2] * 16])
    rad += known.left * (size + rad)
    lines = zip((t - rad).tolist(), (t + rad).tolist(), strict=True)
    return [all(x > 0 for x in low) - all(x < 0 for x in high) for low, high in lines]


def _corners(mid: Any, rad: Any) -> Any:
    """The four corners of each column's rectangle."""
    lines = enumerate(zip(mid.tolist(), rad.tolist(), strict=True))
    return arb_mat(
        [[m + s[k] * r for m, r in zip(*x, strict=True) for s in _SIGNS] for k, x in lines]
    )


def _frame(slope: fmpq) -> Any:
    return arb_mat([[1, -slope], [slope, 1]])


def _det(z: _Corner, factor: fmpq) -> Span:
    plus, minus = times(z[0], z[3]), times(z[1], z[2])
    return times((factor, factor), (plus[0] - minus[1], plus[1] - minus[0]))


def _meet(first: list[Span], second: list[Span]) -> list[Span]:
    return [(max(x[0], y[0]), min(x[1], y[1])) for x, y in zip(first, second, strict=True)]


def _midrad(z: _Corner) -> list[Any]:
    return [arb_mat(2, 2, [(high + s * low) / 2 for low, high in z]) for s in (1, -1)]


def _spans(mid: Any, rad: Any) -> _Corner:
    pairs = zip((mid - rad).entries(), (mid + rad).entries(), strict=True)
    return [(ends(low)[0], ends(high)[1]) for low, high in pairs]


def _size(a: Any) -> Any:
    return arb_mat(a.nrows(), a.ncols(), list(map(abs, a.entries())))
