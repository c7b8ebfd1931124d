"""What a Taylor model tells about the maximum over its box.

All is in binary64, with the boxes' axis first, for a model that has no constant term and is scaled
so that its coefficients and remainder are at most about 1. Nothing here tracks single roundings:
each formula is a short sum of those numbers, and is given `_SLOP` times their magnitudes.
"""

from typing import NamedTuple

import numpy as np

from certdet.rigorous.rounding import TINY

SHARES = 1 << 16
"""A range is narrowed by whole multiples of its width over this number."""
_SLOP = 2.0**-22
_SWEEPS = 2


class Separable(NamedTuple):
    """The function is at most base + Σ (slopes · s + curves · s²), for s = t - point.

    `squares` is a matrix W for each box. The bound gives up the term -|Wᵀs|², which lets it be
    attained at an inner maximum.
    """

    point: np.ndarray
    squares: np.ndarray
    base: np.ndarray
    slopes: np.ndarray
    curves: np.ndarray

    def peaks(self) -> np.ndarray:
        """The greatest value of each variable's term."""
        return _peak(self.slopes, self.curves, -1 - self.point, 1 - self.point)


class Quadratics:
    """Functions g·t + tᵀHt/2 + r(t) on [-1, 1]^K, where r has the size `rest`."""

    def __init__(self, gradient: np.ndarray, hessian: np.ndarray, rest: np.ndarray) -> None:
        count = gradient.shape[1]
        self.gradient, self.hessian = gradient, hessian
        self.remainder, self.slope_errors = rest[:, 0], rest[:, 1 : 1 + count]
        self._curve_errors = rest[:, 1 + count :]
        self._diagonal = np.einsum("bkk->bk", hessian)
        self.couplings = abs(hessian).sum(axis=2)
        self.point, squares = self._maximiser()
        """Where the polynomial is greatest, as far as a local search finds."""
        at_point = self._separable(self.point, squares)
        central = self._separable(np.zeros_like(self.point), np.zeros_like(squares))
        bounds = [x.base + x.peaks().sum(axis=1) for x in (at_point, central)]
        better = bounds[0] <= bounds[1]
        self.bound = np.where(better, *bounds)
        self.separable = Separable(
            *(np.where(better, x.T, y.T).T for x, y in zip(at_point, central, strict=True))
        )

    def _slopes_at(self, t: np.ndarray) -> np.ndarray:
        return self.gradient + np.einsum("bjk,bk->bj", self.hessian, t)

    def _value_at(self, t: np.ndarray) -> np.ndarray:
        return ((self.gradient + self._slopes_at(t)) * t).sum(axis=1) / 2

    def _maximiser(self) -> tuple[np.ndarray, np.ndarray]:
        """Ascent along each variable in turn, and Newton's step in those that end up inside."""
        t, squares = np.zeros_like(self.gradient), np.zeros_like(self.hessian)
        if not self.hessian.any():
            return np.sign(self.gradient), squares
        concave = self._diagonal < -TINY
        for _ in range(2):
            for k in list(range(t.shape[1])) * _SWEEPS:
                t[:, k] = 0
                slope = self.gradient[:, k] + np.einsum("bk,bk->b", self.hessian[:, k], t)
                crest = np.minimum(np.maximum(slope / -self._diagonal[:, k], -1), 1)
                t[:, k] = np.where(concave[:, k], crest, np.copysign(1, slope))
            inside = abs(t) < 1
            squares[:] = 0
            if not (some := inside.sum(axis=1) > 1).any():
                break
            moved = t.copy()
            step, squares[some] = _newton(
                self.hessian[some], self._slopes_at(t)[some], inside[some]
            )
            moved[some] = np.clip(t[some] + step, -1, 1)
            t = np.where((self._value_at(moved) > self._value_at(t))[:, None], moved, t)
        return t, squares

    def _separable(self, point: np.ndarray, squares: np.ndarray) -> Separable:
        """A cross term is at most a mean of two squares, or 0 if the point fixes its sign."""
        rest = self.hessian / 2 + squares @ squares.swapaxes(1, 2)
        side = np.trunc(point)
        cross = np.where(side[:, :, None] * side[:, None, :] * rest < 0, 0, abs(rest))
        diagonal = np.einsum("bkk->bk", rest)
        curves = diagonal + cross.sum(axis=2) - np.einsum("bkk->bk", cross)
        size = (abs(self.gradient) + self.couplings + abs(squares).sum(axis=1) ** 2).sum(axis=1)
        base = self._value_at(point) + self.remainder + _SLOP * (size + self.remainder) + TINY
        return Separable(point, squares, base, self._slopes_at(point), curves)

    def convex(self) -> np.ndarray:
        """Whether the function is convex in each variable."""
        return self._diagonal / 2 > self._curve_errors * (1 + _SLOP) + TINY

    def narrowed(self, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each range's new ends, in SHARES. If the function passes `level`, it does so there.

        A slab at an end is dropped if the function stays below the level on it, or rises inwards.
        """
        low = np.maximum(self._rising(1), self._below(1, level))
        high = SHARES - np.maximum(self._rising(-1), self._below(-1, level))
        return np.minimum(low, high), high

    def _rising(self, side: int) -> np.ndarray:
        """How far from the end -side the slope surely has the sign `side`."""
        size = abs(self.gradient) + self.couplings + self.slope_errors
        doubt = self.couplings - abs(self._diagonal) + self.slope_errors + _SLOP * size + TINY
        first = side * self.gradient - self._diagonal - doubt
        length = np.where(first + 2 * self._diagonal >= 0, 2, first / -self._diagonal)
        return _shares(np.where(first > 0, length, 0))

    def _below(self, side: int, level: np.ndarray) -> np.ndarray:
        """How far from the end -side the separable bound stays below the level."""
        bound = self.separable
        slopes, curves, start = side * bound.slopes, bound.curves, -1 - side * bound.point
        allowed = bound.peaks() - (self.bound - level)[:, None]
        room = allowed - start * (slopes + curves * start)
        slope = slopes + 2 * curves * start
        length = 2 * room / (slope + np.sqrt(slope * slope + 4 * curves * room))
        shares = _shares(np.where((room > 0) & (length > 0), length, 0))
        # The root is only a proposal.
        holds = _peak(slopes, curves, start, start + shares * (2 / SHARES)) <= allowed
        return np.where(holds, shares, 0)


def _shares(length: np.ndarray) -> np.ndarray:
    return (np.minimum(length, 2) * (SHARES / 2)).astype(np.int64)


def _peak(slope: np.ndarray, curve: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The maximum of slope · s + curve · s² over [low, high]."""
    crest = np.where(curve < 0, np.minimum(np.maximum(slope / (-2 * curve), low), high), low)
    return np.maximum(crest * (slope + curve * crest), high * (slope + curve * high))


def _newton(
    hessian: np.ndarray, slopes: np.ndarray, inside: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Newton's step in the inner variables, and a W that makes H/2 + WWᵀ diagonal in them."""
    scale = np.sqrt(np.where(inside, -np.einsum("bkk->bk", hessian), 1))
    unit = np.where(inside[:, :, None] & inside[:, None, :], -hessian, np.eye(inside.shape[1]))
    values, vectors = np.linalg.eigh(unit / scale[:, :, None] / scale[:, None, :])
    along = np.einsum("bjk,bj->bk", vectors, inside * slopes / scale) / np.maximum(values, 1e-12)
    step = inside * np.einsum("bjk,bk->bj", vectors, along) / scale
    lengths = np.sqrt(np.maximum(values - values[:, :1], 0) / 2)
    return step, (inside * scale)[:, :, None] * vectors * lengths[:, None, :]
