"""The Taylor model of a determinant, or of its logarithm.

A preconditioned matrix is taken apart into factors: the pivots of an elimination, and the
determinant of the corner that it leaves. Their product is modelled both as it is and as a sum of
logarithms, and each box keeps the better.
"""

import itertools
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from certdet.core.budget import check_deadline
from certdet.rigorous.taylor import functions, series
from certdet.rigorous.taylor.models import Models, joined
from certdet.rigorous.taylor.pivoting import Elimination, Preconditioner, whitened


class Recipe(NamedTuple):
    """A way to take a dense determinant. Each is sound; which is sharpest depends on the box."""

    way: Literal["pivots", "series", "lengths"] = "pivots"
    corner: int = 1
    """The order at which the elimination gives way to an expansion by minors."""
    inverted: int = 0
    """As for `Elimination.preconditioner`."""
    transposed: bool = False


class Determinants(NamedTuple):
    """On each box, det = scale · f, or scale · exp(f) if `logarithmic`, for an f that is held."""

    models: Models
    scales: np.ndarray
    """Balls."""
    logarithmic: np.ndarray


def eliminated(matrix: Models) -> Elimination:
    centres, sizes = (x.transpose(2, 0, 1) for x in (matrix.terms[0], matrix.size()[0]))
    return Elimination(matrix.space.numbers, centres, sizes)


def preconditioner(matrix: Models, elimination: Elimination, recipe: Recipe) -> Preconditioner:
    by = elimination.preconditioner(recipe.inverted, recipe.transposed)
    if recipe.way == "lengths":
        return whitened(matrix, by)
    if recipe.way != "series":
        return by
    return series.balanced(matrix.transposed() if recipe.transposed else matrix, by)


def determinants(
    factors: Models, matrix: Models, by: Preconditioner | None, recipe: Recipe
) -> Determinants:
    """The product of a vector of factors and a matrix's determinant; that is 1 if `by` is None.

    Cost for each box: n³/3 products of models by pivots, and n² by the series.
    """
    if by is None:
        return _product(factors)
    numbers = matrix.space.numbers
    matrix = (matrix.transposed() if recipe.transposed else matrix).between(by.left, by.right)
    if recipe.way == "series":
        found = _product(factors, series.log_determinant(matrix)[None])
    elif recipe.way == "lengths":
        found = _product(joined([factors, _row_lengths(matrix)]))
    else:
        found = _product(joined([factors, *_pivots(matrix, recipe.corner)]))
    return found._replace(scales=found.scales / numbers.balls(by.diagonal).prod(axis=1))


def _pivots(matrix: Models, corner: int) -> list[Models]:
    found = []
    while matrix.shape[0] > corner:
        check_deadline()
        found.append(matrix[0, :1])
        row = matrix[:1, 1:] * functions.reciprocal(matrix[:1, :1])
        matrix = matrix[1:, 1:] - matrix[1:, :1] * row
    minors = matrix[0]
    for k in range(1, corner):
        columns, others, signs = _expansion(corner, k)
        terms = matrix[k][columns] * minors[others]
        minors = Models(terms.space, terms.terms * signs, terms.rest).sum(axis=1)
    return [*found, minors]


@cache
def _expansion(n: int, row: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each minor of the rows up to this one: its columns, their minors' places and signs."""
    places = {x: k for k, x in enumerate(itertools.combinations(range(n), row))}
    columns = list(itertools.combinations(range(n), row + 1))
    others = [[places[x[:k] + x[k + 1 :]] for k in range(row + 1)] for x in columns]
    return np.array(columns), np.array(others), (-1) ** (row + np.arange(row + 1))[:, None]


def _row_lengths(matrix: Models) -> Models:
    """Factors that hold the determinant by Hadamard's inequality, and say nothing of its slopes."""
    numbers = matrix.space.numbers
    lengths = numbers.padded(numbers.sqrt(abs((matrix * matrix).sum(axis=1).range()[1])))
    result = matrix.space.zeros(lengths.shape)
    result.rest[0], result.rest[1:] = lengths, matrix.space.numbers.infinity
    return result


def _product(factors: Models, logarithm: Models | None = None) -> Determinants:
    """The product of a vector's models, times the exponential of `logarithm` if that is given."""
    space, numbers, boxes = factors.space, factors.space.numbers, factors.shape[-1]
    centres, variations = factors.terms[0], factors.variation() + numbers.tiny
    # Each is scaled to about 1, so that no product overflows.
    steady = (abs(centres) > variations / 4) | (logarithm is not None)
    weights = 1 / np.where(steady, centres, variations)
    weights = np.where(abs(weights) > 0, weights, numbers.full((1,), 1))
    scaled = factors.times(weights)
    scales = 1 / numbers.balls(np.vstack([weights, numbers.full((1, boxes), 1)])).prod(axis=0)
    logs = functions.logarithm_near_one(scaled)
    if logarithm is not None:
        return Determinants(joined([logs, logarithm]).sum(), scales, np.ones(boxes, dtype=bool))
    while (count := scaled.shape[0]) > 1:
        scaled = joined([scaled[0 : count - 1 : 2] * scaled[1::2], scaled[count - count % 2 :]])
    plain, logs = scaled[0], logs.sum()
    logarithmic = (_doubt(logs) < _doubt(plain)) & steady.all(axis=0)
    terms = np.where(logarithmic, logs.terms, plain.terms)
    rest = np.where(logarithmic, logs.rest, plain.rest)
    return Determinants(Models(space, terms, rest), scales, logarithmic)


def _doubt(x: Models) -> np.ndarray:
    """The remainder, and a share of the quadratic part, which is bounded with some loss."""
    return x.rest[0] + abs(x.terms[x.space.curves]).sum(axis=0) / 4
