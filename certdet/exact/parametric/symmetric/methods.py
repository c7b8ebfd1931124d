"""The methods for symmetric boxes that are definite, or that fall into blocks."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix
from certdet.exact.determinant.blocks import Block, blocks_hull
from certdet.exact.parametric.symmetric.concave import Maximiser
from certdet.exact.parametric.symmetric.definite import prove_definite
from certdet.exact.parametric.symmetric.relaxation import relaxed
from certdet.exact.parametric.symmetric.search import symmetric_search
from certdet.exact.request import Bracket, Brackets, Request

_REFINEMENTS = 8
"""Rounds of squaring the tolerance, before a claim that no round separates is given up."""


def positive_definite(matrix: IntervalMatrix, request: Request) -> Brackets:
    """The hull of a symmetric box whose members are all positive definite, or all negative.

    That is proved first. Then log |det| is concave, so the end farther from zero is a convex
    program, solved in polynomial time (Horáček, Hladík and Matějka). The nearer end is at a vertex,
    and the searches for independent entries find it exactly, in exponential time at worst.
    """
    box = prove_definite(matrix, request.budget)
    if box is None:
        return symmetric_search(matrix, request)
    far = box.flip**matrix.order
    found: Brackets = {}
    if far in request.signs:
        maximiser = Maximiser(box, request)
        bracket = maximiser.solve()
        if bracket is None or not (maximiser.settled or request.budget.exhausted):
            # Too ill-conditioned for a Newton step in floating point.
            targets = {s: t for s, t in request.targets.items() if s == far}
            searched = symmetric_search(matrix, replace(request, signs=(far,), targets=targets))
            bracket = _tighter(searched[far], bracket)
        found[far] = bracket
    if -far in request.signs and not _refuted(found, request):
        found[-far] = relaxed(matrix, request, -far)
    return found


def _tighter(a: Bracket, b: Bracket | None) -> Bracket:
    if b is not None and b.outer < a.outer:
        a = replace(a, outer=b.outer, proof=b.proof)
    if b is not None and b.inner is not None and (a.inner is None or b.inner > a.inner):
        a = replace(a, inner=b.inner, member=b.member)
    return a


def _refuted(found: Brackets, request: Request) -> bool:
    inner = {s: b.inner for s, b in found.items() if b.inner is not None}
    return any(inner[s] > t for s, t in request.targets.items() if s in inner)


def symmetric_blocks(matrix: IntervalMatrix, request: Request) -> Brackets:
    """The hull of a symmetric box that is block diagonal in some order of its rows and columns.

    The blocks share no entry, so the hull is the product of theirs. Each is solved to a share of
    the tolerance, and again more finely for as long as a target stays undecided.
    """
    from certdet.exact.strategy.dispatch import solve

    if not matrix.symmetric:
        raise NotApplicable("the box is not declared symmetric")
    blocks = [Block(rows, rows) for rows in _components(matrix)]
    if len(blocks) < 2:
        raise NotApplicable("the box is not block diagonal")

    def solve_block(block: IntervalMatrix, part: Request) -> tuple[Brackets, str]:
        return solve(IntervalMatrix(*block.views.fractions, symmetric=True), part)

    tolerance = min(request.tolerance, Fraction(1)) / (4 * len(blocks))
    for _ in range(_REFINEMENTS):
        found, _ = blocks_hull(matrix, replace(request, tolerance=tolerance), blocks, solve_block)
        proved = all(found[s].outer <= t for s, t in request.targets.items())
        if proved or _refuted(found, request) or request.budget.exhausted:
            break
        tolerance **= 2
    return found


def _components(matrix: IntervalMatrix) -> list[list[int]]:
    """The sets of indices that nonzero entries link."""
    linked = (matrix.views.scaled.lower != 0) | (matrix.views.scaled.upper != 0)
    np.fill_diagonal(linked, True)
    left, components = np.ones(len(linked), dtype=bool), []
    while left.any():
        reached = linked[left.argmax()]
        while not np.array_equal(reached, grown := linked[reached].any(axis=0)):
            reached = grown
        components.append(np.flatnonzero(reached).tolist())
        left &= ~reached
    return components
