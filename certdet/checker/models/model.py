"""A model: a matrix of expressions, and a range for each of their parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import flint
from flint import arb, arb_mat, fmpq, fmpq_mat

from certdet.checker.arithmetic import determinant
from certdet.checker.limits import spend
from certdet.checker.models.graph import Graph
from certdet.checker.models.values import EXACT, Value, ball, precisions, sign_of
from certdet.checker.precision import working_precision

Point = Sequence[fmpq]
"""A value for each parameter, in its unit and in the model's order."""


class Parameter(NamedTuple):
    """`lower` and `upper` are the places of constant expressions, in the parameter's unit."""

    name: str
    lower: int
    upper: int
    degrees: bool = False


@dataclass(frozen=True)
class Model:
    """`entries` maps (row, column) to a place in `graph`. An entry that is absent is zero.

    A rule may add expressions to the graph, and make another model by `dataclasses.replace`.
    """

    graph: Graph
    parameters: tuple[Parameter, ...]
    n: int
    entries: Mapping[tuple[int, int], int]
    names: Mapping[str, int]
    """What each name in an expression stands for. That of an angle in degrees is in radians."""
    rhs: tuple[int, ...] = ()

    @cached_property
    def places(self) -> list[int]:
        """The operations that the entries need, in rising order."""
        return self.graph.needed(self.entries.values())

    def evaluate(self, arithmetic: Any, parameters: Sequence[Any]) -> dict[tuple[int, int], Any]:
        """The entries in a number system, given the parameters' values in it."""
        values = self.graph.evaluate(self.places, arithmetic, parameters)
        return {at: values[place] for at, place in self.entries.items()}

    def determinant(self, point: Point) -> fmpq | arb:
        """Exact if all entries are found rational; else a ball, at the precision in force."""
        return determinant_of(self.n, self.evaluate(EXACT, point))

    def compare_determinant(self, point: Point, t: fmpq) -> int | None:
        """The sign of det - t at a point, or None if no precision that is tried tells."""
        for bits in precisions(t, *point):
            with working_precision(bits):
                if (side := sign_of(EXACT.sub(self.determinant(point), t))) is not None:
                    return side
        return None

    def compare(self, x: int | fmpq, y: int | fmpq) -> int | None:
        """The sign of x - y, or None if it is not found. An int is the place of a constant."""
        if isinstance(x, int) and isinstance(y, int) and x == y:
            return 0
        for bits in precisions(*(z for z in (x, y) if isinstance(z, fmpq))):
            with working_precision(bits):
                a, b = (z if isinstance(z, fmpq) else self.graph.constant(z) for z in (x, y))
                if (side := sign_of(EXACT.sub(a, b))) is not None:
                    return side
        return None


def determinant_of(n: int, entries: Mapping[tuple[int, int], Value]) -> fmpq | arb:
    """The determinant of a matrix of values. It is finite only if all of them are."""
    spend(n * n)
    cells = [entries.get((i, j), fmpq(0)) for i in range(n) for j in range(n)]
    if all(isinstance(x, fmpq) for x in entries.values()):
        return determinant(fmpq_mat(n, n, cells))
    spend(n * n + n**3 // 8, flint.ctx.prec)
    balls = [ball(x) for x in cells]
    return arb_mat(n, n, balls).det() if all(x.is_finite() for x in balls) else arb.nan()
