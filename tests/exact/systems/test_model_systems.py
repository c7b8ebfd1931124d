"""Hulls of solutions and inverses, for models and symmetric boxes."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest

from certdet import IntervalMatrix, ParametricMatrix, check, inverse_hull, solution_hull
from certdet.exact.systems.families import terms
from certdet.exact.systems.families.slopes import Scaled
from certdet.rigorous.rounding import Breakdown
from certdet.search import driver, schedule
from tests.exact.systems.oracle import (
    BARTH_NUDING,
    intervals,
    network,
    network_ranges,
    ranges,
    solved,
)
from tests.support import effort


def test_random_networks_agree_with_enumeration(rounding_mode):
    """Wide ranges, bridges in balance and dead ends all occur."""
    rng = random.Random(rounding_mode)
    for _ in range(effort(4)):
        n, spread = rng.randint(2, 4), rng.choice([F(1, 10**25), F(1, 20), F(9, 10)])
        pairs = [(k, rng.randint(-1, k - 1)) for k in range(n)]
        pairs += [tuple(rng.sample(range(-1, n), 2)) for _ in range(2)]
        edges = [(a, b, (1 - spread, 1 + spread)) for a, b in pairs]
        rhs = [rng.choice([0, 0, 1, -2]) for _ in range(n)]
        result = solution_hull(model := network(n, edges, rhs))
        assert result.status == "exact" and intervals(result) == network_ranges(n, edges, rhs)
        end = result.unknowns[-1].max
        assert end.witness == model.member(end.parameters)
        assert solved(end.witness, end.rhs)[-1] == end.lower


@pytest.mark.parametrize("floats", [True, False])
def test_random_terms_of_rank_one_agree_with_enumeration(floats, monkeypatch):
    """They are not symmetric, reach into b, and are badly scaled."""

    def fail(*_):
        raise Breakdown

    if not floats:
        monkeypatch.setattr(Scaled, "_in_floats", fail)
    rng = random.Random(5)
    for _ in range(effort(8)):
        n, radius = rng.randint(1, 3), rng.choice([F(1, 100), F(1, 4)])
        rows, columns = (
            np.array([F(7) ** rng.choice([0, 9, -30]) for _ in range(k)]) for k in (n, n + 1)
        )
        draws = [
            np.array([rng.randint(-2, 2) for _ in range(n + 1)], dtype=object) for _ in range(8 + n)
        ]
        scale = np.outer(rows, columns)
        base = (np.array(draws[8:]) + 12 * np.eye(n, n + 1, dtype=int)) * scale
        terms = [np.outer(draws[k][:n], draws[4 + k]) * scale for k in range(4)]
        cells = [
            [
                f"{base[i, j]}" + "".join(f" + ({x[i, j]})*p{k}" for k, x in enumerate(terms))
                for j in range(n + 1)
            ]
            for i in range(n)
        ]
        spans = {f"p{k}": (-radius, radius) for k in range(4)}
        model = ParametricMatrix([row[:n] for row in cells], spans, rhs=[row[n] for row in cells])
        members = (
            base + sum(p * x for p, x in zip(ps, terms, strict=True))
            for ps in itertools.product(*spans.values())
        )
        expected = ranges(solved(x[:, :n].tolist(), x[:, n].tolist()) for x in members)
        result = solution_hull(model)
        assert result.method == "slopes" and intervals(result) == expected


def test_resistors_that_carry_no_current_need_no_branching():
    edges = [(k, k - 1, (F(1), F(3))) for k in range(14)]
    result = solution_hull(network(14, edges, [1] + [0] * 13), node_limit=200)
    assert result.status == "exact" and intervals(result) == [(1, 3)] * 14


def test_a_parameter_in_both_the_matrix_and_the_right_hand_side():
    model = ParametricMatrix([["1 + k"]], {"k": (1, 3)})
    assert intervals(solution_hull(model, ["k"])) == [(F(1, 2), F(3, 4))]
    assert intervals(solution_hull(model, [(1, 3)])) == [(F(1, 4), F(3, 2))]


@pytest.mark.parametrize("tolerance", [F(1, 10**9), F(1, 10**20)])
def test_a_symmetric_box_with_an_irrational_end(tolerance):
    """x₁ = (2 - t)/(2 - t²) is least at t = 2 - √2, where it is (2 + √2)/4."""
    box = IntervalMatrix([[1, 0], [0, 2]], [[1, 1], [1, 2]], symmetric=True)
    result = solution_hull(box, [1, 1], index=1, tolerance=tolerance)
    least, most = result.unknowns[0].min, result.unknowns[0].max
    assert result.status == "converged" and least.upper - least.lower <= tolerance
    assert (4 * least.lower - 2) ** 2 <= 2 <= (4 * least.upper - 2) ** 2
    assert most.lower <= 1 <= most.upper
    assert least.witness in box and solved(least.witness, least.rhs)[0] == least.upper


def test_symmetric_boxes_hold_every_member_on_a_grid(rounding_mode):
    rng = random.Random(rounding_mode)
    for radius in [F(1, 50), F(1)] * effort(1):
        mid = [[0] * 3 for _ in range(3)]
        for i, j in itertools.combinations_with_replacement(range(3), 2):
            mid[i][j] = mid[j][i] = rng.choice([-7, 7]) if i == j else rng.randint(-1, 1)
        rad = [[radius * (i != j) for j in range(3)] for i in range(3)]
        box, rhs = IntervalMatrix.from_midrad(mid, rad, True), [rng.randint(-3, 3) for _ in mid]
        shifts = itertools.product([-radius, 0, radius / 3, radius], repeat=3)
        members = [
            [
                [mid[i][j] + (i != j) * s[i + j - 1 if i != j else 0] for j in range(3)]
                for i in range(3)
            ]
            for s in shifts
        ]
        result = solution_hull(box, rhs)
        assert result.status in ("exact", "converged")
        for i, (low, high) in enumerate(ranges(solved(rows, rhs) for rows in members)):
            found = result.unknowns[i]
            assert found.min.lower <= low and high <= found.max.upper
            assert solved(found.max.witness, rhs)[i] == found.max.lower


def test_the_inverse_of_a_rotation():
    model = ParametricMatrix([["cos(t)", "-sin(t)"], ["sin(t)", "cos(t)"]], {"t": ("-1/2", 1)})
    result = inverse_hull(model, index=[(1, 1), (1, 2)])
    cosine, sine = result.entries[0]
    assert result.status == "converged"
    with mpmath.workdps(60):
        true = [mpmath.cos(1), mpmath.mpf(1), mpmath.sin(-0.5), mpmath.sin(1)]
        for end, value in zip((cosine.min, cosine.max, sine.min, sine.max), true, strict=True):
            assert end.lower <= F(str(value)) <= end.upper <= end.lower + F(1, 10**9)


def test_irrational_coefficients_converge():
    model = ParametricMatrix([["sqrt(2)*k + 1"]], {"k": (1, 2)}, rhs=[1])
    result = solution_hull(model)
    end = result.unknowns[0].max
    assert result.status == "converged" and (end.lower + 1) ** 2 <= 2 <= (end.upper + 1) ** 2


@pytest.mark.parametrize("entry", ["1 + k", "1 + k*cos(k - k)", "sqrt(4 + (k - 1)*(k + 3))"])
def test_claims_about_a_model(entry):
    model = ParametricMatrix([[entry, 0], [1, entry]], {"k": (1, 3)}, rhs=[1, 0])
    assert check(model, [("0.24", "0.51"), (-1, 0)], of="solution")
    result = check(model, [("0.24", "0.51"), ("-0.24", 0)], of="solution")
    assert result.verdict == "unsound" and result.index == 2
    assert -1 / (1 + result.parameters["k"]) ** 2 in result.value_bounds
    assert result.value_bounds.upper < F("-0.24")


@pytest.mark.parametrize("entry", ["k - 1", "k^2 - 2"])
def test_a_singular_model_still_refutes_a_claim(entry):
    model = ParametricMatrix([[entry]], {"k": (0, 3)}, rhs=[1])
    assert solution_hull(model).status == "singular"
    result = check(model, [(-(10**30), 10**30)], of="solution")
    assert abs(result.value) > 10**30 and result.witness[0][0] * result.value == 1


def test_a_stopped_model_has_true_brackets_and_workers_finish_it(monkeypatch):
    edges = [(a, b, (F(1), F(2))) for a, b in [(0, -1), (0, 1), (1, 2), (2, -1), (0, 2), (1, -1)]]
    model, expected = network(3, edges, [1, -1, 0]), network_ranges(3, edges, [1, -1, 0])
    stopped = solution_hull(model, node_limit=4)
    assert stopped.status == "stopped"
    for x, (low, high) in zip(stopped.unknowns, expected, strict=True):
        assert x.min.lower <= low <= x.min.upper and x.max.lower <= high <= x.max.upper
    monkeypatch.setattr(schedule, "ALONE_SECONDS", 0)
    monkeypatch.setattr(driver.Driver, "_warm_up", lambda *_: None)
    assert intervals(solution_hull(model, jobs=2)) == expected
    assert intervals(solution_hull(*BARTH_NUDING, jobs=2)) == [(-4, 4)] * 2


def test_claims_about_symmetric_boxes():
    """The first is regular only by its symmetry, and the second is singular at t = √2."""
    box = IntervalMatrix([[1, -2], [-2, -1]], [[1, 2], [2, -1]], symmetric=True)
    assert check(box, [("1/5", 1), ("-1/2", "0.51")], of="solution", rhs=[1, 0]).verdict == "sound"
    result = check(box, [(0, 1), ("-0.49", 1)], of="solution", rhs=[1, 0])
    assert result.index == 2 and result.witness in box and result.value < F("-0.49")
    box = IntervalMatrix([[1, 0], [0, 2]], [[1, 2], [2, 2]], symmetric=True)
    result = check(box, [(-(10**9), 10**9)] * 2, of="solution", rhs=[(1, 2), 0])
    assert result.witness in box and abs(result.value) > 10**9
    assert tuple(solved(result.witness, result.rhs)) == result.solution


def test_a_loose_range_that_passes_a_pole_hides_no_solution(monkeypatch):
    """A search for a factor's range may stop early. Its ends are then no members' values."""
    sharp = terms.factor_range

    def loose(*arguments):
        low, high = sharp(*arguments)
        return tuple(
            replace(end, value=end.value + side * F(1, 4), exact=False)
            for side, end in ((-1, low), (1, high))
        )

    monkeypatch.setattr(terms, "factor_range", loose)
    model = ParametricMatrix([["p - 1.125"]], {"p": (0, 1)})
    (x,) = solution_hull(model, [1], node_limit=2000).unknowns
    assert x.min.lower <= -8 <= x.min.upper and x.max.lower <= F(-8, 9) <= x.max.upper
    assert check(model, [(-2, 0)], of="solution", rhs=[1], node_limit=2000).verdict != "sound"
