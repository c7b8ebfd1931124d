"""The verdict on one answer. Nothing is called unsound without a witness checked here."""

import math
import sys
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from certdet.auditing.bounds import LARGEST, Bounds
from certdet.auditing.cases.radii import SMALL
from certdet.auditing.findings import Finding
from certdet.auditing.progress import WithoutProgress
from certdet.auditing.targets.protocol import Answer
from certdet.core.budget import Budget, current_watcher, watched_by
from certdet.core.errors import NotApplicable
from certdet.core.integerbox import determinant
from certdet.core.interval import Interval
from certdet.core.matrix import IntervalMatrix
from certdet.core.results import CheckResult
from certdet.exact.checking import check_claim
from certdet.exact.determinant.enumeration.fast import fast_hull
from certdet.exact.determinant.enumeration.zonotopes import log_cost
from certdet.exact.request import Brackets, Request
from certdet.exact.strategy.dispatch import solve
from certdet.exact.witnesses import built

NODE_LIMIT = 20_000

_FEW_STEPS, _FIRST_TRY_NODES, _MOST_TIES = 6, 8, 128
_LARGEST, _LEAST_NORMAL = Fraction(LARGEST), Fraction(sys.float_info.min)
_LAST_BITS = Fraction(1, 2**44)
_SHARP = Fraction(1, 1000)

Status = Literal[
    "sound", "unsound", "undecided", "uninformative", "unsupported", "error", "timeout"
]


@dataclass(frozen=True)
class Verdict:
    """What one answer amounts to."""

    status: Status
    finding: Finding | None = None
    ratio: Fraction | None = None
    """The width of a sound answer over that of the hull, where that means something."""
    overflows: bool = False
    """Whether an uninformative answer is unbounded only where the hull leaves binary64's range."""


@dataclass(frozen=True)
class Judge:
    """Judges answers within these limits for each case. The node limit makes verdicts repeat."""

    symmetric: bool
    time_limit: float | None
    node_limit: int

    def __call__(self, box: Bounds, answer: Answer) -> Verdict:
        if answer.kind == "unsupported":
            return Verdict("unsupported")
        matrix = box.matrix(self.symmetric)
        if answer.kind != "claim":
            return Verdict(
                answer.kind, Finding(answer.kind, answer.symptom, matrix, answer.message)
            )
        with watched_by(WithoutProgress(current_watcher())):
            ends = self.hull(matrix)
            check = _settled(ends, answer.claim)
            if check is None:
                check = check_claim(matrix, answer.claim, self._request())
        if check.verdict == "unsound":
            return Verdict("unsound", _accusation(matrix, answer, check, ends))
        if check.verdict == "undecided":
            return Verdict("undecided")
        assert answer.claim is not None
        if answer.claim.bounded:
            return Verdict("sound", ratio=_ratio(answer.claim, ends))
        open_ends = [s for s, end in zip((-1, 1), answer.claim, strict=True) if type(end) is float]
        return Verdict("uninformative", overflows=all(ends[s].outer > _LARGEST for s in open_ends))

    def hull(self, matrix: IntervalMatrix) -> Brackets:
        """Brackets on both ends, which are exact for the boxes that an audit draws."""
        if matrix.order <= SMALL and not matrix.symmetric:
            with suppress(NotApplicable):  # quicker than trying each special class first
                return fast_hull(matrix, self._request(), _MOST_TIES)
        if matrix.symmetric or log_cost(matrix.views.free) > _FEW_STEPS:
            return solve(matrix, self._request())[0]
        # Fixing by sign is quickest, but only enumeration is sure to end soon.
        ends, _ = solve(matrix, self._request(_FIRST_TRY_NODES), "sign")
        return ends if _is_exact(ends) else solve(matrix, self._request(), "enumeration")[0]

    def _request(self, most_nodes: float = math.inf) -> Request:
        return Request(budget=Budget(self.time_limit, min(self.node_limit, most_nodes)))


def _is_exact(ends: Brackets) -> bool:
    return all(end.inner == end.outer for end in ends.values())


def _settled(ends: Brackets, claim: Interval | None) -> CheckResult | None:
    """The verdict, if the brackets of the hull decide it."""
    within = claim is not None
    for sign in (-1, 1):
        end = ends[sign]
        limit = None if claim is None else claim.upper if sign > 0 else -claim.lower
        if (
            end.inner is not None
            and end.member is not None
            and (limit is None or end.inner > limit)
        ):
            return CheckResult("unsound", tuple(built(end.member)), sign * end.inner)
        within = within and limit is not None and end.outer <= limit
    return CheckResult("sound") if within else None


def _accusation(
    matrix: IntervalMatrix, answer: Answer, check: CheckResult, ends: Brackets
) -> Finding:
    claim, witness = answer.claim, check.witness
    if witness is None or witness not in matrix:
        raise RuntimeError("the solver's witness is not a member of the box")
    value = determinant(witness)
    if claim is not None and value in claim:
        raise RuntimeError("the solver's witness does not refute the answer")
    outer = Interval(-ends[-1].outer, ends[1].outer)
    hull = outer if _is_exact(ends) else None
    symptom = _symptom(claim, value, outer)
    return Finding("unsound", symptom, matrix, answer.message, claim, tuple(witness), value, hull)


def _symptom(claim: Interval | None, value: Fraction, hull: Interval) -> str:
    if claim is None:
        return "empty"
    size = max(-hull.lower, hull.upper)
    if size > _LARGEST:
        return "overflow"
    if 0 < size < _LEAST_NORMAL:
        return "underflow"
    gap = claim.lower - value if value < claim.lower else value - claim.upper
    if gap <= _LAST_BITS * size:
        return "rounding"
    if hull in Interval(-claim.upper, -claim.lower):
        return "sign"
    return "zero" if claim.lower == claim.upper == 0 else "miss"


def _ratio(claim: Interval, ends: Brackets) -> Fraction | None:
    """None for a hull that is not known well, or that binary64 cannot tell from a point."""
    low, high = ends[-1], ends[1]
    if low.inner is None or high.inner is None:
        return None
    width, inner = low.outer + high.outer, low.inner + high.inner
    if width != inner and width - inner > _SHARP * width:
        return None
    if width < _LEAST_NORMAL or width * 2**52 < max(low.outer, high.outer):
        return None
    return Fraction(claim.width) / width
