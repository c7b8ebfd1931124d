"""A box in binary64, for the floating tests of regularity."""

import numpy as np

from certdet.core.matrix import IntervalMatrix
from certdet.rigorous.arrays import IntervalArray


def midpoint_and_radius(matrix: IntervalMatrix) -> tuple[np.ndarray, np.ndarray]:
    """C and R, of at most about 1, with every member of the scaled box within R of C."""
    box = matrix.views.scaled
    with np.errstate(all="ignore"):
        ball = IntervalArray(box.lower, box.upper).ball()
    return ball.mid, ball.rad


def signs_of(values: np.ndarray) -> np.ndarray:
    """-1 for a negative entry, and else 1."""
    return np.where(values < 0, -1, 1)
