"""The order of the tests for regularity: the cheap and one-sided first, then the exact."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from certdet.core.budget import OutOfBudget
from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix, without_symmetry
from certdet.core.results import RegularityResult
from certdet.exact import thresholds
from certdet.exact.regularity.descent import descent, singular_midpoint
from certdet.exact.regularity.hull_search import hull_search
from certdet.exact.regularity.inertia import inertia
from certdet.exact.regularity.rank_one import rank_one
from certdet.exact.regularity.semidefinite import semidefinite
from certdet.exact.regularity.sign_flips import sign_flips
from certdet.exact.regularity.sign_vectors import sign_vectors
from certdet.exact.regularity.sufficient import singular_values, spectral_radius
from certdet.exact.regularity.symmetric_signs import symmetric_signs
from certdet.exact.regularity.tridiagonal import tridiagonal
from certdet.exact.request import Request
from certdet.exact.strategy.dispatch import solve
from certdet.exact.strategy.large_boxes import (
    TooLarge,
    has_small_blocks,
    is_large_and_sparse,
    require_time_to_write_out,
)

Results = Iterator[RegularityResult | None]


def decide_regularity(matrix: IntervalMatrix, request: Request) -> RegularityResult:
    """Prove the box regular or give a witness, unless the budget ends first."""
    budget, request = request.budget, replace(request, solver=solve)
    try:
        budget.require_time()
        with suppress(NotApplicable):
            return tridiagonal(matrix, request)
        if (result := _first(_tests(matrix, request), request)) is not None:
            return _in_form(matrix, result)
    except OutOfBudget as stop:
        if isinstance(stop, TooLarge):
            return RegularityResult("undecided", reason=str(stop))
    reason = budget.reason if budget.exhausted else "the determinant comes too near zero to tell"
    return RegularityResult("undecided", reason=reason)


def _tests(matrix: IntervalMatrix, request: Request) -> Results:
    if is_large_and_sparse(matrix) and has_small_blocks(matrix):
        yield _trial(hull_search, matrix, request, thresholds.HULL_TRIAL_NODES, share=0.9)
    require_time_to_write_out(matrix, request.budget, exactly=False)
    yield from (_symmetric if matrix.symmetric else _independent)(matrix, request)


def _in_form(matrix: IntervalMatrix, result: RegularityResult) -> RegularityResult:
    form, one, two = matrix.views.in_form, result.witness, result.witnesses
    return replace(
        result, witness=one and form(one), witnesses=two and (form(two[0]), form(two[1]))
    )


def _first(results: Results, request: Request) -> RegularityResult | None:
    for result in results:
        if result is not None:
            return result
        request.budget.require_time()
    return None


def _independent(matrix: IntervalMatrix, request: Request) -> Results:
    yield from _quick(matrix, request)
    yield _trial(hull_search, matrix, request, thresholds.HULL_TRIAL_NODES)
    yield from _thorough(matrix, request)
    yield hull_search(matrix, request)


def _symmetric(matrix: IntervalMatrix, request: Request) -> Results:
    """The box of all members is decided first. It holds this one, and hints at a witness."""
    relaxed = without_symmetry(matrix)
    result = _first(_quick(relaxed, request), request)
    if result is None:
        yield _trial(hull_search, matrix, request, thresholds.HULL_TRIAL_NODES)
        result = _trial(lambda box, asked: _first(_thorough(box, asked), asked), relaxed, request)
    if result is not None and result.witness is not None and result.witness not in matrix:
        result = inertia(matrix, result.witness, request.budget)
    yield result
    yield _trial(symmetric_signs, matrix, request, share=0.75)
    yield hull_search(matrix, request)


def _quick(matrix: IntervalMatrix, request: Request) -> Results:
    """These decide every box of a small order, and most others."""
    small = matrix.order <= thresholds.ALL_SIGNS_ORDER
    yield spectral_radius(matrix, request)
    yield descent(matrix, request, starts=1)
    yield singular_values(matrix, request)
    if not small:
        yield descent(matrix, request, starts=thresholds.DESCENT_STARTS)
    yield singular_midpoint(matrix, request)
    if not small:
        yield _trial(semidefinite, matrix, request, share=0.25)
    yield rank_one(matrix, request, most_signs=thresholds.ALL_SIGNS_ORDER)
    if small:
        yield sign_vectors(matrix, request)
    else:
        yield _trial(sign_vectors, matrix, request, thresholds.SIGN_TRIAL_ENTRIES // matrix.order)
        yield _trial(sign_flips, matrix, request, share=0.25)


def _thorough(matrix: IntervalMatrix, request: Request) -> Results:
    if matrix.order > thresholds.RANK_ONE_SIGNS:
        longer = partial(sign_flips, runs=thresholds.FLIP_LONGER_RUNS)
        yield _trial(longer, matrix, request, share=0.1)
    yield rank_one(matrix, request)
    yield _trial(sign_vectors, matrix, request, share=0.8)


def _trial(
    test: Callable[[IntervalMatrix, Request], RegularityResult | None],
    matrix: IntervalMatrix,
    request: Request,
    nodes: int | None = None,
    share: float = 0.5,
) -> RegularityResult | None:
    """Run a test on so many nodes, and on this share of the time that is left."""
    budget = request.budget.part(request.budget.seconds_left * share, nodes)
    try:
        return test(matrix, replace(request, budget=budget))
    except OutOfBudget:
        return None
