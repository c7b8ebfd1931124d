"""The searches over vertices as methods, with a way out for small boxes that are stuck on ties."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from certdet.core.budget import Budget, OutOfBudget
from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix
from certdet.exact import thresholds
from certdet.exact.determinant import row_search
from certdet.exact.determinant.end_problem import search_ends
from certdet.exact.determinant.enumeration.fast import extremes
from certdet.exact.determinant.sign_search.floating_ends import floating_ends
from certdet.exact.determinant.sign_search.local_search import climb
from certdet.exact.determinant.sign_search.steps import Face
from certdet.exact.request import QUICK_BOUNDS, Answer, Bracket, Brackets, Request, bounds_of
from certdet.exact.strategy.vertex_problem import Best, Engines, VertexProblem
from certdet.rigorous.faces import FloatFaces, faint_count, root_state
from certdet.search.problem import Node


def search_by(matrix: IntervalMatrix, request: Request, engines: Engines = "search") -> Answer:
    """One search. An end that it leaves with no member gets one, if that is quick."""
    if engines == "volume" and not row_search.applicable(matrix, root_state(matrix)):
        raise NotApplicable("the rows have too many vertices to list")
    hurried = not request.patient and engines != "volume" and not request.budget.exhausted
    large = hurried and matrix.views.integers.work >= thresholds.FLOATING_ENDS_WORK
    if large and (found := floating_ends(matrix, request)):
        return found, "sign"
    problems = [
        VertexProblem(matrix, sign, engines, target=request.targets.get(sign))
        for sign in request.signs
    ]
    brackets, methods = search_ends(problems, request)
    quick = matrix.views.integers.work <= thresholds.ALWAYS_A_WITNESS_WORK
    for problem in problems if quick and not request.refuted(brackets) else ():
        bracket = brackets[problem.sign]
        if bracket.inner is None and bracket.outer != problem.target:
            with suppress(OutOfBudget):
                vertex = climb(problem.faces, np.array(matrix.views.free), problem.sign, Budget())
                value, member = problem.value(vertex), partial(problem.member, vertex)
                brackets[problem.sign] = replace(bracket, inner=value, member=member)
    return brackets, "+".join(sorted(methods)) or QUICK_BOUNDS


def search_or_enumerate(matrix: IntervalMatrix, request: Request) -> Answer:
    """The combined search. On a small box that outlasts a trial, enumeration if it can help."""
    if matrix.order > thresholds.TIED_ORDER or request.prove or _has_faint_entries(matrix):
        return search_by(matrix, request)
    whole = request.budget
    seconds = math.inf if whole.repeatable else thresholds.TIED_TRIAL_SECONDS
    trial = whole.part(seconds, thresholds.TIED_TRIAL_NODES)
    brackets, name = search_by(matrix, replace(request, budget=trial))
    if not trial.exhausted or whole.exhausted or request.refuted(brackets):
        return brackets, name
    if not request.targets and request.closeness.is_met(bounds_of(brackets), request.signs):
        return brackets, name
    try:
        return _fix_and_enumerate(matrix, request, brackets), "sign+enumeration"
    except NotApplicable:  # Branching on the wide entries lets signs settle the faint ones.
        return search_by(matrix, request)


def _has_faint_entries(matrix: IntervalMatrix) -> bool:
    """Their near ties swamp an enumeration, and the signs of their cofactors settle them."""
    state = root_state(matrix)
    return faint_count(state, FloatFaces(matrix).midrad(state)[1]) > thresholds.FEW_FAINT


def _fix_and_enumerate(matrix: IntervalMatrix, request: Request, known: Brackets) -> Brackets:
    """Close the brackets that a search left open, or keep them if the budget runs out.

    Raises NotApplicable if faint radii beside wide ones leave too many vertices near the best.
    """
    ends: dict[int, Best] = {}
    stalled: dict[bytes, tuple[np.ndarray, list[int]]] = {}
    for sign, bracket in known.items():
        # The value already reached serves as a target: only a better vertex is of interest.
        reached = max(x for x in (bracket.inner, request.targets.get(sign)) if x is not None)
        if bracket.outer > reached:
            problem = VertexProblem(matrix, sign, "sign", target=reached)
            ends[sign] = problem.incumbent()
            state = _stalled(problem, ends[sign], bracket.outer, request.budget)
            if state is not None:  # Both ends often stall on one face, which is enumerated once.
                stalled.setdefault(state.tobytes(), (state, []))[1].append(sign)
    box, unfinished = matrix.views.integers, set[int]()
    for state, signs in stalled.values():
        cutoffs = {sign: ends[sign].cutoff for sign in signs}
        found = extremes(box, state, cutoffs, request.budget, thresholds.TIED_MOST_TIES)
        for sign, (value, vertex) in found.best.items():
            ends[sign].accept(value, vertex)
        unfinished.update(() if found.finished else signs)
    brackets = dict(known)
    for sign, best in ends.items():
        outer = best.threshold if sign not in unfinished else None
        member = None if best.point is None else partial(box.member, best.point)
        found_here = Bracket(known[sign].outer if outer is None else outer, best.value, member)
        brackets[sign] = known[sign].tightened(found_here)
    return brackets


def _stalled(
    problem: VertexProblem, best: Best, bound: Fraction, budget: Budget
) -> np.ndarray | None:
    """The face at which no more entries can be held, or None if it closes before that."""
    node = Node(Face(root_state(problem.matrix)), bound)
    while explored := problem.simplified(node, best, budget):
        if not explored.left:
            return None
        (node,) = explored.left
    return node.region.state
