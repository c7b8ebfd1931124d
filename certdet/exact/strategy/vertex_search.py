"""Which searches a box gets, and in what order, when no short cut applies."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from certdet.core.budget import Budget
from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix
from certdet.exact.determinant.quick_bounds import quick_brackets
from certdet.exact.determinant.row_search import applicable
from certdet.exact.request import Answer, Brackets, Request, refuted

_BRIEF_SECONDS = 2.0
_BRIEF_NODES = 2000
_ALWAYS_A_WITNESS = 2 * 10**10
"""Up to this work an exact determinant is quick enough to take after the time is up."""


def search_as_suits(matrix: IntervalMatrix, request: Request) -> Answer:
    """The combined search, with a second way out at the orders where one is known to help."""
    if matrix.order <= 6 and not request.prove:
        return _small(matrix, request)
    return search_by(matrix, request, "search")


def _small(matrix: IntervalMatrix, request: Request) -> Answer:
    """Search briefly, which nearly always does. Else enumerate, or failing that search on."""
    from certdet.exact.determinant.sign_search.finishing import fix_and_enumerate

    whole = request.budget
    brief = whole.part(_BRIEF_SECONDS if whole.nodes_left == math.inf else math.inf, _BRIEF_NODES)
    brackets, name = search_by(matrix, replace(request, budget=brief), "search")
    if not brief.exhausted or whole.exhausted or refuted(brackets, request):
        return brackets, name
    try:
        return fix_and_enumerate(matrix, request, brackets), "sign+enumeration"
    except NotApplicable:  # Branching on the wide entries lets signs settle the faint ones.
        return search_by(matrix, request, "search")


def _unclosed(brackets: Brackets, request: Request) -> Brackets:
    return {s: b for s, b in brackets.items() if b.outer not in (b.inner, request.targets.get(s))}


def search_by(matrix: IntervalMatrix, request: Request, method: str) -> Answer:
    """One search. An end that it leaves open gets the best quick bound, and a member if it can."""
    from certdet.exact.determinant.sign_search.local_search import climb
    from certdet.exact.search.driver import search
    from certdet.rigorous.faces import FloatFaces, root_state

    if method == "volume" and not applicable(matrix, root_state(matrix)):
        raise NotApplicable("the rows have too many vertices to list")
    brackets, name = search(matrix, request, method)
    unclosed = _unclosed(brackets, request)
    if not unclosed or refuted(brackets, request):
        return brackets, name
    rough = quick_brackets(matrix, request.prove)
    for sign, bracket in unclosed.items():
        if rough[sign].outer < bracket.outer:
            bracket = replace(bracket, outer=rough[sign].outer, proof=rough[sign].proof)
        if bracket.inner is None and matrix.views.integers.work <= _ALWAYS_A_WITNESS:
            vertex = climb(FloatFaces(matrix), np.array(matrix.views.free), sign, Budget())
            value = sign * matrix.views.integers.determinant(vertex)
            bracket = replace(
                bracket, inner=value, member=partial(matrix.views.integers.member, vertex)
            )
        brackets[sign] = bracket
    return brackets, name
