"""Exact determinants of large integer matrices, by iterative refinement on BLAS.

The denominator of uᵀA⁻¹b divides det A, and for random u and b it is nearly all of it. A few primes
give the rest. FLINT does the same, but lifts the whole solution modulo a prime. Here floats propose
its binary digits, and only one number is rebuilt. The result rests on integer arithmetic alone.
"""

import math

import numpy as np
from flint import fmpz, fmpz_mat, nmod_mat
from gmpy2 import gcd, isqrt, lcm, mpz, next_prime

_LIFT_FROM = 150
"""Measured: at lower orders FLINT is as fast."""
_MOST_BITS = 400
"""Of an entry, so that no float overflows."""
_LEAST_STEP = 12
_WORD = 60
_WORDS_FROM = 16


def lifted_determinant(a: np.ndarray) -> fmpz:
    """The determinant of a square array of Python integers."""
    if len(a) >= _LIFT_FROM:
        norms = [isqrt(square) + 1 for square in (a * a).sum(axis=1)]
        bits = max(norms).bit_length()
        if bits <= _MOST_BITS and (divisor := _divisor(a, norms, bits)):
            return _multiple(a, divisor, math.prod(norms), bits)
    typical = int(abs(a.diagonal()).max()).bit_length() if len(a) >= _WORDS_FROM else 0
    return _for_flint(a, typical if typical <= 2 * _WORD else 0).det()


def _for_flint(a: np.ndarray, bits: int) -> fmpz_mat:
    """FLINT reads a long integer slowly, so the lowest of these bits are given word by word."""
    if bits < 64:
        return fmpz_mat(a.tolist())
    low = fmpz_mat((a & (1 << _WORD) - 1).tolist())
    return _for_flint(a >> _WORD, bits - _WORD) * (1 << _WORD) + low


def _divisor(a: np.ndarray, norms: list[mpz], bits: int) -> mpz | None:
    """A divisor of D = det A, or None if A is too near singular for floats.

    Refinement gives 2^k b = A x + r. So e = 2^k P − D uᵀx is uᵀ adj(A) r, for the integer
    P = uᵀ adj(A) b. Hadamard's inequality bounds |D| by H, and |e| by E. Let p and q obey the same
    bounds as P and D. Then 2^k |pD − Pq| ≤ 2HE < 2^k, so pD = Pq, and q / gcd(p, q) divides D.
    """
    u, b = np.random.default_rng(0).integers(1, 2**10, (2, len(a)))
    most = math.prod(norms)
    refined = _refine(a, bits, u, b, 2 * most.bit_length() + 64)
    if refined is None:
        return None
    total, unit, residual = refined
    share = sum(abs(r) // norm + 1 for r, norm in zip(residual, norms, strict=True))
    error = most * share * int(u.sum())
    # Euclid's algorithm, in which each remainder is congruent to q times the total.
    last, before, remainder, q = unit, mpz(0), total % unit, mpz(1)
    while remainder > error:
        quotient, rest = divmod(last, remainder)
        last, before, remainder, q = remainder, q, rest, before - quotient * q
    p = (q * total - remainder) // unit
    # Euclid's choice covers the bound on q: no smaller q has so small a remainder, and D has one.
    return abs(q) // gcd(p, q) if abs(q) <= most and 2 * most * error < unit else None


def _refine(
    a: np.ndarray, bits: int, u: np.ndarray, b: np.ndarray, digits: int
) -> tuple[mpz, mpz, np.ndarray] | None:
    """uᵀx, 2^k and r for integer vectors with 2^k b = A x + r, where k ≥ digits and r is small.

    A and r are held in limbs so short that each sum in a product is an integer below 2^53.
    """
    n, floats = len(a), a.astype(float)
    with np.errstate(all="ignore"):
        scales = 1 / np.maximum(np.abs(floats).max(axis=1), 1)
        try:
            inverse = np.linalg.inv(floats * scales[:, None]) * scales
        except np.linalg.LinAlgError:
            return None
        drift = np.abs(np.eye(n) - inverse @ floats).sum(axis=1).max()
        if not drift < 2.0 ** -(_LEAST_STEP + 4):
            return None
        width, step = _layout(bits, 53 - (n - 1).bit_length(), -math.frexp(drift + 2.0**-40)[1] - 3)
        count = -(-bits // width)
        limbs = np.vstack(_limbs(a, width, count)).astype(float)
        r, weights = np.zeros((count, n), dtype=np.int64), np.ldexp(1.0, width * np.arange(count))
        r[0], total, steps = b, mpz(0), -(-digits // step)
        for shift in [0] + [step] * steps:
            x = np.floor(inverse @ (weights @ r) * (1 << shift) + 0.5)
            if not (np.abs(x).max() <= 1 << step and np.abs(r).max() < 1 << 61 - step):
                return None
            total = (total << shift) + int(u @ x.astype(np.int64))
            r = (r << shift) - (limbs @ x).astype(np.int64).reshape(count, n)
            for k in range(count - 1):
                carry = r[k] + (1 << width - 1) >> width
                r[k] -= carry << width
                r[k + 1] += carry
    residual = sum(limb.astype(object) << width * k for k, limb in enumerate(r))
    return total, mpz(1) << step * steps, np.asarray(residual)


def _layout(bits: int, room: int, accuracy: int) -> tuple[int, int]:
    """The bits of a limb and of a step, at most `room` together, that need the fewest products."""
    choices = [(w, min(room - w, accuracy)) for w in range(4, room - _LEAST_STEP + 1)]
    return min(choices, key=lambda x: (-(-bits // x[0]) + 2) / x[1])


def _limbs(a: np.ndarray, width: int, count: int) -> list[np.ndarray]:
    """Digits in the base 2^width, from the lowest. The last keeps the sign."""
    limbs: list[np.ndarray] = []
    while len(limbs) < count - 1:
        size = min(_WORD // width, count - 1 - len(limbs))
        word, a = (a & (1 << width * size) - 1).astype(np.int64), a >> width * size
        limbs += [word >> width * k & (1 << width) - 1 for k in range(size)]
    return [*limbs, a.astype(np.int64)]


def _multiple(a: np.ndarray, divisor: mpz, most: mpz, bits: int) -> fmpz:
    """det A, from a divisor and a bound, by the Chinese remainder theorem."""
    matrix = _for_flint(a, bits)
    for base, digits in ((2, 62), (5, 13)):
        if (most // divisor).bit_length() > len(a):
            divisor = lcm(divisor, mpz(base) ** _valuation(a, base, digits))
    value, modulus, prime = mpz(0), mpz(1), mpz(1) << 61
    while modulus * divisor <= 2 * most:
        prime = next_prime(prime)
        if divisor % prime:
            residue = int(nmod_mat(matrix, int(prime)).det())
            value += (
                (residue - value * divisor) * pow(modulus * divisor, -1, prime) % prime * modulus
            )
            modulus *= prime
    return fmpz(int((value - modulus * (2 * value > modulus)) * divisor))


def _valuation(a: np.ndarray, prime: int, digits: int) -> int:
    """A k for which prime^k divides det A, by elimination modulo prime^digits.

    Where a radius has more digits than the midpoints, a vertex's last digits are a matrix of signs.
    That has low rank, and gives det A a high power of 2 or 5, which one solution does not show.
    """
    modulus, power = prime**digits, 0
    # Products must fit in 64 bits, unless the prime is 2: then they may wrap around.
    rest = (a % modulus).astype(np.int64)
    while len(rest) and modulus > 1:
        for i in reversed(range(len(rest))):
            for j in np.flatnonzero(rest[i] % prime)[:1]:
                pivot = np.delete(rest[i], j) * pow(int(rest[i, j]), -1, modulus) % modulus
                rest[i], rest = rest[-1], rest[:-1]
                rest = np.delete(rest, j, axis=1) - rest[:, j, None] * pivot
                if prime > 2:
                    rest -= rest // modulus * modulus
        rest, modulus, power = rest // prime, modulus // prime, power + len(rest)
    return power
