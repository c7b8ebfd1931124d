"""From Taylor models of the determinant to bounds on sign · det, good points and smaller boxes."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpq

from certdet.exact.parametric.taylor.boxes import Boxes, rationals
from certdet.exact.parametric.taylor.evaluation import Evaluation, Evaluator, numbers_for
from certdet.rigorous.taylor.numbers import rational_above
from certdet.rigorous.taylor.quadratics import SHARES, Quadratics


class Survey:
    """What one evaluation shows of sign · det on each of some boxes.

    `bounds` are upper bounds, as `mpq` or infinity. Each is the image of `quadratics.bound` under
    a rising function: the quadratics are those of det or its logarithm, shifted and scaled.
    """

    def __init__(self, evaluation: Evaluation, sign: int) -> None:
        self.evaluation, self.boxes, self.free = evaluation, evaluation.boxes, evaluation.free
        models, scales, self.logarithmic = evaluation.found
        self.numbers = models.space.numbers
        with self.numbers.in_force():
            self._scales = sign * scales
            self._sides = np.where(self._scales > 0, 1, -1)
            self.finite = (models.rest[0] <= self.numbers.huge) & (abs(self._scales) > 0)
            units = np.where(self.finite, models.variation(), self.numbers.full((1,), 1))
            # A quotient's rounding, and underflow to binary64, are within the quadratics' slop.
            terms = np.where(self.finite, models.terms[1:] * self._sides / units, 0).astype(float).T
            rest = np.where(self.finite, models.rest / units, np.inf).astype(float).T
            count = len(self.free)
            hessian = np.zeros((len(self.boxes), count, count))
            if models.space.curved:
                hessian = terms[:, models.space.hessian - 1]
            self.quadratics = Quadratics(terms[:, :count], hessian, rest)
            self._centres, self._units = map(self.numbers.balls, (models.terms[0], units))
            self.bounds = self._images(self.quadratics.bound)

    def _images(self, heights: np.ndarray) -> np.ndarray:
        images = np.full(len(heights), math.inf, dtype=object)
        for k in np.flatnonzero(self.finite):
            value = self._centres[k] + self._units[k] * float(self._sides[k] * heights[k])
            value = value.exp() if self.logarithmic[k] else value
            images[k] = rational_above(self._scales[k] * value)
        return images

    def _levels(self, threshold: Fraction | None) -> np.ndarray:
        """Heights up to which the quadratics' images stay within the threshold."""
        levels = np.full(len(self.boxes), -np.inf)
        if threshold is None:
            return levels
        cut = arb(fmpq(threshold.numerator, threshold.denominator))
        for k in np.flatnonzero(self.finite):
            value = cut / self._scales[k]
            value = value.log() if self.logarithmic[k] else value
            level = ((value - self._centres[k]) / self._units[k] * int(self._sides[k])).lower()
            # Beyond ±4 a level tells no more, and within that its rounding is part of the slop.
            levels[k] = min(float(level), 4) if level > -4 else -np.inf
        return levels

    def best_shares(self) -> np.ndarray:
        """Where in its box each polynomial is greatest, as shares of the ranges."""
        shares = np.full(self.boxes.lower.shape, 0.5)
        shares[self.free] = np.where(self.finite, (self.quadratics.point.T + 1) / 2, 0.5)
        return shares

    def narrowed(self, threshold: Fraction | None) -> tuple[np.ndarray, np.ndarray]:
        """For each box, the part that must hold a point above the threshold if the box does.

        It is given by its ends, in SHARES of the ranges.
        """
        low, high = np.zeros((2, *self.boxes.lower.shape), dtype=np.int64)
        high += SHARES
        with self.numbers.in_force():
            ends = self.quadratics.narrowed(self._levels(threshold))
        low[self.free], high[self.free] = (x.T for x in ends)
        counts = self.finite & self.boxes.wide
        return np.where(counts, low, 0), np.where(counts, high, SHARES)

    def doubts(self) -> tuple[np.ndarray, np.ndarray]:
        """Each parameter's share in the bound's excess; and whether the model is convex in it."""
        q = self.quadratics
        doubts, convex = np.ones(self.boxes.lower.shape), np.zeros(self.boxes.lower.shape, bool)
        with self.numbers.in_force():
            share = np.minimum(q.slope_errors, 3 * q.remainder[:, None]) + q.couplings / 2
            doubts[self.free] = np.where(self.finite, (share + abs(q.gradient) / 1000).T, 1)
            convex[self.free] = q.convex().T & self.finite
        return doubts, convex & self.boxes.wide


def part_of(boxes: Boxes, low: np.ndarray, high: np.ndarray) -> Boxes:
    """The boxes between these shares of their ranges."""
    lower, upper = boxes.lower.copy(), boxes.upper.copy()
    for ends, shares, moved in ((lower, low, low > 0), (upper, high, high < SHARES)):
        start, end = boxes.lower[moved], boxes.upper[moved]
        ends[moved] = start + (end - start) * rationals(shares[moved] / SHARES)
    return Boxes(lower, upper)


def values_at(
    evaluator: Evaluator, sign: int, points: np.ndarray, bits: int
) -> tuple[np.ndarray, np.ndarray]:
    """Bounds below and above on sign · det at some points. Only rounding sets them apart."""
    numbers = numbers_for(bits)
    bounds: Any = np.full((2, points.shape[1]), math.inf, dtype=object)
    with numbers.in_force():
        found = evaluator.evaluate(Boxes(points, points), bits, evaluator.first_choice).found
        centres, errors = map(numbers.balls, (found.models.terms[0], found.models.rest[0]))
        for k, (centre, error) in enumerate(zip(centres, errors, strict=True)):
            value = centre + error * _UNIT_BALL
            value = sign * found.scales[k] * (value.exp() if found.logarithmic[k] else value)
            bounds[:, k] = rational_above(-value), rational_above(value)
    return -bounds[0], bounds[1]


_UNIT_BALL = arb(0, 1)
