"""The methods for symmetric boxes: definite ones, those that fall into blocks, and all others."""

from dataclasses import replace
from fractions import Fraction

from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix
from certdet.exact import thresholds
from certdet.exact.closeness import Closeness
from certdet.exact.determinant.blocks import blocks_hull, split_symmetrically
from certdet.exact.determinant.end_problem import search_ends
from certdet.exact.parametric.symmetric.concave import DefiniteMaximum
from certdet.exact.parametric.symmetric.definite import prove_definite
from certdet.exact.parametric.symmetric.relaxation import relaxed
from certdet.exact.parametric.symmetric.search import SymmetricProblem
from certdet.exact.request import QUICK_BOUNDS, Answer, Brackets, Request


def symmetric_search(matrix: IntervalMatrix, request: Request) -> Answer:
    """Bracket the extrema over the symmetric members, which may be interior and irrational.

    Entries are fixed where the determinant is monotone, sent to their ends where it is convex, and
    halved otherwise, the highest bound first. Around an interior optimum, Newton's method and a
    concave quadratic bound take over. The cost is exponential in the entries that resist fixing.
    """
    assert request.solver is not None
    problems = [
        SymmetricProblem(matrix, sign, request.solver, target=request.targets.get(sign))
        for sign in request.signs
    ]
    brackets, methods = search_ends(problems, request, request.tolerance)
    return brackets, "symmetric" if methods else QUICK_BOUNDS


def positive_definite(matrix: IntervalMatrix, request: Request) -> Brackets | Answer:
    """The hull of a symmetric box whose members are all positive definite, or all negative.

    That is proved first. Then log |det| is concave, so the end farther from zero is a convex
    program, solved in polynomial time (Horáček, Hladík and Matějka). The nearer end is at a vertex,
    and the searches for independent entries find it, in exponential time at worst.
    """
    box = prove_definite(matrix, request.budget)
    if box is None:
        return symmetric_search(matrix, request)
    far = box.flip**matrix.order
    found: Brackets = {}
    if far in request.signs:
        maximiser = DefiniteMaximum(box, request)
        bracket = maximiser.solve()
        if bracket is None or not (maximiser.settled or request.budget.exhausted):
            # Too ill-conditioned for a Newton step in floating point.
            searched = symmetric_search(matrix, request.only(far))[0][far]
            bracket = searched if bracket is None else searched.tightened(bracket)
        found[far] = bracket
    if -far in request.signs and not request.refuted(found):
        largest = found[far].inner if far in found else None
        found[-far] = relaxed(matrix, _for_nearer_end(request, largest), -far)
    return found


def _for_nearer_end(request: Request, largest: Fraction | None) -> Request:
    """The tolerance, in the terms of the searches for independent entries, which have none."""
    if request.targets:
        return request
    # This end is the smaller, so a share of its own magnitude is within the tolerance too.
    gap = max(request.tolerance / 2, request.closeness.gap or Fraction(0))
    return replace(request, closeness=Closeness(gap, width=largest and request.tolerance * largest))


def symmetric_blocks(matrix: IntervalMatrix, request: Request) -> Brackets:
    """The hull of a symmetric box that is block diagonal in some order of its rows and columns.

    The blocks share no entry, so the hull is the product of theirs. Each is solved to a share of
    the tolerance, and again more finely for as long as a target stays undecided.
    """
    blocks = split_symmetrically(matrix)
    if len(blocks) < 2:
        raise NotApplicable("the box is not block diagonal")

    def solve_block(block: IntervalMatrix, part: Request) -> Answer:
        return part.solve(block)

    tolerance = min(request.tolerance, Fraction(1)) / (4 * len(blocks))
    for _ in range(thresholds.BLOCK_REFINEMENTS):
        found, _ = blocks_hull(matrix, replace(request, tolerance=tolerance), blocks, solve_block)
        if request.decided(found) or request.budget.exhausted:
            break
        tolerance **= 2
    return found
