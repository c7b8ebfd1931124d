"""Boxes that are too wide for an exact hull: the moment bound, and good members."""

import random
from fractions import Fraction

import numpy as np
import pytest

from certdet import IntervalMatrix, check, enclose, hull, verify
from certdet.core.budget import Budget
from certdet.enclosures import moment
from certdet.exact import thresholds
from certdet.exact.determinant.tabu import best_vertex
from certdet.rigorous.faces import FloatFaces
from tests.support import awkward_box, effort, oracle_det, oracle_hull


def random_box(n, radius, seed=3, symmetric=False):
    mid = np.random.default_rng(seed).uniform(-1, 1, (n, n))
    return IntervalMatrix.from_midrad((mid + mid.T) / 2 if symmetric else mid, radius, symmetric)


@pytest.fixture
def assisted_at_once(monkeypatch):
    monkeypatch.setattr(thresholds, "MOMENT_NODES", 1)
    monkeypatch.setattr("certdet.search.schedule.JOB_NODES", 1)


@pytest.mark.parametrize(("n", "radius", "ratio"), [(20, 0.01, 1.1), (20, 0.1, 1.7), (20, 1, 3)])
def test_a_stopped_hull_is_tight_and_certified(assisted_at_once, tmp_path, n, radius, ratio):
    box, path = random_box(n, radius), tmp_path / "proof.json"
    found = hull(box, node_limit=4, certificate=path)
    assert found.status == "stopped" and found.outer.width <= ratio * found.inner.width
    assert oracle_det(found.max.witness) == found.max.lower and found.max.witness in box
    assert verify(path)


@pytest.mark.parametrize("symmetric", [False, True])
def test_a_hull_with_no_time_has_the_moment_bound(tmp_path, symmetric):
    box, path = random_box(12, 0.2, symmetric=symmetric), tmp_path / "proof.json"
    assert hull(box, time_limit=0, certificate=path).outer in enclose(box, "MOMENT")
    assert verify(path) and '"moment"' in path.read_text()


@pytest.mark.parametrize("certified", [False, True])
def test_check_proves_a_claim_that_only_the_moment_bound_reaches(tmp_path, certified):
    box, path = random_box(20, 0.1), tmp_path / "proof.json" if certified else None
    lower, upper = enclose(box, "MOMENT")
    assert check(box, (lower, upper), node_limit=2, certificate=path)
    assert not certified or verify(path)
    assert not check(box, (lower / 3, upper / 3), node_limit=20)


def test_assistance_leaves_an_exact_hull_exact(assisted_at_once, tmp_path):
    rng, path = random.Random(5), tmp_path / "proof.json"
    for _ in range(effort(25)):
        box = awkward_box(rng)
        found = hull(box, method="sign", node_limit=10**5, certificate=path)
        assert tuple(found.interval) == oracle_hull(box) and verify(path)


def test_auto_takes_the_moment_bound_only_for_a_wide_box(monkeypatch):
    wide = random_box(20, 0.01)
    assert enclose(wide) in enclose(wide, "MOMENT")
    monkeypatch.setattr(moment, "moment_bounds", None)
    assert enclose(random_box(20, 1e-5)).bounded


def test_the_moment_bound_tells_the_sign_of_a_regular_box():
    box = random_box(6, Fraction(1, 1000))
    exact, found = hull(box).interval, enclose(box, "MOMENT")
    assert exact in found and 0 not in found and found.width < 2 * exact.width


@pytest.mark.parametrize("sign", [-1, 1])
def test_tabu_search_reaches_the_largest_determinant_of_signs(sign):
    box = IntervalMatrix.from_midrad(np.zeros((7, 7)), 1)
    vertex = best_vertex(FloatFaces(box), box.views.free, sign, Budget())
    assert oracle_det(np.where(vertex, 1, -1).tolist()) == sign * 576
