"""Approximate inverses, determinants and series, against their formulas in exact rationals."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import lapack

from certdet import IntervalMatrix
from certdet.exact.determinant.classes.inverse_signs import evident_signs
from certdet.rigorous import inverses
from certdet.rigorous.inverses import inverse_and_determinant, inverse_error, residual_bound
from certdet.rigorous.series import series_bound
from tests.rigorous.support import (
    COARSE,
    ROOM,
    U,
    exact,
    exact_series,
    identity,
    inverted,
    random_floats,
    spy,
    survives,
)
from tests.support import oracle_det

CENTRE = random_floats(1, 3, 3)
INVERSE = np.linalg.inv(CENTRE)


def test_the_residual_holds_every_members(rounding_mode):
    for radius in (0 * CENTRE, abs(random_floats(2, 3, 3))):
        b = exact(INVERSE)
        truth = abs(identity(3) - b @ exact(CENTRE)) + abs(b) @ exact(radius)
        assert (exact(residual_bound(INVERSE, CENTRE, radius)) >= truth).all()


def test_the_residual_survives_its_roundings(coarse):
    size, radius = exact(abs(INVERSE)), abs(random_floats(2, 3, 3))
    assert survives(residual_bound(INVERSE, CENTRE), 3 * COARSE * size @ exact(abs(CENTRE)), 0)
    moved = size @ exact(radius * 2**40)
    assert survives(residual_bound(INVERSE, CENTRE, radius * 2**40), moved, 3 + 3 + 2)


@pytest.mark.parametrize(("inverse", "radius"), [(1 / 3, 0), (0.3, 0), (1 / 3, 0.5)])
def test_the_error_of_an_inverse(rounding_mode, inverse, radius):
    """In the first case the computed residual can be zero."""
    error = inverse_error(inverse * np.eye(2), 3 * np.eye(2), radius * np.eye(2))
    for member in (3 - Fraction(radius), 3 + Fraction(radius)):
        assert (exact(error) >= abs(1 / member - Fraction(inverse))).all()
    assert inverse_error(np.eye(2) / 5, 3 * np.eye(2)) is None


def test_the_determinant_of_ill_conditioned_points(rounding_mode):
    for seed in range(10):
        point = np.outer(*random_floats(seed, 2, 3)) + random_floats(seed, 3, 3) / 2 ** (3 * seed)
        low, high = inverse_and_determinant(point)[1]
        assert low <= oracle_det(point.tolist()) <= high and low * high > 0


def test_the_determinant_from_poor_factors(monkeypatch):
    """E = I/10 needs the trace, and E with a zero diagonal needs the square."""
    monkeypatch.setattr(lapack, "dgetrf", lambda _: (np.eye(2), np.arange(2), 0))
    for point in (np.eye(2) * 1.1, np.array([[1, 0.25], [0.25, 1]])):
        low, high = inverse_and_determinant(point)[1]
        assert low <= oracle_det(point.tolist()) <= high
    assert inverse_and_determinant(np.ones((2, 2))) is None


def test_the_determinant_allows_for_roundings_that_did_not_happen(monkeypatch):
    calls, m = spy(monkeypatch, inverses, "exp_up"), 4
    inverse_and_determinant(np.eye(m))
    assert exact(calls[0][0]) >= m * 2 * m * U + m * U + m * U
    monkeypatch.setattr(lapack, "dgetrf", lambda _: (np.eye(1), np.arange(1), 0))
    inverse_and_determinant(np.array([[1.25]]))
    assert exact(calls[1][0]) >= (Fraction(1, 4) + Fraction(1, 16)) * ROOM


def test_the_series_has_room_for_the_checker(rounding_mode):
    for scale in (2.0**-400, 2.0**-40, 0.25):
        g = abs(random_floats(3, 4, 4)) * scale
        assert (exact(series_bound(g)) >= exact_series(exact(g)) * ROOM).all()
    assert series_bound(np.full((4, 4), 0.25)) is None
    assert series_bound(np.full((4, 4), 0.5)) is None


def test_a_proposed_series_within_rounding_of_the_truth_is_refused(coarse, monkeypatch):
    """The sum is 1, and G + GY is two coarse roundings below the Y that is tried."""
    monkeypatch.setattr("certdet.rigorous.series.MARGIN", 1.0)
    monkeypatch.setattr(lapack, "dgesv", lambda *_: (0, 0, np.array([[1 + 4 * float(COARSE)]]), 0))
    assert series_bound(np.array([[0.5]])) is None


def test_no_sign_is_claimed_that_rounding_could_have_made(rounding_mode):
    """Each inverse has a zero, and its matrix is not one of floats."""
    rng, claimed = np.random.default_rng(0), 0
    for _ in range(20):
        inverse = exact(rng.integers(1, 99, (3, 3)) * rng.choice([-1.0, 1.0], (3, 3)))
        inverse[0, 0] = 0
        point = inverted(inverse)
        signs = evident_signs(IntervalMatrix(point, point), True)
        assert ((signs == 0) | (signs == np.sign(inverse))).all()
        claimed += np.count_nonzero(signs)
    assert claimed == 20 * 8


def test_no_sign_is_claimed_that_the_rounding_of_the_vertex_could_have_made():
    """The upper end 2^-49 is known only to within rounding of the far larger lower end."""
    mid = np.array([[1, -0.5], [0, 1]])
    radius = np.array([[0, 0.5 + 2.0**-49], [0, 0]])
    box = IntervalMatrix.from_midrad(mid, radius)
    assert box.views.scaled.slack[0, 1] >= box.views.scaled.upper[0, 1] > 0
    assert evident_signs(box, True)[0, 1] == 0
