"""Each pruning step by itself. A search would usually find the optimum before a wrong one bit."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

from certdet import IntervalMatrix
from certdet.exact.determinant.row_search import symmetry
from certdet.exact.determinant.row_search.balls import AppliedBall, ball_at
from certdet.exact.determinant.row_search.compiled_search import FloatSearch
from certdet.exact.determinant.row_search.frames import Dependent, Frame
from certdet.exact.determinant.row_search.kernel import bounds, sifting
from certdet.exact.determinant.row_search.kernel.stack import NAME
from certdet.exact.determinant.row_search.local_search import good_vertex
from certdet.exact.determinant.row_search.parts import Part
from tests.exact.determinant.row_search.boxes import (
    dense_box,
    fresh_node,
    incumbent,
    patterned_box,
    root_state,
)
from tests.support import awkward_box, effort, oracle_det


def whole(box):
    return Part.from_node(fresh_node(root_state(box)))


def values(box, sign, part):
    """s · det for each choice of candidates."""
    choices = itertools.product(*(x.tolist() for x in part.lists.values()))
    members = {c: part.vertex(dict(zip(part.lists, c, strict=True))) for c in choices}
    return {c: sign * oracle_det(box.views.integers.member(x)) for c, x in members.items()}


def cases(seed, count):
    """A frame on a part with shortened lists, the part's values, and a cutoff among them."""
    rng = random.Random(seed)
    while count:
        box = awkward_box(rng) if rng.random() < 0.5 else dense_box(rng, rng.randint(2, 5))
        sign, part = rng.choice([1, -1]), whole(box)
        for i, x in part.lists.items():
            part.lists[i] = np.sort(rng.sample(x.tolist(), min(len(x), 8 - box.order, 4)))
        if len(part.lists) < 2:
            continue
        frame, table = Frame(box, sign, part), values(box, sign, part)
        try:
            search = FloatSearch(frame, len(part.lists))
        except Dependent:
            assert not any(table.values())
            continue
        count -= 1
        yield frame, search, table, rng.choice(sorted(table.values())[-5:])


def assert_keeps(lists, table, cutoff):
    """Every choice that reaches the cutoff is still listed."""
    for choice, value in table.items():
        assert value < cutoff or all(c in x for c, x in zip(choice, lists.values(), strict=True))


def test_the_ball_bound_holds_and_is_attained(rounding_mode):
    rng = np.random.default_rng(0)
    for _ in range(effort(400)):
        m, centre = int(rng.integers(1, 9)), float(rng.choice([0, 0.3, 1, 1.5]))
        b = rng.random() - centre / m
        apart, equal = [-b] + [centre + b] * (m - 1), [rng.random() * centre] * m
        x = np.diag([apart, equal][rng.integers(2)])
        x += rng.choice([0, 1e-3, 0.3]) * rng.normal(size=(m, m))
        reach = sum(
            (Fraction(v) - Fraction(centre) * (i == j)) ** 2 for (i, j), v in np.ndenumerate(x)
        )
        bound = bounds.ball_bound(m, centre, np.nextafter(float(reach), np.inf))
        assert bound >= -oracle_det(x.tolist())
        if b > 0:
            reach = (centre + b) ** 2 + (m - 1) * b * b
            assert bounds.ball_bound(m, centre, reach) == pytest.approx(-np.prod(apart), rel=1e-6)


def assert_invariant(search, depth, table):
    """The level's points give each vertex's value to within the level's error."""
    stack, m = search.stack, len(search.part.lists) - depth
    level, rows, points = stack.levels[depth], stack.rows[depth, :m], stack.points[depth]
    lists = list(search.part.lists.values())
    above = {x["row"]: lists[x["row"]][x["chosen"]] for x in stack.levels[:depth]}
    choices = list(itertools.product(*(range(x["start"], x["start"] + x["count"]) for x in rows)))
    for places in choices[:: len(choices) // 8 + 1]:
        names = zip(rows["row"], points[m + NAME, places].astype(int), strict=True)
        choice = above | {k: lists[k][name] for k, name in names}
        value = table[tuple(choice[k] for k in sorted(choice))] / search.rounded.unit
        model = -Fraction(level["scale"]) * oracle_det(points[:m, places].tolist())
        assert abs(value - model) <= Fraction(level["error"])


def test_each_round_of_the_kernel(rounding_mode):
    dropped = signed = 0
    for frame, search, table, cutoff in cases(rounding_mode, effort(25)):
        for _ in range(6):
            verdict = sifting.tighten(search.stack, 0, search._local(cutoff))
            assert verdict != sifting.CLOSED
            left = search.part_at(0)
            assert_keeps(left.lists, table, cutoff)
            assert left.bound >= max(table.values())
            if verdict == sifting.UNCLEAR:
                break
            assert_invariant(search, 0, table)
        dropped += left.size < frame.part.size
        signed += search.stack.levels[0]["centre"] > 0
    assert min(dropped, signed) > effort(25) // 4


def test_each_choice_of_a_row(rounding_mode):
    for _, search, table, _ in cases(rounding_mode + "rows", effort(15)):
        while search.depth < len(search.part.lists) - 1:
            if search.advance(min(table.values()), 1)[1] is not None:
                break
            assert_invariant(search, search.depth, table)


def test_the_exact_balls():
    dropped = 0
    for frame, _, table, cutoff in cases(0, effort(40)):
        search = FloatSearch(frame, 1)
        best = dict(zip(frame.part.lists, max(table, key=table.get), strict=True))
        for ball in (search.fitted_ball(cutoff)[0], ball_at(frame, frame.part.vertex(best))):
            if ball is not None and (sieve := AppliedBall(frame, ball)).unit > 0:
                lists = sieve.survivors(cutoff)
                assert_keeps(lists, table, cutoff)
                assert sieve.bound() >= max(table.values())
                assert not any(map(len, sieve.survivors(sieve.bound() + abs(sieve.unit)).values()))
                dropped += sum(map(len, lists.values())) < frame.part.size
    assert dropped > effort(40) // 2


def test_candidates_of_one_orbit_have_one_maximum():
    rng, merged = random.Random(0), 0
    for _ in range(effort(30)):
        box = patterned_box(rng, rng.choice([2, 3]))
        part = whole(box)
        swaps = symmetry.swaps(symmetry.end_codes(box.views.integers), part.state)
        if not part.lists or not swaps:
            continue
        orbits, table, tops = symmetry.Orbits(part, swaps), values(box, 1, part), {}
        for k, (i, candidates) in enumerate(part.lists.items()):
            for c in candidates:
                top = max(value for choice, value in table.items() if choice[k] == c)
                assert tops.setdefault(orbits.labels[orbits.starts[i] + c], top) == top
        merged += len(tops) < part.size
    assert merged > effort(30) // 3


@pytest.mark.parametrize(("n", "radius"), [(7, 1), (8, 1), (8, "0.3"), (9, "0.1"), (10, "0.01")])
def test_the_kernel_reaches_a_vertex_that_is_just_at_the_cutoff(n, radius):
    """At orders beyond any oracle. The vertex is the best of a separate, long local search."""
    rng = np.random.default_rng(n)
    for sign in (1, -1):
        box = IntervalMatrix.from_midrad(rng.uniform(-1, 1, (n, n)), radius)
        best = incumbent(box, sign)
        best.offer(good_vertex(box.views.scaled, sign, root_state(box), 20_000))
        search, met = FloatSearch(Frame(box, sign, whole(box)), n), False
        while search.depth >= 0 and not met:
            if (leaf := search.advance(best.value, 10**9)[1]) is not None:
                met = (best.point == (leaf.state > 0))[leaf.state != 0].all()
        assert met
