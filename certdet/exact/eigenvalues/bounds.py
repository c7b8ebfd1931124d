"""The two upper bounds on an eigenvalue over a symmetric box, as steps and in exact arithmetic.

Any hint gives a true bound. Floats only choose the hints, and estimate what they will prove.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import fmpz_mat

from certdet.core.budget import check_deadline
from certdet.core.proofs import Floats, Step
from certdet.exact import thresholds
from certdet.exact.eigenvalues.boxes import SymmetricBox, integers, on_grid
from certdet.exact.eigenvalues.spectrum import Spectrum, inertia, plainly_definite

_SPARE_BITS = 64
_VERTICES_AT_ONCE = 1024
_SIFTED_FROM = 32


@dataclass(eq=False)
class Dominate(Step):
    rule = "dominate"
    weights: Floats


@dataclass(eq=False)
class Subspace(Step):
    rule = "subspace"
    basis: Floats | None


class Dominating:
    """A matrix above every member: C + diag(Rv / v), on the rows where the weights v are not 0.

    By the inequality of means, 2|xᵢxⱼ| ≤ xᵢ²vⱼ/vᵢ + xⱼ²vᵢ/vⱼ. By interlacing, dropping rows
    lowers no eigenvalue. If v = |x| for an eigenvector x of the best vertex, then x is one here
    too, so the bound is attained unless that eigenvalue has changed its place. Cost: O(n³).
    """

    def __init__(self, weights: np.ndarray) -> None:
        # Few bits make equal weights of those that differ by rounding, which keeps ties exact.
        self.weights = on_grid(weights / weights.max(), 40)
        self.step, self._rows = Dominate(Floats(self.weights)), np.flatnonzero(self.weights)

    def estimate(self, centre: np.ndarray, radius: np.ndarray, k: int) -> float:
        """About the bound on eigenvalue k, for a box in floats."""
        rows = self._rows
        shifts = radius[rows] @ self.weights / self.weights[rows]
        return float(np.linalg.eigvalsh(centre[rows][:, rows] + np.diag(shifts))[k])

    def spectrum(self, box: SymmetricBox) -> Spectrum:
        """Eigenvalue k of this is at least that of every member. The diagonal is rounded up."""
        rows, weights = self._rows, integers(self.weights)
        shifts = -(-(box.radius[rows] @ weights << _SPARE_BITS) // weights[rows])
        whole = (box.centre[rows][:, rows] << _SPARE_BITS) + np.diag(shifts)
        return Spectrum(whole, box.denominator << _SPARE_BITS)


class Subspaces:
    """Courant and Fischer's bound, on q copies of the matrix along a diagonal.

    Eigenvalue k of A is eigenvalue qk of the copies. So it is at most t if Σ Vⱼᵀ(A - tI)Vⱼ is
    negative semidefinite, where the blocks Vⱼ stack to qk + 1 independent columns. That is convex
    in A, so the vertices decide; with one copy, Hertz's vertices C + zzᵀ ∘ R do. A second copy
    follows a maximum at which two eigenvalues meet. Cost: an elimination for each vertex.

    Args:
        blocks: Of shape (q, n, qk + 1), and about orthonormal. None is the identity.
        free: Where the radius is not 0.
    """

    def __init__(self, blocks: np.ndarray | None, free: np.ndarray) -> None:
        self._blocks = blocks = None if blocks is None else on_grid(blocks)
        used = np.ones(len(free), bool) if blocks is None else blocks.any(axis=(0, 2))
        self._free = free & np.outer(used, used)
        self._linear = blocks is not None and blocks.shape[2] == 1
        self._hertz = blocks is None or len(blocks) == 1
        self._rows, self._entries = (
            np.flatnonzero(self._free.any(0)),
            np.nonzero(np.triu(self._free)),
        )
        bits = max(len(self._rows) - 1, 0) if self._hertz else len(self._entries[0])
        self.vertex_bits = 0 if self._linear else bits
        """There are 2 to this power of vertices to try."""
        self._highest = 0

    @property
    def is_cheap(self) -> bool:
        """Whether the vertices are few enough to try in each region."""
        return self.vertex_bits <= thresholds.EIGENVALUE_VERTEX_BITS

    @property
    def step(self) -> Step:
        blocks = self._blocks
        return Subspace(None if blocks is None else Floats(np.concatenate(blocks)))

    @property
    def highest(self) -> np.ndarray:
        """The shares of the vertex that gave the last estimate, or that failed the last proof."""
        return self._vertices(np.array([self._highest]))[0]

    @cached_property
    def _whole(self) -> np.ndarray | None:
        return None if self._blocks is None else integers(self._blocks)

    def _vertices(self, numbers: np.ndarray) -> np.ndarray:
        n, places = len(self._free), len(self._rows if self._hertz else self._entries[0])
        if self._linear and self._whole is not None:
            columns = self._whole[:, :, 0]
            return np.where(columns.T @ columns < 0, -1, 1)[None]
        signs = 1 - 2 * (numbers[:, None] >> np.arange(places) & 1)
        if self._hertz:
            z = np.ones((len(numbers), n), int)
            z[:, self._rows] = signs
            return z[:, :, None] * z[:, None, :]
        shares, (i, j) = np.ones((len(numbers), n, n), int), self._entries
        shares[:, i, j] = shares[:, j, i] = signs
        return shares

    def _batches(self) -> list[np.ndarray]:
        count = 1 << self.vertex_bits
        return np.split(np.arange(count), max(count // _VERTICES_AT_ONCE, 1))

    def estimate(self, centre: np.ndarray, radius: np.ndarray) -> float:
        """About the least t that can be proved, for a box in floats."""
        tops = []
        for numbers in self._batches():
            check_deadline()
            forms = centre + radius * self._vertices(numbers)
            if self._blocks is not None:
                forms = sum(block.T @ forms @ block for block in self._blocks)
            tops.append(np.linalg.eigvalsh(forms)[:, -1])
        values = np.concatenate(tops)
        self._highest = int(values.argmax())
        return float(values[self._highest])

    def proves(self, box: SymmetricBox, t: Fraction) -> bool:
        """Whether the eigenvalue is proved to be at most t on the box."""
        blocks = [] if self._whole is None else [fmpz_mat(x.tolist()) for x in self._whole]
        stacked = [row for block in blocks for row in block.tolist()]
        if stacked and fmpz_mat(stacked).rank() < len(stacked[0]):
            return False
        centre, radius = box.centre * t.denominator, box.radius * t.denominator
        centre[np.diag_indices(len(box))] -= t.numerator * box.denominator
        lower, upper = centre - radius, centre + radius
        for numbers in [np.array([self._highest]), *self._batches()]:
            vertices = self._vertices(numbers)
            if not blocks and len(numbers) >= _SIFTED_FROM:
                doubtful = ~plainly_definite(-upper, -lower, vertices > 0)
                numbers, vertices = numbers[doubtful], vertices[doubtful]
            for number, shares in zip(numbers, vertices, strict=True):
                form = fmpz_mat(np.where(shares > 0, upper, lower).tolist())
                terms = [block.transpose() * form * block for block in blocks] or [form]
                if inertia(sum(terms[1:], terms[0]))[1]:
                    self._highest = int(number)
                    return False
        return True
