"""The rules for models of rank one: each side condition, and mutants of the solver's proofs."""

import copy
import random
from fractions import Fraction

import pytest

from certdet.checker.errors import OverLimit
from certdet.exact import thresholds
from certdet.exact.request import Request
from certdet.exact.strategy.dispatch import solve
from tests.checker.mutants import drop_a_branch, flip_a_sign, spoil_a_hint
from tests.checker.support import model_failure
from tests.exact.parametric.rank_one.support import KINDS, random_known
from tests.support import effort

ENUMERATE = {"rule": "enumerate"}
FIRST, SECOND, BOTH = [[0, 1]], [[1, 1]], [[0, 1], [1, 1]]


def term(factor, ends, left=FIRST, right=FIRST, **proofs):
    return {"factor": factor, "range": ends, "left": left, "right": right} | proofs


def terms(hints, then=ENUMERATE, constant=()):
    return {"rule": "terms", "terms": hints, "constant": list(constant), "bits": 64, "then": then}


def scalar(entry, ends=(1, 2)):
    return {"parameters": {"t": list(ends)}, "entries": [[entry]]}


def on_family(constant, hints, sign, t, step):
    """The failure of a step on constant + Σ pₖ·uₖ·vₖᵀ, for hints (range, uₖ, vₖ)."""
    entries = [[str(x) for x in row] for row in constant]
    for k, (_, u, v) in enumerate(hints):
        for i, x in u:
            for j, y in v:
                entries[i][j] += f" + p{k}*({x * y})"
    model = {"parameters": {f"p{k}": x[0] for k, x in enumerate(hints)}, "entries": entries}
    cells = [[i, j, x] for i, row in enumerate(constant) for j, x in enumerate(row)]
    listed = [term(f"p{k}", *hint) for k, hint in enumerate(hints)]
    return model_failure(model, sign, t, terms(listed, step, cells))


def bound(by, **hints):
    return {"rule": "bound", "by": by} | hints


def fix(by, signs, **hints):
    return {"rule": "fix", "by": by, "signs": signs, "then": ENUMERATE} | hints


def test_the_range_of_a_factor_is_confirmed():
    square = scalar("t^2", (-1, 2))
    assert model_failure(square, -1, 0, terms([term("t*t", [0, 4])])) is None
    assert "not proved to hold" in model_failure(square, -1, -1, terms([term("t^2", [1, 4])]))
    assert "not proved to hold" in model_failure(square, 1, 3, terms([term("t^2", [0, 3])]))
    assert "is empty" in model_failure(square, 1, 4, terms([term("t^2", [4, 0])]))
    proved = {"max": {"rule": "evaluate"}}
    assert model_failure(square, 1, 4, terms([term("t^2", [0, 4], **proved)])) is None
    assert model_failure(square, 1, 3, terms([term("t^2", [0, 3], **proved)]))
    twice = term("t^2", [0, 4], left=[[0, 1], [0, 1]])
    assert "repeats" in model_failure(square, 1, 4, terms([twice]))


@pytest.mark.parametrize(
    "factor", ["t*sqrt(-t)^0", "t*(t - 1)/(t - 1)", "t*(1 + t/(sqrt(2) - sqrt(2)))^0", "t*t/t"]
)
def test_a_factor_must_be_defined_wherever_the_model_is(factor):
    assert "defined wherever" in model_failure(scalar("t"), 1, 9, terms([term(factor, [-9, 9])]))


@pytest.mark.parametrize(("entry", "most"), [("t + 1/t^2", 3), ("t - sqrt(2)*(1 - t)^3", "3.415")])
def test_what_the_terms_leave_out_counts(entry, most):
    step = terms([term("t", [1, 2])])
    assert model_failure(scalar(entry), 1, most, step) is None
    assert model_failure(scalar(entry), 1, Fraction(most) - Fraction(1, 100), step)


def test_leftovers_in_several_rows_multiply():
    model = {"parameters": {"t": [0, 1]}, "entries": [["1 + t", 0], [0, "2 + t"]]}
    step = terms([], constant=[[0, 0, 1], [1, 1, 2]])
    assert model_failure(model, 1, "6.001", step) is None
    assert model_failure(model, 1, "5.999", step)


def test_a_leftover_must_be_bounded():
    model = scalar("1/(t^2 - t + 1)", (0, 2))
    assert "no bound" in model_failure(model, 1, 9, terms([]))


def test_branch_and_enumerate():
    family = [[0, 0], [0, 0]], [([1, 2], FIRST, FIRST), ([-3, 1], SECOND, SECOND)]
    halves = {"rule": "branch", "term": 1, "lower": ENUMERATE, "upper": ENUMERATE}
    for step in (ENUMERATE, halves):
        for sign, end in ((1, 2), (-1, 6)):
            assert on_family(*family, sign, end, step) is None
            assert on_family(*family, sign, end - Fraction(1, 10**50), step)
    assert "not free" in on_family(*family, 1, 2, halves | {"lower": halves})
    assert "not an argument" in on_family(*family, 1, 2, bound("faith"))
    assert on_family(*family, -1, "6.001", bound("rows")) is None
    assert on_family(*family, -1, "5.999", bound("rows"))


def test_the_series():
    # det = (3 + p0)(3 + p1) - 4 rises with both, but M shows that only for narrow ranges.
    def family(radius):
        ends = [f"-{radius}", radius]
        return [[3, 2], [2, 3]], [(ends, FIRST, FIRST), (ends, SECOND, SECOND)]

    assert on_family(*family("1/2"), 1, "33/4", fix("series", "++")) is None
    assert "slope in term 1" in on_family(*family("1/2"), 1, 9, fix("series", "+-"))
    assert "spectral radius" in on_family(*family("4"), -1, 99, fix("series", "--"))
    assert on_family(*family("1/2"), 1, 10, bound("series")) is None
    assert on_family(*family("1/2"), 1, "8.249", bound("series"))
    assert on_family(*family("1/2"), -1, -2, bound("series")) is None
    assert on_family(*family("1/2"), -1, "-2.251", bound("series"))
    assert "no term is free" in on_family([[1]], [], 1, 2, bound("series"))


def test_a_slope_that_changes_sign_is_not_fixed():
    # det = p0·(1/10 + p1) - 1: the slope in p0 is positive at the centre, and not throughout.
    family = [[0, 1], [1, "1/10"]], [(["-1/2", "1/2"], x, x) for x in (FIRST, SECOND)]
    border = {"column": [1, -1], "row": [1, -1]}
    for step in (fix("series", "+."), fix("inertia", "+."), fix("series", "+.", **border)):
        assert "slope in term 0" in on_family(*family, 1, 9, step)


def test_a_border_serves_a_singular_centre():
    family = [[1, 1], [1, 1]], [(["-1/8", "1/8"], x, x) for x in (FIRST, SECOND)]
    border = {"column": [1, -1], "row": [1, -1]}
    assert on_family(*family, 1, "17/64", fix("series", "++", **border)) is None
    assert on_family(*family, 1, "1/2", bound("series", **border)) is None
    assert on_family(*family, 1, "0.265", bound("series", **border))
    assert "may be 0" in on_family(*family, 1, 1, bound("series"))


def test_inertia():
    def family(high, corner=0):
        return [[0, corner], [0, 0]], [([-2, high], x, x) for x in (FIRST, SECOND)]

    assert on_family(*family(-1), 1, 4, fix("inertia", "--")) is None
    assert on_family(*family(-1), -1, "-0.44", bound("inertia")) is None
    assert on_family(*family(-1), -1, "-1.001", bound("inertia"))
    assert on_family(*family(-1), 1, "3.999", bound("inertia"))
    assert "differ in inertia" in on_family(*family(1), -1, 0, bound("inertia"))
    assert "not symmetric" in on_family(*family(-1, 1), 1, 4, fix("inertia", "--"))
    opposed = [[0, 0], [0, 0]], [([1, 2], FIRST, FIRST), ([1, 2], SECOND, [[1, -1]])]
    assert "not symmetric" in on_family(*opposed, 1, 9, bound("inertia"))
    hollow = [[0, 1], [1, 0]], [([0, 1], SECOND, SECOND)]
    assert on_family(*hollow, 1, 0, bound("inertia")) is None
    empty_row = [[1, 0], [0, 0]], [([0, 1], FIRST, FIRST)]
    assert "sign of a pivot" in on_family(*empty_row, 1, 9, bound("inertia"))


def test_semidefinite():
    def family(constant):
        return constant, [([0, 1], x, x) for x in (FIRST, SECOND)]

    step = fix("semidefinite", "++", side=1)
    assert on_family(*family([[1, 1], [1, 1]]), 1, 3, step) is None
    assert "slope" in on_family(*family([[1, 1], [1, 1]]), -1, 9, step)
    for constant in ([[0, 1], [1, 0]], [[1, 2], [2, 1]], [[-2, 0], [0, -2]]):
        assert "not semidefinite" in on_family(*family(constant), 1, 9, step)
    assert "not symmetric" in on_family(*family([[1, 1], [0, 1]]), 1, 9, step)
    assert on_family(*family([[-2, 0], [0, -1]]), 1, 2, fix("semidefinite", "--", side=-1)) is None


def test_rank():
    one_row = [[0, 0], [0, 0]], [([-1, 1], BOTH, x) for x in (FIRST, SECOND)]
    assert on_family(*one_row, 1, 0, bound("rank", cover=[0, 1])) is None
    assert "rank is not below" in on_family(*one_row, 1, 0, bound("rank", cover=[0]))
    assert on_family(*one_row, 1, -1, bound("rank", cover=[0, 1]))


def test_norm():
    family = [[2, 0], [0, 2]], [([-1, 1], x, x) for x in (FIRST, SECOND)]

    def step(norm, scales=(1, 1)):
        return bound("norm", scales=list(scales), norm=norm, squarings=6)

    assert on_family(*family, -1, "-0.96", step("0.51")) is None
    assert on_family(*family, -1, "-0.97", step("0.51"))
    assert on_family(*family, 1, "8.999", step("0.51"))
    assert "norm is not proved" in on_family(*family, -1, "-1.01", step("0.49"))
    assert "below 1" in on_family(*family, -1, -2, step(2))


def test_no_mutant_proves_a_false_bound(monkeypatch):
    monkeypatch.setattr(thresholds, "FAMILY_ENUMERATED", ())
    rng = random.Random(1)
    for count in range(effort(12)):
        known, sign = random_known(rng, KINDS[count % 6], 4), rng.choice([-1, 1])
        model, end = known.model(rng), sign * known.hull()[sign > 0]
        brackets, _ = solve(model, Request(signs=(sign,), prove=True), "rank-one")
        proof, content = brackets[sign].proof.to_json(), model.to_json()
        assert model_failure(content, sign, end, proof) is None
        for _ in range(25):
            mutant = {"proof": {"max": copy.deepcopy(proof)}}
            for mutation in rng.choices([drop_a_branch, flip_a_sign, spoil_a_hint], k=2):
                mutation(rng, mutant, None)
            try:
                for step in mutant["proof"].values():
                    assert model_failure(content, sign, end, step, strict=True), step
            except OverLimit:
                continue
