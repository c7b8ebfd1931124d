"""Eigenvalues by congruence on Fractions and by sampling, with no code of certdet's solver."""

import itertools
from fractions import Fraction

import numpy as np

from certdet import IntervalMatrix


def compared(rows, k, t):
    """The sign of eigenvalue k minus t, by Lagrange's reduction to a sum of squares."""
    a = [[Fraction(x) - t * (i == j) for j, x in enumerate(row)] for i, row in enumerate(rows)]
    signs = []
    while a:
        n = len(a)
        if not a[0][0] and (j := next((j for j in range(n) if a[0][j]), None)):
            s = 1 if 2 * a[0][j] + a[j][j] else -1
            a[0] = [x + s * y for x, y in zip(a[0], a[j], strict=True)]
            for row in a:
                row[0] += s * row[j]
        pivot = a[0][0]
        signs.append((pivot > 0) - (pivot < 0))
        a = [[r[j] - r[0] * a[0][j] / (pivot or 1) for j in range(1, n)] for r in a[1:]]
    return sorted(signs)[k]


def _member(box, shares):
    n, lower, upper = box.order, box.lower, box.upper
    spans = [[(lower[i][j], upper[i][j] - lower[i][j]) for j in range(n)] for i in range(n)]
    return [
        [low + width * Fraction(shares[i, j]) for j, (low, width) in enumerate(row)]
        for i, row in enumerate(spans)
    ]


def extreme_members(box, seed=0):
    """For each k and sign, the best member that vertices, samples and a shrinking search meet."""
    n, rng = box.order, np.random.default_rng(seed)
    ends = np.array([list(map(list, box.lower)), list(map(list, box.upper))], dtype=object)
    lower, upper = (ends / (abs(ends).max() or 1)).astype(float)
    pool = np.concatenate([rng.integers(0, 2, (200, n, n)), rng.random((100, n, n))])
    for k, sign in itertools.product(range(n), (-1, 1)):
        trials = pool
        for step in 0.5 ** np.arange(8):
            trials = np.triu(trials) + np.triu(trials, 1).transpose(0, 2, 1)
            values = np.linalg.eigvalsh(lower + (upper - lower) * trials)[:, k]
            best = trials[(sign * values).argmax()]
            trials = np.clip([best, *(best + step * rng.normal(size=(30, n, n)))], 0, 1)
        yield k, sign, _member(box, best)


def assert_brackets_hold(box, result):
    """Each inner side is reached by its witness, and no member found passes an outer one."""
    for k, sign, member in extreme_members(box):
        end = result.eigenvalues[k].max if sign > 0 else result.eigenvalues[k].min
        inner, outer = (end.lower, end.upper)[::sign]
        assert sign * compared(member, k, outer) <= 0
        assert end.witness in IntervalMatrix(box.lower, box.upper, symmetric=True)
        assert sign * compared(end.witness, k, inner) >= 0
        assert sign * compared(end.witness, k, outer) <= 0


def small_box(rng, order, scale=1):
    """A symmetric box with ties, zeros, points or tiny radii, from a random.Random."""
    draw, width = rng.choice(
        [
            (lambda: rng.randint(-1, 1), lambda: rng.choice([0, 1, 2])),
            (lambda: Fraction(rng.randint(-30, 30), 7), lambda: Fraction(rng.randint(0, 30), 9)),
            (lambda: rng.uniform(-1, 1), lambda: rng.choice([0, 1e-17, 1e-3, 1])),
            (lambda: rng.randint(-9, 9) * 100 ** rng.randint(0, 3), lambda: rng.randint(0, 3)),
        ]
    )
    lower, upper = np.zeros((2, order, order), dtype=object)
    for i, j in itertools.combinations_with_replacement(range(order), 2):
        lower[i, j] = lower[j, i] = Fraction(draw())
        upper[i, j] = upper[j, i] = lower[i, j] + Fraction(width())
    return IntervalMatrix(lower * scale, upper * scale, symmetric=True)
