"""The row engine against the oracle, alone and with its proofs checked."""

import random
from fractions import Fraction

import numpy as np
import pytest

import certdet
from certdet import IntervalMatrix
from certdet.core.budget import Budget
from certdet.exact import thresholds
from certdet.exact.determinant.row_search import applicable
from certdet.exact.determinant.row_search.engine import RowEngine
from certdet.search.proof_tree import START, ProofTree
from tests.checker.support import failure
from tests.exact.determinant.row_search.boxes import (
    dense_box,
    fresh_node,
    incumbent,
    patterned_box,
    root_state,
)
from tests.support import awkward_box, effort, oracle_det, oracle_hull


def run(box, sign, *, prove=False, nodes=None, state=None, target=None):
    """Explore in slices of so many nodes, by new engines. The incumbent, proof and slices."""
    best, fragments = incumbent(box, sign, target), {}
    pool = [(START, fresh_node(root_state(box) if state is None else state))]
    while pool and not best.refuted:
        name, node = pool.pop(0)
        explored = RowEngine(box, sign).explore(node, best, Budget(node_limit=nodes), prove)
        names = [f"{len(fragments)}.{k}" for k in range(len(explored.left))]
        fragments[name] = explored.step, names
        assert all(child.region.candidates is not None for child in explored.left)
        pool += zip(names, explored.left, strict=True)
    return best, ProofTree(fragments, best.cutoff, True) if prove else None, len(fragments)


def assert_exact(box, hull, **options):
    for sign, end in zip((-1, 1), hull, strict=True):
        best, proof, _ = run(box, sign, **options)
        assert sign * best.value == end == oracle_det(box.views.integers.member(best.point))
        if proof is not None:
            assert failure(box, sign, best.value, proof) is None
            assert failure(box, sign, best.value, proof, strict=True) is not None


@pytest.fixture
def no_head_start(monkeypatch):
    """Begin at a poor vertex, so that a bound that cut too much would lose the optimum."""
    monkeypatch.setattr(
        "certdet.exact.determinant.row_search.engine.good_vertex",
        lambda box, sign, state, _: state > 0,
    )


@pytest.mark.usefixtures("no_head_start")
def test_awkward_boxes(rounding_mode):
    rng = random.Random(rounding_mode)
    for _ in range(effort(20)):
        box = awkward_box(rng, max_order=5, max_free=7)
        hull = oracle_hull(box)
        assert_exact(box, hull, nodes=rng.choice([None, 0, 3]))
        assert_exact(box, hull, nodes=rng.choice([None, 0, 3]), prove=True)


@pytest.mark.usefixtures("no_head_start")
@pytest.mark.parametrize("draw", [dense_box, patterned_box])
def test_full_boxes_against_enumeration(draw, monkeypatch):
    rng = random.Random(1)
    for _ in range(effort(25)):
        box = draw(rng, rng.choice([2, 3, 4, 4]))
        result = certdet.hull(box, method="enumeration")
        monkeypatch.setattr(thresholds, "KERNEL_TRIAL_NODES", rng.choice([1, 5, 500]))
        for prove in (False, True):
            hull = result.min.lower, result.max.upper
            assert_exact(box, hull, nodes=rng.choice([None, 2]), prove=prove)


def test_a_sub_box_is_searched_alone():
    rng = random.Random(2)
    for _ in range(effort(10)):
        box = dense_box(rng, 4)
        state = np.array([[rng.choice([-1, 0, 1]) for _ in range(4)] for _ in range(4)], np.int8)
        low, high = box.views.fractions
        part = IntervalMatrix(np.where(state > 0, high, low), np.where(state < 0, low, high))
        assert_exact(box, oracle_hull(part), state=state)


@pytest.mark.parametrize("prove", [False, True])
def test_targets(prove):
    box = dense_box(random.Random(3), 6, "0.3")
    top = run(box, 1)[0].value
    assert run(box, 1, target=top - Fraction(1, 10**40), prove=False)[0].refuted
    best, proof, _ = run(box, 1, target=top + abs(top) / 50, prove=prove)
    assert not best.refuted
    assert not prove or failure(box, 1, best.target, proof) is None


@pytest.mark.usefixtures("no_head_start")
def test_open_nodes_bound_what_is_left_and_repeat():
    box = dense_box(random.Random(4), 7, 1)
    top = run(box, 1)[0].value

    def stopped():
        best = incumbent(box, 1)
        root = fresh_node(root_state(box))
        return best, RowEngine(box, 1).explore(root, best, Budget(node_limit=3), False).left

    best, nodes = stopped()
    assert len(nodes) > 1
    assert best.value < top <= max(node.bound for node in nodes) < 3 * top
    assert [(x.bound, x.region.candidates) for x in nodes] == [
        (x.bound, x.region.candidates) for x in stopped()[1]
    ]


@pytest.mark.parametrize("radius", ["1e-8", "1e-30", "1e-400"])
@pytest.mark.parametrize("corank", [0, 1, 2])
def test_tiny_radii_need_few_nodes(radius, corank):
    rng = np.random.default_rng(corank)
    mid = rng.integers(-99, 99, (6, 6 - corank)) @ rng.integers(-99, 99, (6 - corank, 6))
    box = IntervalMatrix.from_midrad(mid.tolist(), radius)
    for sign in (-1, 1):
        best, proof, slices = run(box, sign, prove=True, nodes=300)
        assert slices == 1
        assert failure(box, sign, best.value, proof) is None
        again, _, slices = run(box, sign, nodes=300)
        assert (again.value, slices) == (best.value, 1)


@pytest.mark.parametrize(("n", "largest"), [(5, 48), (6, 160), (7, 576), (8, 4096)])
def test_hadamards_problem(n, largest):
    box = IntervalMatrix.from_midrad([[0] * n] * n, 1)
    best, proof, _ = run(box, 1, prove=True)
    assert best.value == largest == run(box, -1)[0].value
    assert failure(box, 1, largest, proof) is None


@pytest.mark.parametrize("n", [4, 8, 12])
def test_a_skew_hadamard_vertex_closes_the_root(n):
    e = Fraction(3, 100)
    box = IntervalMatrix.from_midrad(np.eye(n), e)
    best = incumbent(box, 1)
    root = fresh_node(root_state(box))
    explored = RowEngine(box, 1).explore(root, best, Budget(node_limit=1), True)
    assert (explored.step.to_json(), explored.left) == ({"rule": "hadamard"}, [])
    assert best.value == (1 + 2 * e + n * e * e) ** (n // 2)


def test_applicable():
    def fits(n, free, **options):
        radius = np.array([[(j - i) % n < free for j in range(n)] for i in range(n)], dtype=float)
        box = IntervalMatrix.from_midrad(np.eye(n), radius, **options)
        return applicable(box, root_state(box))

    assert fits(12, 12) and fits(30, 3)
    assert not fits(20, 20) and not fits(40, 2) and not fits(3, 3, symmetric=True)
