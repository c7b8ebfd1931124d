"""Rules that treat the determinant of a symmetric box as a polynomial in its free entries.

See docs/reference/rules/symmetric.md.
"""

from collections.abc import Callable, Iterator, Mapping
from math import prod
from weakref import WeakKeyDictionary

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx

from certdet.checker import arithmetic
from certdet.checker.arithmetic import Span
from certdet.checker.errors import need
from certdet.checker.goals import Goal, Rule, Task
from certdet.checker.limits import spend
from certdet.checker.parsing.fields import Field
from certdet.checker.polynomials import eliminated
from certdet.checker.rational_box import RationalBox
from certdet.checker.rules import polynomials
from certdet.checker.rules.polynomials import Namer, Piece

Entry = tuple[int, int]
_ONE = (fmpq(1), fmpq(1))
_KNOWN: WeakKeyDictionary[RationalBox, tuple[list[Entry], fmpq_mpoly]] = WeakKeyDictionary()
"""Polynomials that equal det on a box. One serves for the box's parts too, which saves work."""


def split(box: RationalBox, goal: Goal, step: Field) -> Iterator[Task]:
    """The two halves of an entry's range cover it."""
    entry = _entry(box, step["entry"])
    low, high = box[entry]
    yield _part(box, {entry: (low, (low + high) / 2)}), goal, step["lower"]
    yield _part(box, {entry: ((low + high) / 2, high)}), goal, step["upper"]


def convex(box: RationalBox, goal: Goal, step: Field) -> Iterator[Task]:
    """A function that is convex in one entry is largest at one of the entry's ends.

    The second derivative of det in a tied pair is -2 times the minor without their two rows. In
    any other entry det is affine.
    """
    entry = i, j = _entry(box, step["entry"])
    rows = [{c: x for c, x in row.items() if c not in entry} for row in box.rows]
    rows[i], rows[j] = {i: _ONE}, {j: _ONE}
    yield RationalBox(rows, box.symmetric), Goal(goal.sign, fmpq(0), False), step["minor"]
    for key, end in zip(("lower", "upper"), box[entry], strict=True):
        yield _part(box, {entry: (end, end)}), goal, step[key]


def monotone(box: RationalBox, goal: Goal, step: Field) -> Iterator[Task]:
    """Hold entries in which sign · det never falls, or never rises, at their better ends."""
    entries, piece = _polynomial(box, goal)
    held = polynomials.better_ends(piece, step, lambda k: list(entries[k]))
    yield _part(box, {entries[k]: end for k, end in held.items()}), goal, step["then"]


def _closing(rule: Callable[[Piece, Goal, Field, Namer], None]) -> Rule:
    """A rule that closes a polynomial, with entries as the names of its variables."""

    def on_box(box: RationalBox, goal: Goal, step: Field) -> None:
        entries, piece = _polynomial(box, goal)

        def index(item: Field) -> int:
            need((entry := _entry(box, item)) in entries, "a peak is no parabola")
            return entries.index(entry)

        rule(piece, goal, step, index)

    return on_box


bernstein, taylor = _closing(polynomials.bernstein), _closing(polynomials.taylor)


def _entry(box: RationalBox, field: Field) -> Entry:
    i, j = (index.index(box.n) for index in field.items(2))
    return i, j


def _part(box: RationalBox, spans: Mapping[Entry, Span]) -> RationalBox:
    part = box.narrowed(spans)
    if box in _KNOWN:
        _KNOWN[part] = _KNOWN[box]
    return part


def _polynomial(box: RationalBox, goal: Goal) -> tuple[list[Entry], Piece]:
    """The variables' entries, and sign · det in them."""
    need(box.symmetric, "the box is not symmetric")
    if box not in _KNOWN:
        entries = sorted((i, j) for i, j, low, high in box.entries() if i <= j and low != high)
        terms = prod(2 if i == j else 3 for i, j in entries[:64])
        spend(terms * min(box.n, 2 * len(entries)), box.bits)
        _KNOWN[box] = entries, _determinant(box, entries)
    entries, det = _KNOWN[box]
    spans = [box[entry] for entry in entries]
    spend(len(det) * len(spans), box.bits)
    held = {k: low for k, (low, high) in enumerate(spans) if low == high}
    return entries, Piece(goal.sign * det.subs(held), spans)


def _determinant(box: RationalBox, entries: list[Entry]) -> fmpq_mpoly:
    """Take out the block K of constant rows if it is nonsingular, then eliminate (Bareiss)."""
    moving, base = sorted({i for entry in entries for i in entry}), box.lower()
    still = [i for i in range(box.n) if i not in moving]

    def block(rows: list[int], columns: list[int]) -> fmpq_mat:
        return fmpq_mat(len(rows), len(columns), [base[i, j] for i in rows for j in columns])

    if (factor := arithmetic.determinant(block(still, still))) == 0:
        factor, moving, still = fmpq(1), still + moving, []
    spend(len(still) ** 2 * len(moving), box.bits)
    side = block(still, moving)
    rest = block(moving, moving) - side.transpose() * block(still, still).solve(side)
    spend(len(entries) * len(moving) ** 2)
    ring = fmpq_mpoly_ctx.get(("x", len(entries)))
    rows = [[ring.constant(x) for x in row] for row in rest.tolist()]
    for (i, j), x in zip(entries, ring.gens(), strict=True):
        a, b = moving.index(i), moving.index(j)
        rows[a][b] = rows[b][a] = rows[a][b] + x - base[i, j]
    return factor * eliminated(rows, ring.constant(1))
