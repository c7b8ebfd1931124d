"""Local search for the nearest singular point of a model. These floats prove nothing.

A point is a factor t and shares u in [-1, 1]: parameter k is its midpoint plus t·u[k] radii.
"""

import numpy as np

from certdet.core.budget import Budget
from certdet.core.models.arithmetic import Floats
from certdet.core.models.matrix import ParametricMatrix
from certdet.exact import thresholds

_STEP = 2.0**-22
"""Of the entries' difference quotients. The factor's error is of the second order in it."""
_SAMPLES = 16
_LARGEST_LOG = 300


class _Lost(Exception):
    """Floats give no value here, or the time is up."""


class Descent:
    """The determinant over that at the midpoint, and its slopes in the shares."""

    def __init__(self, model: ParametricMatrix, mid: np.ndarray, rad: np.ndarray) -> None:
        self._parts, self._mid, self._rad = model.expressions, mid, rad
        self._rows, self._columns, self._steps = np.array(self._parts.entries).T
        with np.errstate(all="ignore"):
            self._sign, self._log = np.linalg.slogdet(self._matrix(self._entries(0 * mid[:, None])))

    def _entries(self, moves: np.ndarray) -> np.ndarray:
        """A row for each entry, and a column for each column of moves, which are in radii."""
        points = self._mid[:, None] + self._rad[:, None] * moves
        values = self._parts.graph.evaluate(Floats(), list(points))
        entries = np.empty((len(self._steps), moves.shape[1]))
        for k, step in enumerate(self._steps):
            entries[k] = values[step]
        return entries

    def _matrix(self, entries: np.ndarray) -> np.ndarray:
        matrix = np.zeros((self._parts.order,) * 2)
        matrix[self._rows, self._columns] = entries[:, 0]
        return matrix

    def _ratio(self, matrix: np.ndarray) -> float:
        sign, log = np.linalg.slogdet(matrix)
        if np.isnan(value := sign * self._sign * np.exp(np.minimum(log - self._log, _LARGEST_LOG))):
            raise _Lost
        return float(value)

    def _value(self, factor: float, shares: np.ndarray) -> float:
        return self._ratio(self._matrix(self._entries(factor * shares[:, None])))

    def _with_slopes(self, factor: float, shares: np.ndarray) -> tuple[float, np.ndarray]:
        """The value, and the slopes of its logarithm. Each difference is taken inward."""
        steps = np.where(shares > 0, -_STEP, _STEP)
        moves = shares[:, None] + np.hstack([0 * steps[:, None], np.diag(steps)])
        entries = self._entries(factor * moves)
        try:
            inverse = np.linalg.inv(matrix := self._matrix(entries))
        except np.linalg.LinAlgError:
            raise _Lost from None
        slopes = inverse[self._columns, self._rows] @ (entries[:, 1:] - entries[:, :1]) / steps
        if not np.isfinite(slopes).all():
            raise _Lost
        return self._ratio(matrix), slopes

    @np.errstate(all="ignore")
    def nearest(
        self, factor: float, shares: np.ndarray, budget: Budget
    ) -> tuple[float, np.ndarray]:
        """From a point that is about singular, one with a factor that is locally least.

        Each round minimises the determinant at this factor, and goes back along the ray to the
        first zero on it. The rounds converge quadratically to a simple zero.
        """
        try:
            for _ in range(thresholds.MARGIN_DESCENTS):
                lowest = self._minimised(factor, shares, budget)
                if (root := self._first_zero(factor, lowest)) is None:
                    break
                size = np.abs(lowest).max()
                before, factor, shares = factor, root * size, lowest / size
                if factor > before * (1 - 2.0**-44):
                    break
        except _Lost:
            pass
        return factor, shares

    def _minimised(self, factor: float, shares: np.ndarray, budget: Budget) -> np.ndarray:
        from scipy.optimize import minimize

        def objective(point: np.ndarray, scale: float = 1.0) -> tuple[float, np.ndarray]:
            if budget.out_of_time:
                raise _Lost
            try:
                value, slopes = self._with_slopes(factor, point)
            except _Lost:  # It is exactly singular in floats.
                value, slopes = self._with_slopes(factor * (1 - 2.0**-30), point)
            return value / scale, value / scale * slopes

        scale = np.abs(objective(shares)[1]).max() or 1.0
        limits = {"maxfun": thresholds.MARGIN_DESCENT_VALUES, "ftol": 1e-14, "gtol": 1e-9}
        bounds = [(-1, 1)] * len(shares)
        return minimize(
            objective, shares, scale, "L-BFGS-B", True, None, None, bounds, options=limits
        ).x

    def _first_zero(self, factor: float, shares: np.ndarray) -> float | None:
        from scipy.optimize import brentq

        for k in range(1, _SAMPLES + 1):
            low, high = factor * (k - 1) / _SAMPLES, factor * k / _SAMPLES
            if self._value(high, shares) <= 0:
                return brentq(self._value, low, high, (shares,), xtol=1e-300, disp=False) or None
        return None

    @np.errstate(all="ignore")
    def resolves(self, factor: float) -> bool:
        """Whether the difference quotients at this factor keep some digits in each parameter."""
        kept = factor * self._rad * _STEP > np.abs(self._mid) * 2.0**-40
        return bool(kept[self._rad != 0].all())

    @np.errstate(all="ignore")
    def falls(self, factor: float, shares: np.ndarray) -> np.ndarray | None:
        """How much of the fall of the determinant each parameter causes, just before this zero."""
        try:
            slopes = self._with_slopes(factor * (1 - 2.0**-16), shares)[1]
        except _Lost:
            return None
        return np.maximum(-slopes * shares, 0)
