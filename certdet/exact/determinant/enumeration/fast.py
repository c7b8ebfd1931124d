"""Fast enumeration: shared minors, a floating sieve, and exact arithmetic for what it leaves."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from certdet.core.budget import Budget
from certdet.core.errors import NotApplicable
from certdet.core.integerbox import IntegerBox
from certdet.core.matrix import IntervalMatrix
from certdet.core.rationals import ratio
from certdet.exact.determinant.enumeration.minors import Minors
from certdet.exact.determinant.enumeration.plain import enumerated, plain_hull
from certdet.exact.determinant.enumeration.sieve import Sieve
from certdet.exact.determinant.enumeration.zonotopes import Zonotopes, log_cost, zonotopes
from certdet.exact.request import Brackets, Request

_EXACT_THROUGHOUT = 6
"""Up to 2^this steps, setting up the sieve costs more than it saves."""
_MOST_ROWS = 11
_OUT_OF_REACH = 62


@dataclass
class Extremes:
    """For each sign s, the greatest s · det and its vertex, unless that is below the cutoff."""

    best: dict[int, tuple[Fraction, np.ndarray]]
    finished: bool


def fast_hull(matrix: IntervalMatrix, request: Request, most_ties: float = math.inf) -> Brackets:
    """Both ends of any box, in about 2^k steps for k free entries outside its longest row.

    Each batch of some thousands of vertices is one node. Refused if it could never finish, or if
    more than `most_ties` vertices are too close for floating point to tell apart.
    """
    if log_cost(matrix.views.free) > _OUT_OF_REACH:
        count = int(matrix.views.free.sum())
        raise NotApplicable(f"the box has 2^{count} vertices, too many to enumerate")
    if min(int(matrix.views.free.any(axis=axis).sum()) for axis in (0, 1)) > _MOST_ROWS:
        return plain_hull(matrix, request)  # The shared minors would outnumber the vertices.
    state = np.where(matrix.views.free, 0, -1)
    found = extremes(matrix.views.integers, state, {-1: None, 1: None}, request.budget, most_ties)
    return {
        sign: enumerated(matrix, sign, value, vertex, found.finished, request.prove)
        for sign, (value, vertex) in found.best.items()
    }


def extremes(
    box: IntegerBox,
    state: np.ndarray,
    cutoffs: dict[int, Fraction | None],
    budget: Budget,
    most_ties: float = math.inf,
) -> Extremes:
    """Enumerate the part of a box that a node's state describes, for the ends in `cutoffs`."""
    held = state > 0
    if state.all():
        value = box.determinant(held)
        return Extremes({sign: (sign * value, held) for sign in cutoffs}, True)
    sieved = log_cost(state == 0) > _EXACT_THROUGHOUT
    lower, upper = np.where(held, box.upper, box.lower), np.where(state < 0, box.lower, box.upper)
    problem = zonotopes(lower, upper, condition=sieved)
    if not problem.rows:
        return Extremes(dict.fromkeys(cutoffs, (Fraction(0), held)), True)
    factor = ratio(problem.top, problem.bottom * box.denominator)
    turn, unit = (1 if factor > 0 else -1), abs(factor)
    minors = Minors(problem.rows)
    if sieved and len(problem.rows) <= _MOST_ROWS:
        floors = {turn * s: None if c is None else c / unit for s, c in cutoffs.items()}
        grain = 1 / (unit * box.denominator)
        batches = _sieved(problem, minors, floors, grain, most_ties)
    else:
        batches = _chunks(itertools.product(*(range(1 << len(r.cells)) for r in problem.rows[:-1])))
    finished = _visit_all(minors, batches, budget)
    best = {}
    for sign in cutoffs:
        if turn * sign in minors.best:
            scaled, choices = minors.best[turn * sign]
            best[sign] = scaled * unit, _vertex(problem, choices, held)
    return Extremes(best, finished)


def _visit_all(minors: Minors, batches: Iterable[Sequence[Sequence[int]]], budget: Budget) -> bool:
    for count, batch in enumerate(batches):
        if count and budget.exhausted:
            return False
        budget.spend()
        for choices in batch:
            minors.visit(choices)
    return True


def _chunks(choices: Iterator[Sequence[int]]) -> Iterator[Sequence[Sequence[int]]]:
    while chunk := list(itertools.islice(choices, 256)):
        yield chunk


def _sieved(
    problem: Zonotopes,
    minors: Minors,
    cutoffs: dict[int, Fraction | None],
    grain: Fraction,
    most_ties: float,
) -> Iterator[Sequence[Sequence[int]]]:
    """The sieve's survivors. Values are multiples of `grain`, so a tie with the best is dropped."""
    sieve = Sieve(problem.rows, tuple(cutoffs))
    for sign, cutoff in cutoffs.items():
        if cutoff is not None:
            sieve.require(sign, cutoff)
    for survivors in sieve.batches():
        most_ties -= len(survivors)
        if most_ties < 0:
            raise NotApplicable("too many vertices are tied in floating point")
        if not len(survivors):
            yield []
            continue
        yield from _chunks(iter(survivors.tolist()))
        for sign in cutoffs:
            sieve.require(sign, minors.best[sign][0] + grain)


def _vertex(problem: Zonotopes, choices: Sequence[int], held: np.ndarray) -> np.ndarray:
    vertex = held.copy()
    for row, choice in zip(problem.rows, choices, strict=True):
        for k, cell in enumerate(row.cells):
            vertex[cell] = choice >> k & 1
    return vertex
