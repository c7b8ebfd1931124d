"""Good hints for the moment bound, in plain floating point. Nothing is proved here.

Each entry's sign is relaxed to a unit vector, so a member becomes a stack of k matrices, of which
the first is its mean. The vectors climb to make the bound large, while the transform and the rows'
weights descend to make it small.
"""

from collections.abc import Iterator

import numpy as np

from certdet.core.budget import check_deadline, current_budget
from certdet.rigorous.arrays import Ball
from certdet.rigorous.moments import Proposal

_RANK = 6
_PULL, _MOMENTUM, _RATE = 0.4, 0.75, 0.35
"""Measured on random boxes of orders 20 to 50. With larger steps the widest boxes oscillate."""
_MOST_SPREAD = 1.6
"""From a spread of 2 on, no centre lowers the bound, and near that the fit is unstable."""
_LARGEST_TRANSFORM = 2.0**64
_QUICK_ORDER = 64


class Relaxation:
    """The relaxed problem for one equilibrated box."""

    def __init__(self, box: Ball) -> None:
        self._box, self._n = box, len(box)
        self._random = np.random.default_rng(0)

    def proposals(self, steps: int) -> Iterator[Proposal]:
        """One for |det|, and then one for each end that may gain from a centre."""
        transform, weights, directions = self._for_magnitude(steps)
        yield Proposal(transform, None, directions)
        left, values, right = np.linalg.svd(self._stack(weights, directions)[0] @ transform)
        spread = self._n - values.sum()
        if self._n == 1 or not spread < _MOST_SPREAD:
            return
        # The two orientations of the transform serve the two ends. The first has more to gain.
        for turn in (1, -1):
            if self._n > _QUICK_ORDER and current_budget().out_of_time:
                return
            turned = transform @ (right.T * np.append(np.ones(self._n - 1), turn)) @ left.T
            start = _unit(directions + 0.3 * self._random.normal(size=directions.shape))
            if found := self._for_one_end(turned, weights, start, steps, 0.8 / (1 + spread)):
                yield found

    def _stack(self, weights: np.ndarray, directions: np.ndarray) -> np.ndarray:
        stack = directions * (self._box.rad * weights[:, None])
        stack[0] += self._box.mid * weights[:, None]
        return stack

    def _steps(self, count: int) -> Iterator[int]:
        """Up to so many. A large box's fit ends with the time, and what it has is then proved."""
        for step in range(count):
            yield step
            if self._n > _QUICK_ORDER:
                check_deadline()
                if step >= 8 and current_budget().out_of_time:
                    return

    def _for_magnitude(self, steps: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Ascent on log det of the second moment, which the transform keeps at I."""
        n, box = self._n, self._box
        ridge = np.diag(np.linalg.norm(box.rad, axis=0) + 2.0**-50)
        transform = np.linalg.inv(np.linalg.qr(np.vstack([box.mid, ridge]), mode="r"))
        directions = before = _unit(self._random.normal(size=(_RANK, n, n)))
        weights = np.ones(n)
        for _ in self._steps(steps):
            image = self._stack(weights, directions).reshape(-1, n) @ transform
            change = np.linalg.inv(np.linalg.cholesky(image.T @ image + 2.0**-40 * np.eye(n))).T
            if not np.abs(better := transform @ change).max() < _LARGEST_TRANSFORM:
                break
            transform, image = better, image @ change
            pull = _unit((image @ transform.T).reshape(-1, n, n)) - directions
            moved = directions + _PULL * pull + _MOMENTUM * (directions - before)
            directions, before = _unit(moved), directions
            weights = weights * _reweighting(_row_squares(image, n) - 1)
        return transform, weights, directions

    def _for_one_end(
        self,
        transform: np.ndarray,
        weights: np.ndarray,
        directions: np.ndarray,
        steps: int,
        pull: float,
    ) -> Proposal | None:
        """Bring the image to diag(x, y, …, y), with the centre x + y. Its end is −x·yⁿ⁻¹."""
        n, unit, found = self._n, np.eye(self._n), None
        for _ in self._steps(steps):
            image = self._stack(weights, directions).reshape(-1, n) @ transform
            second, mean = image.T @ image, image[:n].trace() / n
            variance = np.maximum(second.trace() / n - mean * mean, 0)
            x, y = mean - np.sqrt(variance * (n - 1)), mean + np.sqrt(variance / (n - 1))
            if not (y > 0 and np.abs(transform).max() < _LARGEST_TRANSFORM):
                break
            if x > y / n:  # Only for a smaller x is this matrix the ball's extreme.
                v = np.linalg.svd(image[:n])[2][-1]
                transform = transform - (1 - 0.6 * y / (n * x)) * np.outer(transform @ v, v)
                continue
            centre = max(x + y, y / 1024)
            found, level = Proposal(transform, centre / weights, directions), y * (y - centre)
            slope = (second - centre * image[:n].T - level * unit) / (y * y)
            rows = (_row_squares(image, n) - centre * image[:n].diagonal() - level) / (y * y)
            image[:n] -= centre * unit
            wanted = _unit((image @ transform.T).reshape(-1, n, n))
            directions = _unit(directions + pull * (wanted - directions))
            rate = _RATE / max(1, np.abs(slope).sum(axis=1).max() / 4)
            transform = (transform - rate * transform @ slope) / y
            weights = weights * _reweighting(rows)
        return found


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.sqrt(np.einsum("kij,kij->ij", vectors, vectors) + 2.0**-900)


def _row_squares(image: np.ndarray, n: int) -> np.ndarray:
    return np.einsum("ij,ij->i", image, image).reshape(-1, n).sum(axis=0)


def _reweighting(excess: np.ndarray) -> np.ndarray:
    return np.exp(-_RATE / 2 * excess.clip(-1, 1))
