"""Hulls of solutions and inverses, for boxes of independent entries."""

import random
from fractions import Fraction as F

import numpy as np
import pytest

from certdet import InputError, IntervalMatrix, inverse_hull, solution_hull
from certdet.exact import thresholds
from tests.exact.systems.oracle import (
    BARTH_NUDING,
    NOT_STRONGLY,
    intervals,
    neumaier,
    oracle_solutions,
    random_system,
    solved,
)
from tests.support import effort, oracle_det

ROUTES = {
    "exact": {},
    "sieve": {"SYSTEM_EXACT_ENTRIES": 0, "SYSTEM_BATCH_SIGNS": 2},
    "bounds": {"SYSTEM_ENCLOSED_ORDER": 0, "SYSTEM_TOGETHER_SIGNS": -1, "SYSTEM_LEAF_WORK": 0},
}


@pytest.fixture(params=list(ROUTES))
def route(request, monkeypatch):
    """Small systems take the way that large ones would."""
    for name, value in ROUTES[request.param].items():
        monkeypatch.setattr(thresholds, name, value)


def test_known_hulls(route):
    assert intervals(solution_hull(*BARTH_NUDING)) == [(-4, 4)] * 2
    assert intervals(solution_hull(*neumaier(5, 10))) == [(F(-3, 14), F(3, 14))] * 5
    assert intervals(solution_hull(*NOT_STRONGLY)) == [(F(-4, 5), F(4, 5)), (F(1, 9), 1)]


def test_random_systems_agree_with_enumeration(route, rounding_mode):
    rng = random.Random(f"{route} {rounding_mode}")
    for _ in range(effort(15)):
        box, rhs = random_system(rng, rng.randint(1, 3))
        result, expected = solution_hull(box, rhs), oracle_solutions(box, rhs)
        if expected is None:
            assert result.status == "singular" and not result.unknowns
            assert result.regularity.witness in box and oracle_det(result.regularity.witness) == 0
            continue
        assert result.status == "exact" and intervals(result) == expected
        for i, found in enumerate(result.unknowns):
            for end in (found.min, found.max):
                assert end.witness in box and all(
                    b in pair for b, pair in zip(end.rhs, rhs, strict=True)
                )
                assert solved(end.witness, end.rhs)[i] == end.lower


def test_random_inverses_agree_with_enumeration(route):
    rng = random.Random(3)
    for _ in range(effort(8)):
        box, _ = random_system(rng, n := rng.randint(2, 3))
        columns = [oracle_solutions(box, [(int(i == j),) * 2 for i in range(n)]) for j in range(n)]
        entries = [[tuple(x.interval) for x in row] for row in inverse_hull(box).entries]
        assert entries == (
            [] if None in columns else [list(row) for row in zip(*columns, strict=True)]
        )


def test_bounds_prune_nothing_that_trying_every_sign_finds(monkeypatch, rounding_mode):
    rng = np.random.default_rng(list(rounding_mode.encode()))
    monkeypatch.setattr(thresholds, "SYSTEM_LEAF_WORK", 0)
    for radius in [0.003, 0.02, 0.1] * effort(1):
        box = IntervalMatrix.from_midrad(rng.uniform(-1, 1, (8, 8)) + 3 * np.eye(8), radius)
        rhs = [(x, x + radius) for x in rng.uniform(-1, 1, 8)]
        monkeypatch.setattr(thresholds, "SYSTEM_TOGETHER_SIGNS", -1)
        monkeypatch.setattr(thresholds, "SYSTEM_ENCLOSED_ORDER", 0)
        pruned = solution_hull(box, rhs)
        monkeypatch.setattr(thresholds, "SYSTEM_ENCLOSED_ORDER", 8)
        assert intervals(pruned) == intervals(solution_hull(box, rhs))


@pytest.mark.parametrize("kind", ["triangular", "m-matrix", "hilbert"])
def test_zeros_and_tiny_entries_of_the_inverse_need_no_branching(kind):
    n = 24
    chain = 2 * np.eye(n) - np.eye(n, k=1)
    box = {
        "triangular": IntervalMatrix.from_midrad(np.abs(chain), np.abs(chain) / 1024),
        "m-matrix": IntervalMatrix.from_midrad(2 * chain - np.eye(n, k=-1), "12%"),
        "hilbert": IntervalMatrix.from_midrad(
            [[F(1, i + j + 1) for j in range(n)] for i in range(n)], F(1, 10**60)
        ),
    }[kind]
    assert solution_hull(box, [(1, 2)] * n, node_limit=3 * n).status == "exact"


@pytest.mark.parametrize("diagonal", [11, 30])
@pytest.mark.parametrize("nodes", [3000, 9000])
def test_a_stopped_run_has_true_brackets(diagonal, nodes, monkeypatch):
    monkeypatch.setattr(thresholds, "SYSTEM_BATCH_SIGNS", 7)
    box, rhs = neumaier(9, diagonal)
    [(low, high)] = [solution_hull(box, rhs, index=1).unknowns[0].interval]
    result = solution_hull(box, rhs, node_limit=nodes)
    assert result.status == "stopped"
    for x in result.unknowns:
        assert x.min.lower <= low <= x.min.upper and x.max.lower <= high <= x.max.upper


def test_a_checkpoint_resumes_its_own_system_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(thresholds, "SYSTEM_BATCH_SIGNS", 2)
    (box, rhs), path = neumaier(5, 10), tmp_path / "search"
    runs = [solution_hull(box, rhs, node_limit=200, checkpoint=path) for _ in range(3)]
    assert runs[0].status == "stopped" and intervals(runs[-1]) == [(F(-3, 14), F(3, 14))] * 5
    with pytest.raises(InputError, match="is for another matrix"):
        solution_hull(box, [1] * 5, checkpoint=path)


def test_the_status_speaks_of_the_ends_that_are_asked_for():
    result = solution_hull(*BARTH_NUDING, index=2, end="max")
    first, second = result.unknowns
    assert result.status == "exact" and second.max.lower == second.max.upper == 4
    assert first.max.witness is None and 4 <= first.max.upper < 15


@pytest.mark.parametrize(
    ("rhs", "options", "message"),
    [
        ([1, 2, 3], {}, "the right-hand side: it has 3 entries, and a matrix of order 2 needs 2"),
        (None, {}, "no right-hand side"),
        ([1, (2, 1)], {}, "entry 2: the lower end"),
        ([1, "[1, inf]"], {}, "entry 2: the entry is unbounded"),
        ([1, 2], {"index": 0}, "a number from 1 to 2, not 0"),
        ([1, 2], {"end": "top"}, "end must be"),
    ],
)
def test_bad_input(rhs, options, message):
    with pytest.raises(InputError, match=message):
        solution_hull(BARTH_NUDING[0], rhs, **options)
