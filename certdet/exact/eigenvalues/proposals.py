"""Good members of a box, and good hints for the bounds, in floats. Nothing here is proved.

At a maximum of a simple eigenvalue, each entry with xᵢxⱼ ≠ 0 is at the end of that sign, where x
is the eigenvector. So the value is an eigenvalue of one of Hertz's vertices on the rows where x is
not 0 (Hladík, Daney and Tsigaridas, 2011). A *pattern* of -1, 0 and 1 names such a vertex.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from certdet.core.budget import check_deadline
from certdet.exact.eigenvalues.bounds import Dominating
from certdet.exact.eigenvalues.semidefinite import raise_least

_SIGN_STEPS = 4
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
    """Some rows, with the best vertex on them: its eigenvalue, and its eigenvectors up to that."""

    rows: np.ndarray
    value: float
    vectors: np.ndarray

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

    @cached_property
    def vertex(self) -> tuple[Peak, Face]:
        """The best vertex met while following the signs of the eigenvector, from the centre."""
        n, k, found = len(self.centre), self.k, []
        shares, vectors = np.zeros((n, n)), np.linalg.eigh(self.centre)[1]
        for _ in range(_SIGN_STEPS):
            check_deadline()
            z = np.where(vectors[:, k] < 0, -1.0, 1.0)
            if (np.outer(z, z) == shares).all():
                break
            shares = np.outer(z, z)
            values, vectors = np.linalg.eigh(self.centre + self.radius * shares)
            face = Face(np.ones(n, bool), values[k], vectors[:, : k + 1])
            found.append((Peak(values[k], shares), face))
        return max(found, key=lambda pair: pair[0].value)

    def faces(self) -> tuple[Peak, list[Face]]:
        """Try every pattern in the eigenvector's least certain entries. Fewest rows come first.

        A row that a pattern leaves out is set, as nearly as it can be, to keep the eigenvector.
        """
        centre, radius, k, (peak, whole) = self.centre, self.radius, self.k, self.vertex
        x = np.abs(whole.vectors[:, k])
        doubtful = np.argsort(x / (radius @ x + _FAINT))[:_DOUBTFUL_SIGNS]
        choices = np.array(list(itertools.product((1, -1, 0), repeat=len(doubtful))))
        patterns = np.tile(peak.shares[0], (len(choices), 1))
        patterns[:, doubtful] = choices
        if len(doubtful) == len(x):  # A pattern and its negative name the same vertex.
            patterns = patterns[choices[range(len(choices)), (choices != 0).argmax(axis=1)] > 0]
        patterns = patterns[np.count_nonzero(patterns, axis=1) > k]
        signs, kept = patterns[:, :, None] * patterns[:, None, :], patterns != 0
        above = 2 * (np.abs(centre) + radius).sum(axis=1).max() + _FAINT
        vertices = centre * (signs != 0) + radius * signs + above * ~kept[:, None] * np.eye(len(x))
        check_deadline()
        values, vectors = np.linalg.eigh(vertices)
        vectors = vectors[:, :, : k + 1] * kept[:, :, None]
        found = vectors[:, :, k]
        balance = np.clip(-(found @ centre) / (np.abs(found) @ radius + _FAINT), -1, 1)
        z = np.where(kept, np.where(found < 0, -1, 1), balance)
        members = np.concatenate([signs[kept.all(axis=1)], z[:, :, None] * z[:, None, :]])
        reached = np.linalg.eigvalsh(centre + radius * members)[:, k]
        faces = {kept[p].tobytes(): p for p in np.argsort(values[:, k])}
        ordered = sorted(faces.values(), key=lambda p: (kept[p].sum(), values[p, k]))
        best = Peak(reached.max(), members[reached.argmax()])
        return best, [Face(kept[p], values[p, k], vectors[p]) for p in ordered]

    def eigen(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The centre's eigenvalues on these rows, and its eigenvectors with zeros elsewhere."""
        values, found = np.linalg.eigh(self.centre[rows][:, rows])
        vectors = np.zeros((len(rows), len(values)))
        vectors[rows] = found
        return values, vectors

    def may_meet(self, rows: np.ndarray) -> bool:
        """Whether the eigenvalue may meet the next one, on these rows."""
        values, reach = self.eigen(rows)[0][self.k :], self.radius[rows][:, rows].sum(axis=1).max()
        return len(values) > 1 and bool(values[1] - values[0] < 2 * reach > _FAINT)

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
