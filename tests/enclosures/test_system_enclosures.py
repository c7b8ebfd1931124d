"""`solve` and `inverse` against Rohn's own form of the bounds of Hansen, Bliek and Rohn."""

import random
from fractions import Fraction as F

import numpy as np
import pytest
import sympy

from certdet import IntervalMatrix, Undecided
from certdet.enclosures import inverse, solve
from certdet.enclosures.systems import enclose_solutions
from certdet.rigorous.rounding import Breakdown
from tests.exact.systems.oracle import neumaier, random_system
from tests.support import effort


def formula(box, rhs):
    """The exact bounds; None unless the box is strongly regular."""
    lower, upper, b = (sympy.Matrix(x) for x in (box.lower, box.upper, rhs))
    if (lower + upper).det() == 0:
        return None
    centre = ((lower + upper) / 2).inv()
    gap = sympy.eye(box.order) - centre.applyfunc(abs) * (upper - lower) / 2
    if gap.det() == 0 or min(m := gap.inv()) < 0:
        return None
    x = centre * (b[:, 0] + b[:, 1]) / 2
    star = m * (x.applyfunc(abs) + centre.applyfunc(abs) * (b[:, 1] - b[:, 0]) / 2)
    bounds = []
    for i in range(box.order):
        low, high = (s * star[i] + m[i, i] * (x[i] - s * abs(x[i])) for s in (-1, 1))
        share = 1 / (2 * m[i, i] - 1)
        bounds.append((F(min(low, share * low)), F(max(high, share * high))))
    return bounds


def test_every_precision_holds_the_formula_and_a_small_system_equals_it(rounding_mode):
    rng = random.Random(rounding_mode)
    for _ in range(effort(10)):
        box, rhs = random_system(rng, rng.randint(1, 4))
        ends = np.array(rhs, dtype=object)
        if (expected := formula(box, rhs)) is None:
            with pytest.raises(Undecided):
                solve(box, rhs)
            with pytest.raises(Breakdown), np.errstate(all="ignore"):
                enclose_solutions(box, (ends[:, :1], ends[:, 1:]), exactly=True)
            continue
        assert list(map(tuple, solve(box, rhs))) == expected
        for exactly in (False, True):
            with np.errstate(all="ignore"):
                lower, upper = enclose_solutions(box, (ends[:, :1], ends[:, 1:]), exactly)
            for low, high, (least, most) in zip(lower.flat, upper.flat, expected, strict=True):
                assert low <= least and most <= high


def test_a_large_system_is_as_sharp_up_to_rounding():
    n = 24
    box, _ = neumaier(n, 60)
    rhs = [(k % 3, k % 3 + 1) for k in range(n)]
    for found, (least, most) in zip(solve(box, rhs), formula(box, rhs), strict=True):
        assert (
            least - F(1, 10**10)
            <= found.lower
            <= least
            < most
            <= found.upper
            <= most + F(1, 10**10)
        )


@pytest.mark.parametrize("n", [13, 25])
def test_hilbert_matrices_are_solved_and_inverted(n):
    rows = [[F(1, i + j + 1) for j in range(n)] for i in range(n)]
    rhs = [sum(row) for row in rows]
    assert all(tuple(x) == (1, 1) for x in solve(rows, rhs))
    assert inverse(rows).lower[0][0] == inverse(rows).upper[0][0] == n * n
    near = solve(IntervalMatrix.from_midrad(rows, F(1, 10**50)), rhs)
    assert all(1 in x and 0 < x.width < F(1, 10**9) for x in near)
