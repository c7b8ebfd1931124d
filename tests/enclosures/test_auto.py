"""`auto` is tight where other methods are not, and light."""

import random
import statistics
import subprocess
import sys
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

from certdet import Interval, IntervalMatrix, Tridiagonal, enclose, hull
from certdet.core.budget import limited
from certdet.enclosures.auto.tridiagonal import tridiagonal
from tests.enclosures.boxes import hilbert, pascal, uniform
from tests.support import effort, oracle_det, oracle_hull


def excess(box):
    truth, found = hull(box).interval, enclose(box)
    assert truth in found
    return found.width / truth.width


def toeplitz(n, diagonal, radius):
    bands = {"sub": [1] * (n - 1), "diag": [diagonal] * n, "super": [1] * (n - 1)}
    return IntervalMatrix.from_midrad(bands, radius)


def test_within_two_percent_of_the_hull_on_narrow_boxes():
    boxes = [IntervalMatrix.from_midrad(uniform(50, seed), 1e-5) for seed in range(effort(5))]
    assert statistics.median(map(excess, boxes)) <= Fraction("1.02")


@pytest.mark.parametrize("family", [hilbert, pascal])
@pytest.mark.parametrize("n", [3, 12, 40])
def test_ill_conditioned_points_are_exact(family, n):
    truth = oracle_det(family(n))
    assert enclose(IntervalMatrix(family(n), family(n))) == Interval(truth, truth)


@pytest.mark.parametrize(
    ("mid", "radius"),
    [
        (hilbert(15), "1e-30"),
        (pascal(15), "1e-20"),
        (uniform(10), 1e-17),
        ([[1, 2, 3], [4, 5, 6], [7, 8, 9]], "1e-4"),
        ([[1, 2, 3], [4, 5, 6], [7, 8, 9]], "1e-400"),
        (uniform(12)[:, :11] @ uniform(12, 1)[:11], 1e-7),
    ],
)
def test_tight_below_binary64s_resolution_and_around_singular_matrices(mid, radius):
    assert excess(IntervalMatrix.from_midrad(mid, radius)) < Fraction("1.02")


def test_a_high_corank_keeps_the_right_power_of_the_radius():
    assert excess(IntervalMatrix.from_midrad(np.ones((4, 4)), "1e-30")) < 20


@pytest.mark.parametrize("shift", [-1060, 1000])
def test_determinants_beyond_binary64(shift):
    mid = np.ldexp(np.round(uniform(30) * 100), shift)
    truth = oracle_det(mid.tolist())
    found = enclose(IntervalMatrix.from_midrad(mid, Fraction(2) ** (shift - 30)))
    assert truth in found and found.width < abs(truth) / 10**4


def test_wide_boxes_beat_both_hadamard_bounds():
    box = IntervalMatrix.from_midrad(uniform(20), 0.05)
    assert enclose(box).width < min(enclose(box, name).width for name in ("HAD", "HADinv")) / 2


def test_memory_is_a_few_dozen_matrices():
    box = IntervalMatrix.from_midrad(uniform(200), 1e-4)
    tracemalloc.start()
    try:
        assert enclose(box).bounded
        assert tracemalloc.get_traced_memory()[1] < 60 * 8 * 200**2
    finally:
        tracemalloc.stop()


def test_the_tridiagonal_bound_holds_the_hull(rounding_mode):
    rng = random.Random(3)
    for _ in range(effort(30)):
        n = rng.randint(1, 6)
        scale = rng.choice([1, 1, 10**400])
        mid, rad = ({}, {})
        for name, length in (("sub", n - 1), ("diag", n), ("super", n - 1)):
            mid[name] = [Fraction(rng.randint(-2, 2), rng.choice([1, 3])) for _ in range(length)]
            mid[name][:1] = [x * scale for x in mid[name][:1]]
            rad[name] = [0] * length
        for _ in range(5):
            if band := rad[rng.choice(list(rad))]:
                band[rng.randrange(len(band))] = rng.choice(["1e-70", "1e-3", "0.3", 2])
        box = IntervalMatrix.from_midrad(mid, rad)
        assert Interval(*oracle_hull(box)) in Interval(*tridiagonal(box).fractions())


@pytest.mark.parametrize(("diagonal", "radius"), [(4, "1e-3"), (1, "1e-6"), ("-0.3", "1e-6")])
def test_long_tridiagonal_boxes_do_not_wrap(diagonal, radius):
    assert excess(toeplitz(100, diagonal, radius)) < 3


def test_a_tridiagonal_box_of_order_ten_thousand_is_never_written_out():
    box = toeplitz(10_000, 2, "1e-12")
    found = enclose(box)
    assert 10_001 in found and found.width < 2
    assert "tridiagonal form" in enclose(box, "GE").reason


def test_no_heavy_library_is_imported():
    program = (
        "import sys, certdet\n"
        "for r in (0, '1e-30', '0.01', 5):\n"
        "    certdet.enclose(certdet.IntervalMatrix.from_midrad([[1,2,3],[4,5,6],[7,8,9]], r))\n"
        "print([m for m in ('scipy', 'numba', 'sympy') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


@pytest.mark.parametrize("compact", [False, True])
def test_a_long_recurrence_holds_the_hull(compact):
    """Its divisions must round outward, which gmpy2 2.2 did not do."""
    n, radius = 60, Fraction(1, 10**6)
    ends, hull = [], []
    for shift in (-radius, radius):  # An M-matrix: its determinant grows with every entry.
        diagonal, beside = 3 + shift, -1 + shift
        bands = Tridiagonal([beside] * (n - 1), [diagonal] * n, [beside] * (n - 1))
        ends.append(bands if compact else list(bands))
        before, last = 0, 1
        for _ in range(n):
            before, last = last, diagonal * last - beside * beside * before
        hull.append(last)
    assert Interval(*hull) in enclose(IntervalMatrix(*ends))


def test_past_the_deadline_a_large_box_gets_hadamards_bound_and_a_small_one_its_best():
    large, small = (IntervalMatrix.from_midrad(uniform(n), 1e-12) for n in (330, 30))
    best = enclose(small)
    with limited(0) as budget:
        budget.extend(-10)
        found = enclose(large)
        assert "stopped" in enclose(large, "GEinv").reason
        assert enclose(small) == best
    assert found.bounded and 0 in found
    assert enclose(large) in found and 0 not in enclose(large)
