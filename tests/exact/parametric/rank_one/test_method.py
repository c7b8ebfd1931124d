"""Hulls and verdicts for models of rank one, against enumeration, and with their certificates."""

import json
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy

from certdet import ParametricMatrix, check, hull, regularity, verify
from certdet.core.errors import NotApplicable
from certdet.exact import thresholds
from certdet.exact.parametric.rank_one.method import Reduction
from certdet.exact.request import Request
from certdet.search import schedule
from tests.checker.mutants import places
from tests.exact.parametric.rank_one.support import KINDS, Known, grid, random_known
from tests.support import ROUNDING_MODES, effort, oracle_det, rounding


@pytest.fixture
def no_enumeration(monkeypatch):
    """So that small models exercise the enclosures."""
    monkeypatch.setattr(thresholds, "FAMILY_ENUMERATED", ())
    monkeypatch.setattr(thresholds, "NORM_FROM", 1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "certificate.json"


def solved(model, path, **options):
    result = hull(model, method="rank-one", certificate=path, jobs=1, **options)
    assert verify(path), verify(path)
    return result


def arguments(path):
    found = places(json.loads(path.read_text())["proof"])
    return {"border" if key == "column" else x[key] for x, key in found if key in ("by", "column")}


@pytest.mark.parametrize("mode", ROUNDING_MODES)
def test_hulls_equal_enumeration(mode, no_enumeration, path):
    rng, used = random.Random(mode), set()
    for count in range(effort(42)):
        known = random_known(rng, KINDS[count % len(KINDS)], 6)
        model = known.model(rng if count % 3 == 0 else None)
        with rounding(mode):
            result = solved(model, path)
        assert result.status == "exact", known
        assert (result.min.lower, result.max.upper) == known.hull(), known
        assert oracle_det(model.member(result.max.parameters)) == result.max.upper
        used |= arguments(path)
    assert used >= {"series", "border", "inertia", "semidefinite", "rank"}


def test_hulls_equal_enumeration_with_small_faces_enumerated(path):
    rng = random.Random(1)
    for count in range(effort(7)):
        known = random_known(rng, KINDS[count % len(KINDS)], 9)
        result = solved(known.model(), path)
        assert (result.min.lower, result.max.upper) == known.hull()


@pytest.mark.parametrize("mode", ROUNDING_MODES)
def test_verdicts_equal_enumeration(mode, no_enumeration, path):
    rng = random.Random(mode + "verdict")
    for count in range(effort(14)):
        known = random_known(rng, KINDS[count % len(KINDS)], 6)
        (low, high), model = known.hull(), known.model()
        with rounding(mode):
            verdict = regularity(model, certificate=path, jobs=1).verdict
            assert verdict == ("singular" if low <= 0 <= high else "regular") and verify(path)
            assert check(model, (low, high), certificate=path, jobs=1) and verify(path)
            if low < high:
                assert check(model, (low, high - (high - low) / 10**30)).verdict == "unsound"


@pytest.mark.parametrize("tolerance", [Fraction(1, 10**9), Fraction(1, 10**60)])
def test_an_irrational_multiple_converges(tolerance, no_enumeration, path):
    """Times the cube root of 2, a determinant of order 3 doubles, yet nothing is exact."""
    rng, done = random.Random(2), 0
    while done < effort(8):
        known = random_known(rng, rng.choice(["general", "symmetric", "triangular"]), 5)
        if len(known.constant) == 3 and any(ends := [2 * x for x in known.hull()]):
            result = solved(known.model(rng, "2^(1/3)"), path, tolerance=tolerance)
            assert result.status == "converged"
            for end, true in zip((result.min, result.max), ends, strict=True):
                assert end.lower <= true <= end.upper
                assert end.upper - end.lower <= tolerance * max(map(abs, ends))
            done += 1


@pytest.mark.parametrize(
    ("entry", "ranges", "low", "high"),
    [
        ("cos(t)", {"t": (-1, 2)}, "cos(2)", "1"),
        ("cos(t)", {"t": (1, 7)}, "-1", "1"),
        ("t", {"t": ("-pi/12", "sqrt(2)")}, "-pi/12", "sqrt(2)"),
        ("t", {"t": "[10, 20] deg"}, "pi/18", "pi/9"),
        ("sqrt(t - pi)", {"t": ("pi", 4)}, "0", "sqrt(4 - pi)"),
        ("E*A/L", {"E": (1, 2), "A": ("e", 3), "L": (2, 5)}, "exp(1)/5", "3"),
        ("exp(-(t - 1)^2)", {"t": (0, 3)}, "exp(-4)", "1"),
    ],
)
def test_irrational_ends_converge(entry, ranges, low, high, path):
    rows = [[f"1 + {entry}", f"-({entry})"], [f"-({entry})", f"1 + {entry}"]]  # det = 1 + 2·entry
    model = ParametricMatrix(rows, ranges, let={"e": "exp(1)"})
    result = solved(model, path, tolerance="1e-40")
    assert result.status == "converged"
    for end, true in ((result.min, low), (result.max, high)):
        assert end.lower <= 1 + 2 * sympy.sympify(true) <= end.upper
        assert end.upper - end.lower < Fraction(1, 10**39)


def test_bars_at_an_angle(path):
    """Two bars that meet at 50° have det = a·b·sin²(50°)."""
    let = {"c": "cos(30 deg)", "s": "sin(30 deg)", "C": "cos(80 deg)", "S": "sin(80 deg)"}
    rows = [["a*c^2 + b*C^2", "a*c*s + b*C*S"], ["a*sqrt(3)/4 + b*S*C", "a*s^2 + b*(1 - C^2)"]]
    result = solved(ParametricMatrix(rows, {"a": (1, 2), "b": (3, 4)}, let=let), path)
    square = sympy.sin(sympy.pi * 5 / 18) ** 2
    assert result.status == "converged"
    assert result.min.lower < 3 * square < result.min.upper
    assert result.max.lower < 8 * square < result.max.upper


@pytest.mark.parametrize(
    ("known", "needed"),
    [
        (grid(5, "0.99"), "inertia"),
        (grid(5, "0.01", "0.8"), "inertia"),
        (grid(5, "0.05", skew="1/4"), "series"),
        (grid(4, "0.02", "0.7"), "border"),
    ],
)
def test_a_grid_takes_few_nodes(known, needed, path):
    result = solved(known.model(), path, node_limit=200)
    assert result.status == "exact" and needed in arguments(path)
    rng = random.Random(3)
    for _ in range(3):
        corner = [rng.choice(term[2:]) for term in known.terms]
        assert oracle_det(known.member(corner)) in result.interval


def test_the_norm_proves_a_wide_unsymmetric_grid_regular(path):
    result = regularity(grid(5, "0.6", skew="1/10").model(), certificate=path, node_limit=5)
    assert result.verdict == "regular" and verify(path) and arguments(path) == {"norm"}


@pytest.mark.parametrize("skew", [0, "1/10"])
def test_a_singular_grid_is_refuted_at_once(skew, path):
    result = regularity(grid(6, "0.1", "1.3", skew).model(), certificate=path, node_limit=5)
    assert result.verdict == "singular" and verify(path)


def test_many_zero_slopes_and_a_zero_determinant_take_few_nodes(path):
    n = 9
    units = [[int(i == j) for j in range(n)] for i in range(n)]
    terms = [(units[i], units[j], 1, 2) for i in range(n) for j in range(i, n)]
    result = solved(Known([[0] * n] * n, terms).model(), path, node_limit=20)
    assert (result.status, result.min.lower, result.max.upper) == ("exact", 1, 2**n)
    floating = grid(4, "0.5", skew="1/3")
    floating.terms = [term for term in floating.terms if sum(term[0]) == 0]
    result = solved(floating.model(), path, node_limit=20)
    assert (result.status, result.min.lower, result.max.upper) == ("exact", 0, 0)


@pytest.mark.parametrize("nodes", [0, 1, 3])
def test_a_stopped_search_is_proved_and_resumes(nodes, no_enumeration, path, tmp_path):
    known = grid(2, "0.9", "1.1", "1/2")
    low, high = known.hull()
    result = solved(known.model(), path, node_limit=nodes, checkpoint=tmp_path / "saved")
    assert result.status == "stopped"
    assert result.min.lower <= low <= result.min.upper
    assert result.max.lower <= high <= result.max.upper
    result = solved(known.model(), path, checkpoint=tmp_path / "saved")
    assert (result.min.lower, result.max.upper) == (low, high)


def test_a_parameter_of_rank_two_is_refused():
    with pytest.raises(NotApplicable, match="'t' does not enter through one term of rank one"):
        hull(ParametricMatrix([["t", 1], [1, "t"]], {"t": (2, 3)}), method="rank-one")


def test_a_truss_that_was_computed_in_floats_converges(path):
    """Its bars have rank one only up to rounding, and are semidefinite up to rounding."""
    rng, bars = np.random.default_rng(0), {}
    for k in range(20):
        direction = np.zeros(8)
        direction[rng.choice(8, 3, replace=False)] = rng.normal(size=3)
        bars[f"E{k}"] = np.outer(direction, direction)
    model = ParametricMatrix.affine(np.zeros((8, 8)), bars, dict.fromkeys(bars, (1, 2)))
    result = solved(model, path)
    assert result.status == "converged"
    for end, value in ((result.min, 1), (result.max, 2)):
        assert end.lower <= oracle_det(model.member(dict.fromkeys(bars, value))) <= end.upper


def test_a_parameter_of_higher_rank_among_many_allows_a_verdict_and_no_false_hull(path):
    plain = grid(3, "0.1").model().to_json()
    for i in range(3):
        plain["entries"][i][i + 4] += " + t" if i else " - t"
    model = ParametricMatrix(plain["entries"], plain["parameters"] | {"t": ("-0.02", "0.02")})
    result = regularity(model, certificate=path)
    assert (result.verdict, result.method) == ("regular", "rank-one") and verify(path)
    with pytest.raises(NotApplicable, match="'t'"):
        hull(model, method="rank-one")


def test_a_factor_whose_range_needs_a_search(path):
    entry = "(t - t^2)"
    model = ParametricMatrix(
        [[f"2 + {entry}", entry], [1, "R/(1 + R)"]], {"t": (0, 2), "R": (1, 3)}
    )
    result = solved(model, path)  # det = 2y + x·(y - 1), for x in [-2, 1/4] and y in [1/2, 3/4]
    assert result.min.lower <= Fraction(7, 8) <= result.min.upper
    assert result.max.lower == result.max.upper == 2
    assert result.status != "stopped"


def test_workers_get_a_search_that_has_begun(monkeypatch, path):
    monkeypatch.setattr(schedule, "ALONE_SECONDS", 0)
    known = grid(2, "0.9", "1.1", "1/2")
    result = hull(known.model(), jobs=2, certificate=path)
    assert (result.min.lower, result.max.upper) == known.hull() and verify(path)
    family = Reduction(known.model(), 64, Request()).family
    best = family.best_vertex(family.whole(), 1)[0]
    assert pickle.loads(pickle.dumps(family)).best_vertex(family.whole(), 1)[0] == best


@pytest.mark.parametrize("entry", ["(t + s - s + 1)^2", "(t + 0*s + 1)^2", "(t + k*s + 1)^2"])
def test_a_parameter_that_cancels_in_one_factor_is_set_by_its_own_term(entry, path):
    model = ParametricMatrix([[entry, 1], [1, "s"]], {"t": (1, 2), "s": (1, 3), "k": (0, 0)})
    result = solved(model, path)
    assert (result.min.lower, result.min.parameters) == (3, {"t": 1, "s": 1, "k": 0})
    assert (result.max.upper, result.max.parameters) == (26, {"t": 2, "s": 3, "k": 0})
