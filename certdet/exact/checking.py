"""Whether a claimed enclosure holds every determinant of a box."""

import math
from dataclasses import replace
from fractions import Fraction

from certdet.core.floating_state import guarded
from certdet.core.integerbox import determinant
from certdet.core.interval import Interval
from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import Step
from certdet.core.results import CheckResult
from certdet.core.views import Storage
from certdet.enclosures.auto import auto
from certdet.exact import thresholds
from certdet.exact.determinant.quick_bounds import (
    hadamard_bracket,
    is_dear_to_write_out,
    quick_brackets,
)
from certdet.exact.request import Brackets, Request, Subject
from certdet.exact.strategy.dispatch import solve
from certdet.exact.strategy.large_boxes import require_time_to_write_out, stays_sparse
from certdet.exact.witnesses import built


def check_claim(matrix: Subject, claim: Interval | None, request: Request) -> CheckResult:
    """Stop at the first member outside the claim, or once both ends are bounded within it.

    `claim` is None for the empty set. The searches prune against the claim, so a loose one is
    settled even where the hull is out of reach.
    """
    if not isinstance(matrix, IntervalMatrix):
        from certdet.exact.models.checking import check_model_claim

        return check_model_claim(matrix, claim, request)
    if claim is None:
        return CheckResult("unsound", matrix.lower, determinant(matrix.lower))
    ends = {-1: -claim.lower, 1: claim.upper}
    targets = {sign: Fraction(end) for sign, end in ends.items() if end != math.inf}
    if targets and is_dear_to_write_out(matrix):
        result = _judged(matrix, claim, targets, _while_sparse(matrix, targets, request), {})
        if result is not None:
            return result
    proofs: dict[int, Step] = {}
    if targets and matrix.order >= thresholds.ENCLOSE_FIRST_ORDER and not matrix.views.compact:
        targets = _beyond_enclosures(matrix, targets, request, proofs)
    if not targets:
        return CheckResult("sound", _proofs=proofs)
    brackets, _ = solve(matrix, replace(request, signs=tuple(targets), targets=targets))
    if (result := _judged(matrix, claim, targets, brackets, proofs)) is not None:
        return result
    if request.budget.exhausted:
        return CheckResult("undecided", reason=request.budget.reason)
    require_time_to_write_out(matrix, request.budget, exactly=True)
    return CheckResult("undecided", reason="the search could not separate the claim from the hull")


def _judged(
    matrix: IntervalMatrix,
    claim: Interval,
    targets: dict[int, Fraction],
    brackets: Brackets,
    proofs: dict[int, Step],
) -> CheckResult | None:
    """The verdict, if the brackets give one. `proofs` has those of the ends without a target."""
    for sign, found in brackets.items():
        if found.inner is not None and found.member and sign * found.inner not in claim:
            return CheckResult("unsound", built(found.member, matrix.views), sign * found.inner)
    if any(brackets[sign].outer > target for sign, target in targets.items()):
        return None
    own = {s: proof for s in targets if (proof := brackets[s].proof) is not None}
    return CheckResult("sound", _proofs=proofs | own)


def _while_sparse(
    matrix: IntervalMatrix, targets: dict[int, Fraction], request: Request
) -> Brackets:
    """Hadamard's bound; or if that is too weak, a trial of the methods that keep the box sparse."""
    asked = replace(request, signs=tuple(targets), targets=targets)
    brackets = dict.fromkeys(targets, hadamard_bracket(matrix))
    if asked.decided(brackets) or not stays_sparse(matrix):
        return brackets
    nodes = thresholds.SPARSE_TRIAL_NODES * matrix.order
    trial = request.budget.part(request.budget.seconds_left / 2, nodes)
    return solve(matrix, replace(asked, budget=trial))[0]


def _beyond_enclosures(
    matrix: IntervalMatrix, targets: dict[int, Fraction], request: Request, proofs: dict[int, Step]
) -> dict[int, Fraction]:
    """The targets that no polynomial-time bound settles. Proofs of the others go into `proofs`.

    The moment bound is left to the search, which takes it unless it closes sooner.
    """
    seconds = request.budget.seconds_left
    dense = matrix.views.storage is Storage.DENSE
    affordable = dense or thresholds.worth_writing_out(matrix.order, seconds, exactly=False)
    sharp = affordable and not request.prove and seconds > thresholds.ENCLOSE_SECONDS
    if not sharp or is_dear_to_write_out(matrix):  # The quick bounds take half the memory.
        quick = quick_brackets(matrix, request.prove, seconds=0)
        left = {sign: target for sign, target in targets.items() if quick[sign].outer > target}
        proofs |= {s: proof for s in targets if s not in left and (proof := quick[s].proof)}
        hopeless = any(-quick[-sign].outer > target for sign, target in left.items())
        if not (sharp and left) or hopeless:
            return left
        targets = left
    lower, upper = guarded(auto)(matrix, moments=False)
    return {s: t for s, t in targets.items() if (upper if s > 0 else -lower) > t}
