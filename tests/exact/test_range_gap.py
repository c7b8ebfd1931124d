"""`gap` for solutions, inverses and eigenvalues."""

import json
from fractions import Fraction

import numpy as np
import pytest

import certdet
from certdet import IntervalMatrix
from tests.support import run_cli

GAP = Fraction(1, 5)


def _wide(n, radius, symmetric=False):
    mid = np.random.default_rng(n).uniform(-1, 1, (n, n))
    mid = mid + mid.T if symmetric else mid
    return IntervalMatrix.from_midrad(mid + n / 3 * np.eye(n), radius, symmetric)


def _assert_within_gap(rough, fine):
    """Each bracket meets the finer one, and is as narrow as the gap asks."""
    for end, truth in ((rough.min, fine.min), (rough.max, fine.max)):
        assert end.lower <= truth.upper and truth.lower <= end.upper
        holds_zero = end.lower <= 0 <= end.upper
        size = rough.inner.width if holds_zero else min(abs(end.lower), abs(end.upper))
        assert end.upper - end.lower <= GAP * size


def test_a_box_converges_and_is_certified(tmp_path):
    box, b, path = _wide(24, "0.07"), [1] + [0] * 23, tmp_path / "proof.json"
    rough = certdet.solution_hull(box, b, index=1, gap=GAP, certificate=path)
    assert rough.status == "converged" and certdet.verify(path)
    _assert_within_gap(rough.unknowns[0], certdet.solution_hull(box, b, index=1).unknowns[0])


def test_an_inverse_converges():
    box = _wide(24, "0.07")
    rough, fine = (certdet.inverse_hull(box, index=(1, 1), gap=gap) for gap in (GAP, None))
    assert (rough.status, fine.status) == ("converged", "exact")
    _assert_within_gap(rough.entries[0][0], fine.entries[0][0])


def test_a_model_converges_more_widely():
    model = certdet.ParametricMatrix([["2 + sin(t)", "t"], ["1", "3"]], {"t": (-1, 2)})
    rough, fine = (certdet.solution_hull(model, [1, 2], index=1, gap=gap) for gap in (GAP, "1e-4"))
    assert rough.status == fine.status == "converged"
    assert rough.unknowns[0].outer.width > fine.unknowns[0].outer.width
    _assert_within_gap(rough.unknowns[0], fine.unknowns[0])


def test_eigenvalues_converge_within_nodes_that_the_tolerance_outlasts():
    box = _wide(5, "0.2", symmetric=True)
    rough, fine = (certdet.eigenvalue_hull(box, index=3, node_limit=10, gap=g) for g in (GAP, None))
    assert (rough.status, fine.status) == ("converged", "stopped")
    _assert_within_gap(rough.eigenvalues[2], fine.eigenvalues[2])


@pytest.mark.parametrize(("gap", "code"), [("0.2", 0), ("-1", 2)])
def test_the_command_takes_a_gap(gap, code):
    box = json.dumps(_wide(24, "0.07").to_json())
    done = run_cli("inverse", "-", "--index", "1,1", "--gap", gap, stdin=box)
    assert done.returncode == code
    assert "gap" in done.stderr if code else "converged" in done.stdout
