"""A linear system, and what a step about one of its unknowns must prove."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat

from certdet.checker.arithmetic import Span, absolute, inverse, product, times
from certdet.checker.limits import spend
from certdet.checker.models.model import Model
from certdet.checker.neumann_series import neumann
from certdet.checker.parsing.fields import Field
from certdet.checker.parsing.models import read_model
from certdet.checker.rational_box import RationalBox


class UnknownGoal(NamedTuple):
    """sign · x[row] ≤ cutoff for every member, with the right-hand side of this `column`.

    It is proved already that every determinant has the sign `side`.
    """

    row: int
    column: int
    sign: int
    cutoff: fmpq
    side: int


class LinearSystem:
    """A box with `rhs`, or a model with its own; or either with each column of the identity."""

    def __init__(self, matrix: Any, rhs: list[Span] | None, of_inverse: bool) -> None:
        self.matrix, self._rhs, self._of_inverse = matrix, rhs, of_inverse
        self.solved: dict[tuple[int, str], list[fmpq]] = {}
        """For a column and the signs y, the solution x(y), once a rule has found it."""

    def right(self, column: int) -> list[Span]:
        """The ends of b, unless it is a model's own."""
        return self._rhs or [(fmpq(int(i == column)),) * 2 for i in range(self.matrix.n)]

    @cached_property
    def _rows(self) -> list[list[Span]]:
        spend(self.matrix.n**2)
        return [[self.matrix[i, j] for j in range(self.matrix.n)] for i in range(self.matrix.n)]

    def vertex(self, column: int, y: str, z: str) -> tuple[fmpq_mat, fmpq_mat]:
        """C - diag(y)·R·diag(z) and c + diag(y)·r, for a box and two strings of + and -."""
        spend(len(y) ** 2)
        rows = zip(self._rows, y, strict=True)
        a = fmpq_mat([[span[s != t] for span, t in zip(row, z, strict=True)] for row, s in rows])
        return a, fmpq_mat(
            [[span[s == "+"]] for span, s in zip(self.right(column), y, strict=True)]
        )

    @cached_property
    def inverse_balls(self) -> tuple[fmpq_mat, Any]:
        """For a box, B = C⁻¹ and balls around (G + G² + …)|B| ≥ |A⁻¹ - B|, where G = |B|R."""
        centre = inverse(self.matrix.mid())
        size = absolute(centre)
        return centre, neumann(product(size, self.matrix.rad()), size, 128)[0]

    def cramer_box(self, row: int, column: int, t: fmpq) -> RationalBox:
        """The box with b - t·a in place of the column a of this unknown."""
        spans = {}
        for i, (low, high) in enumerate(self.right(column)):
            least, most = times((t, t), self.matrix[i, row])
            spans[i, row] = low - most, high - least
        return self.matrix.narrowed(spans)

    def cramer_model(self, row: int, column: int, t: fmpq) -> Model:
        """The same for a model or a symmetric box."""
        model = self.model(column)
        graph, entries = model.graph, dict(model.entries)
        for i, b in enumerate(model.rhs):
            a, entries[i, row] = entries.get((i, row)), b
            if a is not None and t != 0:
                entries[i, row] = graph.add("sub", b, graph.add("mul", graph.number(t), a))
        return replace(
            model, entries={at: x for at, x in sorted(entries.items()) if graph.rational(x) != 0}
        )

    def model(self, column: int) -> Model:
        """A model, or a symmetric box as one, with that right-hand side."""
        model = self.matrix if isinstance(self.matrix, Model) else self._tied
        if not self._of_inverse:
            return model
        return replace(model, rhs=tuple(model.graph.number(x) for x, _ in self.right(column)))

    @cached_property
    def _tied(self) -> Model:
        """Its parameters are a1_2 and so on, on and above the diagonal, and then b1 and so on."""
        ranges: dict[str, list[str]] = {}

        def cell(name: str, span: Span) -> str:
            if span[0] == span[1]:
                return str(span[0])
            ranges[name] = [str(span[0]), str(span[1])]
            return name

        entries = [
            [cell(f"a{min(i, j) + 1}_{max(i, j) + 1}", span) for j, span in enumerate(row)]
            for i, row in enumerate(self._rows)
        ]
        rhs = [cell(f"b{i}", span) for i, span in enumerate(self.right(0), 1)]
        return read_model(Field({"parameters": ranges, "entries": entries, "rhs": rhs}))
