import math
from fractions import Fraction

import pytest

import certdet
from certdet import InputError, ParametricMatrix, margin
from certdet.exact import thresholds
from certdet.reductions.models.random_models import STYLES
from tests.exact.margin.test_boxes import certified
from tests.exact.models.test_routes import drawn_models
from tests.model_oracle import ERROR, ModelOracle

CLOSE = 1 + Fraction(1, 10**9)


def scalar(expression, span):
    return ParametricMatrix([[expression]], {"x": span})


def scaled(model, factor):
    """Through the model's text, which the solver's own scaling does not use."""
    content = model.to_json()
    for name, ends in content["parameters"].items():
        unit = " deg" * ends[0].endswith("deg")
        a, b = (end.removesuffix("deg") for end in ends)
        content["parameters"][name] = [
            f"((({a}) + ({b}))/2 {sign} ({factor})*(({b}) - ({a}))/2){unit}" for sign in "-+"
        ]
    return ParametricMatrix(content["entries"], content["parameters"], let=content.get("let"))


def assert_witnessed(model, found):
    oracle = ModelOracle(scaled(model, found.upper).to_json())
    values = [oracle.det(oracle.point(x)) for x in found.crossing or [found.parameters]]
    assert min(values) <= ERROR and max(values) >= -ERROR


@pytest.mark.parametrize(
    ("expression", "span", "true"),
    [
        ("x - 900", "1000 ± 2%", 5),
        ("x^2", (1, 2), 3),
        ("sqrt(x)", (1, 2), 3),
        ("log(x)", (2, 3), 3),
        ("cos(x)", "[-15, 15] deg", 6),
        ("cos(x)", (0, "pi/4"), 3),
        ("x - 1e30", (-1, 1), 10**30),
        ("x - 1e-30", (-1, 1), Fraction(1, 10**30)),
        ("(x - 7/3)^2", (-1, 1), Fraction(7, 3)),
        ("1 - 2*exp(-1e6*(x - 5)^2)", (-1, 1), 5 - math.sqrt(math.log(2)) / 1000),
        ("1/x - 1/5", (1, 2), None),
    ],
)
def test_one_parameter(expression, span, true, tmp_path):
    found = certified(model := scalar(expression, span), tmp_path / "proof.json")
    assert found.status == "converged"
    if true is None:  # The zero at 5 lies beyond the pole at 0, on the other side.
        assert (found.undefined_at, found.upper) == (3, math.inf)
        return
    assert found.lower < true <= found.upper <= found.lower * CLOSE
    assert [(item.name, item.share) for item in found.influence] == [("x", 1)]
    assert_witnessed(model, found)


@pytest.mark.parametrize(
    ("expression", "span", "limit", "cause"),
    [
        ("1/x", (1, 2), 3, "a pole (a division by zero), at x = 0"),
        ("1 + sqrt(x)", (1, 2), 3, "a root of a negative number"),
        ("tan(x) + 9", (0, 1), math.pi - 1, "a pole of tan"),
        ("1/(x^2 - 2)", (0, 1), 2 * math.sqrt(2) - 1, "a pole"),
    ],
)
def test_a_range_that_cannot_be_scaled_so_far(expression, span, limit, cause, tmp_path):
    """A change of sign across a pole is no singular point."""
    found = certified(scalar(expression, span), tmp_path / "proof.json")
    assert (found.status, found.upper, found.crossing) == ("converged", math.inf, None)
    assert found.lower <= limit <= found.undefined_at <= found.lower * CLOSE
    assert "cannot be scaled" in found.reason and cause in found.reason
    assert Fraction(found.to_json()["undefined_at"]) == found.undefined_at


@pytest.mark.parametrize(
    "entries",
    [
        [["1 + x^2 + x^2*y^4"]],
        [["x^2 + x + 1"]],
        [["exp(x) * (2 + sin(y))"]],
        [["1/(1 + x^2)", "y"], [0, "cosh(y)"]],
        [["cos(x)", "-sin(x)"], ["sin(x)", "cos(x)"]],
        [["1 + x*y", "x"], ["y", 1]],
        [["x + fixed", "x"], [1, 1]],
    ],
)
def test_no_factor_is_singular(entries, tmp_path):
    model = ParametricMatrix(entries, {"x": (0, 1), "y": "[0, 9] deg", "fixed": (2, 2)})
    found = certified(model, tmp_path / "proof.json")
    assert (found.status, found.lower, found.upper) == ("exact", math.inf, math.inf)


def test_a_singular_midpoint(tmp_path):
    found = certified(scalar("x - 3/2", (1, 2)), tmp_path / "proof.json")
    assert (found.status, found.upper, found.parameters) == ("exact", 0, {"x": Fraction(3, 2)})
    found = margin(scalar("cos(x)", (0, "pi")))
    assert (found.status, found.lower) == ("stopped", 0) and found.upper < 1e-18
    assert "midpoint" in found.reason


def test_a_zero_that_no_evidence_can_show_leaves_the_upper_end_open():
    found = margin(scalar("(x^2 - 2)^2", (0, 1)), tolerance="1e-2")
    assert (found.status, found.upper) == ("stopped", math.inf)
    assert 1.8 < found.lower < 2 * math.sqrt(2) - 1 and "too near zero" in found.reason


def test_a_model_that_is_undefined_as_given_is_bad_input():
    with pytest.raises(InputError, match="row 1, column 1: a pole"):
        margin(scalar("1/x", (-1, 3)))


def test_a_tolerance_beyond_floats_with_an_optimum_inside_a_range():
    """At the factor t the least value is 2 − t², at x = 1/3 and y = ±t."""
    model = ParametricMatrix([["2 + (x - 1/3)^2 - y^2"]], {"x": (-1, 1), "y": (-1, 1)})
    found = margin(model, tolerance="1e-30")
    assert found.lower**2 < 2 < found.upper**2 and found.upper - found.lower < Fraction(2, 10**30)
    assert [(item.name, item.share) for item in found.influence] == [("y", 1), ("x", 0)]


def test_shares_follow_the_slopes():
    model = ParametricMatrix([["10 + a", "b"], [-3, 1]], {"a": (-1, 1), "b": (-1, 1), "c": (0, 1)})
    found = margin(model)
    assert found.upper == Fraction(5, 2)
    assert {item.name: item.share for item in found.influence} == pytest.approx(
        {"b": 0.75, "a": 0.25, "c": 0}, abs=1e-6
    )


@pytest.mark.parametrize("work", [0, thresholds.MARGIN_EXACT_SLOPES])
@pytest.mark.parametrize("unit", ["1", "1e-10", "1e-30", "1e400"])
def test_shares_do_not_depend_on_the_scale(unit, work, monkeypatch):
    monkeypatch.setattr(thresholds, "MARGIN_EXACT_SLOPES", work)
    mid, unit = Fraction(11, 10), Fraction(unit)
    ranges = {"x": (mid - unit, mid + unit), "y": (mid + 7 * unit, mid + 13 * unit)}
    found = margin(ParametricMatrix([["x - y"]], ranges))
    assert dict(item[:2] for item in found.influence) == pytest.approx({"y": 0.75, "x": 0.25})


@pytest.mark.parametrize("ranges", [{}, {"unused": (0, 1)}, {"held": (2, 2)}])
def test_a_model_that_no_range_changes(ranges, tmp_path):
    model = ParametricMatrix([["tan(held)" if "held" in ranges else "sqrt(2) - 1"]], ranges)
    found = certified(model, tmp_path / "proof.json")
    assert (found.status, found.lower) == ("exact", math.inf)


@pytest.mark.parametrize("style", STYLES)
def test_regular_agrees_just_below_and_at_the_margin(style, tmp_path):
    singular = 0
    for model in drawn_models(style, 7, 3):
        found = certified(model, tmp_path / "proof.json", tolerance="1e-6", node_limit=20_000)
        if 0 < found.lower < math.inf:
            below = scaled(model, found.lower)
            least, most = ModelOracle(below.to_json()).sampled_range()
            assert certdet.regularity(below).verdict == "regular" and least * most > 0
        if 0 < found.upper < math.inf:
            assert found.status == "converged"
            assert certdet.regularity(scaled(model, found.upper)).verdict == "singular"
            assert_witnessed(model, found)
            singular += 1
    assert singular


@pytest.mark.parametrize(
    ("name", "end"), [("springs-10", 100), ("truss-10", 20), ("vandermonde-8", Fraction("3.7325"))]
)
def test_reference_models_whose_margin_is_plain(name, end, cases):
    """A stiffness falls to 0, or two nodes meet."""
    found = margin(certdet.load(cases / "models" / f"{name}.json"), tolerance="1e-3")
    assert (found.status, found.upper) == ("converged", end)
