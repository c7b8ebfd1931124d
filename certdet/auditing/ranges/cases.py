"""Cases for solvers: the determinant's families, some more, and right-hand sides.

The cost of a verdict grows with the number of uncertain rows, unless the box is narrow around a
matrix whose inverse has no zero. So other large cases are uncertain in a few rows only.
"""

import numpy as np

from certdet.auditing.bounds import Bounds, between, exponents, shifted, widened
from certdet.auditing.cases import radii, randomness
from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.cases.radii import SMALL
from certdet.auditing.cases.randomness import CaseRandom
from certdet.auditing.cases.sequence import Case, CaseSequence

_FEW_ROWS = 3
_MODERATE_ORDER = 10
_OF_ANY_ORDER = {"large-order", "permutation", "row-swaps"}


def _permuted_diagonal(rng: CaseRandom, n: int) -> np.ndarray:
    sizes = rng.pick(np.ones(n), randomness.nonzero(rng.integers(-4, 4, n)))
    return np.diag(sizes)[rng.permutation(n)]


def _well_conditioned(rng: CaseRandom, n: int) -> np.ndarray:
    """Small integers, none of them zero, with a dominant diagonal whose entries are far apart."""
    return randomness.nonzero(rng.integers(-3, 3, n, n)) + np.diag(4.0 * n + 16 * np.arange(n))


def _benign(rng: CaseRandom, n: int) -> Bounds:
    """A point matrix that any solver handles well, so that a fault in b shows."""
    return radii.point(rng.pick(np.eye(n), _permuted_diagonal(rng, n), _well_conditioned(rng, n)))


def permutation(rng: CaseRandom, n: int) -> Bounds:
    """Every pivot must be searched for, and the order of the exchanges matters."""
    mid = _permuted_diagonal(rng, n)
    if rng.one_in(2):
        return radii.point(mid)
    return radii.around(rng, mid, rng.cells(n, rng.randint(1, 3)), rng.pick(4, 6, 20))


def singular_box(rng: CaseRandom, n: int) -> Bounds:
    """A permuted diagonal or triangular matrix, one of whose pivots may be zero or not."""
    lower = np.eye(n) + rng.pick(0, 0, 1) * np.triu(rng.integers(-1, 1, n, n), 1)
    upper, k = lower.copy(), rng.randrange(n)
    # A rotation of three rows or more is not its own inverse, unlike many small permutations.
    rows = rng.pick(rng.permutation(n), *(np.roll(np.arange(n), step) for step in (1, -1)))
    lower[k, k], upper[k, k] = rng.pick((-1, 1), (-1, 1), (0, 1), (-1, 2), (-2, 0))
    return Bounds(lower[rows], upper[rows])


def large_order(rng: CaseRandom, n: int) -> Bounds:
    """An easy box that is large enough for blocked and iterative code."""
    mid = _well_conditioned(rng, n)
    if rng.one_in(3):
        return radii.point(mid)
    mask = rng.pick(np.ones((n, n), dtype=bool), rng.cells(n, 2))
    return radii.around(rng, mid, mask, rng.randint(26, 34))


def clustered(rng: CaseRandom, n: int) -> Bounds:
    """Eigenvalues that are equal, or whose ranges overlap, so that members order them otherwise."""
    mid = np.diag(rng.integers(-1, 2, n).astype(float)) + rng.pick(0, 0, 1)
    return radii.around(rng, mid, rng.cells(n, rng.randint(0, 3)), rng.pick(0, 1, 4, 20))


MATRIX_FAMILIES = {
    "permutation": permutation,
    "singular-box": singular_box,
    "large-order": large_order,
}
RHS_FAMILIES = {"tiny-rhs-radii": _benign, "large-solution": _benign}
SPECTRUM_FAMILIES = {"clustered": clustered}
_FAMILIES = MATRIX_FAMILIES | RHS_FAMILIES | SPECTRUM_FAMILIES


class SolverMatrices(CaseSequence):
    """The matrices for an audit of inverses or eigenvalues."""

    def _draw(self, rng: CaseRandom, family: str, order: int) -> Bounds:
        if family == "large-order":
            order = rng.pick(self.max_size, rng.randint(-(-self.max_size // 3), self.max_size))
            order = min(order, _MODERATE_ORDER + 3) if rng.one_in(2) else order
        elif family == "singular-box" and not rng.one_in(4):
            order = min(rng.pick(3, 3, 4), self.max_size)
        elif family not in _OF_ANY_ORDER and order > _MODERATE_ORDER:
            order = rng.randint(SMALL + 1, _MODERATE_ORDER)
        if family in _FAMILIES:
            box = between(*_FAMILIES[family](rng, order))
        else:
            box = super()._draw(rng, family, order)
        stays_dense = family == "large-order" or DOMAINS[self.domain].families
        return box if stays_dense else _in_few_rows(rng, box)


class Systems(SolverMatrices):
    """The same matrices, each with a right-hand side."""

    def __getitem__(self, number: int) -> Case:
        _, family, (box,) = super().__getitem__(number)
        rng = CaseRandom(f"certdet audit {self.seed:x} {number:x} rhs", self.precision)
        rhs = _right_hand_side(rng, family, box)
        if family != "large-order":
            rhs = _in_few_rows(rng, rhs)
        return Case(number, family, (box, rhs.cut_to(self.precision)))


def _in_few_rows(rng: CaseRandom, box: Bounds) -> Bounds:
    """A large matrix or vector, with all but a few of its uncertain rows fixed at an end."""
    rows = np.flatnonzero(box.free.reshape(box.order, -1).any(axis=1)).tolist()
    if box.order <= SMALL + 1 or len(rows) <= _FEW_ROWS:
        return box
    fixed = np.ones(box.lower.shape, dtype=bool)
    fixed[rng.sample(rows, _FEW_ROWS)] = False
    return box.patched(fixed, radii.point(box.lower))


def _right_hand_side(rng: CaseRandom, family: str, box: Bounds) -> Bounds:
    n, precision = box.order, rng.precision
    if family == "tiny-rhs-radii":
        # Around zero a radius can be far below the last bit of the other entries.
        mid = rng.integers(-2, 2, n).astype(float)
        depth = precision.share_of_bits(rng.pick(30, 36, 42, 46, 50, 60, 100, 250))
        radius = shifted(np.maximum(rng.integers(-1, 1, n), np.arange(n) == 0) * 1.0, -depth)
        return widened(mid, radius, radius, precision)
    if family == "singular-box" and not rng.one_in(3):
        return radii.point(np.eye(n)[rng.randrange(n)])
    if family != "large-solution" and rng.one_in(6):
        column = box.lower[:, rng.randrange(n)]  # so that a singular member has solutions too
        return radii.point(rng.pick(column, column, np.zeros(n)))
    plain = rng.pick(np.arange(1.0, n + 1), np.eye(n)[rng.randrange(n)])
    mid = plain if rng.one_in(3) else randomness.anything(rng, n)[0]
    mask = rng.pick(np.zeros(n), np.ones(n), rng.integers(0, 1, n))
    radius = mask * radii.radii(rng, mid, radii.any_depth(rng))[0]
    rhs = widened(mid, radius, radius, precision)
    if family == "large-solution":
        return rhs.scaled(rng.pick(11, 24, 40, 70, precision.share_of_range(rng.pick(350, 900))))
    sizes = exponents(np.maximum(-box.lower, box.upper).max(axis=1))
    return rhs.scaled(sizes) if abs(sizes).max() > precision.bits and not rng.one_in(3) else rhs
