"""Boxes that are written as models, and models that split into blocks."""

import random
from fractions import Fraction

import pytest

from certdet import IntervalMatrix, ParametricMatrix, check, hull, regularity, verify
from certdet.core.errors import NotApplicable
from tests.exact.parametric.expansion.support import assert_true_hull, certified
from tests.support import effort, oracle_det


def random_box(rng, symmetric):
    n = rng.randint(1, 4)
    ends = [[sorted(rng.choices(range(-3, 4), k=2)) for _ in range(n)] for _ in range(n)]
    if symmetric:
        ends = [[ends[min(i, j)][max(i, j)] for j in range(n)] for i in range(n)]
    return IntervalMatrix(*([[x[k] for x in row] for row in ends] for k in (0, 1)), symmetric)


@pytest.mark.parametrize("symmetric", [False, True])
def test_a_box_as_a_model_has_the_hull_of_the_box(symmetric, tmp_path):
    rng = random.Random(3)
    for _ in range(effort(15)):
        box = random_box(rng, symmetric)
        model = ParametricMatrix.from_box(box)
        result, expected = certified(model, tmp_path, tolerance="1e-12")[0], hull(box)
        assert result.status == expected.status
        assert result.status != "exact" or result.interval == expected.interval
        for end, own, side in ((result.min, expected.min, 1), (result.max, expected.max, 0)):
            assert max(end.lower, own.lower) <= min(end.upper, own.upper)
            member = model.member(end.parameters)
            assert member in box and oracle_det(member) == (end.lower, end.upper)[side]


def test_affine_entries_are_turned_back_into_parameters(tmp_path):
    rows = [["(1 - a)/2", "-3*b + 1"], ["1 - b*3", 2]]
    model = ParametricMatrix(rows, {"a": (-1, 3), "b": (0, 1), "unused": "[1, pi]"})
    result, certificate = certified(model, tmp_path, method="box")
    assert tuple(result.interval) == (-6, 2) and certificate["proof"]["max"]["symmetric"]
    assert [result.max.parameters[k] for k in "ab"] == [-1, Fraction(1, 3)]


def test_a_large_sparse_box_and_its_verdict(tmp_path):
    n, path = 60, tmp_path / "regular.json"
    rows = [
        [(3, 4) if i == j else (0, 1) if abs(i - j) == 1 else 0 for j in range(n)] for i in range(n)
    ]
    result, _ = certified(ParametricMatrix(rows), tmp_path, method="box")
    assert result.status == "exact" and result.max.upper == 4**n
    assert regularity(ParametricMatrix(rows), certificate=path).verdict == "regular"
    assert verify(path).reason is None


@pytest.mark.parametrize(
    "rows",
    [
        [["a", 0], [0, "a"]],
        [[1, "a"], ["-a", 1]],
        [["a", "a"], ["a", 1]],
        [[1, "a", 1], ["a", 1, 0], [2, 0, 1]],
        [["a - a"]],
        [["1/a"]],
        [["sqrt(2)*a"]],
        [["b"]],
    ],
)
def test_what_is_no_box(rows):
    with pytest.raises(NotApplicable):
        hull(ParametricMatrix(rows, {"a": (1, 2), "b": "[1, pi]"}), method="box")


def test_blocks_that_share_no_parameter_are_multiplied(tmp_path):
    rng = random.Random(4)
    texts = {"a": ["a^2 - 1", "a", "sin(3*a)"], "b": ["b^3 - b", "1/(3 + b)", "exp(b) - 2"]}
    for _ in range(effort(8)):
        # The second block is between two that share a parameter.
        rows = [
            [rng.choice(texts["aba"[i]]) if i == j else "a*b" if i < j else "0" for j in range(3)]
            for i in range(3)
        ]
        rng.shuffle(rows)
        ranges = {
            k: (Fraction(rng.randint(-3, 0), 2), Fraction(rng.randint(1, 3), 2)) for k in "ab"
        }
        result, _ = certified(ParametricMatrix(rows, ranges), tmp_path, method="product")
        assert result.status != "stopped"
        assert_true_hull(rng, rows, ranges, result)


def test_a_claim_about_a_product():
    model = ParametricMatrix(
        [["a^3 - 3*a", "sin(a*b)"], [0, "b^2 - b"]], {"a": (-2, 2), "b": (0, 1)}
    )
    assert check(model, ("-0.5", "0.5"))
    assert check(model, (-1, Fraction(1, 2) - Fraction(1, 10**30))).verdict == "unsound"


def test_a_pattern_that_is_singular(tmp_path):
    result, _ = certified(ParametricMatrix([["sin(a)", 0], ["a^2", 0]], {"a": (1, 2)}), tmp_path)
    assert tuple(result.interval) == (0, 0)
