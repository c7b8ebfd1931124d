"""Determinants that are expanded, reduced by identities and factored."""

import random
from fractions import Fraction

import pytest

from certdet import ParametricMatrix, check, hull, regularity, verify
from certdet.core.errors import NotApplicable
from certdet.core.proofs import Step
from certdet.exact.parametric.expansion.factors import _forms
from tests.checker.support import model_failure
from tests.exact.parametric.expansion.support import (
    CALLS,
    ORACLE_ERROR,
    QUOTIENTS,
    assert_true_hull,
    certified,
    one_entry,
    oracle,
    random_model,
)
from tests.support import effort

ROTATION = [["cos(t)", "-sin(t)"], ["sin(t)", "cos(t)"]]
TWO_LINKS = [
    ["-2*sin(a) - 3*sin(a + b)", "-3*sin(a + b)"],
    ["2*cos(a) + 3*cos(a + b)", "3*cos(a + b)"],
]


@pytest.mark.parametrize(
    ("rows", "ranges", "ends"),
    [
        (ROTATION, {"t": "[-15, 40] deg"}, (1, 1)),
        (ROTATION, {"t": "[1, pi]"}, (1, 1)),
        ([["sqrt(2)*exp(t)", "pi"]] * 2, {"t": (0, 1)}, (0, 0)),
        ([["cosh(t)", "sinh(t)"], ["sinh(t)", "cosh(t)"]], {"t": (1, 2)}, (1, 1)),
        ([["exp(t)", "log(t)"], [0, "exp(-t)"]], {"t": (1, 2)}, (1, 1)),
        ([["tan(t)", -1], ["cos(t)^2", "tan(t)*cos(t)^2"]], {"t": (0, 1)}, (1, 1)),
        ([["sqrt(t)", 1], [2, "sqrt(t)"]], {"t": (2, 3)}, (0, 1)),
        ([["sqrt(t)", 1], [2, "sqrt(t)"]], {"t": (2, 2)}, (0, 0)),
        ([["t*cos(30 deg)", 1], ["3/2", "sqrt(3)"]], {"t": (0, 2)}, (-1.5, 1.5)),
        (TWO_LINKS, {"a": "[10, 80] deg", "b": "[30, 90] deg"}, (3, 6)),
        (TWO_LINKS, {"a": "[0.37, 0.37]", "b": "[0, 0]"}, (0, 0)),
    ],
)
def test_what_cancels_is_exact_and_certified(rows, ranges, ends, tmp_path):
    result, _ = certified(ParametricMatrix(rows, ranges), tmp_path)
    assert (result.status, tuple(result.interval)) == ("exact", ends)


def test_verdicts_that_rest_on_an_identity(tmp_path):
    path = tmp_path / "verdict.json"
    for model in (
        ParametricMatrix([["sin(t)", "exp(t)"]] * 2, {"t": (1, 2)}),
        ParametricMatrix([["sin(t)", "cos(t)"], ["sin(u)", "cos(u)"]], {"t": (1, 2), "u": (1, 2)}),
        ParametricMatrix(TWO_LINKS, {"a": (1, 2), "b": "[170, 190] deg"}),
    ):
        result = regularity(model, certificate=path)
        assert result.verdict == "singular" and result.parameters and verify(path).reason is None
    rotation = ParametricMatrix(ROTATION, {"t": (1, 2)})
    assert check(rotation, (1, 1), certificate=path) and verify(path).reason is None
    assert check(rotation, (0, 1 - Fraction(1, 10**30))).verdict == "unsound"


def test_every_form_has_the_determinant_and_passes_the_checker():
    rng, seen = random.Random(1), 0
    for _ in range(effort(60)):
        rows, ranges = random_model(rng, rng.choice([CALLS, CALLS, CALLS + QUOTIENTS]))
        model = ParametricMatrix(rows, ranges)
        for form in _forms(model):
            form.confirm()
            point = {k: (2 * a + 5 * b) / 7 for k, (a, b) in ranges.items()}
            ends = hull(ParametricMatrix(**_held(form.diagonal, point)), tolerance="1e-60").outer
            assert ends.lower - ORACLE_ERROR <= oracle(rows, point) <= ends.upper + ORACLE_ERROR
            step = form.step(_Unfinished()).to_json()
            assert model_failure(model, 1, 0, step) == "there is no rule of this name", rows
            seen += 1
    assert seen >= effort(50)


class _Unfinished(Step):
    """The checker reaches this step only after it has accepted the identity."""

    rule = "unfinished"


def _held(model, point):
    content = model.to_json()
    return {
        "entries": content["entries"],
        "let": content.get("let"),
        "ranges": {k: (x, x) for k, x in point.items()},
    }


def test_random_hulls(tmp_path):
    rng = random.Random(2)
    for _ in range(effort(8)):
        rows, ranges = random_model(rng, CALLS)
        result, _ = certified(ParametricMatrix(rows, ranges), tmp_path, tolerance="1e-4")
        assert result.status != "stopped"
        assert_true_hull(rng, rows, ranges, result)


def test_a_dense_model_of_one_parameter_is_eliminated(tmp_path):
    n = 12  # det(tI + J) = t^(n - 1) (t + n)
    model = ParametricMatrix(
        [[f"1 + {int(i == j)}*t" for j in range(n)] for i in range(n)], {"t": (-12, 1)}
    )
    result, certificate = certified(model, tmp_path, method="expansion")
    assert tuple(result.interval) == (-(11**11), 13)
    assert certificate["proof"]["min"]["blocks"][0]["eliminate"] is True


def test_a_factor_far_from_zero_is_written_about_the_centre():
    (form,) = _forms(one_entry("(x - 1000)^2 + (y - 2000)^2 + 1", x=(999, 1001), y=(1999, 2001)))
    assert form.diagonal.to_json()["entries"] == [["(y - 2000)^2 + (x - 1000)^2 + 1"]]


@pytest.mark.parametrize(
    "line", ["{0}*{0} + x", "({0} + y)*({0} - z)", "({0} + 1)/({0}^2 + y)", "{0}^2"]
)
def test_a_chain_that_doubles_is_refused(line):
    let = {"t0": "x*y + z/3"} | {f"t{k + 1}": line.format(f"t{k}") for k in range(60)}
    for ends in ((0, "1/8"), ("1/7", "1/7")):
        model = ParametricMatrix([["t60"]], {"x": ends, "y": ("1/9", "1/9"), "z": ends}, let=let)
        assert list(_forms(model)) == []


def test_a_named_expansion_says_why_it_is_refused():
    with pytest.raises(NotApplicable, match="too large to expand"):
        hull(one_entry("sin(t)^1000", t=(0, 1)), method="expansion")
