"""Each tight bound must survive every rounding in its formula, and underflow."""

from fractions import Fraction

import numpy as np
import pytest

from certdet.core.budget import OutOfBudget, limited
from certdet.rigorous import rounding, series, spectra
from certdet.rigorous.arrays import Ball, IntervalArray, times
from certdet.rigorous.preconditioning import HMatrix, Preconditioned
from certdet.rigorous.rounding import inflate, matmul, padded, upper_norms, upper_product
from tests.rigorous.support import (
    COARSE,
    ROOM,
    UNDERFLOW,
    U,
    exact,
    exact_series,
    random_floats,
    spy,
    survives,
)

A, B = random_floats(1, 3, 3), random_floats(2, 3, 3)
ZERO = 0 * abs(A)


@pytest.mark.parametrize("n", [1, 2, 50, 4000])
def test_the_product_error_covers_its_roundings_in_either_direction(n):
    assert 1 + Fraction(rounding.product_error(n)) >= max((1 + U) ** n, (1 - U) ** -n)


def test_nonnegative_sums(coarse):
    assert survives(inflate(abs(A), 5), exact(abs(A)), 5 + 2)
    assert survives(upper_product(abs(A), abs(B)), exact(abs(A)) @ exact(abs(B)), 3 + 2)
    assert survives(upper_norms(abs(A), 1) ** 2, (exact(A) ** 2).sum(axis=1), 3 + 2 + 2)
    assert (exact(padded(abs(A))) * (1 - 2**30 * U) >= exact(abs(A)) * ROOM).all()


def test_underflow_is_covered_even_after_a_large_factor():
    lost = 2**100 * UNDERFLOW * Fraction(rounding.HUGE)
    assert min(inflate(ZERO, 0).min(), padded(0.0)) >= lost


def test_up_and_down_step_past_the_exact_result(rounding_mode):
    truth = exact(A) * exact(B)
    assert ((exact(rounding.down(A * B)) < truth) & (truth < exact(rounding.up(A * B)))).all()


def test_a_long_product_obeys_the_budget_and_a_short_one_is_never_stopped(monkeypatch):
    monkeypatch.setattr(rounding, "_STRIP", 1)
    a, b = np.round(9 * random_floats(1, 330, 340)), np.round(9 * random_floats(2, 340, 350))
    assert (matmul(a, b) == a @ b).all()
    with limited(0) as budget:
        budget.extend(-10)
        assert (matmul(A, B) == A @ B).all()
        with pytest.raises(OutOfBudget):
            matmul(a, b)


def test_balls(coarse):
    a, b = exact(abs(A)), exact(abs(B))
    assert survives(Ball(A, abs(B)).magnitude, a + b, 3)
    assert survives(Ball(A, abs(A)).widened(abs(B)).rad, a + b, 3)
    assert survives((Ball(ZERO, abs(A)) + Ball(ZERO, abs(B))).rad, a + b, 4)
    assert survives((Ball.point(A) + Ball.point(B)).rad, COARSE * abs(exact(A + B)), 0)
    assert survives(IntervalArray(-abs(A), abs(A)).ball().rad, a, 2)
    assert survives(times(A, Ball(ZERO, abs(B))).rad, a @ b, 4 + 5)
    assert survives(times(A, Ball.point(B)).rad, 3 * COARSE * a @ b, 4 + 5)
    assert survives((Ball(ZERO, abs(A)) @ Ball(ZERO, abs(B))).rad, a @ b, 3 + 5 + 3)


def test_the_ends_of_a_ball(rounding_mode):
    ends = Ball(A, abs(B) / 2**70).ends()
    assert (ends.lower < A).all() and (ends.upper > A).all()


def test_elimination(coarse):
    """With G = [[g, a], [b, 0]], the second pivot's radius is ab / (1 - g)."""
    g, a, b = Fraction(1, 2**20), Fraction(1, 2**10), Fraction(1, 2**11)
    matrix = np.array([[g, a], [b, 0]])
    found, radii = series.series_and_pivots(matrix.astype(float))
    assert survives(radii[0], g, 2) and survives(found, exact_series(matrix), 3)
    # Both factors and the sum may have been rounded at each step, and the product five times.
    assert survives(radii[1], a * b / (1 - g), 2 * 2 + 5 + 2 + 4)


def test_elimination_covers_underflow():
    path = np.diag([2.0**-600] * 2, 1)
    assert series.series_and_pivots(path)[0][0, 2] > 0


def test_elimination_by_blocks(coarse, monkeypatch):
    """The one walk from node 2 to node 3 takes both products of the first block's step."""
    monkeypatch.setattr(series, "_BLOCK", 2)
    g = np.zeros((4, 4))
    g[2, 0] = g[0, 1] = g[1, 3] = 0.5
    found = series.series_and_pivots(g)[0]
    inner = exact(series.series_and_pivots(g[:2, :2])[0][0, 1])
    assert survives(found[2, 3], inner / 4, 4 + 3 + 5 + 5)


def test_an_h_matrix(coarse):
    box = Ball(np.diag([3.0, 5.0, 7.0]) + A / 9, abs(B) / 9)
    off = abs(exact(box.mid)) * (1 - np.eye(3, dtype=int)) + exact(box.rad)
    g = off / exact(box.mid.diagonal())[:, None]
    found = HMatrix(box)
    alone = series.series_and_pivots(g.astype(float))[1]
    assert survives(found.pivot_radii, exact(alone), 4)
    diagonal = exact(found.diagonal)[:, None]
    found.series = ZERO
    assert survives(found.solve(Ball(ZERO, abs(B))).rad, exact(abs(B)) / diagonal, 4 + 3)
    assert survives(found.solve(Ball.point(B)).rad, COARSE * exact(abs(B)) / diagonal, 0)
    found.series = abs(A) * 2**60
    moved = exact(found.series) @ (exact(abs(B)) / diagonal)
    assert survives(found.solve(Ball(ZERO, abs(B))).rad, moved, 4 + 3 + 5 + 3)


def test_a_preconditioned_radius(coarse):
    found = Preconditioned(Ball(A, abs(B) * 2**60))
    assert survives(found.box.rad, exact(found.multiplier.magnitude) @ exact(abs(B) * 2**60), 5 + 3)


def test_the_perron_root(coarse):
    ones = np.ones((4, 4))
    low, high = spectra.perron_bounds(ones, ones)
    assert survives(high, 4, 4 + 2 + 1) and low <= 4 * (1 - 4 * COARSE)
    assert survives(spectra._norm_bound(ones), 4, 4 + 2)


@pytest.mark.parametrize(("stretch", "shift"), [(1.01, 0), (1, 0.01)])
def test_eigenvalues_from_a_poor_decomposition(monkeypatch, stretch, shift):
    """Stretched vectors rebuild the matrix exactly from wrong values."""
    truth = np.array([1.0, 2, 3])
    proposed = truth / stretch**2 + shift, stretch * np.eye(3)
    monkeypatch.setattr(np.linalg, "eigh", lambda _: proposed)
    found = spectra.eigenvalues(Ball.point(np.diag(truth)))
    assert ((found.lower <= truth) & (truth <= found.upper)).all()


def test_the_radius_of_an_eigenvalue(coarse, monkeypatch):
    calls = spy(monkeypatch, spectra, "perron_bounds")
    found = spectra.eigenvalues(Ball(ZERO, ZERO + 1))
    assert survives(found.upper[1:], exact(calls[0][-1][1]), 2 + 2)


@pytest.mark.parametrize(("stretch", "shift"), [(1.01, 0), (1, 0.01)])
def test_second_order_bounds_from_a_poor_decomposition(monkeypatch, stretch, shift):
    """The radius is off the diagonal, so the least eigenvalue is greatest at the midpoint."""
    truth = np.array([1.0, 3])
    proposed = truth / stretch**2 - shift, stretch * np.eye(2)
    monkeypatch.setattr(np.linalg, "eigh", lambda _: proposed)
    assert 1 <= spectra.eigenvalues(Ball(np.diag(truth), 1 - np.eye(2))).upper[0] < 1.9


def test_second_order_bounds_hold_where_a_neighbour_closes_in(rounding_mode):
    """The member [[3, 1], [1, 10]] has the eigenvalue (13 + √53)/2, and Weyl's bound is 13.3."""
    found = spectra.eigenvalues(Ball(np.diag([0.0, 10]), np.array([[3.0, 1], [1, 0]])))
    assert (2 * Fraction(found.upper[1]) - 13) ** 2 >= 53 and found.upper[1] < 10.15
