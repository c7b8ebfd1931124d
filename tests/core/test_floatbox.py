"""Each outward rounding of a box's ends, and its slack."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

from certdet import IntervalMatrix
from certdet.core.floatbox import sum_down
from tests.rigorous.support import exact

SMALL = 2.0**-70


def test_a_sum_is_rounded_down_only_if_it_is_inexact(rounding_mode):
    terms = np.array([1.0, -1.0, SMALL, -SMALL])
    a, b = np.meshgrid(terms, terms)
    found, truth = exact(sum_down(a, b)), exact(a) + exact(b)
    assert (found <= truth).all() and (found == truth)[abs(a) == abs(b)].all()


@pytest.mark.parametrize(
    "make",
    [
        lambda: IntervalMatrix([["1/3"]], [[1]]),
        lambda: IntervalMatrix([[-1]], [["1/3"]]),
        lambda: IntervalMatrix.from_midrad(np.ones((1, 1)), SMALL),
        lambda: IntervalMatrix.from_midrad(np.zeros((1, 1)), Fraction(1, 3)),
    ],
)
def test_each_end_lies_within_its_slack(rounding_mode, make):
    box = make()
    floats = box.views.floats
    low, high, slack = (exact(x).item() for x in (floats.lower, floats.upper, floats.slack))
    assert low <= box.lower[0][0] <= low + slack and high - slack <= box.upper[0][0] <= high


@pytest.mark.parametrize("radius", [0, "0.1"])
def test_floats_and_rationals_are_equilibrated_alike(radius):
    rng = np.random.default_rng(0)
    mid = rng.integers(-8, 9, (12, 12)) * 2.0 ** rng.integers(-9, 9, (12, 1))
    floats = IntervalMatrix.from_midrad(mid, radius)
    first, second = floats.views.scaled, IntervalMatrix(floats.lower, floats.upper).views.scaled
    assert (first.rows == second.rows).all() and (first.columns == second.columns).all()


def test_a_copy_for_a_worker_is_rounded_as_the_box_is():
    box = IntervalMatrix.from_midrad(np.full((2, 2), 0.9), "0.1")
    here, there = box.views.scaled, pickle.loads(pickle.dumps(box)).views.scaled
    assert (here.lower == there.lower).all() and (here.slack == there.slack).all()
