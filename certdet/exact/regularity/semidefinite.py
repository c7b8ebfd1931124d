"""Regularity by the semidefinite relaxation of the search over sign vectors.

The test by singular values holds under any scaling of the rows and columns. The best scalings are
the dual solution of that relaxation, in which each sign is a unit vector.
"""

import math
from typing import NamedTuple

import numpy as np

from certdet.core.budget import Budget
from certdet.core.matrix import IntervalMatrix
from certdet.core.results import RegularityResult
from certdet.exact import thresholds
from certdet.exact.regularity.evidence import regular
from certdet.exact.regularity.rounded import midpoint_and_radius
from certdet.exact.regularity.sufficient import scaled_gram_proof
from certdet.exact.request import Request
from certdet.rigorous.inverses import approximate_inverse

_MOMENTUM = 0.8
_LOOK_EVERY = 20
_FLOOR = 2.0**-20
"""A share of the largest radius, or length, that keeps every scaling finite and positive."""


class Scalings(NamedTuple):
    """These seem to prove C ± tR regular for each t below `factor`. Nothing is proved yet."""

    factor: float
    rows: np.ndarray
    weights: np.ndarray


def semidefinite(
    matrix: IntervalMatrix, request: Request, scalings: Scalings | None = None
) -> RegularityResult | None:
    """Regular if the relaxation's factor is above 1, which is then proved with the rule `gram`.

    It never refutes. For a radius of rank one, the factor is at least the true one over
    Grothendieck's constant, which is below 1.79. Cost: O(n³) for the proof, after `best_scalings`.
    """
    middle, radius = midpoint_and_radius(matrix)
    if scalings is None and (inverse := approximate_inverse(middle)) is not None:
        scalings = best_scalings(inverse, radius, request.budget, deciding=1.0)
    if scalings is None or not scalings.factor > 1:
        return None
    proof = scaled_gram_proof(matrix, scalings.rows, scalings.weights)
    return None if proof is None else regular(matrix, request, "semidefinite", proof)


@np.errstate(all="ignore")
def best_scalings(
    inverse: np.ndarray, radius: np.ndarray, budget: Budget, deciding: float | None = None
) -> Scalings | None:
    """The scalings of the equilibrated box that prove the largest factor, for any radius.

    It is the power method of `sign_flips`, on vectors in place of signs. It ends early once it
    knows on which side of `deciding` the factor lies. `inverse` is the midpoint's. None if there
    is no radius. Cost: O(n^2.5) for each step.
    """
    if not radius.any():
        return None
    n, radius = len(radius), radius + _FLOOR * radius.mean()
    signs = before = _unit(np.random.default_rng(0).normal(size=(n, math.isqrt(2 * n) + 2)))[0]
    right, left, best = np.ones(n), np.ones(n), None
    for step in range(1, thresholds.SEMIDEFINITE_STEPS + 1):
        reach = radius @ right
        columns, lengths = _unit(inverse @ (signs * reach[:, None]))
        # The relaxation can do no better than these vectors allow.
        limit = (reach / (radius @ lengths)).max()
        right = _mixed(right, lengths)
        wanted, lengths = _unit(inverse.T @ (columns * (left @ radius)[:, None]))
        left = _mixed(left, lengths)
        signs, before = _unit(wanted + _MOMENTUM * (signs - before))[0], signs
        if step % _LOOK_EVERY:
            continue
        if (found := _judged(inverse, radius, right, left)) is None:
            break
        best = found if best is None or found.factor > best.factor else best
        decided = deciding is not None and not best.factor / (1 + 2.0**-10) <= deciding <= limit
        if decided or limit < best.factor * (1 + 2.0**-16) or budget.out_of_time:
            break
    return best


def _unit(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    lengths = np.linalg.norm(vectors, axis=1)
    lengths += _FLOOR * lengths.max()
    return vectors / lengths[:, None], lengths


def _mixed(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    return (old + new / new.max()) / 2


def _judged(
    inverse: np.ndarray, radius: np.ndarray, right: np.ndarray, left: np.ndarray
) -> Scalings | None:
    """With these scalings, ‖SR|x|‖² ≤ Σ d·x² for d = Rᵀ·left / right. That must be below ‖SCx‖²."""
    rows = np.sqrt(left / (radius @ right))
    scaled = np.sqrt(left @ radius / right)[:, None] * inverse / rows
    if not np.isfinite(gram := scaled.T @ scaled).all():
        return None
    return Scalings(float(np.linalg.eigvalsh(gram)[-1] ** -0.5), rows / rows.max(), right)
