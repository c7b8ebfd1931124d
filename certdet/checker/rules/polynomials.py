"""Rules that bound a polynomial on a box. Symmetric boxes and models both come down to these.

See docs/reference/rules/polynomials.md.
"""

from collections.abc import Callable, Iterator, Mapping
from math import prod
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from certdet.checker import arithmetic
from certdet.checker.arithmetic import Span
from certdet.checker.errors import need
from certdet.checker.goals import Goal, Rule
from certdet.checker.limits import spend
from certdet.checker.parsing.fields import Field
from certdet.checker.polynomials import bits, ceiling, replaced


class PolynomialGoal(Goal):
    """p < cutoff, or ≤ if not `strict`, on a box. The sign is part of p."""

    __slots__ = ()


class Piece(NamedTuple):
    """A polynomial, and a span for each variable. One whose span is a point does not occur."""

    p: fmpq_mpoly
    spans: list[Span]

    @property
    def free(self) -> list[int]:
        """The variables whose spans are not points."""
        return [k for k, (low, high) in enumerate(self.spans) if low != high]

    def narrowed(self, spans: Mapping[int, Span]) -> "Piece":
        """The piece with these spans replaced."""
        spend(len(self.p) * len(self.spans), bits(self.p))
        p = self.p.subs({k: low for k, (low, high) in spans.items() if low == high})
        return Piece(p, [spans.get(k, old) for k, old in enumerate(self.spans)])


Task = tuple[Piece, Goal, Field]
Namer = Callable[[Field], int]
"""Reads the name of a variable, and gives its index."""


def halves(piece: Piece, goal: Goal, step: Field) -> Iterator[Task]:
    """The two halves of a variable's span cover it."""
    low, high = piece.spans[k := step["variable"].index(len(piece.spans))]
    yield piece.narrowed({k: (low, (low + high) / 2)}), goal, step["lower"]
    yield piece.narrowed({k: ((low + high) / 2, high)}), goal, step["upper"]


def ends(piece: Piece, goal: Goal, step: Field) -> Iterator[Task]:
    """A function that is convex in one variable is largest at one of its ends."""
    k = step["variable"].index(len(piece.spans))
    need(_never_has_sign(-1, piece, k, 2), "the polynomial is not proved convex in the variable")
    for key, end in zip(("lower", "upper"), piece.spans[k], strict=True):
        yield piece.narrowed({k: (end, end)}), goal, step[key]


def monotone(piece: Piece, goal: Goal, step: Field) -> Iterator[Task]:
    """Hold variables in which p never falls, or never rises, at their better ends."""
    yield piece.narrowed(better_ends(piece, step, "variable {}".format)), goal, step["then"]


def better_ends(piece: Piece, step: Field, name: Callable[[int], object]) -> dict[int, Span]:
    """The ends that the step's `signs` name. Each is proved with the earlier ones held."""
    p, spans, free, held = piece.p, list(piece.spans), piece.free, {}
    for k, mark in zip(free, step["signs"].text(len(free), "+-."), strict=True):
        if mark != ".":
            proved = _never_has_sign(-1 if mark == "+" else 1, Piece(p, spans), k, 1)
            need(proved, f"det is not proved monotone in {name(k)}")
            spans[k] = held[k] = (spans[k][mark == "+"],) * 2
    return held


def _never_has_sign(sign: int, piece: Piece, k: int, order: int) -> bool:
    """Whether that is proved of the derivative of this order in variable k."""
    derivative, degrees = sign * piece.p, list(piece.p.degrees())
    for _ in range(order):
        derivative, degrees[k] = derivative.derivative(k), degrees[k] - 1
    return bool(ceiling(derivative, piece.spans, degrees) <= 0)


def bernstein(piece: Piece, goal: Goal, step: Field, index: Namer | None = None) -> None:
    """Close by the greatest Bernstein coefficient."""
    goal.close(ceiling(_without_peaks(piece, step, index), piece.spans))


def level(piece: Piece, goal: Goal, step: Field) -> None:
    """Close by a number that p does not pass."""
    top = step["at"].number()
    need(_is_nonpositive(piece.p - top, piece.spans), "the polynomial may pass the level")
    goal.close(top)


def taylor(piece: Piece, goal: Goal, step: Field, index: Namer | None = None) -> None:
    """Close by a concave quadratic that lies above the expansion about a point."""
    p, spans, free = _without_peaks(piece, step, index), piece.spans, piece.free
    spend(prod(int(d) + 1 for d in p.degrees()), bits(p))
    size, sides = len(free), list[Span]()
    point, weights = (step[key].vector(size) for key in ("point", "weights"))
    need(all(w > 0 for w in weights), "a weight is not positive")
    for k, x in zip(free, point, strict=True):  # Shift to the point, and scale to |u| ≤ 1.
        sides.append((spans[k][0] - x, spans[k][1] - x))
        shifted = x + arithmetic.magnitude(sides[-1]) * p.context().gen(k)
        p = replaced(p, k, [shifted**m for m in range(p.degrees()[k] + 1)])
    # With one more coordinate that is 1, p + slack · Σ (1 - u²) ≤ -uᵀ · form · u.
    spend(size**2 + len(p) * (size + 8), bits(p))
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


def _without_peaks(piece: Piece, step: Field, index: Namer | None) -> fmpq_mpoly:
    """At least p: a parabola that opens downward is below its peak p - p'²/(2p'')."""
    p, spans = piece
    for item in step["peaks"].items() if "peaks" in step else ():
        k = index(item) if index else item.index(len(spans))
        need(p.degrees()[k] == 2, "a peak is no parabola")
        slope = p.derivative(k)
        bend = slope.derivative(k)
        spend(len(p) ** 2, bits(p))
        need(_is_nonpositive(bend, spans), "the parabola of a peak is not proved to open downward")
        rise, remainder = divmod(slope * slope, -2 * bend)
        need(remainder == 0, "a peak is not a polynomial")
        p += rise
    return p


def _is_nonpositive(p: fmpq_mpoly, spans: list[Span]) -> bool:
    """Whether that is proved. A square factor cannot change the sign."""
    spend(10 * prod(max(int(d), 0) + 1 for d in p.degrees()), bits(p))
    unit, factors = p.factor_squarefree()
    odd = prod((f for f, power in factors if power % 2), start=p.context().constant(unit))
    return bool(ceiling(odd, spans) <= 0)


POLYNOMIAL_RULES: dict[str, Rule] = {
    "halves": halves,
    "ends": ends,
    "monotone": monotone,
    "bernstein": bernstein,
    "level": level,
    "taylor": taylor,
}
