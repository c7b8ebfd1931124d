"""The rules `taylor` and `intervals`, on steps written by hand."""

import random
from fractions import Fraction

import pytest

from certdet.exact.parametric.quick_bounds import quick_model_brackets
from certdet.reductions.models.random_models import styled_model
from tests.checker.support import model_failure
from tests.model_oracle import ModelOracle
from tests.support import effort

EVALUATE, ONE = {"rule": "evaluate"}, [[1, 0], [0, 1]]
SQUARE = {"x": [-1, 1], "y": [-1, 1]}
PAIR = {"parameters": SQUARE, "entries": [["1 + x/4", "y/4"], ["y/4", 1]]}  # In [11/16, 5/4].


def scalar(text, **ranges):
    return {"parameters": ranges or SQUARE, "entries": [[text]]}


def step(count=2, **hints):
    return {"rule": "taylor", "lone": [[0, 0]], "log": False, "point": [0] * count} | hints


def dense(**hints):
    core = {"lone": [], "left": ONE, "right": [ONE], "transposed": False}
    return step(**core | {"way": "pivots", "corner": 2} | hints)


@pytest.mark.parametrize(
    "hints",
    [
        {},
        {"corner": 1, "log": True},
        {"way": "series", "log": True},
        {"way": "series", "log": True, "linear": True},
        {"way": "lengths"},
        {"left": [[0, 3], [1, 0]], "right": [[[0, 1], [1, 0]], [[2, 1], [0, -1]]], "bits": 300},
    ],
)
def test_each_way_proves_a_true_bound_and_no_false_one(hints):
    assert model_failure(PAIR, 1, "1.6", dense(**hints)) is None
    assert "does not prove" in model_failure(PAIR, 1, "1.2499", dense(**hints))
    assert "does not prove" in model_failure(PAIR, -1, "-0.6876", dense(**hints))


def test_squares_make_an_inner_maximum_sharp():
    model = scalar("-x^2 - 9*y^2 + 5*x*y")
    assert model_failure(model, 1, "1e-9", step())
    assert model_failure(model, 1, "1e-9", step(squares=[["0.21", "-0.595238095238"]])) is None
    assert model_failure(model, 1, "-1e-9", step(squares=[["0.21", "-0.595238095238"]]))


def test_slabs_are_dropped_by_slope_or_by_value():
    line, corner = scalar("x - y"), step(keep=[[1, 1], [-1, -1]], then=EVALUATE)
    assert model_failure(line, 1, 2, corner) is None
    assert model_failure(line, 1, 2, corner, strict=True)
    assert "needless" in model_failure(line, -1, 1, corner)
    bowl = scalar("x^2", x=[-1, 2])
    assert model_failure(bowl, 1, 4, step(1, keep=[["0.5", 1]], then=EVALUATE)) is None
    left = step(1, keep=[[-1, 0]], then=EVALUATE)
    assert "needless" in model_failure(bowl, 1, 3, left)


def test_convexity():
    faces = step(1, keep=[[-1, 1]], convex=0, lower=EVALUATE, upper=EVALUATE)
    assert model_failure(scalar("x^2", x=[-1, 1]), 1, 1, faces) is None
    for text in ("1 - x^2", "x^2 - x^4", "1 - abs(x) + x^2/9"):
        assert "convex" in model_failure(scalar(text, x=[-1, 1]), 1, "0.2", faces)


@pytest.mark.parametrize(
    ("model", "hints", "message"),
    [
        (scalar("x"), step(1, keep=[[-2, 1]], then=EVALUATE), "not a part of"),
        (scalar("x"), step(1, convex=1), "not a variable"),
        (PAIR, dense(lone=[[0, 0]], left=[[1]], right=[], corner=1), "not alone"),
        (PAIR, dense(left=[[1, 1], [1, 1]]), "may be singular"),
        (PAIR, dense(way="series"), "only a logarithm"),
        (PAIR, dense(way="guess"), "is not pivots"),
        (scalar("1/x"), step(1), "not finite"),
        (scalar("tan(2*x)"), step(1), "not finite"),
        (scalar("x + 1/2"), step(1, log=True), "not finite"),
        (PAIR, dense(way="series", log=True, left=[[1, 0], [0, -1]]), "not finite"),
    ],
)
def test_bad_hints(model, hints, message):
    assert message in model_failure(model, 1, 99, hints)


def test_no_move_to_where_an_entry_is_undefined():
    model = {"parameters": {"x": [-1, 1]}, "entries": [["x", "sqrt(-x)"], [0, 1]]}
    moved = step(
        1, lone=[[0, 0], [1, 1]], keep=[[1, 1]], then={"rule": "intervals", "minors": True}
    )
    assert "needless" in model_failure(model, 1, 0, moved)
    held = {"rule": "intervals", "signs": "+", "then": moved["then"]}
    assert "may be undefined" in model_failure(model, 1, 9, held)


def test_intervals():
    model, closed = scalar("x^2 - 2*x", x=[0, 1]), {"rule": "intervals", "minors": True}
    held = {"rule": "intervals", "signs": "-", "then": closed}
    assert model_failure(model, 1, 0, held) is None
    assert "does not prove" in model_failure(model, 1, 0, held, strict=True)
    assert "does not prove" in model_failure(model, 1, 0, closed)
    assert "keep its sign" in model_failure(model, -1, 0, held)
    lengths = closed | {"minors": False}
    assert model_failure(PAIR, 1, "1.32", lengths) is None
    assert model_failure(PAIR, 1, "1.31", lengths)


def test_no_step_proves_a_bound_that_a_point_passes():
    """Narrow ranges make each bound nearly sharp, so a missing term would show."""
    rng = random.Random(5)
    for style in ("affine", "rational", "functions") * effort(3):
        model = styled_model(rng.randint, rng.randint(1, 4), 1, style)
        content = model.to_json() | {"parameters": {"p1": ["0.3", rng.choice(["0.31", "0.5"])]}}
        model = type(model)(content["entries"], content["parameters"], let=content.get("let"))
        ends = ModelOracle(content).optimised_range()
        for sign, found in quick_model_brackets(model, prove=True).items():
            assert model_failure(model, sign, found.outer, found.proof) is None
            reached = sign * Fraction(str(ends[sign > 0]))
            assert model_failure(model, sign, reached - Fraction(1, 10**40), found.proof)
