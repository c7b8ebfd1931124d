"""The kernels against exact arithmetic, where rounding is all that separates them."""

import operator
import random
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
from flint import fmpq, fmpq_mat

from certdet.rigorous.arrays import Ball, IntervalArray, sharp_times, times
from certdet.rigorous.factors import lu
from certdet.rigorous.mpfr_intervals import MpfrInterval
from certdet.rigorous.rounding import Breakdown, upper_norms, upper_product
from certdet.rigorous.series import series_and_pivots
from tests.enclosures.boxes import uniform
from tests.rigorous.support import exact
from tests.support import effort


@pytest.fixture(autouse=True)
def _quiet():
    with np.errstate(all="ignore"):
        yield


def holds(ball, values):
    return (abs(values - exact(ball.mid)) <= exact(ball.rad)).all()


@pytest.mark.parametrize("multiply", [times, sharp_times])
@pytest.mark.parametrize("shift", [0, -535, -1060, 200])
def test_products_hold_the_exact_product(rounding_mode, multiply, shift):
    left, right = np.ldexp(uniform(12, 1), shift), np.ldexp(uniform(12, 2), max(shift, -535))
    for a, b in ((left, right), (abs(left), abs(right))):
        assert holds(multiply(a, Ball.point(b)), exact(a) @ exact(b))


def test_long_sums_of_one_sign_are_covered(rounding_mode):
    """Here every rounding of a directed mode errs the same way."""
    row = np.array([[1.0] + [2.0**-27] * 999])
    truth = exact(row) @ exact(row.T)
    assert (exact(upper_product(row, row.T.copy())) >= truth).all()
    assert (exact(upper_norms(row.T.repeat(2, axis=1), 0)) ** 2 >= truth).all()
    assert holds(times(row, Ball.point(row.T.copy())), truth)


def test_the_sharp_product_is_sharper():
    left, right = uniform(40, 1), Ball.point(uniform(40, 2))
    assert sharp_times(left, right).rad.max() < times(left, right).rad.min() / 20


def test_ball_operations_hold_their_corners(rounding_mode):
    a, b = (IntervalArray(mid, mid + abs(uniform(5, 3))) for mid in (uniform(5, 1), uniform(5, 2)))
    for x in (a.lower, a.upper):
        for y in (b.lower, b.upper):
            assert holds(a.ball() + b.ball(), exact(x) + exact(y))
            assert holds(a.ball() @ b.ball(), exact(x) @ exact(y))


@pytest.mark.parametrize("operation", [operator.sub, operator.mul, operator.truediv])
def test_box_operations_hold_their_corners(rounding_mode, operation):
    a = IntervalArray(uniform(6, 1) - 1, uniform(6, 1) + 2**-60)
    b = IntervalArray(*np.sort([uniform(6, 2), uniform(6, 2) * 3], axis=0))
    result = operation(a, b)
    for x in (a.lower, a.upper):
        for y in (b.lower, b.upper):
            truth = operation(exact(x), exact(y))
            assert ((exact(result.lower) <= truth) & (truth <= exact(result.upper))).all()


def test_overflow_is_a_breakdown_also_where_it_rounds_to_a_finite_number(rounding_mode):
    huge = np.full((2, 2), 2.0**1000)
    with pytest.raises(Breakdown):
        times(huge, Ball.point(huge))


@pytest.mark.parametrize("n", [1, 6, 66])
def test_elimination_bounds_the_neumann_series_and_the_pivots(rounding_mode, n):
    bound = np.round(abs(uniform(n)) * 200 / n) / 256
    found, pivot_radii = series_and_pivots(bound)
    matrix = fmpq_mat([[fmpq(*x.as_integer_ratio()) for x in row] for row in np.eye(n) - bound])
    inverse = np.array([[Fraction(int(x.p), int(x.q)) for x in r] for r in matrix.inv().tolist()])
    series = inverse - np.eye(n, dtype=int)
    assert ((series <= exact(found)) & (exact(found) <= series + Fraction(1, 10**11))).all()
    truth = Fraction(int(matrix.det().p), int(matrix.det().q))
    assert truth * (1 - Fraction(1, 10**11)) <= (1 - exact(pivot_radii)).prod() <= truth


def test_elimination_refuses_a_spectral_radius_of_one(rounding_mode):
    with pytest.raises(Breakdown):
        series_and_pivots(np.full((4, 4), 0.25))


@pytest.mark.parametrize("n", [2, 7, 130])
def test_lu_keeps_the_sign_of_its_permutation(n):
    _, order, sign = lu(uniform(n))
    inversions = sum(int((order[:k] > order[k]).sum()) for k in range(n))
    assert sign == (-1) ** inversions


def test_mpfr_intervals_hold_their_corners_whatever_the_users_context(rounding_mode):
    rng = random.Random(1)

    def ends():
        return sorted(Fraction(rng.randint(-9, 9), 7) * 10 ** rng.choice([0, 400]) for _ in "ab")

    with gmpy2.context(precision=2):
        for _ in range(effort(100)):
            a, b = ends(), ends()
            divide = [operator.truediv] * (b[0] * b[1] > 0)
            for operation in (operator.add, operator.sub, operator.mul, *divide):
                result = operation(-MpfrInterval.of(*a), MpfrInterval.of(*b)).scaled(-3000)
                corners = [operation(-x, y) / 2**3000 for x in a for y in b]
                lower, upper = (
                    Fraction(*x.as_integer_ratio()) for x in (result.lower, result.upper)
                )
                slack = max(map(abs, corners)) / 2**100 + Fraction(10**400, 2**3180)
                assert min(corners) - slack <= lower <= min(corners)
                assert max(corners) <= upper <= max(corners) + slack
                outer = result.fractions()
                assert outer[0] <= lower and upper <= outer[1]
