"""Arrays of intervals, by their ends (IntervalArray) or by midpoint and radius (Ball)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from certdet.rigorous.rounding import (
    UNIT,
    down,
    in_range,
    inflate,
    matmul,
    product_error,
    up,
    upper_product,
)


@dataclass(frozen=True)
class IntervalArray:
    """The arrays between `lower` and `upper`. Operators act entry by entry, and broadcast."""

    lower: np.ndarray
    upper: np.ndarray

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, index: Any) -> "IntervalArray":
        return IntervalArray(self.lower[index], self.upper[index])

    def __sub__(self, other: "IntervalArray") -> "IntervalArray":
        return IntervalArray(down(self.lower - other.upper), up(self.upper - other.lower))

    def __mul__(self, other: "IntervalArray") -> "IntervalArray":
        return self._corners(np.multiply, other)

    def __truediv__(self, other: "IntervalArray") -> "IntervalArray":
        """The caller makes sure that no divisor holds 0."""
        return self._corners(np.divide, other)

    def _corners(self, operation: np.ufunc, other: "IntervalArray") -> "IntervalArray":
        a, b = operation(self.lower, other.lower), operation(self.lower, other.upper)
        c, d = operation(self.upper, other.lower), operation(self.upper, other.upper)
        return IntervalArray(
            down(np.minimum(np.minimum(a, b), np.minimum(c, d))),
            up(np.maximum(np.maximum(a, b), np.maximum(c, d))),
        )

    @property
    def magnitude(self) -> np.ndarray:
        return np.maximum(-self.lower, self.upper)

    @property
    def mignitude(self) -> np.ndarray:
        """The distance of each interval from 0."""
        return np.maximum(np.maximum(self.lower, -self.upper), 0)

    def ball(self) -> "Ball":
        """A ball around the box. Points stay points."""
        in_range(self.magnitude)
        mid = self.lower + (self.upper - self.lower) / 2
        # A difference of floats is exact where it is subnormal, so its error is relative.
        return Ball(mid, np.maximum(mid - self.lower, self.upper - mid) * (1 + 4 * UNIT))


@dataclass(frozen=True)
class Ball:
    """The arrays within `rad` of `mid`."""

    mid: np.ndarray
    rad: np.ndarray

    @classmethod
    def point(cls, mid: np.ndarray) -> "Ball":
        return cls(mid, np.zeros(mid.shape))

    def __len__(self) -> int:
        return len(self.mid)

    def __getitem__(self, index: Any) -> "Ball":
        return Ball(self.mid[index], self.rad[index])

    def __add__(self, other: "Ball") -> "Ball":
        mid = self.mid + other.mid
        return Ball(mid, inflate(self.rad + other.rad + UNIT * in_range(np.abs(mid)), 3))

    def __neg__(self) -> "Ball":
        return Ball(-self.mid, self.rad)

    def __matmul__(self, other: "Ball") -> "Ball":
        return times(self.mid, other).widened(upper_product(self.rad, other.magnitude))

    @property
    def T(self) -> "Ball":
        return Ball(self.mid.T, self.rad.T)

    @property
    def magnitude(self) -> np.ndarray:
        return inflate(np.abs(self.mid) + self.rad, 1)

    def widened(self, extra: np.ndarray) -> "Ball":
        return Ball(self.mid, inflate(self.rad + extra, 1))

    def ends(self) -> IntervalArray:
        return IntervalArray(down(self.mid - self.rad), up(self.mid + self.rad))


def times(point: np.ndarray, ball: Ball) -> Ball:
    """Enclose `point @ ball`. The radius is in range only if no partial sum overflowed."""
    spread = inflate(ball.rad + product_error(point.shape[-1]) * np.abs(ball.mid), 2)
    return Ball(matmul(point, ball.mid), upper_product(np.abs(point), spread))


def sharp_times(point: np.ndarray, ball: Ball) -> Ball:
    """As `times`, with about 20 more bits, at three times the cost.

    Cut each row of one factor and each column of the other to b bits below its largest entry,
    where n·4^b ≤ 2^53. Every partial sum in the product of these heads is an integer of at most
    53 bits times one power of two, so it is exact. Only the small tails are rounded.
    """
    bits = (53 - point.shape[-1].bit_length()) // 2
    left, right = _head(point, bits, axis=1), _head(ball.mid, bits, axis=0)
    tails = times(point, Ball(ball.mid - right, ball.rad)) + times(point - left, Ball.point(right))
    return Ball.point(matmul(left, right)) + tails


def _head(values: np.ndarray, bits: int, axis: int) -> np.ndarray:
    largest = in_range(np.abs(values)).max(axis=axis, keepdims=True)
    step = np.ldexp(1.0, np.maximum(np.frexp(largest)[1], -400) - bits)
    return np.trunc(values / step) * step
