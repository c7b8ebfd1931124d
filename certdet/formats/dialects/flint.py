"""Arb's balls, as python-flint and Sage print them: `[3.14 +/- 1.60e-3]`."""

from fractions import Fraction

from certdet.formats.decimals import digits_and_place, last_place
from certdet.formats.dialects.base import Dialect, PrintedMatrix, SureEnds
from certdet.formats.literals import Literal

_BALL = ("ball", "[±]")


def _written(text: str) -> int:
    parts = digits_and_place(text)
    return len(parts[0]) if parts else 0


def _recognises(shown: PrintedMatrix) -> bool:
    if shown.notations - {("point", "")} != {_BALL}:
        return False
    return all(_is_printed(literal) for literal in shown if literal.b)


def _is_printed(ball: Literal) -> bool:
    """Arb gives a radius three digits; or fewer, if it is far below the midpoint's last place."""
    mid, radius = digits_and_place(ball.a), digits_and_place(ball.b)
    if not mid or not radius or len(radius[0]) > 3:
        return False
    far_below = len(mid[0]) > 1 and radius[1] + len(radius[0]) < mid[1] - 1
    return len(radius[0]) == 3 or far_below


def _sure_ends(literal: Literal, lower: Fraction, upper: Fraction, digits: int) -> SureEnds:
    """The printed radius r covers the true radius t and the shift s of the rounded midpoint.

    With u a unit in the midpoint's last place: s ≤ 0.51 u, and t + s is at most r and within
    three units of its last place. Arb gives fewer digits than were asked for only if t ≥ u / 21.
    The true lower end is at most m + s - t. A midpoint that is left out may be anywhere.
    """
    if (literal.form, literal.mark) != _BALL or not _written(literal.a):
        return upper, lower
    mid, radius, unit = (lower + upper) / 2, (upper - lower) / 2, last_place(literal.a)
    shift = unit * 51 / 100
    least = max(radius - 3 * last_place(literal.b) - shift, Fraction(0))
    carried = abs(mid) == unit * 10 ** (_written(literal.a) - 1)  # 9.99 may have become 10.0
    floor = unit / (210 if carried else 21)
    if _written(literal.a) < digits and radius >= floor:
        least = max(least, floor)
    reach = min(shift, radius - least) - least
    return mid + reach, mid - reach


def _precision(shown: PrintedMatrix) -> int:
    return max(_written(literal.a) for literal in shown)


DIALECT = Dialect(
    "python-flint or Arb",
    "print `[[x.repr() for x in row] for row in A.tolist()]`",
    _recognises,
    outward=True,
    least_digits=2,
    sure_ends=_sure_ends,
    precision=_precision,
)
