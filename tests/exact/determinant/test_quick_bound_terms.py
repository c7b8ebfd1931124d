"""Each term for rounding error in the quick bounds."""

import math
from fractions import Fraction

import numpy as np
import pytest

from certdet import IntervalMatrix, Tridiagonal
from certdet.exact.determinant import quick_bounds
from tests.rigorous.support import COARSE, ROOM, exact, random_floats, spy


@pytest.mark.parametrize("scale", [1.0, 2.0**-600])
def test_the_lengths_have_room_for_the_checker(rounding_mode, scale):
    size = abs(random_floats(1, 3, 3)) * scale
    with np.errstate(all="ignore"):
        volume = exact(quick_bounds._volume(size).upper)
    assert volume**2 >= math.prod((exact(size) ** 2).sum(axis=1)) * ROOM**2


def test_a_long_tridiagonal_bound_has_room_for_the_checker():
    bands = Tridiagonal([0] * 199, [1] * 200, [0] * 199)
    assert quick_bounds.quick_bracket(IntervalMatrix(bands, bands), 1, False).outer >= ROOM


def test_columns_of_very_different_sizes_keep_hadamards_bound_sharp():
    small = Fraction(1, 2**350)
    rows = [[1, small], [0, small]]
    assert small <= quick_bounds.hadamard_bracket(IntervalMatrix(rows, rows)).outer <= 2 * small


def test_whitening_allows_for_the_error_of_its_product(coarse, monkeypatch):
    products, volumes = (spy(monkeypatch, quick_bounds, name) for name in ("matmul", "_volume"))
    point = random_floats(1, 3, 3)
    quick_bounds._whitened(IntervalMatrix(point, point).views.scaled, point, 0 * point, False)
    centre, w, image = map(exact, products[0])
    assert (exact(volumes[0][0]) >= abs(image) + 3 * COARSE * abs(centre) @ abs(w)).all()
