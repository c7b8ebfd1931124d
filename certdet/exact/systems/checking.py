"""Whether claims hold the solution, or the inverse, of every member."""

from dataclasses import replace

from certdet.core.budget import OutOfBudget
from certdet.core.range_results import RangeCheckResult, Witness
from certdet.exact.parametric.points import bits_for
from certdet.exact.ranges import Claims, Reach, RightHandSide, targets_of
from certdet.exact.request import Request, Subject
from certdet.exact.systems.hulls import decide
from certdet.exact.systems.members import Bounds, solution, solution_at
from certdet.exact.systems.proofs import proofs_of, searching
from certdet.exact.systems.refuting import missed, refutation
from certdet.exact.systems.routes import regular_ends
from certdet.exact.systems.system import System, column_of

_SINGULAR = "the matrix has a singular member, and no member was found that refutes the claim"


def check_solution(
    matrix: Subject, rhs: RightHandSide | None, claims: Claims, request: Request
) -> RangeCheckResult:
    """Whether every solution of every member lies in the claims, which may omit unknowns."""
    return check_system(System(matrix, rhs), claims, request)


def check_inverse(
    matrix: Subject, rhs: RightHandSide | None, claims: Claims, request: Request
) -> RangeCheckResult:
    """Whether the inverse of every member that has one lies in the claims."""
    return check_system(System(matrix, inverse=True), claims, request)


def check_system(system: System, claims: Claims, request: Request) -> RangeCheckResult:
    """Stop at the first member outside the claims, or once every end is bounded within them.

    Only a claim with no finite end is found sound for a matrix that is not regular.
    """
    targets, has_empty = targets_of(claims), None in claims.values()
    if not targets and not has_empty:
        return RangeCheckResult("sound")
    try:
        if has_empty and (result := refutation(system, claims, None, request)) is not None:
            return result
        # If regularity is hard to decide, a member outside the claims may still be easy to find.
        share = request.budget.part(request.budget.seconds_left * 0.9)
        try:
            regularity = decide(system, replace(request, budget=share))
        except OutOfBudget:
            regularity = None
        if has_empty or regularity is None or regularity.verdict != "regular":
            if (result := refutation(system, claims, regularity, request)) is not None:
                return result
            reason = share.reason if regularity is None else regularity.reason or _SINGULAR
            return RangeCheckResult("undecided", reason=reason)
        found, _ = regular_ends(system, searching(request), targets)
        for (index, sign), target in targets.items():
            reach = found.get((index, sign), Reach())
            if reach.witness is not None and reach.inner is not None and reach.inner > target:
                column, one = column_of(index), {index: claims[index]}
                bounds = _solved(system, column, reach.witness, request)
                if (result := missed(system, column, bounds, reach.witness, one)) is not None:
                    return result
    except OutOfBudget as stop:
        return RangeCheckResult("undecided", reason=str(stop))
    if all(found.get(name, Reach()).outer <= target for name, target in targets.items()):
        proofs = proofs_of(system, targets, found, request) if request.prove else {}
        return RangeCheckResult("sound", _regularity=regularity, _end_proofs=proofs)
    near = "the search could not separate the claim from the hull"
    return RangeCheckResult(
        "undecided", reason=request.budget.reason if request.budget.exhausted else near
    )


def _solved(system: System, column: int, found: Witness, request: Request) -> Bounds:
    if found.parameters is not None:
        point = tuple(found.parameters.values())
        return solution_at(system.model(column), point, 4 * bits_for(request.tolerance)) or []
    rows = found.rows()
    assert rows is not None and found.rhs is not None
    return [(x, x) for x in solution(rows, found.rhs) or ()]
