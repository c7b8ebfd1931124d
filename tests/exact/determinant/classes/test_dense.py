import itertools
import json
import random
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest
import sympy

import certdet
from certdet import IntervalMatrix, Tridiagonal
from certdet.core.budget import Budget
from certdet.core.errors import NotApplicable
from certdet.exact.determinant.classes.inverse_signs import evident_signs
from certdet.exact.request import Request
from certdet.exact.strategy.dispatch import solve
from certdet.exact.strategy.methods import METHODS
from tests.exact.determinant.classes.boxes import (
    DENSE_CLASSES,
    EPSILON,
    assert_exact,
    certified_hull,
    grid,
    rescaled,
)
from tests.exact.samples import run_method
from tests.support import awkward_box, effort, oracle_det, oracle_hull

CLASSES = list(METHODS)[: list(METHODS).index("diagonal-midpoint") + 1]


@pytest.mark.parametrize("method", DENSE_CLASSES)
def test_each_class_agrees_with_enumeration(method, rounding_mode):
    rng = random.Random(method + rounding_mode)
    for _ in range(effort(6)):
        mid, rad = DENSE_CLASSES[method](rng, rng.randint(1, 4))
        box = rescaled(rng, mid, rad)
        ends = assert_exact(box, method, oracle_hull(box))
        assert len(ends) == (1 if method == "diagonal-midpoint" else 2)


def test_a_method_is_right_whenever_it_accepts_an_awkward_box(rounding_mode):
    rng, accepted = random.Random(rounding_mode), set()
    for _ in range(effort(100)):
        box = awkward_box(rng, max_order=3, max_free=5)
        hull = oracle_hull(box)
        for method in CLASSES:
            with suppress(NotApplicable):
                assert_exact(box, method, hull)
                accepted.add(method)
    assert len(accepted) >= 6


def test_evident_signs_are_those_of_the_exact_inverse(rounding_mode):
    rng, seen = random.Random(7), 0
    for _ in range(effort(80)):
        box = awkward_box(rng)
        signs, rows = evident_signs(box, True), np.array(box.upper)
        for i, j in np.argwhere(signs):
            minor = oracle_det(np.delete(np.delete(rows, j, axis=0), i, axis=1))
            assert int(signs[i, j] * (-1) ** (i + j)) * minor * oracle_det(rows) > 0
            seen += 1
    assert seen


def inverse_with_corner(e):
    """The matrix whose inverse has the entry e, and is otherwise positive."""
    return sympy.Matrix([[1, 2, sympy.Rational(e)], [3, 1, 1], [1, 1, 5]]).inv()


NEAR_MISSES = {
    "m-matrix, sign": lambda e: IntervalMatrix([[2, -1], [-1, 2]], [[3, -EPSILON - e], [0, 3]]),
    "m-matrix, minor": lambda e: IntervalMatrix([[1, -1], [-1, 1 + e]], [[2, 0], [0, 2]]),
    "totally-positive, entry": lambda e: IntervalMatrix([[2, e], [1, 2]], [[2, 1], [1, 2]]),
    "totally-positive, minor": lambda e: IntervalMatrix(
        [[1, 1, 1], [1, 2, 3], [1, 3, 5 + e]], [[1, 1, 1], [1, 2, 3], [1, 3, 7]]
    ),
    "totally-positive, other vertex": lambda e: IntervalMatrix(
        [[1, 1, 1], [1, 2, 3], [1, 3, 10]], [[1, 1, Fraction(3, 2) - e], [1, 2, 3], [1, 3, 10]]
    ),
    "inverse-nonnegative, entry": lambda e: IntervalMatrix(*[inverse_with_corner(e)] * 2),
    "inverse-nonnegative, lower": lambda e: IntervalMatrix(
        [[-1, 1], [1 + e, -1]], [[0, 2], [2, 0]]
    ),
    "signed-inverse, entry": lambda e: IntervalMatrix(*[-inverse_with_corner(e)] * 2),
    "signed-inverse, lower": lambda e: IntervalMatrix([[1, 0], [0, 1 + e]], [[2, 1], [1, 2]]),
    "diagonal-midpoint, radius": lambda e: IntervalMatrix.from_midrad(
        np.diag([1, -1, 1]), Fraction(1, 3) - e
    ),
    "diagonal-midpoint, entry": lambda e: IntervalMatrix.from_midrad(
        [[1, min(e, 0)], [0, 1]], "0.1"
    ),
}


@pytest.mark.parametrize("name", NEAR_MISSES)
def test_a_near_miss_is_refused(name, rounding_mode):
    method, box = name.partition(",")[0], NEAR_MISSES[name]
    assert_exact(box(EPSILON), method, oracle_hull(box(EPSILON)))
    with pytest.raises(NotApplicable):
        run_method(method, box(-2 * EPSILON if name.endswith("sign") else -EPSILON), Request())


def test_total_positivity_agrees_with_all_minors():
    rng, outcomes = random.Random(8), set()
    for _ in range(effort(60)):
        n = rng.randint(2, 4)
        point = grid(n, lambda i, j: (i + 1) ** j + rng.choice([0, 0, 0, 1, -1]) * Fraction(i, 3))
        subsets = [list(itertools.combinations(range(n), k)) for k in range(1, n + 1)]
        expected = all(oracle_det(point[np.ix_(r, c)]) > 0 for s in subsets for r in s for c in s)
        try:
            accepted = bool(run_method("totally-positive", IntervalMatrix(point, point), Request()))
        except NotApplicable:
            accepted = False
        assert accepted == expected
        outcomes.add(accepted)
    assert outcomes == {True, False}


@pytest.mark.parametrize("method", DENSE_CLASSES)
def test_the_chooser_names_the_class_and_certifies_it(method, tmp_path):
    mid, rad = DENSE_CLASSES[method](random.Random(9), 6)
    end = None
    if method == "diagonal-midpoint":
        mid, rad, end = np.eye(6), 0.1, "min"
    box = IntervalMatrix.from_midrad(mid, rad)
    result = certified_hull(tmp_path, box, end=end)
    assert (result.status, result.method) == ("exact", method)
    for sign, found in solve(box, Request(budget=Budget(0)), method)[0].items():
        assert found.inner is None
        assert found.outer >= (result.max.lower if sign > 0 else -result.min.upper)


def test_a_hilbert_box_is_beyond_binary64_and_still_recognised():
    box = IntervalMatrix.from_midrad(grid(16, lambda i, j: Fraction(1, i + j + 1)), "1e-40")
    hulls = {certdet.hull(box, method=m).interval for m in ("totally-positive", "signed-inverse")}
    assert len(hulls) == 1


def test_the_counterexample_does_not_get_the_closed_form():
    box = IntervalMatrix.from_midrad(np.eye(3), 1)
    with pytest.raises(NotApplicable, match="not below 1"):
        certdet.hull(box, method="diagonal-midpoint")
    assert tuple(certdet.hull(box).interval) == (-6, 14)


def test_the_identity_minimum_does_not_wait_for_the_maximum():
    result = certdet.hull(IntervalMatrix.from_midrad(np.eye(40), "1/80"), end="min", node_limit=0)
    assert (result.status, result.min.lower) == ("exact", Fraction(1, 2))


@pytest.mark.parametrize("name", ["identity-n4", "identity-n8"])
def test_the_reference_cases(name, cases):
    known = json.loads((cases / "hull/expected.json").read_text())
    known = next(value for key, value in known.items() if key.startswith(name))
    result = certdet.hull(certdet.load(cases / f"hull/{name}.json"))
    assert tuple(result.interval) == (Fraction(known["min"]), Fraction(known["max"]))
    assert "diagonal-midpoint" in result.method


def test_a_symmetric_box_gets_symmetric_members_or_a_refusal(tmp_path):
    mid = grid(4, lambda i, j: 9 if i == j else -1)
    box = IntervalMatrix.from_midrad(mid, 1, symmetric=True)
    result = certified_hull(tmp_path, box)
    assert (result.method, *result.interval) == ("m-matrix", 2000, 10000)
    with pytest.raises(NotApplicable, match="not symmetric"):
        box = IntervalMatrix.from_midrad(np.diag([1, -1, 1]), "0.1", symmetric=True)
        run_method("diagonal-midpoint", box, Request())


def test_a_compact_box_keeps_its_form_or_is_refused():
    def chain(n):
        return IntervalMatrix.from_midrad(Tridiagonal([-1] * (n - 1), [4] * n, [-1] * (n - 1)), 0.5)

    assert_exact(chain(3), "m-matrix", oracle_hull(chain(3)))
    with pytest.raises(NotApplicable, match="compact form"):
        run_method("m-matrix", chain(201), Request())


def test_a_random_float_box_is_refused_without_exact_arithmetic():
    box = IntervalMatrix.from_midrad(np.random.default_rng(0).uniform(-1, 1, (30, 30)), 1e-5)
    for method in CLASSES:
        with pytest.raises(NotApplicable):
            run_method(method, box, Request())
    assert not {"fractions", "integers"} & vars(box.views).keys()
