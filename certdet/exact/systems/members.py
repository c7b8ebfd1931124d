"""The members of a system as points, and their solutions."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from flint import arb_mat, fmpq, fmpq_mat

from certdet.core import linear_algebra
from certdet.core.budget import OutOfBudget
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.arithmetic import ball_ends
from certdet.core.models.exact import Exact, as_ball
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.precision import ball_precision
from certdet.core.range_results import Column, Witness
from certdet.core.rationals import ratio
from certdet.core.tridiagonal import Rows
from certdet.exact.models.members import member_at, named
from certdet.exact.parametric.points import LEAST_BITS
from certdet.exact.parametric.rank_one.family import flint_matrix
from certdet.exact.request import ParameterPoint
from certdet.exact.systems.system import System

Bounds = list[tuple[Fraction, Fraction]]
"""A lower and an upper bound on each unknown. They are equal if the system is rational."""
_DOUBLINGS = 4


def flint_rows(rows: Sequence[Sequence[Fraction]]) -> fmpq_mat:
    """Rows of Fractions as FLINT's matrix."""
    return fmpq_mat([[fmpq(x.numerator, x.denominator) for x in row] for row in rows])


def solution(rows: Rows, rhs: Sequence[Fraction]) -> Column | None:
    """The one solution; None if the matrix is singular."""
    return _solved(flint_rows(rows), rhs)


def _solved(matrix: fmpq_mat, rhs: Sequence[Fraction]) -> Column | None:
    try:
        x = linear_algebra.solve(matrix, flint_rows([[b] for b in rhs]))
    except ZeroDivisionError:
        return None
    return tuple(ratio(entry.p, entry.q) for entry in x.entries())


def solution_at(
    model: ParametricMatrix, point: ParameterPoint, bits: int = LEAST_BITS
) -> Bounds | None:
    """The solution at a point, the same on every run; None unless the matrix is shown regular."""
    parts, n = model.expressions, model.order
    assert parts.rhs is not None
    for doubling in range(_DOUBLINGS):
        with ball_precision((bits + 32) << doubling):
            steps = parts.graph.evaluate(Exact(), point)
            entries, rhs = (
                {(i, j): steps[x] for i, j, x in parts.entries},
                [steps[x] for x in parts.rhs],
            )
            if all(isinstance(x, Fraction) for x in (*entries.values(), *rhs)):
                exact = _solved(flint_matrix(n, n, entries), rhs)
                return None if exact is None else [(x, x) for x in exact]
            a = arb_mat(n, n)
            for at, x in entries.items():
                a[at] = as_ball(x)
            balls = a.solve(arb_mat([[as_ball(b)] for b in rhs]), nonstop=True).entries()
            if all(x.is_finite() for x in balls):
                bounds = [ball_ends(x) for x in balls]
                size = max(max(-low, high) for low, high in bounds)
                if doubling == _DOUBLINGS - 1 or all(b - a <= size / 2**bits for a, b in bounds):
                    return bounds
    return None


def reached(
    model: ParametricMatrix, point: ParameterPoint, row: int, sign: int, bits: int = LEAST_BITS
) -> Fraction:
    """sign · x[row] at a point of a regular model; a lower bound on it if it is irrational."""
    if (bounds := solution_at(model, point, bits)) is None:
        raise OutOfBudget("the matrix is too near a singular one to be solved")
    return min(sign * x for x in bounds[row])


def witness_at(system: System, column: int, point: ParameterPoint) -> Witness:
    """The member at a point of `system.model(column)`, in the form of the given system."""
    model = system.model(column)
    with ball_precision(128):
        steps = model.expressions.graph.evaluate(Exact(), point)
    rhs = tuple(steps[x] for x in model.expressions.rhs or ())
    found = Witness(
        partial(member_at, model, point),
        rhs if all(isinstance(x, Fraction) for x in rhs) else None,
        named(model, point),
    )
    return replace(found, parameters=None) if isinstance(system.matrix, IntervalMatrix) else found
