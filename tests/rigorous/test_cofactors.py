"""The enclosures of the cofactors, against their formulas in exact rationals."""

import itertools
import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from certdet import IntervalMatrix
from certdet.rigorous import exact_cofactors, float_cofactors
from certdet.rigorous.cofactors import Cofactors, Inverse, interval_product
from certdet.rigorous.faces import FloatFaces, root_state
from certdet.rigorous.mpfr_intervals import exp_up
from certdet.rigorous.rounding import TINY
from tests.rigorous.support import (
    ROOM,
    UNDERFLOW,
    U,
    exact,
    exact_series,
    inverted,
    random_floats,
    spy,
)
from tests.support import oracle_det

A, B = random_floats(1, 3, 3), random_floats(2, 3, 3)
ONE = Fraction(1), Fraction(1)


def made_up(centre, deviation, radius, drift=0.0):
    return Cofactors(Inverse(centre, deviation, drift, ONE, ONE, TINY, None), radius)


@pytest.mark.parametrize("x", [0.0, 2.0**-1000, 1e-9, 0.5, 20.0])
def test_the_exponential_has_room_however_small_its_argument(x):
    partial_sum = sum(Fraction(x) ** k / math.factorial(k) for k in range(1, 80 if x > 0.1 else 4))
    assert partial_sum * ROOM <= exp_up(x) - 1 <= partial_sum * ROOM**3


def test_the_ends_of_the_inverse(rounding_mode):
    for centre, deviation in ((A, 0 * abs(B)), (0 * A, abs(B))):
        found = made_up(centre, deviation, abs(B))
        reach = exact(deviation) * ROOM + 2 * U * exact(abs(centre))
        assert (exact(found.lower.T) <= exact(centre) - reach).all()
        assert (exact(found.upper.T) >= exact(centre) + reach).all()


@pytest.mark.parametrize("scale", [1.0, 2.0**-600])
def test_products_of_ends_have_two_roundings_to_spare(rounding_mode, scale):
    low, high = interval_product((A * scale,) * 2, (B * scale,) * 2, TINY)
    truth = exact(A * scale) * exact(B * scale)
    assert (exact(low) <= truth - 2 * U * abs(truth)).all()
    assert (exact(high) >= truth + 2 * U * abs(truth)).all()


@pytest.mark.parametrize("zeros", [np.s_[:2, :2], np.s_[:2, 2]])
def test_a_bordered_cofactor_that_underflows(zeros):
    """One of zP and qwᵀ is zero, and the other is below the least float."""
    centre = abs(A) * 2.0**-600
    centre[zeros] = 0
    found = made_up(centre, 0 * centre, np.zeros((2, 2)))
    assert min(found.upper.min(), -found.lower.max()) >= TINY * 1.5


@pytest.mark.parametrize("scale", [1.0, 2.0**-600])
def test_the_mean_value_form(scale):
    found = made_up(A * scale, 0 * A, abs(B) * scale)
    slope = (exact(np.maximum(-found.lower, found.upper)) * exact(abs(B) * scale)).sum()
    assert found._slope >= slope * ROOM


def test_the_determinant_moves_by_its_drift():
    found = made_up(A, 0 * A, 9 + abs(B), drift=0.5)
    assert found.bound(1) >= math.exp(0.5) and found.bound(-1) >= -math.exp(-0.5)


@pytest.mark.parametrize("radius", [0, 2.0**-8])
def test_the_floating_enclosure(monkeypatch, radius):
    """The inverse is poor and the series has nothing to spare, so that each term is needed."""

    def poor(result):
        return result[0] + random_floats(3, 3, 3) / 2**6, result[1]

    spy(monkeypatch, float_cofactors, "inverse_and_determinant", poor)
    calls = spy(monkeypatch, float_cofactors, "series_bound")
    residuals = spy(monkeypatch, float_cofactors, "residual_bound")
    box, wide = SimpleNamespace(exponent=0), abs(B[:2, :2]) * radius
    border = np.array([0.75, -0.5]), np.array([-0.5, 1])
    known = float_cofactors.floating_cofactors(box, A[:2, :2], wide, border).inverse
    (g, series), residual = map(exact, calls[0]), exact(residuals[0][-1])
    size = abs(exact(known.centre))
    assert (g >= (residual + size @ exact(np.pad(wide, (0, 1)))) * ROOM).all()
    assert (exact(known.deviation) >= series @ size * ROOM).all()
    drift = (g + series).trace() / 2 + (residual + series @ residual).trace()
    assert exact(known.drift) >= drift * ROOM
    column = residual @ size[:, 2]
    error, z = (column + series @ column)[2] * ROOM, exact(known.centre[2, 2])
    for end, det in itertools.product((z - error, z + error), known.bordered_det):
        assert known.centre_det[0] <= end * det <= known.centre_det[1]


def test_the_floating_enclosure_covers_underflow():
    found = float_cofactors.floating_cofactors(
        SimpleNamespace(exponent=0), np.eye(2), 0 * np.eye(2)
    )
    assert found.inverse.tiny >= 2**100 * UNDERFLOW


def test_the_exact_enclosure(rounding_mode):
    box = IntervalMatrix.from_midrad(exact(A) / 3, "1/300")
    known = exact_cofactors.precise_cofactors(box, root_state(box)).inverse
    size = abs(inverted(exact(A) / 3))
    g = size @ np.full((3, 3), Fraction(1, 300))
    assert (exact(known.deviation) >= exact_series(g) @ size * ROOM).all()
    assert math.exp(known.drift) >= 1 / oracle_det((exact(np.eye(3)) - g).tolist())


def test_the_parts_of_a_box_cover_it(rounding_mode):
    lower = exact(A) / 3
    box = IntervalMatrix(lower, lower + exact(abs(B)) * 7 / 3)
    faces, scaled = FloatFaces(box), box.views.scaled
    unit = exact(np.ldexp(1.0, scaled.rows[:, None] + scaled.columns))
    low, high = np.array(box.lower) / unit, np.array(box.upper) / unit
    for held, ends in ((0, (exact(scaled.lower), exact(scaled.upper))), (-1, [low]), (1, [high])):
        centre, radius = map(exact, faces.midrad(np.full((3, 3), held)))
        assert all((abs(end - centre) <= radius).all() for end in ends)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_radius_of_a_lopsided_entry(rounding_mode, sign):
    ends = sorted([sign * 1.0, -sign * 2.0**-80])
    box = IntervalMatrix(*(np.array([[end]]) for end in ends))
    centre, radius = map(exact, FloatFaces(box).midrad(root_state(box)))
    assert all(abs(Fraction(end) / 2 - centre.item()) <= radius.item() for end in ends)
