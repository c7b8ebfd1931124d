import json
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy

import certdet
from certdet import InputError, Interval, IntervalMatrix, Undecided
from certdet.exact import thresholds
from certdet.exact.request import Request
from certdet.exact.strategy import vertex_search
from tests.exact.samples import assert_witnessed, random_box
from tests.support import EFFORT, PAPER_MID, awkward_box, effort, oracle_det, vertices

METHODS = ["auto", "plain", "enumeration", "blocks", "sign", "volume", "moment", "search"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("mid", "rad", "ends"),
    [
        (PAPER_MID, "0.1", ("4.06", "14.88")),
        (PAPER_MID, "0.01", ("8.4648", "9.5448")),
        (np.eye(3), 1, (-6, 14)),
        ([["1/3"]], 1, ("-2/3", "4/3")),
        ([["1e400", 1], [1, "1e-400"]], [["1e399", 0], [0, 0]], ("-0.1", "0.1")),
    ],
)
def test_known_hulls(method, mid, rad, ends):
    box = IntervalMatrix.from_midrad(mid, rad)
    result = certdet.hull(box, method=method)
    assert (result.status, result.interval) == ("exact", Interval(*ends))
    assert result.inner == result.outer == result.interval
    assert_witnessed(box, result)


def test_plain_enumeration_agrees_with_sympy(rounding_mode):
    rng = random.Random(rounding_mode)
    for _ in range(effort(25)):
        box = awkward_box(rng, max_free=6)
        values = [sympy.Matrix(v).det(method="laplace") for v in vertices(box)]
        assert certdet.hull(box, method="plain").interval == Interval(min(values), max(values))


def test_every_method_agrees_with_plain_enumeration(rounding_mode, monkeypatch):
    rng = random.Random(rounding_mode)
    for k in range(effort(50)):
        box = awkward_box(rng, max_order=5, max_free=rng.choice([3, 4, 4, 5, 5, 6, 8]))
        truth = certdet.hull(box, method="plain").interval
        # Every other box, the sign search may not finish by enumeration, and so has to branch.
        monkeypatch.setattr(thresholds, "CHEAP_EXACT_WORK", 10**9 * (k % 2))
        for method in ("auto", "enumeration", "blocks", "sign", "volume"):
            result = certdet.hull(box, method=method)
            assert result.interval == truth, (method, box.to_json())
            assert_witnessed(box, result)


@pytest.mark.parametrize("radius", ["1", "0.1", "1e-3", "1e-17", "1e-100"])
def test_searches_agree_with_fast_enumeration_on_full_boxes(radius):
    for seed in range(min(effort(2), 40)):
        box = random_box(4 + seed % 2 * (float(radius) > 1e-9), radius, seed)
        truth = certdet.hull(box, method="enumeration").interval
        for method in ("sign", "volume", "auto"):
            assert certdet.hull(box, method=method).interval == truth


QUICK = ("paper", "small", "six", "narrow-n10-", "narrow-n20-", "narrow-n5", "wide-n7", "medium-n7")
SLOW = ("narrow", "wide", "medium", "identity", *(f"maxdet-n{n}" for n in range(5, 9)))


def test_reference_cases(cases):
    expected = json.loads((cases / "hull" / "expected.json").read_text())
    names = [name for name in expected if name.startswith(QUICK + SLOW * (EFFORT > 1))]
    assert len(names) >= 19
    for name in names:
        result = certdet.hull(certdet.load(cases / "hull" / f"{name}.json"), time_limit=600)
        assert result.interval == Interval(expected[name]["min"], expected[name]["max"]), name


@pytest.mark.parametrize("radius", ["1e-15", "1/5"])
def test_ties_that_no_search_settles_go_to_enumeration(radius, monkeypatch):
    monkeypatch.setattr(thresholds, "TIED_TRIAL_NODES", 1)
    rad = np.full((6, 6), Fraction(radius))
    rad[:2] = 0
    mid = np.eye(6, dtype=int)
    box = IntervalMatrix.from_midrad(mid, rad)
    brackets, name = vertex_search.search_or_enumerate(box, Request())
    # The box is block triangular, and its lower block attains both known closed forms.
    e = Fraction(radius)
    assert name == "sign+enumeration"
    assert (-brackets[-1].outer, brackets[1].outer) == (1 - 4 * e, (1 + 2 * e + 4 * e * e) ** 2)
    assert all(oracle_det(b.member()) == s * b.outer for s, b in brackets.items())


def test_near_ties_that_swamp_enumeration_go_back_to_the_search(monkeypatch):
    monkeypatch.setattr(thresholds, "TIED_TRIAL_NODES", 1)
    monkeypatch.setattr(thresholds, "TIED_MOST_TIES", 0)
    monkeypatch.setattr(thresholds, "FEW_FAINT", 36)
    rad = np.full((6, 6), 1e-16)
    rad[:3, :2] = 1
    box = IntervalMatrix.from_midrad(random_box(6, 0).lower, rad)
    result = certdet.hull(box)
    assert "enumeration" not in result.method
    assert result.interval == certdet.hull(box, method="sign").interval


def test_blocks_are_found_behind_permutations():
    rng = np.random.default_rng(1)
    parts = [random_box(3, 1, seed) for seed in range(6)]
    lower, upper = np.triu(np.full((18, 18), Fraction(-5))), np.triu(np.full((18, 18), Fraction(7)))
    ends = [Fraction(1)]
    for k, part in enumerate(parts):
        cells = np.s_[3 * k : 3 * k + 3, 3 * k : 3 * k + 3]
        lower[cells], upper[cells] = part.lower, part.upper
        ends = [x * y for x in ends for y in certdet.hull(part, method="plain").interval]
    rows, columns = rng.permutation(18), rng.permutation(18)
    turn = oracle_det(np.eye(18)[np.ix_(rows, columns)])
    box = IntervalMatrix(lower[np.ix_(rows, columns)], upper[np.ix_(rows, columns)])
    result = certdet.hull(box)
    assert result.method == "blocks(enumeration)"
    assert result.interval == Interval(min(turn * x for x in ends), max(turn * x for x in ends))
    assert_witnessed(box, result)


@pytest.mark.parametrize("axis", [0, 1])
def test_one_uncertain_line_needs_no_search(axis):
    rad = np.zeros((25, 25))
    rad[3] = 2
    box = IntervalMatrix.from_midrad(random_box(25, 0).lower, rad.T if axis else rad)
    result = certdet.hull(box, node_limit=5)
    assert result.status == "exact"
    assert_witnessed(box, result)


def test_an_ill_conditioned_midpoint_goes_to_exact_arithmetic():
    hilbert = [[Fraction(1, i + j + 1) for j in range(16)] for i in range(16)]
    box = IntervalMatrix.from_midrad(hilbert, "1e-30")
    result = certdet.hull(box, method="sign", node_limit=50)
    assert result.interval == certdet.hull(box, method="totally-positive").interval


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("nodes", [0, 1, 7])
def test_a_stopped_search_still_brackets_the_hull(method, nodes, tmp_path):
    box = random_box(5, "0.3", nodes)
    low, high = certdet.hull(box, method="enumeration").interval
    result = certdet.hull(box, method=method, node_limit=nodes, certificate=tmp_path / "proof")
    assert result.min.lower <= low <= result.min.upper
    assert result.max.lower <= high <= result.max.upper
    assert_witnessed(box, result)
    assert certdet.verify(tmp_path / "proof")
    if result.outer != result.inner:
        assert result.status == "stopped"
        with pytest.raises(Undecided):
            result.interval  # noqa: B018


def test_a_long_enumeration_gets_a_short_proof(tmp_path):
    result = certdet.hull(random_box(5, 1), method="enumeration", certificate=tmp_path / "proof")
    assert result.status == "exact"
    assert json.loads((tmp_path / "proof").read_text())["proof"]["max"]["rule"] != "enumerate"
    assert certdet.verify(tmp_path / "proof")


def test_a_node_limit_is_repeatable():
    first, second = (certdet.hull(random_box(20, 1), node_limit=30).to_json() for _ in "ab")
    assert first["status"] == "stopped"
    assert first == second


def test_with_no_time_there_is_an_enclosure_and_no_witness():
    result = certdet.hull(random_box(140, "1e-7"), time_limit=0)
    assert (result.status, result.min.witness, result.max.witness) == ("stopped", None, None)
    assert result.inner in result.outer
    assert certdet.hull(random_box(140, "1e-7")).interval in result.outer


def test_one_end():
    box = random_box(12, "1e-4")
    whole, half = certdet.hull(box), certdet.hull(box, end="max")
    assert (half.status, half.max.lower, half.max.upper) == ("exact", *[whole.max.lower] * 2)
    assert half.min.lower <= whole.min.lower <= half.min.upper


@pytest.mark.parametrize(
    "options",
    [
        {"method": "guess"},
        {"method": None},
        {"end": "both"},
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"node_limit": 1.5},
        {"jobs": 0},
        {"tolerance": 0},
        {"method": "enumeration"},
        {"method": "volume"},
    ],
    ids=str,
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        certdet.hull(random_box(30, "1e-6"), **options)


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_symmetric_box_is_never_taken_as_a_general_one(method):
    box = IntervalMatrix([[1, -1], [-1, 1]], [[1, 1], [1, 1]], symmetric=True)
    with pytest.raises(InputError, match="symmetric"):
        certdet.hull(box, method=method)
    assert certdet.hull(box).interval == Interval(0, 1)
