"""The eigenvalues of a symmetric box, as statements speak of them."""

from flint import fmpq

from certdet.checker.eigenvalues import EigenvalueGoal, count_positive, shifted
from certdet.checker.parsing.fields import Field
from certdet.checker.parsing.matrices import read_box, read_point
from certdet.checker.rational_box import RationalBox
from certdet.checker.statements.base import Obligation, require_member
from certdet.checker.statements.ranges import Index, Quantity


class Eigenvalues(Quantity):
    """An index is (k,), for eigenvalue k, counted from 0 for the least."""

    def __init__(self, root: Field) -> None:
        self.matrix = box = read_box(root["matrix"])
        root["matrix"].need(box.symmetric, "must be symmetric, for a statement about eigenvalues")
        self.shape = (box.n,)
        rows = [{j: (-high, -low) for j, (low, high) in row.items()} for row in box.rows]
        self._negated = RationalBox(rows, symmetric=True)

    def premises(self, bounded: bool) -> list[Obligation]:
        return []

    def goal(self, index: Index, sign: int, t: fmpq) -> tuple[RationalBox, EigenvalueGoal]:
        """Negating a matrix negates its eigenvalues, and reverses their order."""
        if sign > 0:
            return self.matrix, EigenvalueGoal(index[0], t)
        return self._negated, EigenvalueGoal(self.matrix.n - 1 - index[0], t)

    def compare(self, member: Field, index: Index, t: fmpq) -> int:
        point = read_point(member["witness"])
        require_member(self.matrix, point, "the witness")
        a = shifted(point.lower(), t)
        return (count_positive(a) >= point.n - index[0]) - (count_positive(-a) > index[0])
