"""Exact arithmetic that the rules share. The costly operations count their own work."""

from collections.abc import Iterable, Sequence
from itertools import chain

from flint import arb, fmpq, fmpq_mat, fmpz

from certdet.checker.errors import Invalid, need
from certdet.checker.limits import spend

Span = tuple[fmpq, fmpq]
"""A closed interval: its lower and upper end."""


def times(x: Span, y: Span) -> Span:
    """The range of a product."""
    corners = (x[0] * y[0], x[0] * y[1], x[1] * y[0], x[1] * y[1])
    return min(corners), max(corners)


def signed(sign: int, x: Span) -> Span:
    """The range of sign · x."""
    return x if sign > 0 else (-x[1], -x[0])


def magnitude(x: Span) -> fmpq:
    """The largest absolute value in an interval."""
    return max(-x[0], x[1])


def ends(x: arb | fmpq) -> Span:
    """The exact ends of a finite ball."""
    if not isinstance(x, arb):
        return x, x
    need(x.is_finite(), "a bound is not finite")
    mid, rad = _dyadic(*x.mid().man_exp()), _dyadic(*x.rad().man_exp())
    return mid - rad, mid + rad


def _dyadic(mantissa: fmpz, exponent: fmpz) -> fmpq:
    if abs(exponent) > 4096:
        spend(4, abs(int(exponent)))
    return fmpq(mantissa << exponent) if exponent >= 0 else fmpq(mantissa, fmpz(1) << -exponent)


def parity(order: Sequence[int]) -> int:
    """The sign of a permutation of 0, 1, ..., found by sorting it with swaps."""
    items, sign = list(order), 1
    for k in range(len(items)):
        while (target := items[k]) != k:
            items[k], items[target], sign = items[target], target, -sign
    return sign


def common_denominator(values: Iterable[fmpq]) -> fmpz:
    """The least common multiple of the denominators."""
    result = fmpz(1)
    for bottom in map(fmpq.denom, values):
        if result % bottom:
            spend(4, result.bit_length() + bottom.bit_length())
            result = result.lcm(bottom)
    return result


def height(a: fmpq_mat) -> int:
    """A bound on the bits of an entry once a row's denominators are cleared."""
    rows = a.tolist()
    tops = max(map(fmpz.bit_length, map(fmpq.numer, chain(*rows))), default=0)
    return tops + max((common_denominator(row).bit_length() for row in rows), default=0)


def absolute(a: fmpq_mat) -> fmpq_mat:
    """|a|, entry by entry."""
    return fmpq_mat(a.nrows(), a.ncols(), list(map(abs, a.entries())))


def identity(n: int) -> fmpq_mat:
    """The identity matrix."""
    return fmpq_mat(n, n, [int(i == j) for i in range(n) for j in range(n)])


def bordered(a: fmpq_mat, columns: fmpq_mat, rows: fmpq_mat) -> fmpq_mat:
    """[[a, columns], [rows, 0]]."""
    top = [x + y for x, y in zip(a.tolist(), columns.tolist(), strict=True)]
    return fmpq_mat(top + [row + [0] * columns.ncols() for row in rows.tolist()])


def product(a: fmpq_mat, b: fmpq_mat) -> fmpq_mat:
    """a · b."""
    spend(a.nrows() * b.ncols() * (2 + a.ncols() // 16), height(a) + height(b.transpose()))
    return a * b


def determinant(a: fmpq_mat) -> fmpq:
    """det a."""
    n, bits = a.nrows(), height(a)
    # Measured. FLINT eliminates on whole numbers below order 25, and modulo primes from there.
    spend(n * n, n * bits // 4 if n < 25 else 0)
    spend(n**3 * (n * (bits + 32) + bits**2 // 3 * (n >= 25)) // 500_000)
    return a.det()


def solution(a: fmpq_mat, b: fmpq_mat) -> fmpq_mat:
    """a⁻¹ · b, where a must have an inverse."""
    n, bits = a.nrows(), height(a) + height(b)
    spend(n**3 * (b.ncols() + 1) * (bits + 32) // 10_000 + 1)
    spend(8 * n * (b.ncols() + n // 4), n * bits)
    try:
        return a.solve(b)
    except ZeroDivisionError:
        raise Invalid("a matrix that must be inverted is singular") from None


def inverse(a: fmpq_mat) -> fmpq_mat:
    """The inverse of a matrix, which must have one."""
    return solution(a, identity(a.nrows()))
