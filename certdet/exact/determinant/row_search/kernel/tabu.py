"""Tabu search for a good vertex, in plain floating point."""

import numpy as np

from certdet.runtime.compiling import compiled


@compiled
def tabu_search(
    lower: np.ndarray, upper: np.ndarray, sign: int, moves: int, seed: int
) -> np.ndarray:
    """The vertex with the largest sign · det that so many moves meet (true at upper ends).

    A move takes one entry to its other end, or an entry and its mirror image: near the identity,
    the good vertices are skew, and no single flip leads from one to another. A move costs O(n²).
    """
    n, free = len(lower), 0
    inverse, step = np.empty((n, n)), np.empty((n, n))
    banned, line = np.zeros((n, n), np.int64), np.empty(n)
    found, record, value = np.zeros((n, n), np.bool_), -np.inf, 0.0
    for i in range(n):
        for j in range(n):
            free += lower[i, j] < upper[i, j]
    for move in range(moves):
        if move % (8 * free + 1) == 0 or not 1e-200 < abs(value) < 1e200:
            for i in range(n):
                for j in range(n):
                    seed = _next(seed)
                    step[i, j] = (upper[i, j] - lower[i, j]) * (1 if seed >> 20 & 1 else -1)
                    inverse[i, j] = lower[i, j] if step[i, j] > 0 else upper[i, j]
            value = sign * _invert(inverse)
        if value > record:
            record = value
            for i in range(n):
                for j in range(n):
                    found[i, j] = step[i, j] < 0
        best, p, q, both = -np.inf, -1, -1, False
        for i in range(n):
            for j in range(n):
                ratio = 1 + step[i, j] * inverse[j, i]
                if step[i, j] == 0 or abs(ratio) < 1e-6:
                    continue
                allowed = banned[i, j] <= move
                if value * ratio > best and (allowed or value * ratio > record * (1 + 1e-9)):
                    best, p, q, both = value * ratio, i, j, False
                if j < i and allowed and banned[j, i] <= move:
                    ratio *= 1 + step[j, i] * inverse[i, j]
                    ratio -= step[i, j] * step[j, i] * inverse[i, i] * inverse[j, j]
                    if value * ratio > best and abs(ratio) > 1e-6:
                        best, p, q, both = value * ratio, i, j, True
        seed = _next(seed)
        for _ in range((p >= 0) + both):
            value *= _flip(inverse, p, q, step[p, q], line)
            step[p, q] = -step[p, q]
            banned[p, q] = move + 2 + (seed >> 8) % (free // 5 + 2)
            p, q = q, p
    return found


@compiled
def _next(seed: int) -> int:
    return (seed * 1103515245 + 12345) % 2**31


@compiled
def _flip(inverse: np.ndarray, p: int, q: int, step: float, line: np.ndarray) -> float:
    """Update the inverse for a step in entry (p, q). Returns the ratio of the determinants."""
    ratio = 1 + step * inverse[q, p]
    for j in range(len(line)):
        line[j] = inverse[q, j] * step / ratio
    for i in range(len(line)):
        c = inverse[i, p]
        for j in range(len(line)):
            inverse[i, j] -= c * line[j]
    return ratio


@compiled
def _invert(a: np.ndarray) -> float:
    """Invert in place by Gauss and Jordan. Returns the determinant, or 0 if that fails."""
    n, det = len(a), 1.0
    swaps = np.empty(n, np.int64)
    for j in range(n):
        p = j
        for i in range(j + 1, n):
            p = i if abs(a[i, j]) > abs(a[p, j]) else p
        pivot, swaps[j] = a[p, j], p
        if not abs(pivot) > 1e-13:
            return 0.0
        det *= pivot if p == j else -pivot
        a[p, j] = 1.0
        for k in range(n):
            a[p, k], a[j, k] = a[j, k], a[p, k] / pivot
        for i in range(n):
            if i != j:
                c, a[i, j] = a[i, j], 0.0
                for k in range(n):
                    a[i, k] -= c * a[j, k]
    for j in range(n - 1, -1, -1):
        for i in range(n):
            a[i, j], a[i, swaps[j]] = a[i, swaps[j]], a[i, j]
    return det
