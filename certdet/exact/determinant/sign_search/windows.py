"""Windows: following a maximiser where two singular values are small.

See docs/theory/sign-search.md.

With two borders, M⁻¹ = [[P, Q], [W, Z]], and nearly all of the cofactors' uncertainty is in the
2 × 2 corner Z. So the search cuts the range of Z into windows, and asks what a maximiser of the
part where the window was opened must look like if its Z lies in one.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from certdet.core.floatbox import FloatBox
from certdet.core.proofs import Floats

_GRID = 4096


@dataclass(frozen=True)
class Window:
    """Bounds on Z, for the borders U (n × 2) and V (2 × n) of M = [[A, U], [V, 0]]."""

    columns: np.ndarray
    rows: np.ndarray
    scales: np.ndarray
    """The row and column exponents of the equilibrated box that the borders are for. Another
    spelling of the same box, or another rounding mode, may equilibrate it differently."""
    movable: np.ndarray
    """The entries that were free when the window was opened."""
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def around(cls, box: FloatBox, centre: np.ndarray, free: np.ndarray) -> Self:
        """An unbounded window, with the last two singular vectors as borders."""
        u, _, v = (np.round(x * _GRID) / _GRID for x in np.linalg.svd(centre))
        far = np.full((2, 2), np.inf)
        return cls(u[:, -2:], v[-2:], np.array([box.rows, box.columns]), free, -far, far)

    def borders(self) -> tuple[Floats, Floats]:
        """U and V in the original box's units, which leave Z as it is."""
        return Floats(self.columns, rows=self.scales[0]), Floats(self.rows, columns=self.scales[1])

    def bordered(self, box: FloatBox, centre: np.ndarray) -> np.ndarray:
        """M, for this A of this equilibrated box. Its Z is the same for any equilibration."""
        n = len(centre)
        point = np.zeros((n + 2, n + 2))
        point[:n, :n] = centre
        point[:n, n:] = np.ldexp(self.columns, (self.scales[0] - box.rows)[:, None])
        point[n:, :n] = np.ldexp(self.rows, self.scales[1] - box.columns)
        return point

    def halves(self, entry: tuple[int, int]) -> tuple[float, Self, Self]:
        """The middle of an entry of Z, and the windows below and above that."""
        low, high = self.low.copy(), self.high.copy()
        low[entry] = high[entry] = middle = float(self.low[entry] + self.high[entry]) / 2
        return middle, replace(self, high=high), replace(self, low=low)

    def to_json(self) -> dict[str, Any]:
        return {
            "borders": (np.vstack([self.columns.T, self.rows]) * _GRID).astype(int).tolist(),
            "scales": self.scales.tolist(),
            "movable": np.packbits(self.movable).tobytes().hex(),
            "window": [x.hex() for x in np.append(self.low, self.high).tolist()],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        borders = np.array(data["borders"]) / _GRID
        n = borders.shape[1]
        movable = np.unpackbits(
            np.frombuffer(bytes.fromhex(data["movable"]), np.uint8), count=n * n
        )
        low, high = np.reshape([float.fromhex(x) for x in data["window"]], (2, 2, 2))
        scales = np.array(data["scales"])
        return cls(borders[:2].T, borders[2:], scales, movable.reshape(n, n) > 0, low, high)
