import itertools
import random
from fractions import Fraction

import pytest

import certdet
from certdet import InputError, IntervalMatrix
from certdet.reductions import Graph, absolute, generate, maxcut, relative
from certdet.reductions.draws import seeded
from certdet.reductions.graphs import best_cut, planted_graph
from tests.reductions.graphs import (
    PETERSEN,
    labelled_graphs,
    maximum_cut,
    random_graph,
    unlabelled_graphs,
    weight_of,
)
from tests.support import effort, oracle_det, oracle_hull

TRIANGLE = Graph(3, [(0, 1), (1, 2), (0, 2)])
EVERY_GRAPH = [
    pytest.param(unlabelled_graphs, id="unlabelled"),
    pytest.param(labelled_graphs, id="labelled", marks=pytest.mark.long),
]


def questions(graphs):
    for graph in graphs:
        best = maximum_cut(graph)
        yield from ((graph, k, k <= best) for k in range(len(graph.edges) + 2))


def assert_decided(graph, k, exists, **options):
    """The solver sees the bounds alone, and its singular member gives a cut."""
    reduction = maxcut(graph, k, **options)
    result = certdet.regularity(IntervalMatrix(reduction.matrix.lower, reduction.matrix.upper))
    assert result.verdict == reduction.known["verdict"] == ("singular" if exists else "regular")
    if exists:
        assert weight_of(graph, reduction.cut_from(result.witness)) >= k


def test_the_graph_lists_are_complete():
    assert len(list(labelled_graphs(5))) == 1 + 2 + 8 + 64 + 1024
    assert len(unlabelled_graphs(5)) == 1 + 2 + 4 + 11 + 34


@pytest.mark.parametrize("graphs", EVERY_GRAPH)
def test_regularity_decides_every_small_graph(graphs):
    for question in questions(graphs(5)):
        assert_decided(*question)


@pytest.mark.parametrize("order", range(6, 13))
def test_regularity_decides_a_sample(order):
    rng = random.Random(order)
    for _ in range(effort(2)):
        graph = random_graph(rng, order)
        best = maximum_cut(graph)
        for k in (best, best + 1, rng.randint(0, len(graph.edges) + 1)):
            assert_decided(graph, k, k <= best)


@pytest.mark.parametrize("options", [{}, {"binary64": True}, {"lifted": True}])
def test_petersen(options):
    assert_decided(PETERSEN, 12, True, **options)
    assert_decided(PETERSEN, 13, False, **options)


@pytest.mark.parametrize("lifted", [False, True])
def test_weights(lifted):
    rng = random.Random(1)
    for _ in range(effort(12)):
        graph = random_graph(rng, rng.randint(2, 5), (0, 1, 2, 50, "1/3", "0.1", 10**30))
        best = maximum_cut(graph)
        assert_decided(graph, best, True, lifted=lifted)
        assert_decided(graph, best + Fraction(1, 10**6), False, lifted=lifted)


def test_the_midpoint_is_nonnegative_and_definite_and_the_radius_is_one():
    rng = random.Random(2)
    for order in range(1, 8):
        box = maxcut(random_graph(rng, order, (1, 1, 7)), rng.randint(0, 9)).matrix
        mid = [[x + 1 for x in row] for row in box.lower]
        assert box == IntervalMatrix.from_midrad(mid, 1)
        assert mid == [list(column) for column in zip(*mid, strict=True)]
        assert min(map(min, mid)) >= 0
        assert all(oracle_det([row[:k] for row in mid[:k]]) > 0 for k in range(1, order + 1))


@pytest.mark.parametrize("options", [{}, {"binary64": True}, {"lifted": True}])
def test_every_sufficient_cut_gives_a_singular_member_and_back(options):
    graph = random_graph(random.Random(5), 5)
    for k in range(len(graph.edges) + 1):
        reduction = maxcut(graph, k, **options)
        for marks in itertools.product((0, 1), repeat=5):
            side = set(itertools.compress(range(5), marks))
            if weight_of(graph, side) < k:
                with pytest.raises(InputError, match="below the target"):
                    reduction.singular_member(side)
                continue
            member = reduction.singular_member(side)
            assert member in reduction.matrix and oracle_det(member) == 0
            assert reduction.cut_from(member) in (side, set(range(5)) - side)


def test_the_minimum_is_zero_at_the_maximum_cut_only():
    for graph, k, _ in questions(unlabelled_graphs(3)):
        reduction = maxcut(graph, k)
        assert (oracle_hull(reduction.matrix)[0] == 0) == (reduction.known.get("min") == "0")


def test_a_member_that_gives_no_cut_is_refused():
    reduction = maxcut(TRIANGLE, 2)
    with pytest.raises(InputError, match="not singular"):
        reduction.cut_from(reduction.matrix.upper)
    with pytest.raises(InputError, match="not a member"):
        reduction.cut_from([[0] * 3] * 3)
    with pytest.raises(InputError, match="3 is not a vertex"):
        reduction.singular_member({1, 3})


def test_the_planted_cut_is_maximum():
    for order, seed in itertools.product(range(1, 12), range(effort(4))):
        graph, side = planted_graph(seeded(seed), order)
        assert weight_of(graph, side) == maximum_cut(graph) == weight_of(graph, best_cut(graph)[0])


def test_a_large_graph_gets_only_the_verdicts_that_are_proved():
    odd, even = (Graph(n, [(i, (i + 1) % n) for i in range(n)]) for n in (31, 30))
    verdicts = [maxcut(odd, k, lifted=True).known.get("verdict") for k in (20, 31, 32)]
    assert verdicts == ["singular", None, "regular"]
    assert "maximum_cut" not in maxcut(odd, 20, lifted=True).known
    assert generate("maxcut", graph=even).known["maximum_cut"] == "30"
    with pytest.raises(InputError, match="give --cut"):
        generate("maxcut", graph=odd)


def test_known_holds_the_drawn_graph():
    instance = generate("maxcut", size=9, seed=3, answer="no")
    graph = Graph(**instance.known["graph"])
    assert instance.known["cut"] == str(maximum_cut(graph) + 1)
    assert maxcut(graph, instance.known["cut"]).matrix == instance.matrix


@pytest.mark.parametrize("graphs", EVERY_GRAPH)
def test_both_approximations_decide_every_small_graph(graphs):
    errors = itertools.cycle([("1/2", "1/2"), ("0.999", 10**9), ("1e-9", "1/3")])
    for (graph, k, exists), (small, large) in zip(questions(graphs(5)), errors, strict=False):
        reduction, e = relative(graph, k, small), Fraction(small)
        hull = certdet.hull(reduction.matrix).interval
        products = [factor * end for factor in (1 - e, 1 + e) for end in hull]
        widest = certdet.Interval(min(products), max(products))
        assert reduction.widest(hull) == widest
        assert reduction.decide(hull) == reduction.decide(widest) == exists

        reduction, e = absolute(graph, k, large), Fraction(large)
        hull = certdet.hull(reduction.matrix).interval
        widest = certdet.Interval(hull.lower - e, hull.upper + e)
        assert reduction.widest(hull) == widest
        assert reduction.decide(hull) == reduction.decide(widest) == exists


@pytest.mark.parametrize("epsilon", ["1/3", "1/2", "0.7", 1000])
def test_the_absolute_gap_survives_binary64(epsilon):
    for graph, k, exists in questions(unlabelled_graphs(2)):
        reduction = absolute(graph, k, epsilon, binary64=True)
        low, _ = oracle_hull(reduction.matrix)
        assert low <= 0 if exists else low >= 2 * Fraction(epsilon)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: relative(TRIANGLE, 2, 1), "below 1"),
        (lambda: absolute(TRIANGLE, 2, 0), "above 0"),
        (lambda: relative(TRIANGLE, 2, "0.5").decide(("-inf", 1)), "unbounded"),
        (lambda: absolute(TRIANGLE, 2, 1).decide((-2, -1)), "no enclosure"),
        (lambda: maxcut(TRIANGLE, -1), "cut must not be negative"),
        (lambda: maxcut([(0, 1)], 1), "a Graph is needed"),
        (lambda: maxcut(Graph(10**12, []), 1), "the limit is 400"),
        (lambda: Graph(2, [(0, 1), (1, 0)]), "edge 2: .* repeated from edge 1"),
        (lambda: Graph(2, [(0, 2)]), "edge 1: vertex 2 is out of range"),
        (lambda: Graph(2, [(0, 1, -1)]), "weight -1 is negative"),
        (lambda: Graph(0, []), "one vertex or more"),
    ],
)
def test_bad_questions(call, message):
    with pytest.raises(InputError, match=message):
        call()
