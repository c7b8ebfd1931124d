"""The factor at which a box turns singular, from both sides: sign flips and their relaxation."""

import itertools

import numpy as np
import pytest

import certdet
from certdet import IntervalMatrix
from certdet.core.budget import Budget
from certdet.exact.regularity.rounded import midpoint_and_radius
from certdet.exact.regularity.semidefinite import best_scalings, semidefinite
from certdet.exact.regularity.sign_flips import nearest_singular, sign_flips
from certdet.exact.regularity.sufficient import singular_values, spectral_radius
from certdet.reductions import Graph, maxcut
from tests.exact.regularity.test_regularity import justified, turning_radius
from tests.support import effort


def floats(box):
    middle, radius = midpoint_and_radius(box)
    return np.linalg.inv(middle), radius


def drawn(seed, n):
    random = np.random.default_rng(seed)
    shapes = [
        np.ones((n, n)),
        random.random((n, n)) ** 3,
        np.eye(n) + (random.random((n, n)) < 0.3),
    ]
    return random.uniform(-1, 1, (n, n)), shapes[seed % 3]


@pytest.mark.parametrize("seed", range(effort(9)))
def test_the_two_sides_bracket_the_true_factor(seed):
    mid, shape = drawn(seed, 6)
    true, box = turning_radius(mid, shape), IntervalMatrix.from_midrad(mid, shape)
    assert true * (1 - 1e-9) <= nearest_singular(*floats(box), Budget()).factor <= true * 1.001
    assert 0.8 * true <= best_scalings(*floats(box), Budget()).factor <= true * (1 + 1e-9)
    beyond = IntervalMatrix.from_midrad(mid, shape * true * 1.002)
    assert justified(beyond, sign_flips) == "singular"
    assert justified(beyond, semidefinite) is None


def test_the_relaxation_proves_what_the_other_quick_tests_cannot():
    mid, shape = drawn(1, 40)
    factor = nearest_singular(*floats(IntervalMatrix.from_midrad(mid, shape)), Budget()).factor
    box = IntervalMatrix.from_midrad(mid, shape * factor * 0.85)
    assert justified(box, spectral_radius) is None and justified(box, singular_values) is None
    assert justified(box, semidefinite) == "regular"
    assert certdet.regularity(box).method == "semidefinite"


def test_scalings_for_a_narrower_box_prove_nothing_false():
    mid, shape = drawn(0, 5)
    true = turning_radius(mid, shape)
    scalings = best_scalings(*floats(IntervalMatrix.from_midrad(mid, shape * true / 2)), Budget())
    box = IntervalMatrix.from_midrad(mid, shape * true * 1.001)
    assert scalings.factor > 1
    assert justified(box, lambda *asked: semidefinite(*asked, scalings)) is None


def test_a_box_that_just_touches_a_singular_matrix_is_found():
    """‖C⁻¹y‖₁ is 1/3 + 1/7 + 74/21 = 4 for every y."""
    box = IntervalMatrix.from_midrad([[3, 0, 0], [0, 7, 0], [0, 0, "21/74"]], "1/4")
    assert justified(box, sign_flips) == "singular"


def test_the_best_cut_of_a_graph_is_found(cases):
    instance = certdet.generate("maxcut", graph=cases / "graph-40.txt", cut=242)
    found = certdet.regularity(instance.matrix, node_limit=10**6)
    assert (found.verdict, found.method) == ("singular", "sign-flips")
    assert found.witness in instance.matrix


def test_rows_of_points_do_not_trap_the_search():
    """The lifted box has as many of those as the graph has vertices."""
    draw = np.random.default_rng(3)
    edges = [pair for pair in itertools.combinations(range(60), 2) if draw.random() < 0.5]
    box = maxcut(Graph(60, edges), 533, lifted=True).matrix
    assert nearest_singular(*floats(box), Budget(), enough=1 + 1e-9).factor < 1 + 1e-9
