"""The maximum determinant of a positive definite box, where log det is concave.

SciPy finds the optimum in floating point, and Newton's method refines it, with residuals in ball
arithmetic. Any member bounds the maximum from below. From above, for a positive definite W the
eigenvalues of WA are positive, so det W · det A ≤ (tr(WA)/n)ⁿ by the inequality of means, and
tr(WA) is linear in A. With W the optimum's inverse, the two bounds meet.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat

from certdet.core import linear_algebra
from certdet.core.budget import Budget
from certdet.core.integerbox import determinant
from certdet.core.precision import ball_precision
from certdet.core.proofs import Step
from certdet.core.rationals import times_power_of_two
from certdet.core.tridiagonal import Rows
from certdet.exact import rules
from certdet.exact.parametric.polynomials.algebra import binary_exponent, from_flint, to_flint
from certdet.exact.parametric.symmetric.definite import (
    MOST_ENUMERATED,
    DefiniteBox,
    exact_array,
    float_array,
    is_definite,
)
from certdet.exact.request import Bracket, Request

_fractions = np.frompyfunc(from_flint, 1, 1)
_SPARE_BITS = 160
_GUESSING_BITS = 80
"""The optimum is found to so many bits before giving up on its being a simple rational."""


class DefiniteMaximum:
    """The search for one box's optimum. `point` is the current member, scaled as the box is."""

    def __init__(self, box: DefiniteBox, request: Request) -> None:
        self.box, self.request = box, request
        self.n = len(box.lower)
        self.target = request.targets.get(box.flip**self.n)
        self.free = np.asarray(box.lower != box.upper, dtype=bool)
        self.squares = np.outer(box.scale, box.scale)
        self.point = (box.lower + box.upper) / 2
        np.fill_diagonal(self.point, box.upper.diagonal())
        self.settled = False
        """Whether the bracket is all that the request asks for."""

    def solve(self) -> Bracket | None:
        """The best bracket reached, or None if time or floating point did not suffice for one."""
        budget = self.request.budget
        if budget.out_of_time and self.n > MOST_ENUMERATED:
            return None
        for _ in range(3):  # Most narrow boxes end here, with no need of SciPy.
            rising = np.linalg.pinv(float_array(self.point), hermitian=True)
            vertex = np.where(rising + rising.T > 0, self.box.upper, self.box.lower)
            if bracket := self._if_optimal(vertex):
                return bracket
            if budget.out_of_time or (vertex == self.point).all():
                break
            self.point = vertex
        if budget.out_of_time:
            return None
        self.point = self._floating_optimum(budget)
        bits, bracket, stalls, least = _SPARE_BITS, None, 0, None
        while stalls < 4:
            budget.spend()
            with ball_precision(bits):
                inverse = _inverse(self.point)
            if inverse is None:
                break
            slopes = _midpoints(inverse)
            slopes = (slopes + slopes.T) / 2
            inside = self._unblocked(self.point, slopes)
            residual = max(map(abs, slopes[inside]), default=fmpq(0))
            accuracy = -binary_exponent(residual) if residual else bits
            stalls = 0 if least is None or 4 * residual < least else stalls + 1
            least = residual if least is None else min(least, residual)
            if accuracy >= _GUESSING_BITS or stalls == 4 or budget.exhausted:
                for guess in self._guesses(slopes, inside, accuracy):
                    if not budget.out_of_time and (exact := self._if_optimal(guess)):
                        return exact
                with ball_precision(2 * bits):
                    bracket = self._bracket(np.where(inside, fmpq(0), slopes)) or bracket
                if self.settled or budget.exhausted:
                    break
            budget.watcher.progress(f"the maximum's place is known to {max(accuracy, 0)} bits")
            if residual:
                self._newton_step(slopes, inside, accuracy)
            bits = max(bits, accuracy + _SPARE_BITS)
        return bracket

    def _floating_optimum(self, budget: Budget) -> np.ndarray:
        from scipy.linalg import cho_factor, cho_solve
        from scipy.optimize import Bounds, minimize

        box, chosen = self.box, np.triu(self.free, 1)
        base = (box.lower + box.upper) / 2
        np.fill_diagonal(base, box.upper.diagonal())
        centre, radii = float_array(base), float_array((box.upper - box.lower)[chosen] / 2)

        def objective(x: np.ndarray) -> tuple[float, np.ndarray]:
            moves = np.zeros(centre.shape)
            moves[chosen] = x
            factor = cho_factor(centre + moves + moves.T)
            inverse = cho_solve(factor, np.eye(self.n))
            return -2 * np.log(np.diag(factor[0])).sum(), -2 * inverse[chosen]

        def watch(_: np.ndarray) -> None:
            if budget.out_of_time:
                raise StopIteration

        if not chosen.any():
            return base
        try:
            x = minimize(
                objective, np.zeros(len(radii)), method="L-BFGS-B", jac=True, callback=watch,
                bounds=Bounds(-radii, radii), options={"ftol": 0, "gtol": 1e-11, "maxiter": 2000},
            ).x  # fmt: skip
        except np.linalg.LinAlgError:
            return base
        moves, sides = np.zeros(centre.shape), np.zeros(centre.shape)
        moves[chosen], sides[chosen] = x, (x >= radii).astype(int) - (x <= -radii)
        moved, sides = self._clipped(base + exact_array(moves + moves.T)), sides + sides.T
        return np.where(sides > 0, box.upper, np.where(sides < 0, box.lower, moved))

    def _clipped(self, point: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(point, self.box.lower), self.box.upper)

    def _unblocked(self, point: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """True where the slope does not certainly press an entry against its end."""
        high, low = point == self.box.upper, point == self.box.lower
        return self.free & ~((high & (slopes > 0)) | (low & (slopes < 0)))

    def _newton_step(self, slopes: np.ndarray, inside: np.ndarray, accuracy: int) -> None:
        """Solve (BΔB)ᵢⱼ = Bᵢⱼ on the unblocked entries in floating point, and move by Δ."""
        from scipy.sparse.linalg import LinearOperator, cg

        def sandwich(bread: np.ndarray) -> LinearOperator:
            def apply(x: np.ndarray) -> np.ndarray:
                return (inside * (bread @ x.reshape(bread.shape) @ bread)).ravel()

            return LinearOperator((bread.size, bread.size), apply, dtype=float)

        if max(map(abs, slopes.ravel())) > 1 << 200:
            return
        unit = fmpq(2) ** -accuracy
        right = float_array(np.where(inside, slopes, fmpq(0)) / unit).ravel()
        hessian, guess = sandwich(float_array(slopes)), sandwich(float_array(self.point))
        with np.errstate(all="ignore"):
            step = cg(hessian, right, rtol=1e-15, maxiter=500, M=guess)[0].reshape(inside.shape)
            step = np.nan_to_num((step + step.T) / 2)
        self.point = self._clipped(self.point + exact_array(step) * unit)

    def _guesses(
        self, slopes: np.ndarray, inside: np.ndarray, accuracy: int
    ) -> Iterator[np.ndarray]:
        """Members that would be the optimum, if it is rational for a simple reason."""
        simple, near = self.point.copy(), fmpq(2) ** (16 - accuracy)
        for i, j in np.argwhere(inside).tolist():
            x, square = self.point[i, j], self.squares[i, j]
            short = from_flint(x / square).limit_denominator(1 << max(accuracy // 2 - 12, 0))
            options = (self.box.lower[i, j], self.box.upper[i, j], to_flint(short) * square)
            simple[i, j] = next((y for y in options if abs(x - y) <= near), None)
            if simple[i, j] is None:
                break
        else:
            yield self._clipped(simple)
        if inside.sum() == 2:  # One entry, in which det is a parabola.
            i, j = np.argwhere(inside)[0].tolist()
            b = linear_algebra.inverse(fmpq_mat(self.point.tolist()))
            peak = self.point.copy()
            peak[i, j] = peak[j, i] = peak[i, j] + b[i, j] / (b[i, i] * b[j, j] - b[i, j] ** 2)
            yield self._clipped(peak)

    def _if_optimal(self, point: np.ndarray) -> Bracket | None:
        """The exact answer, if no entry of this member can move uphill."""
        with ball_precision(_SPARE_BITS):
            balls = _inverse(point)
            if balls is not None:
                inside = self._unblocked(point, balls)
                if not all(ball.contains(0) for ball in balls[inside]):
                    return None
        if balls is None or inside.any():
            slopes = np.array(
                linear_algebra.inverse(fmpq_mat(point.tolist())).tolist(), dtype=object
            )
            if any(slopes[self._unblocked(point, slopes)]):
                return None
        value, member = self._member(point)
        self.settled = True
        return Bracket(value, value, member, self._step(point=point / self.squares))

    def _member(self, point: np.ndarray) -> tuple[Fraction, Rows]:
        rows = tuple(map(tuple, _fractions(self.box.flip * point / self.squares).tolist()))
        return abs(determinant(rows)), rows

    def _bracket(self, dual: np.ndarray) -> Bracket | None:
        if not is_definite(dual):
            return None
        mean = np.maximum(dual * self.box.lower, dual * self.box.upper).sum() / self.n
        ball = arb(mean) ** self.n / arb_mat(dual.tolist()).det() / self.squares.diagonal().prod()
        if not ball.is_finite():
            return None
        outer = times_power_of_two(*map(int, ball.upper().man_exp()))
        inner, member = self._member(self.point)
        if self.target is None:
            self.settled = self.request.within(self.request.tolerance).is_met(
                {1: (inner, outer)}, [1]
            )
        else:
            self.settled = not inner <= self.target < outer
        return Bracket(outer, inner, member, self._step(dual=dual * self.squares))

    def _step(self, **hints: np.ndarray) -> Step | None:
        if not self.request.prove:
            return None
        if self.box.weights is not None:
            hints["weights"] = self.box.weights * self.box.scale
        return rules.Tangent(**{name: _fractions(x).tolist() for name, x in hints.items()})


def _inverse(point: np.ndarray) -> np.ndarray | None:
    try:
        return np.array(arb_mat(point.tolist()).inv().tolist(), dtype=object)
    except ZeroDivisionError:
        return None


def _midpoints(balls: np.ndarray) -> np.ndarray:
    return np.frompyfunc(lambda ball: ball.mid().fmpq(), 1, 1)(balls)
