"""Matrices that bring each box's central matrix near to diagonal form.

They are only proposed, so their rounding errors do not matter. But each is triangular up to a
permutation, so its determinant is known exactly.
"""

from typing import NamedTuple

import numpy as np

from certdet.core.budget import check_deadline
from certdet.rigorous.taylor.models import Models, sandwich
from certdet.rigorous.taylor.numbers import Numbers

_SPREAD = 1.2
_WHITENINGS = 3
"""The weight of a row's slopes against its centre, and the rounds of rescaling the rows."""


class Preconditioner(NamedTuple):
    """For each box, left · A · right[0] · right[1] has the determinant det A · Π diagonal."""

    left: np.ndarray
    right: tuple[np.ndarray, np.ndarray]
    diagonal: np.ndarray


class Elimination:
    """Gaussian elimination with complete pivoting, on matrices that have the boxes' axis first.

    Pivots are chosen as if the rows and columns of `sizes` were scaled to be alike.
    """

    def __init__(self, numbers: Numbers, centres: np.ndarray, sizes: np.ndarray) -> None:
        boxes, n, _ = centres.shape
        self._numbers, every = numbers, np.arange(boxes)
        zero, one = numbers.full((1,), 0), numbers.full((1,), 1)
        a = np.where(abs(centres) <= numbers.huge, centres, zero)
        sizes = np.where(sizes <= numbers.huge, sizes, one) + numbers.tiny
        weights = 1 / sizes.max(axis=2, keepdims=True)
        weights = weights / (sizes * weights).max(axis=1, keepdims=True)
        self._identity = np.where(np.eye(n, dtype=bool), one, zero)
        lower, upper = np.tile(self._identity, (2, boxes, 1, 1))
        self.rows, self.columns = np.tile(np.arange(n), (2, boxes, 1))
        self._signs, self._pivots = numbers.full((boxes,), 1), numbers.full((boxes, n), 1)
        for k in range(n):
            check_deadline()
            place = (abs(a[:, k:, k:]) * weights[:, k:, k:]).reshape(boxes, -1).argmax(axis=1)
            i, j = k + place // (n - k), k + place % (n - k)
            self._signs[(i != k) != (j != k)] *= -1
            for x in (a, weights, lower[:, :, :k], self.rows):
                x[every, k], x[every, i] = x[every, i], x[every, k]
            for x in (a.swapaxes(1, 2), weights.swapaxes(1, 2), upper[:, :, :k], self.columns):
                x[every, k], x[every, j] = x[every, j], x[every, k]
            pivot = self._pivots[:, k] = np.where(abs(a[:, k, k]) > numbers.tiny, a[:, k, k], one)
            down, across = (x / pivot[:, None] for x in (a[:, k + 1 :, k], a[:, k, k + 1 :]))
            a[:, k + 1 :, k + 1 :] -= down[:, :, None] * a[:, None, k, k + 1 :]
            lower[:, k + 1 :, : k + 1] -= down[:, :, None] * lower[:, None, k, : k + 1]
            upper[:, k + 1 :, : k + 1] -= across[:, :, None] * upper[:, None, k, : k + 1]
        # Both are lower triangular with a unit diagonal, whatever the other entries are.
        self._lower, self._upper = (
            np.where(abs(x) <= numbers.huge, x, zero) for x in (lower, upper)
        )

    def preconditioner(self, inverted: int, transposed: bool) -> Preconditioner:
        """So many leading pivots become 1 by work on the columns alone; the others on both sides.

        Work on the columns does not mix the rows, which often have parameters of their own. But it
        divides by the pivots, so it suits only those that are far from 0.
        """
        lower, upper, rows, columns = self._lower, self._upper, self.rows, self.columns
        if transposed:
            lower, upper, rows, columns = upper, lower, columns, rows
        leading = np.arange(len(self._identity)) < inverted
        diagonal = np.where(leading, 1 / self._pivots, self._numbers.full((1,), 1))
        left = np.where(leading[:, None], self._identity, lower)
        left = np.take_along_axis(left, rows.argsort(axis=1)[:, None, :], axis=2)
        first = upper.swapaxes(1, 2) * diagonal[:, None, :]
        first = np.take_along_axis(first, columns.argsort(axis=1)[:, :, None], axis=1)
        second = np.where(leading[:, None], lower, self._identity)
        return Preconditioner(left, (first, second), np.column_stack([diagonal, self._signs]))


def whitened(matrix: Models, by: Preconditioner) -> Preconditioner:
    """`by`, which inverts no pivot, with a last factor that makes the rows orthogonal on average.

    Hadamard's inequality is then nearly sharp, however near to singular the centre is.
    """
    space, n = matrix.space, matrix.shape[0]
    numbers = space.numbers
    terms = sandwich(by.left, matrix.terms[: 1 + space.count], by.right[0]).transpose(3, 1, 0, 2)
    terms = np.where(abs(terms) <= numbers.huge, terms, numbers.full((1,), 0))
    sizes = abs(terms).max(axis=(1, 2)) + numbers.tiny * 2**40
    rows = (terms / sizes[:, None, None, :]).astype(float)
    rows[:, :, 1:] *= _SPREAD
    factor = np.tile(np.eye(n), (len(rows), 1, 1))
    for _ in range(_WHITENINGS):
        lengths = np.sqrt(((rows @ factor[:, None]) ** 2).sum(axis=(2, 3), keepdims=True))
        scaled = (rows / (lengths + 1e-100)).reshape(len(rows), -1, n)
        gram = scaled.swapaxes(1, 2) @ scaled
        gram += 1e-10 * (np.einsum("bii->bi", gram)[:, :, None] + 1e-6) * np.eye(n)
        factor = np.triu(np.linalg.inv(np.linalg.cholesky(gram)).swapaxes(1, 2))
    second = factor / sizes[:, :, None]
    diagonal = np.column_stack([by.diagonal, second.diagonal(axis1=1, axis2=2)])
    return Preconditioner(by.left, (by.right[0], second), diagonal)
