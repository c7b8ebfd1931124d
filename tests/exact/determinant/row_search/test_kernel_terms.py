"""Each term for rounding error in the kernel, against the worst case of its analysis.

The processor comes nowhere near those cases. So the kernel's own source runs here uncompiled, on
made-up levels whose arithmetic is exact, and must still leave room for so many roundings.
"""

import math
from fractions import Fraction
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from certdet.exact.determinant.row_search.kernel import bounds, sifting
from certdet.exact.determinant.row_search.kernel.stack import NORM, REACH, TRANSFORM, new_stack
from tests.exact.determinant.row_search.test_bounds import cases
from tests.rigorous.support import UNDERFLOW, U, exact, spy

M = 32
"""The largest order, which has the most roundings."""


@pytest.fixture(autouse=True)
def _uncompiled(monkeypatch):
    monkeypatch.setattr(sifting, "loops", Mock())
    monkeypatch.setattr(sifting, "fit", lambda *_: 0.0)
    for module in (bounds, sifting):
        for name, value in vars(module).items():
            if hasattr(type(value), "compile") and hasattr(value, "py_func"):
                monkeypatch.setattr(module, name, value.py_func)


def made_up(level=(), row=()):
    """A stack of two levels. The first has one point a row, and these fields."""
    parts = new_stack([1] * M, 2)._asdict()
    for key, fields in (("levels", level), ("rows", row)):
        records = parts[key]
        for name, value in dict(fields).items():
            records[name][0] = value
        objects = [SimpleNamespace(**{n: x[n] for n in x.dtype.names}) for x in records.flat]
        parts[key] = np.reshape(objects, records.shape)
    return SimpleNamespace(**parts)


def test_the_ball_bound_allows_for_cancellation_in_its_excess():
    """At reach = centre² the bound is 0, and a larger reach has this positive bound."""
    b = 4 * U
    assert (1 + b) ** 2 + (M - 1) * b * b <= 1 + 9 * U
    assert bounds.ball_bound(M, 1.0, 1.0) >= b * (1 + b) ** (M - 1)


def test_the_ball_bound_allows_for_its_power(monkeypatch):
    powers = spy(monkeypatch, bounds, "power")
    assert exact(bounds.ball_bound(M, 1.0, 0.25)) >= -exact(powers[-1][-1]) * (1 - 3 * M * U)


def test_the_ball_bound_allows_for_underflow():
    assert bounds.ball_bound(M, 0.0, 2.0**-100) > 0


def test_the_first_points_drift(monkeypatch):
    monkeypatch.setattr(sifting, "sift", Mock())
    drift = next(cases(0, 1))[1].stack.rows[0]["drift"]
    assert (exact(drift) ** 2 >= (17 * 16 * U) ** 2 * M).all()


def test_a_change_of_coordinates_drifts(monkeypatch):
    """The factors are 2m roundings from the matrix, whose product with a point has m + 1 more."""
    monkeypatch.setattr(sifting, "sift", Mock())
    stack = made_up(row={"stretch": 2, "length": 3})
    stack.square[TRANSFORM] = np.eye(M)
    sifting.tighten(stack, 0, 0.0)
    assert exact(stack.rows[0, 0].drift) >= (3 * M + 1) * U * M * 2 * 3


@pytest.mark.parametrize("coordinate", [1.0, 0.0])
def test_a_reflection_drifts_and_has_a_normal(monkeypatch, coordinate):
    monkeypatch.setattr(sifting, "sift", Mock())
    stack = made_up({"size": 3, "scale": 5}, {"length": 7})
    stack.points[0, 0, 0] = coordinate
    sifting.descend(stack, 0, 0, 0, 0.0)
    assert exact(stack.rows[1, 0].drift) >= (4 * M + 8) * U * 7
    assert exact(stack.levels[1].error) >= (2 * M + 8) * U * 3 * 5
    assert stack.levels[1].scale > 0


def sifted(monkeypatch, level=(), row=()):
    """The level and its first row after `sift`, and the squared radius that it judged."""
    monkeypatch.setattr(sifting, "judge", Mock(return_value=(sifting.CLOSED, 0, 0)))
    stack = made_up(level, row)
    sifting.sift(stack, 0, 0, 0.0)
    return stack.levels[0], stack.rows[0, 0], exact(stack.levels[0].radius)


def test_lengths_and_their_product(monkeypatch):
    level, row, radius = sifted(monkeypatch, row={"longest": 1, "drift": 2.0**-20})
    length, drift = exact(row.length), exact(row.drift)
    assert length >= 1 + (M // 2 + 2) * U + drift
    assert exact(level.size) >= length**M * (1 + M * U)
    assert exact(level.error) >= exact(level.size) * M * drift / length
    assert radius >= M * (M + 3) * U * length**2


def test_lengths_that_underflow(monkeypatch):
    level, row, _ = sifted(monkeypatch)
    assert exact(row.length) ** 2 >= M * UNDERFLOW and level.size > 0


def test_the_error_allows_for_the_rounding_of_the_scale(monkeypatch):
    """A step divides the scale by m stretches, and by a product of m pivots."""
    level = sifted(monkeypatch, row={"longest": 1})[0]
    assert exact(level.error) >= (2 * M + 2) * U * exact(level.size)


def test_sums_of_errors_and_of_reaches(monkeypatch):
    level, _, radius = sifted(monkeypatch, {"error": 1}, {"reach": 1})
    assert exact(level.error) >= 1 + (M + 4) * U and radius >= M * (1 + M * U)


def test_a_candidate_whose_length_underflowed_is_kept(monkeypatch):
    monkeypatch.setattr(sifting, "judge", lambda *_: (sifting.OPEN, 0.5, math.inf))
    stack = made_up(row={"longest": 2.0**-1070})
    assert not stack.image[[M + NORM, M + REACH]].any()
    assert sifting.sift(stack, 0, 0, 0.0) == sifting.OPEN


@pytest.mark.parametrize("cutoff", [0, 1])
def test_the_judgement(monkeypatch, cutoff):
    monkeypatch.setattr(sifting, "ball_bound", lambda *_: 2.0)
    monkeypatch.setattr(sifting, "ball_room", ball_room := Mock(return_value=0.25))
    stack = made_up({"size": 2, "centre": 1, "radius": 3})
    _, short, room = sifting.judge(stack, 0, float(cutoff))
    least = exact(ball_room.call_args.args[-1])
    assert exact(stack.levels[0].bound) >= 2 * (1 + 3 * U)
    assert least <= cutoff * (1 - 4 * U) - UNDERFLOW
    assert exact(short) <= (least / 2) ** 2 * (1 - (M + 4) * U)
    assert exact(room) >= Fraction(1, 4) + 4 * U * 3
