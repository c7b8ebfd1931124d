"""Parsing, evaluating and printing. Python's own grammar and mpmath are the oracles."""

import pickle
import random
import re
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb

from certdet import InputError, ParametricMatrix
from certdet.core.models.arithmetic import Balls, Floats, ball_ends
from certdet.core.models.exact import Exact, as_ball
from certdet.core.models.graph import FUNCTIONS
from certdet.core.precision import ball_precision
from certdet.core.rationals import to_rational
from tests.support import effort

RANGES = {"x": (-9, 9), "y": (-9, 9)}


def value(text, x=2, y=3):
    member = ParametricMatrix([[text]], RANGES).member({"x": x, "y": y})
    return None if member is None else member[0][0]


def read_back(model):
    content = model.to_json()
    return ParametricMatrix(
        content["entries"], content["parameters"], let=content.get("let"), rhs=content.get("rhs")
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -4),
        ("-x**2", -4),
        ("(-x)^2", 4),
        ("x^3^2", 512),
        ("x^-1*y", "3/2"),
        ("x^-2^2", "1/16"),
        ("x - y - 1", -2),
        ("x/y/2", "1/3"),
        ("x/y*3", 2),
        ("x*-y + +1", -5),
        ("x - -y", 5),
        ("x+-y + -1", -2),
        ("0.1*x + 1e-1 + .5 + 1. + 0x1.8p1", "24/5"),
        ("−x × y · 2", -12),
        ("(x - 2)^0", 1),
        ("(4*x)^(2/3)", 4),
        ("(2*x)^-1.5", "1/8"),
        ("sqrt(x + 2) + abs(x - y)", 3),
        ("cos(x - 2) + exp(0) + log(y - x) + cosh(0) + tanh(0) + sinh(0)", 3),
        ("sin(30 deg) + cos(pi*x/y) + tan(-45°)", -1),
        ("sin((15*x) deg)", "1/2"),
        ("atan(y - x)/pi", "1/4"),
        ("(x - 2)*sqrt(y)", 0),
        ("sqrt(x)", None),
        ("sin(x)", None),
        ("sin(60 deg)", None),
        ("pi", None),
    ],
)
def test_exact_values(text, expected):
    assert value(text) == (expected if expected is None else Fraction(expected))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2x", "a product needs *"),
        ("x y", "a product needs *"),
        ("x(y + 1)", "a product needs *"),
        ("(x)(y)", "a product needs *"),
        ("2 sin(x)", "a product needs *"),
        ("X", "'X' is not declared; is 'x' meant?"),
        ("ln(x)", "is 'log' meant?"),
        ("sin x", "needs brackets"),
        ("sin(x, y)", "',' has no meaning"),
        ("(x", "not closed"),
        ("x)", "not opened"),
        ("x +", "incomplete"),
        ("x * / y", "a value is missing"),
        ("sin()", "a value is missing"),
        (" ", "empty"),
        ("x.real", "'.' has no meaning"),
        ("__import__('os')", "not a known function"),
        ("x % 2", "'%' has no meaning"),
        ("1/2 deg", "unclear what deg applies to"),
        ("x deg", "unclear what deg applies to"),
        ("1+-0.1", "a sum or a range"),
        ("1/(2 - 2)", "a pole"),
        ("tan(90 deg)", "a pole"),
        ("sqrt(3 - pi)", "a root of a negative number"),
        ("(-8)^(1/3)", "a root of a negative number"),
        ("log(0)", "a logarithm"),
        ("x^10001", "exponent is beyond the limit"),
        ("9^9^9^9", "exponent is beyond the limit"),
        ("(10^10000)^10000", "a constant is beyond the limit"),
        ("1e999999999", "beyond the limit"),
        ("(" * 1001 + "x" + ")" * 1001, "nested beyond the limit"),
        ("-" * 5000 + "x", "nested beyond the limit"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_expressions(text, cause):
    with pytest.raises(InputError, match=f"^row 1, column 1: .*{re.escape(cause)}"):
        ParametricMatrix([[text]], RANGES)


@pytest.mark.parametrize("text", ["x/x", "0*(1/x)", "1/x - 1/x", "(1/x)^0", "0/x", "x*x^-1"])
def test_no_undefined_point_is_simplified_away(text):
    with pytest.raises(InputError, match="a pole"):
        value(text, x=0)


def test_zero_times_a_doubtful_value_is_not_zero():
    assert value("0*(1/(sqrt(x)^2 - 2))") is None


def test_a_declared_name_is_only_a_name():
    names = ["E", "I", "gamma", "lambda", "pi", "sin", "deg", "θ", "`q(t)`"]
    ranges = dict.fromkeys(names, (1, 1)) | {"t": "[0, 90] deg"}
    model = ParametricMatrix([[" + ".join(names) + " + sin(t) + cos(2*t + 30 deg)"]], ranges)
    point = {name.strip("`"): 1 for name in names} | {"t": 30}
    assert model.member(point) == ((Fraction(19, 2),),)
    assert read_back(model) == model


def test_a_doubling_chain_stays_small():
    let = {"c0": "x"} | {f"c{k + 1}": f"c{k}*c{k} + c{k}/3" for k in range(3000)}
    model = ParametricMatrix([["c3000"]], RANGES, let=let)
    assert len(model.expressions.graph.nodes) == 9002
    assert read_back(model) == model == pickle.loads(pickle.dumps(model))
    assert model.member({"x": "2/3", "y": 0}) == ((Fraction(2, 3),),)
    assert model.member({"x": "1/7", "y": 0}) is None


def test_a_doubling_constant_is_refused():
    let = {"c0": "3"} | {f"c{k + 1}": f"c{k}*c{k}" for k in range(99)}
    with pytest.raises(InputError, match="let 'c20': a constant is beyond the limit"):
        ParametricMatrix([["c99"]], let=let)


def test_long_and_deep_expressions_read_back():
    long = ParametricMatrix([[" + ".join(f"{k}*x" for k in range(1, 5001))]], RANGES)
    deep = ParametricMatrix([["sin(" * 900 + "x" + ")" * 900]], RANGES)
    assert long.member({"x": 1, "y": 0}) == ((5000 * 5001 // 2,),)
    assert read_back(long) == long
    assert read_back(deep) == deep


def random_text(dice, depth):
    if depth == 0 or dice.random() < 0.1:
        return dice.choice(["x", "y", "x", "y", "pi", "0", "1", "2", "3", "0.25"])
    a, b = random_text(dice, depth - 1), random_text(dice, depth - 1)
    call = dice.choice([*FUNCTIONS, "sqrt"])
    power = dice.choice(["2", "3", "-1", "-2", "0"])
    forms = [f"{a} {op} {b}" for op in "+-*/"] + [f"({a}) {op} ({b})" for op in "+-*/"]
    return dice.choice([*forms, f"-{a}", f"{call}({a})", f"({a})**{power}", f"abs({a})**(2/3)"])


def test_random_expressions_agree_with_python_in_every_arithmetic():
    dice, compared = random.Random(1), 0
    scope = {name: getattr(mpmath, name) for name in (*FUNCTIONS[:-1], "sqrt", "pi", "mpf")}
    for _ in range(effort(600)):
        text = random_text(dice, 3)
        point = [Fraction(dice.randint(-8, 8), 4) for _ in "xy"]
        try:
            model = ParametricMatrix([[text]], RANGES)
            graph = model.expressions.graph
            with ball_precision(80):
                exact = graph.evaluate(Exact(), point)[-1:]
                balls = graph.evaluate(Balls(), [arb(float(x)) for x in point])[-1:]
                balls += map(as_ball, exact)
        except InputError:
            continue
        assert read_back(model) == model, text
        if not (balls and balls[0].is_finite() and abs(balls[0]) < 1e9):
            continue
        with mpmath.workprec(600):
            at = dict(zip("xy", map(mpmath.mpf, map(float, point)), strict=True))
            true = to_rational(eval(re.sub(r"[\d.]+", r"mpf(\g<0>)", text), scope | at) + 0)
        for ball in balls:
            low, high = ball_ends(ball)
            oracle_error = Fraction(1, 2**300)
            assert low - oracle_error <= true <= high + oracle_error, text
        if balls[0].rad() < 1e-20:
            floats = graph.evaluate(Floats(), [np.full(2, float(x)) for x in point])[-1]
            assert floats == pytest.approx(float(true), abs=1e-6, rel=1e-6), text
        compared += 1
    assert compared > effort(600) // 2


@pytest.mark.parametrize("text", ["atan(1/x)", "(1/x)^0", "0*log(x)", "1/(1/x)", "sin(sqrt(x))"])
def test_a_finite_ball_proves_that_the_expression_is_defined(text):
    graph = ParametricMatrix([[text]], RANGES).expressions.graph
    with ball_precision(53):
        assert not graph.evaluate(Balls(), [arb(0, 1)])[-1].is_finite()
        assert graph.evaluate(Balls(), [arb(3, 1)])[-1].is_finite()
