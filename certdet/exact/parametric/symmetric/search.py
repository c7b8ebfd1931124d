"""Branch and bound on any symmetric box."""

import math
from dataclasses import replace
from fractions import Fraction

from certdet.core.budget import Budget
from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix
from certdet.core.printing import decimal_down, decimal_up
from certdet.core.rationals import Extended
from certdet.exact.determinant.quick_bounds import quick_bracket
from certdet.exact.parametric.symmetric.cofactor_regions import CofactorRegion
from certdet.exact.parametric.symmetric.local_search import LocalSearch
from certdet.exact.parametric.symmetric.polynomial_regions import PolynomialRegion, affordable
from certdet.exact.parametric.symmetric.relaxation import Relaxation, relaxed
from certdet.exact.parametric.symmetric.subbox import SubBox
from certdet.exact.parametric.symmetric.tree import Best, Region, Tree
from certdet.exact.request import Bracket, Brackets, Request
from certdet.rigorous.faces import FloatFaces

_ALWAYS_A_WITNESS = 100
"""Up to this order an exact determinant is quick enough to take after the time is up."""
_LARGEST_SMALL = 10
"""Above this order, a relaxation that nearly closes an end is refined in place of the tree."""
_PATIENCE = 300
"""Nodes spent, once the tolerance is met, on showing that an end is exact."""
_MOST_HINTS = 200_000
"""About the count of numbers in the proof of a stopped end, which is written after the limit."""


class _End:
    """The search for one end."""

    def __init__(self, matrix: IntervalMatrix, request: Request, sign: int) -> None:
        self.matrix, self.request, self.sign = matrix, request, sign
        self.best = Best(sign, request.targets.get(sign))
        box = SubBox.whole(matrix)
        self._hills = LocalSearch(box, sign)
        if matrix.order <= _ALWAYS_A_WITNESS or not request.budget.out_of_time:
            self.best.offer(self._hills.summit(request.budget))
        small = matrix.order <= 4 and box.free.any() and affordable(box, 0)
        root: Region = (
            PolynomialRegion.covering(box, sign)
            if small
            else CofactorRegion(box, FloatFaces(matrix))
        )
        self.tree = Tree(root, self.best, request.prove)
        self._other: Bracket | None = None
        """The best outer bound from outside the tree."""
        self._relax_at = math.inf if matrix.order <= 4 else 512 if matrix.order <= 6 else 128
        self.spent = 0
        self._last_node = math.inf
        self._briefly_proved: Extended = math.inf

    @property
    def outer(self) -> Extended:
        return self.tree.outer if self._other is None else min(self.tree.outer, self._other.outer)

    def is_settled(self, tolerated: Fraction) -> bool:
        """Whether the request is met. A target must be decided, whatever the tolerance."""
        best, outer = self.best, self.outer
        if outer <= best.cutoff:
            return True
        return best.target is None and best.point is not None and outer <= best.value + tolerated

    def wants_more(self, tolerated: Fraction) -> bool:
        """An end that is settled, but may yet prove exact, is worth a short wait."""
        if not self.is_settled(tolerated):
            return True
        self._last_node = min(self._last_node, 2 * self.tree.examined + _PATIENCE)
        patient = self.tree.examined < self._last_node and not self.best.approximate
        return patient and self.outer > self.best.cutoff

    def advance(self) -> None:
        budget = self.request.budget
        before = budget.nodes
        budget.spend()
        self.tree.advance()
        count = self.tree.examined
        if count * (self.matrix.order**2 + 100) <= _MOST_HINTS:
            self._briefly_proved = self.tree.outer
        if count >= 32 and count.bit_count() == 1:
            self.best.offer(self._hills.summit(budget, restarts=min(count // 8, 100)))
        if count == self._relax_at and self.outer > self.best.cutoff and not self.best.refuted:
            self._relax(budget.part(nodes=8 * count))
        self.spent += budget.nodes - before

    def _relax(self, budget: Budget) -> None:
        """Give the searches for independent entries a turn. Their optimum is often symmetric."""
        found = relaxed(self.matrix, Request(budget=budget, prove=self.request.prove), self.sign)
        if budget.exhausted:
            self._relax_at *= 8
        if self._other is None or found.outer < self._other.outer:
            self._other = found
        if isinstance(found.member, tuple) and found.inner is not None:
            self.best.accept(found.inner, SubBox.of_member(self.matrix, found.member))
            gap, own = found.outer - Fraction(self.best.value), self.tree.outer
            close = 0 < gap < abs(found.inner) / 1000 and own > found.outer + 10 * gap
            if close and self.matrix.order > _LARGEST_SMALL and not budget.exhausted:
                root = Relaxation(
                    SubBox.whole(self.matrix), self.request.budget, self.request.prove
                )
                self.tree = Tree(root, self.best, self.request.prove)
                self._relax_at, self._last_node, self._briefly_proved = math.inf, 0, math.inf

    def bracket(self, tolerated: Fraction) -> Bracket:
        best, prove = self.best, self.request.prove
        outer, others = self.tree.outer, [self._other]
        if not self.is_settled(tolerated):
            outer = self._briefly_proved if prove else outer
            others.append(quick_bracket(self.matrix, self.sign, prove))
        found = min(filter(None, others), key=lambda other: other.outer, default=None)
        if found is None or outer < found.outer:
            found = Bracket(Fraction(outer), proof=self.tree.proof(outer) if prove else None)
        if best.point is None:
            return replace(found, inner=None, member=None)
        return replace(found, inner=Fraction(best.value), member=best.point.member)


def symmetric_search(matrix: IntervalMatrix, request: Request) -> Brackets:
    """Bracket the extrema over the symmetric members, which may be interior and irrational.

    Entries are fixed where the determinant is monotone, sent to their ends where it is convex, and
    halved otherwise, the highest bound first. Around an interior optimum, Newton's method and a
    concave quadratic bound take over. The cost is exponential in the entries that resist fixing.
    """
    if not matrix.symmetric:
        raise NotApplicable("the box is not declared symmetric")
    budget = request.budget
    if request.checkpoint is not None:
        budget.watcher.note("the search of a symmetric box is not saved in the checkpoint")
    ends = [_End(matrix, request, sign) for sign in request.signs]

    def tolerated() -> Fraction:
        known = [abs(Fraction(end.best.value)) for end in ends if end.best.point is not None]
        return request.tolerance * max(known, default=0)

    def unfinished() -> list[_End]:
        if any(end.best.refuted for end in ends):
            return []
        gap = tolerated()
        return [end for end in ends if end.wants_more(gap)]

    while (waiting := unfinished()) and not budget.exhausted:
        end = min(waiting, key=lambda end: end.spent)
        end.advance()
        if end.tree.examined % 16 == 0 or end.spent > end.tree.examined:
            budget.watcher.progress(_progress(ends))
    return {end.sign: end.bracket(tolerated()) for end in ends}


def _progress(ends: list[_End]) -> str:
    parts = []
    for end in ends:
        low, high = sorted(end.sign * x for x in (end.best.value, end.outer))
        name = "max" if end.sign > 0 else "min"
        parts.append(f"{name} in [{decimal_down(low, 6)}, {decimal_up(high, 6)}]")
    return f"{', '.join(parts)}; {sum(end.spent for end in ends)} nodes"
