"""Boxes for the tests of the searches, and what is asked of every result."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from certdet import IntervalMatrix
from certdet.exact.strategy.dispatch import solve
from certdet.exact.strategy.methods import METHODS
from tests.support import oracle_det


def random_box(order, radius, seed=0):
    """Midpoints uniform in [-1, 1], and one radius."""
    mid = np.random.default_rng(seed).integers(-(2**20), 2**20, (order, order)) / 2**20
    return IntervalMatrix.from_midrad(mid, radius)


def nearly_corank_two(rng, order, free):
    """A box with two singular values about as small as its radii, from a random.Random."""
    left, right = (
        [[rng.randint(-3, 3) for _ in range(order - 2)] for _ in range(order)] for _ in "lr"
    )
    radius = Fraction(1, rng.choice([20, 50, 300]))
    mid = (np.array(left) @ np.array(right).T).tolist()
    mid = [[x + radius * Fraction(rng.randint(-20, 20), 7) for x in row] for row in mid]
    cells = set(rng.sample(range(order * order), free))
    rad = [[radius * (i * order + j in cells) for j in range(order)] for i in range(order)]
    return IntervalMatrix.from_midrad(mid, rad)


def assert_witnessed(box, result):
    """Both witnesses are members, with the determinants that the result says."""
    assert result.min.witness in box
    assert result.max.witness in box
    assert oracle_det(result.min.witness) == result.min.upper
    assert oracle_det(result.max.witness) == result.max.lower


def run_method(name, box, request):
    """The brackets of one method by itself, with no other taking the ends that it leaves."""
    METHODS[name].require_accepts(box)
    answer = METHODS[name].run(box, replace(request, solver=solve))
    return answer[0] if isinstance(answer, tuple) else answer
