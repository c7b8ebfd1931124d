"""Proofs of bounds that a search has found. docs/reference/rules/systems.md has the rules."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from certdet.core.budget import OutOfBudget
from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import Step
from certdet.enclosures.systems import enclose_solutions
from certdet.exact import rules, thresholds
from certdet.exact.ranges import EndName, Reaches
from certdet.exact.request import Request
from certdet.exact.systems.boxes.vertices import Vertices
from certdet.exact.systems.system import System, column_of
from certdet.rigorous.rounding import Breakdown


def searching(request: Request) -> Request:
    """The request for the search. If proofs are to follow, it leaves them a share of the time."""
    if not request.prove:
        return request
    return replace(request, budget=request.budget.part(request.budget.seconds_left * 2 / 3))


def proofs_of(
    system: System, bounds: Mapping[EndName, Fraction], found: Reaches, request: Request
) -> dict[EndName, Step]:
    """Proofs of exactly these outer bounds, which are true; as many as the budget allows."""
    from certdet.exact.systems.cramer import Cramer

    proofs = {x: p for x, t in bounds.items() if (p := found[x].proof) and found[x].outer == t}
    with suppress(OutOfBudget):
        if system.box is not None:
            proofs |= _by_sign_accord(system, system.box, list(bounds))
        left = [name for name in bounds if name not in proofs]
        cramer = Cramer(system, request) if left else None
        for name in left:
            request.budget.require_left()
            if cramer and (reach := cramer.tested(name, bounds[name])) and reach.proof:
                proofs[name] = reach.proof
    return proofs


def _by_sign_accord(
    system: System, box: IntervalMatrix, names: list[EndName]
) -> dict[EndName, Step]:
    """For the ends on which a checker has few sign vectors to try."""
    n = box.order
    doubtful, narrow = np.ones((n, n), dtype=bool), None
    if n > thresholds.SYSTEM_ENCLOSED_ORDER:
        with suppress(Breakdown):
            lower, upper = enclose_solutions(
                box, None, exactly=n <= thresholds.EXACT_COFACTOR_ORDER
            )
            # The checker's enclosure is looser on the side of 0, so a sign must be clear.
            doubtful, narrow = (8 * lower < upper) & (8 * upper > lower), True
    rows = {k: Vertices(box, system.right(k) or ()).rows for k in {column_of(x) for x, _ in names}}
    most = min(1 << thresholds.CHECKED_SIGNS, thresholds.CHECKED_SIGNS_WORK // n**3 + 1)
    return {
        (index, sign): rules.SignAccord(narrow)
        for index, sign in names
        if 1 << int((doubtful[index[0]] & rows[column_of(index)]).sum()) <= most
    }
