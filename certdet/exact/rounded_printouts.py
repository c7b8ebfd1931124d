"""Verdicts that hold for every box that a rounded printout may stand for.

Of each entry two numbers are known: p, the most that its true lower end can be, and q, the least
that its true upper end can be. If p ≤ q, the true entry holds all of [p, q]. If p > q, it may be
a point; it then holds some number of [q, p], but we cannot choose which. So fix a value in [p, q]
for each entry of the first kind, and let those of the second kind range over [q, p]. Every true
box has a member in this small box, and a bound on all of its determinants holds for that member.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from certdet.core.interval import Interval
from certdet.core.matrix import IntervalMatrix
from certdet.core.results import CheckResult, RegularityResult
from certdet.core.tridiagonal import Rows
from certdet.exact.checking import check_claim
from certdet.exact.request import Request
from certdet.exact.strategy.dispatch import solve
from certdet.exact.witnesses import built

SureEnds = tuple[np.ndarray, np.ndarray]


class Core:
    """The part of a printed box that is surely there. `box` lies within the printed one."""

    def __init__(self, printed: IntervalMatrix, sure: SureEnds) -> None:
        lower, upper = printed.views.fractions
        p, q = np.maximum(sure[0], lower), np.minimum(sure[1], upper)
        if printed.symmetric:
            p, q = np.maximum(p, p.T), np.minimum(q, q.T)
        self._p, self._q, self._crossed = p, q, p > q
        centre = np.minimum(np.maximum((p + q) / 2, lower), upper)
        self.box = self._with(centre, centre, p, q, printed.symmetric)
        self.blurred = bool(self._crossed.any())

    def _with(
        self, a: np.ndarray, b: np.ndarray, low: np.ndarray, high: np.ndarray, symmetric: bool
    ) -> IntervalMatrix:
        crossed = self._crossed
        return IntervalMatrix(np.where(crossed, a, low), np.where(crossed, b, high), symmetric)

    def around(self, member: Rows) -> IntervalMatrix:
        """A box near this member of `box`, in which every true box has a matrix."""
        fixed = np.array(list(member), dtype=object)
        return self._with(self._q, self._p, fixed, fixed, self.box.symmetric)

    def reaches(self, member: Rows, sign: int, least: Fraction, request: Request) -> bool:
        """Whether every true box has a matrix like `member` with sign · det ≥ `least`."""
        return check_claim(self.around(member), beyond(sign, least), request).verdict == "sound"


def beyond(sign: int, bound: Fraction) -> Interval:
    """The numbers x with sign · x ≥ bound."""
    return Interval(bound, math.inf) if sign > 0 else Interval(-math.inf, -bound)


def _members(
    box: IntervalMatrix, sign: int, bound: Fraction, request: Request
) -> Iterator[tuple[Rows, Fraction]]:
    """Members with sign · det ≥ bound, and those values: the first that is found, then the best."""
    first = check_claim(box, beyond(-sign, -bound), request)
    if first.witness is not None and first.determinant is not None:
        yield first.witness, sign * first.determinant
    if first.verdict == "unsound" or (first.verdict == "sound" and bound == 0):
        share = replace(
            request, signs=(sign,), budget=request.budget.part(request.budget.seconds_left / 4)
        )
        best = solve(box, share)[0][sign]
        if best.member is not None and best.inner is not None and best.inner >= bound:
            yield built(best.member, box.views), best.inner


def unsound_for_all(
    printed: IntervalMatrix, sure: SureEnds | None, claim: Interval, request: Request
) -> CheckResult | None:
    """An unsound verdict, if every true box has a determinant outside `claim`.

    `sure` is None if the box is exact. The witness is a member of the printed box.
    """
    core = Core(printed, sure) if sure else None
    if core is None or not core.blurred:
        result = check_claim(core.box if core else printed, claim, request)
        return result if result.verdict == "unsound" else None
    for sign, end in ((-1, -claim.lower), (1, claim.upper)):
        if isinstance(end, float):
            continue
        for member, value in _members(core.box, sign, end, request):
            if value > end and core.reaches(member, sign, end + (value - end) / 2**20, request):
                return CheckResult("unsound", member, sign * value)
    return None


def singular_for_all(
    printed: IntervalMatrix, sure: SureEnds, request: Request
) -> RegularityResult | None:
    """A singular verdict, if every true box has determinants ≤ 0 and ≥ 0, and so a zero one."""
    from certdet.exact.strategy.regularity import decide_regularity

    core, zero = Core(printed, sure), Fraction(0)
    result = decide_regularity(core.box, request)
    if result.verdict != "singular":
        return None
    if core.blurred:
        for sign in (-1, 1):
            members = _members(core.box, sign, zero, request)
            if not any(core.reaches(member, sign, zero, request) for member, _ in members):
                return None
    return result
