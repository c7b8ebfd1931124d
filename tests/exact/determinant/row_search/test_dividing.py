"""Nodes that are cut up for workers."""

import itertools
import random

import numpy as np

import certdet
from certdet import IntervalMatrix
from certdet.core.budget import Budget
from certdet.exact import thresholds
from certdet.exact.determinant.row_search.dividing import divided
from certdet.exact.determinant.row_search.engine import RowEngine
from certdet.exact.determinant.row_search.parts import Part
from tests.exact.determinant.row_search.boxes import (
    dense_box,
    fresh_node,
    incumbent,
    patterned_box,
    root_state,
)
from tests.support import effort


def listed(node):
    part = Part.from_node(node)
    choices = itertools.product(*part.lists.values())
    return [part.vertex(dict(zip(part.lists, x, strict=True))).tobytes() for x in choices]


def test_the_pieces_hold_each_vertex_once():
    rng, cut = random.Random(1), 0
    for _ in range(effort(60)):
        box = dense_box(rng, 3)
        state = np.array(rng.choices([0, 0, 0, 1, -1], k=9), dtype=np.int8).reshape(3, 3)
        part, count = Part.from_node(fresh_node(state)), rng.randint(1, 20)
        for i, x in part.lists.items():
            part.lists[i] = np.array(sorted(rng.sample(x.tolist(), rng.randint(1, len(x)))))
        pieces = divided(box, part.to_node(), count)
        cut += len(pieces) > 1
        assert len(pieces) <= count
        assert sorted(x for piece in pieces for x in listed(piece)) == sorted(
            listed(part.to_node())
        )
    assert cut > 30


def test_a_symmetric_node_stays_whole():
    box = IntervalMatrix.from_midrad(np.zeros((3, 3)), 1)
    node = Part.from_node(fresh_node(root_state(box))).to_node()
    assert divided(box, node, 4) == [node]


def test_a_search_in_the_shortest_slices(monkeypatch):
    """From a poor vertex, so that a lost node would lose the optimum."""
    monkeypatch.setattr(thresholds, "KERNEL_CALL_WORK", 1)
    monkeypatch.setattr(
        "certdet.exact.determinant.row_search.engine.good_vertex",
        lambda box, sign, state, _: state > 0,
    )
    rng, cut = random.Random(2), 0
    for k in range(effort(30)):
        box, sign = (dense_box, patterned_box)[k % 2](rng, 4 + k % 3 // 2), rng.choice([-1, 1])
        engine, best, pool = (
            RowEngine(box, sign),
            incumbent(box, sign),
            [fresh_node(root_state(box))],
        )
        while pool:
            node = pool.pop(rng.choice([0, -1]))
            for left in engine.explore(node, best, Budget(0), False).left:
                pool += (pieces := divided(box, left, rng.choice([1, 1, 1, 3])))
                cut += len(pieces) > 1
        low, high = certdet.hull(box, method="enumeration").interval
        assert best.value == (high if sign > 0 else -low)
    assert cut > 10
