"""Turning what a test found into a verdict: a proof, or an exactly singular member."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpz_mat
from gmpy2 import is_square, isqrt

from certdet.core.budget import Budget
from certdet.core.integerbox import determinant
from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import Step
from certdet.core.rationals import ratio
from certdet.core.results import RegularityResult
from certdet.core.tridiagonal import Rows, Tridiagonal
from certdet.exact.request import Request


def doubled(matrix: IntervalMatrix) -> tuple[np.ndarray, np.ndarray]:
    """The midpoint and the radius as integers: row i is times 2 · `_integers.scales[i]`."""
    box = matrix.views.integers
    return box.lower + box.upper, box.upper - box.lower


def integer_column(column: Any) -> np.ndarray:
    """A positive multiple of one of FLINT's rational columns, as Python integers."""
    return np.array([int(x) for x in column.numer_denom()[0].entries()], dtype=object)


def null_vector(integers: np.ndarray) -> np.ndarray | None:
    """Integers x ≠ 0 with A x = 0, if A is singular."""
    basis, nullity = fmpz_mat(integers.tolist()).nullspace()
    if nullity == 0:
        return None
    return np.array([int(basis[i, 0]) for i in range(len(integers))], dtype=object)


def regular(
    matrix: IntervalMatrix, request: Request, method: str, proof: Step | None
) -> RegularityResult:
    """The verdict on a box that was shown to be regular. Only a proof needs the sign of det."""
    if not request.prove or proof is None:
        return RegularityResult("regular", method=method)
    sign = -1 if fmpz_mat(matrix.views.integers.lower.tolist()).det() > 0 else 1
    return RegularityResult("regular", method=method, _proofs={sign: proof})


def annihilating(matrix: IntervalMatrix, x: np.ndarray, method: str) -> RegularityResult | None:
    """A member with A x = 0 for these integers x, if x ≠ 0 and there is one (Oettli and Prager).

    Each row starts at the vertex with the least product with x, and moves its entries to their
    other ends, one by one, until the product is 0. So one entry a row is not at an end.
    """
    box = matrix.views.integers
    start, finish = np.where(x > 0, box.lower, box.upper), np.where(x > 0, box.upper, box.lower)
    least = start @ x
    if not x.any() or (least > 0).any() or (finish @ x < 0).any():
        return None
    rows = []
    for row, ends, total, scale in zip(start.tolist(), finish, least, box.scales, strict=True):
        entries = [Fraction(entry, scale) for entry in row]
        for j in np.flatnonzero(x):
            if total == 0:
                break
            gain = min((ends[j] - row[j]) * x[j], -total)
            entries[j] = ratio(row[j] * x[j] + gain, scale * x[j])
            total += gain
        rows.append(tuple(entries))
    return RegularityResult("singular", witness=tuple(rows), method=method)


def between(
    matrix: IntervalMatrix, first: Rows, second: Rows, method: str, budget: Budget
) -> RegularityResult:
    """The verdict, from two members of one form whose determinants have a product ≤ 0.

    It bisects a path that changes one entry at a time, or one mirrored pair, and solves for the
    entry at which the sign changes. If that is irrational, it gives the two members around it.
    """
    path = Path(first, second, matrix.symmetric)
    low, high = 0, len(path.moves)
    before, after = determinant(first), determinant(second)
    while before and after and high - low > 1:
        budget.require_time()
        middle = (low + high) // 2
        value = determinant(path.member(middle))
        if (value > 0) == (before > 0):
            low, before = middle, value
        else:
            high, after = middle, value
    if not before or not after:
        witness = path.member(high if before else low)
    elif len(path.moves[low]) == 1:
        witness = path.member(low, before / (before - after))
    elif share := _rational_root(before, determinant(path.member(low, Fraction(1, 2))), after):
        witness = path.member(low, share)
    else:
        pair = path.member(low), path.member(high)
        return RegularityResult("singular", witnesses=pair, method=method)
    return RegularityResult("singular", witness=witness, method=method)


class Path:
    """From one point matrix to another by moves of one entry, or of a mirrored pair."""

    def __init__(self, first: Rows, second: Rows, symmetric: bool) -> None:
        n = self._order = len(first)
        self._compact = isinstance(first, Tridiagonal) and isinstance(second, Tridiagonal)
        self._first, self._second = self._flat(first), self._flat(second)
        moves: Sequence[tuple[int, ...]] = [(k,) for k in range(len(self._first))]
        if symmetric and self._compact:
            moves = [*moves[n - 1 : 2 * n - 1], *((k, 2 * n - 1 + k) for k in range(n - 1))]
        elif symmetric:
            moves = [
                *moves[:: n + 1],
                *((i * n + j, j * n + i) for i in range(n) for j in range(i)),
            ]
        self.moves = [move for move in moves if self._first[move[0]] != self._second[move[0]]]

    def _flat(self, rows: Any) -> list[Fraction]:
        parts = (rows.sub, rows.diag, rows.super) if self._compact else rows
        return [entry for part in parts for entry in part]

    def member(self, count: int, share: Fraction = Fraction(0)) -> Rows:
        """The matrix after so many moves and this share of the next."""
        entries, n = list(self._first), self._order
        for move in self.moves[:count]:
            for k in move:
                entries[k] = self._second[k]
        for k in self.moves[count] if share else ():
            entries[k] += share * (self._second[k] - entries[k])
        if self._compact:
            return Tridiagonal(entries[: n - 1], entries[n - 1 : 2 * n - 1], entries[2 * n - 1 :])
        return tuple(tuple(entries[i * n : i * n + n]) for i in range(n))


def _rational_root(start: Fraction, middle: Fraction, end: Fraction) -> Fraction | None:
    """The root in (0, 1) of the quadratic with these values at 0, 1/2 and 1, if it is rational."""
    scale = math.lcm(start.denominator, middle.denominator, end.denominator)
    c, half, one = (x.numerator * (scale // x.denominator) for x in (start, middle, end))
    a, b = 2 * (c + one) - 4 * half, 4 * half - 3 * c - one
    if not is_square(discriminant := b * b - 4 * a * c):
        return None
    return ratio(2 * c, -b + (1 if c > 0 else -1) * isqrt(discriminant))
