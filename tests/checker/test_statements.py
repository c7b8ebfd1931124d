"""What each statement needs, and what makes a file no certificate at all."""

import pytest

from certdet import InputError, verify
from tests.checker.samples import ALL, LEAST, MATRIX, MOST, STATEMENTS, TIED, sample


def end(lower, upper, witness=None):
    return {"lower": lower, "upper": upper, "witness": witness}


def claim(lower, upper):
    return {"lower": lower, "upper": upper}


@pytest.mark.parametrize(
    "certificate",
    [
        *map(sample, STATEMENTS),
        sample("hull", min=end(0, 9), max=end(0, 9)),
        sample("hull", max=end(5, 9, MOST) | {"attained": False}),
        sample("hull", min=end(0, 3, LEAST), max=end(3, 9)),
        sample("hull", min=end(0, 3), max=end(3, 9, LEAST)),
        sample("sound", claim=claim("-inf", "inf"), proof={}),
        sample("sound", claim=claim("-inf", 6), proof={"max": ALL}),
        sample("unsound", claim="empty"),
        sample("unsound", claim=claim(7, "inf")),
        sample("regular", matrix={"lower": [[-2]], "upper": [[-1]]}, sign=-1, proof={"max": ALL}),
        sample(
            "singular", matrix=TIED | {"symmetric": False}, witnesses=None, witness=[[2, 1]] * 2
        ),
    ],
)
def test_true_statements(certificate):
    assert verify(certificate).statement == certificate["statement"]


@pytest.mark.parametrize(
    ("certificate", "cause"),
    [
        (sample("hull", min=end(4, 4, [[2, 0], [1, 2]])), "does not prove"),
        (sample("hull", max=end(5, 5, [[3, 1], [1, 2]])), "does not prove"),
        (sample("hull", max=end(7, 7, MOST)), "not the stated one"),
        (sample("hull", min=end(2, 2, LEAST)), "not the stated one"),
        (sample("hull", max=end(7, 7, [[3, -1], [1, 2]])), "outside the box at entry [0, 1]"),
        (sample("hull", max=end(8, 8, [[4, 0], [1, 2]])), "outside the box at entry [0, 0]"),
        (sample("hull", max=end(6, 6, [[3, 0], [0, 2]])), "outside the box at entry [1, 0]"),
        (sample("hull", max=end(12, 12, [[3, 0, 0], [1, 2, 0], [0, 0, 2]])), "wrong order"),
        (sample("hull", max=end(7, 9, MOST) | {"attained": False}), "falls short"),
        (sample("hull", max=end(7, 9)), "inner side"),
        (sample("hull", min=end(0, 2)), "inner side"),
        (sample("hull", min=end(0, 9), max=end(7, 9)), "inner side"),
        (sample("hull", min=end(0, 8), max=end(8, 8)), "inner side"),
        (sample("hull", proof={"min": ALL}), "proof.max is missing"),
        (sample("hull", proof=None), "proof is missing"),
        (sample("sound", claim="empty"), "never sound"),
        (sample("sound", claim=claim("3.1", 6)), "does not prove"),
        (sample("sound", claim=claim("-inf", "5.9")), "does not prove"),
        (sample("unsound", claim=claim(3, 6)), "lies in the claim"),
        (sample("unsound", claim=claim("-inf", "inf")), "lies in the claim"),
        (sample("unsound", claim=claim(3, 6), witness=LEAST, determinant=3), "lies in the claim"),
        (sample("unsound", determinant=7), "not the stated one"),
        (sample("regular", sign=-1, proof={"max": ALL}), "does not prove"),
        (sample("regular", matrix={"lower": [[0]], "upper": [[1]]}), "does not prove"),
        (sample("singular", matrix=MATRIX, witnesses=[LEAST, MOST]), "no witness is singular"),
        (sample("singular", matrix=MATRIX, witnesses=None, witness=LEAST), "no witness is"),
        (sample("singular", witnesses=None, witness=[[2, 1], [2, 1]]), "not symmetric"),
        (
            sample("unsound", matrix={"lower": [[1, 0], [0, 1]], "upper": [[3, 0], [0, 2]]}),
            "outside the box at entry [1, 0]",
        ),
    ],
)
def test_false_or_unproved_statements(certificate, cause):
    result = verify(certificate)
    assert not result and cause in result.reason
    assert result.statement is result.min is result.matrix is result.witness is None


BANDS = {"sub": [1], "diag": [2, 2], "super": [0]}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": "other"}, "not a certificate"),
        *(({"version": version}, "unknown format version") for version in (2, 0, "1", True, None)),
        ({"statement": "true"}, "statement must be one of"),
        ({"matrix": None}, "matrix is missing"),
        ({"matrix": MATRIX | {"rad": 1}}, "lower and upper alone"),
        ({"matrix": MATRIX | {"numbers": "binary64"}}, 'numbers must be "exact"'),
        ({"matrix": MATRIX | {"symmetric": True}}, r"not symmetric at entry \[0, 1\]"),
        ({"matrix": MATRIX | {"symmetric": "no"}}, "must be true or false"),
        ({"matrix": MATRIX | {"lower": [[1]]}}, "different orders"),
        ({"matrix": MATRIX | {"lower": [[4, 0], [1, 2]]}}, "lower end above"),
        ({"matrix": MATRIX | {"lower": [[2, 0], [1]]}}, r"matrix.lower\[1\] has 1 items"),
        ({"matrix": MATRIX | {"lower": [[2, "O"], [1, 2]]}}, r"lower\[0\]\[1\] is not an exact"),
        ({"matrix": MATRIX | {"lower": BANDS | {"corner": 1}}}, "just the keys"),
        ({"matrix": {"lower": [], "upper": []}}, "is empty"),
        ({"statement": "unsound", "claim": claim(5, 4)}, "reversed"),
        ({"statement": "sound", "claim": claim("inf", "inf")}, "not an exact number"),
        ({"statement": "regular", "sign": 0}, "must be 1 or -1"),
    ],
)
def test_what_states_nothing_is_bad_input(changes, cause):
    with pytest.raises(InputError, match=cause):
        verify(sample("hull") | changes)


def test_a_failure_names_its_step_and_rule():
    proof = {"rule": "zero", "rows": [], "columns": []}
    for _ in range(4):
        proof = {"rule": "branch", "entry": [0, 0], "lower": ALL, "upper": proof}
    result = verify(sample("hull", proof={"min": ALL, "max": proof}))
    assert (result.step, result.rule) == ("proof.max.upper*4", "zero")
    assert str(result) == "step proof.max.upper*4, rule zero: the submatrix is too small"


def test_a_failure_after_the_steps_below_is_laid_on_the_right_step():
    whole = {"rows": [0, 1], "columns": [0, 1], "lower": 0, "upper": 9, "min": ALL, "max": ALL}
    result = verify(sample("hull", proof={"min": {"rule": "blocks", "blocks": [whole]}}))
    assert (result.step, result.rule) == ("proof.min", "blocks")
