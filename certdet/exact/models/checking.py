"""Whether a claimed enclosure holds every determinant of a model."""

import math
from dataclasses import replace
from fractions import Fraction

from certdet.core.interval import Interval
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.proofs import Step
from certdet.core.results import CheckResult
from certdet.exact.models.members import member_at, named
from certdet.exact.parametric.points import LEAST_BITS, central_point, determinant_at
from certdet.exact.request import ParameterPoint, Request
from certdet.exact.strategy.dispatch import solve

_TOLERANCES = tuple(Fraction(1, 10**digits) for digits in (20, 80, 320))
"""A method with irrational values works to a precision that the tolerance sets. A claim that
misses an end by less gets the next."""


def check_model_claim(
    model: ParametricMatrix, claim: Interval | None, request: Request
) -> CheckResult:
    """As `check_claim`, for a model that is proved to be defined."""
    if claim is None:
        return _unsound(model, central_point(model), claim)
    ends = {-1: -claim.lower, 1: claim.upper}
    targets = {sign: Fraction(end) for sign, end in ends.items() if end != math.inf}
    proofs: dict[int, Step] = {}
    for tolerance in _TOLERANCES:
        if not targets:
            break
        asked = replace(request, signs=tuple(targets), targets=targets, tolerance=tolerance)
        brackets, _ = solve(model, asked)
        for sign, found in brackets.items():
            if found.point is not None and found.inner is not None and found.inner > ends[sign]:
                return _unsound(model, found.point, claim)
        proved = [sign for sign, target in targets.items() if brackets[sign].outer <= target]
        proofs |= {s: proof for s in proved if (proof := brackets[s].proof) is not None}
        targets = {sign: target for sign, target in targets.items() if sign not in proved}
        if targets and request.budget.exhausted:
            return CheckResult("undecided", reason=request.budget.reason)
    if targets:
        reason = "the search could not separate the claim from the hull"
        return CheckResult("undecided", reason=reason)
    return CheckResult("sound", _proofs=proofs)


def _unsound(model: ParametricMatrix, point: ParameterPoint, claim: Interval | None) -> CheckResult:
    """The verdict, from a point whose determinant is known to lie outside the claim."""
    for doubling in range(8):
        low, high = determinant_at(model, point, LEAST_BITS << doubling)
        if claim is None or low > claim.upper or high < claim.lower:
            return CheckResult(
                "unsound",
                member_at(model, point),
                Fraction(low) if low == high else None,
                parameters=named(model, point),
                determinant_bounds=Interval(low, high),
            )
    return CheckResult("undecided", reason="the determinant is too near the claim's end to tell")
