"""The loops over the candidates of a level, eight at a time."""

import numpy as np

from certdet.exact.determinant.row_search.kernel.lanes import (
    WIDTH,
    first,
    lanes,
    larger,
    largest,
    load,
    store,
    total,
)
from certdet.exact.determinant.row_search.kernel.stack import NAME, NORM, REACH, WEIGHT
from certdet.runtime.compiling import compiled

_BATCH = 512
"""Candidates whose coordinates fit in the nearest cache together."""


@compiled
def transform(x: np.ndarray, t: np.ndarray, m: int, rows: np.ndarray, y: np.ndarray) -> None:
    """Each point of x, times the matrix t and its row's stretch, goes to y."""
    for i in range(m):
        row = rows[i]
        for k in range(row.start, row.start + row.count, WIDTH):
            for b in range(0, m, 4):
                b1, b2, b3 = min(b + 1, m - 1), min(b + 2, m - 1), min(b + 3, m - 1)
                s0 = s1 = s2 = s3 = lanes(0.0)
                for a in range(np.uint64(m)):
                    z = load(x, (np.int64(a), k))
                    s0 += z * t[a, b]
                    s1 += z * t[a, b1]
                    s2 += z * t[a, b2]
                    s3 += z * t[a, b3]
                store(y, (b, k), s0 * row.stretch)
                store(y, (b1, k), s1 * row.stretch)
                store(y, (b2, k), s2 * row.stretch)
                store(y, (b3, k), s3 * row.stretch)


@compiled
def reflect(
    x: np.ndarray, v: np.ndarray, m: int, skip: int, sign: float, end: int, y: np.ndarray
) -> None:
    """Each point of x, mirrored in the plane normal to v, goes to y without its coordinate `skip`.

    The first coordinate is multiplied by the sign.
    """
    square = 0.0
    for a in range(m):
        square += v[a] * v[a]
    for k in range(0, end, WIDTH):
        along = lanes(0.0)
        for a in range(m):
            along += load(x, (a, k)) * v[a]
        along = along * (2 / square)
        for b in range(m - 1):
            a = b + (b >= skip)
            store(y, (b, k), load(x, (a, k)) - along * v[a])
        store(y, (0, k), load(y, (0, k)) * sign)


@compiled
def measure(y: np.ndarray, m: int, rows: np.ndarray, centre: float) -> None:
    """Find each point's NORM and REACH, and each row's largest."""
    for i in range(m):
        row, longest, farthest = rows[i], lanes(0.0), lanes(0.0)
        end = row.start + row.count
        for k in range(row.start, end, WIDTH):
            norm = lanes(0.0)
            for a in range(m):
                z = load(y, (a, k))
                norm += z * z
            reach = norm + (lanes(centre) - load(y, (i, k)) * 2) * centre
            store(y, (m + NORM, k), norm)
            store(y, (m + REACH, k), reach)
            longest = larger(longest, first(end - k, norm))
            farthest = larger(farthest, first(end - k, reach))
        row.longest, row.reach = largest(longest), largest(farthest)


@compiled
def reweigh(
    x: np.ndarray, m: int, rows: np.ndarray, rate: float, even: float, means: np.ndarray
) -> None:
    """Multiply the weights by about exp(rate · reach), and spread a share of each row's evenly.

    Leaves each row's mean point in `means`, and its mean reach in its `stretch`.
    """
    for i in range(m):
        row, mass, mean = rows[i], lanes(1e-100), lanes(0.0)
        end = row.start + row.count
        for k in range(row.start, end, WIDTH):
            root = (lanes(row.reach) - load(x, (m + REACH, k))) * (rate / 4) + 1
            root = root * root
            weight = first(end - k, load(x, (m + WEIGHT, k)) / (root * root))
            store(x, (m + WEIGHT, k), weight)
            mass += weight
        factor, least = (1 - even) / total(mass), even / row.count
        for k in range(row.start, end, WIDTH):
            weight = first(end - k, load(x, (m + WEIGHT, k)) * factor + least)
            store(x, (m + WEIGHT, k), weight)
            mean += weight * load(x, (m + REACH, k))
        row.stretch = total(mean)
        for a in range(0, m, 2):
            a1, s0, s1 = min(a + 1, m - 1), lanes(0.0), lanes(0.0)
            for k in range(row.start, end, WIDTH):
                weight = load(x, (m + WEIGHT, k))
                s0 += weight * load(x, (a, k))
                s1 += weight * load(x, (a1, k))
            means[i, a], means[i, a1] = total(s0), total(s1)


@compiled
def gram(
    x: np.ndarray, m: int, rows: np.ndarray, end: int, weight: np.ndarray, g: np.ndarray
) -> None:
    """The lower triangle of the weighted sum of x xᵀ, with the rows stretched."""
    for i in range(m):
        row = rows[i]
        for k in range(row.start, rows[i + 1].start if i + 1 < m else end, WIDTH):
            own = first(row.start + row.count - k, load(x, (m + WEIGHT, k)))
            store(weight, k, own * (row.stretch * row.stretch))
        for b in range(i + 1):
            g[i, b] = 0.0
    for start in range(0, end, _BATCH):
        for a in range(m):
            for b in range(0, a + 1, 4):
                b1, b2, b3 = min(b + 1, a), min(b + 2, a), min(b + 3, a)
                s0 = s1 = s2 = s3 = lanes(0.0)
                for k in range(start, min(start + _BATCH, end), WIDTH):
                    z = load(weight, k) * load(x, (a, k))
                    s0 += z * load(x, (b, k))
                    s1 += z * load(x, (b1, k))
                    s2 += z * load(x, (b2, k))
                    s3 += z * load(x, (b3, k))
                g[a, b], g[a, b1], g[a, b2], g[a, b3] = (
                    g[a, b] + total(s0),
                    g[a, b1] + total(s1),
                    g[a, b2] + total(s2),
                    g[a, b3] + total(s3),
                )


@compiled
def gather(
    y: np.ndarray, old: np.ndarray, places: np.ndarray, m: int, end: int, x: np.ndarray
) -> None:
    """The points at these places go to x, with the weights and names in the lines `old`."""
    for k in range(np.uint64(end)):
        place = places[k]
        for a in range(m):
            x[a, k] = y[a, place]
        x[m + WEIGHT, k], x[m + NAME, k] = old[WEIGHT, place], old[NAME, place]
        x[m + REACH, k] = y[m + REACH, place]
