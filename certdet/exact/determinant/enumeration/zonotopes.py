"""An integer box as a list of rows, each a centre plus or minus some generators."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from flint import fmpz_mat

from certdet.core import linear_algebra
from certdet.core.sparse_elimination import permutation_sign

Vector = list[int]


@dataclass
class Row:
    """The vectors centre ± g₁ ± g₂ …. Bit k of a choice is set where generator k is added."""

    centre: Vector
    generators: list[Vector]
    cells: list[tuple[int, int]]
    """The entry of the box that each generator moves."""

    def at(self, choice: int) -> Vector:
        vector = self.centre
        for k, generator in enumerate(self.generators):
            step = 1 if choice >> k & 1 else -1
            vector = [x + step * g for x, g in zip(vector, generator, strict=True)]
        return vector


@dataclass
class Zonotopes:
    """Rows whose determinant, times `top / bottom`, is that of the box's matching vertex."""

    rows: list[Row]
    top: int
    bottom: int


def log_cost(free: np.ndarray) -> float:
    """The base-2 logarithm of the work of enumerating, by rows or columns, whichever is less."""
    return min(_log_cost(free), _log_cost(free.T))


def _log_cost(free: np.ndarray) -> float:
    """The longest row is taken linearly, and m rows with free entries have 2^m minors."""
    counts = free.sum(axis=1).tolist()
    return sum(counts) - max(counts) + max(len(counts) - counts.count(0) - 6, 0)


def zonotopes(lower: np.ndarray, upper: np.ndarray, condition: bool) -> Zonotopes:
    """The rows of a box of integers that have free entries, the shortest first.

    Point rows are eliminated exactly. With `condition`, the other centres are made triangular
    too, so that what would cancel in floating point cancels here instead.
    """
    n, free = len(lower), lower != upper
    lower, upper, common = _without_common_factors(lower, upper)
    flip = _log_cost(free.T) < _log_cost(free)
    if flip:
        lower, upper = lower.T, upper.T
    rows = []
    for i, (centre, widths) in enumerate(
        zip((lower + upper).tolist(), (upper - lower).tolist(), strict=True)
    ):
        moving = [j for j in range(n) if widths[j]]
        generators = [[0] * j + [widths[j]] + [0] * (n - 1 - j) for j in moving]
        rows.append(Row(centre, generators, [(j, i) if flip else (i, j) for j in moving]))
    order = sorted(range(n), key=lambda i: len(rows[i].cells))
    problem = Zonotopes([rows[i] for i in order], permutation_sign(order) * common, 1 << n)
    if not problem.rows[0].cells:
        _eliminate_points(problem)
    if condition:
        _make_triangular(problem)
    return problem


def _without_common_factors(
    lower: np.ndarray, upper: np.ndarray
) -> tuple[np.ndarray, np.ndarray, int]:
    """Divide each row, then each column, by its gcd, which undoes a wild scaling."""
    taken = 1
    for _ in range(2):
        pairs = zip(lower.tolist(), upper.tolist(), strict=True)
        factors = [math.gcd(*low, *high) or 1 for low, high in pairs]
        lower, upper, taken = lower.T, upper.T, taken * math.prod(factors)
        if max(factors) > 1:
            lower, upper = (x // np.array(factors, dtype=object) for x in (lower, upper))
    return lower, upper, taken


def _eliminate_points(problem: Zonotopes) -> None:
    """Replace the other rows by their Schur complement with respect to the point rows."""
    points = [row.centre for row in problem.rows if not row.cells]
    problem.rows = problem.rows[len(points) :]
    echelon, denominator, rank = linear_algebra.echelon_form(fmpz_mat(points))
    if rank < len(points):
        problem.rows, problem.top = [], 0
        return
    reduced = echelon.tolist()
    pivots = [next(j for j, x in enumerate(row) if x) for row in reduced]
    others = sorted(set(range(len(points[0]))) - set(pivots))
    # The columns of this basis span the point rows' null space.
    basis = fmpz_mat(len(points[0]), len(others))
    for k, column in enumerate(others):
        basis[column, k] = denominator
        for pivot, row in zip(pivots, reduced, strict=True):
            basis[pivot, k] = -row[column]
    for row in problem.rows:
        images = (fmpz_mat([row.centre, *row.generators]) * basis).tolist()
        row.centre, *row.generators = ([int(x) for x in image] for image in images)
    minor = linear_algebra.det(fmpz_mat([[point[j] for j in pivots] for point in points]))
    problem.top *= permutation_sign(pivots + others) * int(minor)
    problem.bottom *= int(denominator) ** len(others)


def _make_triangular(problem: Zonotopes) -> None:
    """Bareiss's column operations on the centres, narrow rows first, applied to all vectors."""
    vectors = [v for row in problem.rows for v in (row.centre, *row.generators)]
    previous, done = 1, 0
    for row in sorted(problem.rows, key=_relative_width)[:-1]:
        rest = list(map(abs, row.centre[done:]))
        column = done + rest.index(max(rest))
        if (pivot := row.centre[column]) == 0:
            continue
        if column != done:
            problem.top = -problem.top
            for v in vectors:
                v[done], v[column] = v[column], v[done]
        factors = row.centre[done + 1 :]
        for v in vectors:
            v[done + 1 :] = [
                (pivot * x - v[done] * f) // previous
                for x, f in zip(v[done + 1 :], factors, strict=True)
            ]
        # The later columns were multiplied by pivot / previous, which telescopes over the steps.
        problem.bottom *= pivot
        previous, done = pivot, done + 1
    if done:
        problem.bottom *= previous ** (len(problem.rows) - done - 1)


def _relative_width(row: Row) -> int:
    widest = max(max(map(abs, g)) for g in row.generators)
    return widest.bit_length() - max(map(abs, row.centre)).bit_length()


@cache
def laplace(size: int, taken: int) -> list[list[tuple[int, int, int]]]:
    """How the minors of `taken` + 1 rows come from those of `taken` rows and one more row.

    For each set of columns: the terms (sign, column of the new row, index of the smaller minor).
    """
    index = {columns: k for k, columns in enumerate(combinations(range(size), taken))}
    return [
        [
            ((-1) ** (taken + place), j, index[columns[:place] + columns[place + 1 :]])
            for place, j in enumerate(columns)
        ]
        for columns in combinations(range(size), taken + 1)
    ]
