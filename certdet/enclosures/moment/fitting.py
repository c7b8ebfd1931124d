"""Good hints for the moment bound, in plain floating point. Nothing is proved here.

Each entry's sign is relaxed to a unit vector, so a member becomes a stack of k matrices, of which
the first is its mean. The vectors climb to make the bound large, while the transform and the rows'
weights descend to make it small.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from certdet.core.budget import check_deadline, current_budget
from certdet.rigorous.arrays import Ball
from certdet.rigorous.moments import Proposal

_RANK = 6
_PULL, _MOMENTUM, _RATE = 0.4, 0.75, 0.35
"""Measured on random boxes of orders 20 to 50. With larger steps the widest boxes oscillate."""
_END_PULL, _END_MOMENTUM, _END_RATE, _DAMPING = 0.2, 0.7, 5.0, 20
"""The same for one end, on orders 20 to 100. Its weights settle the more slowly, the less
the members vary, so their rate falls with that variance."""
_STEPS_PER_END_STEP = 3
"""A step for one end costs as much as so many for the magnitude."""
_MOST_SPREAD = 1.9
"""From a spread of 2 on, no centre lowers the bound."""
_RIDGE = 2.0**-10
"""This share of the radii's variance is added, so that a vertex too determines its ball."""
_LAST_LENGTHS = np.geomspace(2.0**-9, 1 - 2.0**-11, 40)
_LARGEST_TRANSFORM = 2.0**64
_QUICK_ORDER = 64


class Fit(NamedTuple):
    """The state of a fit, from which one for a similar box can start."""

    transform: np.ndarray
    weights: np.ndarray
    directions: np.ndarray
    centre: float | None = None

    @property
    def spreads(self) -> np.ndarray:
        """The standard deviation of each entry's sign, and a little more."""
        return np.sqrt(1 + 2.0**-10 - self.directions[0] ** 2)

    @property
    def proposal(self) -> Proposal:
        centres = None if self.centre is None else self.centre / self.weights
        return Proposal(self.transform, centres, self.directions)


class Relaxation:
    """The relaxed problem for one equilibrated box. With `tied`, an end's fit is symmetric."""

    def __init__(self, box: Ball, tied: bool = False) -> None:
        self._box, self._n, self._tied = box, len(box), tied
        self._random = np.random.default_rng(0)

    def proposals(self, steps: int) -> Iterator[Proposal]:
        """One for |det|, and then one for each end that may gain from a centre."""
        fit = self.for_magnitude(steps)
        yield fit.proposal
        mean = self._stack(fit.weights, fit.directions)[0] @ fit.transform
        if self._n == 1 or not self._n - np.linalg.norm(mean, "nuc") < _MOST_SPREAD:
            return
        # The end nearer zero has more to gain, so it goes first.
        nearer = -1 if np.linalg.slogdet(mean)[0] > 0 else 1
        for sign in (nearer, -nearer):
            if self._n > _QUICK_ORDER and current_budget().out_of_time:
                return
            yield self.for_one_end(sign, fit, steps // _STEPS_PER_END_STEP + 1).proposal

    def _stack(self, weights: np.ndarray, directions: np.ndarray) -> np.ndarray:
        stack = directions * (self._box.rad * weights[:, None])
        stack[0] += self._box.mid * weights[:, None]
        return stack

    def _towards(self, vectors: np.ndarray, shares: np.ndarray | float) -> np.ndarray:
        """Unit vectors along these. A tied pair gets their sum, with such shares."""
        if self._tied:
            vectors = vectors * shares
            vectors = vectors + vectors.swapaxes(1, 2)
        return _unit(vectors)

    def _steps(self, count: int) -> Iterator[int]:
        """Up to so many. A large box's fit ends with the time, and what it has is then proved."""
        for step in range(count):
            yield step
            if self._n > _QUICK_ORDER:
                check_deadline()
                if step >= 8 and current_budget().out_of_time:
                    return

    def for_magnitude(self, steps: int) -> Fit:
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
            weights = weights * _reweighting(_RATE * (_row_squares(image, n) - 1).clip(-1, 1))
        return Fit(transform, weights, directions)

    def for_one_end(self, sign: int, start: Fit, steps: int) -> Fit:
        """Ascent on the bound for sign · det. Each step takes the best ball for the moments.

        Raises LinAlgError if the box is too near to one that has only singular members.
        """
        n, (transform, weights, directions, centre) = self._n, start
        shaking = (0.3 if centre is None else 0.05) * self._random.normal(size=directions.shape)
        directions = before = self._towards(directions + shaking, 1)
        side, found = np.linalg.slogdet(transform)[0], start
        for _ in self._steps(steps):
            image = self._stack(weights, directions).reshape(-1, n) @ transform
            ridges = _RIDGE * (self._box.rad * weights[:, None]) ** 2
            second = image.T @ image + (transform.T * ridges.sum(axis=0)) @ transform
            whitening = np.linalg.inv(np.linalg.cholesky(second)).T
            left, values, right = np.linalg.svd(image[:n] @ whitening)
            if sign * side * np.linalg.det(left @ right) > 0:
                values[-1], right[-1] = -values[-1], -right[-1]
            centre, lengths = _best_ball(values)
            change = whitening @ (right.T * lengths) @ left.T
            transform, image, side = transform @ change, image @ change, -sign
            found = Fit(transform, weights, directions, centre)
            image[:n].flat[:: n + 1] -= centre
            # With the best weights, a row's share of the ball is its share of each direction.
            rows = _row_squares(image, n) + ridges @ (transform * transform).sum(axis=1)
            rows += centre * image[:n].diagonal() - left**2 @ (
                lengths * (lengths - centre * values)
            )
            slopes = (image @ transform.T).reshape(-1, n, n)
            pull = self._towards(slopes, self._box.rad * weights[:, None]) - directions
            moved = directions + _END_PULL * pull + _END_MOMENTUM * (directions - before)
            directions, before = _unit(moved), directions
            rate = _END_RATE / (1 + _DAMPING * (1 - values @ values / n))
            weights = weights * _reweighting((rate * rows).clip(-1, 1))
        return found


def _best_ball(values: np.ndarray) -> tuple[float, np.ndarray]:
    """The centre α, and the lengths d that the image gets along the whitened mean's directions.

    For the mean's signed singular values σ, each d solves d² − ασd = 1 − α. The last one, t, is
    found on a grid, so that the image's trace is that of the ball's extreme matrix. A root below
    the last σ shows a regular box. Then α stays at 1, and a larger t serves the bound on the trace.
    """
    others, t = values[:-1], _LAST_LENGTHS
    last = np.minimum(values[-1], t)
    lack = len(others) - _lengths(((1 - t * t) / (1 - last * t))[:, None], others) @ others
    excess = np.log(
        t * t * (1 - last * last) / (1 - last * t) / np.maximum(lack, 2.0**-100) + 2.0**-100
    )
    k = int(np.append(excess[:-1] > 0, True).argmax())
    root = np.exp(np.interp(0, excess[max(k - 1, 0) : k + 1], np.log(t[max(k - 1, 0) : k + 1])))
    root = max(root, values[-1] / 2)
    centre = (1 - root * root) / (1 - min(values[-1], root) * root)
    return float(centre), np.append(_lengths(centre, others), root)


def _lengths(centre: np.ndarray, values: np.ndarray) -> np.ndarray:
    half = centre * values / 2
    return half + np.sqrt(half * half + np.maximum(1 - centre, 2.0**-100))


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.sqrt(np.einsum("kij,kij->ij", vectors, vectors) + 2.0**-900)


def _row_squares(image: np.ndarray, n: int) -> np.ndarray:
    return np.einsum("ij,ij->i", image, image).reshape(-1, n).sum(axis=0)


def _reweighting(excess: np.ndarray) -> np.ndarray:
    return np.exp(-excess / 2)
