"""Each term for rounding error in the moment bound, and its guards against bad proposals."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from certdet import IntervalMatrix
from certdet.rigorous import moments
from certdet.rigorous.arrays import Ball
from certdet.rigorous.faces import FloatFaces
from certdet.rigorous.rounding import Breakdown
from tests.rigorous.support import COARSE, ROOM, exact, random_floats, spy
from tests.support import oracle_det, oracle_hull

N = 3


@pytest.mark.parametrize(
    ("scale", "slack", "centre"), [(1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, 0), (1, 2.0**-30, 1)]
)
def test_the_forms_allow_for_every_error(coarse, scale, slack, centre):
    mid, w = random_floats(1, N, N) * scale, random_floats(2, N, N)
    slacks, centres = np.full((N, N), float(slack)), np.full(N, float(centre))
    forms = moments._forms(mid, slacks, w, centres)
    offsets, size = abs(exact(mid @ w - np.diag(centres))), abs(exact(w))
    error = (exact(slacks) + (N + 2) * COARSE * abs(exact(mid))) @ size
    error = (error + COARSE * exact(np.diag(centres))) * ROOM
    assert (exact(forms.squares) >= ((offsets + error) ** 2).sum(axis=1)).all()
    assert (exact(forms.slopes.rad) > (error + N * COARSE * offsets) @ size.T * ROOM).all()


def test_the_slopes_and_the_gram_matrix_allow_for_underflow(coarse):
    w = random_floats(2, N, N)
    zero, size = np.zeros((N, N)), abs(exact(w))
    forms = moments._forms(zero, zero, w, zero[0])
    assert (exact(forms.gram.rad) >= N * COARSE * size @ size.T).all()
    forms = moments._forms(zero, zero, w * 2.0**-700, zero[0])
    assert (forms.gram.rad > 0).all() and (forms.slopes.rad > 0).all()


@pytest.mark.parametrize(("mid", "rad", "factor"), [(1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, 0)])
def test_the_multipliers_allow_for_every_error(coarse, monkeypatch, mid, rad, factor):
    # Errors this large stand out from the margin.
    monkeypatch.setattr(moments, "product_error", lambda length: length / 16)
    lower, ones = np.tril(random_floats(3, N + 1, N + 1)) * factor, np.ones((N, N))
    monkeypatch.setattr(moments, "_factor", lambda *_: lower)
    ball = Ball(ones * mid, ones * rad)
    found = moments._multipliers(moments._Forms(ones[0], ball, ball), 0, ones[0], ones)
    pattern, lower = exact(np.ones((N + 1, N + 1))), exact(lower)
    pattern[0, 0] = 0
    needed = abs(pattern * mid + lower @ lower.T) + pattern * (rad + Fraction(2, 16) * mid)
    needed += Fraction(N + 1, 16) * abs(lower) @ abs(lower).T
    assert (exact(found) > needed.sum(axis=1) * ROOM).all()


def test_the_sums_have_room_for_the_checker():
    squares, multipliers = abs(random_floats(4, N)), abs(random_floats(5, N, N + 1))
    reaches = moments._reaches(squares, multipliers)
    assert (exact(reaches) >= (exact(squares) + exact(multipliers).sum(axis=1)) * ROOM).all()
    q = moments._radius_squared(reaches, squares)
    assert q >= (exact(reaches) / exact(squares) ** 2).sum() * ROOM


@pytest.mark.parametrize("n", [1, 2, 3, 5])
def test_the_least_determinant_in_a_ball_is_attained_and_never_passed(n):
    values = [Fraction(k, 4) for k in range(-3, 9)]
    diagonals = list(itertools.combinations_with_replacement(values, n))
    points = [(sum((x - 1) ** 2 for x in d), -np.prod(d)) for d in diagonals]
    for y in (Fraction(5, 4), Fraction(3, 2), Fraction(7, 4)):
        q = y * y + (n - 1) * (y - 1) ** 2
        assert exact(moments._least_in_ball(n, float(q)).upper) == (y - 1) * y ** (n - 1)
    for q in (1 / 16, 1 / 4, 3 / 4, 15 / 16, 1, 2):
        most = max(value for distance, value in points if distance <= q)
        assert most <= exact(moments._least_in_ball(n, q).upper) <= most + Fraction(1, 2)


def _proved(box, transform, centres, directions):
    faces = FloatFaces(box)
    with np.errstate(all="ignore"):
        proposal = moments.Proposal(transform, centres, directions)
        return moments.moment_bound(faces.box, Ball(*faces.covering()), proposal)


@pytest.mark.parametrize("seed", range(6))
def test_any_proposal_gives_a_true_bound(rounding_mode, monkeypatch, seed):
    box = IntervalMatrix.from_midrad(random_floats(seed, 2, 2), "1/3")
    ends = dict(zip((-1, 1), oracle_hull(box), strict=True))
    transform = random_floats(seed + 10, 2, 2)
    calls = spy(monkeypatch, moments, "_forms")
    for centres in (None, abs(transform[0])):
        for directions in (random_floats(seed, 3, 2, 2), np.full((3, 2, 2), np.nan)):
            found = _proved(box, transform, centres, directions)
            assert all(sign * ends[sign] <= found.bound for sign in found.signs)
    assert found.signs == (-1 if oracle_det(transform) > 0 else 1,)
    assert (calls[0][1] == box.views.scaled.slack).all() and calls[0][1].any()


@pytest.mark.parametrize(
    ("scale", "centre"), [(0, 1), (np.nan, 1), (1e200, 1), (1, 0), (1, -1), (1, 1e200), (1, np.nan)]
)
def test_a_wild_proposal_is_refused(scale, centre):
    box = IntervalMatrix.from_midrad(np.eye(2), 1)
    with pytest.raises(Breakdown):
        _proved(box, np.eye(2) * scale, np.full(2, centre), np.ones((1, 2, 2)))
