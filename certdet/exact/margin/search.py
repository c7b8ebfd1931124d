"""The search for a margin: singular members from above, and proofs of regularity from below.

A proof costs more the nearer it is to the margin, up to a point. So the tries close in on the least
singular factor in a few long steps, and whenever the budget ends, the bracket is about as good as
the time allowed. Where local search is of no help, they bisect. The factors do not depend on the
clock, so a checkpoint meets its searches again.
"""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from certdet.core.budget import OutOfBudget
from certdet.core.margin_result import Influence, MarginResult
from certdet.core.printing import decimal_down, decimal_up
from certdet.core.results import RegularityResult
from certdet.exact import thresholds
from certdet.exact.margin.factors import decimal_between, exponent_of
from certdet.exact.margin.family import Family
from certdet.exact.margin.standing import Standing
from certdet.exact.request import Request, Status
from certdet.runtime.threads import one_thread

_FLOAT_GAIN = Fraction(1, 2**50)


@one_thread()
def find_margin(family: Family, request: Request, exactly: bool) -> MarginResult:
    """Bracket the margin to the request's tolerance; and `exactly`, if asked and possible."""
    standing = Standing()
    with suppress(OutOfBudget):
        for factor in family.begin(standing, request):
            if standing.lower < factor < standing.top:
                _try(family, factor, standing, request)
        _narrow(family, standing, request)
        if exactly and _status(standing, request) == "converged":
            family.close(standing, request)
    return _result(family, standing, request)


def _try(family: Family, factor: Fraction, standing: Standing, request: Request) -> None:
    """One factor gets most of the time. If that is too little, lower ones get the rest."""
    budget, before = request.budget, standing.upper
    budget.require_left()
    budget.watcher.progress(f"the margin is in [{_bracket_text(standing)}]")
    share = budget.part(budget.seconds_left * thresholds.MARGIN_TRY_SHARE)
    try:
        family.decide(factor, standing, replace(request, budget=share))
    except OutOfBudget as stop:
        standing.take(factor, RegularityResult("undecided", reason=str(stop)))
    if standing.upper < before:
        family.improve(standing, request)


def _bracket_text(standing: Standing) -> str:
    return f"{decimal_down(standing.lower, 6)}, {decimal_up(standing.upper, 6)}"


def _narrow(family: Family, standing: Standing, request: Request) -> None:
    """`leap` counts bits, and doubles for as long as no factor on one side is known.

    Each time that the top of the bracket has misled, twice as many `bisections` follow.
    """
    last_gap, leap = request.tolerance / (2 + request.tolerance), 0
    bisections, penalty = 0, 1
    while not standing.reaches(standing.top, request.tolerance / 2):
        lower, top = Fraction(standing.lower), standing.top
        if isinstance(top, float):
            if leap > thresholds.MARGIN_LEAP and not family.has_singular_member:
                standing.reason = f"no factor up to {decimal_down(lower, 3)} is singular"
                return
            factor, leap = Fraction(max(math.ceil(lower) << leap, 1)), max(2 * leap, 1)
        elif bisections and lower == 0:
            if top < Fraction(1, 2**thresholds.MARGIN_LEAP) and standing.regular is None:
                standing.reason = "the midpoint is singular, or too nearly so to tell"
                return
            leap = max(2 * leap, 1)
            factor = decimal_between(top / 2 ** (leap + 1), top / 2**leap)
        elif bisections:
            middle = min((lower + top) / 2, lower * 2 ** max(exponent_of(top / lower) // 2, 1))
            factor = decimal_between(middle - (middle - lower) / 8, middle)
        else:
            gaps = (x for x in family.gaps if last_gap < x < (top - lower) / top / 3)
            gap = top * next(gaps, last_gap)
            factor = decimal_between(top - gap, top - gap * 7 / 8)
        _try(family, factor, standing, request)
        # If local search has gone on from there, its factor is likely to be the margin.
        misled = factor * (1 - max(request.tolerance, _FLOAT_GAIN)) <= standing.top <= factor
        if bisections and (standing.lower > 0 or not misled):
            bisections -= 1
        elif misled and not bisections:
            bisections, penalty = penalty, 2 * penalty
    if standing.undefined is not None and standing.lower < standing.ceiling < standing.upper:
        _try(family, Fraction(standing.ceiling), standing, request)  # The last with a value.


def _status(standing: Standing, request: Request) -> Status:
    if standing.lower == standing.upper:
        return "exact"
    end = min(standing.upper, standing.undefined[0]) if standing.undefined else standing.upper
    return "converged" if standing.reaches(end, request.tolerance) else "stopped"


def _result(family: Family, standing: Standing, request: Request) -> MarginResult:
    status, budget, singular = _status(standing, request), request.budget, standing.singular
    limit, reasons = None, []
    if status == "stopped":
        reasons.append(budget.reason if budget.exhausted else standing.reason or budget.reason)
    if standing.undefined is not None and singular is None:
        limit, cause = standing.undefined
        reasons.append(
            f"the ranges cannot be scaled by {decimal_up(limit)}, which leaves the model "
            f"undefined: {cause}"
        )
    influence: list[Influence] = []
    if singular is not None and standing.upper > 0:
        with suppress(OutOfBudget):
            influence = family.influence(Fraction(standing.upper), singular)
    evidence = singular if singular is not None else RegularityResult("undecided")
    return MarginResult(
        status,
        standing.lower,
        standing.upper,
        evidence.witness,
        evidence.witnesses,
        evidence.parameters,
        evidence.crossing,
        tuple(sorted(influence, key=lambda item: -item.share)),
        limit,
        "; ".join(reasons) or None,
        standing.regular,
        singular,
        standing.unbounded,
    )
