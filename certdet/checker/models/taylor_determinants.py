"""The Taylor model of a determinant, or of its logarithm, as a step's hints say to take it."""

from collections.abc import Mapping
from functools import reduce
from itertools import combinations
from math import comb, prod

import flint
from flint import arb, arb_mat

from certdet.checker.arithmetic import parity
from certdet.checker.errors import need
from certdet.checker.limits import spend
from certdet.checker.models.taylor import Taylor, Taylors
from certdet.checker.models.taylor_series import log_determinant
from certdet.checker.parsing.fields import Field

Matrix = list[list[Taylor]]


def determinant(
    space: Taylors, n: int, entries: Mapping[tuple[int, int], Taylor], step: Field
) -> tuple[arb, Taylor]:
    """A scale and a model of f, such that det is scale · f; or scale · exp f, given `log`."""
    lone, rows, columns = _lone_entries(n, entries, step)
    pairs = sorted([*lone, *zip(rows, columns, strict=True)])
    scale, factors, logs = arb(parity([j for _, j in pairs])), [entries[at] for at in lone], []
    if m := len(rows):
        spend(m * m * space.length)
        zero = space.number(0)
        core = [[entries.get((i, j), zero) for j in columns] for i in rows]
        left = arb_mat(step["left"].matrix(m, m))
        right = [arb_mat(x.matrix(m, m)) for x in step["right"].items()]
        spend(m**3 * (1 + len(right)), flint.ctx.prec)
        scale /= prod((x.det() for x in right), start=left.det())
        core = _transposed(core) if step["transposed"].flag() else core
        core = _transposed(_mixed(space, left, core))
        core = _transposed(_mixed(space, prod(right, start=left**0).transpose(), core))
        way = step["way"].text()
        if way == "series":
            need(step["log"].flag(), "the series gives only a logarithm")
            logs.append(log_determinant(space, core))
        elif way == "lengths":
            factors += [_row_length(space, row) for row in core]
        else:
            step["way"].need(way == "pivots", "is not pivots, series or lengths")
            factors += _pivots(space, core, max(step["corner"].index(m + 1), 1))
    if step["log"].flag():
        for centre, logarithm in map(space.logarithm, factors):
            scale *= centre
            logs.append(logarithm)
        return scale, reduce(space.add, logs)
    while len(factors) > 1:
        unpaired = factors[len(factors) // 2 * 2 :]
        factors = [*map(space.mul, factors[::2], factors[1::2]), *unpaired]
    return scale, factors[0]


def _lone_entries(
    n: int, entries: Mapping[tuple[int, int], Taylor], step: Field
) -> tuple[list[tuple[int, int]], list[int], list[int]]:
    """Each must be the last in its row or column, once the lines of those before are struck out."""
    spend(n + 4 * len(entries))
    in_row: list[set[int]] = [set() for _ in range(n)]
    in_column: list[set[int]] = [set() for _ in range(n)]
    for i, j in entries:
        in_row[i].add(j)
        in_column[j].add(i)
    lone = []
    for item in step["lone"].items() if "lone" in step else ():
        i, j = (x.index(n) for x in item.items(2))
        item.need(in_row[i] == {j} or in_column[j] == {i}, "is not alone in its row or column")
        for other in in_row[i] - {j}:
            in_column[other].remove(i)
        for other in in_column[j] - {i}:
            in_row[other].remove(j)
        in_row[i], in_column[j] = set(), set()
        lone.append((i, j))
    rows, columns = (sorted(set(range(n)) - {at[axis] for at in lone}) for axis in (0, 1))
    return lone, rows, columns


def _transposed(matrix: Matrix) -> Matrix:
    return [list(column) for column in zip(*matrix, strict=True)]


def _mixed(space: Taylors, weights: arb_mat, matrix: Matrix) -> Matrix:
    """The product weights · matrix."""
    m, a, b = len(matrix), space.length, 1 + 2 * space.count
    spend(m * m * (a + b) * (8 + m) // 16, flint.ctx.prec)
    sizes = arb_mat(m, m, [abs(x) for x in weights.entries()])
    terms = [y for row in matrix for x in row for y in x.terms]
    rests = [y for row in matrix for x in row for y in x.rest]
    terms = (weights * arb_mat(m, m * a, terms)).entries()
    rests = (sizes * arb_mat(m, m * b, rests)).entries()
    cells = [
        Taylor(space, terms[k * a : k * a + a], rests[k * b : k * b + b]) for k in range(m * m)
    ]
    return [cells[i * m : i * m + m] for i in range(m)]


def _pivots(space: Taylors, matrix: Matrix, corner: int) -> list[Taylor]:
    """Gaussian elimination down to the order `corner`, and then an expansion by minors."""
    factors = []
    while len(matrix) > corner:
        (pivot, *top), *others = matrix
        inverse = space.div(space.number(1), pivot)
        top = [space.mul(x, inverse) for x in top]
        matrix = [
            [space.sub(x, space.mul(first, y)) for x, y in zip(row, top, strict=True)]
            for first, *row in others
        ]
        factors.append(pivot)
    minors: dict[tuple[int, ...], Taylor] = {(j,): x for j, x in enumerate(matrix[0])}
    for i in range(1, corner):
        spend(comb(corner, i + 1))
        larger = {}
        for columns in combinations(range(corner), i + 1):
            total = space.number(0)
            for k, j in enumerate(columns):
                term = space.mul(matrix[i][j], minors[columns[:k] + columns[k + 1 :]])
                total = space.sub(total, term) if (i + k) % 2 else space.add(total, term)
            larger[columns] = total
        minors = larger
    return [*factors, *minors.values()]


def _row_length(space: Taylors, row: list[Taylor]) -> Taylor:
    """By Hadamard's inequality, det is a product of numbers within the rows' lengths."""
    top = reduce(space.add, map(space.mul, row, row)).range()[1]
    rest = [abs(top).sqrt(), *[arb.nan()] * 2 * space.count]
    return Taylor(space, space.number(0).terms, rest)
