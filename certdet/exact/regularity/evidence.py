"""Turning what a test found into a verdict: a proof, or an exactly singular member."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import is_square, isqrt

from certdet.core.budget import Budget, paced
from certdet.core.grids import sparse, three_diagonals
from certdet.core.integerbox import determinant
from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import Step
from certdet.core.rationals import ratio
from certdet.core.results import RegularityResult
from certdet.core.sparse import SparseRows, joint_places
from certdet.core.tridiagonal import Rows, Tridiagonal
from certdet.exact.request import Request

_ZERO = Fraction(0)


def doubled(matrix: IntervalMatrix) -> tuple[np.ndarray, np.ndarray]:
    """The midpoint and the radius as integers: row i is times 2 · `integers.scales[i]`."""
    box = matrix.views.integers
    return box.lower + box.upper, box.upper - box.lower


def integer_column(column: Any) -> np.ndarray:
    """A positive multiple of one of FLINT's rational columns, as Python integers."""
    return np.array([int(x) for x in column.numer_denom()[0].entries()], dtype=object)


def regular(
    matrix: IntervalMatrix, request: Request, method: str, proof: Step | None
) -> RegularityResult:
    """The verdict on a box that was shown to be regular. Only a proof needs the sign of det."""
    if not request.prove or proof is None:
        return RegularityResult("regular", method=method)
    sign = -1 if matrix.views.integers.determinant(np.array(False)) > 0 else 1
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
    for row, ends, total, scale in paced(zip(start, finish, least, box.scales, strict=True)):
        entries = [ratio(entry, scale) if entry else _ZERO for entry in row]
        for j in np.flatnonzero((x != 0) & (ends != row)):
            if total == 0:
                break
            gain = min((ends[j] - row[j]) * x[j], -total)
            entries[j] = ratio(row[j] * x[j] + gain, scale * x[j])
            total += gain
        rows.append(tuple(entries))
    return RegularityResult("singular", witness=matrix.views.in_form(rows), method=method)


def between(
    matrix: IntervalMatrix, first: Rows, second: Rows, method: str, budget: Budget
) -> RegularityResult:
    """The verdict, from two members whose determinants have a product ≤ 0.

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
    """From one point matrix to another by moves of one entry, or of a mirrored pair.

    Its members have the form of the first matrix.
    """

    def __init__(self, first: Rows, second: Rows, symmetric: bool) -> None:
        n, self._form = len(first), type(first)
        start, finish = sparse(first), sparse(second)
        self._places = places = joint_places(start, finish)
        self._first, self._second = (x.at(places.rows, places.columns) for x in (start, finish))
        moved = np.flatnonzero(self._first != self._second)
        self.moves: list[tuple[int, ...]] = [(k,) for k in moved.tolist()]
        if symmetric:
            mirrors = np.searchsorted(places.flat, places.columns * n + places.rows).tolist()
            pairs = ((k, mirrors[k]) for (k,) in self.moves)
            self.moves = [(k,) if k == other else (k, other) for k, other in pairs if k <= other]

    def member(self, count: int, share: Fraction = _ZERO) -> Rows:
        """The matrix after so many moves and this share of the next."""
        entries = self._first.copy()
        done = [k for move in self.moves[:count] for k in move]
        entries[done] = self._second[done]
        for k in self.moves[count] if share else ():
            entries[k] += share * (self._second[k] - entries[k])
        if self._form is tuple:
            return tuple(map(tuple, self._places.spread(entries, _ZERO).tolist()))
        rows = SparseRows(*self._places, entries)
        return three_diagonals(rows) if self._form is Tridiagonal else rows


def _rational_root(start: Fraction, middle: Fraction, end: Fraction) -> Fraction | None:
    """The root in (0, 1) of the quadratic with these values at 0, 1/2 and 1, if it is rational."""
    scale = math.lcm(start.denominator, middle.denominator, end.denominator)
    c, half, one = (x.numerator * (scale // x.denominator) for x in (start, middle, end))
    a, b = 2 * (c + one) - 4 * half, 4 * half - 3 * c - one
    if not is_square(discriminant := b * b - 4 * a * c):
        return None
    return ratio(2 * c, -b + (1 if c > 0 else -1) * isqrt(discriminant))
