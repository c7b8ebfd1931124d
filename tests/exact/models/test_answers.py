"""The hull and the verdicts of models, where the answer is known in closed form."""

import json
import math
import random
from fractions import Fraction

import pytest
import sympy

import certdet
from certdet import InputError, Interval, ParametricMatrix
from certdet.exact.parametric.points import simplest_between
from tests.support import effort, run_cli


def scalar(expression, low, high):
    return ParametricMatrix([[expression]], {"t": (low, high)})


def determinant(model, parameters):
    """To 200 digits, by SymPy."""
    values = {sympy.Symbol(name): sympy.Rational(x) for name, x in parameters.items()}
    return model.to_sympy().subs(values).det().evalf(200)


@pytest.fixture
def proof(tmp_path):
    return tmp_path / "proof.json"


def test_the_simplest_rational_between_two():
    rng = random.Random(0)
    for _ in range(effort(200)):
        low, high = sorted(Fraction(rng.randint(-300, 300), rng.randint(1, 60)) for _ in range(2))
        least = next(q for q in range(1, 61) if math.ceil(low * q) <= high * q)
        found = simplest_between(low, high)
        assert low <= found <= high and found.denominator == least


@pytest.mark.parametrize(
    ("model", "root"),
    [
        (scalar("7*t - 3", 0, 1), Fraction(3, 7)),
        (scalar("1009/t - 997", 1, 2), Fraction(1009, 997)),
        (scalar("(t - 1/3)^2", 0, 1), Fraction(1, 3)),
        (scalar("t^3 - 8/27", 0, 1), Fraction(2, 3)),
        (scalar("sin(t)", -1, 2), 0),
        (scalar("t", 0, 1), 0),
        (ParametricMatrix([["cos(t)"]], {"t": "[10, 100] deg"}), 90),
    ],
)
def test_a_rational_zero_is_found_exactly(model, root, proof):
    result = certdet.regularity(model, certificate=proof)
    assert (result.verdict, result.parameters, result.crossing) == ("singular", {"t": root}, None)
    assert certdet.verify(proof, matrix=model)


@pytest.mark.parametrize(
    "model",
    [
        scalar("t^2 - 2", 0, 2),
        scalar("1 - 2*exp(-10^12*(t - 0.3)^2)", 0, 1),
        ParametricMatrix([["exp(x)", "y"], ["y", "sqrt(2)"]], {"x": (0.1, 1), "y": (0, 3)}),
    ],
)
def test_an_irrational_zero_lies_between_two_close_points(model, proof):
    result = certdet.regularity(model, certificate=proof)
    first, second = result.crossing
    assert determinant(model, first) * determinant(model, second) < 0
    assert sum(abs(first[name] - second[name]) for name in first) < Fraction(1, 10**11)
    assert certdet.verify(proof, matrix=model)


def test_equal_irrational_rows_are_singular(proof):
    model = ParametricMatrix([["exp(t)", "sqrt(2)"]] * 2, {"t": (1, 2)})
    assert certdet.regularity(model, certificate=proof).parameters
    assert certdet.verify(proof, matrix=model)


@pytest.mark.parametrize("least", ["1e-3", "1e-30"])
def test_a_near_miss_is_regular(least, proof):
    model = scalar(f"(t - 1/3)^2 + {least}", 0, 1)
    assert certdet.regularity(model, certificate=proof)
    assert certdet.verify(proof, matrix=model)


def test_a_zero_that_is_only_touched_at_an_irrational_point_is_never_called_regular():
    assert certdet.regularity(scalar("(t^2 - 2)^2", 0, 2), node_limit=300).verdict != "regular"


@pytest.mark.parametrize("ask", [certdet.hull, certdet.regularity, certdet.enclose])
def test_a_change_of_sign_across_a_pole_is_bad_input(ask):
    with pytest.raises(InputError, match=r"row 1, column 1: a pole.*t = 0"):
        ask(scalar("1/t", -1, 2))


def test_a_value_too_large_to_write_out_is_explained():
    with pytest.raises(InputError, match="its determinant, reaches beyond the limit"):
        certdet.hull(scalar("exp(1e7*t)", 1, 2))


def test_a_model_that_may_be_undefined_gets_no_answer(proof):
    model = scalar("sqrt(2 - t^2)", 0, "sqrt(2)")
    result = certdet.hull(model, time_limit=0, certificate=proof)
    assert (result.status, result.outer.bounded, proof.exists()) == ("stopped", False, False)
    assert "row 1, column 1" in result.reason
    assert certdet.check(model, "[-9, 9]", time_limit=0).verdict == "undecided"


def test_a_hull_holds_its_points_and_meets_any_tolerance(proof):
    model = ParametricMatrix(
        [["sin(t)", "x"], ["x", "2"]], {"t": "[0, 100] deg", "x": ("1/2", "pi/4")}
    )
    result = certdet.hull(model, tolerance="1e-30", certificate=proof)
    assert result.status == "converged" and certdet.verify(proof, matrix=model)
    for end, truth in ((result.min, -(sympy.pi**2) / 16), (result.max, sympy.Rational(7, 4))):
        assert end.lower <= truth <= end.upper <= end.lower + Fraction(2, 10**30)
        assert end.lower <= determinant(model, end.parameters) <= end.upper


def test_one_end_alone_leaves_the_other_true(proof):
    model = scalar("exp(t)*sin(3*t)", 0, 1)
    whole, part = certdet.hull(model), certdet.hull(model, end="max", certificate=proof)
    assert part.status == "converged" and part.min.lower <= whole.min.upper <= part.min.upper
    assert certdet.verify(proof, matrix=model)


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("[1, 2.7182818285]", "sound"),
        ("[1, 2.7182818284]", "unsound"),
        ("[1.0000000001, inf]", "unsound"),
        ("[-inf, inf]", "sound"),
        ("[empty]", "unsound"),
    ],
)
def test_claims(claim, verdict, proof):
    model = scalar("exp(t)", 0, 1)
    result = certdet.check(model, claim, certificate=proof)
    assert result.verdict == verdict and certdet.verify(proof, matrix=model)
    if verdict == "unsound":
        value, bounds = determinant(model, result.parameters), result.determinant_bounds
        assert bounds.lower <= value <= bounds.upper


def test_the_commands(tmp_path):
    (tmp_path / "model.txt").write_text("k = 4 ± 25%\nt in [0, 90] deg\n[k, 2; 2, cos(t)]\n")

    def run(*words):
        done = run_cli(words[0], "model.txt", *words[1:], cwd=tmp_path)
        return done.returncode, done.stdout

    code, text = run("hull", "--json")
    ends = json.loads(text)
    assert (code, ends["max"]["parameters"]) == (0, {"k": "5", "t": "0"})
    assert Interval(-4, 1) in Interval(ends["min"]["lower"], ends["max"]["upper"])
    assert run("check", "[-4, 0.5]")[0] == 1
    code, text = run("regular")
    assert code == 1 and "deg" in text and "independent" not in text


def test_a_singular_box_points_to_models():
    done = run_cli("regular", "-", stdin="[1, 2] [1, 2]\n[1, 2] [1, 2]")
    assert done.returncode == 1
    assert "taken as independent" in done.stdout and "model" in done.stdout.splitlines()[-1]


def test_verdicts_on_a_determinant_beyond_the_range_of_floats(proof):
    model = ParametricMatrix([["1e300*t", "1e300"], ["1e300*t^2", "1e300*sin(t)"]], {"t": (1, 2)})
    assert certdet.regularity(model, certificate=proof).verdict == "regular"
    assert certdet.verify(proof, matrix=model)
    assert certdet.check(model, (-3 * 10**600, -16 * 10**598)).verdict == "unsound"


def test_a_zero_too_long_to_verify_gives_way_to_a_crossing():
    n, long = 50, Fraction(3**30000 + 1, 2 * 3**30000)
    rows = [[int(i == j) for j in range(n)] for i in range(n)]
    rows[0][0] = "(t - 1/2)*3^10000*3^10000*3^10000 - 1/2"
    first, second = certdet.regularity(ParametricMatrix(rows, {"t": (0, 1)})).crossing
    low, high = sorted((first["t"], second["t"]))
    assert low < long < high <= low + Fraction(1, 2**40)
    assert max(low.denominator, high.denominator) < 2**64
