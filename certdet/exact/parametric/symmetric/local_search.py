"""Good members by floating local search. Nothing here is trusted: the caller evaluates exactly."""

import numpy as np

from certdet.core.budget import Budget
from certdet.exact.parametric.symmetric.subbox import SubBox


class LocalSearch:
    """s · det over a symmetric box, with each entry's place in its range as a number in [0, 1]."""

    def __init__(self, box: SubBox, sign: int) -> None:
        scaled = box.matrix.views.scaled
        self.box, self.sign = box, sign
        self.lower = scaled.lower
        self.width = np.where(box.free, scaled.upper - scaled.lower, 0.0)
        self._random = np.random.default_rng(0)
        self._top = -2.0, 0.0
        self.repeats = 0
        """How many of all the climbs so far have ended at the greatest height."""

    def best_member(self, budget: Budget, restarts: int = 0) -> SubBox:
        """The best member from a climb that starts at the midpoint, or from random starts."""
        shape = self.lower.shape
        starts = (self._mirrored(self._random.random(shape)) for _ in range(restarts))
        best, top = np.zeros(shape), (-2.0, 0.0)
        with np.errstate(all="ignore"):
            for start in starts if restarts else [np.full(shape, 0.5)]:
                places = self._climb(start, budget)
                if (height := self._height(places)) > top:
                    best, top = places, height
                self._count(height)
                if budget.out_of_time:
                    break
        places = np.where(self.width > 0, np.round(best * 2**20) / 2**20, 0)
        return self.box.at(self._mirrored(places))

    def _count(self, height: tuple[float, float]) -> None:
        if height[0] == self._top[0] and abs(height[1] - self._top[1]) < 2.0**-30:
            self.repeats += 1
        elif height > self._top:
            self._top, self.repeats = height, 1

    @staticmethod
    def _mirrored(values: np.ndarray) -> np.ndarray:
        return np.triu(values) + np.triu(values, 1).T

    def _height(self, places: np.ndarray) -> tuple[float, float]:
        """A key that sorts as s · det does."""
        sign, logarithm = np.linalg.slogdet(self.lower + self.width * places)
        return (self.sign * sign, self.sign * sign * logarithm) if sign else (0.0, 0.0)

    def _parabolas(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Moving one entry by τ adds a positive multiple of slope · τ + bend · τ² to s · det."""
        point = self.lower + self.width * places
        sign = np.linalg.slogdet(point)[0]
        if not sign:
            point = point + 2.0**-30 * self._random.standard_normal(point.shape)
            sign = np.linalg.slogdet(point)[0]
        inverse = np.linalg.inv(point)
        half, diagonal = self.width * inverse.T, np.diag(inverse)
        slope = half + half.T - np.diag(np.diag(half))
        bend = half * half.T - self.width * self.width.T * np.outer(diagonal, diagonal)
        np.fill_diagonal(bend, 0.0)
        return self.sign * sign * slope, self.sign * sign * bend

    def _climb(self, places: np.ndarray, budget: Budget) -> np.ndarray:
        """Move every entry to its own best place, or as many of the most useful as gain."""
        height, count = self._height(places), places.size
        for _ in range(40 + 4 * len(places)):
            slope, bend = self._parabolas(places)
            peak = np.clip(places - slope / np.where(bend < 0, 2 * bend, np.inf), 0, 1)
            end = (slope + bend * (1 - 2 * places) > 0).astype(float)
            goal = np.nan_to_num(np.where(bend < 0, peak, end))
            gain = np.nan_to_num((goal - places) * (slope + bend * (goal - places)))
            if budget.out_of_time or not gain.max() > 2.0**-30 * np.abs(slope).max():
                break
            ranked = np.sort(gain[gain > 0])[::-1]
            count = min(2 * count, len(ranked))
            while count:
                moved = self._mirrored(np.where(gain >= ranked[count - 1], goal, places))
                if (reached := self._height(moved)) > height:
                    places, height = moved, reached
                    break
                count //= 2
            if not count:
                break
        return places
