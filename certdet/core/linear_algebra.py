"""Exact linear algebra that obeys the budget.

These are FLINT's operations, on its matrices of integers or of rationals. One that may take more
than a few tenths of a second runs in a process that is killed when the budget in force is overdue,
and then OutOfBudget is raised. A light one runs here, and always ends.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np
from flint import fmpq, fmpq_mat, fmpz, fmpz_mat
from gmpy2 import mpz

from certdet.core.budget import current_budget
from certdet.core.killable import killable
from certdet.core.lifting import lifted_determinant
from certdet.core.rationals import ratio

_Result = TypeVar("_Result")

_HEAVY_SECONDS = 0.25
_UNHURRIED = 6
"""While there is time to spare, an operation may take so many times as long, which saves the fork
and the copy of its result. An interrupt then waits for it."""
_HEAVY_GCD_BITS = 1_000_000


def integer_determinant(a: np.ndarray) -> fmpz:
    """The determinant of a square array of Python integers."""
    if _is_light(_seconds(len(a), longest_bits(a), 1)):
        return lifted_determinant(a)
    return fmpz(killable(lambda: int(lifted_determinant(a))))


def det(a: Any) -> Any:
    """The determinant."""
    return _run(a.det, a, 1)


def solve(a: Any, b: Any) -> fmpq_mat:
    """a⁻¹ b. Raises ZeroDivisionError if `a` is singular."""
    return _run(lambda: a.solve(b), a, b.ncols(), b)


def inverse(a: Any) -> fmpq_mat:
    """a⁻¹. Raises ZeroDivisionError if `a` is singular."""
    return _run(a.inv, a, a.nrows())


def echelon_form(a: Any) -> tuple[Any, ...]:
    """The reduced row echelon form, its denominator if in integers, and the rank."""
    return _run(a.rref, a, a.ncols())


def null_vector(a: np.ndarray) -> np.ndarray | None:
    """Integers x ≠ 0 with A x = 0, if the square array of integers is singular."""

    def first_of_basis() -> np.ndarray | None:
        basis, nullity = fmpz_mat(a.tolist()).nullspace()
        column = [int(basis[i, 0]) for i in range(len(a))]
        return np.array(column, dtype=object) if nullity else None

    light = _seconds(len(a), longest_bits(a), len(a)) < _HEAVY_SECONDS
    return first_of_basis() if light else killable(first_of_basis)


def quotient(numerator: Any, denominator: Any) -> Fraction:
    """`ratio`, for integers that may be so long that cancelling them is a heavy step."""
    if min(numerator.bit_length(), denominator.bit_length()) < _HEAVY_GCD_BITS:
        return ratio(numerator, denominator)
    return killable(lambda: ratio(numerator, denominator))


def product(factors: Sequence[int]) -> int:
    """The product of many integers, in nearly linear time."""

    def by_halves(part: Sequence[int]) -> Any:
        if len(part) <= 8:
            return math.prod(part, start=mpz(1))
        return by_halves(part[: len(part) // 2]) * by_halves(part[len(part) // 2 :])

    return int(by_halves(factors))


def longest_bits(a: np.ndarray) -> int:
    """The most bits of an entry, in an array of integers."""
    entries = a.ravel().tolist()
    return int(max(max(entries), -min(entries))).bit_length() if entries else 0


def _seconds(order: int, bits: int, columns: int) -> float:
    """A rough and generous estimate of the time to eliminate, and to cancel so many columns.

    The first term is for the residues modulo primes, and the second for numbers as long as the
    determinant, whose products and gcds take more than linear time.
    """
    words = order * (bits + 8) / 64
    return 2e-10 * order**3 * words + 2e-8 * order * (min(order, 25) + 4 * columns) * words**1.5


def _is_light(seconds: float) -> bool:
    if seconds < _HEAVY_SECONDS:
        return True
    budget = current_budget()
    return not budget.out_of_time and seconds < min(
        _UNHURRIED * _HEAVY_SECONDS, budget.seconds_left
    )


def _run(operation: Callable[[], _Result], a: Any, columns: int, *others: Any) -> _Result:
    bits = max(map(_bits, (a, *others)))
    if _is_light(_seconds(min(a.nrows(), a.ncols()), bits, columns)):
        return operation()
    return _unpacked(killable(lambda: _packed(operation())))


def _bits(a: Any) -> int:
    measure = fmpz.bit_length if isinstance(a, fmpz_mat) else fmpq.height_bits
    return max(map(measure, a.entries()), default=0)


def _packed(value: Any) -> Any:
    """A result as Python's own types. FLINT's matrices do not pickle, or cancel all over again."""
    if isinstance(value, tuple):
        return tuple(map(_packed, value))
    if isinstance(value, fmpq_mat):
        return ["fmpq_mat", _packed(value.numer_denom())]
    if isinstance(value, fmpz_mat):
        return ["fmpz_mat", value.nrows(), value.ncols(), list(map(int, value.entries()))]
    return value


def _unpacked(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_unpacked, value))
    if isinstance(value, list) and value[0] == "fmpq_mat":
        numerators, denominator = _unpacked(value[1])
        return fmpq_mat(numerators) / denominator
    return fmpz_mat(*value[1:]) if isinstance(value, list) else value
