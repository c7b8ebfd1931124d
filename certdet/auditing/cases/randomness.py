"""Seeded choices and arrays of numbers, made without any rounding."""

import random
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from certdet.auditing.bounds import shifted
from certdet.auditing.precision import Precision
from certdet.core.rationals import float_nearest


class CaseRandom(random.Random):
    """A source of choices that gives the same ones on every platform, for cases in one format."""

    def __init__(self, seed: str, precision: Precision) -> None:
        super().__init__(seed)
        self.precision = precision

    def pick(self, *options: Any) -> Any:
        return self.choice(options)

    def one_in(self, count: int) -> bool:
        return self.randrange(count) == 0

    def integers(self, low: int, high: int, *shape: int) -> np.ndarray:
        """An array of integers from `low` to `high`, both included."""
        size = shape[0] * shape[-1] if len(shape) == 2 else shape[0]
        words = np.frombuffer(self.randbytes(8 * size), "<i8")
        return (words % (high - low + 1) + low).reshape(shape)

    def signs(self, *shape: int) -> np.ndarray:
        return 2 * self.integers(0, 1, *shape) - 1

    def permutation(self, n: int) -> list[int]:
        return self.sample(range(n), n)

    def cells(self, n: int, count: int) -> np.ndarray:
        """A mask of so many entries, or of all."""
        mask = np.zeros(n * n, dtype=bool)
        mask[self.sample(range(n * n), min(count, n * n))] = True
        return mask.reshape(n, n)


MatrixDraw = Callable[[CaseRandom, int], np.ndarray]
"""Fills a square matrix with numbers of one sort."""


def units(rng: CaseRandom, n: int) -> np.ndarray:
    """0 and ±1: ties everywhere."""
    return rng.integers(rng.pick(-1, -1, 0), 1, n, n).astype(float)


def digits(rng: CaseRandom, n: int) -> np.ndarray:
    top = rng.pick(2, 3, 9)
    return rng.integers(-top, top, n, n).astype(float)


def eighths(rng: CaseRandom, n: int) -> np.ndarray:
    return np.ldexp(rng.integers(-24, 24, n, n).astype(float), -3)


def long_integers(rng: CaseRandom, n: int) -> np.ndarray:
    """Integers whose products pass 24, 32, 53 or 64 bits."""
    top = 1 << rng.precision.share_of_bits(rng.pick(10, 16, 24, 27, 31, 32, 40, 53))
    return rng.integers(-top, top, n, n).astype(float)


def decimals(rng: CaseRandom, n: int) -> np.ndarray:
    """Numbers next to tenths, thirds and the like."""
    values = quotients(rng.pick(3, 7, 10, 10, 100, 1000))[rng.integers(-999, 999, n, n)]
    return shifted(values, bits=rng.precision.bits)


def full(rng: CaseRandom, n: int) -> np.ndarray:
    """Uniform in [-1, 1], with all the bits of the format."""
    bits = rng.precision.bits
    return np.ldexp(rng.integers(-(1 << bits), 1 << bits, n, n).astype(float), -bits)


def near_powers(rng: CaseRandom, n: int) -> np.ndarray:
    """A few units in the last place from ±1/2, ±1 or ±2, where the spacing changes."""
    bits = rng.precision.bits
    mantissas = ((1 << (bits - 1)) + rng.integers(-3, 3, n, n)) * rng.signs(n, n)
    return np.ldexp(mantissas.astype(float), rng.integers(-bits, 2 - bits, n, n))


@cache
def quotients(denominator: int) -> np.ndarray:
    """At index k, from −999 to 999, the number nearest to k / denominator."""
    tops = [*range(1000), *range(-999, 0)]
    return np.array([float_nearest(Fraction(k, denominator)) for k in tops])


def generic(rng: CaseRandom, n: int) -> np.ndarray:
    """A matrix that is most unlikely to have a zero minor."""
    return rng.pick(full, full, decimals, long_integers)(rng, n)


def anything(rng: CaseRandom, n: int) -> np.ndarray:
    return rng.pick(units, digits, digits, eighths, generic, generic, generic)(rng, n)


def nonzero(values: np.ndarray) -> np.ndarray:
    return np.where(values == 0, 1.0, values)


@cache
def reciprocal(k: int) -> float:
    return float_nearest(Fraction(1, k))
