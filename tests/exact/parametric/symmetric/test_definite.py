from fractions import Fraction

import numpy as np
import pytest

import certdet
from certdet import IntervalMatrix
from certdet.core.errors import NotApplicable
from tests.exact.parametric.symmetric.support import (
    algebraic_hull,
    box_of,
    is_exact,
    random_box,
    solved,
)
from tests.support import effort

METHOD = "positive-definite"
TINY = Fraction(1, 10**30)


@pytest.mark.parametrize("seed", range(effort(3)))
def test_both_ends_agree_with_sympy(seed):
    mid = np.random.default_rng(seed).integers(-2, 3, (3, 3))
    radii = 2 - np.diag([2, 2, 1])
    box = IntervalMatrix.from_midrad((mid + mid.T + 20 * np.eye(3)) * (-1) ** seed, radii, True)
    brackets = solved(box, METHOD)
    assert is_exact(brackets)
    assert (-brackets[-1].inner, brackets[1].inner) == algebraic_hull(box)


@pytest.mark.parametrize("seed", range(effort(3)))
def test_both_ends_agree_with_the_general_search(seed, rounding_mode):
    box = random_box(4, "0.4", seed, shift=5)
    found, expected = solved(box, METHOD), solved(box, prove=False)
    assert found[-1].inner == found[-1].outer == expected[-1].inner
    assert found[1].inner <= expected[1].outer and expected[1].inner <= found[1].outer


@pytest.mark.parametrize("n", [3, 20])
def test_a_near_miss_is_refused_and_a_near_hit_is_not(n):
    def box(excess):
        return IntervalMatrix.from_midrad(np.eye(n), Fraction(1, n) + excess, symmetric=True)

    top = solved(box(-TINY), METHOD, signs=(1,))[1]
    assert top.inner == top.outer == (1 + Fraction(1, n) - TINY) ** n
    for excess in (0, TINY):
        with pytest.raises(NotApplicable, match="positive definite"):
            certdet.hull(box(excess), method=METHOD, end="max")


def test_the_deciding_matrices_settle_what_no_weights_can():
    def box(excess):
        link = ("1/8", Fraction(3, 4) + excess)
        return box_of([[1, link, link], [1, link], [1]])

    assert solved(box(-TINY), METHOD, signs=(1,))[1].proof.weights is None
    with pytest.raises(NotApplicable, match="not positive definite"):
        solved(box(TINY), METHOD)


def test_a_vertex_optimum_is_exact():
    assert is_exact(solved(random_box(12, "1e-5", 0, shift=8), METHOD))


def test_order_fifty_with_hundreds_of_interior_entries():
    box = random_box(50, "0.3", 0, shift=40)
    top = solved(box, METHOD, signs=(1,), tolerance=Fraction(1, 10**40))[1]
    assert 0 < top.outer - top.inner <= top.inner / 10**40


def test_a_rational_completion_is_recognised():
    """The most likely completion of a chain's correlations is their running product."""
    r, n = Fraction(1, 3), 8

    def entry(k):
        return r**k if k < 2 else (r**k - Fraction(1, 70), r**k + Fraction(1, 50))

    top = solved(box_of([[entry(k) for k in range(n - i)] for i in range(n)]), METHOD, signs=(1,))[
        1
    ]
    assert top.inner == top.outer == (1 - r * r) ** (n - 1)


@pytest.mark.parametrize("digits", [6, 12, 40])
def test_ill_conditioned_and_wildly_scaled(digits):
    a, big = 1 - Fraction(1, 10**digits), 10**400
    corner = tuple(big * (a * a + side * (1 - a) / 3) for side in (-1, Fraction(1, 2)))
    top = solved(box_of([[big**2, big * a, corner], [1, a], [1]]), METHOD, signs=(1,))[1]
    assert top.inner == top.outer == big**2 * (1 - a * a) ** 2


@pytest.mark.parametrize("limit", [{"node_limit": 0}, {"node_limit": 1}, {"time_limit": 0}])
def test_limits_leave_certified_brackets(limit, tmp_path):
    box, path = random_box(6, "0.4", 0, shift=8), tmp_path / "proof.json"
    result = certdet.hull(box, method=METHOD, certificate=path, tolerance="1e-200", **limit)
    assert result.status == "stopped" and certdet.verify(path)
    assert certdet.hull(box, end="max").max.lower in result.outer
