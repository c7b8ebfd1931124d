"""Good members of a box, and good hints for the bounds, in floats. Nothing here is proved.

At a maximum of a simple eigenvalue, each entry with xᵢxⱼ ≠ 0 is at the end of that sign, where x
is the eigenvector. So the value is an eigenvalue of one of Hertz's vertices on the rows where x is
not 0 (Hladík, Daney and Tsigaridas, 2011). A *pattern* of -1, 0 and 1 names such a vertex.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from certdet.core.budget import check_deadline
from certdet.exact.eigenvalues.bounds import Dominating
from certdet.exact.eigenvalues.semidefinite import raise_least

_SIGN_STEPS = 8
_SMALL_ORDER = 40
_DOUBTFUL_SIGNS = 4
_MOST_CLIMBS = 12
_LEAST_WEIGHT = 2.0**-30
_FAINT = 2.0**-100


@dataclass(frozen=True)
class Peak:
    """A member by its shares, and the eigenvalue there."""

    value: float
    shares: np.ndarray


@dataclass(frozen=True)
class Face:
    """A pattern, with its vertex's eigenvalue, and the eigenvectors up to that one."""

    pattern: np.ndarray
    value: float
    vectors: np.ndarray

    @property
    def rows(self) -> np.ndarray:
        return self.pattern != 0

    def dominating(self, floor: float = _LEAST_WEIGHT) -> Dominating:
        """The bound whose weights are the sizes of the eigenvector's entries, or this floor."""
        return Dominating(self.rows * np.maximum(np.abs(self.vectors[:, -1]), floor))


@dataclass(frozen=True)
class Scout:
    """Looks for the maximum of eigenvalue k over centre ± radius."""

    centre: np.ndarray
    radius: np.ndarray
    k: int

    def at(self, shares: np.ndarray) -> Peak:
        """The member with these shares."""
        return Peak(float(np.linalg.eigvalsh(self.centre + self.radius * shares)[self.k]), shares)

    def _tried(self, patterns: np.ndarray) -> tuple[Peak, list[Face]]:
        """The face of each pattern, and the best member that they suggest.

        A row that a pattern leaves out is set, as nearly as it can be, to keep the eigenvector.
        """
        check_deadline()
        centre, radius, k = self.centre, self.radius, self.k
        signs, kept = patterns[:, :, None] * patterns[:, None, :], patterns != 0
        above = 2 * (np.abs(centre) + radius).sum(axis=1).max() + _FAINT
        aside = above * ~kept[:, None] * np.eye(len(centre))
        values, vectors = np.linalg.eigh(centre * (signs != 0) + radius * signs + aside)
        vectors = vectors[:, :, : k + 1] * kept[:, :, None]
        vectors[:, :, k] *= np.where((vectors[:, :, k] * patterns).sum(axis=1) < 0, -1, 1)[:, None]
        z = np.where(kept, patterns, np.clip(self._balance(vectors[:, :, k]), -1, 1))
        members = z[:, :, None] * z[:, None, :]
        reached = (
            values[:, k] if kept.all() else np.linalg.eigvalsh(centre + radius * members)[:, k]
        )
        faces = [Face(*parts) for parts in zip(patterns, values[:, k], vectors, strict=True)]
        return Peak(reached.max(), members[reached.argmax()]), faces

    def _balance(self, x: np.ndarray) -> np.ndarray:
        """For each row, the share of its radius at which it is orthogonal to x."""
        return -(x @ self.centre) / (np.abs(x) @ self.radius + _FAINT)

    @cached_property
    def followed(self) -> tuple[Peak, Face]:
        """Follow the eigenvector's signs from the centre: the best member met, and the last face.

        A row whose sign turns a second time is left out, until it cannot be balanced.
        """
        z, peaks = np.where(np.linalg.eigh(self.centre)[1][:, self.k] < 0, -1.0, 1.0), []
        turned = np.zeros(len(z), bool)
        for _ in range(_SIGN_STEPS):
            peak, (face,) = self._tried(z[None])
            peaks.append(peak)
            x = face.vectors[:, -1]
            back = np.trunc(np.clip(self._balance(x), -1, 1))
            turns = x * z < -_LEAST_WEIGHT
            z, turned = np.where(face.rows, np.where(turns, -z * ~turned, z), back), turned | turns
            if (z == face.pattern).all() or np.count_nonzero(z) <= self.k:
                break
        return max(peaks, key=lambda peak: peak.value), face

    def faces(self) -> tuple[Peak, list[Face]]:
        """Try every pattern in the eigenvector's least certain entries.

        Returns the best member, and the best face for each set of rows, the smallest sets first.
        """
        last = self.followed[1]
        x, n = np.abs(last.vectors[:, -1]), len(self.centre)
        certainty = np.where(last.rows, x / (self.radius @ x + _FAINT), np.inf)
        doubtful = np.argsort(certainty)[: _DOUBTFUL_SIGNS if n <= _SMALL_ORDER else 1]
        choices = np.array(list(itertools.product((1, -1, 0), repeat=len(doubtful))))
        patterns = np.tile(last.pattern, (len(choices), 1))
        patterns[:, doubtful] = choices
        if len(doubtful) == n:  # A pattern and its negative name the same vertex.
            patterns = patterns[choices[range(len(choices)), (choices != 0).argmax(axis=1)] > 0]
        peak, faces = self._tried(patterns[np.count_nonzero(patterns, axis=1) > self.k])
        best = {face.rows.tobytes(): face for face in sorted(faces, key=lambda face: face.value)}
        return peak, sorted(best.values(), key=lambda face: (face.rows.sum(), face.value))

    def bases(self, face: Face) -> Iterator[np.ndarray]:
        """Subspaces on which the members may all stay below the face's value, on its rows.

        Any that holds the eigenvector and is negative for the shifted vertex is tight there. The
        second weighs the rows by how cheaply their signs turn, to be tight at nearby vertices too.
        """
        yield face.vectors
        x, z = np.abs(face.vectors[:, -1]), face.pattern
        scales = np.sqrt((x + _LEAST_WEIGHT) / (self.radius @ x + _LEAST_WEIGHT))
        shifted = self.centre + self.radius * np.outer(z, z) - face.value * np.eye(len(z))
        vectors = self.eigen(face.rows, shifted * np.outer(scales, scales))[1][:, : self.k + 1]
        yield np.linalg.qr(scales[:, None] * vectors)[0] * face.rows[:, None]
        yield self.eigen(face.rows)[1][:, : self.k + 1]

    def eigen(self, rows: np.ndarray, a: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The eigenpairs of a, or of the centre, on these rows. The vectors are 0 elsewhere."""
        values, found = np.linalg.eigh((self.centre if a is None else a)[rows][:, rows])
        vectors = np.zeros((len(rows), len(values)))
        vectors[rows] = found
        return values, vectors

    def may_meet(self, rows: np.ndarray) -> bool:
        """Whether the eigenvalue may meet the next one, on these rows."""
        values, reach = self.eigen(rows)[0][self.k :], self.radius[rows][:, rows].sum(axis=1).max()
        return len(values) > 1 and bool(values[1] - values[0] < 2 * reach)

    def mixture(self, rows: np.ndarray, accuracy: float) -> tuple[Peak, np.ndarray]:
        """A member, and blocks for `Subspaces`, good to the second order where eigenvalues meet.

        For eigenvalue 0, which is concave, both are the best there are.
        """
        k, vectors = self.k, self.eigen(rows)[1]
        radius = self.radius * np.outer(rows, rows)
        shares, dual = raise_least(self.centre, radius, vectors[:, k:], accuracy)
        weights, axes = np.linalg.eigh(dual)
        used = weights > (min(accuracy * 10, 1e-2) if k else 0)
        mixed = vectors[:, k:] @ axes[:, used] * np.sqrt(weights[used] / weights[used].sum())
        copies = mixed.shape[1]
        blocks = np.zeros((copies, len(rows), copies * k + 1))
        for j in range(copies):
            blocks[j, :, j * k : (j + 1) * k], blocks[j, :, -1] = vectors[:, :k], mixed[:, j]
        return self.at(shares), blocks

    def climb(self, peak: Peak, enough: float) -> Peak:
        """Ascend, while a step gains more than `enough`.

        The least eigenvalue on the span of a member's eigenvectors from k up is a concave function
        below eigenvalue k, and touches it at that member. Each step maximises this.
        """
        size = self.radius.max()
        for _ in range(_MOST_CLIMBS if size > _FAINT else 0):
            upper = np.linalg.eigh(self.centre + self.radius * peak.shares)[1][:, self.k :]
            shares = raise_least(self.centre, self.radius, upper, enough / size)[0]
            plain = np.where(np.abs(shares - np.rint(shares)) < 1e-5, np.rint(shares), shares)
            last, peak = peak, max(peak, self.at(plain), self.at(shares), key=lambda x: x.value)
            if peak.value <= last.value + enough:
                break
        return peak
