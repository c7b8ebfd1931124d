"""Finishing a small box with many ties: hold what is monotone, and enumerate the rest."""

from dataclasses import replace
from functools import partial

import numpy as np

from certdet.core.matrix import IntervalMatrix
from certdet.exact.determinant.enumeration.fast import extremes
from certdet.exact.determinant.sign_search.engine import SignEngine
from certdet.exact.request import Bracket, Brackets, Request
from certdet.exact.search.nodes import Incumbent, Node
from certdet.rigorous.faces import root_state

_MOST_TIES = 100_000


def fix_and_enumerate(matrix: IntervalMatrix, request: Request, known: Brackets) -> Brackets:
    """Close the brackets that a search left open, or keep them if the budget runs out.

    Raises NotApplicable if faint radii beside wide ones leave too many vertices near the best.
    """
    ends: dict[int, Incumbent] = {}
    stalled: dict[bytes, tuple[np.ndarray, list[int]]] = {}
    for sign, bracket in known.items():
        # The value already reached serves as a target: only a better vertex is of interest.
        reached = [x for x in (bracket.inner, request.targets.get(sign)) if x is not None]
        if bracket.outer > max(reached):
            ends[sign] = best = Incumbent(matrix, sign, max(reached))
            engine = SignEngine(matrix, sign, hand_over=lambda *_: True)
            left = [Node(root_state(matrix), bracket.outer)]
            while left and left[0].data is None:
                left = engine.explore(left[0], best, request.budget, False)[1]
            if left:
                stalled.setdefault(left[0].state.tobytes(), (left[0].state, []))[1].append(sign)
    unfinished: set[int] = set()
    for state, signs in stalled.values():
        cutoffs = {sign: ends[sign].cutoff for sign in signs}
        found = extremes(matrix.views.integers, state, cutoffs, request.budget, _MOST_TIES)
        for sign, (value, vertex) in found.best.items():
            ends[sign].accept(value, vertex)
        unfinished.update(() if found.finished else signs)
    return known | {s: _merged(known[s], best, s not in unfinished) for s, best in ends.items()}


def _merged(bracket: Bracket, best: Incumbent, finished: bool) -> Bracket:
    if best.value is not None and (bracket.inner is None or best.value > bracket.inner):
        member = partial(best.matrix.views.integers.member, best.vertex)  # type: ignore[arg-type]
        bracket = replace(bracket, inner=best.value, member=member)
    threshold = best.threshold
    return replace(bracket, outer=threshold) if finished and threshold is not None else bracket
