"""Verified eigenvalues of symmetric matrices, and the Perron root."""

from typing import Any

import numpy as np

from certdet.rigorous.arrays import Ball, IntervalArray, times
from certdet.rigorous.rounding import TINY, Breakdown, down, inflate, padded, up, upper_product


def perron_bounds(lower: np.ndarray, upper: np.ndarray) -> tuple[float, float]:
    """Bounds on ρ(M) for all lower ≤ M ≤ upper, where lower ≥ 0.

    For x > 0, ρ ≤ max (Mx)ᵢ/xᵢ. For x ≥ 0, ρ ≥ min (Mx)ᵢ/xᵢ over the xᵢ > 0 (Collatz, Wielandt).
    The vector is (sI - M)⁻¹·1 for an s just above ρ, which is positive even for a reducible M.
    """
    n = len(upper)
    trials = [np.ones(n)]
    try:
        symmetric = (upper == upper.T).all()
        root = np.abs(np.linalg.eigvalsh(upper) if symmetric else np.linalg.eigvals(upper)).max()
        for margin in (2.0**-46, 2.0**-30, 2.0**-10):
            shifted = (root * (1 + margin) + 2.0**-100) * np.eye(n) - upper
            vector = np.abs(np.linalg.solve(shifted, np.linalg.solve(shifted, trials[0])))
            if np.isfinite(vector).all():
                trials.append(np.maximum(vector / vector.max(), 2.0**-300))
    except np.linalg.LinAlgError:
        pass
    low, high = float(lower.diagonal().max()), np.inf
    for vector in trials:
        high = min(high, float(up(upper_product(upper, vector) / vector).max()))
        for support in (vector > 0, vector > 2.0**-20):
            image = times(lower, Ball.point(vector * support)).ends().lower
            # The rounding that the radius of `times` has to spare covers this one too.
            low = max(low, float(down(image / vector)[support].min()))
    return low, high


def _norm_bound(size: np.ndarray) -> np.ndarray:
    """‖M‖₂ ≤ max(‖M‖₁, ‖M‖∞), for |M| ≤ size."""
    return inflate(np.maximum(size.sum(axis=0).max(), size.sum(axis=1).max()), len(size))


def eigenvalues(box: Ball) -> IntervalArray:
    """Enclose the k-th smallest eigenvalue of every symmetric member, for each k.

    `box.mid` must be symmetric. Let Q and a sorted Λ be computed, with ‖QᵀQ - I‖₂ ≤ α < 1 and
    ‖mid - QΛQᵀ‖₂ ≤ β. By Ostrowski's theorem the k-th eigenvalue of QΛQᵀ is within α|Λₖ| of Λₖ.
    By Weyl's, that of a member is within β + ρ(rad) of this. On a side where the next eigenvalue
    is farther than ρ(rad), `_second_order` is mostly tighter. Cost: O(n³).
    """
    try:
        values, vectors = np.linalg.eigh(box.mid)
    except np.linalg.LinAlgError:
        raise Breakdown("the eigenvalues of the midpoint did not converge") from None
    order = np.argsort(values)
    values, vectors = values[order], vectors[:, order]
    gram = times(vectors.T, Ball.point(vectors)) + Ball.point(-np.eye(len(box)))
    rebuilt = times(vectors, times(np.diag(values), Ball.point(vectors.T)))
    alpha = _norm_bound(gram.magnitude)
    beta = _norm_bound((rebuilt + Ball.point(-box.mid)).magnitude)
    if not alpha < 1:
        raise Breakdown("the eigenvectors of the midpoint are not orthogonal")
    # TINY is no error term here: for a point matrix the cheaper bound will do.
    spread = perron_bounds(box.rad, box.rad)[1] if box.rad.max() > TINY else _norm_bound(box.rad)
    below = above = inflate(alpha * np.abs(values) + beta + spread, 3)
    if spread > beta:
        slack = beta + 3 * alpha * (np.abs(values).max() + spread)
        below, above = np.minimum(below, _second_order(values, vectors, box.rad, spread, slack))
    return IntervalArray(Ball(values, below).ends().lower, Ball(values, above).ends().upper)


@np.errstate(all="ignore")
def _second_order(
    values: np.ndarray, vectors: np.ndarray, rad: np.ndarray, spread: Any, slack: Any
) -> np.ndarray:
    """How far each eigenvalue can fall, and how far it can rise; infinite where this cannot tell.

    In an orthogonal basis within α of Q, a member is Λ + E up to `slack`, where ‖E‖₂ ≤ `spread`.
    Up to `slack` too, |Eₖₖ| ≤ |q|ᵀ rad |q| and ‖Eeₖ‖ ≤ ‖rad |q|‖ = η, for column q of Q. By
    interlacing, eigenvalue k is at most the greatest of the first k rows, and so at most
    Λₖ + |Eₖₖ| + η²/(Λₖ - Λₖ₋₁ - spread). The last rows bound its fall in the same way.
    """
    pushes = rad @ np.abs(vectors)
    first = (np.abs(vectors) * pushes).sum(axis=0) + 2 * slack
    coupling = np.sqrt((pushes * pushes).sum(axis=0)) + slack
    gaps = np.concatenate([[np.inf], np.diff(values), [np.inf]])
    room = np.where(gaps > spread * (1 + 2.0**-10), gaps - spread, 0)
    # Such a room is off by under 2^12 roundings. `padded` covers those and the others, of sums of
    # nonnegative terms. The slack covers underflow, and what overflows is above Weyl's bound.
    return padded(first + coupling * coupling / np.stack([room[1:], room[:-1]]))
