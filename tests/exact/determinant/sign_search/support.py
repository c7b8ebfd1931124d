"""Exact cofactors and bordered matrices, to hold the floating enclosures against."""

import itertools
from fractions import Fraction

from certdet.rigorous.mpfr_intervals import exactly
from tests.support import oracle_det


def minor(rows, i, j):
    rest = [row[:j] + row[j + 1 :] for k, row in enumerate(map(tuple, rows)) if k != i]
    return (-1) ** (i + j) * oracle_det(rest)


def equilibrated(box, vertex):
    scaled, two = box.views.scaled, Fraction(2)
    return [
        [x / two ** int(scaled.rows[i] + scaled.columns[j]) for j, x in enumerate(row)]
        for i, row in enumerate(vertex)
    ]


def bordered(rows, columns, below):
    top = [[*row, *map(Fraction, extra)] for row, extra in zip(rows, columns.tolist(), strict=True)]
    return top + [[*map(Fraction, row)] + [0] * len(below) for row in below.tolist()]


def assert_cofactors(rows, sign, scale, lower, upper):
    for i, j in itertools.product(range(len(rows)), repeat=2):
        assert exactly(lower[i, j]) <= sign * minor(rows, i, j) / scale <= exactly(upper[i, j])
