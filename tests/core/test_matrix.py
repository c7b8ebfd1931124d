import itertools
import math
import pickle
import random
from fractions import Fraction

import flint
import numpy as np
import pytest
import sympy

from certdet import InputError, IntervalMatrix, Tridiagonal
from certdet.core.integerbox import determinant
from tests.support import awkward_box, effort, oracle_det

ROWS = [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    "make", [np.array, sympy.Matrix, flint.fmpz_mat, flint.fmpq_mat, lambda x: np.array(x, float)]
)
def test_matrices_of_other_libraries(make):
    assert IntervalMatrix(make(ROWS), make(ROWS)) == IntervalMatrix.from_midrad(ROWS, 0)


@pytest.mark.parametrize(
    ("lower", "upper", "message"),
    [
        ([[1, 2]], [[1, 2]], "not square"),
        ([[1, 2], [3]], ROWS, "row 2 has 1"),
        ([], [], "empty"),
        ([[1]], ROWS, "order 1"),
        (ROWS, [[1, 2], [2, 4]], "row 2, column 1: the lower end is above"),
        (np.array([[1, math.nan], [3, 4]]), ROWS, "row 1, column 2: NaN"),
        (ROWS, [[1, 2], [3, math.inf]], "row 2, column 2"),
        (["12", "34"], ROWS, "row 1"),
        (np.ma.array([[1.0]], mask=True), [[1]], "row 1, column 1"),
        ({"sub": [], "diag": [1, 2], "super": [1]}, ROWS, "sub has 0 entries"),
    ],
)
def test_bad_bounds_name_the_place(lower, upper, message):
    with pytest.raises(InputError, match=message):
        IntervalMatrix(lower, upper)


def test_bad_radius_and_false_symmetry():
    with pytest.raises(InputError, match="row 1, column 2: the radius is negative"):
        IntervalMatrix.from_midrad(ROWS, [[0, -1], [0, 0]])
    with pytest.raises(InputError, match=r"row 1, column 2: .* symmetric"):
        IntervalMatrix.from_midrad(ROWS, 1, symmetric=True)
    with pytest.raises(InputError, match=r"row 1, column 2: .* symmetric"):
        IntervalMatrix.from_midrad(Tridiagonal([1], [0, 0], [2]), 1, symmetric=True)


def test_the_box_holds_a_copy():
    mid = np.eye(2)
    box = IntervalMatrix.from_midrad(mid, 0.5)
    mid[0, 0] = 9
    assert box.upper[0][0] == Fraction(3, 2)
    assert pickle.loads(pickle.dumps(box)) == box


def test_membership_respects_symmetry():
    box = IntervalMatrix.from_midrad([[0, 0], [0, 0]], 1, symmetric=True)
    assert [[1, "1/2"], ["1/2", 0]] in box
    assert [[1, 0], [1, 0]] not in box
    assert [[2, 0], [0, 0]] not in box


def test_compact_form_is_kept():
    box = IntervalMatrix.from_midrad({"sub": [1, 2], "diag": [3, 4, "1/3"], "super": [5, 6]}, "0.1")
    assert box.to_json()["lower"]["sub"] == ["0.9", "1.9"]
    assert box.lower[0] == (Fraction(29, 10), Fraction(49, 10), 0)
    assert determinant(box.lower) == oracle_det(box.lower)


def float_box(rng):
    scale = rng.choice([0, 0, -1060, 1020, 200])
    mid = np.array([[math.ldexp(rng.randint(-(2**53), 2**53), scale - 53) for _ in "abc"]] * 3)
    radius = rng.choice([0, 2.0**-70, "0.1", 3.0, "1e-400", np.abs(mid), 5e-324])
    return IntervalMatrix.from_midrad(mid, radius)


def test_views_agree_with_the_exact_ends(rounding_mode):
    rng = random.Random(rounding_mode)
    for k in range(effort(100)):
        box = float_box(rng) if k % 2 else awkward_box(rng)
        floats, integers = box.views.scaled, box.views.integers
        for i, j in itertools.product(range(box.order), repeat=2):
            unit = Fraction(2) ** int(floats.rows[i] + floats.columns[j])
            low, high, slack = (
                Fraction(x[i, j]) for x in (floats.lower, floats.upper, floats.slack)
            )
            assert -1 <= low <= box.lower[i][j] / unit <= low + slack
            assert 1 >= high >= box.upper[i][j] / unit >= high - slack
            assert float(box.views.floats.lower[i, j]) <= box.lower[i][j]
            assert float(box.views.floats.upper[i, j]) >= box.upper[i][j]
            assert integers.lower[i, j] == box.lower[i][j] * integers.scales[i]
            assert integers.upper[i, j] == box.upper[i][j] * integers.scales[i]
        rows = zip(box.lower, box.upper, strict=True)
        assert integers.scales == tuple(math.lcm(*(x.denominator for x in a + b)) for a, b in rows)
