"""The ball bound in integers: what a certificate records, and what settles ties.

Let X have the rows w_i a_i W, for the rows a_i that are not chosen. If |X − αI|² ≤ q in the
Frobenius norm, then m^m · (−det X) is at most the larger of

    (√v − α)(√v + (m − 1)α)^(m−1), if v = mq − (m − 1)α² ≥ 0,   and   −(mα − √(mq))^m, if q < α².

docs/theory/row-search.md has the proof. With α = 0 this is Hadamard's inequality.
"""

import bisect
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpz_mat
from gmpy2 import isqrt, mpz

from certdet.core import linear_algebra
from certdet.core.rationals import ratio
from certdet.exact import rules
from certdet.exact.determinant.row_search.frames import Frame


@dataclass(frozen=True)
class Ball:
    """W, the weights w > 0 and the centre α ≥ 0, as integers. W's `Frame.factor` is positive."""

    columns: np.ndarray
    weights: list[int]
    centre: int


def ball_at(frame: Frame, vertex: np.ndarray) -> Ball | None:
    """The ball that touches the level set of det at this vertex, which must have the chosen rows.

    Its bound is right to first order, however small the radii. None if the vertex is singular.
    """
    box, rows = frame.matrix.views.integers, list(frame.part.lists)
    a, m = fmpz_mat(np.where(vertex, box.upper, box.lower).tolist()), len(rows)
    if linear_algebra.det(a) == 0:
        return None
    inverse, denominator = linear_algebra.inverse(a).numer_denom()
    columns = np.array([list(map(int, row)) for row in inverse.tolist()], dtype=object)[:, rows]
    if frame.factor(columns) > 0:
        return Ball(columns, [m] * m, (m + 1) * int(denominator))
    columns[:, 0] *= -1
    return Ball(columns, [1] * m, 0)


class AppliedBall:
    """A ball, applied to the candidates of a part."""

    def __init__(self, frame: Frame, ball: Ball) -> None:
        self.frame, self.ball, self.m = frame, ball, len(ball.weights)
        self.unit = frame.factor(ball.columns) / (math.prod(ball.weights) * self.m**self.m)
        self.losses, self.reach, columns = {}, 0, ball.columns * mpz(1)
        for k, i in enumerate(frame.part.lists):
            steps = frame.steps(i, columns) * ball.weights[k]
            steps[0, k] -= ball.centre
            candidates = frame.part.lists[i]
            reaches = _squared_lengths(steps)[candidates ^ candidates[0]]
            self.reach += (top := reaches.max())
            self.losses[i] = top - reaches

    def farthest(self) -> dict[int, int]:
        """For each row the candidate that holds the bound up."""
        return {i: self.frame.part.lists[i][loss.argmin()] for i, loss in self.losses.items()}

    def bound(self) -> Fraction:
        """A rational just above the bound on s · det."""
        terms = _terms(self.m, self.ball.centre, self.reach)
        return self.unit * max(
            int(x) + int(isqrt(y * y * v)) * (1 if y > 0 else -1) + 1 for x, y, v in terms
        )

    def survivors(self, cutoff: Fraction) -> dict[int, np.ndarray]:
        """The lists without the candidates that keep s · det below the cutoff."""
        top, bottom = (cutoff / self.unit).as_integer_ratio()

        def enough(loss: int) -> bool:
            terms = _terms(self.m, self.ball.centre, self.reach - loss)
            sides = ((y * bottom, v, top - x * bottom) for x, y, v in terms)
            return all(y * abs(y) * v < rest * abs(rest) for y, v, rest in sides)

        ladder = [0] if enough(0) else sorted(set().union(*self.losses.values()))
        place = bisect.bisect_left(ladder, True, key=enough)
        least = ladder[place] if place < len(ladder) else ladder[-1] + 1
        return {i: self.frame.part.lists[i][loss < least] for i, loss in self.losses.items()}

    def move(self) -> rules.BallMove:
        """The ball as a move of the rule `rows`, about the original rows."""
        rows, scales = list(self.losses), self.frame.matrix.views.integers.scales
        weights = (w * scales[i] for i, w in zip(rows, self.ball.weights, strict=True))
        transform = [list(map(ratio, row)) for row in self.ball.columns.tolist()]
        return rules.BallMove(transform, list(map(ratio, weights)), ratio(self.ball.centre))


def _squared_lengths(steps: np.ndarray) -> np.ndarray:
    """For every mask, |steps[0] + the steps[k + 1] whose bit k is set|², by two sums a mask."""
    gram = steps @ steps.T
    table, gains = gram[:1, 0], (2 * gram[:1] + gram.diagonal())[:, 1:]
    for k in range(1, len(steps)):
        table = np.concatenate([table, table + gains[:, 0]])
        gains = np.concatenate([gains[:, 1:], gains[:, 1:] + 2 * gram[k, k + 1 :]])
    return table


def _terms(m: int, centre: int, reach: int) -> list[tuple[int, int, int]]:
    """The one or two terms of the bound, each as (x, y, v) for x + y√v."""
    terms, centre, reach = [], mpz(centre), mpz(reach)
    if (v := m * reach - (m - 1) * centre**2) >= 0:
        x, y, p = -centre, 1, (m - 1) * centre
        for _ in range(m - 1):
            x, y = x * p + y * v, y * p + x
        terms.append((x, y, v))
    if reach < centre**2:
        x, y, p, v = -1, 0, m * centre, m * reach
        for _ in range(m):
            x, y = x * p - y * v, y * p - x
        terms.append((x, y, v))
    return terms
