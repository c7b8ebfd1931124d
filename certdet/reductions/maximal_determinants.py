"""Hadamard's maximal determinant problem, as the boxes [−1, 1] and [0, 1]."""

import math
from fractions import Fraction

import gmpy2
import numpy as np

from certdet.core.matrix import IntervalMatrix
from certdet.core.printing import exact_text
from certdet.reductions.instance import Instance, Known, hull_between, proved

# OEIS A003432: the greatest determinant of a 0-1 matrix of order 0, 1, 2, ...
_ZERO_ONE = (
    *(1, 1, 1, 2, 3, 5, 9, 32, 56, 144, 320, 1458, 3645, 9477, 25515, 131072, 327680),
    *(1114112, 3411968, 19531250, 56640625, 195312500),
)
_FIRST_OPEN_ORDER = 668


def hadamard(size: int, *, zero_one: bool = False) -> Instance:
    """Every entry is [−1, 1], or [0, 1].

    Clearing the first column of a ±1 matrix of order n + 1 leaves twice a 0-1 matrix of order n,
    so the two maxima differ by the factor 2ⁿ. A swap of rows makes the minimum their negative.
    """
    ones = np.ones((size, size), dtype=int)
    lower = 0 * ones if zero_one else -ones
    box = IntervalMatrix(lower, ones)
    n, divisor = (size + 1, 2**size) if zero_one else (size, 1)
    signs = _hadamard_matrix(n)
    known: Known
    if signs is not None:
        signs = signs * signs[0] * (signs[:, :1] * signs[0, 0])
        best = (1 - signs[1:, 1:]) // 2 if zero_one else signs
        other = best[[1, 0, *range(2, size)]] if size > 1 else lower
        known = proved("a Hadamard matrix attains Hadamard's bound")
        return Instance(box, known | hull_between(best.tolist(), other.tolist()))
    if n <= len(_ZERO_ONE):
        top, source = _ZERO_ONE[n - 1] << (n - 1), "OEIS A003432 and A003433"
    elif n % 4 == 0 and n < _FIRST_OPEN_ORDER:
        top, source = n ** (n // 2), f"a Hadamard matrix of order {n} is known to exist"
    else:
        bound = math.isqrt(n**n) // divisor
        known = proved("Hadamard's inequality bounds the hull; its ends are not given")
        outer = [exact_text(-bound), exact_text(bound)]
        return Instance(box, known | {"verdict": "singular", "outer": outer})
    end = Fraction(top, divisor)
    known = {"basis": "published", "reason": source, "verdict": "singular"}
    return Instance(box, known | {"min": exact_text(-end), "max": exact_text(end)})


def _hadamard_matrix(n: int) -> np.ndarray | None:
    """A ±1 matrix with orthogonal rows, by Sylvester's doubling or Paley's rules for primes."""
    pair = np.array([[1, 1], [1, -1]])
    if n <= 2:
        return pair[:n, :n]
    if n % 4:
        return None
    if (half := _hadamard_matrix(n // 2)) is not None:
        return np.kron(pair, half)
    if gmpy2.is_prime(n - 1):
        return _conference(n - 1) + np.eye(n, dtype=int)
    if n % 8 == 4 and gmpy2.is_prime(n // 2 - 1):
        diagonal = np.kron(np.eye(n // 2, dtype=int), [[1, -1], [-1, -1]])
        return np.kron(_conference(n // 2 - 1), pair) + diagonal
    return None


def _conference(prime: int) -> np.ndarray:
    """Order prime + 1, with a zero diagonal and orthogonal rows; skew if prime is 3 modulo 4."""
    characters = np.array([gmpy2.legendre(k, prime) for k in range(prime)])
    indices = np.arange(prime)
    matrix = np.zeros((prime + 1, prime + 1), dtype=int)
    matrix[1:, 1:] = characters[(indices[:, None] - indices) % prime]
    matrix[0, 1:], matrix[1:, 0] = 1, characters[-1]
    return matrix
