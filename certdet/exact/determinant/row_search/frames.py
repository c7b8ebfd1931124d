"""Exact coordinates for a part, in which its chosen rows vanish and nothing cancels.

All rows here are those of the integer box. If the n by m matrix W maps the chosen rows F to zero,
then det A is a constant times det(A' W), where A' is the m other rows.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpz_mat

from certdet.core import linear_algebra
from certdet.core.matrix import IntervalMatrix
from certdet.core.rationals import ratio, times_power_of_two
from certdet.exact.determinant.row_search.parts import Part, spanned

DRIFT = math.ldexp(1, -41)
"""A candidate is a sum of at most 16 rounded vectors with entries up to 1, and at most 32 of them.
So its error is below 17 · 16 · √32 · 2^-52."""

_bits = np.frompyfunc(int.bit_length, 1, 1)


class Dependent(Exception):
    """These rows are linearly dependent in every vertex of the part."""

    def __init__(self, rows: list[int]) -> None:
        self.rows = rows


class Frame:
    """The rows of a part that is not empty, as integers, and what they become under some W."""

    def __init__(self, matrix: IntervalMatrix, sign: int, part: Part) -> None:
        self.matrix, self.sign, self.part = matrix, sign, part
        box, vertex = matrix.views.integers, part.vertex()
        self.first = np.where(vertex, box.upper, box.lower)
        """Each row's first candidate."""
        self.moves = np.where(vertex, box.lower, box.upper) - self.first
        """From there to the other end, at the entries in which a row's candidates differ."""
        varying = {i: np.bitwise_or.reduce(x ^ x[0]) for i, x in part.lists.items()}
        self.moves[~part.vertex(varying) | (part.state != 0)] = 0

    def steps(self, row: int, columns: np.ndarray) -> np.ndarray:
        """The image of the row's first candidate, and of the move of each free entry."""
        free = self.part.free(row)
        return np.vstack([self.first[row] @ columns, self.moves[row, free, None] * columns[free]])

    def images(self, row: int, steps: np.ndarray) -> np.ndarray:
        """The images of the row's candidates, from its rounded steps."""
        candidates = self.part.lists[row]
        return spanned(steps, candidates ^ candidates[0])

    def factor(self, columns: np.ndarray) -> Fraction:
        """The c with s · det A = −c · det(A' W), or 0 if W's columns are dependent.

        Complete W to T with the chosen rows as columns. Then A T is block triangular, with the
        diagonal blocks F Fᵀ and A' W.
        """
        whole, fixed = self.first.T.copy(), self.first[self.part.chosen]
        whole[:, list(self.part.lists)] = columns
        det = linear_algebra.det(fmpz_mat(whole.tolist()))
        gram = linear_algebra.det(fmpz_mat((fixed @ fixed.T).tolist())) if len(fixed) else 1
        return (
            ratio(-self.sign * gram, det * self.matrix.views.integers.denominator)
            if det
            else Fraction(0)
        )

    def columns(self) -> np.ndarray:
        """A W under which the candidates are well conditioned. Raises Dependent if there is none.

        This is Bareiss's elimination with partial pivoting on the first candidates and the moves,
        in the units of the equilibrated box. So each column's largest value is about 1, and the
        vectors that attain these form a triangular matrix.
        """
        n, rows, scales = len(self.first), list(self.part.lists), self.matrix.views.integers.scales
        basis, divisor = np.eye(n, dtype=object), 1
        for i in self.part.chosen:
            image = self.first[i] @ basis
            if not image.any():
                raise Dependent(self.part.chosen)
            basis, divisor = _eliminated(basis, image, divisor)
        units = np.array([scales[i].bit_length() + self.matrix.views.scaled.rows[i] for i in rows])
        found, sizes = [], []
        for _ in rows:
            column = basis[:, 0]
            values = np.column_stack([self.moves[rows] * column, self.first[rows] @ column])
            if not values.any():
                raise Dependent(list(range(n)))
            size = np.where(
                values != 0, np.asarray(_bits(values), int) - units[:, None], -(1 << 60)
            )
            k, j = divmod(int(size.argmax()), n + 1)
            found.append(column)
            sizes.append(int(size[k, j]))
            image = basis[j] if j < n else self.first[rows[k]] @ basis
            basis, divisor = _eliminated(basis, image, divisor)
        return np.column_stack([x << max(sizes) - s for x, s in zip(found, sizes, strict=True)])


def _eliminated(basis: np.ndarray, image: np.ndarray, divisor: int) -> tuple[np.ndarray, int]:
    """One step of Bareiss: the columns, one fewer, under which the vector with this image is 0."""
    p = int(np.flatnonzero(image)[0])
    reduced = (basis * image[p] - basis[:, p, None] * image) // divisor
    return np.delete(reduced, p, axis=1), image[p]


@dataclass(frozen=True)
class Rounded:
    """A part in floats: s · det A = −unit · det X, where row i of X is a W / 2^shifts[i].

    `Frame.images` gives these rows from `steps[i]`, each within DRIFT of the truth.
    """

    columns: np.ndarray
    shifts: list[int]
    unit: Fraction
    steps: list[np.ndarray]


def rounded(frame: Frame) -> Rounded:
    """The part's candidates in well-conditioned coordinates. Raises Dependent."""
    columns = frame.columns()
    factor = frame.factor(columns)
    if factor < 0:
        columns[:, 0] *= -1
    shifts, floats = [], []
    for i in frame.part.lists:
        steps = frame.steps(i, columns)
        if not steps.any():
            raise Dependent([*frame.part.chosen, i])
        shifts.append(int(abs(steps).max()).bit_length())
        floats.append((steps / (1 << shifts[-1])).astype(float))
    return Rounded(columns, shifts, times_power_of_two(abs(factor), sum(shifts)), floats)
