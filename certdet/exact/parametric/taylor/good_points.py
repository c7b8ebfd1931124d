"""Points at which sign · det is large. They are only proposed: the incumbent evaluates them."""

import math
from fractions import Fraction

import numpy as np

from certdet.core.budget import Budget
from certdet.exact import thresholds
from certdet.exact.parametric.points import simplest_between
from certdet.exact.parametric.taylor.boxes import Boxes, fraction, rationals
from certdet.exact.parametric.taylor.evaluation import Evaluator
from certdet.exact.parametric.taylor.surveys import Survey, values_at
from certdet.rigorous.taylor.numbers import BINARY64

_NEAR = Fraction(1, 2**24)
"""A point is moved by at most this share of its box, to one with short numbers."""


def climbed(evaluator: Evaluator, sign: int, whole: Boxes, budget: Budget) -> np.ndarray:
    """The best point of a trust-region search from the centre and from seeded random starts.

    Each step goes to the maximum of a Taylor polynomial on a small box.
    """
    count = min(thresholds.TAYLOR_STARTS, evaluator.batch_size(BINARY64))
    shares = np.random.default_rng(0).random((len(whole.lower), count))
    shares[:, 0] = 0.5
    reach = np.full(count, 0.25)
    values = values_at(evaluator, sign, whole.at(shares), BINARY64)[0]
    for _ in range(thresholds.TAYLOR_CLIMBS):
        if budget.out_of_time:
            break
        low, high = np.maximum(shares - reach, 0), np.minimum(shares + reach, 1)
        boxes = Boxes(whole.at(low), whole.at(high))
        step = Survey(
            evaluator.evaluate(boxes, BINARY64, evaluator.first_choice), sign
        ).best_shares()
        moved = np.where(step == 1, high, np.minimum(low + (high - low) * step, high))
        reached = values_at(evaluator, sign, whole.at(moved), BINARY64)[0]
        better = reached > values
        shares, values = np.where(better, moved, shares), np.where(better, reached, values)
        reach = np.where(better, reach, reach / 4)
        if not better.any():
            break
    best = int(values.argmax()) if values.max() > -math.inf else 0
    return shortened(whole, whole.at(shares[:, best : best + 1]))


def shortened(box: Boxes, point: np.ndarray, share: Fraction = _NEAR) -> np.ndarray:
    """The simplest point of a box within a share of its widths. An end stays where it is."""
    values = []
    for low, high, x in zip(box.lower[:, 0], box.upper[:, 0], point[:, 0], strict=True):
        reach = (high - low) * share if low < x < high else 0
        values.append(
            simplest_between(fraction(max(x - reach, low)), fraction(min(x + reach, high)))
        )
    return rationals(np.array(values, dtype=object)).reshape(-1, 1)
