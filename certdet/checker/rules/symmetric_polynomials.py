"""Rules that treat the determinant of a symmetric box as a polynomial in its free entries.

See docs/reference/rules/symmetric.md.
"""

from collections.abc import Iterator, Mapping
from math import comb, prod
from weakref import WeakKeyDictionary

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx

from certdet.checker import arithmetic
from certdet.checker.arithmetic import Span
from certdet.checker.errors import need
from certdet.checker.goals import Goal, Task
from certdet.checker.limits import spend
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox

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
    entries, spans, p = _polynomial(box, goal)
    free = [k for k, (low, high) in enumerate(spans) if low != high]
    points = {}
    for k, mark in zip(free, step["signs"].text(len(free), "+-."), strict=True):
        if mark != ".":
            fall = p.derivative(k) * (-1 if mark == "+" else 1)
            need(_ceiling(fall, spans) <= 0, f"det is not proved monotone in {list(entries[k])}")
            spans[k] = points[entries[k]] = (spans[k][mark == "+"],) * 2
    yield _part(box, points), goal, step["then"]


def bernstein(box: RationalBox, goal: Goal, step: Field) -> None:
    """Close by the greatest Bernstein coefficient."""
    goal.close(_ceiling(*_without_peaks(box, goal, step)))


def taylor(box: RationalBox, goal: Goal, step: Field) -> None:
    """Close by a concave quadratic that lies above the expansion about a point."""
    p, spans = _without_peaks(box, goal, step)
    free = [k for k, (low, high) in enumerate(spans) if low != high]
    size, sides = len(free), list[Span]()
    point, weights = (step[key].vector(size) for key in ("point", "weights"))
    need(all(w > 0 for w in weights), "a weight is not positive")
    for k, x in zip(free, point, strict=True):  # Shift to the point, and scale to |u| ≤ 1.
        sides.append((spans[k][0] - x, spans[k][1] - x))
        shifted = x + arithmetic.magnitude(sides[-1]) * p.context().gen(k)
        p = _replaced(p, k, [shifted**m for m in range(p.degrees()[k] + 1)])
    # With one more coordinate that is 1, p + slack · Σ (1 - u²) ≤ -uᵀ · form · u.
    spend(size**2 + len(p) * (size + 8), _bits(p))
    slack = abs(step["slack"].number()) if "slack" in step else fmpq(0)
    form = [[slack * int(a == b) for b in range(size + 1)] for a in range(size + 1)]
    form[size][size] = -size * slack
    for powers, c in p.terms():
        factors = [a for a, k in enumerate(free) for _ in range(powers[k])]
        if len(factors) == 1 and max(c * x for x in sides[factors[0]]) <= 0:
            form[factors[0]][factors[0]] += abs(c)
        elif len(factors) <= 2:
            a, b = [*factors, size, size][:2]
            form[a][b] -= c / 2
            form[b][a] -= c / 2
        elif c > 0 or any(power % 2 for power in powers):
            a, b = sorted(factors, key=weights.__getitem__)[-2:]
            form[a][a] -= abs(c) * weights[a] / weights[b] / 2
            form[b][b] -= abs(c) * weights[b] / weights[a] / 2
    while len(form) > 1:  # Complete one square, and drop it.
        (pivot, *top), *form = form
        spend(len(top) ** 2, 4 * pivot.height_bits())
        need(pivot > 0 or not any([pivot, *top]), "the quadratic bound is not concave")
        form = [[x - a * y / (pivot or 1) for x, y in zip(r, top, strict=True)] for a, *r in form]
    goal.close(-form[0][0])


def _without_peaks(box: RationalBox, goal: Goal, step: Field) -> tuple[fmpq_mpoly, list[Span]]:
    """At least sign · det: a parabola that opens downward is below its peak p - p'²/(2p'')."""
    entries, spans, p = _polynomial(box, goal)
    for item in step["peaks"].items() if "peaks" in step else ():
        entry = _entry(box, item)
        need(entry in entries and p.degrees()[entries.index(entry)] == 2, "a peak is no parabola")
        slope = p.derivative(entries.index(entry))
        bend = slope.derivative(entries.index(entry))
        spend(len(p) ** 2, _bits(p))
        unit, factors = bend.factor_squarefree()  # A square factor cannot change the sign.
        odd = prod((f for f, power in factors if power % 2), start=unit * bend**0)
        need(_ceiling(odd, spans) <= 0, "the parabola of a peak is not proved to open downward")
        rise, remainder = divmod(slope * slope, -2 * bend)
        need(remainder == 0, "a peak is not a polynomial")
        p += rise
    return p, spans


def _ceiling(p: fmpq_mpoly, spans: list[Span]) -> fmpq:
    """The greatest Bernstein coefficient, of which p is a weighted mean at each point.

    With x = (low + high·y)/(1 + y), they are those of (1 + y)ᵈ·p, each over its binomial.
    """
    degrees = [max(int(d), 0) for d in p.degrees()]
    for k, ((low, high), d, y) in enumerate(zip(spans, degrees, p.context().gens(), strict=True)):
        spend(d**3, d * _bits(low + high * y))
        powers = [((low + high * y) ** m * (1 + y) ** (d - m)).terms() for m in range(d + 1)]
        images = [sum(c * y ** e[k] / comb(d, e[k]) for e, c in terms) + 0 * y for terms in powers]
        p = _replaced(p, k, images)
    spend(len(p), _bits(p))
    return max(p.coeffs() + [fmpq(0)] * (len(p) < prod(d + 1 for d in degrees)))


def _replaced(p: fmpq_mpoly, k: int, images: list[fmpq_mpoly]) -> fmpq_mpoly:
    """p with `images[m]` in place of the m-th power of variable k. They must cover its degree."""
    total = 0 * p
    for m, image in enumerate(images):
        spend(1 + len(p) * len(image) // 4, _bits(p) + _bits(image))
        total += p.subs({k: 0}) * image
        p = p.derivative(k) / (m + 1)
    return total


def _bits(p: fmpq_mpoly) -> int:
    """About the length of a coefficient, for estimates of work."""
    return 0 if p == 0 else max(p.coefficient(k).height_bits() for k in (0, len(p) - 1))


def _entry(box: RationalBox, field: Field) -> Entry:
    i, j = (index.index(box.n) for index in field.items(2))
    return i, j


def _part(box: RationalBox, spans: Mapping[Entry, Span]) -> RationalBox:
    part = box.narrowed(spans)
    if box in _KNOWN:
        _KNOWN[part] = _KNOWN[box]
    return part


def _polynomial(box: RationalBox, goal: Goal) -> tuple[list[Entry], list[Span], fmpq_mpoly]:
    """The variables' entries and spans, and sign · det, in which only the free ones occur."""
    need(box.symmetric, "the box is not symmetric")
    if box not in _KNOWN:
        entries = sorted((i, j) for i, j, low, high in box.entries() if i <= j and low != high)
        terms = prod(2 if i == j else 3 for i, j in entries[:64])
        spend(terms * min(box.n, 2 * len(entries)), box.bits)
        _KNOWN[box] = entries, _determinant(box, entries)
    entries, det = _KNOWN[box]
    spans = [box[entry] for entry in entries]
    spend(len(det) * len(spans), box.bits)
    return entries, spans, goal.sign * det.subs({k: a for k, (a, b) in enumerate(spans) if a == b})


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
    rows, last = [[ring.constant(x) for x in row] for row in rest.tolist()], ring.constant(1)
    for (i, j), x in zip(entries, ring.gens(), strict=True):
        a, b = moving.index(i), moving.index(j)
        rows[a][b] = rows[b][a] = rows[a][b] + x - base[i, j]
    while rows and last != 0:
        k = min(range(len(rows)), key=lambda i: (rows[i][0] == 0, len(rows[i][0])))
        (pivot, *top), factor = rows.pop(k), factor * (-1) ** k
        spend(sum(len(x) for row in rows for x in row) * (1 + len(pivot) // 16), _bits(pivot))
        rows = [[(pivot * x - a * y) / last for x, y in zip(r, top, strict=True)] for a, *r in rows]
        last = pivot
    return factor * last
