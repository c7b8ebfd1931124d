"""Good vertices by local search in plain floating point. Nothing is proved here."""

import numpy as np

from certdet.core.budget import Budget
from certdet.exact.search.nodes import Incumbent
from certdet.rigorous.faces import FloatFaces

_SWEEPS = 12
_RESTARTS = 12


def _score(parts: FloatFaces, vertex: np.ndarray, sign: int) -> tuple[float, float]:
    """A key that orders vertices roughly by s · det."""
    with np.errstate(all="ignore"):
        side, size = np.linalg.slogdet(parts.vertex(vertex))
    return (sign * side, sign * side * size) if side else (0.0, 0.0)


def climb(parts: FloatFaces, vertex: np.ndarray, sign: int, budget: Budget) -> np.ndarray:
    """Give each row in turn its best ends for the others as they stand, until none moves."""
    vertex = vertex.copy()
    lower, upper = parts.box.lower, parts.box.upper
    with np.errstate(all="ignore"):
        for _ in range(_SWEEPS):
            point = parts.vertex(vertex)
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

    def __init__(self, parts: FloatFaces, sign: int) -> None:
        self._parts, self._sign = parts, sign
        self.budget = Budget()
        """The whole search's, which cuts a long climb short."""
        self._random = np.random.default_rng(0)
        self._calls = self._restarts = 0

    def sometimes(self, state: np.ndarray, leaning: np.ndarray | None, best: Incumbent) -> bool:
        """Climb at the 1st, 2nd, 4th … call and at every 64th. True if `best` improved."""
        self._calls += 1
        due = not self._calls & (self._calls - 1) or not self._calls % 64
        return (due or best.vertex is None) and self._try(state, leaning, best)

    def restart(self, state: np.ndarray, best: Incumbent) -> None:
        """Climb from several random vertices, once in a search."""
        while self._restarts < _RESTARTS and not self.budget.out_of_time:
            self._restarts += 1
            self._try(state, None, best)

    def _try(self, state: np.ndarray, leaning: np.ndarray | None, best: Incumbent) -> bool:
        if leaning is None:
            leaning = self._random.random(state.shape) < 0.5
        vertex = climb(
            self._parts, np.where(state == 0, leaning, state > 0), self._sign, self.budget
        )
        vertex &= best.matrix.views.free
        if best.vertex is not None:
            new, old = (_score(self._parts, x, self._sign) for x in (vertex, best.vertex))
            if new <= old:
                return False
        return best.offer(vertex)
