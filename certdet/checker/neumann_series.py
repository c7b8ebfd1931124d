"""Proving that a nonnegative matrix has spectral radius below 1, and what follows from it."""

from typing import Any

from flint import arb_mat, fmpq, fmpq_mat

from certdet.checker.arithmetic import ends, height
from certdet.checker.errors import need
from certdet.checker.limits import spend
from certdet.checker.precision import working_precision


def neumann(g: fmpq_mat, right: fmpq_mat, precision: int | None) -> tuple[Any, fmpq]:
    """For G ≥ 0, prove ρ(G) < 1. Returns (I - G)⁻¹G · right, and d with 0 < d ≤ det(I - G).

    It works in balls of this precision or, given None, exactly; then d is det(I - G) itself.
    """
    n, matrix = g.nrows(), fmpq_mat if precision is None else arb_mat
    if precision is None:
        spend(n * n * (n + 8), n * height(g) + height(right))
    else:
        spend(n * n * (n // 8 + 16), precision)
    with working_precision(precision or 2):
        g = matrix(g)
        total, det = eliminate(g.tolist(), matrix)
        return total * (g * matrix(right)), det


def eliminate(g: list[list[Any]], matrix: Any) -> tuple[Any, fmpq]:
    """(I - G)⁻¹ and a positive lower bound on det(I - G), by halves.

    ρ(G) < 1 exactly when the leading principal minors of I - G, and so the pivots, are positive.
    Only a pivot needs a subtraction, so balls stay tight however G is scaled.
    """
    if len(g) == 1:
        pivot = 1 - g[0][0]
        least = ends(pivot)[0]
        need(least > 0, "the spectral radius of G is not below 1")
        return matrix([[1 / pivot]]), least
    h = len(g) // 2
    first, first_det = eliminate([row[:h] for row in g[:h]], matrix)
    below = matrix([row[:h] for row in g[h:]])
    right, left = first * matrix([row[h:] for row in g[:h]]), below * first
    rest = matrix([row[h:] for row in g[h:]]) + below * right
    second, second_det = eliminate(rest.tolist(), matrix)
    corner = right * second
    halves = ((first + corner * left, corner), (second * left, second))
    rows = [x + y for a, b in halves for x, y in zip(a.tolist(), b.tolist(), strict=True)]
    return matrix(rows), first_det * second_det
