"""What a window says of the members whose Z lies in it.

The proofs are in docs/theory/sign-search.md.

Everything is in binary64, under the model of `rigorous.rounding`. The inverse and the series are
held below 2^40, so nothing overflows.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from gmpy2 import mpq

from certdet.core.floatbox import FloatBox
from certdet.core.long_fractions import from_gmp
from certdet.core.rationals import float_down
from certdet.exact.determinant.sign_search.windows import Window
from certdet.rigorous.cofactors import MOST_DRIFT
from certdet.rigorous.inverses import Pair, inverse_and_determinant, inverse_error
from certdet.rigorous.mpfr_intervals import exp_up, shifted
from certdet.rigorous.rounding import MARGIN, TINY, UNIT, matmul, padded
from certdet.rigorous.series import series_bound

_Bounds = tuple[np.ndarray, np.ndarray]

_LARGE = 2.0**40
_CORNERS = np.array([[1.0, 1, -1, -1], [1, -1, 1, -1]])
_ADJUGATE = np.array([[1.0, -1], [-1, 1]])
_CUT_WHILE = 0.25
_CUT_ALWAYS = 0.05
"""Cut while the window's relative width is above the first figure times the doubt in Q and W, or
above the second. Measured at orders 15 and 50."""


@dataclass
class Narrowed:
    """What holds for each member of a part whose Z is in the window and that reaches the cutoff."""

    window: Window
    bound: Fraction | None
    """At least its s · det. None if there is no such member."""
    lower: np.ndarray
    upper: np.ndarray
    """s times its cofactors lie in |det M| · [lower, upper]."""
    slopes: tuple[float, float] = (0.0, 0.0)
    cut: tuple[int, int] | None = None
    """The entry of Z to cut next, if any is worth it."""
    doubt: float = 0.0
    """How far Q and W can move, relative to their size."""

    @property
    def signs(self) -> np.ndarray:
        """The strict signs of s times the cofactors, and 0 where none is proved."""
        return (self.lower > 0).astype(np.int8) - (self.upper < 0)


@dataclass
class _Inverse:
    """The blocks of M_c⁻¹, and how far a part of the box can move them."""

    p: np.ndarray
    q: np.ndarray
    w: np.ndarray
    z: np.ndarray
    slack: float
    """Four times a bound on an entry's error that has 64 roundings of the largest one to spare."""
    size: np.ndarray
    """At least |P_c|."""
    left: np.ndarray
    right: np.ndarray
    """At least |(I + P_c Δ)⁻¹ − I| and |(I + Δ P_c)⁻¹ − I|, for each member's offset Δ."""
    middle: np.ndarray
    """At least |Δ (I + P_c Δ)⁻¹|."""

    def transposed(self) -> "_Inverse":
        blocks = self.p.T, self.w.T, self.q.T, self.z.T
        return _Inverse(*blocks, self.slack, self.size.T, self.right.T, self.left.T, self.middle.T)

    def corner(self, s: np.ndarray, t: np.ndarray) -> _Bounds:
        """Bounds on Sᵀ Z T, for frames with entries up to 1."""
        w, q = np.abs(s.T @ self.w) + self.slack, np.abs(self.q @ t) + self.slack
        centre, reach = s.T @ self.z @ t, (w @ self.middle @ q + self.slack) * MARGIN
        return centre - reach, centre + reach


def narrow(
    box: FloatBox,
    centre: np.ndarray,
    radius: np.ndarray,
    window: Window,
    sign: int,
    cutoff: Fraction,
) -> Narrowed | None:
    """Enclose Z, det and the cofactors over `centre ± radius`; None if M is not proved regular."""
    with np.errstate(all="ignore"):
        enclosed = _inverse(window.bordered(box, centre), radius)
        if enclosed is None:
            return None
        known, det, growth = enclosed
        whole = known.corner(_frame(0), _frame(0))
        low, high = np.maximum(window.low, whole[0]), np.minimum(window.high, whole[1])
        if (low > high).any():
            return Narrowed(window, None, centre, radius)
        angles, turn = _singular_angles(low + high), sign if det[0] > 0 else -sign
        slopes = _slope(angles[0]), _slope(angles[1])
        # s · det A = |det M| · d, where d = turn · det Z lies between least and most.
        least, most = _det_range(known, (low, high), slopes, turn)
        if least > most:
            return Narrowed(window, None, centre, radius, slopes)
        small, large = sorted(shifted(abs(x), box.exponent) for x in det)
        small, large = small / growth, large * growth
        bound = from_gmp(mpq(most) * (large if most > 0 else small))
        if bound < cutoff:
            return Narrowed(window, bound, centre, radius, slopes)
        d = float_down(max(mpq(cutoff) / (large if cutoff > 0 else small), mpq(least))), most
        mid = (low + high)[::-1, ::-1].T * _ADJUGATE * (turn / 2)
        rad = (high - low)[::-1, ::-1].T / 2
        first = _adjugate(known, d, mid, rad, slopes[0])
        second = _adjugate(known.transposed(), d, mid.T, rad.T, slopes[1])
        lower, upper = np.maximum(first[0].T, second[0]), np.minimum(first[1].T, second[1])
        q, w = np.abs(known.q), np.abs(known.w)
        doubt = float(max((known.left @ q).sum() / q.sum(), (w @ known.right).sum() / w.sum()))
        cut = _cut((low, high), whole, angles, doubt)
    return Narrowed(replace(window, low=low, high=high), bound, lower, upper, slopes, cut, doubt)


def _inverse(point: np.ndarray, radius: np.ndarray) -> tuple[_Inverse, Pair, mpq] | None:
    """With it, bounds on det M_c, and one on det M / det M_c and its reciprocal."""
    factored, n = inverse_and_determinant(point), len(radius)
    if factored is None:
        return None
    b, det = factored
    size, errors = np.abs(b), inverse_error(b, point, most=2.0**-10)
    if errors is None or not (largest := float(size.max())) < _LARGE:
        return None
    error = float(errors.max())
    size = (size[:n, :n] + error) * MARGIN
    g = padded(matmul(size, radius))
    left = series_bound(g)
    if left is None or left.max() > _LARGE or (drift := (g + left).trace() / 2) > MOST_DRIFT:
        return None
    middle = padded(radius + matmul(radius, left))
    right, slack = padded(matmul(middle, size)), 4 * (error + 64 * UNIT * largest)
    known = _Inverse(b[:n, :n], b[:n, n:], b[n:, :n], b[n:, n:], slack, size, left, right, middle)
    # The margin in `left` covers the rounding of the trace, and `exp_up` adds its own.
    return known, det, exp_up(drift)


def _singular_angles(z: np.ndarray) -> tuple[float, float]:
    """Of the first left and right singular vectors. Any angles are sound."""
    a, b, c, d = z.ravel().tolist()
    total, difference = math.atan2(c + b, a - d), math.atan2(c - b, a + d)
    return (total + difference) / 2, (total - difference) / 2


def _slope(angle: float) -> float:
    """Of the frame with an axis near this angle: in [−1, 1], and so short that 1 + t² is exact."""
    return round(256 * math.tan(math.remainder(angle, math.pi / 2))) / 256


def _frame(slope: float) -> np.ndarray:
    return np.array([[1, -slope], [slope, 1]], dtype=float)


def _det_range(
    known: _Inverse, z: _Bounds, slopes: tuple[float, float], turn: int
) -> tuple[float, float]:
    """Bounds on turn · det Z, from Z and from Sᵀ Z T. They are crossed if there is no such Z."""
    s, t = map(_frame, slopes)
    mid = s.T @ (z[0] + z[1]) @ t / 2
    rad = padded(np.abs(s.T) @ ((z[1] - z[0]) / 2 + 16 * UNIT * np.abs(z).max()) @ np.abs(t))
    whole = known.corner(s, t)
    low, high = np.maximum(mid - rad, whole[0]), np.minimum(mid + rad, whole[1])
    if (low > high).any():
        return 1.0, 0.0
    scale = (1 + slopes[0] * slopes[0]) * (1 + slopes[1] * slopes[1])
    plain, turned = _corner_det(*z, turn), _corner_det(low, high, turn)
    return max(plain[0], turned[0] / scale), min(plain[1], turned[1] / scale)


def _corner_det(low: np.ndarray, high: np.ndarray, turn: int) -> tuple[float, float]:
    """Bounds on turn · det, with room for one more rounding."""
    (a, b, c, d) = zip(low.ravel().tolist(), high.ravel().tolist(), strict=True)
    plus, minus = ([x * y for x in p for y in q] for p, q in ((a, d), (b, c))[::turn])
    rounding = max(map(abs, plus + minus)) * (16 * UNIT) + TINY
    return min(plus) - max(minus) - rounding, max(plus) - min(minus) + rounding


def _adjugate(
    known: _Inverse, d: tuple[float, float], mid: np.ndarray, rad: np.ndarray, slope: float
) -> _Bounds:
    """Bounds on d · P − Q J W for J in mid ± rad, a column at a time, from 16 points for J W e."""
    n, frame, slack = len(known.p), _frame(slope), known.slack
    w = frame.T @ known.w
    reach = ((np.abs(w) + slack) @ known.right + slack) * MARGIN
    corners = (w[:, None] + _CORNERS[:, :, None] * reach[:, None]).reshape(2, -1)
    largest = np.abs(corners).max() * (np.abs(mid) + rad).max()
    corners = frame / (1 + slope * slope) @ corners
    points = (mid @ corners)[:, None] + _CORNERS[:, :, None] * (rad @ np.abs(corners))[:, None]
    t = (known.q @ points.reshape(2, -1)).reshape(n, 16, n)
    t = ((d[0] + d[1]) / 2 * known.p)[:, None] - t
    moved = (known.left * MARGIN @ np.abs(t).reshape(n, -1)).reshape(t.shape)
    rest = abs(d[1] - d[0]) / 2 * known.size + slack * (max(map(abs, d)) + 2 * largest) + TINY
    rest = (rest + known.left @ rest) * MARGIN
    return (t - moved).min(axis=1) - rest, (t + moved).max(axis=1) + rest


def _cut(
    z: _Bounds, whole: _Bounds, angles: tuple[float, float], doubt: float
) -> tuple[int, int] | None:
    """The entry whose width does most harm, unless the doubt in Q and W does more."""
    # Scaling Z changes few signs, so width along its first singular vectors counts for less.
    left, right = (np.array([math.cos(angle), math.sin(angle)]) for angle in angles)
    width = (z[1] - z[0]) * (1 - 0.75 * np.outer(left, right) ** 2)
    enough = min(_CUT_WHILE * doubt, _CUT_ALWAYS) * np.abs(z[0] + z[1]).max()
    enough = max(enough, (whole[1] - whole[0]).max() / 128)
    return divmod(int(width.argmax()), 2) if width.max() > enough else None
