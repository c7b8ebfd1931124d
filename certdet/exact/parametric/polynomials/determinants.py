"""The determinant of a matrix of polynomials."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from flint import fmpq_mpoly

from certdet.exact.parametric.polynomials.algebra import Work

Row = Mapping[int, Any]
"""The entries that are not zero, by column."""


def by_elimination(rows: list[list[fmpq_mpoly]], work: Work, bits: int = 0) -> fmpq_mpoly:
    """By Bareiss's elimination, in which every division is exact. It suits few variables."""
    previous, sign = 1, 1
    while len(rows) > 1:
        k = min(range(len(rows)), key=lambda i: len(rows[i][0]) or math.inf)
        pivot, *top = rows.pop(k)
        if pivot == 0:
            return pivot
        below = []
        for first, *rest in rows:
            products = len(pivot) * sum(map(len, rest)) + len(first) * sum(map(len, top))
            work.spend(2 * products + 50 * len(rest), bits)
            below.append(
                [(pivot * x - first * y) / previous for x, y in zip(rest, top, strict=True)]
            )
        rows, previous, sign = below, pivot, sign * (-1) ** k
    return sign * rows[0][0]


def by_minors(
    rows: Sequence[Row],
    one: fmpq_mpoly,
    work: Work,
    bits: int,
    reduced: Callable[[fmpq_mpoly], fmpq_mpoly],
) -> fmpq_mpoly:
    """From the minors of the first k rows, for rising k. Each is `reduced` by some identities.

    It never divides, and forms no polynomial larger than a minor. A set of columns, held as bits,
    is kept only if it has every column that the later rows lack. So a band matrix has few.
    """
    minors = {0: one}
    for row, finished in zip(rows, _finished(rows), strict=True):
        larger: dict[int, fmpq_mpoly] = {}
        for columns, minor in minors.items():
            for j, entry in row.items():
                if (more := columns | 1 << j) != columns and more & finished == finished:
                    term = work.product(minor, entry, bits)
                    term = -term if (columns >> j).bit_count() % 2 else term
                    larger[more] = larger[more] + term if more in larger else term
        minors = {columns: reduced(minor) for columns, minor in larger.items() if minor != 0}
    return next(iter(minors.values()), 0 * one)


def has_few_minors(rows: Sequence[Row], most: int) -> bool:
    """Whether `by_minors` would hold at most so many at a time."""
    sets = {0}
    for row, finished in zip(rows, _finished(rows), strict=True):
        larger = (columns | 1 << j for columns in sets for j in row if not columns >> j & 1)
        if len(sets := {more for more in larger if more & finished == finished}) > most:
            return False
    return True


def _finished(rows: Sequence[Row]) -> list[int]:
    """For each row, the columns that are zero below it."""
    masks = [(1 << len(rows)) - 1]
    for row in rows[:0:-1]:
        masks.append(masks[-1] & ~sum(1 << j for j in row))
    return masks[::-1]
