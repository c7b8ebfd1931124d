import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy

import certdet
from certdet import IntervalMatrix
from certdet.core.budget import Budget, Watcher, watched_by
from certdet.core.errors import NotApplicable
from certdet.exact import thresholds
from certdet.exact.parametric.symmetric.cofactor_regions import CofactorRegion
from certdet.exact.parametric.symmetric.relaxation import Relaxation
from certdet.exact.parametric.symmetric.search import SymmetricProblem
from certdet.exact.parametric.symmetric.subbox import SubBox
from certdet.exact.request import Bracket
from certdet.exact.strategy.dispatch import solve
from certdet.search.driver import maximise
from certdet.search.problem import Node
from certdet.search.run import Run
from tests.checker.support import failure
from tests.exact.parametric.symmetric.support import (
    algebraic_hull,
    awkward_box,
    box_of,
    cycle,
    holds,
    is_exact,
    random_box,
    solved,
)
from tests.support import effort, oracle_det

UNIT = (-1, 1)


@pytest.mark.parametrize("seed", range(effort(16)))
def test_small_hulls_agree_with_sympy(seed):
    box = awkward_box(seed, orders=(1, 2, 3, 3, 3), wild=False)
    brackets = solved(box)
    assert is_exact(brackets)
    assert (-brackets[-1].inner, brackets[1].inner) == algebraic_hull(box)
    assert tuple(certdet.hull(box).interval) == algebraic_hull(box)


@pytest.mark.parametrize("seed", range(effort(40)))
def test_awkward_boxes_are_proved_wherever_the_search_stops(seed):
    solved(awkward_box(seed), nodes=1 + seed % 30)


def test_the_maximum_need_not_be_at_a_vertex():
    result = certdet.hull(box_of([[1, UNIT], [1]]), method="symmetric")
    assert tuple(result.interval) == (0, 1)
    assert result.max.witness == ((1, 0), (0, 1))


@pytest.mark.parametrize("method", ["auto", "symmetric", "positive-definite"])
@pytest.mark.parametrize(("a", "b"), [("0.3", "0.7"), ("-1/3", "5/7"), (0.1, -0.9)])
def test_the_free_corner_of_a_correlation_matrix(a, b, method):
    a, b = Fraction(a), Fraction(b)
    box = box_of([[1, a, (a * b - Fraction(1, 10), a * b + Fraction(1, 7))], [1, b], [1]])
    end = certdet.hull(box, method=method).max
    assert end.lower == end.upper == (1 - a * a) * (1 - b * b)
    assert end.witness[0][2] == a * b


@pytest.mark.parametrize("method", ["symmetric", "positive-definite"])
@pytest.mark.parametrize("digits", [12, 40, 90])
def test_an_irrational_maximum_to_any_tolerance(method, digits, rounding_mode):
    box, value = cycle("0.3")
    top = solved(box, method, tolerance=Fraction(1, 10**digits))[1]
    assert holds(top, value)
    assert 0 < top.outer - top.inner <= top.inner / 10**digits


@pytest.mark.parametrize("method", ["symmetric", "positive-definite", "symmetric-blocks"])
@pytest.mark.parametrize("digits", [40, 120])
def test_a_target_is_decided_however_near(method, digits):
    box, value = cycle("0.3")
    if method == "symmetric-blocks":
        ends = (np.pad(np.array(x), (0, 1)).astype(object) for x in (box.lower, box.upper))
        box = IntervalMatrix(*(x + np.diag([0, 0, 0, 0, 1]) for x in ends), symmetric=True)
    below = Fraction(int(sympy.N(value * 10**digits, digits + 20)), 10**digits)
    above = below + Fraction(1, 10**digits)
    assert solved(box, method, signs=(1,), targets={1: below})[1].inner > below
    assert solved(box, method, signs=(1,), targets={1: above})[1].outer <= above


@pytest.mark.parametrize(
    ("rows", "hull"),
    [
        # -(b - c)², on a whole line.
        ([[1, 1, ("-1/3", 1)], [1, (-1, "2/3")], [1]], (-4, 0)),
        # (ad - bc)², on a curved surface.
        ([[0, 0, (1, 2), (1, 2)], [0, (1, 2), ("1/3", 2)], [0, 0], [0]], (0, Fraction(121, 9))),
        # Heron's form in af, 1 and 2, least where af = 3.
        ([[0, (1, 2), 1, 1], [0, 2, 1], [0, ("1/3", 2)], [0]], (-8, Fraction(-8, 9))),
        # Two equal rows.
        ([[1, 1, 2], [1, 2], [UNIT]], (0, 0)),
        ([[UNIT] * 4, [UNIT] * 3, [UNIT] * 2, [UNIT]], (-16, 16)),
    ],
)
def test_extrema_on_whole_faces_are_exact(rows, hull):
    brackets = solved(box_of(rows), nodes=200)
    assert is_exact(brackets)
    assert (-brackets[-1].inner, brackets[1].inner) == hull


def test_a_ridge_that_is_not_quite_level():
    def near(x):
        return x - Fraction(1, 10**30), x + Fraction(1, 10**30)

    wide = ("-10/3", "-8/3")
    brackets = solved(
        box_of([[1, wide, near(1), near(-3)], [1, wide, wide], [1, near(-3)], [1]]), nodes=100
    )
    assert brackets[-1].outer - brackets[-1].inner <= brackets[1].inner / 10**12


def test_a_ridge_among_six_free_entries_of_two_scales():
    a, b = ("-1e-40", "1e-40"), ("-1e-8", "1e-8")
    brackets = solved(box_of([[0, a, a, a], [0, b, a], [0, b], [0]]), nodes=10)
    assert brackets[-1].outer - brackets[-1].inner <= brackets[1].inner / 10**12


def test_a_summit_with_radii_far_apart():
    near, tiny = ("-0.1", "0.1"), ("-1e-30", "1e-30")
    top = solved(box_of([[1, near, near], [1, tiny], [1]]), nodes=100)[1]
    assert top.inner == top.outer == 1


@pytest.mark.parametrize("radius", ["1e-400", "1e-3", "0.1", "0.3", "1", "100"])
def test_order_four_converges_at_any_width(radius):
    for seed in range(effort(2)):
        box = random_box(4, radius, seed)
        brackets = solved(box, nodes=2000)
        scale = max(abs(bracket.inner) for bracket in brackets.values())
        assert all(b.outer - b.inner <= scale / 10**12 for b in brackets.values())


@pytest.mark.parametrize("seed", range(effort(4)))
def test_the_cofactor_search_agrees_with_the_polynomial_one(seed, monkeypatch, rounding_mode):
    box = random_box(4, "0.12", seed)
    expected = solved(box, prove=False)
    monkeypatch.setattr(thresholds, "POLYNOMIAL_COEFFICIENTS", 3)
    for sign, bracket in solved(box, nodes=60).items():
        assert bracket.inner <= expected[sign].outer and expected[sign].inner <= bracket.outer


def test_a_large_narrow_box_is_exact():
    assert is_exact(solved(random_box(50, "1e-5", 0), nodes=50))


def test_an_interior_optimum_in_a_large_box():
    signs = np.diag([1.0, 1.0] + [-1.0, 1.0] * 9)
    radii = np.diag(np.full(20, 0.25))
    radii[0, 1] = radii[1, 0] = radii[0, 3] = radii[3, 0] = 0.125
    box = IntervalMatrix.from_midrad(signs, radii, symmetric=True)
    bottom = solved(box, signs=(-1,), nodes=200)[-1]
    assert bottom.inner == bottom.outer == Fraction(5, 4) ** 20


def test_radii_below_binary64_at_a_singular_midpoint():
    half = np.random.default_rng(0).integers(-3, 4, (7, 6))
    box = IntervalMatrix.from_midrad(half @ half.T, "1e-40", symmetric=True)
    brackets = solved(box, nodes=100)
    assert is_exact(brackets) and brackets[1].inner > 0 and brackets[-1].inner > 0


def test_halving_a_relaxation_closes_on_the_optimum():
    box, value = cycle("0.3")

    class Relaxed(SymmetricProblem):
        def roots(self, prove):
            return [self.root(Relaxation(SubBox.whole(box)))]

    (found,) = maximise([Relaxed(box, 1, solve)], Run(prove=True), lambda _: [Fraction(1, 10**8)])
    assert holds(Bracket(found.outer, found.value), value)
    assert found.outer - found.value <= Fraction(1, 10**8)
    assert failure(box, 1, found.outer, found.proof) is None


@pytest.mark.long
def test_a_relaxation_takes_over_where_the_cofactors_stall():
    bottom = solved(random_box(50, "1e-3", 13), signs=(-1,), nodes=40_000, prove=False)[-1]
    assert bottom.outer - bottom.inner <= abs(bottom.inner) / 10**12


def test_blocks_are_solved_apart():
    block, value = cycle("0.3")
    ends = (np.kron(np.array(x), np.diag([1, -1, 2])) for x in (block.lower, block.upper))
    first, second = ends
    box = IntervalMatrix(np.minimum(first, second), np.maximum(first, second), symmetric=True)
    assert holds(solved(box, "symmetric-blocks")[1], 16 * value**3)
    result = certdet.hull(box)
    assert (result.status, result.method) == ("converged", "symmetric-blocks")


@pytest.mark.parametrize("limit", [{"node_limit": 0}, {"node_limit": 40}, {"time_limit": 0}])
def test_a_stopped_search_is_true_certified_and_repeatable(limit, tmp_path):
    box, path = random_box(7, "0.2", 1), tmp_path / "proof.json"
    result = certdet.hull(box, certificate=path, **limit)
    assert result.status == "stopped" and certdet.verify(path)
    assert result.to_json() == certdet.hull(box, **limit).to_json()
    assert oracle_det(result.max.witness) == result.max.lower
    assert certdet.hull(box, node_limit=100).inner in result.outer


def test_progress_is_shown_and_an_interrupt_is_obeyed():
    class Impatient(Watcher):
        def progress(self, text):
            self.interrupted, self.text = True, text

    with watched_by(watcher := Impatient()):
        assert certdet.hull(random_box(8, 1, 0)).status == "stopped"
    assert watcher.text.startswith("min in [") and "max in [" in watcher.text


@pytest.mark.parametrize("method", ["positive-definite", "symmetric-blocks", "symmetric"])
def test_independent_entries_are_refused(method):
    with pytest.raises(NotApplicable, match="not declared symmetric"):
        certdet.hull(IntervalMatrix.from_midrad([[3, 0], [0, 3]], 1), method=method)


@pytest.mark.parametrize("tied", [1, 2, 3])
def test_nodes_tied_only_to_moving_ones_leave_a_small_polynomial(tied):
    half = np.random.default_rng(tied).integers(-9, 10, (40, 40))
    mid, rad = half + half.T, np.zeros((40, 40), dtype=int)
    mid[-tied:, 2:] = mid[2:, -tied:] = 0
    rad[0, 1] = rad[1, 0] = 100
    box = IntervalMatrix.from_midrad(mid, rad, symmetric=True)
    result = certdet.hull(box, method="symmetric")
    # det is a quadratic in the one free pair, so three values give its range.
    a, b, c = (oracle_det((mid + t * rad).tolist()) for t in (-1, 0, 1))
    slope, curve = (c - a) / 2, (a + c) / 2 - b
    values = [a, c] + ([b - slope**2 / (4 * curve)] if abs(slope) < 2 * abs(curve) else [])
    assert result.interval == certdet.Interval(min(values), max(values))


def test_an_interior_maximum_far_below_the_range_of_literals():
    def cycle_with(chord):
        row = [Fraction(x) / 10**40000 for x in (1, "0.3", chord, "0.3")]
        return [row[k:] + row[:k] for k in (0, 3, 2, 1)]

    result = certdet.hull(IntervalMatrix(cycle_with("0.1"), cycle_with("0.2"), True), end="max")
    assert result.status == "converged"
    assert oracle_det(result.max.witness) == result.max.lower


def test_a_worker_divides_a_region_as_the_coordinator_does():
    mid = np.triu(np.random.default_rng(2).uniform(-1, 1, (6, 6)))
    box = IntervalMatrix.from_midrad(mid + np.triu(mid, 1).T, "0.1", symmetric=True)
    here = SymmetricProblem(box, 1, solve)

    def parts(problem):
        root, best = problem.roots(False)[0], problem.incumbent()
        problem.start(best, Budget())
        explored = problem.explore(Node(root.region, root.bound), best, Budget(), False)
        return [problem.save_region(node.region) for node in explored.left]

    assert len(parts(here)) == 2
    assert parts(pickle.loads(pickle.dumps(here))) == parts(here)


@pytest.mark.parametrize("seed", range(8))
def test_the_entry_to_divide_does_not_hang_on_the_scaling(seed):
    rng = np.random.default_rng(seed)
    mid, radius = (np.triu(x, 1) + np.triu(x, 1).T for x in rng.uniform(0.2, 1, (2, 6, 6)))
    region = CofactorRegion(SubBox.whole(IntervalMatrix.from_midrad(mid, radius, symmetric=True)))
    scale = np.outer(*2.0 ** rng.integers(-2, 1, (2, 6)))
    assert region._heaviest(mid * scale, radius * scale, None) == region._heaviest(
        mid, radius, None
    )
