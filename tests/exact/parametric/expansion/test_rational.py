"""Models whose determinant is a polynomial in a few parameters, or a quotient of two."""

import copy
import random
from fractions import Fraction

import pytest

from certdet import InputError, ParametricMatrix, check, hull, regularity, verify
from certdet.exact import thresholds
from tests.checker.mutants import places
from tests.exact.parametric.expansion.support import (
    POWERS,
    QUOTIENTS,
    assert_true_hull,
    certified,
    one_entry,
    random_model,
)
from tests.support import effort

BUMPY = one_entry("x^4 - x*y + y^3/3 - x^2*y^2 + x/7", x=(-1, 1), y=(-1, 1))


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        ("x^2", (0, 4)),
        ("(x - 1/3)^2", (0, "25/9")),
        ("y*(1 - y)", (0, "1/4")),
        ("(x - 1/3)^3", ("-64/27", "125/27")),
        ("x^3 + y*(x + 1)^3", (-1, 35)),
        ("(x - 0.37)^4 + (y - 1/2)^6", (0, Fraction("1.63") ** 4 + Fraction(1, 64))),
        ("1 + (x - y)^2", (1, 5)),
        ("1 + (x^2 + y^2 - 1)^2", (1, 17)),
        ("y*(x - 1/3)^2 - 1", (-1, "16/9")),
        ("x/(1 + x^2)", ("-1/2", "1/2")),
        ("y^2/(1 + y^2) + (x + 1)*y/(x + y + 2)", (0, "11/10")),
        ("1/(1 + (x - 2/7)^2 + (y - 1/3)^2)", (Fraction(441, 1933), 1)),
    ],
)
def test_rational_optima_are_exact(text, ends, tmp_path):
    result, _ = certified(one_entry(text, x=(-1, 2), y=(0, 1)), tmp_path, method="polynomial")
    assert (result.status, tuple(result.interval)) == ("exact", tuple(map(Fraction, ends)))
    assert hull(one_entry(text, x=(-1, 2), y=(0, 1))).interval == result.interval


@pytest.mark.parametrize(("text", "square"), [("2*t - t^3", "32/27"), ("t/(2 + t^2)", "1/8")])
def test_an_irrational_end_meets_any_tolerance(text, square, tmp_path):
    model = one_entry(text, t=(0, "3/2"))
    result, _ = certified(model, tmp_path, method="polynomial", tolerance="1e-100")
    low, high = result.max.lower, result.max.upper
    assert low**2 < Fraction(square) < high**2 and high - low < Fraction(2, 10**100)
    assert check(model, (-1, high + Fraction(1, 10**90))) and not check(model, (-1, low))


def test_a_zero_that_is_only_touched():
    assert regularity(one_entry("(t - 1/3)^2", t=(-1, 2))).parameters == {"t": Fraction(1, 3)}
    assert check(one_entry("(t^2 - 2)^2", t=(0, 2)), (0, 4))


@pytest.mark.parametrize("pool", [POWERS, QUOTIENTS])
def test_random_hulls(pool, tmp_path):
    rng = random.Random(5)
    for _ in range(effort(20)):
        rows, ranges = random_model(rng, pool)
        result, _ = certified(ParametricMatrix(rows, ranges), tmp_path)
        assert result.status != "stopped"
        assert_true_hull(rng, rows, ranges, result)


@pytest.mark.parametrize(
    "model", [BUMPY, one_entry("(x^3 - y)/(3 + x*y + y^2) - x", x=(-1, 1), y=(-1, 1))]
)
def test_a_stopped_search_is_certified_and_resumed(model, tmp_path):
    whole = hull(model, method="polynomial")
    statuses = []
    while statuses[-1:] in ([], ["stopped"]) and len(statuses) < 100:
        options = {"method": "polynomial", "checkpoint": tmp_path / "saved", "node_limit": 3}
        part, _ = certified(model, tmp_path, **options)
        assert part.min.lower <= whole.min.upper and part.max.upper >= whole.max.lower
        statuses.append(part.status)
    assert statuses[0] == "stopped" != statuses[-1]


def test_taylor_models_take_over_after_the_trial(monkeypatch, tmp_path):
    expected = hull(BUMPY)
    monkeypatch.setattr(thresholds, "POLYNOMIAL_TRIAL_NODES", 2)
    result, _ = certified(BUMPY, tmp_path)
    assert (expected.method, result.method, result.status) == ("polynomial", "taylor", "converged")
    assert result.min.lower <= expected.min.upper and result.max.upper >= expected.max.lower


def test_no_mutated_proof_of_a_false_statement_is_accepted(tmp_path):
    """The claim stops just short of the witness, and one to three hints are changed."""
    rng, tried = random.Random(6), 0
    for _ in range(effort(20)):
        pool = rng.choice([POWERS, QUOTIENTS, ["sqrt(2 + a)", "1/sqrt(2 + a)", "b^2*sqrt(2 + a)"]])
        model = ParametricMatrix(*random_model(rng, pool, orders=(2,)))
        result, true = certified(model, tmp_path, tolerance="1e-3")
        short = result.max.lower - Fraction(1, 10 ** rng.choice([0, 3, 30]))
        false = {key: true[key] for key in true.keys() - {"min", "max", "proof"}}
        false |= {"statement": "sound", "claim": {"lower": "-inf", "upper": str(short)}}
        for _ in range(15):
            proof = copy.deepcopy(true["proof"][rng.choice(["max", "max", "min"])])
            for holder, key in rng.choices(list(places(proof)), k=rng.randint(1, 3)):
                holder[key] = _mutated(rng, holder[key], short)
            try:
                assert verify(false | {"proof": {"max": proof}}).reason is not None, proof
                tried += 1
            except InputError:
                pass
    assert tried >= effort(250)


def _mutated(rng, value, short):
    if isinstance(value, bool):
        return not value
    if isinstance(value, int):
        return value + rng.choice([-1, 1])
    if isinstance(value, list):
        return rng.choice([value[::-1], value[1:], value + value[:1]])
    if isinstance(value, dict):
        inner = [x for x in value.values() if isinstance(x, dict) and "rule" in x]
        return rng.choice([*inner, {"rule": "bernstein"}, {"rule": "level", "at": str(short)}])
    flipped = value.translate(str.maketrans("+-", "-+"))
    return rng.choice([str(short), "0", flipped, f"-{value}", f"({value}) - 1", "ends"])
