"""What the solver proves defined, the checker accepts; and no hint passes an undefined model."""

import random

import pytest

from certdet import InputError, ParametricMatrix, Undecided, verify
from certdet.core.budget import Budget
from certdet.exact.parametric.defined_hint import defined_hint
from certdet.exact.parametric.definedness import prove_defined
from tests.checker.model_samples import model_sample
from tests.checker.test_model_reading import random_text
from tests.exact.parametric.test_definedness import DEFINED, UNDEFINED, model
from tests.support import effort


def reason(matrix, hint):
    content = matrix if isinstance(matrix, dict) else matrix.to_json()
    claim = {"lower": "-inf", "upper": "inf"}
    return verify(model_sample("sound", matrix=content, claim=claim, defined=hint)).reason


@pytest.mark.parametrize(
    ("text", "t"),
    [
        *DEFINED,
        ("1/(t^2 - 2*t + 2)^2 + log(abs(t^2 - t + 1))", "[-500, 500] deg"),
        ("sqrt(t^2*x^2 - 2*t*x*y + y^2)", "[-50, 50] deg"),
        ("1/((x - y)^2 - x^2 + 2*x*y - y^2 + 1e-9)", "0"),
    ],
)
def test_the_hint_serves(text, t):
    assert reason(model(text, t), defined_hint(model(text, t))) is None


def test_random_models_verify_just_if_the_solver_proves_them_defined():
    rng, hints = random.Random(3), 0
    for _ in range(effort(120)):
        inner = f"{random_text(rng, 2)} - {random_text(rng, 2)} + {rng.randint(0, 4)}"
        low = rng.randint(-3, 3)
        try:
            made = model(
                rng.choice(["1/({})", "sqrt({})", "log({})"]).format(inner), (low, low + 2)
            )
        except InputError:
            continue
        try:
            prove_defined(made, Budget(0))
        except InputError:
            assert "not proved defined" in reason(made, None), inner
        except Undecided:
            continue
        else:
            hints += (hint := defined_hint(made)) is not None
            assert reason(made, hint) is None, inner
    assert hints >= 3


def lemma(expression, *steps, sign=1, strict=True):
    return {"expression": expression, "sign": sign, "strict": strict, "bits": 128, "steps": steps}


def random_steps(rng):
    steps, open_boxes = [], 1
    while open_boxes:
        cut = {"parameter": 0, "at": f"{rng.randint(-8, 8)}/4"}
        face = dict(zip(("lower", "upper"), rng.sample([[0], []], 2), strict=True))
        steps.append(rng.choice([{}, {}, face, cut] if len(steps) < 9 else [{}]))
        open_boxes += 1 if steps[-1] is cut else -(not steps[-1])
    return steps


@pytest.mark.parametrize(("text", "t"), [case[:2] for case in UNDEFINED])
def test_no_lemma_passes_an_undefined_model(text, t):
    rng, content = random.Random(text), model(text, t).to_json()
    assert "not proved defined" in reason(content, None)
    operand = text[text.index("(") :] if text.endswith(")") and "(" in text else "t"
    for _ in range(effort(6)):
        expression = rng.choice([operand, operand, "t", "cos(t)"])
        flags = {"sign": rng.choice([1, -1]), "strict": rng.random() < 0.5}
        hint = {"signs": [lemma(expression, *random_steps(rng), **flags)]}
        assert reason(content, hint), hint


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([{"parameter": 0, "at": 0}, {}, {"parameter": 0, "at": 1}, {}, {}], "does not show"),
        ([{"parameter": 0, "at": 0}, {}], "leave a box open"),
        ([{"lower": [0], "upper": []}, {}], "has a slope of no sign"),
        ([{"parameter": 0, "at": 3}, {}, {}], "is not in the range"),
    ],
)
def test_a_faulty_subdivision(steps, cause):
    operand = "t^2 - 2*t + 1"
    assert cause in reason(model(f"1/({operand})", (-1, 2)), {"signs": [lemma(operand, *steps)]})


def test_faulty_hints():
    made = model("1/(x + 2) + sqrt(t^2 - 2*t + 1)", (-1, 2))
    square = ["t^2 - 2*t + 1", "(t - 1)^2"]

    def hinted(*signs, identity=square):
        return reason(made, {"signs": signs, "identities": [identity]})

    assert hinted() is None
    assert "no box left" in hinted(lemma("x + 2", {}, {}))
    assert "not a parameter of" in hinted(lemma("x + 2", {"parameter": 0, "at": 0}))
    assert "not an identity" in hinted(identity=[square[0], "t^2"])
    assert "new part" in hinted(identity=[square[0], "(t - 1)^2 + 0*sqrt(t)"])
    assert "root of a negative" in hinted(identity=["t*t", "t^2"])


def test_the_right_hand_side_must_be_defined_too():
    assert "a logarithm" in reason(ParametricMatrix([[1]], {"t": (0, 1)}, rhs=["log(t)"]), None)
