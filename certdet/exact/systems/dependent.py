"""The choice of method for a system whose entries are tied: a model, or a symmetric box."""

from contextlib import suppress

from certdet.core.budget import OutOfBudget
from certdet.core.errors import NotApplicable
from certdet.exact.ranges import Reach, Reaches, Wanted, allowed_gaps, bounds_of
from certdet.exact.request import QUICK_BOUNDS, Request
from certdet.exact.systems.cramer import cramer_ends
from certdet.exact.systems.families.search import family_ends
from certdet.exact.systems.families.terms import find_terms
from certdet.exact.systems.system import System, column_of
from certdet.rigorous.rounding import Breakdown


def dependent_ends(system: System, request: Request, wanted: Wanted, found: Reaches) -> str:
    """Tighten `found` on these ends, and name the methods. Cramer's rule takes what is left."""
    names = []
    with suppress(OutOfBudget):
        with suppress(NotApplicable, Breakdown):
            columns = sorted({column_of(index) for index, _ in wanted})
            terms = {column: find_terms(system.model(column), request) for column in columns}
            family_ends(system, terms, request, wanted, found)
            names.append("slopes")
        if (left := _unsettled(wanted, found, request)) and not request.budget.exhausted:
            names.append("cramer")
            cramer_ends(system, request, left, found)
    return "+".join(names) or QUICK_BOUNDS


def _unsettled(wanted: Wanted, found: Reaches, request: Request) -> Wanted:
    """The ends that need more work; none once a member has passed its target."""
    gaps = allowed_gaps(bounds_of(found), request.tolerance, request.range_gap)
    left = {}
    for name, target in wanted.items():
        reach, enough = found.get(name, Reach()), target
        if reach.inner is not None and target is not None and reach.inner > target:
            return {}
        if reach.inner is not None and target is None:
            enough = reach.inner + gaps[name]
        if enough is None or reach.outer > enough:
            left[name] = target
    return left
