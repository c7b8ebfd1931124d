"""The hull of the eigenvalues, and whether claims hold them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from certdet.core.budget import OutOfBudget, current_watcher
from certdet.core.errors import InputError
from certdet.core.matrix import IntervalMatrix, with_symmetry
from certdet.core.range_results import EigenvalueHull, RangeCheckResult, Witness
from certdet.exact.eigenvalues.boxes import SymmetricBox
from certdet.exact.eigenvalues.problem import EigenvalueProblem, Side
from certdet.exact.eigenvalues.visit import UNRESOLVED, Point
from certdet.exact.ranges import (
    Claims,
    EndName,
    Reach,
    RightHandSide,
    Wanted,
    allowed_gaps,
    assembled,
    bounds_of,
    targets_of,
)
from certdet.exact.request import Request, Subject
from certdet.exact.strategy.large_boxes import require_time_to_write_out
from certdet.search.driver import maximise
from certdet.search.standing import Standing

METHOD = "subspaces"
_SEARCHED_SHARE = Fraction(7, 8)
"""Of the allowed gap. The rest is for rounding the brackets to short decimals."""


def symmetric_box(matrix: Subject) -> IntervalMatrix:
    """The symmetric members of a box whose bounds are symmetric, declared so or not."""
    if not isinstance(matrix, IntervalMatrix):
        raise InputError("eigenvalues need a symmetric box of intervals, and this is a model")
    if matrix.symmetric:
        return matrix
    try:
        box = with_symmetry(matrix)
    except InputError as error:
        raise InputError(f"eigenvalues need a symmetric box; {error}") from None
    current_watcher().note("the bounds are symmetric, and only the symmetric members count")
    return box


def hull_of(box: IntervalMatrix, request: Request, wanted: Wanted) -> EigenvalueHull:
    """Bracket the wanted ends to the request's tolerance or gap, and the others quickly."""
    problems = _problems(box, request, wanted)
    found = {
        name: _quick(problem, request) for name, problem in problems.items() if name not in wanted
    }
    fixed, stops = dict(bounds_of(found)), (request.tolerance, request.range_gap)

    def gaps(standings: Sequence[Standing]) -> list[Fraction]:
        own = {name: (x.value, x.outer) for name, x in zip(wanted, standings, strict=True)}
        allowed = allowed_gaps(fixed | own, *stops)
        return [allowed[name] * _SEARCHED_SHARE for name in wanted]

    searched = maximise([problems[name] for name in wanted], request, gaps)
    for name, x in zip(wanted, searched, strict=True):
        witness = x.point and _witness(problems[name], x.point)
        found[name] = Reach(x.outer, x.value, witness, x.proof)
    allowed = allowed_gaps(bounds_of(found), request.tolerance, None)
    found = {name: _shortened(x, allowed[name] / 32) for name, x in found.items()}
    result = assembled(EigenvalueHull, (box.order,), found, wanted, *stops, method=METHOD)
    return replace(result, reason=_reason(request)) if result.status == "stopped" else result


def check_eigenvalues(
    matrix: Subject, rhs: RightHandSide | None, claims: Claims, request: Request
) -> RangeCheckResult:
    """Whether each eigenvalue of every symmetric member lies in its claim. `rhs` is not used.

    The search stops at the first member outside the claims, or once every end is within them.
    """
    assert isinstance(matrix, IntervalMatrix)
    targets = targets_of(claims)
    try:
        box = with_symmetry(matrix)
    except InputError:  # `symmetric_box` took the input, so this is another reading of it.
        return RangeCheckResult("undecided", reason="the bounds are then not symmetric")
    try:
        problems = _problems(box, request, targets)
        for index, claim in claims.items():
            if claim is None:
                return _missed((index, 1), problems[index, 1], problems[index, 1].centre())
        searched = maximise([problems[name] for name in targets], request)
        found = dict(zip(targets, searched, strict=True))
        for name, x in found.items():
            if x.point is not None and x.point.value > targets[name]:
                return _missed(name, problems[name], x.point)
    except OutOfBudget as stop:
        return RangeCheckResult("undecided", reason=str(stop))
    if any(x.outer > targets[name] for name, x in found.items()):
        return RangeCheckResult("undecided", reason=_reason(request))
    proofs = {name: x.proof for name, x in found.items() if x.proof is not None}
    return RangeCheckResult("sound", _end_proofs=proofs)


def _problems(
    box: IntervalMatrix, request: Request, targets: Wanted
) -> dict[EndName, EigenvalueProblem]:
    require_time_to_write_out(box, request.budget, exactly=True)
    n, problems = box.order, {}
    for sign in (-1, 1):
        side = Side(SymmetricBox.of(box, sign), sign)
        for k in range(n):
            name: EndName = (k,), sign
            own = k if sign > 0 else n - 1 - k
            problems[name] = EigenvalueProblem(side, own, target=targets.get(name))
    return problems


def _reason(request: Request) -> str:
    return request.budget.reason if request.budget.exhausted else UNRESOLVED


def _witness(problem: EigenvalueProblem, point: Point) -> Witness:
    return Witness(partial(problem.side.box.member, point.shares, problem.side.sign))


def _quick(problem: EigenvalueProblem, request: Request) -> Reach:
    (root,), point = problem.roots(request.prove), problem.centre()
    return Reach(root.bound, point.value, _witness(problem, point), root.proof)


def _missed(name: EndName, problem: EigenvalueProblem, point: Point) -> RangeCheckResult:
    """The verdict, for a member whose eigenvalue is beyond the problem's target, if it has one."""
    low, high = problem.side.box.spectrum(point.shares).bracket(problem.k, None, problem.target)
    bounds = (low, high) if name[1] > 0 else (-high, -low)
    return RangeCheckResult.missed(name[0], bounds, _witness(problem, point))


def _shortened(reach: Reach, spare: Fraction) -> Reach:
    """The bracket in short decimals, each side moved out by no more than `spare` or its width."""
    if reach.inner is None or not (spare := min(spare, Fraction(reach.outer) - reach.inner)):
        return reach
    bits = spare.numerator.bit_length() - spare.denominator.bit_length() - 1
    step = Fraction(10) ** math.floor(bits * math.log10(2))
    outer, inner = math.ceil(reach.outer / step) * step, math.floor(reach.inner / step) * step
    return replace(reach, outer=outer, inner=inner)
