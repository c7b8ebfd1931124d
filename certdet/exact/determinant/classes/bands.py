"""A tridiagonal box as the coefficients of its recurrence, in integers.

The leading minors obey D(k) = a(k) D(k-1) - p(k) D(k-2), where a(k) is a diagonal entry and p(k)
is the product of the two entries that join row k to the row before. No two coefficients share an
entry, so each ranges over an interval of its own. In a symmetric box p(k) is a square.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from gmpy2 import mpz

from certdet.core.budget import paced
from certdet.core.linear_algebra import product
from certdet.core.matrix import IntervalMatrix
from certdet.core.tridiagonal import Tridiagonal

Pair = tuple[Any, Any]
"""Two of GMP's integers."""

Factors = tuple[Fraction, Fraction]


class Row(NamedTuple):
    """The least and greatest values of a(k) and of p(k)."""

    a: Pair
    p: Pair


@dataclass(frozen=True)
class Bands:
    """The recurrence of a box whose rows were multiplied by `denominator` in all."""

    rows: list[Row]
    denominator: int
    diagonals: list[Factors]
    """The two ends of each diagonal entry, unscaled."""
    factors: list[tuple[Factors, Factors]]
    """The entries below and above the diagonal that give each end of p(k), unscaled."""

    def member(self, choices: Sequence[Pair]) -> Tridiagonal:
        """The member that has these ends (a, p) in each row."""
        diagonal, joins = [], []
        for k, (a, p) in enumerate(choices):
            diagonal.append(self.diagonals[k][a != self.rows[k].a[0]])
            joins.append(self.factors[k][p != self.rows[k].p[0]])
        return Tridiagonal([x for x, _ in joins[1:]], diagonal, [x for _, x in joins[1:]])


def bands_of(matrix: IntervalMatrix) -> Bands:
    """The recurrence of a box that is known to be tridiagonal, in any storage."""
    lower, upper = matrix.views.diagonals
    zero = Fraction(0)
    diagonals = list(zip(lower.diag, upper.diag, strict=True))
    below = [(zero, zero), *zip(lower.sub, upper.sub, strict=True)]
    above = [(zero, zero), *zip(lower.super, upper.super, strict=True), (zero, zero)]
    rows, factors, scales = [], [], [1]
    for k, diagonal in paced(enumerate(diagonals)):
        scale = math.lcm(*(x.denominator for x in (*below[k], *diagonal, *above[k + 1])))
        if matrix.symmetric:
            pairs = [(x, x) for x in (*below[k], min(max(zero, below[k][0]), below[k][1]))]
        else:
            pairs = [(x, y) for x in below[k] for y in above[k]]
        products = {_times(x, scale) * _times(y, scales[-1]): (x, y) for x, y in pairs}
        least, most = min(products), max(products)
        rows.append(Row((_times(diagonal[0], scale), _times(diagonal[1], scale)), (least, most)))
        factors.append((products[least], products[most]))
        scales.append(scale)
    return Bands(rows, product(scales), diagonals, factors)


def continuant(choices: Iterable[Pair]) -> Any:
    """The last term of the recurrence with these coefficients (a, p)."""
    last, before = mpz(1), mpz(0)
    for a, p in choices:
        last, before = a * last - p * before, last
    return last


def _times(value: Fraction, scale: int) -> Any:
    return mpz(value.numerator * (scale // value.denominator))
