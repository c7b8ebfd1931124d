"""The ball bound in floating point, rounded upward in every rounding mode.

docs/theory/row-search.md proves it. EPS is 2^10 times the largest relative error of one operation,
and m is at most 32, so it covers the few dozen roundings of any one formula in the kernel.
"""

import math

import numpy as np

from certdet.runtime.compiling import compiled

EPS = math.ldexp(1, -42)
TINY = math.ldexp(1, -200)


@compiled
def power(x: float, m: int) -> float:
    """x^m by m products."""
    result = 1.0
    for _ in range(m):
        result *= x
    return result


@compiled
def ball_bound(m: int, centre: float, reach: float) -> float:
    """At least −det X, for each X of order m with |X − centre · I|² ≤ reach (Frobenius norm).

    Needs 0 ≤ centre ≤ 2 and 0 ≤ reach ≤ 2^30.
    """
    # The TINY in the result covers underflow. This one keeps the work out of the subnormals.
    reach += EPS * (reach + centre * centre) + TINY
    bound, excess = -np.inf, reach - centre * centre * (m - 1) / m
    if excess >= 0:
        b = math.sqrt(excess / m) - centre / m
        bound = b * power(centre + b, m - 1)
    if bound < 0:
        bound = max(bound, -power(max(centre - math.sqrt(reach / m), 0.0), m))
    return bound + EPS * abs(bound) + TINY


@compiled
def ball_room(m: int, centre: float, reach: float, top: float, least: float) -> float:
    """A loss g with ball_bound(m, centre, reach − g) < least, nearly the smallest; or inf.

    `top` is the bound with no loss. The secant method aims just beyond the root.
    """
    room, loss = np.inf, reach / 16
    for _ in range(6):
        bound = ball_bound(m, centre, reach - loss)
        # EPS is no error term here: any aim is checked by `ball_bound` before it is used.
        aim = loss * (top - least) / (top - bound) * 1.02 + EPS * reach
        if bound < least:
            room = min(room, loss)
            if aim > 0.98 * loss:
                break
        if not aim > 0:
            break
        loss = min(aim, reach)
    return room


@compiled
def factorise(a: np.ndarray, m: int) -> tuple[float, float]:
    """Overwrite a with its LU factors. Returns det(PᵀLU) and |L| · |U|, each within 1 ± EPS/8.

    PᵀLU differs from a by at most m · 2^-51 · |L| · |U| in the Frobenius norm (Higham, Accuracy
    and Stability of Numerical Algorithms, theorem 9.3). The determinant is 0 if a pivot is below
    2^-30 or not a number, so its product cannot underflow.
    """
    det, lower, upper = 1.0, float(m), 0.0
    for j in range(m):
        p = j
        for i in range(j + 1, m):
            if abs(a[i, j]) > abs(a[p, j]):
                p = i
        if not abs(a[p, j]) * 2**30 >= 1:
            return 0.0, 0.0
        for k in range(j, m):
            a[j, k], a[p, k] = a[p, k], a[j, k]
            upper += a[j, k] * a[j, k]
        det *= a[j, j] if p == j else -a[j, j]
        for i in range(j + 1, m):
            c = a[i, j] / a[j, j]
            lower += c * c
            for k in range(j + 1, m):
                a[i, k] -= c * a[j, k]
    return det, math.sqrt(lower * upper)
