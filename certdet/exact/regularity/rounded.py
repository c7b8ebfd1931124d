"""A box's midpoint and radius in binary64, for tests that hold in every rounding mode."""

import numpy as np

from certdet.core.matrix import IntervalMatrix

LARGEST = 2.0**100
"""A proposed vector or matrix is trusted below this, where no sum of products can overflow."""

TINY = 2.0**-700
"""More than all underflow in such sums."""


def midpoint_and_radius(matrix: IntervalMatrix) -> tuple[np.ndarray, np.ndarray]:
    """C and R for the scaled box, with room for rounding.

    Every scaled member lies within R - γ|C| of C, with γ = (n + 2) 2^-52. So R also covers the
    error of a computed product with C. The entries are at most about 1.
    """
    box = matrix.views.scaled
    with np.errstate(all="ignore"):
        middle = (box.lower + box.upper) / 2
        radius = np.maximum(box.upper - middle, middle - box.lower)
        return middle, (radius + allowance(matrix.order) * np.abs(middle)) * (1 + allowance(0))


def allowance(order: int) -> float:
    """More than the relative error of three nested sums of so many nonnegative terms."""
    return (order + 4) * 2.0**-50


def inverse_of(point: np.ndarray) -> np.ndarray | None:
    """An approximate inverse, unless it is huge."""
    try:
        inverse = np.linalg.inv(point)
    except np.linalg.LinAlgError:
        return None
    return inverse if np.abs(inverse).max() < LARGEST else None


def signs_of(values: np.ndarray) -> np.ndarray:
    """-1 for a negative entry, and else 1."""
    return np.where(values < 0, -1, 1)
