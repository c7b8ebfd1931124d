"""Bounds from the same box with its entries taken as independent."""

from dataclasses import dataclass, replace
from fractions import Fraction

from certdet.core.integerbox import determinant
from certdet.core.matrix import IntervalMatrix, without_symmetry
from certdet.core.proofs import Json
from certdet.exact import rules, thresholds
from certdet.exact.closeness import Closeness
from certdet.exact.parametric.symmetric.regions import Context, Region, SymmetricMember
from certdet.exact.parametric.symmetric.subbox import Entry, SubBox
from certdet.exact.request import Bracket, Request
from certdet.search.problem import Explored
from certdet.search.proof_tree import Hole

RELAXED = "relaxed"
"""The mark of a relaxation whose search has finished."""


def relaxed(matrix: IntervalMatrix, request: Request, sign: int) -> Bracket:
    """The outer bound of the independent box, and the symmetric part of its best member.

    For a positive definite box, this gives the minimum exactly: det A is at least the determinant
    of A's symmetric part, if that is positive definite (Ostrowski and Taussky).
    """
    found = request.only(sign).solve(without_symmetry(matrix))[0][sign]
    found = replace(found, proof=found.proof and rules.Relax(found.proof))
    if found.member is None:
        return found
    rows = tuple(found.member() if callable(found.member) else found.member)
    columns = tuple(zip(*rows, strict=True))
    if tuple(map(tuple, rows)) == columns:
        return replace(found, member=columns)
    half = Fraction(1, 2)
    member = tuple(
        tuple((x + y) * half for x, y in zip(*pair, strict=True))
        for pair in zip(rows, columns, strict=True)
    )
    return replace(found, inner=sign * determinant(member), member=member, excess=Fraction(0))


@dataclass(frozen=True)
class Relaxation:
    """A region that is bounded by a whole search with independent entries.

    Its best member sets a few entries apart from their mirror images. What that gains falls as the
    square of their widths, so those entries are the ones to halve.
    """

    box: SubBox
    nodes: int | None = None
    """A limit on that search. One that meets it is run again later, with more."""

    def to_json(self) -> Json:
        return {"nodes": self.nodes}

    def explore(self, context: Context) -> Explored[Region]:
        budget = context.budget.enclosing.part(nodes=self.nodes)
        near = Closeness(width=context.best.gap and context.best.gap / 2)
        request = Request(budget=budget, prove=context.prove, solver=context.solver, closeness=near)
        found = relaxed(self.box.as_matrix(), request, context.sign)
        apart = []
        if isinstance(rows := found.member, tuple) and found.inner is not None:
            member = SymmetricMember(SubBox.of_member(self.box.matrix, rows))
            context.best.accept(found.inner, member)
            ranges = {(i, j): self.box.range((i, j)) for i, j in self.box.entries()}
            apart = [(i, j) for (i, j), (low, high) in ranges.items() if low < rows[i][j] < high]
        if budget.exhausted or not apart:
            more = self.nodes and self.nodes * (
                thresholds.RELAX_GROWTH if not budget.nodes_left else 1
            )
            explored = context.divided(Hole(0), replace(self, nodes=more))
        else:
            entry = max(apart, key=self._share)
            low, high = map(Relaxation, self.box.halves(entry))
            explored = context.divided(rules.Split(entry, Hole(1), Hole(0)), high, low)
            explored.method = RELAXED
        return explored.within(found.outer, found.proof or Hole(0))

    def _share(self, entry: Entry) -> Fraction:
        """The part of the entry's whole range that is left."""
        (low, high), (i, j), whole = self.box.range(entry), entry, self.box.matrix
        return (high - low) / (whole.upper[i][j] - whole.lower[i][j])
