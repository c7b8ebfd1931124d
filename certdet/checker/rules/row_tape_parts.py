"""A part of the rule `row-tape`, and the moves that shorten its lists."""

from collections.abc import Iterable
from itertools import compress
from math import isqrt, prod
from typing import Self

from flint import fmpq, fmpz, fmpz_mat

from certdet.checker.errors import need
from certdet.checker.limits import spend
from certdet.checker.rules.row_tape_points import SHIFT, Point, coordinates_of, squared_distances
from certdet.checker.rules.rows_ball import ball_stays_below

_GAIN = 6
"""The words of a move's matrix and centres stand for 2^6 times as much."""


class Part:
    """The goal −det P < limit, for each P that has some chosen rows and m rows from `lists`.

    If Z is those m rows, then det P = sign · divisor · det(Z · basis / divisor).
    """

    def __init__(
        self, lists: list[list[Point]], limit: fmpz, basis: fmpz_mat, divisor: fmpz, sign: int
    ) -> None:
        self.lists, self.limit, self.closed = lists, limit, False
        self.basis, self.divisor, self.sign = basis, divisor, sign

    @classmethod
    def whole(cls, lists: list[list[Point]], limit: fmpz) -> Self:
        m = len(lists)
        identity = fmpz_mat(m, m, [int(i == j) for i in range(m) for j in range(m)])
        return cls(lists, limit, identity, fmpz(1), 1)

    def choose(self, k: int, x: Point | None, pivot: int) -> "Part":
        """The part in which row k is x, which leaves its list here. This is Bareiss's step."""
        child = Part(self.lists[:k] + self.lists[k + 1 :], self.limit, self.basis, fmpz(0), 0)
        order, m = self.basis.nrows(), len(self.lists)
        spend(order * m * (1 + m // 8) + len(self.lists[k]) // 16, 32 * order)
        if self.closed or x is None or x not in self.lists[k]:
            child.closed = True
            return child
        self.lists[k] = list(filter(x.__ne__, self.lists[k]))
        self.closed = not self.lists[k]
        if self.divisor:
            image = (fmpz_mat(1, order, coordinates_of(x)) * self.basis).entries()
            step = fmpz_mat(m, m - 1)
            for b, a in enumerate(a for a in range(m) if a != pivot):
                step[a, b], step[pivot, b] = image[pivot], -image[a]
            child.basis, child.divisor = self.basis * step / self.divisor, image[pivot]
            child.sign = -self.sign if (k + pivot) % 2 else self.sign
        return child

    def sift_by_lengths(self, matrix: list[int]) -> None:
        """Hadamard's inequality: |det Y| is at most the product of the lengths of Y's rows."""
        if self.closed or not self.lists:
            return
        distances, slack, limit, _ = self._measure(matrix, [0] * len(self.lists))
        lengths = [isqrt(max(row)) + 1 + slack for row in distances]
        size = prod(lengths)
        self._keep(distances, (limit * length // size - slack for length in lengths))

    def sift_by_ball(self, matrix: list[int], centres: list[int], q: int) -> None:
        """The ball bound on |X − I|² ≤ q / 2^30, where row k of X is that of Y over centres[k]."""
        if self.closed or not self.lists:
            return
        m, centres = len(centres), [c << _GAIN for c in centres]
        need(min(centres) > 0, "a centre is not positive")
        distances, slack, limit, oriented = self._measure(matrix, centres)
        need(oriented, "a move's matrix has the wrong orientation")
        limit = (limit * m**m << SHIFT * m) // prod(centres)
        spend(10 * m, limit.bit_length())
        within = ball_stays_below(m, fmpq(1 << SHIFT), fmpq(q << SHIFT), fmpq(limit))
        need(within, "the goal fails somewhere in a ball")
        reaches = [
            ((isqrt(max(row)) + 1 + slack) ** 2 << SHIFT) // (c * c) + 1
            for row, c in zip(distances, centres, strict=True)
        ]
        spare = q - sum(reaches)
        rooms = (max(spare + r, 0) * c * c >> SHIFT for r, c in zip(reaches, centres, strict=True))
        self._keep(distances, (isqrt(room) - slack for room in rooms))

    def _measure(
        self, matrix: list[int], centres: list[int]
    ) -> tuple[list[list[int]], int, int, bool]:
        """Look at Y = Z · basis · matrix / (2^24 · divisor).

        Returns the squared distances of its rounded rows from their centres; a bound on the length
        of that rounding; a limit; and whether det Y has the sign of det P. If it has, the goal
        follows from −det Y < limit, and in any case from |det Y| < limit.
        """
        order, m = self.basis.nrows(), len(centres)
        spend(order * m * (1 + m // 8), 32 * order + self.limit.bit_length())
        square = fmpz_mat(m, m, matrix)
        det, divisor = square.det(), self.divisor
        need(det * divisor != 0, "a move's matrix is singular, or a pivot is zero")
        entries = [int(x // divisor) for x in (self.basis * (square * (1 << _GAIN))).entries()]
        distances = squared_distances(self.lists, [entries[a::m] for a in range(m)], centres)
        limit = self.limit * abs(det) // (abs(divisor) << (SHIFT - _GAIN) * m)
        slack = (2 + order // 4) * (isqrt(m) + 1)
        return list(distances), slack, int(limit), self.sign * det * divisor > 0

    def _keep(self, distances: list[list[int]], bars: Iterable[int]) -> None:
        """Drop each point whose distance is below its row's bar."""
        for k, (row, bar) in enumerate(zip(distances, bars, strict=True)):
            if bar > 0:
                self.lists[k] = list(compress(self.lists[k], map((bar * bar).__le__, row)))
                if not self.lists[k]:
                    self.closed = True
                    return
