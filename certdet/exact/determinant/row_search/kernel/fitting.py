"""Choosing the coordinates, row scales and centre of the ball. Nothing here needs to be right.

The best ball is one side of a saddle point, whose other side is a distribution on each row's
candidates. For given distributions the ball that minimises the mean of |X − αI|² has a closed
form, which is found here; the sifting then moves weight to the farthest candidates.
"""

import math

import numpy as np

from certdet.exact.determinant.row_search.kernel import loops
from certdet.exact.determinant.row_search.kernel.shaping import shape
from certdet.exact.determinant.row_search.kernel.stack import GRAM, MEANS, TRANSFORM, Stack
from certdet.runtime.compiling import compiled

# These and the dampings below were tuned on random boxes of order 8 to 13.
_RATE = 1.1
"""Over the variance. At twice this the weights oscillate."""
_EVEN = 0.1
"""The share of weight spread evenly in each round. Sharper weights fit the children worse."""
_NUDGE_BELOW = 0.7


@compiled
def fit(stack: Stack, d: int) -> float:
    """Reweigh level d, and propose each row's stretch and the TRANSFORM. Returns α."""
    level, rows, x = stack.levels[d], stack.rows[d], stack.points[d]
    g, means, t = stack.square[GRAM], stack.square[MEANS], stack.square[TRANSFORM]
    m, centre, gap = level.order, level.centre, -level.mean
    for i in range(m):
        gap += rows[i].reach
    gap = max(gap, 0.0) if level.mean > 0 else 0.5
    level.gap = max(gap, 0.8 * level.gap)
    rate = _RATE / (level.spread + gap / (2 * m)) * (1 if centre < 1 else 0.7)
    loops.reweigh(x, m, rows, rate, _EVEN if level.turns else 3 * _EVEN, means)
    for i in range(m):
        pull = centre * means[i, i]
        norm = max(rows[i].stretch + 2 * pull - centre * centre, 1e-12)
        stretch = (pull + math.sqrt(max(pull * pull + 4 * (1 - centre) * norm, 0.0))) / (2 * norm)
        if centre > 0 and not 0.25 < stretch < 4:
            stretch = 1 / math.sqrt(norm)
        rows[i].stretch = stretch
        for a in range(m):
            means[i, a] *= stretch
    loops.gram(x, m, rows, level.end, stack.image[0], g)
    if centre < _NUDGE_BELOW and (d > 0 or level.turns > 0):
        centre, level.spread, level.mean = _nudge(g, means, t, m, centre)
        if centre >= 0:
            return centre
    _whiten(g, means, m)
    centre, level.spread, level.mean = shape(stack.square, m, level.gap / 2)
    for a in range(m - 1, -1, -1):
        for b in range(m):
            for k in range(a + 1, m):
                t[a, b] -= g[k, a] * t[k, b]
            t[a, b] /= g[a, a]
    return centre


@compiled
def _nudge(
    g: np.ndarray, means: np.ndarray, t: np.ndarray, m: int, centre: float
) -> tuple[float, float, float]:
    """A damped step towards what `shape` finds, for a tenth of its cost. α is −1 if too far off.

    The best ball has G − αM = (1 − α)I and trace M = m − 2 + α, for the moments M and G.
    """
    trace = variance = off = 0.0
    for a in range(m):
        trace += means[a, a]
        variance += g[a, a]
        for b in range(m):
            variance -= means[a, b] ** 2
        for b in range(a + 1):
            off += (g[a, b] - (a == b)) ** 2
    if off > 3 or trace < 0.4 * m:
        return -1.0, 1.0, 0.0
    centre = max(centre + (trace - (m - 2) - centre) / 4, 0.0)
    for a in range(m):
        for b in range(a + 1):
            wanted = (a == b) * (1 - centre) + centre * (means[a, b] + means[b, a]) / 2
            strain = 0.8 * (wanted - g[a, b]) / (1 - centre + (g[a, a] + g[b, b]) / 2)
            turn = (means[b, a] - means[a, b]) * (0.35 * m / trace)
            t[a, b], t[b, a] = (a == b) + strain + turn, (a == b) + strain - turn
    return centre, max(variance, 1e-15) / m, m * (1 - centre + centre * centre) - centre * trace


@compiled
def _whiten(g: np.ndarray, means: np.ndarray, m: int) -> None:
    """Replace g by its Cholesky factor L, and each mean by L⁻¹ times it."""
    for a in range(m):
        for b in range(a + 1):
            s = g[a, b]
            for k in range(b):
                s -= g[a, k] * g[b, k]
            g[a, b] = s / g[b, b] if b < a else math.sqrt(max(s, 1e-4))
        for i in range(m):
            s = means[i, a]
            for k in range(a):
                s -= g[a, k] * means[i, k]
            means[i, a] = s / g[a, a]
