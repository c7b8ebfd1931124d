"""The moment bound inside the searches: what it holds and cuts, and the hulls that it closes."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from certdet import IntervalMatrix, hull, verify
from certdet.exact import thresholds
from certdet.exact.parametric.symmetric import search
from tests.exact.moment_steps import first_step, left_by_checker, lies_in, members
from tests.exact.parametric.symmetric import support as symmetric
from tests.exact.samples import assert_witnessed, random_box
from tests.support import ROUNDING_MODES, awkward_box, effort, oracle_det, oracle_hull, rounding


def _scaled(box, rng):
    """The box with rows and columns far outside the range of binary64, in a third of the cases."""
    wild = rng.random() < 1 / 3
    scales = [Fraction(3) ** (wild * rng.choice([-800, 0, 5, 700])) for _ in box.lower]
    ends = (np.array(x) * np.outer(scales, scales) for x in (box.lower, box.upper))
    return IntervalMatrix(*ends, box.symmetric)


def _small_box(rng, tied):
    seed, radius = rng.randrange(10**6), rng.choice(["0.02", "0.1", "0.3"])
    if rng.random() < 1 / 2:
        return symmetric.awkward_box(seed, (2, 3)) if tied else awkward_box(rng, max_free=7)
    return _scaled((symmetric.random_box if tied else random_box)(3, radius, seed), rng)


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("mode", ROUNDING_MODES)
def test_a_step_keeps_every_member_above_the_level_and_is_accepted(mode, tied):
    rng, narrowed = random.Random(mode), 0
    for _ in range(effort(5)):
        if not (box := _small_box(rng, tied)).views.free.any():
            continue
        values = [(oracle_det(rows), rows) for rows in members(box, rng)]
        for sign in (-1, 1):
            ordered = sorted({sign * value for value, _ in values}, reverse=True)
            level = ordered[min(rng.choice([0, 1, 5]), len(ordered) - 1)]
            with rounding(mode):
                step, left = first_step(box, sign, level)
            above = [rows for value, rows in values if sign * value > level]
            assert all(any(rows in part for part in left) for rows in above)
            if step is not None:
                parts = left_by_checker(box, sign, level, step.to_json())
                assert all(lies_in(rows, parts[0]) for rows in above)
                narrowed += len(parts)
    assert narrowed >= effort(5) // 2


@pytest.mark.parametrize("mode", ROUNDING_MODES)
def test_the_search_finds_small_hulls_and_proves_them(monkeypatch, tmp_path, mode):
    monkeypatch.setattr(thresholds, "FACE_LINES", 0)
    rng, path = random.Random(mode), tmp_path / "proof.json"
    for _ in range(effort(3)):
        box = _small_box(rng, tied=False)
        with rounding(mode):
            found = hull(box, method="moment", certificate=path)
        assert tuple(found.interval) == oracle_hull(box) and verify(path)


def test_the_rival_closes_what_windows_would_and_is_saved(monkeypatch, tmp_path):
    box, saved = random_box(16, "0.006", 3), tmp_path / "saved"
    truth = hull(box, method="sign", end="max").max.upper
    monkeypatch.setattr(thresholds, "RACE_HEAD_START", -math.inf)
    for nodes in (None, 0):
        found = hull(box, end="max", checkpoint=saved, node_limit=nodes)
        assert (found.method, found.max.lower, found.max.upper) == ("moment", truth, truth)


@pytest.mark.parametrize("tied", [False, True])
def test_a_stopped_search_is_certified_and_resumed(monkeypatch, tmp_path, tied):
    monkeypatch.setattr(search._RelaxationRace, "turn", lambda *_: 2)
    box = symmetric.random_box(6, "0.15", 1) if tied else random_box(6, "0.15", 1)
    files = {"certificate": tmp_path / "proof.json", "checkpoint": tmp_path / "saved"}
    method = "symmetric" if tied else "moment"
    for nodes, status in ((4, "stopped"), (10**4, "exact")):
        found = hull(box, method=method, node_limit=nodes, **files)
        assert found.status == status and verify(files["certificate"])
        assert f'"{"tied-" * tied}moment"' in files["certificate"].read_text()
    assert_witnessed(box, found)
    assert found.interval in hull(IntervalMatrix(box.lower, box.upper)).interval


def test_a_symmetric_box_of_order_eight_is_exact_within_few_nodes():
    mid = np.random.default_rng([8, 100]).uniform(-1, 1, (8, 8))
    box = IntervalMatrix.from_midrad(np.triu(mid) + np.triu(mid, 1).T, 0.1, symmetric=True)
    assert hull(box, end="max", node_limit=1000).status == "exact"
