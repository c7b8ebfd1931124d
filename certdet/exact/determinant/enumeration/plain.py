"""Plain enumeration: the reference that every other method is held to."""

import itertools
from fractions import Fraction
from functools import partial

import numpy as np

from certdet.core.matrix import IntervalMatrix
from certdet.exact import rules
from certdet.exact.determinant.quick_bounds import quick_bracket
from certdet.exact.request import Bracket, Brackets, Request


def plain_hull(matrix: IntervalMatrix, request: Request) -> Brackets:
    """Both ends, by one exact determinant at each of the 2^k vertices of k free entries.

    det is affine in each entry, so its extrema are at vertices. Each vertex is one node.
    """
    box, free = matrix.views.integers, np.nonzero(matrix.views.free)
    best: dict[int, tuple[Fraction, np.ndarray]] = {}
    finished = True
    for ends in itertools.product((False, True), repeat=len(free[0])):
        refuted = any(s in best and best[s][0] > t for s, t in request.targets.items())
        if best and (refuted or request.budget.exhausted):
            finished = False
            break
        request.budget.spend()
        vertex = np.zeros(box.lower.shape, dtype=bool)
        vertex[free] = ends
        value = box.determinant(vertex)
        for sign in (-1, 1):
            if sign not in best or sign * value > best[sign][0]:
                best[sign] = sign * value, vertex
    return {s: enumerated(matrix, s, *best[s], finished, request.prove) for s in best}


def enumerated(
    matrix: IntervalMatrix,
    sign: int,
    value: Fraction,
    vertex: np.ndarray,
    finished: bool,
    prove: bool,
) -> Bracket:
    """The bracket from the best vertex of an enumeration that finished, or did not."""
    member = partial(matrix.views.integers.member, vertex)
    if finished:
        return Bracket(value, value, member, rules.Enumerate())
    quick = quick_bracket(matrix, sign, prove)
    return Bracket(quick.outer, value, member, quick.proof)
