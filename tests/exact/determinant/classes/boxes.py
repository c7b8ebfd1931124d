"""Seeded members of each class, and oracles that share nothing with the methods."""

import itertools
from fractions import Fraction

import numpy as np

import certdet
from certdet import IntervalMatrix, Tridiagonal
from certdet.exact.request import Request
from tests.checker.support import failure
from tests.exact.samples import run_method
from tests.support import oracle_det

EPSILON = Fraction(1, 10**30)


def tridiagonal_box(rng, n, *, symmetric=False, dominant=False, most_free=9):
    """A compact box, full of zeros and ties unless its entries are long."""
    top, bottom = rng.choice([(1, 1), (2, 1), (9, 4), (20, 10), (2**40, 3**25)])
    widths = rng.choice([[1, 2], ["1/2", "1/10"], ["1e-3", 1], ["1e-30"], ["1/3", "1e-400"]])
    free = set(rng.sample(range(3 * n - 2), min(most_free, 3 * n - 2, rng.randint(1, 4 * n))))
    lower = [Fraction(rng.randint(-top, top), bottom) for _ in range(3 * n - 2)]
    if dominant:
        lower[:n] = [x + rng.choice([-4, 3]) for x in lower[:n]]
    upper = [x + Fraction(rng.choice(widths)) * (k in free) for k, x in enumerate(lower)]
    ends = (
        Tridiagonal(x[n : 2 * n - 1], x[:n], x[n : 2 * n - 1] if symmetric else x[2 * n - 1 :])
        for x in (lower, upper)
    )
    return IntervalMatrix(*ends, symmetric=symmetric)


def tridiagonal_range(box):
    """The hull, by every choice of ends, and of zero for a tied pair."""
    low, high = box.lower, box.upper
    below, diagonal, above = (
        [{a, b} for a, b in zip(getattr(low, name), getattr(high, name), strict=True)]
        for name in ("sub", "diag", "super")
    )
    if box.symmetric:
        below = [ends | {0} if min(ends) < 0 < max(ends) else ends for ends in below]
    values = [
        oracle_det(Tridiagonal(b, a, c))
        for a in itertools.product(*diagonal)
        for b in itertools.product(*below)
        for c in ([b] if box.symmetric else itertools.product(*above))
    ]
    return min(values), max(values)


def grid(n, entry):
    return np.array([[Fraction(entry(i, j)) for j in range(n)] for i in range(n)])


def sparse_radius(rng, n, size):
    free = rng.sample(range(n * n), min(n * n, 7))
    return grid(n, lambda i, j: Fraction(size) * rng.randint(1, 3) * (i * n + j in free))


def rescaled(rng, mid, rad):
    """The box with its rows and columns scaled by positive numbers, now and then wild ones."""
    scales = rng.choice([[1], [1, 3, Fraction(1, 7)], [1, 10**400, Fraction(1, 2**1070)]])
    factor = np.outer(*(np.array([Fraction(rng.choice(scales)) for _ in mid]) for _ in range(2)))
    return IntervalMatrix.from_midrad(mid * factor, rad * factor)


def m_matrix(rng, n):
    rad = sparse_radius(rng, n, "1/10")
    return grid(n, lambda i, j: 3 * n if i == j else -rng.randint(0, 2) - rad[i, j]), rad


def totally_positive(rng, n):
    """Around a Cauchy matrix."""
    x, y = (sorted(rng.sample(range(1, 8), n)) for _ in range(2))
    size = rng.choice(["1e-9", "1e-30"])
    return grid(n, lambda i, j: Fraction(1, x[i] + y[j])), sparse_radius(rng, n, size)


def inverse_nonnegative(rng, n):
    """Around a product of two M-matrices, with its rows permuted."""
    first, second = (grid(n, lambda i, j: 3 * n if i == j else -rng.randint(1, 2)) for _ in "ab")
    return (first @ second)[rng.sample(range(n), n)], sparse_radius(rng, n, "1/10")


def signed_inverse(rng, n):
    mid, rad = rng.choice([m_matrix, totally_positive, inverse_nonnegative])(rng, n)
    return mid * np.outer(*([rng.choice([-1, 1]) for _ in range(n)] for _ in range(2))), rad


def diagonal_midpoint(rng, n):
    mid = grid(n, lambda i, j: rng.choice([1, 1, -1, 2, "-7/3"]) if i == j else 0)
    return mid, sparse_radius(rng, n, Fraction(1, 3 * n + 1))


DENSE_CLASSES = {
    "m-matrix": m_matrix,
    "totally-positive": totally_positive,
    "inverse-nonnegative": inverse_nonnegative,
    "signed-inverse": signed_inverse,
    "diagonal-midpoint": diagonal_midpoint,
}


def assert_exact(box, method, hull):
    """Each end that the method gives is right, attained and proved, and no better one is proved."""
    brackets = run_method(method, box, Request(prove=True))
    for sign, bracket in brackets.items():
        value = sign * hull[sign > 0]
        assert bracket.inner == bracket.outer == value
        member = bracket.member()
        assert member in box
        assert isinstance(member, Tridiagonal) == isinstance(box.lower, Tridiagonal)
        assert sign * oracle_det(member) == value
        assert failure(box, sign, value, bracket.proof) is None
        assert failure(box, sign, value, bracket.proof, strict=True) is not None
    return brackets


def certified_hull(folder, box, **options):
    """The hull, once its certificate has been verified."""
    result = certdet.hull(box, certificate=folder / "proof.json", **options)
    assert certdet.verify(folder / "proof.json").verdict == "valid"
    return result
