"""Each side condition of the symmetric rules, by a false statement that it alone refuses."""

from fractions import Fraction

import pytest

from certdet import IntervalMatrix
from certdet.checker.errors import OverLimit
from tests.checker.support import failure
from tests.exact.parametric.symmetric.support import box_of, random_box

BERNSTEIN = {"rule": "bernstein"}
CAP = box_of([[1, ("-1/2", "1/2")], [1]])  # det = 1 - x², from 3/4 to 1.
IDENTITY = [[1, 0], [0, 1]]
BELOW = Fraction(1, 10**30)


def taylor(point, weights=None, **more):
    return {"rule": "taylor", "point": point, "weights": weights or [1] * len(point), **more}


def tangent(**hints):
    return {"rule": "tangent", "dual": IDENTITY} | hints


def both(rule, **more):
    return {"rule": rule, "entry": [0, 1], "lower": BERNSTEIN, "upper": BERNSTEIN, **more}


@pytest.mark.parametrize(
    ("sign", "value", "step"),
    [
        (1, 1, both("split")),
        (1, 1, taylor([0])),
        (1, 1, taylor(["1/5"])),
        (1, 1, BERNSTEIN | {"peaks": [[0, 1]]}),
        (1, Fraction(9, 8), taylor([0], slack="1/8")),
        (1, Fraction(9, 8), taylor([0], slack="-1/8")),
        (1, 1, tangent()),
        (1, 1, tangent(weights=[1, 1], point=IDENTITY)),
        (1, Fraction(5, 4), BERNSTEIN),
        (-1, Fraction(-3, 4), both("convex", minor=BERNSTEIN)),
        (-1, Fraction(-3, 4), {"rule": "relax", "then": {"rule": "enumerate"}}),
    ],
)
def test_each_rule_proves_its_bound_and_no_less(sign, value, step):
    assert failure(CAP, sign, value, step) is None
    assert failure(CAP, sign, value - BELOW, step) is not None
    assert failure(CAP, sign, value, step, strict=True) is not None


def test_monotone_goes_to_the_better_end():
    box = box_of([[1, (0, "1/2")], [(1, 2)]])
    step = {"rule": "monotone", "signs": "-+", "then": BERNSTEIN}
    assert failure(box, 1, 2, step) is None
    assert failure(box, 1, 2 - BELOW, step) is not None


INDEPENDENT = IntervalMatrix.from_midrad(IDENTITY, [[0, "1/2"], ["1/2", 0]])
INDEFINITE = box_of([[1, 0, 0], [(-2, 1), 0], [(-2, 1)]])  # det reaches 4.
UNIT3 = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
# The diagonal passes the test of C - D if the weights may differ in sign.
TWISTED = box_of([[1, (-9, 9), 0, 0], [1, 0, 0], [1, (-9, 9)], [1]])
UNIT4 = [[int(i == j) for j in range(4)] for i in range(4)]
# det = 2xy - x² - y²: zero where x = y.
RIDGE = box_of([[1, 1, (-1, 1)], [1, (-1, 1)], [1]])
# det = 2xyz, which reaches 2.
CUBIC = box_of([[0, (-1, 1), (-1, 1)], [0, (-1, 1)], [0]])


@pytest.mark.parametrize(
    ("box", "sign", "value", "step", "cause"),
    [
        (CAP, 1, "3/4", both("convex", minor=BERNSTEIN), "does not prove"),
        (CAP, 1, "3/4", {"rule": "monotone", "signs": "+", "then": BERNSTEIN}, "monotone"),
        (INDEPENDENT, 1, 1, taylor([0]), "not symmetric"),
        (INDEPENDENT, 1, 1, tangent(), "not symmetric"),
        (CAP, -1, -1, taylor([0]), "not concave"),
        (CUBIC, 1, 0, taylor([0, 0, 0]), "not concave"),
        (CUBIC, 1, 0, taylor([0, 0, 0], [1, -1, -2]), "weight is not positive"),
        (box_of([[(0, 2)]]), 1, 1, taylor([1]), "not concave"),
        (CAP, -1, -1, BERNSTEIN | {"peaks": [[0, 1]]}, "open downward"),
        (CAP, 1, 1, BERNSTEIN | {"peaks": [[0, 0]]}, "no parabola"),
        (CUBIC, 1, 0, BERNSTEIN | {"peaks": [[0, 1]]}, "no parabola"),
        (box_of([[1, (0, 4), 1], [1, 1], [("1/2", 1)]]), 1, -1, BERNSTEIN | {"peaks": [[0, 1]]},
         "not a polynomial"),
        (INDEFINITE, 1, 1, tangent(dual=UNIT3), "not proved definite"),
        (INDEFINITE, 1, 1, tangent(dual=UNIT3, weights=[1, 1, 1]), "not proved definite"),
        (TWISTED, 1, 1, tangent(dual=UNIT4, weights=[1, -1, 1, -1]), "weight is not positive"),
        (box_of([[1, 0], [1]]), 1, "1/2", tangent(dual=[[1, 1], [-1, 1]]), "hint is not symmetric"),
        (CAP, 1, 0, tangent(dual=[[1, 0], [0, -1]]), "not positive definite"),
        (CAP, 1, 0, tangent(dual=[[0, 1], [1, 0]]), "not positive definite"),
        (CAP, -1, 1, tangent(), "farther from zero"),
    ],
)  # fmt: skip
def test_a_broken_side_condition_is_refused(box, sign, value, step, cause):
    assert cause in failure(box, sign, value, step)


def test_a_semidefinite_form_closes_a_ridge():
    assert failure(RIDGE, 1, 0, taylor([0, 0])) is None


@pytest.mark.parametrize("step", [BERNSTEIN, tangent()])
def test_hopeless_steps_are_refused_before_the_work(step):
    with pytest.raises(OverLimit, match="work of one step"):
        failure(random_box(30, "1e-3", 0, shift=20), 1, 0, step)
