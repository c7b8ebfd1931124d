"""Solvers for audits: right ones, and each with one fault. They need python-flint, not certdet."""

import math

import numpy as np
from flint import arb, arb_mat, ctx


def _balls(lower, upper):
    rows = zip(lower.tolist(), upper.tolist(), strict=True)
    return arb_mat([[arb(a).union(arb(b)) for a, b in zip(*row, strict=True)] for row in rows])


def solve(lower, upper, rhs_lower, rhs_upper):
    """Right, and answers with two arrays of floats."""
    rhs = _balls(rhs_lower.reshape(len(lower), -1), rhs_upper.reshape(len(lower), -1))
    try:
        with ctx.workprec(100):
            balls = _balls(lower, upper).solve(rhs).entries()
            low = [math.nextafter(float(x.lower()), -math.inf) for x in balls]
            high = [math.nextafter(float(x.upper()), math.inf) for x in balls]
    except ZeroDivisionError:
        return "unverified"
    return np.reshape(low, rhs_lower.shape), np.reshape(high, rhs_lower.shape)


def inverse(lower, upper):
    return solve(lower, upper, np.eye(len(lower)), np.eye(len(lower)))


def eigenvalues(lower, upper):
    """Right, by the largest row sum."""
    with np.errstate(over="ignore"):
        reach = np.full(len(lower), 2 * np.maximum(-lower, upper).sum(axis=1).max() + 1)
    return -reach, reach


def _changed(answer, change):
    return answer if isinstance(answer, str) else tuple(map(change, answer))


def starting_box(*system):
    return _changed(solve(*system), lambda end: np.clip(end, -1e6, 1e6))


def drops_tiny_radii(lower, upper, rhs_lower, rhs_upper):
    with np.errstate(over="ignore"):
        tiny = rhs_upper - rhs_lower < 1e-14
    return solve(lower, upper, rhs_lower, np.where(tiny, rhs_lower, rhs_upper))


def wrong_when_large(*system):
    return _changed(solve(*system), lambda end: end[::-1] if len(end) > 24 else end)


def ignores_singular_members(lower, upper, rhs_lower, rhs_upper):
    answer = solve(lower, upper, rhs_lower, rhs_upper)
    return solve(upper, upper, rhs_lower, rhs_upper) if isinstance(answer, str) else answer


def transposed_inverse(lower, upper):
    return inverse(lower.T, upper.T)


def eigenvalues_of_corners(lower, upper):
    """The extremes need not be at these two members."""
    ends = np.array([np.linalg.eigvalsh(lower), np.linalg.eigvalsh(upper)])
    slack = 1e-9 * abs(ends).max() + 1e-300
    return ends.min(axis=0) - slack, ends.max(axis=0) + slack


def to_nearest_binary32(*system):
    with np.errstate(over="ignore"):
        return _changed(solve(*system), lambda end: end.astype(np.float32))
