"""Stopping at a gap, for boxes, symmetric boxes and models."""

import json
import random
from fractions import Fraction

import numpy as np
import pytest

from certdet import InputError, IntervalMatrix, ParametricMatrix, hull, load, verify
from certdet.cli.main import run
from certdet.exact import thresholds
from certdet.exact.closeness import Closeness
from tests.exact.test_wide_boxes import random_box
from tests.support import awkward_box, effort, oracle_det, oracle_hull

TENTH = Fraction(1, 10)


def assert_within(found, gap):
    for end in (found.min, found.max):
        size = min(abs(end.lower), abs(end.upper))
        if end.lower <= 0 <= end.upper:
            size = found.max.lower - found.min.upper
        assert end.upper - end.lower <= gap * size


@pytest.fixture
def in_floats(monkeypatch):
    monkeypatch.setattr(thresholds, "FLOATING_ENDS_WORK", 0)


@pytest.mark.parametrize(
    ("inner", "outer", "other", "met"),
    [
        (10, 11, 0, True),
        (10, 12, 999, False),
        (-11, -10, 99, True),
        (-10, -9, 99, False),
        (-1, 1, 21, True),
        (-1, 1, 20, False),
        (-1, 1, None, False),
        (None, 1, 99, False),
    ],
)
def test_what_a_gap_allows(inner, outer, other, met):
    assert Closeness(TENTH).is_met({1: (inner, outer), -1: (other, 1000)}, [1]) == met


@pytest.mark.parametrize("method", ["sign", "blocks"])
def test_the_brackets_hold_the_hull_and_their_witnesses(in_floats, rounding_mode, tmp_path, method):
    rng, path = random.Random(7), tmp_path / "proof.json"
    for _ in range(effort(15)):
        box, gap = awkward_box(rng, max_free=7), Fraction(rng.choice(["1e-6", "0.1", "3"]))
        found = hull(box, gap=gap, method=method, certificate=path)
        assert found.status != "stopped" and verify(path)
        assert_within(found, gap)
        for end, true in zip((found.min, found.max), oracle_hull(box), strict=True):
            assert end.lower <= true <= end.upper and end.witness in box
            assert end.lower <= oracle_det(end.witness) <= end.upper


@pytest.mark.parametrize("blocks", [1, 2])
def test_an_inner_side_may_be_a_bound_on_the_witness(in_floats, tmp_path, blocks):
    mid = np.kron(np.diag([1, -1][:blocks]), np.random.default_rng(1).uniform(-1, 1, (7, 7)))
    box, path = IntervalMatrix.from_midrad(mid, abs(mid) * 1e-5), tmp_path / "proof.json"
    found, exact = hull(box, gap="1e-3", certificate=path), hull(box).interval
    assert found.status == "converged" and found.inner in exact and exact in found.outer
    assert found.max.lower < oracle_det(found.max.witness) <= found.max.upper
    assert found.min.lower <= oracle_det(found.min.witness) < found.min.upper
    assert found.to_json()["max"]["attained"] is False and not verify(path).max.attained
    written = json.loads(path.read_text())
    assert not verify(written | {"max": written["max"] | {"attained": True}})
    assert not verify(written | {"max": written["max"] | {"lower": written["max"]["upper"]}})


def test_floating_brackets_survive_a_limit(in_floats):
    box = random_box(8, 0.003)
    found = hull(box, gap="1e-30", node_limit=1)
    assert found.status == "stopped" and not found.max.attained
    assert found.inner in hull(box).interval in found.outer


def test_a_wide_box_converges_by_the_moment_bound(monkeypatch):
    monkeypatch.setattr(thresholds, "MOMENT_NODES", 1)
    monkeypatch.setattr("certdet.search.schedule.JOB_NODES", 1)
    found = hull(random_box(20, 0.01), gap=TENTH, node_limit=50)
    assert found.status == "converged"
    assert_within(found, TENTH)


def test_a_symmetric_box_and_a_model_stop_at_the_gap():
    model = ParametricMatrix([["exp(t)", "u"], ["sin(3*u)", "2 + t*u"]], {"t": (0, 1), "u": (0, 2)})
    for subject in (random_box(5, 0.02, symmetric=True), model):
        sharp = hull(subject, tolerance="1e-8")
        for gap in (TENTH, Fraction(1, 10**13)):
            found = hull(subject, gap=gap)
            assert found.status != "stopped" and sharp.inner in found.outer
            assert_within(found, gap)


def test_a_definite_box_returns_once_its_tolerance_is_met(cases):
    box = load(cases / "sparse" / "bcsstk02.mtx", relative_radius="1e-4", symmetric=True)
    assert hull(box, tolerance="1e-3", time_limit=np.inf).status == "converged"


@pytest.mark.parametrize("gap", [0, "-1", "wide", float("nan")])
def test_a_bad_gap_is_named(gap):
    with pytest.raises(InputError, match="the gap"):
        hull(random_box(2, 1), gap=gap)


def test_the_command_says_where_a_tolerance_has_no_effect(tmp_path, capsys):
    (path := tmp_path / "box.txt").write_text("[2, [0, 1]; [0, 1], 2]")
    for options, noted in ((["--tolerance", "0.1"], True), (["--gap", "0.1"], False)):
        assert run(["hull", str(path), *options]) == 0
        assert ("--gap" in capsys.readouterr().err) == noted
    assert run(["hull", str(path), "--symmetric", "--tolerance", "0.1"]) == 0
    assert "--gap" not in capsys.readouterr().err
