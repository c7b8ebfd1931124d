"""The exact test for any radius, by a search over 2^(n-1) sign vectors (after Rohn, 1989).

A box is regular exactly when each sign vector y has an x with diag(y) C x > R|x|. Such an x has
diag(y) A x > 0 for every member A, so no w with the signs of y has wᵀA = 0. Conversely, in a
regular box C x - diag(y) R|x| = y has a solution, which the sign accord method finds.

One vector serves many sign vectors. With B near C⁻¹ and g ≥ 0 on the rows whose sign is open,
x + B diag(y) g has an image under C within |CB - I| g of C x + diag(y) g, and is at most
|x| + |B| g in magnitude. The search chooses one row's sign at a time, until these bounds suffice.
"""

from typing import Any

import numpy as np

from certdet.core.hexadecimal import hex_rows
from certdet.core.matrix import IntervalMatrix
from certdet.core.printing import exact_text
from certdet.core.results import RegularityResult, Step
from certdet.exact.regularity.evidence import annihilating, regular
from certdet.exact.regularity.rounded import midpoint_and_radius, signs_of
from certdet.exact.regularity.sign_accord import approximate_accord, sign_accord
from certdet.exact.request import Request
from certdet.rigorous.inverses import approximate_inverse, product_radius, residual_bound
from certdet.rigorous.rounding import TINY, inflate, matmul

_LARGEST_UNPRUNED = 20
_BLOCK_ENTRIES = 1 << 14
_MOST_HINTS = 3_000_000
"""So many numbers make a certificate of about 70 MB."""


@np.errstate(all="ignore")
def sign_vectors(matrix: IntervalMatrix, request: Request) -> RegularityResult | None:
    """Decide any box, unless it is large and binary64 cannot invert it, or its proof is too long.

    Each partial sign vector is a node, and costs O(n²) floating operations.
    """
    n, budget, bounds = matrix.order, request.budget, _Bounds(matrix)
    if n > _LARGEST_UNPRUNED and not bounds.leak.sum(axis=1).max() < 0.5:
        return None
    proof = _Proof(matrix, bounds, request.prove)
    root = np.zeros((1, n))
    root[0, bounds.order[0]] = 1
    blocks, size, done = [(1, root, bounds.weights[None])], max(_BLOCK_ENTRIES // n, 2), 0.0
    while blocks:
        budget.require_left()
        if len(proof.leaves) * n > _MOST_HINTS:
            return None
        depth, ys, weights = blocks.pop()
        budget.spend(len(ys))
        xs, spreads, weights, closed = bounds.attempt(ys, weights)
        proof.add(depth, ys[closed], xs[closed], spreads[closed])
        done += int(closed.sum()) * 2.0 ** (1 - depth)
        budget.watcher.progress(f"{done:.4%} of the sign vectors are ruled out")
        ys, weights = ys[~closed], weights[~closed]
        if depth < n:
            ys, weights = np.repeat(ys, 2, axis=0), np.repeat(weights, 2, axis=0)
            ys[::2, bounds.order[depth]], ys[1::2, bounds.order[depth]] = 1, -1
            starts = range(0, len(ys), size)
            blocks += [(depth + 1, ys[k : k + size], weights[k : k + size]) for k in starts]
        elif len(ys):
            xs = approximate_accord(bounds.middle, bounds.radius, ys, xs[~closed])
            closed = bounds.test(ys, xs, 0 * xs)[1]
            proof.add(n, ys[closed], xs[closed], 0 * xs[closed])
            for y, guess in zip(ys[~closed].astype(np.int64), xs[~closed], strict=True):
                x, singular = sign_accord(matrix, y, signs_of(guess), budget)
                if singular:
                    return annihilating(matrix, x, "sign-vectors")
                proof.add_exact(y, x)
    return regular(matrix, request, "sign-vectors", proof.step)


class _Bounds:
    """The test of a block of partial sign vectors. Each is a row, with 0 for an open sign."""

    def __init__(self, matrix: IntervalMatrix) -> None:
        self.middle, self.radius = midpoint_and_radius(matrix)
        inverse = approximate_inverse(self.middle)
        self.inverse = 0 * self.middle if inverse is None else inverse
        self.leak = np.abs(matmul(self.middle, self.inverse) - np.eye(matrix.order))
        self.gain = residual_bound(self.inverse.T, self.middle.T, self.radius.T).T
        self.slope = product_radius(self.middle, self.radius)
        right = left = np.ones(matrix.order)
        for _ in range(4):
            right, left = _normalised(self.gain @ right), _normalised(left @ self.gain)
        self.weights, self.order = right, np.argsort(-left * right, kind="stable")

    def attempt(self, ys: np.ndarray, weights: np.ndarray) -> tuple[Any, Any, Any, Any]:
        """Try x = B diag(y) h, with g = h on the open rows, for weights h from a power method.

        Returns x, g, still better weights for the next rows, and which sign vectors are closed.
        """
        for _ in range(2):
            xs, spreads = (ys * weights) @ self.inverse.T, np.where(ys == 0, weights, 0)
            reach, closed = self.test(ys, xs, spreads)
            weights = np.where(closed[:, None], weights, _normalised(reach))
        return xs, spreads, weights, closed

    def test(self, ys: np.ndarray, xs: np.ndarray, spreads: np.ndarray) -> tuple[Any, Any]:
        """How far each image can fall short, and whether it still keeps the signs of y."""
        images = xs @ self.middle.T
        reach = np.abs(xs) @ self.slope.T + spreads @ self.gain.T + np.abs(images) * (ys == 0)
        enough = ys * images + spreads > inflate(reach, len(self.middle) + 4)
        return reach, enough.all(axis=1)


def _normalised(weights: np.ndarray) -> np.ndarray:
    # No error term: any positive weights are sound.
    return weights / (weights.max(axis=-1, keepdims=True) + TINY) + 2.0**-30


class _Proof:
    """The closed nodes, as hints about the original box, if they are wanted."""

    def __init__(self, matrix: IntervalMatrix, bounds: _Bounds, wanted: bool) -> None:
        self._box, self._bounds, self._wanted = matrix.views.scaled, bounds, wanted
        self.leaves: list[tuple[list[int], Step]] = []

    def add(self, depth: int, ys: np.ndarray, xs: np.ndarray, spreads: np.ndarray) -> None:
        if self._wanted:
            rest = self._bounds.order[depth:]
            vectors = hex_rows(xs, 0, -self._box.columns)
            tails = hex_rows(spreads[:, rest], 0, self._box.rows[rest])
            for y, vector, spread in zip(ys, vectors, tails, strict=True):
                self._keep(y, vector, spread)

    def add_exact(self, y: np.ndarray, x: np.ndarray) -> None:
        if self._wanted:
            self._keep(y, [exact_text(entry) for entry in x], [])

    def _keep(self, y: np.ndarray, vector: list[str], spread: list[str]) -> None:
        place = (y[self._bounds.order] < 0).tolist()
        self.leaves.append((place, {"vector": vector, "spread": spread}))

    def step(self) -> Step:
        return {
            "rule": "sign-vectors",
            "inverse": hex_rows(self._bounds.inverse, -self._box.columns, -self._box.rows),
            "order": self._bounds.order.tolist(),
            "leaves": [leaf for _, leaf in sorted(self.leaves, key=lambda pair: pair[0])],
        }
