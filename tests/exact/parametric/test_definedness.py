"""A model is proved defined, proved undefined, or left undecided; and never wrongly."""

import random
import re
from fractions import Fraction

import mpmath
import pytest
import sympy

from certdet import InputError, ParametricMatrix, Undecided
from certdet.core.budget import Budget
from certdet.core.models.arithmetic import ball_ends
from certdet.core.models.exact import Exact, as_ball
from certdet.core.models.graph import FUNCTIONS
from certdet.core.precision import ball_precision
from certdet.core.rationals import to_rational
from certdet.exact.parametric import definedness
from certdet.exact.parametric.definedness import prove_defined
from certdet.exact.parametric.expression_bounds import Bounds
from certdet.exact.parametric.expression_factors import factored
from certdet.exact.parametric.expression_signs import Cut, arithmetic_for
from tests.support import ROUNDING_MODES, effort, rounding


def model(text, t, **let):
    return ParametricMatrix([[text]], {"t": t, "x": (-1, 2), "y": (-3, 1)}, let=let)


DEFINED = [
    ("sqrt(t)", "[0, 1]"),
    ("t^(1/3) + t^1.5", "[0, 1]"),
    ("sqrt(t^2) + sqrt(t*t) + sqrt(abs(t))", "[-1, 1]"),
    ("sqrt(1 - t^2)", "[-1, 1]"),
    ("sqrt(0.01 - t^2)", "[-0.1, 0.1]"),
    ("sqrt(1 - sqrt(1 - t^2))", "[-1, 1]"),
    ("sqrt(x^2 + y^2) + sqrt((x - y)^2)", "0"),
    ("1/(t^2 - 2*t + 2)", "[-5, 5]"),
    ("1/(t^2 - 2*t + 1 + 1e-40)", "[-5, 5]"),
    ("1/(2*t - t^2 - 2)", "[-5, 5]"),
    ("1/(x^2 - x*y + y^2 + 0.001)", "0"),
    ("sqrt(t^2 - t^4)", "[-1, 1]"),
    ("sqrt(x^2/2 - x*sin(y) + sin(y)^2/2)", "0"),
    ("sqrt((x + y)^2 - x^2 - 2*x*y - y^2)", "0"),
    ("sqrt(t - t^2)", "[0, 1]"),
    ("sqrt(9*t^2 - 6*t + 1)", "[-5, 5]"),
    ("sqrt(1 - cos(t)^2) + sqrt(1 + sin(t))", "[-9, 9]"),
    ("sqrt(cos(t))", "[-pi/2, pi/2]"),
    ("sqrt(cos(t))", "[-90, 90] deg"),
    ("sqrt(sin(t)) + sqrt(pi - t)", "[0, pi]"),
    ("sqrt(log(t))", "[1, 2]"),
    ("sqrt(exp(t) - 1 - t)", "[-1, 2]"),
    ("tan(t)", "[-89.999999999999, 89.999999999999] deg"),
    ("tan(t)", "[2, 4]"),
    ("log(t) + t^t", "[1e-300, 1]"),
    ("1/exp(-1e30*t) + log(cosh(t))", "[0, 1]"),
    ("1/(t - 1.41421356237309504880168872420969807856967187537694)", "[sqrt(2), 2]"),
    ("1/(sqrt(2) - 1.41421356237309504880168872420969807856967187537694)", "0"),
]


@pytest.mark.parametrize(("text", "t"), DEFINED)
def test_defined(text, t):
    assert all(proof.steps[-1] is None for proof in prove_defined(model(text, t)))


UNDEFINED = [
    ("1/t", "[-1, 2]", "a pole .*, at t = 0$"),
    ("t/t", "[-1, 1]", "a pole .*, at t = 0$"),
    ("0*t^-2", "[-1, 2]", "a pole .*, at t = 0$"),
    ("1/t", "[0, 1]", "a pole .*, at t = 0$"),
    ("1/t", "0", "a pole .*, at t = 0$"),
    ("1/(t^2 - 2)", "[0, 2]", "a pole .*, near t = 1.414213562$"),
    ("1/(t^2 - 2)^2", "[0, 2]", "a pole .*, near t = 1.414213562$"),
    ("1/(t^4 - 4*t^2 + 4)", "[0, 2]", "a pole .*, near t = 1.414213562$"),
    ("log(t^4 - 4*t^2 + 4)", "[0, 2]", "a logarithm .*, near t = 1.414213562$"),
    ("1/(9*t^2 - 6*t + 1)", "[-5, 5]", "a pole .*, at t = 1/3$"),
    ("1/(x^2 + y^2)", "0", "a pole .*, at x = 0, y = 0$"),
    ("1/(sqrt(t) + t)", "[0, 1]", "a pole .*, at t = 0$"),
    ("1/(1 + cos(t))", "[0, 4]", "a pole .*, at t = pi$"),
    ("1/(1 - 2*exp(-1e12*(t - 0.3)^2))", "[0, 1]", "a pole .*, near t = 0.(2999|3000)"),
    ("tan(t)", "[0, 2]", "a pole of tan, at t = pi/2$"),
    ("tan(t)", "[-pi/2, 0]", "a pole of tan, at t = -pi/2$"),
    ("tan(t)", "[0, 90] deg", "a pole of tan, at t = 90 deg$"),
    ("sqrt(t)", "[-1e-300, 1]", "a root of a negative number, near t = -1"),
    ("t^(1/3)", "[-8, 8]", "a root of a negative number, at t = -8$"),
    ("sqrt(1 - t^2)", "[-1, 1 + 1e-60]", "a root of a negative number, near t = "),
    ("sqrt(t^2 - 2*t + 1 - 1e-40)", "[-5, 5]", "a root of a negative number, at t = 1$"),
    ("sqrt(t - 1.4142135623730950488016887242097)", "[sqrt(2), 2]", "a root .*, near t = 1.41"),
    ("sqrt((1/(t^2 - t + 2))*(1/(t - t^2 - 2)))", "[-5, 5]", "a root of a negative number"),
    ("sqrt(x*y)", "0", "a root of a negative number, at x = .*, y = "),
    ("log(t)", "[0, 1]", "a logarithm .*, at t = 0$"),
    ("log(t)", "[-2, -1]", "a logarithm .*, at t = -"),
    ("log(abs(t^2 - 2))", "[0, 2]", "a logarithm .*, near t = 1.414213562$"),
]


@pytest.mark.parametrize(("text", "t", "message"), UNDEFINED)
def test_undefined(text, t, message):
    with pytest.raises(InputError, match=f"^row 1, column 1: {message}"):
        prove_defined(model(text, t))


def test_the_entry_and_the_definition_are_named():
    ranges, let = {"t": (-1, 1)}, {"a": "t + 1", "b": "1/a", "c": "2*b"}
    with pytest.raises(InputError, match=r"^row 2, column 1, in let 'b': a pole .* t = -1$"):
        prove_defined(ParametricMatrix([["a", 1], ["c + 1", "b"]], ranges, let=let))
    with pytest.raises(InputError, match=r"^rhs, entry 1: a root"):
        prove_defined(ParametricMatrix([[1]], ranges, rhs=["sqrt(t)"]))


def test_a_touched_irrational_zero_is_undecided(monkeypatch):
    hard = model("1/(1 + cos(t^2))", "[0, 2]")
    with pytest.raises(Undecided, match=r"row 1, column 1: .* pole .* of t: the time limit"):
        prove_defined(hard, Budget(0))
    monkeypatch.setattr(definedness, "MOST_BOXES", 300)
    with pytest.raises(Undecided, match="not decided"):
        prove_defined(hard)
    with pytest.raises(Undecided, match="not decided"):
        prove_defined(model("1/(sqrt(2)^2 - 2)", "0"))
    with pytest.raises(InputError, match="at x = 0"):
        prove_defined(model("1/(1 + cos(t^2)) + 1/x", "[0, 2]"))


@pytest.mark.parametrize(
    "text", ["3*t^2 - 3*t^4", "(x - sin(t))*(x + y/2)^3/7", "-2*(x*y)^2 + 0*t"]
)
def test_factoring_keeps_the_value(text):
    graph = model(text, "0").expressions.graph
    point = [Fraction(0 if "sin" in text else 2), Fraction(3, 7), Fraction(-5, 11)]
    assert factored(graph).evaluate(Exact(), point)[-1] == graph.evaluate(Exact(), point)[-1] != 0
    assert factored(model(f"({text} + x + y + t + 1)^9999", "0").expressions.graph) is None


def test_only_the_parameters_of_the_operand_are_cut():
    (proof,) = prove_defined(model("x*y/(t^2 - 2*t + 2)", "[-5, 5]"))
    assert {step.parameter for step in proof.steps if isinstance(step, Cut)} == {0}


def test_a_doubling_chain():
    let = {"c0": "t"} | {f"c{k + 1}": f"1/(1 + c{k}*c{k})" for k in range(300)}
    assert prove_defined(model("c300", "[-1, 1]", **let)) == []


@pytest.mark.parametrize("mode", ROUNDING_MODES)
def test_random_polynomials_agree_with_their_real_roots(mode):
    dice, t = random.Random(mode), sympy.Symbol("t")
    for _ in range(effort(25)):
        polynomial = sympy.Poly([dice.randint(1, 4), *(dice.randint(-4, 4) for _ in "abcd")], t)
        low, high = sorted(dice.sample(range(-3, 4), 2))
        try:
            with rounding(mode):
                prove_defined(model(f"1/({polynomial.as_expr()})", (low, high)))
        except InputError:
            assert polynomial.count_roots(low, high) > 0
        else:
            assert polynomial.count_roots(low, high) == 0


def random_text(dice, depth):
    if depth == 0:
        return dice.choice(["t", "t", "t", "pi", "2", "(1/3)"])
    a, b = random_text(dice, depth - 1), random_text(dice, dice.randrange(depth))
    calls = [f"{dice.choice(FUNCTIONS)}({a})"] * 5 + [f"sqrt(abs({a}))", f"(-{a})"]
    powers = [f"({a}**{k})" for k in (2, 3)] + [f"({a}*{a})", f"(abs({a})**(1/3))"]
    return dice.choice([f"({a} {op} {b})" for op in "+-*/"] + calls + powers)


def test_bounds_and_slopes_hold_sampled_values_and_secants():
    dice, compared = random.Random(2), 0
    scope = {name: getattr(mpmath, name) for name in (*FUNCTIONS[:-1], "sqrt", "pi", "mpf")}
    oracle_error = Fraction(1, 2**150)

    def holds(bounds, value):
        low, high = map(as_ball, bounds)
        assert not low.is_finite() or ball_ends(low)[0] - oracle_error <= value, text
        assert not high.is_finite() or value <= ball_ends(high)[1] + oracle_error, text
        return low.is_finite() and high.is_finite()

    for _ in range(effort(400)):
        text, low = random_text(dice, 3), Fraction(dice.randint(-16, 16), 4)
        high = low + Fraction(1, 2) ** dice.randint(-2, 4)
        if "t" not in re.findall(r"\w+", text) or len(re.findall("exp|sinh|cosh", text)) > 1:
            continue
        try:
            made = model(text, (low, high))
            prove_defined(made, Budget(0))
        except (InputError, Undecided):
            continue
        points = [low + (high - low) * k / 8 for k in range(9)]
        with mpmath.workprec(900):
            code = re.sub(r"\d+", r"mpf(\g<0>)", text)
            true = [to_rational(eval(code, scope | {"t": mpmath.mpf(float(x))})) for x in points]
        graph, intervals = made.expressions.graph, arithmetic_for(64)
        with ball_precision(64):
            values = graph.evaluate(intervals, [Bounds(low, high)])
            slope = intervals.slopes(graph, values)[0]
            for k in range(8):
                compared += holds(values[-1], true[k]) and holds(values[-1], true[k + 1])
                holds(slope, (true[k + 1] - true[k]) * 8 / (high - low))
    assert compared > effort(400) * 3
