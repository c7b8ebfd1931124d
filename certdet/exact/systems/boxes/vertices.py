"""The vertices of one system, solved exactly."""

import math
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np
from flint import fmpz_mat

from certdet.core import linear_algebra
from certdet.core.budget import paced
from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import signs_text
from certdet.core.range_results import Witness
from certdet.core.rationals import ratio
from certdet.core.tridiagonal import Rows
from certdet.exact.ranges import RightHandSide

Vertex = np.ndarray
"""The signs y and z, as the two rows of an array of int8."""

_BOLD_ROUNDS = 3
"""Rounds in which all wrong signs are turned at once. That is quick, and need not end."""
_KEPT_ENTRIES = 200_000


class Vertices:
    """A regular box with one right-hand side. Solutions are remembered, since ends share them."""

    def __init__(self, matrix: IntervalMatrix, rhs: RightHandSide) -> None:
        self.matrix, self.rhs = matrix, rhs
        free = matrix.views.free
        self.rows = free.any(axis=1) | np.array([low != high for low, high in rhs])
        self.columns = free.any(axis=0)
        """The signs of y and of z that make a difference."""
        self._solved: dict[bytes, list[Any]] = {}
        self._accorded: dict[bytes, Vertex] = {}

    @cached_property
    def _integers(self) -> tuple[np.ndarray, int]:
        """The ends of b, scaled as the rows of the integer box are, and times one more number."""
        scales = self.matrix.views.integers.scales
        ends = [x * scale for pair, scale in zip(self.rhs, scales, strict=True) for x in pair]
        common = math.lcm(*(x.denominator for x in ends))
        whole = [x.numerator * (common // x.denominator) for x in ends]
        return np.array(whole, dtype=object).reshape(-1, 2), common

    def _solution(self, vertex: Vertex) -> list[Any]:
        """The solution, times the common denominator of b."""
        if (key := vertex.tobytes()) not in self._solved:
            box, ends = self.matrix.views.integers, self._integers[0]
            a = np.where(_upper(vertex), box.upper, box.lower)
            b = np.where(vertex[0] > 0, ends[:, 1], ends[:, 0])
            x = linear_algebra.solve(fmpz_mat(a.tolist()), fmpz_mat(len(b), 1, b.tolist()))
            if len(self._solved) * len(b) > _KEPT_ENTRIES:
                self._solved, self._accorded = {}, {}
            self._solved[key] = x.entries()
        return self._solved[key]

    def value(self, vertex: Vertex, row: int) -> Fraction:
        """One unknown of the vertex's solution."""
        x = self._solution(vertex)[row] / self._integers[1]
        return ratio(x.p, x.q)

    def best(self, vertices: list[Vertex], row: int, sign: int) -> Vertex:
        """Of these, the first with the greatest sign · x[row]."""
        pick = max if sign > 0 else min
        return pick(vertices, key=lambda vertex: self._solution(vertex)[row])

    def accorded(self, y: np.ndarray, guess: np.ndarray) -> Vertex:
        """The vertex of x(y), by Rohn's sign accord: turn the first z that x disagrees with."""
        if (key := y.tobytes()) not in self._accorded:
            vertex = np.array([y, np.where(self.columns, guess, 1)], dtype=np.int8)
            for count in paced(range(_BOLD_ROUNDS + (1 << len(y)))):
                pairs = zip(self._solution(vertex), vertex[1].tolist(), strict=True)
                wrong = np.array([x.p * z < 0 for x, z in pairs]) & self.columns
                if not wrong.any():
                    break
                vertex[1, wrong if count < _BOLD_ROUNDS else wrong.argmax()] *= -1
            else:
                raise AssertionError("sign accord ends on every regular box")
            self._accorded[key] = vertex
        return self._accorded[key]

    def witness(self, vertex: Vertex) -> Witness:
        """The member system. Its matrix is built when it is asked for."""
        rhs = tuple(pair[sign > 0] for pair, sign in zip(self.rhs, vertex[0].tolist(), strict=True))
        signs = signs_text(vertex[0]), signs_text(vertex[1])
        return Witness(partial(_member, self.matrix, vertex), rhs, vertex=signs)

    def __reduce__(self) -> tuple[Any, ...]:
        return Vertices, (self.matrix, self.rhs)


def _upper(vertex: Vertex) -> np.ndarray:
    return vertex[0][:, None] != vertex[1]


def _member(matrix: IntervalMatrix, vertex: Vertex) -> Rows:
    return matrix.views.in_form(matrix.views.integers.member(_upper(vertex)))


def completions(y: np.ndarray) -> np.ndarray:
    """Every sign vector that agrees with y where that is not 0, as rows."""
    free = np.flatnonzero(y == 0)
    rows = np.repeat(y[None], 1 << len(free), axis=0)
    rows[:, free] = 1 - 2 * (np.arange(len(rows))[:, None] >> np.arange(len(free)) & 1)
    return rows
