"""Each term for rounding error that an enclosure method adds to those of `certdet.rigorous`."""

from fractions import Fraction

import gmpy2
import numpy as np
from flint import fmpz_mat

from certdet import IntervalMatrix
from certdet.enclosures.auto import exact_midpoint, floating, tridiagonal
from certdet.enclosures.gerschgorin import discs
from certdet.enclosures.hadamard import hadamard
from certdet.enclosures.scaling import rescaled
from certdet.rigorous.arrays import Ball, IntervalArray
from certdet.rigorous.mpfr_intervals import ONE, ZERO, MpfrInterval
from tests.rigorous.support import exact, random_floats, spy, survives

A = random_floats(1, 3, 3)


def test_rescaling_rounds_an_underflow_outward(rounding_mode):
    with np.errstate(all="ignore"):
        box = rescaled(IntervalMatrix(A, A), 1070)
    truth = exact(A) / 2**1070
    assert ((exact(box.lower) <= truth) & (truth <= exact(box.upper))).all()


def test_the_radius_of_a_disc(coarse):
    off = A * (1 - np.eye(3))
    assert survives(discs(IntervalArray(off, off)).upper, exact(abs(off)).sum(axis=1), 2 + 2)


def test_the_ends_of_a_disc(rounding_mode):
    point = np.eye(3) + A * (1 - np.eye(3)) / 2**70
    found = discs(IntervalArray(point, point))
    assert (found.lower < 1).all() and (found.upper > 1).all()


def test_hadamards_lengths(coarse):
    assert survives(hadamard(IntervalArray(np.eye(2), np.eye(2))).upper, 1, 6)


def test_whitened_lengths(coarse, monkeypatch):
    """With W = I, the squared length of the row [0 ± 1] is all curvature."""
    monkeypatch.setattr(floating, "upper_inverse", lambda _: np.eye(1))
    monkeypatch.setattr(floating, "times", lambda point, ball: Ball.point(point @ ball.mid))
    length = floating._whitened(Ball(np.zeros((1, 1)), np.ones((1, 1)))).upper
    assert survives(float(length) ** 2, 1, 3 + 3 + 6 + 2)


def test_the_bounds_around_an_exact_midpoint(coarse, monkeypatch):
    """M = [[2, 1], [1, 1]] has the inverse [[1, -1], [-1, 2]], so G = 1/2 for the radius 1/2."""
    calls, blocks = spy(monkeypatch, exact_midpoint, "series_and_pivots"), []

    def enclose(block):
        blocks.append(block)
        return Fraction(1), Fraction(1)

    exact_midpoint._around(fmpz_mat([[2, 1], [1, 1]]), np.array([[1]], object), 1, enclose)
    [(g, (series, _))] = calls
    assert survives(g, Fraction(1, 2), 2)
    moved = (1 + exact(series.item())) / 2
    assert survives(blocks[0].upper[0][0] - 2, moved, 3 + 3 + 2)


def test_the_ellipse_allows_for_its_own_roundings(monkeypatch):
    """At 12 bits, from the segment ±(1, 1/3) about (1, 1/7), which has no width to spare."""
    for name, mode in (("DOWN", gmpy2.RoundDown), ("UP", gmpy2.RoundUp)):
        context = gmpy2.context(precision=12, round=mode)
        monkeypatch.setattr(tridiagonal, name, context)
    a, p = (MpfrInterval(x, x) for x in (1.5, 0.25))
    for k in range(1, 30):
        ellipse, y = tridiagonal._Ellipse(), k * 37 / 1024
        ellipse.x = ellipse.y = 0.0
        ellipse.xx, ellipse.xy, ellipse.yy = 1.0, y / 2**9, (y / 2**9) ** 2
        ellipse.advance(a, p, ZERO, ZERO, 1.0)
        x = Fraction(3, 2) - Fraction(y) / 2**11
        xx, xy, yy = exact([ellipse.xx, ellipse.xy, ellipse.yy]) - [x * x, x, 1]
        assert min(xx, yy) >= 0 and xx * yy >= xy * xy
    ellipse = tridiagonal._Ellipse()
    ellipse.x = 1 / 3
    found = ellipse.advance(a, p, ONE, ZERO, 1.0)
    assert exact(found.lower) <= Fraction(1 / 3) * 3 / 2 <= exact(found.upper)
    ellipse = tridiagonal._Ellipse()
    ellipse.x = 0.3
    found = ellipse.advance(a, p, ONE, ZERO, 1.0)
    assert exact(found.lower) <= Fraction(0.3) * 3 / 2 <= exact(found.upper)
