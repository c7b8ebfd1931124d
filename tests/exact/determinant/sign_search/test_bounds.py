"""Each bound by itself, against every vertex: a search would hide a bound that is too low."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np

import certdet
from certdet.exact.determinant.enumeration.sieve import Sieve
from certdet.exact.determinant.enumeration.zonotopes import zonotopes
from certdet.exact.determinant.quick_bounds import hadamard_bracket, quick_bracket
from certdet.exact.determinant.sign_search.nearer_end import nearer_end
from certdet.exact.determinant.sign_search.window_bounds import narrow
from certdet.exact.determinant.sign_search.windows import Window
from certdet.rigorous.exact_cofactors import precise_cofactors
from certdet.rigorous.faces import FloatFaces, root_state
from certdet.rigorous.float_cofactors import choose_border, floating_cofactors
from tests.exact.determinant.sign_search.support import assert_cofactors, bordered, equilibrated
from tests.support import awkward_box, effort, oracle_det, oracle_hull, vertices


def test_rough_bounds(rounding_mode):
    rng = random.Random(rounding_mode)
    for _ in range(effort(60)):
        box = awkward_box(rng, max_free=5)
        low, high = oracle_hull(box)
        assert hadamard_bracket(box).outer >= max(-low, high)
        assert quick_bracket(box, -1, False).outer >= -low
        assert quick_bracket(box, 1, False).outer >= high


def test_cofactor_enclosures_and_their_bounds(rounding_mode):
    rng, used = random.Random(rounding_mode), set()
    for _ in range(effort(30)):
        box = awkward_box(rng, max_free=4)
        state, (low, high) = root_state(box), oracle_hull(box)
        centre, radius = FloatFaces(box).midrad(state)
        for border, precise in itertools.product((None, choose_border(centre)), (False, True)):
            if precise:
                found = precise_cofactors(box, state, border)
            else:
                found = floating_cofactors(box.views.scaled, centre, radius, border)
            if found is None:
                continue
            used.add((border is None, precise))
            assert found.bound(-1) >= -low
            assert found.bound(1) >= high
            for vertex in vertices(box):
                whole = scaled = equilibrated(box, vertex)
                if border is not None:
                    whole = bordered(scaled, border[0][:, None], border[1][None])
                scale = abs(oracle_det(whole))
                if precise:  # This one works in the original box's units.
                    scaled, scale = vertex, scale * Fraction(2) ** box.views.scaled.exponent
                assert_cofactors(scaled, 1, scale, found.lower, found.upper)
    assert len(used) == 4


def test_rounding_alone_is_covered_on_ill_conditioned_points(rounding_mode):
    """With no radius and no slack, only the a priori error terms hold the true values."""
    rng, enclosed, narrowed = random.Random(rounding_mode), 0, 0
    for _ in range(effort(120)):
        n = rng.randint(2, 4)
        u, v = ([rng.randint(2**12, 2**16) for _ in range(n)] for _ in "uv")
        rows = [[a * b + rng.randint(-3, 3) for b in v] for a in u]
        box, value = certdet.IntervalMatrix(rows, rows), oracle_det(rows)
        centre, radius = FloatFaces(box).midrad(root_state(box))
        scaled = equilibrated(box, box.lower)
        if found := floating_cofactors(box.views.scaled, centre, radius):
            enclosed += 1
            assert found.inverse.centre_det[0] <= value <= found.inverse.centre_det[1]
            assert_cofactors(scaled, 1, abs(oracle_det(scaled)), found.lower, found.upper)
        window = Window.around(box.views.scaled, centre, box.views.free)
        if found := narrow(box.views.scaled, centre, radius, window, 1, value):
            narrowed += 1
            assert found.bound is not None and found.bound >= value
            scale = abs(oracle_det(bordered(scaled, window.columns, window.rows)))
            assert_cofactors(scaled, 1, scale, found.lower, found.upper)
    assert min(enclosed, narrowed) > 30


def test_the_sieve_keeps_every_vertex_that_reaches_the_cutoff(rounding_mode):
    rng, tested = random.Random(rounding_mode), 0
    for _ in range(effort(25)):
        integers = awkward_box(rng, max_free=7).views.integers
        rows = zonotopes(integers.lower, integers.upper, condition=True).rows
        if len(rows) < 2:
            continue
        tested += 1
        values = {
            choices: oracle_det([row.at(c) for row, c in zip(rows, choices, strict=True)])
            for choices in itertools.product(*(range(1 << len(row.cells)) for row in rows))
        }
        for sign in (-1, 1):
            top = max(sign * value for value in values.values())
            sieve = Sieve(rows, (sign,))
            sieve.require(sign, top)
            kept = {tuple(choices) for batch in sieve.batches() for choices in batch.tolist()}
            assert {c[:-1] for c, value in values.items() if sign * value == top} <= kept
    assert tested > 5


def test_the_exact_bound_on_the_nearer_end():
    rng, used = random.Random(3), 0
    for _ in range(effort(150)):
        box = awkward_box(rng, max_free=5)
        low, high = oracle_hull(box)
        end = nearer_end(box, root_state(box))
        assert end == 0 or 0 < end <= low or high <= end < 0
        used += end != 0 and low != high
    assert used > 20


def test_the_search_closes_the_ties_around_a_permuted_diagonal(tmp_path):
    n, radius = 12, Fraction(3, 100)
    scales = np.array([[k * (-1) ** k] for k in range(1, n + 1)])
    box = certdet.IntervalMatrix.from_midrad(
        np.roll(np.eye(n, dtype=int), 1, axis=1) * scales, np.full((n, n), radius) * abs(scales)
    )
    result = certdet.hull(
        box, end="max", method="search", node_limit=20, certificate=tmp_path / "proof"
    )
    assert result.max.lower == result.max.upper == -math.factorial(n) * (1 - n * radius)
    assert certdet.verify(tmp_path / "proof")
