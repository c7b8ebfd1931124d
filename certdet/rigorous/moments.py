"""The moment bound on a determinant, proved from any proposed transform and multipliers.

For a matrix W and centres β, each row a of the box has ‖aW − βᵢeᵢ‖² ≤ tᵢ. With no centres that
bounds |det| by Hadamard's inequality. With them it keeps diag(1/β)·A·W in a ball around I, which
bounds one end. docs/theory/moment-bound.md has the proofs.
"""

import bisect
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from gmpy2 import mpfr

from certdet.core.floatbox import FloatBox
from certdet.rigorous.arrays import Ball
from certdet.rigorous.mpfr_intervals import DOWN, ONE, UP, MpfrInterval, exactly, point_product
from certdet.rigorous.preconditioning import Preconditioned
from certdet.rigorous.rounding import MODERATE, Breakdown, in_range, padded, product_error
from certdet.rigorous.row_forms import Forms, row_bounds


class Proposal(NamedTuple):
    """What a fit suggests for the equilibrated box. None of it is trusted."""

    transform: np.ndarray
    centres: np.ndarray | None
    directions: np.ndarray
    """Of shape (k, n, n): the unit vector that stands for the sign of each entry."""


class BallBound(NamedTuple):
    """sign · det A = −scale · det X, where ‖X − I‖² ≤ q and the trace of X is at least `trace`."""

    order: int
    q: float
    trace: float
    scale: MpfrInterval

    def without(self, loss: float) -> Fraction:
        """The bound over the members that fall short of q by at least this."""
        # The margin in q covers this difference, and a few roundings of a loss, which is below q.
        q = max(self.q - loss, 0.0)
        return _upper(_least_in_ball(self.order, q, self.trace) * self.scale)

    def closed(self, losses: np.ndarray, closes: Callable[[Fraction], bool]) -> np.ndarray:
        """True at the losses that are large enough for the bound to close."""
        ladder = [*np.unique(losses[losses > 0]).tolist(), np.inf]
        place = bisect.bisect_left(
            ladder, True, hi=len(ladder) - 1, key=lambda loss: closes(self.without(loss))
        )
        return losses >= ladder[place]


@dataclass(frozen=True)
class MomentBound:
    """sign · det ≤ `bound` on the original box, with the hints of the rule `moment`."""

    bound: Fraction
    signs: tuple[int, ...]
    proposal: Proposal
    multipliers: np.ndarray
    _ball: BallBound | None = None
    _losses: np.ndarray | None = None

    def held(self, closes: Callable[[Fraction], bool]) -> np.ndarray:
        """1 or -1 where the bound closes the members with that entry at the other end, else 0.

        The bound must have been made with centres, and with `probing`.
        """
        assert self._ball is not None and self._losses is not None
        closed = self._ball.closed(np.abs(self._losses), closes)
        return (np.sign(self._losses) * closed).astype(np.int8)


class Transformed:
    """A part of the equilibrated box, times a proposed transform. It may raise Breakdown.

    The midpoint of `ball` must be within the box's slack and one rounding of the exact one. Its
    radii must be at least the exact ones, and exceed them by at most the slack and four roundings.
    """

    def __init__(self, box: FloatBox, ball: Ball, proposal: Proposal) -> None:
        self._ball, self._slack, self._transform = ball, box.slack, proposal.transform
        centres = proposal.centres
        if not np.abs(self._transform).max() < MODERATE:
            raise Breakdown("the transform overflowed")
        if centres is not None and not ((centres > 1 / MODERATE) & (centres < MODERATE)).all():
            raise Breakdown("a centre overflowed")
        self.centres = np.zeros(len(ball)) if centres is None else centres
        det = Preconditioned(Ball.point(self._transform)).determinant
        self.sign = -1 if det.lower > 0 else 1
        """The end that a ball bounds."""
        self.scale = (ONE / (det if self.sign < 0 else -det)).scaled(box.exponent)
        self.forms = _forms(ball, box.slack, self._transform, self.centres)

    def within(self, q: float) -> BallBound:
        """The bound, once q is known."""
        trace = _least_trace(self._ball, self._slack, self._transform, self.centres)
        return BallBound(len(self._ball), q, trace, point_product(self.centres) * self.scale)


def moment_bound(
    box: FloatBox, ball: Ball, proposal: Proposal, probing: bool = False
) -> MomentBound:
    """Prove what the proposal gives, or raise Breakdown. Cost: O(n⁴) time, and O(n²) memory.

    `ball` is as `Transformed` needs it. The bound holds for every member, so for the symmetric
    ones too. With `probing`, the result can also hold entries.
    """
    image, centres = Transformed(box, ball, proposal), proposal.centres
    multipliers, losses = row_bounds(image.forms, proposal.directions, probing)
    reaches = _reaches(image.forms.squares, multipliers)
    if centres is None:
        bound = _upper(point_product(np.sqrt(reaches)) * image.scale)
        return MomentBound(bound, (-1, 1), proposal, multipliers)
    around = image.within(_radius_squared(reaches, centres))
    losses = losses / (centres * centres)[:, None]
    return MomentBound(around.without(0), (image.sign,), proposal, multipliers, around, losses)


def _upper(value: MpfrInterval) -> Fraction:
    return exactly(mpfr(value.upper, 53, UP))


def _forms(ball: Ball, slack: np.ndarray, w: np.ndarray, centres: np.ndarray) -> Forms:
    """The terms of each row's squared distance, for the exact midpoint."""
    n, size = len(ball), np.abs(w)
    offsets = ball.mid @ w - np.diag(centres)
    # Two roundings more than the product's: of the midpoint, and of the difference.
    error = (slack + product_error(n + 2) * np.abs(ball.mid)) @ size
    error = padded(error + product_error(1) * np.diag(centres))
    slope_error = padded((error + product_error(n) * np.abs(offsets)) @ size.T)
    excess = padded(slack + product_error(4) * (np.abs(ball.mid) + ball.rad))
    return Forms(
        ((np.abs(offsets) + error) ** 2).sum(axis=1),
        Ball(offsets @ w.T, slope_error),
        Ball(w @ w.T, padded(product_error(n) * (size @ size.T))),
        ball.rad,
        excess / np.maximum(ball.rad, excess),
    )


def _reaches(squares: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
    """The tᵢ, with room for the rounding of their roots, and for the checker."""
    return in_range(padded(squares + multipliers.sum(axis=1)))


def _radius_squared(reaches: np.ndarray, centres: np.ndarray) -> float:
    """A bound on Σ tᵢ/βᵢ²."""
    return float(in_range(padded((reaches / (centres * centres)).sum())))


def _least_trace(ball: Ball, slack: np.ndarray, w: np.ndarray, centres: np.ndarray) -> float:
    """A lower bound on the trace of diag(1/β)·A·W over the members."""
    slopes = w.T / centres[:, None]
    reach = ball.rad + slack + product_error(w.size + 4) * np.abs(ball.mid)
    return float((ball.mid * slopes).sum() - in_range(padded((reach * np.abs(slopes)).sum())))


def _least_in_ball(n: int, q: float, trace: float) -> MpfrInterval:
    """A point that is at least −det X, for each X with ‖X − I‖² ≤ q and at least this trace.

    The extreme X is diag(1 − y, y, …, y), whose value rises with the root in y. For q < 1 it may
    also be the diag(x, y, …, y) on the ball's surface that has the least mean.
    """
    values = []
    if (square := UP.fma(n, q, 1 - n)) >= 0:
        y = UP.div(UP.add(UP.sqrt(square), n - 1), n)
        values.append((MpfrInterval(y, y) - ONE) * _power(y, n - 1))
    if q < 1:
        mean = min(max(DOWN.div(trace, n), DOWN.sub(1, UP.sqrt(UP.div(q, n)))), 1)
        lack = DOWN.sub(1, mean)
        variance = max(UP.sub(UP.div(q, n), DOWN.mul(lack, lack)), 0)
        x = max(DOWN.sub(mean, UP.sqrt(UP.mul(variance, n - 1))), 0)
        y = DOWN.add(mean, DOWN.sqrt(DOWN.div(variance, max(n - 1, 1))))
        values.append(-(_power(x, 1) * _power(y, n - 1)))
    most = max(value.upper for value in values)
    return MpfrInterval(most, most)


def _power(base: float, exponent: int) -> MpfrInterval:
    return MpfrInterval(DOWN.pow(base, exponent), UP.pow(base, exponent))
