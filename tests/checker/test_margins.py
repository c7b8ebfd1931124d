"""The statement `margin` and the rule `symmetric-signs`: a false statement for each condition."""

import copy
import json
import math
import random
import tempfile
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

import certdet
from certdet import InputError, IntervalMatrix, ParametricMatrix, verify
from tests.checker.mutants import spoil_a_hint
from tests.checker.support import failure
from tests.support import PAPER_MID, effort

around = IntervalMatrix.from_midrad
EXACT = around(PAPER_MID, 1)
ROOT_2 = around([[1, 0], [0, 2]], [[0, 1], [1, 0]])
SPRING = ParametricMatrix([["k - 900"]], {"k": "1000 ± 2%"})
POLE_IN_RHS = ParametricMatrix([[1]], {"x": (1, 2)}, rhs=["1/x"])
SADDLE = around([[1, 0], [0, -1]], [[0, 2], [2, 0]], symmetric=True)
"""det = −1 − x², though members that are not symmetric are singular."""


@cache
def _text(subject):
    with tempfile.TemporaryDirectory() as folder:
        certdet.margin(subject, certificate=Path(folder, "proof.json"))
        return Path(folder, "proof.json").read_text()


def made(subject, **changes):
    return json.loads(_text(subject)) | changes


def at_factor(subject, factor):
    certificate = made(subject)
    certificate["regular"]["factor"] = factor
    return certificate


def infinite(subject, rule, blocks=None):
    whole = list(range(subject.order))
    parts = [{"rows": rows, "columns": rows} for rows in blocks or [whole]]
    head = {"format": "certdet-certificate", "version": 1, "statement": "margin"}
    stated = {"lower": "inf", "upper": "inf", "unbounded": {"rule": rule, "blocks": parts}}
    return head | {"matrix": subject.to_json()} | stated


def never_zero(*rows):
    return infinite(ParametricMatrix(rows, {"x": (1, 2), "y": (1, 2)}), "no-zero")


def test_what_a_valid_certificate_says():
    found = verify(made(EXACT), matrix=IntervalMatrix(PAPER_MID, PAPER_MID))
    assert (found.statement, found.lower, found.upper) == (
        "margin",
        Fraction(3, 16),
        Fraction(3, 16),
    )
    assert str(found).endswith("the least factor at which one is singular is exactly 0.1875.")
    assert found.to_json().keys() >= {"lower", "upper", "witness"}
    assert verify(made(SPRING)).parameters == {"k": 900}
    assert str(verify(made(SPRING, upper="inf"))).endswith("for any factor below 4.999999997.")
    assert str(verify(made(SADDLE))).endswith("none is singular, whatever the factor.")
    assert verify(made(EXACT, lower=0, regular=None)).lower == 0
    assert not verify(made(EXACT), matrix=around(PAPER_MID, 2))


@pytest.mark.parametrize(
    ("certificate", "cause"),
    [
        (lambda: made(EXACT, lower="0.1875000001"), "does not cover"),
        (lambda: at_factor(EXACT, "0.18"), "does not cover"),
        (lambda: at_factor(EXACT, "0.1875"), "reaches a singular"),
        (lambda: made(EXACT, upper="0.187"), "outside the box"),
        (lambda: made(ROOT_2, lower=2), "does not cover"),
        (lambda: made(SPRING, lower=5), "does not cover"),
        (lambda: made(SPRING, lower="inf"), "a range matters"),
        (lambda: made(EXACT, lower="inf"), "a range matters"),
        (lambda: made(POLE_IN_RHS, lower="inf"), "a range matters"),
        (lambda: made(SPRING, upper="4.9"), "in its range"),
        (lambda: at_factor(SPRING, 6), "does not prove"),
        (lambda: infinite(ROOT_2, "constant"), "depends on an uncertain entry"),
        (
            lambda: infinite(around([[0, 1], [0, 1]], [[0, 1], [0, 0]]), "constant", [[0], [1]]),
            "singular",
        ),
        (lambda: infinite(ROOT_2, "no-zero"), "may be zero"),
        (lambda: infinite(IntervalMatrix(SADDLE.lower, SADDLE.upper), "no-zero"), "may be zero"),
        (lambda: infinite(SADDLE, "never"), "no rule"),
        (lambda: never_zero(["x", "x"], ["y", "y"]), "determinant is zero"),
        (lambda: never_zero(["x^2 - 2"]), "may be zero"),
        (lambda: never_zero(["x^2 + y^2"]), "may be zero"),
        (lambda: never_zero(["1 + sin(x)"]), "may be zero"),
        (lambda: never_zero(["exp(x) - exp(y)"]), "may be zero"),
        (lambda: never_zero([1, "1/x"], [0, 1]), "a divisor"),
        (lambda: never_zero([1, "1/x^2"], [0, 1]), "a divisor"),
        (lambda: never_zero([1, "sqrt(x)"], [0, 1]), "a root"),
        (lambda: never_zero([1, "log(x^2)"], [0, 1]), "a logarithm"),
        (lambda: never_zero([1, "tan(x)"], [0, 1]), "a pole"),
    ],
)
def test_a_false_margin_fails(certificate, cause):
    assert cause in verify(certificate()).reason


@pytest.mark.parametrize(
    ("certificate", "cause"),
    [(lambda: made(EXACT, upper=-1), "0 or more"), (lambda: at_factor(EXACT, 0), "above 0")],
)
def test_a_factor_is_not_negative(certificate, cause):
    with pytest.raises(InputError, match=cause):
        verify(certificate())


def test_the_grid_is_only_for_a_radius_of_rank_one():
    """The margin of this box is √2. If its grid were trusted, regular at 1.4 would reach 2."""
    assert not verify(at_factor(ROOT_2, "1.4") | {"lower": "1.5"})
    tied = around([[1, 0], [0, 2]], 1, symmetric=True)
    assert verify(made(tied)) and not verify(made(tied, lower="2/3"))


def test_a_missing_proof_names_its_part():
    certificate = made(EXACT)
    certificate["regular"]["proof"] = {}
    assert verify(certificate).step == "regular.proof.min"


def test_no_false_mutant_is_accepted():
    rng, refused = random.Random(1), 0
    truths = {EXACT: Fraction(3, 16), ROOT_2: math.sqrt(2), SPRING: 5}
    for _ in range(effort(300)):
        subject, true = rng.choice(list(truths.items()))
        mutant, shift = made(subject), Fraction(rng.choice([-1, 1]), 10 ** rng.randint(1, 12))
        for holder, key in rng.sample(
            [(mutant, "lower"), (mutant, "upper"), (mutant["regular"], "factor")], 2
        ):
            holder[key] = str(Fraction(holder[key]) + shift)
        if rng.random() < 0.3:
            spoil_a_hint(rng, mutant["regular"], ())
        if verify(mutant):
            assert Fraction(mutant["lower"]) <= true <= Fraction(mutant["upper"])
        else:
            refused += 1
    assert effort(100) < refused < effort(300)


def orthants(*leaves):
    return {"rule": "symmetric-signs", "inverse": [[0, 0]] * 2, "order": [0, 1], "leaves": leaves}


def leaf(*cases, spread=()):
    return {"spread": spread, "cases": cases}


def weights(*values):
    return {"weights": values}


# For SADDLE, σ = 1 has u₀ = 2t·u₁ or u₀ = 0, and −u₁ = 2t·u₀ or u₁ = 0. σ = −1 is its mirror image.
CASES = [{"row": 1}, weights(1, 0, 0, 0), {"row": 0}, weights(0, 0, 0, 1), weights(1, 0, 0, 3)]
MIRRORED = [{"row": 0}, weights(0, 1, 0, 0), {"row": 1}, weights(0, 0, 1, 0), weights(0, 1, 3, 0)]
BOTH = leaf(*CASES, *MIRRORED)


def test_the_cases_of_a_saddle():
    assert failure(SADDLE, 1, 0, orthants(BOTH, BOTH), strict=True) is None
    halves = leaf({"at": "1/2"}, *CASES, *CASES, *MIRRORED)
    assert failure(SADDLE, 1, 0, orthants(BOTH, halves), strict=True) is None


@pytest.mark.parametrize(
    ("box", "step", "cause"),
    [
        (IntervalMatrix(SADDLE.lower, SADDLE.upper), orthants(BOTH, BOTH), "not symmetric"),
        (around(SADDLE.mid, [[2, 2], [2, 0]], True), orthants(BOTH, BOTH), "do not contradict"),
        (SADDLE, orthants(BOTH, leaf(*CASES)), "some case has no step"),
        (SADDLE, orthants(BOTH, leaf(*CASES, *MIRRORED, *CASES)), "beyond the end"),
        (SADDLE, orthants(leaf(*CASES, *MIRRORED, spread=[1])), "leaves a row open"),
        (SADDLE, orthants(BOTH, BOTH) | {"rule": "sign-vectors"}, "vector is missing"),
    ],
)
def test_false_cases_fail(box, step, cause):
    assert cause in failure(box, 1, 0, copy.deepcopy(step), strict=True)
