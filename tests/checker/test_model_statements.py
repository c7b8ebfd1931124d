"""The statements about a model, and the rules that suit every model."""

import json
from fractions import Fraction

import pytest

from certdet import InputError, IntervalMatrix, ParametricMatrix, verify
from certdet.cli.main import run
from tests.checker.model_samples import ARC, EVALUATE, LEAST, MODEL, MOST, STATEMENTS, model_sample
from tests.checker.samples import sample
from tests.checker.support import model_failure

ROOT = {"parameters": {"t": [0, 4]}, "entries": [["sqrt(t) - 1"]]}
BELOW_ROOT_2, ABOVE_ROOT_2 = (
    f"1.41421356237309504880168872420969807856967187537694{k}" for k in (8, 9)
)


def reason(kind, **changes):
    return verify(model_sample(kind, **changes)).reason


def end(lower, upper, parameters):
    return {"lower": lower, "upper": upper, "parameters": parameters}


def test_what_each_statement_reports():
    hull, sound, unsound, regular, singular = (verify(model_sample(kind)) for kind in STATEMENTS)
    assert hull.min.parameters == LEAST and hull.min.witness == ((Fraction(3, 2), 1), (0, 1))
    assert hull.to_json()["max"]["parameters"] == {"k": "2.25", "t": "-30"}
    assert str(regular) == (
        "Over the members of the 2×2 model with 2 parameters, "
        "every determinant is positive, so it is regular."
    )
    assert "lies in [-0.72, 0.72]" in str(sound)
    assert (unsound.parameters, unsound.determinant) == (LEAST, Fraction(3, 2))
    assert unsound.to_json()["parameters"] == {"k": "1", "t": "30"}
    assert singular.crossing == ({"t": Fraction("1.57")}, {"t": Fraction("1.58")})
    assert singular.matrix == ParametricMatrix([["cos(t)"]], {"t": "[pi/4, 3*pi/4]"})
    irrational = verify(model_sample("unsound", parameters={"k": 1, "t": 1}, determinant=None))
    assert str(irrational).endswith("is unsound: one has a determinant outside it.")


def test_the_inner_side_of_a_hull():
    unreached = "no point is proved to reach the inner side of min"
    assert reason("hull", min=end(1, "1.4999", LEAST)) == unreached
    assert reason("hull", min=end(1, "1.983", {"k": 1, "t": 1})) is None
    assert reason("hull", min=end(1, "1.982", {"k": 1, "t": 1})) == unreached
    assert reason("hull", min=end(1, 5, None)) is None
    assert reason("hull", min=end(1, 4, None), max=end(3, 7, MOST)) == unreached
    assert reason("hull", min=end(1, 7, None), max=end(1, 7, None)) is None
    assert reason("hull", min=end(1, 6, None), max=end(1, 7, None)) == unreached
    proof = {"min": EVALUATE, "max": EVALUATE, "min_inner": EVALUATE}
    assert reason("hull", proof=proof) is None
    assert verify(model_sample("hull", proof=proof, min=end(1, 1, LEAST))).step == "proof.min_inner"


def test_a_point_must_lie_in_the_true_ranges():
    matrix = {"parameters": {"t": [0, "sqrt(2)"]}, "entries": [["t"]]}
    stated = {"matrix": matrix, "claim": {"lower": 0, "upper": 1}, "determinant": None}
    assert reason("unsound", **stated, parameters={"t": BELOW_ROOT_2}) is None
    assert "lie in its range" in reason("unsound", **stated, parameters={"t": ABOVE_ROOT_2})
    assert "lie in its range" in reason("unsound", claim="empty", parameters={"k": 0, "t": 0})
    for parameters in ({"k": 1}, LEAST | {"x": 1}, LEAST | {"`k`": 2}):
        with pytest.raises(InputError, match="must name each parameter"):
            reason("unsound", parameters=parameters)


def test_claims():
    assert "never sound" in reason("sound", claim="empty")
    assert "does not prove" in reason("sound", claim={"lower": "-0.72", "upper": "0.707"})
    assert reason("unsound", claim="empty") is None
    assert "outside the claim" in reason("unsound", claim={"lower": "3/2", "upper": 2})
    assert "the stated one" in reason("unsound", determinant=1)


def test_singular_points():
    def at(t, **more):
        return reason("singular", matrix=ROOT, crossing=None, parameters={"t": t}, **more)

    both = {"min": EVALUATE, "max": EVALUATE}
    assert at(1) is None and at(1, proof=both) is None
    assert "not proved to be zero" in at(2)
    assert at(2, proof=both) and at(0, proof=both) and at(2, proof={"min": EVALUATE})
    assert "change its sign" in reason("singular", crossing=[{"t": 1}, {"t": "1.57"}])
    assert reason("regular", matrix=ROOT | {"parameters": {"t": [1, 4]}})


def test_a_change_of_sign_across_a_pole_is_no_singular_point():
    matrix = {"parameters": {"t": [-1, 2]}, "entries": [["1/t"]]}
    assert "division by zero" in reason("singular", matrix=matrix, crossing=[{"t": -1}, {"t": 2}])


def test_precision_rises_until_a_sign_shows():
    matrix = {"parameters": {}, "entries": [["sqrt(2)", 2], [1, "sqrt(2) + 1e-900"]]}
    assert reason("regular", matrix=matrix) is None
    tiny = {"parameters": {"t": [1, 2]}, "entries": [["exp(-1e12*t)"]]}
    assert reason("regular", matrix=tiny) is None


def test_ranges():
    def ranges(low, high, then=EVALUATE):
        return {"rule": "ranges", "ranges": [[low, high]], "then": then}

    model = {"parameters": {"t": [0, "sqrt(2)"]}, "entries": [["t"]]}
    assert model_failure(model, 1, ABOVE_ROOT_2, EVALUATE)
    assert model_failure(model, 1, ABOVE_ROOT_2, ranges(0, ABOVE_ROOT_2)) is None
    assert "does not hold" in model_failure(model, 1, BELOW_ROOT_2, ranges(0, BELOW_ROOT_2))
    assert "does not hold" in model_failure(model, -1, -1, ranges(1, 2))
    assert "does not hold" in model_failure(model, 1, 2, ranges(0, 3, ranges(0, 2)))


def test_cut():
    def cut(at):
        return {"rule": "cut", "parameter": 0, "at": at, "lower": EVALUATE, "upper": EVALUATE}

    model = {"parameters": {"t": [0, 1]}, "entries": [["t*(1 - t)"]]}
    assert model_failure(model, 1, "1/2", cut("1/2")) is None
    assert model_failure(model, 1, "1/2", cut("1/2"), strict=True)
    assert model_failure(model, 1, "1/2", cut("1/4")) and model_failure(model, 1, "1/2", cut("3/4"))
    assert model_failure(model, 1, 9, cut(2)) == "the cut is outside the range"


def test_a_rule_for_boxes_proves_nothing_about_a_model():
    assert model_failure(ARC, 1, 9, {"rule": "enumerate"}) == "there is no rule of this name"


def test_the_matrix_that_a_certificate_must_be_about():
    def differs(rows=(("2*k - sin(t)", "k^(1/2)"), (0, 1)), **ranges):
        model = ParametricMatrix(rows, {"t": "0 ± 30 deg", "k": "2 ± 50%"} | ranges)
        return verify(model_sample("regular"), matrix=model).reason

    assert differs() is None
    assert differs(k=(1, 4)).endswith("they differ in the range of 'k'")
    assert differs(t=(-30, 30)).endswith("they differ in the range of 't'")
    assert differs(x=(0, 1)).endswith("only one has the parameter 'x'")
    assert differs([["k*t"]]).endswith("its order is 2, not 1")
    assert differs([["2*k - sin(t)", "sqrt(k)"], ["k", 1]]).endswith("row 2, column 1")
    box = IntervalMatrix([[1]], [[2]])
    assert "a model, and not a box" in verify(model_sample("regular"), matrix=box).reason
    model = verify(model_sample("regular", matrix=MODEL)).matrix
    assert "a box, and not a model" in verify(sample("regular"), matrix=model).reason


def test_the_command_takes_a_model_as_text(tmp_path, capsys):
    proof, model = tmp_path / "proof.json", tmp_path / "model.txt"
    proof.write_text(json.dumps(model_sample("regular")))
    for top, code in ((3, 0), (4, 1)):
        model.write_text(f"k in [1, {top}]\nt in [-30, 30] deg\n[2*k - sin(t), sqrt(k); 0, 1]\n")
        assert run(["verify", str(proof), "--matrix", str(model)]) == code
    assert capsys.readouterr().out.endswith("they differ in the range of 'k'\n")
