"""The verdict on one enclosure of a determinant.

Nothing is called unsound without a witness that is checked here.
"""

import math
from contextlib import suppress
from fractions import Fraction

from certdet.auditing.bounds import Bounds
from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.cases.radii import SMALL
from certdet.auditing.findings import Finding, describe_miss
from certdet.auditing.precision import Precision
from certdet.auditing.problem import Terms, Verdict
from certdet.auditing.tightness import width_ratio
from certdet.core.budget import Budget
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

_FEW_STEPS, _FIRST_TRY_NODES, _MOST_TIES = 6, 8, 128


def judge_claim(box: Bounds, claim: Interval | None, terms: Terms) -> Verdict:
    """Whether the claim holds the determinant of every member of the box."""
    matrix = box.matrix(DOMAINS[terms.domain].symmetric)
    ends = hull_brackets(matrix, terms)
    check = _settled(ends, claim)
    if check is None:
        check = check_claim(matrix, claim, _request(terms))
    if check.verdict == "unsound":
        return Verdict("unsound", _accusation(matrix, claim, check, ends, terms.precision))
    if check.verdict == "undecided":
        return Verdict("undecided")
    assert claim is not None
    if claim.bounded:
        return Verdict("sound", ratio=_ratio(claim, ends, terms.precision))
    open_ends = [sign for sign, end in zip((-1, 1), claim, strict=True) if type(end) is float]
    beyond = all(ends[sign].outer > terms.precision.largest for sign in open_ends)
    return Verdict("uninformative", reason="out_of_range" if beyond else None)


def hull_brackets(matrix: IntervalMatrix, terms: Terms) -> Brackets:
    """Brackets on both ends, which are exact for the boxes that an audit draws."""
    if matrix.order <= SMALL and not matrix.symmetric:
        with suppress(NotApplicable):  # quicker than trying each special class first
            return fast_hull(matrix, _request(terms), _MOST_TIES)
    if matrix.symmetric or log_cost(matrix.views.free) > _FEW_STEPS:
        return solve(matrix, _request(terms))[0]
    # Fixing by sign is quickest, but only enumeration is sure to end soon.
    ends, _ = solve(matrix, _request(terms, _FIRST_TRY_NODES), "sign")
    return ends if _is_exact(ends) else solve(matrix, _request(terms), "enumeration")[0]


def _request(terms: Terms, most_nodes: float = math.inf) -> Request:
    return Request(budget=Budget(terms.time_limit, min(terms.node_limit, most_nodes)))


def _is_exact(ends: Brackets) -> bool:
    return all(end.inner == end.outer for end in ends.values())


def _settled(ends: Brackets, claim: Interval | None) -> CheckResult | None:
    """The verdict, if the brackets of the hull decide it. The witness is the one missed most."""
    limits = (
        {-1: Fraction(0), 1: Fraction(0)} if claim is None else {-1: -claim.lower, 1: claim.upper}
    )
    misses = [
        (end.inner - limits[sign], sign, end.inner, end.member)
        for sign, end in sorted(ends.items())
        if end.inner is not None
        and end.member is not None
        and (claim is None or end.inner > limits[sign])
    ]
    if misses:
        _, sign, value, member = max(misses, key=lambda miss: miss[0])
        return CheckResult("unsound", tuple(built(member)), sign * value)
    if claim is not None and all(ends[sign].outer <= limits[sign] for sign in limits):
        return CheckResult("sound")
    return None


def _accusation(
    matrix: IntervalMatrix,
    claim: Interval | None,
    check: CheckResult,
    ends: Brackets,
    precision: Precision,
) -> Finding:
    witness = check.witness
    if witness is None or witness not in matrix:
        raise RuntimeError("the solver's witness is not a member of the box")
    value = determinant(witness)
    if claim is not None and value in claim:
        raise RuntimeError("the solver's witness does not refute the answer")
    outer = Interval(-ends[-1].outer, ends[1].outer)
    hull = outer if _is_exact(ends) else None
    symptom, size = describe_miss(claim, value, outer, precision)
    return Finding("unsound", symptom, matrix, "", claim, tuple(witness), value, hull, _miss=size)


def _ratio(claim: Interval, ends: Brackets, precision: Precision) -> Fraction | None:
    low, high = ends[-1], ends[1]
    if low.inner is None or high.inner is None:
        return None
    return width_ratio(claim, Interval(-low.outer, high.outer), low.inner + high.inner, precision)
