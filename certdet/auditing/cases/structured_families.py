"""Families with a structure for which a library may take a shortcut."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from certdet.auditing.bounds import Bounds, between, exponents, from_matrix, shifted, widened
from certdet.auditing.cases.radii import (
    SMALL,
    any_depth,
    around,
    block_mask,
    cheap_mask,
    densely,
    loosely,
    narrow_depth,
    offsets,
    radii,
)
from certdet.auditing.cases.randomness import CaseRandom, anything, generic, nonzero
from certdet.reductions import classes, near_singular_boxes, planting
from certdet.reductions.instance import Instance

_LARGEST_TOTALLY_POSITIVE = 20  # the entries of much larger ones underflow


def _on_pattern(rng: CaseRandom, pattern: np.ndarray) -> Bounds:
    mid = np.where(pattern, anything(rng, len(pattern)), 0.0)
    return around(rng, mid, pattern, any_depth(rng))


def triangular(rng: CaseRandom, n: int) -> Bounds:
    """Triangular and diagonal boxes, some spoilt by one entry that holds zero or ends at it."""
    pattern = offsets(n) == 0 if rng.one_in(3) else offsets(n) >= 0
    if n == 1 or rng.one_in(2):
        return _on_pattern(rng, pattern)
    box = loosely(rng, np.where(pattern, nonzero(anything(rng, n)), 0.0), pattern)
    j, i = sorted(rng.sample(range(n), 2))
    spoilt = np.zeros((n, n), dtype=bool)
    spoilt[rng.pick((i, j), (-1, 0), (i, i - 1))] = True
    return box.patched(spoilt, around(rng, np.zeros((n, n)), spoilt, rng.pick(-1, 3, 45)))


def blocks(rng: CaseRandom, n: int) -> Bounds:
    """Block triangular boxes, wide in every block, with rows and columns often permuted."""
    pattern = block_mask(rng, n)
    box = _on_pattern(rng, pattern if rng.one_in(2) else pattern | (offsets(n) > 0))
    return box if rng.one_in(2) else box.part(rng.permutation(n), rng.permutation(n))


def sparse(rng: CaseRandom, n: int) -> Bounds:
    """Mostly zeros; some with a line that is zero, or only holds zero."""
    pattern = rng.cells(n, rng.pick(n, 2 * n, 3 * n)) | (np.eye(n)[rng.permutation(n)] > 0)
    mid = np.where(pattern, nonzero(anything(rng, n)), 0.0)
    if not rng.one_in(3):
        return loosely(rng, mid, rng.pick(pattern, True))
    row = np.broadcast_to(np.arange(n)[:, None] == rng.randrange(n), (n, n))
    return around(rng, np.where(row, 0.0, mid), row & (not rng.one_in(3)), any_depth(rng))


def equal_rows(rng: CaseRandom, n: int) -> Bounds:
    """Two rows of equal intervals, whose members need not be equal."""
    i, j = rng.sample(range(n), 2) if n > 1 else (0, 0)
    mask = np.zeros((n, n), dtype=bool)
    mask[j, rng.sample(range(n), min(n, rng.randint(1, SMALL if n <= SMALL else 2)))] = True
    rows = [j if k == i or (n <= SMALL and rng.one_in(4)) else k for k in range(n)]
    return around(rng, anything(rng, n), mask, any_depth(rng)).part(rows, slice(None))


def _orthogonal(n: int) -> np.ndarray:
    """Orthogonal rows of ±1 and 0, which attain Hadamard's bound: Sylvester blocks."""
    index = np.arange(n)
    block = exponents((index ^ n).astype(float))
    common = index & index[:, None] & ((1 << (block - 1)) - 1)
    return np.where(block == block[:, None], 1.0 - 2 * (np.bitwise_count(common) % 2), 0.0)


def patterned(rng: CaseRandom, n: int) -> Bounds:
    """Hessenberg, banded, arrow, Toeplitz, circulant, skew and orthogonal midpoints."""
    values, steps, style = anything(rng, n), offsets(n), rng.randrange(7)
    if style == 6:
        return loosely(rng, _orthogonal(n)[rng.permutation(n)] * nonzero(values[:, :1]))
    if style == 0:
        return loosely(rng, np.where(steps >= 0, values[0][steps], values[-1][steps]))
    if style == 1:
        return loosely(rng, values[0][steps])
    if style == 2:
        return loosely(rng, np.triu(values, 1) - np.triu(values, 1).T)
    edge = np.arange(n) == rng.pick(0, n - 1)
    pattern = (steps >= -1, abs(steps) <= 2, (steps == 0) | edge | edge[:, None])[style - 3]
    return loosely(rng, np.where(pattern, nonzero(values), 0.0), pattern)


def signed(rng: CaseRandom, n: int) -> Bounds:
    """Entries of one sign, or with the signs of an M-matrix or a checkerboard, and no more."""
    steps = offsets(n)
    signs = rng.pick(1, 1, -1, np.where(steps == 0, 1, -1), 1 - 2 * (steps % 2))
    sizes = np.abs(nonzero(generic(rng, n)))
    box = densely(rng, sizes) if rng.one_in(2) else loosely(rng, sizes)
    return between(signs * np.maximum(box.lower, 0.0), signs * box.upper)


def dominant(rng: CaseRandom, n: int) -> Bounds:
    """Diagonally dominant midpoints, with diagonal entries of one sign or both."""
    values = nonzero(generic(rng, n))
    large = shifted(np.abs(values).max(), n.bit_length())
    mid = np.where(np.eye(n), large * rng.pick(1, -1, rng.signs(n)), values)
    if n <= SMALL or rng.one_in(2):
        return loosely(rng, mid)
    return around(rng, mid, np.ones((n, n), dtype=bool), narrow_depth(rng, n) + 6)


def tridiagonal(rng: CaseRandom, n: int) -> Bounds:
    """Any tridiagonal box, some with symmetric bounds."""
    box = _on_pattern(rng, abs(offsets(n)) <= 1)
    return box.mirrored() if rng.one_in(4) else box


def _of_class(generator: Callable[..., Instance], rng: CaseRandom, n: int, least: int) -> Bounds:
    radius = Fraction(not rng.one_in(8), 1 << rng.pick(least, least + 3, rng.randint(least, 30)))
    return from_matrix(generator(rng.randint, n, radius=radius, bits=rng.pick(1, 10, 26)).matrix)


def tridiagonal_h(rng: CaseRandom, n: int) -> Bounds:
    """Tridiagonal H-matrices."""
    return _of_class(classes.tridiagonal_h, rng, n, 0)


def m_matrix(rng: CaseRandom, n: int) -> Bounds:
    """Interval M-matrices."""
    return _of_class(classes.m_matrix, rng, n, 0)


def inverse_nonnegative(rng: CaseRandom, n: int) -> Bounds:
    """Boxes whose members have nonnegative inverses."""
    return _of_class(classes.inverse_nonnegative, rng, n, 4)


def totally_positive(rng: CaseRandom, n: int) -> Bounds:
    """Totally positive boxes, to order 20."""
    return _of_class(classes.totally_positive, rng, min(n, _LARGEST_TOTALLY_POSITIVE), 2)


def positive_definite(rng: CaseRandom, n: int) -> Bounds:
    """Symmetric bounds whose symmetric members are positive definite."""
    if n <= SMALL:
        return _of_class(classes.positive_definite, rng, n, 1)
    radius = Fraction(1, 1 << rng.randint(2 * n.bit_length() + 12, 40))
    return from_matrix(classes.positive_definite(rng.randint, n, radius=radius, bits=20).matrix)


def _around_diagonal(rng: CaseRandom, mid: np.ndarray) -> Bounds:
    """The end farther from zero needs a search, so at large orders the radii keep a pattern."""
    n = len(mid)
    mask = cheap_mask(rng, n) | (offsets(n) == 0)
    if n > SMALL:
        places = rng.permutation(n)
        mask = rng.pick(block_mask(rng, n)[places][:, places], abs(offsets(n)) <= 1)
    radius = shifted(radii(rng, mid, rng.pick(0, 1, 2, 2, 3, 5, 10, 25)), bits=20)
    radius = np.where(mask, radius, 0.0)
    return widened(mid, radius, radius, rng.precision)


def identity_midpoint(rng: CaseRandom, n: int) -> Bounds:
    """The midpoint is I, as after preconditioning; regular or not."""
    return _around_diagonal(rng, np.eye(n))


def diagonal_midpoint(rng: CaseRandom, n: int) -> Bounds:
    """The midpoint is diagonal; regular or not."""
    sizes = np.ldexp(rng.integers(4, 31, n).astype(float), -3)
    return _around_diagonal(rng, np.diag(sizes * rng.pick(1, rng.signs(n))))


def near_singular(rng: CaseRandom, n: int) -> Bounds:
    """Dense wide boxes that just miss a singular matrix or, at small orders, touch one."""
    distance = Fraction(n > SMALL or rng.one_in(2), 1 << rng.pick(1, 10, 20, 36))
    return from_matrix(near_singular_boxes.near_singular(rng.randint, n, distance=distance).matrix)


def planted(rng: CaseRandom, n: int) -> Bounds:
    """Dense boxes that hide a monotone box or a small wide core."""
    kind = rng.pick("monotone", "monotone", "core")
    return from_matrix(planting.planted(rng.randint, n, kind=kind).matrix)
