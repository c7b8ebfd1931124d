"""Enclosures of the determinant of a family, and of its slopes.

See docs/reference/rules/rank-one.md.

With M = VᵀA⁻¹U, the slope of det A in δₖ is Mₖₖ·det A, whatever δₖ is. Each argument is tried at
rising precision, the last time from an exact M.
"""

from collections.abc import Callable
from contextlib import suppress
from math import prod
from typing import Any, NamedTuple

import flint
from flint import arb, arb_mat, fmpq

from certdet.checker import arithmetic
from certdet.checker.arithmetic import Span, ends, signed, times
from certdet.checker.errors import Invalid, need
from certdet.checker.limits import spend
from certdet.checker.models.family import Family, columns, dense
from certdet.checker.neumann_series import eliminate
from certdet.checker.parsing.fields import Field
from certdet.checker.precision import working_precision

_ZERO, _ONE = fmpq(0), fmpq(1)
_FIRST_PRECISIONS = (128, 512)
_MOST_SQUARINGS = 16


class Enclosure(NamedTuple):
    """`slopes[k]` holds a positive multiple of the slope in term k, at every member."""

    det: Span
    slopes: dict[int, Span]


def with_enclosure(family: Family, step: Field, use: Callable[[Enclosure], None]) -> None:
    """Call `use` with the enclosure that the step's argument gives, until it passes."""
    name = step["by"].text()
    step["by"].need(name in _ARGUMENTS, "is not an argument")
    if name in ("series", "inertia", "norm"):
        need(family.free, "no term is free")
        for bits in _FIRST_PRECISIONS:
            with suppress(Invalid), working_precision(bits):
                return use(_ARGUMENTS[name](family, step))
    numbers = [x for term in family.free.values() for vector in term for x in vector.values()]
    longest = max(map(fmpq.height_bits, [*numbers, *family.centre.values()]), default=0)
    with working_precision(1024 + 8 * longest):
        return use(_ARGUMENTS[name](family, step))


def _rows(family: Family, step: Field) -> Enclosure:
    volume = ends(family.volume())[1]
    return Enclosure((-volume, volume), {})


def _rank(family: Family, step: Field) -> Enclosure:
    """[[A, U_S], [V_restᵀ, 0]] holds A, and has the same rank for every member A."""
    n, cover = family.n, set(step["cover"].indices(family.total))
    beside = [u for k, (u, _) in family.free.items() if k in cover]
    below = [v for k, (_, v) in family.free.items() if k not in cover]
    entries = {**family.centre, **columns(beside, n)}
    entries |= {(j, i): x for (i, j), x in columns(below, n).items()}
    matrix = dense(n + len(below), n + len(beside), entries)
    spend(matrix.nrows() * matrix.ncols() * (n // 16 + 1), n * arithmetic.height(matrix) // 4)
    need(matrix.rank() < n, "the rank is not below the order")
    return Enclosure((_ZERO, _ZERO), {})


def _semidefinite(family: Family, step: Field) -> Enclosure:
    """If side · A is semidefinite at its least vertex, so is its adjugate at every member."""
    side = step["side"].sign()
    need(family.is_symmetric(), "the family is not symmetric")
    rows: dict[int, dict[int, fmpq]] = {i: {} for i in range(family.n)}
    for (i, j), x in family.vertex(-side).centre.items():
        if x:
            rows[i][j] = side * x
    while rows:
        spend(len(rows))
        k = min(rows, key=lambda i: len(rows[i]))
        row = rows.pop(k)
        pivot = row.pop(k, _ZERO)
        need(pivot > 0 or (pivot == 0 and not row), "the vertex is not semidefinite")
        spend(2 * len(row) ** 2, pivot.height_bits() // 2)
        for i, x in row.items():
            multiple = x / pivot
            changed = {j: rows[i].get(j, 0) - multiple * y for j, y in row.items()}
            rows[i] = {j: y for j, y in (rows[i] | changed).items() if j != k and y}
    slope = signed(side ** (family.n - 1), (_ZERO, _ONE))
    return Enclosure(_rows(family, step).det, dict.fromkeys(family.free, slope))


def _series(family: Family, step: Field) -> Enclosure:
    """With G = |M| at the centre and ρ(G) < 1, walks in G bound how far M moves."""
    count, bordered = len(family.free), "column" in step
    det, couplings = _at_centre(_bordered(family, step) if bordered else family)
    spend(count * count * (count // 64 + 16), flint.ctx.prec)
    size = [[x.abs_upper() for x in row] for row in couplings]
    walks = eliminate([row[:count] for row in size[:count]], arb_mat)[0]
    loops = [walks[k, k] for k in range(count)]
    det = times(det, (ends(1 / prod(loops))[0], ends(prod(2 - 1 / x for x in loops))[1]))
    sign, slopes = 1 if det[0] > 0 else -1, {}
    if not bordered:
        for k, term in enumerate(family.free):
            away = sum((size[k][j] * walks[j, k] for j in range(count) if j != k), arb(0))
            slopes[term] = signed(sign, _widened(couplings[k][k], away / loops[k]))
        return Enclosure(det, slopes)
    moved = arb_mat([row[:count] for row in size]) * walks * arb_mat(size[:count])

    def over(i: int, j: int) -> Span:
        return _widened(couplings[i][j], moved[i, j])

    corner = over(count, count)
    for k, term in enumerate(family.free):
        first, second = times(over(k, k), corner), times(over(k, count), over(count, k))
        slopes[term] = signed(sign, (first[0] - second[1], first[1] - second[0]))
    return Enclosure(times(det, corner), slopes)


def _bordered(family: Family, step: Field) -> Family:
    """[[A, p], [qᵀ, 0]], with a last term for the corner, which is observed and never moved."""
    n, centre = family.n, dict(family.centre)
    centre |= {(i, n): x for i, x in enumerate(step["column"].vector(n))}
    centre |= {(n, j): x for j, x in enumerate(step["row"].vector(n))}
    return Family(n + 1, centre, {**family.free, -1: ({n: _ONE}, {n: _ONE})}, family.total)


def _widened(centre: arb, radius: arb) -> Span:
    (low, high), reach = ends(centre), ends(radius)[1]
    return low - reach, high + reach


def _inertia(family: Family, step: Field) -> Enclosure:
    """Eigenvalues rise with each δₖ. If none passes 0, A⁻¹ and so each Mₖₖ falls."""
    need(family.is_symmetric(), "the family is not symmetric")
    corners = [family._replace(centre=family.vertex(end).centre) for end in (-1, 1)]
    # Moving the two apart does no harm, and keeps their leading minors away from 0.
    shifts = [norm / 2 ** (flint.ctx.prec // 4) for norm in family.row_norms()]
    counts = set()
    for end, corner in zip((-1, 1), corners, strict=True):
        matrix = arb_mat(corner.matrix())
        _spend_products(family.n, family.n, 4)
        for i, shift in enumerate(shifts):
            matrix[i, i] += end * shift
        counts.add(_negative_eigenvalues(matrix.tolist()))
    need(len(counts) == 1, "the two vertices differ in inertia")
    (det, first), (_, last) = map(_at_centre, corners)
    spans = [(ends(last[k][k])[0], ends(first[k][k])[1]) for k in range(len(first))]
    least = 1 / prod(1 - 2 * arb(min(low, _ZERO)) for low, _ in spans)
    most = prod(1 + 2 * arb(max(high, _ZERO)) for _, high in spans)
    sign = 1 if det[0] > 0 else -1
    slopes = {k: signed(sign, span) for k, span in zip(family.free, spans, strict=True)}
    return Enclosure(times(det, (ends(least)[0], ends(most)[1])), slopes)


def _negative_eigenvalues(rows: list[list[arb]]) -> int:
    """Of a symmetric matrix: those of a leading block, and those of its Schur complement."""
    if len(rows) == 1:
        need(rows[0][0] > 0 or rows[0][0] < 0, "the sign of a pivot is not proved")
        return int(rows[0][0] < 0)
    h = len(rows) // 2
    block, beside = [row[:h] for row in rows[:h]], arb_mat([row[h:] for row in rows[:h]])
    rest = arb_mat([row[h:] for row in rows[h:]]) - beside.transpose() * _solved(block, beside)
    return _negative_eigenvalues(block) + _negative_eigenvalues(rest.tolist())


def _norm(family: Family, step: Field) -> Enclosure:
    """T has the nonzero eigenvalues of NᵀN, for N = DMD⁻¹/θ. So tr Tᵐ ≤ 1 gives ‖N‖₂ ≤ 1."""
    n, count = family.n, len(family.free)
    scales, norm = step["scales"].vector(count), step["norm"].number()
    need(min(scales) > 0 and 0 < norm < 1, "the scales must be positive, and the norm below 1")
    free = {
        k: ({i: x / (d * norm) for i, x in u.items()}, {i: x * d for i, x in v.items()})
        for d, (k, (u, v)) in zip(scales, family.free.items(), strict=True)
    }
    squarings = step["squarings"].index(_MOST_SQUARINGS)
    _spend_products(n, count, 8)
    _spend_products(n, n, squarings + 8)
    left, right = (arb_mat(family._replace(free=free).side(which)) for which in (0, 1))
    centre = arb_mat(family.matrix())
    inverse = _solved(centre, arb_mat(arithmetic.identity(n)))
    power = (inverse * (left * left.transpose()) * inverse.transpose()) * (
        right * right.transpose()
    )
    for _ in range(squarings):
        spend(0)
        power *= power
    need(power.trace() <= 1, "the norm is not proved")
    rank = min(n, count)
    ratios = ends((1 - arb(norm)) ** rank)[0], ends((1 + arb(norm)) ** rank)[1]
    return Enclosure(times(ends(centre.det()), ratios), {})


def _at_centre(family: Family) -> tuple[Span, list[list[arb]]]:
    """det C, which is proved not to be 0, and M there."""
    centre, left, right = family.matrix(), family.side(0), family.side(1).transpose()
    if in_balls := flint.ctx.prec in _FIRST_PRECISIONS:
        _spend_products(family.n, max(family.n, len(family.free)), 8)
    det = arb_mat(centre).det() if in_balls else arithmetic.determinant(centre)
    need(det > 0 or det < 0, "the determinant at the centre may be 0")
    if in_balls:
        couplings = arb_mat(right) * _solved(centre, arb_mat(left))
    else:
        couplings = arb_mat(arithmetic.product(right, arithmetic.solution(centre, left)))
    spend(len(family.free) ** 2)
    return ends(det), couplings.tolist()


def _solved(matrix: Any, right: arb_mat) -> arb_mat:
    try:
        return arb_mat(matrix).solve(right)
    except ZeroDivisionError:
        raise Invalid("a matrix that must be inverted is singular") from None


def _spend_products(n: int, width: int, count: int) -> None:
    spend(count * n * width * (n // 128 + 1), flint.ctx.prec)


_ARGUMENTS = {
    "rows": _rows,
    "rank": _rank,
    "semidefinite": _semidefinite,
    "series": _series,
    "inertia": _inertia,
    "norm": _norm,
}
