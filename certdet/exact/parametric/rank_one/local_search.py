"""Good vertices of a family, by floats. Nothing here is trusted."""

import math
from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from certdet.core.budget import Budget
from certdet.exact import thresholds
from certdet.exact.parametric.rank_one.family import Face
from certdet.exact.parametric.rank_one.floats import FloatFamily

Score = tuple[float, float]
"""The sign of sign · det, and that sign times its logarithm. So scores compare as values do."""


class LocalSearch:
    """Climbs towards the greatest sign · det."""

    def __init__(self, floats: FloatFamily, sign: int, symmetric: bool) -> None:
        self._floats, self._sign, self._symmetric = floats, sign, symmetric
        self._left, self._right = floats.left.mid, floats.right.mid
        self._random = np.random.default_rng(0)

    def best_vertex(self, face: Face, budget: Budget, restarts: int = 0) -> Face:
        """A vertex of the face. While sign · det is negative, it also tries to get across zero."""
        best = self._climb(face, self.preferred(face), budget)
        starts = self._crossings(face) if best[0][0] < 0 else iter(())
        for start in starts:
            if best[0][0] >= 0 or budget.out_of_time:
                break
            if self._score(start) > best[0]:
                best = self._climb(face, start, budget)
        for _ in range(restarts):
            if not budget.out_of_time:
                start = _vertex(face, self._random.normal(size=len(face)))
                best = max(best, self._climb(face, start, budget), key=lambda found: found[0])
        return best[1]

    def preferred(self, face: Face) -> Face:
        """The vertex to which the slopes at the face's centre point."""
        return _vertex(face, self._gains(face))

    def _matrix(self, place: np.ndarray) -> np.ndarray:
        return self._floats.centre.mid + (self._left * place) @ self._right.T

    def _score(self, vertex: Face) -> Score:
        side, size = np.linalg.slogdet(self._matrix(vertex))
        side *= self._sign
        return (side, side * size) if math.isfinite(size) else (0.0, 0.0)

    def _gains(self, place: np.ndarray) -> np.ndarray:
        """The slopes of sign · det over |det|, at the place or, if that is singular, near it."""
        for nudge in (0, 1e-6):
            matrix = self._matrix(place + nudge * self._random.normal(size=len(place)))
            if side := np.linalg.slogdet(matrix)[0]:
                slopes = (self._right * np.linalg.solve(matrix, self._left)).sum(axis=0)
                return np.nan_to_num(self._sign * side * slopes)
        return np.zeros(len(place))

    def _climb(self, face: Face, vertex: Face, budget: Budget) -> tuple[Score, Face]:
        """Flip all terms that would gain alone; or if that loses, the better half, and so on."""
        score = self._score(vertex)
        for _ in range(thresholds.FAMILY_CLIMB_STEPS):
            gains = -vertex * self._gains(vertex) * (face == 0)
            flips = np.argsort(-gains)[: (gains > 0).sum()]
            while len(flips) and not budget.out_of_time:
                trial = vertex.copy()
                trial[flips] *= -1
                if (found := self._score(trial)) > score:
                    score, vertex = found, trial
                    break
                flips = flips[: len(flips) // 2]
            else:
                break
        return score, vertex

    def _crossings(self, face: Face) -> Iterator[Face]:
        """Vertices on paths along which a small eigenvalue or singular value moves most."""
        if self._symmetric:
            yield from self._first_crossing(face)
        try:
            outputs, _, inputs = np.linalg.svd(self._matrix(face))
        except np.linalg.LinAlgError:
            return
        for k in range(1, min(len(inputs), thresholds.CROSSING_DIRECTIONS) + 1):
            pulls = (outputs[:, -k] @ self._left) * (inputs[-k] @ self._right)
            for share in np.linspace(0, 1, thresholds.CROSSING_SAMPLES):
                turned = self._random.random(len(face)) < share
                yield _vertex(face, np.where(turned, pulls, -pulls))

    def _first_crossing(self, face: Face) -> Iterator[Face]:
        """Raising one term takes at most one eigenvalue across zero, so det changes sign there."""

        def raised(count: int) -> Face:
            return _vertex(face, np.where(np.arange(len(face)) < count, 1, -1))

        def negatives(count: int) -> int:
            return int((np.linalg.eigvalsh(self._matrix(raised(count))) < 0).sum())

        first = negatives(0)
        yield raised(0)
        if negatives(len(face)) != first:
            yield raised(bisect_left(range(len(face)), True, key=lambda k: negatives(k) != first))


def _vertex(face: Face, leanings: np.ndarray) -> Face:
    return np.where(face == 0, np.where(leanings > 0, 1, -1), face).astype(np.int8)
