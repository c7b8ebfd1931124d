"""Each term for rounding error in the moment bound, and its guards against bad proposals."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from certdet import IntervalMatrix
from certdet.rigorous import moments, row_forms, tied_moments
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
    forms = moments._forms(Ball.point(mid), slacks, w, centres)
    offsets, size = abs(exact(mid @ w - np.diag(centres))), abs(exact(w))
    error = (exact(slacks) + (N + 2) * COARSE * abs(exact(mid))) @ size
    error = (error + COARSE * exact(np.diag(centres))) * ROOM
    assert (exact(forms.squares) >= ((offsets + error) ** 2).sum(axis=1)).all()
    assert (exact(forms.slopes.rad) > (error + N * COARSE * offsets) @ size.T * ROOM).all()


def test_the_slopes_and_the_gram_matrix_allow_for_underflow(coarse):
    w = random_floats(2, N, N)
    zero, size = np.zeros((N, N)), abs(exact(w))
    forms = moments._forms(Ball.point(zero), zero, w, zero[0])
    assert (exact(forms.gram.rad) >= N * COARSE * size @ size.T).all()
    forms = moments._forms(Ball.point(zero), zero, w * 2.0**-700, zero[0])
    assert (forms.gram.rad > 0).all() and (forms.slopes.rad > 0).all()


@pytest.mark.parametrize(("mid", "rad", "slack"), [(1, 0, 0), (0, 1, 0), (0, 0, 2.0**-10)])
def test_the_excess_of_a_radius_allows_for_every_error(coarse, mid, rad, slack):
    ones = np.ones((N, N))
    ball = Ball(ones * mid, ones * (rad or 1 / 8))
    excess = moments._forms(ball, ones * slack, ones, ones[0]).excess
    needed = Fraction(slack) + 5 * COARSE * (mid + exact(ball.rad))
    assert (exact(excess) * exact(ball.rad) >= needed * ROOM).all()


@pytest.mark.parametrize(("mid", "rad", "excess"), [(1, 0, 0), (0, 1, 0), (1, 0, 1 / 4)])
def test_a_rows_form_allows_for_every_error(coarse, mid, rad, excess):
    ones = np.ones((N, N))
    ball = Ball(ones * mid, ones * rad)
    forms = row_forms.Forms(ones[0], ball, ball, ones, ones * excess)
    found = exact(forms.of_rows(np.arange(1), np.arange(N)[None]).rad[0])
    assert (found[1:, 1:] >= rad + mid * (2 * COARSE + 2 * Fraction(excess))).all()
    assert (found[0, 1:] >= rad + mid * (COARSE + Fraction(excess))).all()


@pytest.mark.parametrize(("mid", "rad", "factor"), [(1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, 0)])
def test_the_multipliers_allow_for_every_error(monkeypatch, mid, rad, factor):
    # Errors this large stand out from the margin.
    monkeypatch.setattr(row_forms, "product_error", lambda length: length / 16)
    lower, ones = np.tril(random_floats(3, N, N)) * factor, np.ones((1, N, N))
    found = row_forms._multipliers(Ball(ones * mid, ones * rad), lower[None])
    lower = exact(lower)
    needed = abs(mid + lower @ lower.T) + rad + Fraction(N, 16) * abs(lower) @ abs(lower).T
    assert (exact(found[0]) > needed.sum(axis=1) * ROOM).all()


@pytest.mark.parametrize("unit", [0, 1 / 16])
def test_the_lines_allow_for_every_error(monkeypatch, unit):
    monkeypatch.setattr(row_forms, "product_error", lambda length: length * unit)
    lower = np.tril(random_floats(3, N + 1, N + 1))
    # Each probe has length 1, so its exact image is a column of the factor.
    offsets, slopes = (exact(x[0]) for x in row_forms._lines(lower[None], np.eye(N + 1, N)[None]))
    for j, image in enumerate(exact(lower).T[:N]):
        shrunk = slopes[j] / image[j + 1]
        others = (
            abs(np.delete(image, [0, j + 1])).sum() + (N + 4) * Fraction(unit) * abs(image).sum()
        )
        assert shrunk * (1 + Fraction(1, 2**22)) <= 1
        assert offsets[j] <= shrunk * (image[0] - others * ROOM)


@pytest.mark.parametrize(("mid", "rad"), [(1, 0), (0, 1)])
def test_the_tied_form_allows_for_every_error(coarse, monkeypatch, mid, rad):
    ones = np.ones((N, N + 1, N + 1))
    monkeypatch.setattr(row_forms.Forms, "of_rows", lambda *_: Ball(ones * mid, ones * rad))
    forms = row_forms.Forms(*[None] * 5)
    found = tied_moments._joined(forms, np.full(N, 2.0), np.triu_indices(N))
    # The entry (0, 1) is in two rows.
    assert found.mid[0, 2, 2] == 4 * mid and exact(found.rad)[0, 2, 2] >= 4 * (
        rad + 4 * COARSE * mid
    )


def test_the_tied_radius_has_room_for_the_checker(monkeypatch):
    faces = FloatFaces(IntervalMatrix.from_midrad(np.eye(N), 1, symmetric=True))
    calls, squares = spy(monkeypatch, moments, "_forms"), np.ones((N, N))
    proposal = moments.Proposal(np.eye(N), np.ones(N), random_floats(1, 2, N, N))
    found = tied_moments.TiedBound(faces.box, Ball(*faces.covering()), squares > 0, proposal)
    needed = exact(calls[0][-1].squares).sum() + exact(found.multipliers).sum()
    assert found._ball.q >= needed * ROOM


@pytest.mark.parametrize(("mid", "rad", "slack"), [(1, 0, 0), (0, 1, 0), (0, 0, 1)])
def test_the_trace_allows_for_every_error(coarse, mid, rad, slack):
    w, ones = random_floats(2, N, N), np.ones((N, N))
    found = moments._least_trace(Ball(ones * mid, ones * rad), ones * slack, w, 2 * ones[0])
    doubt = (rad + slack + (N * N + 3) * COARSE * mid) * abs(exact(w)).sum()
    assert found <= (mid * exact(w).sum() - doubt * ROOM) / 2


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
        assert exact(moments._least_in_ball(n, float(q), -n).upper) == (y - 1) * y ** (n - 1)
    for q in (1 / 16, 1 / 4, 3 / 4, 15 / 16, 1, 2):
        most = max(value for distance, value in points if distance <= q)
        assert most <= exact(moments._least_in_ball(n, q, -n).upper) <= most + Fraction(1, 2)


@pytest.mark.parametrize("n", [2, 3, 5, 10])
def test_a_least_trace_raises_the_least_determinant_to_one_that_is_attained(n):
    values = [Fraction(k, 8) for k in range(1, 12)]
    diagonals = [
        (x, *[y] * k, *[z] * (n - 1 - k))
        for x in values
        for y in values
        for z in values[5:]
        for k in {1, n // 2}
    ]
    points = [(sum((x - 1) ** 2 for x in d), sum(d), np.prod(d)) for d in diagonals]
    for q, trace in itertools.product((1 / 8, 1 / 2, 31 / 32), (n - 1, n - 1 / 2, n - 1 / 8)):
        least = min(value for distance, total, value in points if distance <= q and total >= trace)
        assert 0 < -exact(moments._least_in_ball(n, q, trace).upper) <= least
    found = -moments._least_in_ball(n, 1 / 4, n - 1 / 2).upper
    assert 1 / 2 - 2.0**-20 < found <= 1 / 2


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
    calls, traces = (spy(monkeypatch, moments, name) for name in ("_forms", "_least_trace"))
    for centres in (None, abs(transform[0])):
        for directions in (random_floats(seed, 3, 2, 2), np.full((3, 2, 2), np.nan)):
            found = _proved(box, transform, centres, directions)
            assert all(sign * ends[sign] <= found.bound for sign in found.signs)
    assert found.signs == (-1 if oracle_det(transform) > 0 else 1,)
    assert (calls[0][1] == box.views.scaled.slack).all() and calls[0][1].any()
    assert (traces[0][1] == box.views.scaled.slack).all()


@pytest.mark.parametrize(
    ("scale", "centre"), [(0, 1), (np.nan, 1), (1e200, 1), (1, 0), (1, -1), (1, 1e200), (1, np.nan)]
)
def test_a_wild_proposal_is_refused(scale, centre):
    box = IntervalMatrix.from_midrad(np.eye(2), 1)
    with pytest.raises(Breakdown):
        _proved(box, np.eye(2) * scale, np.full(2, centre), np.ones((1, 2, 2)))
