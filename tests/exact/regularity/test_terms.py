"""Each term for rounding error in the floating tests of regularity."""

import numpy as np
import pytest

from certdet import IntervalMatrix
from certdet.exact.regularity import sufficient
from certdet.exact.regularity.sign_vectors import _Bounds
from tests.rigorous.support import COARSE, ROOM, coarsen, exact, random_floats, spy

ONE = np.ones((1, 1))


def test_a_spectral_radius_within_rounding_of_one_proves_nothing(monkeypatch):
    monkeypatch.setattr(sufficient, "residual_bound", lambda *_: ONE - 2 * float(COARSE))
    monkeypatch.setattr(sufficient, "_LARGEST_RADIUS", 1.0)
    monkeypatch.setattr(sufficient, "regular", lambda *_: "regular")
    assert sufficient.spectral_radius(IntervalMatrix(ONE, ONE), None) == "regular"
    coarsen(monkeypatch)
    assert sufficient.spectral_radius(IntervalMatrix(ONE, ONE), None) is None


@pytest.mark.parametrize("scale", [2.0**-3, 2.0**-600])
def test_the_diagonal_covers_the_radius_with_room(rounding_mode, scale):
    radius = abs(random_floats(1, 3, 3)) * scale
    with np.errstate(all="ignore"):
        u, d, _ = sufficient._gram_hints(np.eye(3), radius)
    assert (exact(d) * exact(u) >= exact(radius).T @ exact(radius) @ exact(u) * ROOM).all()


@pytest.mark.parametrize("radius", [0, 0.25])
def test_scaled_rows_are_covered_by_their_radius(coarse, monkeypatch, radius):
    calls, scales = spy(monkeypatch, sufficient, "_gram_hints"), np.array([1, 1 / 3])
    box = IntervalMatrix.from_midrad(np.eye(2) / 2, radius)
    sufficient.scaled_gram_proof(box, scales, np.ones(2))
    middle, covering = map(exact, calls[0][:2])
    assert (covering > (exact(scales)[:, None] * radius + COARSE * abs(middle)) * ROOM).all()


def test_a_gram_matrix_within_rounding_of_singular_proves_nothing(monkeypatch):
    middle = np.array([[1, 1], [1, 1 + 2.0**-16]])
    assert sufficient._gram_hints(middle, 0 * middle) is not None
    coarsen(monkeypatch)
    assert sufficient._gram_hints(middle, 0 * middle) is None


@pytest.mark.parametrize(
    ("mid", "rad", "x"),
    [([[1]], 1 - 4 * COARSE, [1]), ([[1, 1], [0, -1]], 0, [1, float(COARSE) - 1])],
    ids=["the radius nearly cancels the image", "the image's own terms nearly cancel"],
)
def test_an_image_within_rounding_of_zero_has_no_sign(monkeypatch, mid, rad, x):
    def keeps_its_signs():
        bounds, xs = _Bounds(IntervalMatrix.from_midrad(np.array(mid, float), rad)), np.array([x])
        return bounds.test(np.ones(xs.shape), xs, 0 * xs)[1].item()

    assert keeps_its_signs()
    monkeypatch.setattr("certdet.rigorous.rounding.UNIT", float(COARSE))
    assert not keeps_its_signs()
