"""The faces of a box, in floating point. A face is the part where some entries are held at ends.

A *state* names a face. It has -1 for an entry at its lower end, 1 at its upper end, and 0 if free.
"""

import numpy as np

from certdet.core.floatbox import sum_down
from certdet.core.matrix import IntervalMatrix


class FloatFaces:
    """Gives a centre and a radius that cover any part of the equilibrated box."""

    def __init__(self, matrix: IntervalMatrix) -> None:
        self.box = box = matrix.views.scaled
        with np.errstate(under="ignore"):
            self._centre = (box.lower + box.upper) / 2
            self._radius = -np.minimum(
                sum_down(self._centre, -box.upper), sum_down(box.lower, -self._centre)
            )

    def covering(self) -> tuple[np.ndarray, np.ndarray]:
        """The whole box. The centre is within the slack and one rounding of the exact midpoint."""
        return self._centre, self._radius

    def midrad(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The part in which entries are held as a node's `state` says."""
        free, ends = state == 0, self.vertex(state > 0)
        return np.where(free, self._centre, ends), np.where(free, self._radius, self.box.slack)

    def vertex(self, at_upper: np.ndarray) -> np.ndarray:
        """A vertex, to within the box's slack."""
        return np.where(at_upper, self.box.upper, self.box.lower)


def faint_count(state: np.ndarray, radius: np.ndarray) -> int:
    """How many free entries are far narrower than the widest in their row, or in the part.

    They make near ties, which only the signs of their cofactors can settle.
    """
    free = state == 0
    widest = np.where(free, radius, 0).max(axis=1, keepdims=True)
    return int((free & ((radius < widest / 8) | (radius < widest.max() / 2**24))).sum())


def root_state(matrix: IntervalMatrix) -> np.ndarray:
    """The state of the whole box."""
    return np.where(matrix.views.free, np.int8(0), np.int8(-1))
