"""Bounds from the same box with its entries taken as independent."""

from dataclasses import dataclass, replace
from fractions import Fraction

from certdet.core.budget import Budget
from certdet.core.integerbox import determinant
from certdet.core.matrix import IntervalMatrix, without_symmetry
from certdet.exact.parametric.symmetric.subbox import Entry, SubBox
from certdet.exact.parametric.symmetric.tree import Best, Finding, Region
from certdet.exact.request import Bracket, Request


def relaxed(matrix: IntervalMatrix, request: Request, sign: int) -> Bracket:
    """The outer bound of the independent box, and the symmetric part of its best member.

    For a positive definite box, this gives the minimum exactly: det A is at least the determinant
    of A's symmetric part, if that is positive definite (Ostrowski and Taussky).
    """
    from certdet.exact.strategy.dispatch import solve

    targets = {s: t for s, t in request.targets.items() if s == sign}
    wider = without_symmetry(matrix)
    found = solve(wider, replace(request, signs=(sign,), targets=targets))[0][sign]
    found = replace(found, proof={"rule": "relax", "then": found.proof} if request.prove else None)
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
    return replace(found, inner=sign * determinant(member), member=member)


@dataclass(frozen=True)
class Relaxation:
    """A region that is bounded by a whole search with independent entries.

    Its best member sets a few entries apart from their mirror images. What that gains falls as the
    square of their widths, so those entries are the ones to halve.
    """

    box: SubBox
    budget: Budget
    prove: bool

    def examine(self, best: Best) -> Finding:
        request = Request(budget=self.budget, prove=self.prove)
        found = relaxed(self.box.as_matrix(), request, best.sign)
        apart = []
        if isinstance(rows := found.member, tuple) and found.inner is not None:
            best.accept(found.inner, SubBox.of_member(self.box.matrix, rows))
            ranges = {(i, j): self.box.range((i, j)) for i, j in self.box.entries()}
            apart = [(i, j) for (i, j), (low, high) in ranges.items() if low < rows[i][j] < high]
        if not apart:
            return Finding(found.outer, found.proof, parts={"same": self})
        entry = max(apart, key=self._share)
        halves = (replace(self, box=half) for half in self.box.halves(entry))
        parts: dict[str, Region] = dict(zip(("lower", "upper"), halves, strict=True))
        return Finding(found.outer, found.proof, {"rule": "split", "entry": list(entry)}, parts)

    def _share(self, entry: Entry) -> Fraction:
        """The part of the entry's whole range that is left."""
        (low, high), (i, j), whole = self.box.range(entry), entry, self.box.matrix
        return (high - low) / (whole.upper[i][j] - whole.lower[i][j])
