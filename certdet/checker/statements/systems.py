"""The unknowns of a linear system, and the entries of an inverse, as statements speak of them."""

from flint import fmpq, fmpq_mat

from certdet.checker.arithmetic import product, solution
from certdet.checker.errors import need
from certdet.checker.goals import Goal
from certdet.checker.limits import new_step
from certdet.checker.models.definedness import prove_defined
from certdet.checker.models.model import Model, Point
from certdet.checker.models.regions import ModelGoal, stated_region
from certdet.checker.models.values import EXACT
from certdet.checker.parsing.fields import Field
from certdet.checker.parsing.matrices import read_box, read_point
from certdet.checker.parsing.models import is_model, read_model, read_parameters
from certdet.checker.statements.base import Obligation, require_member
from certdet.checker.statements.models import admit
from certdet.checker.statements.ranges import Index, Quantity
from certdet.checker.systems import LinearSystem, UnknownGoal


class Unknowns(Quantity):
    """Those of A x = b. An index is (row,), or for an inverse (row, column)."""

    inverse = False

    def __init__(self, root: Field) -> None:
        self._root, given, rhs = root, root["matrix"], None
        self.matrix = read_model(given) if is_model(given) else read_box(given, not self.inverse)
        n = self.matrix.n
        self.shape = (n, n) if self.inverse else (n,)
        if not self.inverse:
            cells = given["rhs"].items(n)
            if not is_model(given):
                rhs = [(low, high) for low, high in (cell.vector(2) for cell in cells)]
                given.need(all(low <= high for low, high in rhs), "has a reversed pair in rhs")
        self.system = LinearSystem(self.matrix, rhs, self.inverse)

    def premises(self, bounded: bool) -> list[Obligation]:
        """A model is defined. For a bound, every determinant has the stated sign."""
        if isinstance(self.matrix, Model):
            prove_defined(self.matrix, self._root.get("defined"))
        if not bounded:
            return []
        below_zero = -self._root["sign"].sign(), fmpq(0), True
        if isinstance(self.matrix, Model):
            return [Obligation("regular", stated_region(self.matrix), ModelGoal(*below_zero))]
        return [Obligation("regular", self.matrix, Goal(*below_zero))]

    def goal(self, index: Index, sign: int, t: fmpq) -> tuple[LinearSystem, UnknownGoal]:
        return self.system, UnknownGoal(
            index[0], index[-1] * self.inverse, sign, t, self._root["sign"].sign()
        )

    def compare(self, member: Field, index: Index, t: fmpq) -> int | None:
        new_step()
        row, column, n = index[0], index[-1] * self.inverse, self.matrix.n
        if isinstance(self.matrix, Model):
            point = read_parameters(member["parameters"], self.matrix)
            admit(self.matrix, point)
            if "solution" not in member:  # By Cramer's rule.
                below = self.matrix.compare_determinant(point, fmpq(0))
                above = self.system.cramer_model(row, column, t).compare_determinant(point, fmpq(0))
                return above * below if below and above is not None else None
            a, b = _rational_system(self.system.model(column), point)
        elif "vertex" in member:
            need(not self.matrix.symmetric, "a vertex need not be a member of a symmetric box")
            y, z = (signs.text(n, "+-") for signs in member["vertex"].items(2))
            a, b = self.system.vertex(column, y, z)
        else:
            rows, ends = read_point(member["witness"]), self.system.right(column)
            require_member(self.matrix, rows, "the witness")
            values = [low for low, _ in ends] if self.inverse else member["rhs"].vector(n)
            inside = all(low <= x <= high for x, (low, high) in zip(values, ends, strict=True))
            need(inside, "the right-hand side of the witness is outside the stated one")
            a, b = rows.lower(), fmpq_mat(n, 1, values)
        if "solution" in member and not self.inverse:  # The matrix may then be singular.
            x = fmpq_mat(n, 1, member["solution"].vector(n))
            need(product(a, x) == b, "the stated solution does not solve the witness")
        else:
            x = solution(a, b)
        return int(x[row, 0] > t) - int(x[row, 0] < t)


class InverseEntries(Unknowns):
    """Column j of the inverse solves A x = eⱼ."""

    inverse = True


def _rational_system(model: Model, point: Point) -> tuple[fmpq_mat, fmpq_mat]:
    n, entries = model.n, model.evaluate(EXACT, point)
    values = model.graph.evaluate(model.graph.needed(model.rhs), EXACT, point)
    cells = [entries.get((i, j), fmpq(0)) for i in range(n) for j in range(n)]
    right = [values[place] for place in model.rhs]
    rational = all(isinstance(x, fmpq) for x in (*cells, *right))
    need(rational, "a solution is stated for a system that is not rational")
    return fmpq_mat(n, n, cells), fmpq_mat(n, 1, right)
