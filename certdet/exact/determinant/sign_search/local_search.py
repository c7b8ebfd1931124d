"""Good vertices by local search in plain floating point. Nothing is proved here."""

import numpy as np

from certdet.core.budget import Budget
from certdet.core.matrix import IntervalMatrix
from certdet.exact import thresholds
from certdet.rigorous.faces import FloatFaces
from certdet.search.problem import Incumbent


def score(faces: FloatFaces, vertex: np.ndarray, sign: int) -> tuple[float, float]:
    """A key that orders vertices roughly by s · det."""
    with np.errstate(all="ignore"):
        side, size = np.linalg.slogdet(faces.vertex(vertex))
    return (sign * side, sign * side * size) if side else (0.0, 0.0)


def climb(faces: FloatFaces, vertex: np.ndarray, sign: int, budget: Budget) -> np.ndarray:
    """Give each row in turn its best ends for the others as they stand, until none moves."""
    vertex = vertex.copy()
    lower, upper = faces.box.lower, faces.box.upper
    with np.errstate(all="ignore"):
        for _ in range(thresholds.CLIMB_SWEEPS):
            point = faces.vertex(vertex)
            side = np.linalg.slogdet(point)[0]
            if not side:
                # Step off the singular vertex, to have an inverse whose signs mean something.
                point = point + np.cos(np.arange(point.size) ** 2.0).reshape(point.shape) * 2.0**-30
                side = np.linalg.slogdet(point)[0]
                if not side:
                    break
            inverse, before = np.linalg.inv(point), vertex.copy()
            for i in range(len(point)):
                wanted = inverse[:, i] * (sign * side) > 0
                if (wanted == vertex[i]).all():
                    continue
                vertex[i] = wanted
                step = (np.where(wanted, upper[i], lower[i]) - point[i]) @ inverse
                ratio = 1 + step[i]
                if not abs(ratio) > 2.0**-40:
                    break
                inverse -= np.outer(inverse[:, i] / ratio, step)
                side = side if ratio > 0 else -side
            if (vertex == before).all() or budget.out_of_time:
                break
    return vertex


class Climber:
    """Feeds the incumbent of one end, ever more rarely as the search goes on."""

    def __init__(self, matrix: IntervalMatrix, faces: FloatFaces, sign: int) -> None:
        self._free, self._faces, self._sign = matrix.views.free, faces, sign
        self._random = np.random.default_rng(0)
        self._calls = self._restarts = 0

    def sometimes(
        self,
        state: np.ndarray,
        leaning: np.ndarray | None,
        best: Incumbent[np.ndarray],
        budget: Budget,
    ) -> bool:
        """Climb at the 1st, 2nd, 4th … call and at every 64th. True if `best` improved."""
        self._calls += 1
        due = not self._calls & (self._calls - 1) or not self._calls % 64
        return (due or best.point is None) and self._try(state, leaning, best, budget)

    def restart(self, state: np.ndarray, best: Incumbent[np.ndarray], budget: Budget) -> None:
        """Climb from several random vertices, once in a search."""
        while self._restarts < thresholds.CLIMB_RESTARTS and not budget.out_of_time:
            self._restarts += 1
            self._try(state, None, best, budget)

    def _try(
        self,
        state: np.ndarray,
        leaning: np.ndarray | None,
        best: Incumbent[np.ndarray],
        budget: Budget,
    ) -> bool:
        if leaning is None:
            leaning = self._random.random(state.shape) < 0.5
        start = np.where(state == 0, leaning, state > 0)
        vertex = climb(self._faces, start, self._sign, budget) & self._free
        if best.point is not None:
            new, old = (score(self._faces, x, self._sign) for x in (vertex, best.point))
            if new <= old:
                return False
        return best.offer(vertex)
