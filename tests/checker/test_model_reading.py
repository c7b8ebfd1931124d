"""The checker's own reading of models, and its arithmetic, against mpmath and the solver's."""

import random
import re
from fractions import Fraction

import pytest
from flint import fmpq

from certdet import InputError, ParametricMatrix, verify
from certdet.checker.errors import Invalid
from certdet.checker.models.graph import FUNCTIONS
from certdet.checker.models.intervals import Ends, Intervals
from certdet.checker.models.values import EXACT, ball, rational_ends
from certdet.checker.parsing.fields import Field
from certdet.checker.parsing.models import read_model
from certdet.checker.precision import working_precision
from tests.checker.model_samples import EVALUATE, model_sample
from tests.checker.support import rational
from tests.model_oracle import ERROR, ModelOracle, real
from tests.support import effort


def single(text, t=(0, 9), **more):
    return {"parameters": {"t": list(t)}, "entries": [[text]], **more}


def value(content, *point):
    with working_precision():
        return read_model(Field(content)).determinant(list(map(rational, point)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*t - 8/t/2", 8),
        ("-t^2 + 2^-1 - -1", "-29/2"),
        ("2^3^2 − t**2×2·1", 480),
        ("t^-2*t + 2*-t + +1", "-27/4"),
        ("0x1.8p1 + .5e1 + 1. + `t`", 13),
        ("sqrt(t) + (2*t)^(1/3) + t^1.5 + t^(-1/2) + t^sqrt(4) + 0^0", "59/2"),
        ("sin(30 deg) + cos(t*pi/3) + tan(-45°) + sin((t/2 + 88) deg) + cos(π)", -1),
        ("atan(t/4)/pi + log(t - 3) + exp(t - 4) + cosh(0) + abs(3 - t) + 0*sqrt(2)", "13/4"),
        ("sqrt(2)^0 + abs(t - 2*pi) - 2*pi + sinh(0) + tanh(0)", -3),
    ],
)
def test_exact_values(text, expected):
    assert value(single(text), 4) == rational(expected)
    assert ParametricMatrix([[text]], {"t": (0, 9)}).member({"t": 4}) == ((Fraction(expected),),)


@pytest.mark.parametrize("name", ["sin", "cos", "tan"])
def test_each_special_angle_is_as_the_solver_has_it(name):
    for degrees in range(-375, 376, 15):
        if name != "tan" or degrees % 180 != 90:
            model = ParametricMatrix([[f"{name}(t)"]], {"t": "[-400, 400] deg"})
            theirs, ours = model.member({"t": degrees}), value(model.to_json(), degrees)
            assert ours == rational(theirs[0][0]) if theirs else not isinstance(ours, fmpq)


@pytest.mark.parametrize(
    ("ends", "text"),
    [
        (["1/3 deg", "(2*50) deg"], "sin(t)"),
        ([0, 90, "deg"], "sin(t)"),
        (["-1°", "90 °"], "sin(t)"),
        (["(1) - (1) deg", "30*(180 deg)"], "t/60"),
    ],
)
def test_units(ends, text):
    assert value(single(text, ends), 30) == fmpq(1, 2)


def test_the_sparse_form_and_an_interval_as_an_entry():
    cells = [[1, 2, "t"], [2, 1, [1, 5]], [2, 2, 0]]
    content = {"parameters": {"t": [0, 9]}, "order": 2, "nonzeros": cells, "rhs": [1, [0, 1]]}
    assert [p.name for p in read_model(Field(content)).parameters] == ["t", "a2_1", "b2"]
    assert value(content, 2, 3, 0) == -6


def test_a_declared_name_is_only_a_name():
    model = ParametricMatrix(
        [["pi*sin(30 deg) + sin*cos(`q(t)` + 180 deg)"]],
        {"pi": (0, 9), "sin": (0, 9), "`q(t)`": (0, 1)},
    )
    assert value(model.to_json(), 8, 1, 0) == 3


def sparse(*cells, order=1):
    return {"parameters": {}, "order": order, "nonzeros": list(cells)}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (single("2 t"), "an operator is missing"),
        (single("2 * * t"), "a value is missing"),
        (single("t +"), "incomplete"),
        (single("(t"), "not closed"),
        (single("t)"), "not open"),
        (single("ln(t)"), "function is not known"),
        (single("x"), "'x' is not defined"),
        (single("1/2 deg"), "what deg applies to"),
        (single("t deg"), "what deg applies to"),
        (single("1 +- 2"), "must be a pair of ends"),
        (single("1+-2"), "must be a pair of ends"),
        (single("t^10001"), "exponent is beyond"),
        (single("1/0"), "divides by zero"),
        (single("sqrt(-1)"), "root of a negative"),
        (single("log(0)"), "log of a number"),
        (single("tan(pi/2)"), "at a pole"),
        (single("t", let={"pi": "2*pi"}), "'pi' is not defined before"),
        (single("t", let={"`t`": 1}), "declares a name twice"),
        (single("t", let={"2x": 1}), "not a name"),
        (single("t", rad=1), "a key that a model does not have"),
        (single("t", numbers="binary64"), 'must be "exact"'),
        (single("t", nonzeros=[], order=1), "either entries or nonzeros"),
        (single("t", order=2), "an order just if"),
        (single("t", [2, 1]), "not proved to hold a rational"),
        (single("t", ["pi", "pi"]), "not proved to hold a rational"),
        (single("t", [0, "1/(sqrt(2)^2 - 2)"]), "not proved to hold a rational"),
        (single("t", [0, "t"]), "depends on a parameter"),
        (single("t", [0]), "must be a pair of ends"),
        (single("t", [1, "15 deg"]), "after both ends"),
        (single("t", [0, 1, "rad"]), 'must be "deg"'),
        (sparse(order=0), "is empty"),
        (sparse([1, 1, 2], [1, 1, 3]), "gives an entry again"),
        (sparse([0, 1, 2]), "count rows and columns from 1"),
    ],
)
def test_what_is_refused(content, cause):
    with pytest.raises(InputError, match=f"^matrix.*{cause}"):
        verify(model_sample("regular", matrix=content))


def test_deep_and_doubling_expressions_are_neither_recursed_on_nor_expanded():
    def checked(content, **limits):
        return verify(model_sample("regular", matrix=content, proof={"min": EVALUATE}), **limits)

    deep = single("(" * 3000 + "t" + ")" * 3000 + " + 1" * 1500)
    assert checked(deep)
    with pytest.raises(InputError, match=r"nested deeper.*--max-depth"):
        checked(deep, max_depth=100)
    let = {"c0": "t"} | {f"c{k + 1}": f"c{k}*c{k} + c{k}" for k in range(40)}
    assert checked(single("c40", (1, 2), let=let))
    with pytest.raises(InputError, match="--max-work"):
        checked(sparse(order=10**5) | {"nonzeros": [[1, 2, 1]]})


def random_text(rng, depth):
    if depth == 0:
        return rng.choice(["t", "t", "t", "pi", "2", "(1/3)"])
    a, b = random_text(rng, depth - 1), random_text(rng, rng.randrange(depth))
    shapes = [f"({a} {op} {b})" for op in "+-*/"] + [f"{rng.choice(FUNCTIONS)}({a})"] * 5
    return rng.choice([*shapes, f"sqrt({a})", f"(-{a})", f"({a}^2)", f"({a}^3)", f"({a}*{a})"])


def test_values_bounds_and_slopes_hold_what_mpmath_finds():
    def holds(bounds, x):
        for side, end in enumerate(bounds):
            if ball(end).is_finite():
                assert (real(str(rational_ends(end)[side])) - x) * (2 * side - 1) >= -ERROR, text
        return all(ball(end).is_finite() for end in bounds)

    rng, compared = random.Random(1), 0
    for _ in range(effort(250)):
        text, low = random_text(rng, 3), Fraction(rng.randint(-16, 16), 4)
        step = Fraction(1, 2) ** rng.randint(0, 6)
        points = [low + k * step for k in range(5)]
        if not re.search(r"\bt\b", text) or len(re.findall("exp|sinh|cosh", text)) > 1:
            continue
        content = single(text, map(str, (low, points[-1])))
        try:
            if not verify(
                model_sample("sound", matrix=content, claim={"lower": "-inf", "upper": "inf"})
            ):
                continue
        except InputError:
            continue
        model, oracle, intervals = read_model(Field(content)), ModelOracle(content), Intervals()
        true = [oracle.det([real(x)]) for x in points]
        with working_precision():
            box = {0: Ends(rational(low), rational(points[-1]))}
            bounds = intervals.bounds(model.graph, model.places, box)
            slope = intervals.slopes(model.graph, model.places, bounds)[0]
            for k in range(4):
                holds([model.evaluate(EXACT, [rational(points[k])])[0, 0]] * 2, true[k])
                holds(slope, (true[k + 1] - true[k]) / real(step))
                compared += holds(bounds[model.places[-1]], true[k + 1])
    assert compared > effort(250)


@pytest.mark.parametrize("text", ["0*log(t)", "(1/t)^0", "atan(1/t)", "1/(1/t)", "sin(sqrt(t))"])
def test_no_operation_hides_a_value_that_may_be_undefined(text):
    content = single(re.sub(r"\bt\b", "(sqrt(t)^2 - t)", text))
    assert not value(content, 2).is_finite()
    with pytest.raises(Invalid):
        value(single(re.sub(r"\bt\b", "(t - 2)", text.replace("sqrt(t)", "sqrt(t - 1)"))), 2)
