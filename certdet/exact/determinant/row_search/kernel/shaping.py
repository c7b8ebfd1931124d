"""The ball that is best on average, for whitened points. Nothing here needs to be right."""

import math

import numpy as np

from certdet.exact.determinant.row_search.kernel.bounds import ball_bound, factorise
from certdet.exact.determinant.row_search.kernel.stack import MEANS, TRANSFORM, TURN, VECTOR, WORK
from certdet.runtime.compiling import compiled


@compiled
def shape(square: np.ndarray, m: int, gap: float) -> tuple[float, float, float]:
    """The best ball for whitened points: its matrix, in TRANSFORM; α, spread and mean.

    With the means' signed singular values c, the matrix has the same singular vectors, and the
    values y with y (y − αc) = 1 − α. The sign helps only if the c add up to more than m − 2.
    The farthest matrix is expected `gap` beyond the mean. That matters for α > 1, where the bound
    is steep just past its best radius.
    """
    means, turn, work = square[MEANS], square[TURN], square[WORK]
    t, c = square[TRANSFORM], square[VECTOR, 0]
    norm = 0.0
    for a in range(m):
        means[a, a] += 1e-9
        for b in range(m):
            norm += means[a, b] * means[a, b]
            t[a, b] = turn[a, b] = a == b
            work[a, b] = means[a, b]
    variance = max(1 - norm / m, 1e-15)
    if m > 1 and m * norm <= (m - 2) ** 2:
        return 0.0, variance, float(m)
    _orthogonalise(means, turn, c, m, variance)
    last, total = 0, 0.0
    for k in range(m):
        total += c[k]
        last = k if c[k] < c[last] else last
    if factorise(work, m)[0] < 0:
        c[last] = -c[last]
        total += 2 * c[last]
    if total <= m - 2:
        return 0.0, variance, float(m)
    value, centre, apart = np.inf, 0.0, -1
    for lesser in range(1 + (c[last] > 0)):
        trial = _best_centre(c, m, gap, last, lesser > 0)
        if trial[0] < value:
            value, centre, apart = trial
    spread = 0.0
    for a in range(m):
        t[a, a] = 0.0
    for k in range(m):
        y = _root(c[k], centre, k == apart)
        spread += y * y * max(1 - c[k] * c[k], 1e-15) / m
        for a in range(m):
            s = means[k, a] * y / c[k]
            for b in range(m):
                t[a, b] += s * turn[k, b]
    return centre, spread, _mean_ball(c, m, centre, apart)[1]


@compiled
def _orthogonalise(a: np.ndarray, turn: np.ndarray, c: np.ndarray, m: int, variance: float) -> None:
    """Rotate pairs of rows of a, and of turn, until a's are orthogonal (Hestenes); c: lengths."""
    for _ in range(8):
        largest = 0.0
        for i in range(m):
            c[i] = 1e-30
            for k in range(m):
                c[i] += a[i, k] * a[i, k]
        for i in range(m):
            for j in range(i):
                dot = 0.0
                for k in range(m):
                    dot += a[i, k] * a[j, k]
                off = dot * dot / (variance * variance * min(c[i], c[j]))
                largest = max(largest, off)
                if off > 1e-4:
                    half = (c[j] - c[i]) / 2
                    tan = dot / (half + math.copysign(math.sqrt(half * half + dot * dot), half))
                    cos = 1 / math.sqrt(1 + tan * tan)
                    sin = cos * tan
                    c[i], c[j] = max(c[i] - tan * dot, 1e-30), c[j] + tan * dot
                    for k in range(m):
                        p, q, r, s = a[i, k], a[j, k], turn[i, k], turn[j, k]
                        a[i, k], a[j, k] = cos * p - sin * q, sin * p + cos * q
                        turn[i, k], turn[j, k] = cos * r - sin * s, sin * r + cos * s
        if largest < 1e-2:
            break
    for i in range(m):
        c[i] = math.sqrt(max(c[i], 1e-30))


@compiled
def _root(c: float, centre: float, lesser: bool) -> float:
    root = math.sqrt(max(centre * (centre * c * c - 4) + 4, 0.0))
    return (centre * c + (-root if lesser else root)) / 2


@compiled
def _mean_ball(c: np.ndarray, m: int, centre: float, apart: int) -> tuple[float, float]:
    """The determinant of the matrix for this α, and the mean of |X − αI|² under it."""
    reach, det = 0.0, 1.0
    for k in range(m):
        y = _root(c[k], centre, k == apart)
        reach += y * (y - 2 * centre * c[k]) + centre * centre
        det *= y
    return det, max(reach, 0.0)


@compiled
def _best_centre(
    c: np.ndarray, m: int, gap: float, last: int, lesser: bool
) -> tuple[float, float, int]:
    """The least bound on the mean ball widened by `gap`, and its α, by golden sections.

    With `lesser`, the least value c[last] takes its smaller root, and `last` is returned; else −1.
    """
    least, apart = min(c[last], 1.0), last if lesser else -1
    low, high = 0.0, 0.999 if least <= 0 else min(2 / (1 + math.sqrt(1 - least * least)), 1.9)
    if lesser:
        low, high = 1.0, min(high, 1 + 2 / m)
    inner, value = low + 0.618 * (high - low), np.inf
    other = inner
    for turn in range(11):
        det, reach = _mean_ball(c, m, other, apart)
        trial = ball_bound(m, other, reach + gap) / det
        if trial < value:
            inner, other, value = other, inner, trial
        if turn:
            low, high = (low, other) if other > inner else (other, high)
        other = low + high - inner
    return value, inner, apart
