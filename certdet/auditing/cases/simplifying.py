"""How plain a case is, and the moves that make a matrix plainer."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np

from certdet.auditing.bounds import Bounds, Inputs, exponents, shifted
from certdet.auditing.cases.radii import SMALL
from certdet.auditing.cases.randomness import CaseRandom
from certdet.auditing.precision import Precision

_SMALL_INTEGER, _MODERATE = 99, 2.0**10
LARGEST_ORDINARY = 8
_AIMED_AT_THE_FORMAT = {"last-bit", "tiny-radii", "tiny-rhs-radii", "rounding"}
_AIMED_AT_THE_FORMAT |= {"subnormal", "underflow", "overflow", "bad-scaling"}
_SUBSTITUTES = 60


def _nonzero_ends(inputs: Inputs) -> np.ndarray:
    ends = np.concatenate([end.ravel() for operand in inputs for end in operand])
    return ends[ends != 0]


def oddness(inputs: Inputs) -> int:
    """0 if every end is a small integer, 1 if all are of moderate size, and otherwise 2."""
    sizes = np.abs(_nonzero_ends(inputs))
    if ((sizes <= _SMALL_INTEGER) & (sizes == np.trunc(sizes))).all():
        return 0
    return 1 if ((sizes >= 1 / _MODERATE) & (sizes <= _MODERATE)).all() else 2


def is_ordinary(family: str, inputs: Inputs) -> bool:
    """Whether a user might meet such a case on any day. A replayed one is no fair sample."""
    if family in (*_AIMED_AT_THE_FORMAT, "replay") or inputs[0].order > LARGEST_ORDINARY:
        return False
    return oddness(inputs) < 2


def complexity(inputs: Inputs) -> tuple[int, int, int, int]:
    """The oddness, the order, the uncertain entries, and roughly the length of the numbers."""
    ends = _nonzero_ends(inputs)
    fractions, powers = np.frexp(np.abs(ends))
    mantissas = np.ldexp(fractions, 53).astype(np.int64)
    bits = 54 - exponents((mantissas & -mantissas).astype(float))
    length = 2 * (bits + abs(powers - 1)) + (ends < 0) + 5 * (bits > powers)
    free = sum(int(operand.free.sum()) for operand in inputs)
    return oddness(inputs), inputs[0].order, free, int(length.sum())


def simpler_members(
    current: Callable[[], Inputs], precision: Precision, symmetric: bool
) -> Iterator[Inputs]:
    """One round of moves on a case's matrix. Any other operand stays, and so the order does too."""
    for box in _simpler_matrices(lambda: current()[0], precision):
        if len(current()) == 1 or box.order == current()[0].order:
            yield box.mirrored() if symmetric else box, *current()[1:]


def simpler_systems(
    current: Callable[[], Inputs], precision: Precision, symmetric: bool
) -> Iterator[Inputs]:
    """One round of moves on a matrix and its right-hand side: on both, and then on each."""
    before = None
    while before is not current():
        before = current()
        for box, rhs in _smaller_systems(*before):
            yield box.mirrored() if symmetric else box, rhs
            if current() is not before:
                break
    n = current()[0].order
    for plain in (np.ones(n), np.arange(1.0, n + 1), *np.eye(n)[:SMALL]):
        yield current()[0], Bounds(plain, plain)
    yield from simpler_members(current, precision, symmetric)
    for mask, rewrite in product([np.ones(n, bool), *np.eye(n, dtype=bool)], _rewrites(precision)):
        box, rhs = current()
        on_diagonal = rewrite(Bounds(np.diag(rhs.lower), np.diag(rhs.upper)))
        yield box, rhs.patched(mask, Bounds(*map(np.diag, on_diagonal)))


def _smaller_systems(box: Bounds, rhs: Bounds) -> Iterator[tuple[Bounds, Bounds]]:
    """Subsystems, and the system with its equations or its right-hand side scaled."""
    for rows, columns in _subsets(box.order):
        yield box.part(rows, columns), Bounds(rhs.lower[rows], rhs.upper[rows])
    excess = exponents(np.maximum(-box.lower, box.upper).max(axis=1)) - 1
    yield box.scaled(-excess[:, None]), rhs.scaled(-excess)
    top = exponents(np.maximum(-rhs.lower, rhs.upper).max()) - 1
    for shift in (top, top // 2, top // 8, np.sign(top)):
        yield box, rhs.scaled(-shift)


def _simpler_matrices(current: Callable[[], Bounds], precision: Precision) -> Iterator[Bounds]:
    """One round of moves, the boldest first. `current` gives the best matrix so far."""
    for moves in (_smaller, _rescaled):
        before = None
        while before is not current():
            before = current()
            for box in moves(before):
                yield box
                if current() is not before:
                    break
    for box in _of_small_integers(current().order, precision):
        if oddness((current(),)) == 0:
            break
        yield box
    rewrites = _rewrites(precision)
    for masks in _partitions(current().order):
        for rewrite, mask in product(rewrites, masks):
            yield current().patched(mask, rewrite(current()))


def _of_small_integers(n: int, precision: Precision) -> Iterator[Bounds]:
    """Unrelated boxes, for a common fault that no small change of its example keeps."""
    rng = CaseRandom("certdet audit: small integers", precision)
    for _ in range(_SUBSTITUTES if n <= SMALL else 0):
        top = rng.pick(1, 3, 9)
        lower = rng.integers(-top, top, n, n).astype(float)
        widths = rng.integers(1, 2, n, n) * rng.cells(n, rng.pick(0, 1, n, n * n))
        yield Bounds(lower, lower + widths)


def _smaller(box: Bounds) -> Iterator[Bounds]:
    return (box.part(rows, columns) for rows, columns in _subsets(box.order))


def _subsets(n: int) -> Iterator[tuple[Any, Any]]:
    """Rows and columns: leading and trailing ones of few orders, then all but one of each."""
    for k in sorted({1, 2, 3, 4, n // 2, n // 2 + 1, 3 * n // 4, n - 4, n - 2, n - 1}):
        if 0 < k < n:
            yield slice(k), slice(k)
            yield slice(-k, None), slice(-k, None)
    lines = range(n) if n > 1 else ()
    pairs = [(i, i) for i in lines][:: 1 + n // 8]
    for i, j in [*pairs, *(product(lines, lines) if n <= 6 else ())]:
        yield np.arange(n) != i, np.arange(n) != j


def _rescaled(box: Bounds) -> Iterator[Bounds]:
    """The box with all of it, or its rows or columns, brought toward integers or size 1."""
    sizes = np.maximum(-box.lower, box.upper)
    for axis in (None, 1, 0):
        excess = exponents(sizes.max(axis=axis, keepdims=True)) - 1
        for shifts in (excess, excess - 1, excess - 3, excess // 2, excess // 8):
            yield box.scaled(-shifts)


def _partitions(n: int) -> Iterator[list[np.ndarray]]:
    """Masks that cut the entries ever finer. Mirror entries stay together until the last cut."""
    index = np.arange(n)
    ranks = np.maximum(index, index[:, None]) ** 2 + 2 * np.minimum(index, index[:, None])
    yield [ranks >= 0, index != index[:, None]]
    parts = 2
    while parts < n * n // 2:
        labels = ranks * parts // (n * n)
        yield [labels == k for k in np.unique(labels)[::-1]]
        parts *= 2
    yield [index[:, None] * n + index == k for k in range(n * n)]


def _each_end(change: Callable[[np.ndarray], np.ndarray]) -> Callable[[Bounds], Bounds]:
    return lambda box: Bounds(change(box.lower), change(box.upper))


def _with_bits(bits: int) -> Callable[[Bounds], Bounds]:
    return _each_end(lambda end: shifted(end, bits=bits))


def _with_intervals(low: float, high: float) -> Callable[[Bounds], Bounds]:
    return lambda box: Bounds(
        np.where(box.free, low, box.lower), np.where(box.free, high, box.upper)
    )


def _rewrites(precision: Precision) -> list[Callable[[Bounds], Bounds]]:
    return [
        _each_end(lambda end: np.eye(len(end))),
        _each_end(np.zeros_like),
        lambda box: Bounds(box.lower, box.lower),
        lambda box: Bounds(box.upper, box.upper),
        _each_end(np.ones_like),
        _each_end(np.sign),
        _each_end(np.trunc),
        lambda box: Bounds(np.floor(box.lower), np.ceil(box.upper)),
        _with_intervals(0.0, 1.0),
        _with_intervals(-1.0, 1.0),
        _with_intervals(1.0, 1.0 + 2.0 ** (1 - precision.bits)),
        *map(_with_bits, (1, 2, 4, 10, 20, 30)),
        _each_end(lambda end: shifted(end, 2 - exponents(end))),
        _each_end(lambda end: shifted(end, -(exponents(end) // 2))),
        _each_end(np.abs),
    ]
