"""Floating determinants of all vertices on BLAS, to pick out the few that need exact ones.

What is computed is det less the centres' determinant, which is known exactly; so radii far below
binary64's resolution still tell vertices apart. Each value is a sum of signed products that take
one coordinate of a centre or generator from each row, in distinct columns. A product meets at most
k roundings, so the error is at most γ_k times the same sum of magnitudes (Higham, *Accuracy and
Stability of Numerical Algorithms*, §3.1). Magnitudes are scaled to at most 1, so nothing overflows,
and an absolute term covers underflow.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache

import numpy as np
from flint import fmpz_mat

from certdet.core.rationals import float_down, times_power_of_two
from certdet.exact.determinant.enumeration.zonotopes import Row, laplace

_BATCH = 1 << 15
"""About so many floats are computed at a time, which keeps them in the processor's cache."""


class Sieve:
    """Yields the choices of all rows but the last that could reach an end's cutoff or beat it."""

    def __init__(self, rows: list[Row], signs: tuple[int, ...]) -> None:
        self._signs = signs
        self._vectors, self._exponent = _scaled(rows)
        size = len(rows)
        self._offset = int(fmpz_mat([row.centre for row in rows]).det())
        self._steps = _steps(self._vectors, signed=True)
        magnitude = np.ones(1)
        for step in _steps(self._vectors, signed=False):
            magnitude = magnitude @ step.sum(axis=2)
        widths = [len(v) for v in self._vectors]
        roundings = sum(widths) + size * (size + 10) + widths[-1] * widths[-2]
        self._error = float(magnitude[0]) * roundings * 2.0**-51 + 2.0**-900
        # Minors of the first rows, times this, give the coefficients of the last two rows' signs.
        pair = np.einsum("abg,bh->gha", self._steps[-2], self._steps[-1][:, 0, :])
        self._pair = pair.reshape(-1, pair.shape[2])
        self._floors = dict.fromkeys(signs, -math.inf)

    def require(self, sign: int, cutoff: Fraction | int) -> None:
        """From now on, drop the vertices whose s · det is below `cutoff`."""
        floor = float_down(times_power_of_two(cutoff - sign * self._offset, -self._exponent))
        self._floors[sign] = max(self._floors[sign], floor)

    def batches(self) -> Iterator[np.ndarray]:
        """One array of surviving choices, often empty, for each batch of vertices."""
        yield from self._descend(np.ones((1, 1)), np.zeros((1, 0), dtype=np.int64))

    def _descend(self, minors: np.ndarray, choices: np.ndarray) -> Iterator[np.ndarray]:
        k = choices.shape[1]
        if k == len(self._steps) - 2:
            yield from self._finish(minors, choices)
            return
        _, count, width = self._steps[k].shape
        per_vertex = max(count, len(self._pair))
        for picks, signs in _sign_blocks(width):
            step = (self._steps[k] @ signs.T).transpose(0, 2, 1).reshape(minors.shape[1], -1)
            stride = max(_BATCH // (per_vertex * len(picks)), 1)
            for start in range(0, len(minors), stride):
                above = choices[start : start + stride]
                longer = np.empty((len(above), len(picks), k + 1), dtype=np.int64)
                longer[:, :, :k], longer[:, :, k] = above[:, None, :], picks
                below = (minors[start : start + stride] @ step).reshape(-1, count)
                yield from self._descend(below, longer.reshape(-1, k + 1))

    def _finish(self, minors: np.ndarray, choices: np.ndarray) -> Iterator[np.ndarray]:
        """det is a bilinear form in the last two rows' signs: bound it, and expand the rest."""
        width = len(self._vectors[-2])
        form = self._pair @ minors.T
        spread = np.abs(form[1:]).sum(axis=0)
        alive = np.zeros(len(minors), dtype=bool)
        for sign in self._signs:
            alive |= sign * form[0] + spread >= self._floors[sign] - 2 * self._error
        kept = np.flatnonzero(alive)
        if not len(kept):
            yield choices[:0]
            return
        for picks, signs in _sign_blocks(width):
            stride = max(_BATCH // (len(picks) * len(self._vectors[-1])), 1)
            for start in range(0, len(kept), stride):
                part = kept[start : start + stride]
                linear = (signs @ form[:, part].reshape(width, -1)).reshape(
                    len(picks), -1, len(part)
                )
                pick, which = np.nonzero(self._contenders(linear))
                yield np.column_stack([choices[part[which]], picks[pick]])[np.argsort(which)]

    def _contenders(self, linear: np.ndarray) -> np.ndarray:
        spread = np.abs(linear[:, 1:]).sum(axis=1)
        alive = np.zeros(spread.shape, dtype=bool)
        for sign in self._signs:
            values = sign * linear[:, 0] + spread
            # Some vertex reaches this floor, and is passed on. Twice the error covers these sums.
            self._floors[sign] = max(self._floors[sign], float(values.max()) - 2 * self._error)
            alive |= values >= self._floors[sign] - 2 * self._error
        return alive


def _steps(rows: list[np.ndarray], signed: bool) -> list[np.ndarray]:
    """For each row, the tensor (old state, new state, centre or generator) that takes it in.

    A state is the minors of the rows so far less those of their centres, and then a 1. Before the
    first row it is only the 1, and after the last only the minor.
    """
    steps, central = [], np.ones(1)
    for k, vectors in enumerate(rows):
        wedge = _wedge(len(rows), k)
        plain = wedge @ vectors.T if signed else np.abs(wedge) @ np.abs(vectors.T)
        fresh = (central @ plain.reshape(len(central), -1)).reshape(plain.shape[1:])
        step = np.zeros((plain.shape[0] + 1, plain.shape[1] + 1, len(vectors)))
        step[:-1, :-1], step[-1, :-1, 1:], step[-1, -1, 0] = plain, fresh[:, 1:], 1
        steps.append(step[1 if k == 0 else 0 :, : -1 if k == len(rows) - 1 else None])
        central = fresh[:, 0]
    return steps


def _scaled(rows: list[Row]) -> tuple[list[np.ndarray], int]:
    """Each row's centre and generators in floats, and the power of two taken out of det."""
    vectors = [[row.centre, *row.generators] for row in rows]
    bits = [
        [sum(map(abs, column)).bit_length() or -(1 << 40) for column in zip(*v, strict=True)]
        for v in vectors
    ]
    by_column = [max(*column, 0) for column in zip(*bits, strict=True)]
    by_row = [max(max(map(int.__sub__, row, by_column)), -max(by_column)) for row in bits]
    floats = [
        np.array([[_float(x, r + c) for x, c in zip(v, by_column, strict=True)] for v in block])
        for block, r in zip(vectors, by_row, strict=True)
    ]
    return floats, sum(by_row) + sum(by_column)


def _float(value: int, shift: int) -> float:
    """value / 2^shift, within two roundings or an underflow."""
    dropped = max(value.bit_length() - 62, 0)
    return math.ldexp(value >> dropped, dropped - shift)


@cache
def _wedge(size: int, taken: int) -> np.ndarray:
    """The Laplace expansion as a tensor: smaller minor, larger minor, column of the new row."""
    table = laplace(size, taken)
    tensor = np.zeros((math.comb(size, taken), len(table), size))
    for larger, terms in enumerate(table):
        for sign, column, smaller in terms:
            tensor[smaller, larger, column] = sign
    return tensor


def _sign_blocks(width: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """All choices of a row in blocks, each with its coefficients: 1, then ±1 for each generator."""
    total = 1 << (width - 1)
    for start in range(0, total, 256):
        yield _sign_block(width, start, min(start + 256, total))


@lru_cache(maxsize=64)
def _sign_block(width: int, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
    picks = np.arange(start, stop)
    return picks, ((picks[:, None] << 1 | 1) >> np.arange(width) & 1) * 2.0 - 1.0
