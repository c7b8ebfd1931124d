"""The exact test for any radius, by a search over 2^(n-1) sign vectors (after Rohn, 1989).

A box is regular exactly when each sign vector y has an x with diag(y) C x > R|x|. Such an x has
diag(y) A x > 0 for every member A, so no w with the signs of y has wᵀA = 0. Conversely, in a
regular box C x - diag(y) R|x| = y has a solution, which the sign accord method finds.

One vector serves many sign vectors. With B near C⁻¹ and g ≥ 0 on the rows whose sign is open,
x + B diag(y) g has an image under C within |CB - I| g of C x + diag(y) g, and is at most
|x| + |B| g in magnitude. The search chooses one row's sign at a time, until these bounds suffice.
"""

import base64
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from certdet.core.budget import Budget
from certdet.core.fingerprint import fingerprint
from certdet.core.matrix import IntervalMatrix, bare
from certdet.core.printing import exact_text
from certdet.core.proofs import Floats, Json, Record, Signs, Step, parse_signs, signs_text
from certdet.core.rationals import ratio
from certdet.core.results import RegularityResult
from certdet.exact import rules, thresholds
from certdet.exact.regularity.evidence import annihilating, regular
from certdet.exact.regularity.rounded import midpoint_and_radius, signs_of
from certdet.exact.regularity.sign_accord import AccordGuesses, approximate_accord, sign_accord
from certdet.exact.request import Request
from certdet.rigorous.inverses import approximate_inverse, product_radius, residual_bound
from certdet.rigorous.rounding import TINY, inflate, matmul
from certdet.search.driver import maximise
from certdet.search.problem import Explored, Incumbent, Node, Problem, Root, SavedRegion
from certdet.search.proof_tree import Hole, parse_bound


def sign_vectors(matrix: IntervalMatrix, request: Request) -> RegularityResult | None:
    """Decide any box, unless it is large and binary64 cannot invert it, or its proof is too long.

    Each partial sign vector is a node, and costs O(n²) floating operations.
    """
    return search_signs(SignVectorProblem, matrix, request)


@np.errstate(all="ignore")
def search_signs(
    kind: type["SignVectorProblem"], matrix: IntervalMatrix, request: Request
) -> RegularityResult | None:
    """That search, with this treatment of the whole sign vectors that floats leave open."""
    n, bounds = matrix.order, _Bounds(matrix)
    if n > thresholds.UNPRUNED_SIGNS_ORDER and not bounds.leak.sum(axis=1).max() < 0.5:
        return None
    run = request
    if request.prove:  # About every second node is a leaf.
        run = replace(run, budget=run.budget.part(nodes=2 * thresholds.SIGN_PROOF_NUMBERS // n))
    box = matrix.views.scaled
    problem = kind(bare(matrix), bounds, box.rows, box.columns, target=Fraction(0))
    (found,) = maximise([problem], run)
    if found.value and found.point is not None:
        return problem.verdict(found.point, request.budget)
    if not found.settled:
        request.budget.require_left()
        return None
    inverse, order = Floats(bounds.inverse, -box.columns, -box.rows), bounds.order.tolist()
    proof = found.proof and kind.step(inverse, order, _SortedLeaves(found.proof))
    return regular(matrix, request, kind.step.rule, proof)


@dataclass
class SignBlock:
    """Partial sign vectors as rows, with 0 for an open sign, and weights to start each from."""

    depth: int
    """How many signs each has."""
    ys: np.ndarray
    weights: np.ndarray


@dataclass(eq=False)
class SignVectorProblem(Problem[SignBlock, np.ndarray]):
    """Regularity as a maximum: a point is an integer vector, worth 1 if a member maps it to 0."""

    matrix: IntervalMatrix
    bounds: "_Bounds"
    rows: np.ndarray
    columns: np.ndarray
    """The exponents by which the box of `bounds` was equilibrated."""
    step: ClassVar[type[rules.SignVectors]] = rules.SignVectors
    """Its rule also names the method."""

    @cached_property
    def key(self) -> str:
        """Another machine may find another inverse or order, and then starts afresh."""
        hints = (self.bounds.inverse, self.bounds.order, self.rows, self.columns)
        digest = hashlib.sha256(b"".join(x.tobytes() for x in hints)).hexdigest()
        return f"{fingerprint(self.matrix)} {self.step.rule} {digest}"

    def roots(self, prove: bool) -> list[Root[SignBlock]]:
        first = np.zeros((1, self.matrix.order))
        first[0, self.bounds.order[0]] = 1
        return [Root(SignBlock(1, first, self.bounds.weights[None]), Fraction(1), None)]

    def value(self, point: np.ndarray) -> Fraction:
        return Fraction(self.verdict(point, Budget()) is not None)

    def verdict(self, point: np.ndarray, budget: Budget) -> RegularityResult | None:
        """The singular verdict that a point gives, if it gives one."""
        return annihilating(self.matrix, point, self.step.rule)

    @cached_property
    def _guesses(self) -> AccordGuesses:
        return AccordGuesses(self.matrix)

    def settle(self, y: np.ndarray, guess: np.ndarray, budget: Budget) -> Record | np.ndarray:
        """The leaf for a whole sign vector; or else a point. `guess` is near the leaf's vector."""
        small = len(y) <= thresholds.UNPRUNED_SIGNS_ORDER
        z = self._guesses.signs(y) if small else signs_of(guess)
        x, singular = sign_accord(self.matrix, y, z, budget.enclosing)
        return x if singular else rules.SignVectorLeaf(list(map(ratio, x)), [])

    @np.errstate(all="ignore")
    def explore(
        self, node: Node[SignBlock], best: Incumbent[np.ndarray], budget: Budget, prove: bool
    ) -> Explored[SignBlock]:
        bounds, n = self.bounds, self.matrix.order
        depth, ys = node.region.depth, node.region.ys
        budget.spend(len(ys))
        xs, spreads, weights, closed = bounds.attempt(ys, node.region.weights)
        leaves = [self._leaves(depth, ys[closed], xs[closed], spreads[closed])] if prove else []
        ys, weights, blocks = ys[~closed], weights[~closed], []
        if depth < n:
            ys, weights = np.repeat(ys, 2, axis=0), np.repeat(weights, 2, axis=0)
            ys[::2, bounds.order[depth]], ys[1::2, bounds.order[depth]] = 1, -1
            size = max(thresholds.SIGN_BLOCK_ENTRIES // n, 2)
            for k in reversed(range(0, len(ys), size)):
                blocks.append(SignBlock(depth + 1, ys[k : k + size], weights[k : k + size]))
        elif len(ys):
            xs = approximate_accord(bounds.middle, bounds.radius, ys, xs[~closed])
            closed = bounds.test(ys, xs, 0 * xs)[1]
            leaves += [self._leaves(n, ys[closed], xs[closed], 0 * xs[closed])] if prove else []
            for y, guess in zip(ys[~closed].astype(np.int64), xs[~closed], strict=True):
                if isinstance(found := self.settle(y, guess, budget), np.ndarray):
                    best.accept(Fraction(1), found)
                    break
                leaves.append(_Leaves(self._places(y[None]), [found]))
        return node.divided(_BlockStep(leaves, [Hole(k) for k in range(len(blocks))]), *blocks)

    def _leaves(self, depth: int, ys: np.ndarray, xs: np.ndarray, spreads: np.ndarray) -> "_Leaves":
        """The closed vectors' hints, about the original box."""
        rest = self.bounds.order[depth:]
        hints = Floats(xs, 0, -self.columns), Floats(spreads[:, rest], 0, self.rows[rest])
        return _Leaves(self._places(ys), _FloatLeaves(*hints))

    def _places(self, ys: np.ndarray) -> Signs:
        return Signs(ys[:, self.bounds.order].astype(np.int8))

    def describe(self, value: Fraction | None, outer: Fraction, left: Iterator[SignBlock]) -> str:
        done = 1 - sum(len(block.ys) * 2.0 ** (1 - block.depth) for block in left)
        return f"{done:.4%} of the sign vectors are ruled out"

    def save_region(self, region: SignBlock) -> SavedRegion:
        weights = base64.b64encode(region.weights.astype("<f8").tobytes()).decode()
        return signs_text(region.ys.astype(np.int8)), {"depth": region.depth, "weights": weights}

    def load_region(self, text: str, data: Json) -> SignBlock:
        ys = parse_signs(text, (-1, self.matrix.order)).astype(float)
        weights = np.frombuffer(base64.b64decode(data["weights"]), "<f8").reshape(ys.shape)
        return SignBlock(int(data["depth"]), ys, weights)

    def save_point(self, point: np.ndarray) -> Json:
        return [exact_text(x) for x in point]

    def load_point(self, saved: Json) -> np.ndarray:
        return np.array([int(parse_bound(x)) for x in saved], dtype=object)


@dataclass(eq=False)
class _FloatLeaves(Record):
    """A `SignVectorLeaf` for each row. Whole matrices become text several times sooner."""

    vectors: Floats
    spreads: Floats

    def to_json(self) -> Json:
        rows = zip(self.vectors.to_json(), self.spreads.to_json(), strict=True)
        return [{"vector": x, "spread": g} for x, g in rows]


@dataclass(eq=False)
class _Leaves(Record):
    signs: Signs
    """A row for each leaf, in the order in which the signs were chosen."""
    hints: _FloatLeaves | list[Record]


@dataclass(eq=False)
class _BlockStep(Step):
    """What one block closed. A certificate has no such step, but one list of all the leaves."""

    rule = "sign-block"
    leaves: list[_Leaves]
    below: list[Hole]


@dataclass(eq=False)
class _SortedLeaves(Record):
    tree: Step

    def to_json(self) -> Json:
        leaves: dict[str, Json] = {}
        pending = [self.tree.to_json()]
        while pending:
            step = pending.pop()
            for part in step["leaves"]:
                leaves.update(zip(part["signs"], part["hints"], strict=True))
            pending += step["below"]
        return [leaves[signs] for signs in sorted(leaves)]  # "+" sorts first.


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
