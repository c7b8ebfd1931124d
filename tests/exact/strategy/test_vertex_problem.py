"""Boxes with faint entries beside wide ones, where the choice of engine at each node matters."""

import numpy as np
import pytest

import certdet
from certdet import IntervalMatrix
from certdet.exact import thresholds
from certdet.exact.determinant.row_search.engine import RowEngine
from certdet.rigorous.faces import faint_count
from tests.exact.samples import assert_witnessed, random_box
from tests.support import effort


def mixed_box(order, faint, seed):
    wide = np.random.default_rng([order, seed]).random((order, order)) < 0.5
    return IntervalMatrix.from_midrad(random_box(order, 0, seed).lower, np.where(wide, 0.5, faint))


@pytest.fixture
def closed(monkeypatch):
    """For each quick try of the row search, whether it closed its part."""
    steps, quick_try = [], RowEngine.close_quickly

    def recorded(*arguments):
        step = quick_try(*arguments)
        steps.append(step is not None)
        return step

    monkeypatch.setattr(RowEngine, "close_quickly", recorded)
    return steps


def test_what_is_faint():
    radius = np.array([[1, 0.2, 0.1], [1e-3, 1e-3, 1e-3], [1e-9, 1e-9, 0]])
    state = np.where(radius > 0, 0, -1)
    assert faint_count(state, radius) == 3
    state[0, 0] = 1
    assert faint_count(state, radius) == 2


@pytest.mark.parametrize("faint", [0.03, 1e-4, 1e-9])
def test_quick_tries_agree_with_enumeration(faint, closed, rounding_mode, monkeypatch):
    monkeypatch.setattr(thresholds, "FEW_FAINT", 0)
    monkeypatch.setattr(thresholds, "MANY_FAINT", 0)
    for seed in range(effort(2)):
        box = mixed_box(5, faint, seed)
        result = certdet.hull(box, method="search")
        assert result.interval == certdet.hull(box, method="enumeration").interval
        assert_witnessed(box, result)
    assert any(closed)


@pytest.mark.parametrize("nodes", [3, 20, None])
def test_a_proof_with_quick_tries_verifies(nodes, closed, tmp_path):
    box = mixed_box(6, 1e-16, 1)
    result = certdet.hull(box, node_limit=nodes, certificate=tmp_path / "proof")
    assert certdet.verify(tmp_path / "proof", matrix=box)
    assert result.status == ("stopped" if nodes else "exact")
    assert any(closed) if nodes is None else closed
    assert certdet.hull(box).interval in result.outer


def test_faint_entries_do_not_stall_a_wide_box():
    assert certdet.hull(mixed_box(7, 1e-16, 0), node_limit=3000).status == "exact"


def test_a_box_with_symmetries_goes_to_the_rows_whatever_its_radii():
    radii = np.random.default_rng(0).choice([1, 0.1, 0.05], (6, 6))
    result = certdet.hull(IntervalMatrix.from_midrad(np.zeros((6, 6)), radii), node_limit=10**4)
    assert (result.status, result.method) == ("exact", "sign+volume")
