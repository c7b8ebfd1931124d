import json
import random
from fractions import Fraction

import numpy as np
import pytest

from certdet import InputError, Interval, IntervalMatrix, ParametricMatrix, check, eigenvalue_hull
from tests.exact.eigenvalues.oracle import assert_brackets_hold, compared, small_box
from tests.support import effort, run_cli, sparse_copy

KNOWN = IntervalMatrix.from_midrad(
    [[-1, 0, 0], [0, -1, 0], [0, 0, "0.1"]], [[0, 0, 1], [0, 0, 1], [1, 1, 0]], symmetric=True
)
OVERLAPPING = IntervalMatrix([[0, 0], [0, 1]], [[2, 0], [0, 3]], symmetric=True)


def seeded_box(order, radius, seed):
    mid, rad = np.triu(np.random.default_rng(seed).uniform(-1, 1, (2, order, order)))
    rad = np.abs(rad) * radius
    return IntervalMatrix.from_midrad(mid + np.triu(mid, 1).T, np.maximum(rad, rad.T), True)


def test_the_known_answer():
    """The outermost ends are the roots of (x + 1)(x - 0.1) = 2."""
    result = eigenvalue_hull(KNOWN)
    first, second, third = result.eigenvalues
    assert result.status == "converged"
    for end in (first.min, third.max):
        low, high = ((x + 1) * (x - Fraction(1, 10)) - 2 for x in (end.lower, end.upper))
        assert low * high < 0 < end.upper - end.lower < Fraction(2, 10**9)
    assert (round(float(first.min.lower), 4), round(float(third.max.upper), 4)) == (-1.9674, 1.0674)
    assert second.interval == Interval(-1, -1)
    assert (first.max.upper, third.min.lower) == (-1, Fraction(1, 10))


def test_ranges_that_overlap_are_told_apart():
    result = eigenvalue_hull(OVERLAPPING)
    assert result.status == "exact"
    assert [x.interval for x in result.eigenvalues] == [Interval(0, 2), Interval(1, 3)]


def test_an_end_inside_the_box():
    """The eigenvalues are ±√(1 + a²), which are nearest at a = 0."""
    low, high = eigenvalue_hull(IntervalMatrix([[1, -1], [-1, -1]], [[1, 2], [2, -1]])).eigenvalues
    assert low.max.lower <= -1 <= low.max.upper and high.min.lower <= 1 <= high.min.upper
    assert abs(low.max.witness[0][1]) < 1e-4


def test_a_ridge_along_which_the_eigenvector_turns():
    """det(A - I) = -2ab for a in [0, 3] and b in [-1, 0], so 1 is reached on two edges."""
    box = IntervalMatrix([[1, 0, -1], [0, 1, -1], [-1, -1, 1]], [[1, 3, -1], [3, 1, 0], [-1, 0, 1]])
    end = eigenvalue_hull(box, index=2, end="max", node_limit=30).eigenvalues[1].max
    assert end.lower == end.upper == 1


def test_a_narrow_box_with_flat_ridges_in_many_rows_closes_at_once():
    box = IntervalMatrix.from_midrad(np.diag(range(9)), "0.02", symmetric=True)
    assert eigenvalue_hull(box, node_limit=18).status == "converged"


@pytest.mark.parametrize("scale", [1, Fraction(1, 10**400), 2**1100], ids=["1", "tiny", "huge"])
def test_small_boxes_agree_with_the_oracle(rounding_mode, scale):
    rng = random.Random(f"{rounding_mode} {scale}")
    for _ in range(effort(3)):
        box = small_box(rng, rng.choice([1, 2, 3, 3]), scale)
        result = eigenvalue_hull(box, node_limit=2000)
        assert result.status != "stopped"
        assert_brackets_hold(box, result)


@pytest.mark.parametrize(("order", "radius"), [(4, 1), (8, 1e-3)])
def test_wide_and_narrow_boxes_converge(order, radius):
    for seed in range(effort(1)):
        box = seeded_box(order, radius, seed)
        result = eigenvalue_hull(box, tolerance="1e-6", node_limit=5000)
        assert result.status != "stopped"
        assert_brackets_hold(box, result)


def test_the_outermost_end_is_the_best_of_hertz_vertices():
    box = seeded_box(8, 3, 0)
    end = eigenvalue_hull(box, index=8, end="max", node_limit=1).eigenvalues[7].max
    lower, upper = (np.array(x, dtype=float) for x in (box.lower, box.upper))
    z = 1 - 2 * (np.arange(128)[:, None] >> np.arange(8) & 1)
    tops = np.linalg.eigvalsh(np.where(z[:, None] == z[:, :, None], upper, lower))[:, -1]
    best = np.where(np.equal.outer(z[tops.argmax()], z[tops.argmax()]), box.upper, box.lower)
    assert compared(best, 7, end.lower) >= 0 >= compared(best, 7, end.upper)
    assert end.upper - end.lower <= end.upper / 10**9


def test_a_stopped_search_and_the_ends_not_asked_for_still_hold():
    box = seeded_box(5, 2, 1)
    stopped = eigenvalue_hull(box, node_limit=4)
    assert stopped.status == "stopped" and "node limit" in stopped.reason
    assert_brackets_hold(box, stopped)
    one = eigenvalue_hull(box, index=1, end="min")
    assert one.status == "converged"
    assert_brackets_hold(box, one)


def test_a_tolerance_beyond_floats_on_a_point_matrix():
    end = eigenvalue_hull(IntervalMatrix.from_midrad([[1, 1], [1, -1]], 0), tolerance="1e-40")
    low, high = end.eigenvalues[1].max.lower, end.eigenvalues[1].max.upper
    assert low**2 < 2 < high**2 and high - low < Fraction(2, 10**40)


def test_storage_does_not_matter():
    bands = {"sub": [1, 1], "diag": [2, 2, 2], "super": [1, 1]}
    compact = IntervalMatrix.from_midrad(bands, "0.25", symmetric=True)
    dense = IntervalMatrix(list(compact.lower), list(compact.upper), symmetric=True)
    found = [eigenvalue_hull(box).to_json() for box in (compact, dense, sparse_copy(dense))]
    assert found[0] == found[1] == found[2]


def test_a_checkpoint_resumes(tmp_path):
    box, path = seeded_box(4, 1, 0), tmp_path / "search.json"
    options = {"tolerance": "1e-4", "checkpoint": path}
    assert eigenvalue_hull(box, node_limit=9, **options).status == "stopped"
    result = eigenvalue_hull(box, **options)
    assert result.status == "converged"
    assert_brackets_hold(box, result)
    assert eigenvalue_hull(box, node_limit=1, **options).status == "converged"


def test_what_is_refused():
    lopsided = IntervalMatrix([[1, 0], [1, 1]], [[1, 2], [2, 1]])
    for ask in (eigenvalue_hull, lambda A: check(A, [(0, 1), (0, 1)], of="eigenvalues")):
        with pytest.raises(InputError, match=r"need a symmetric box.*row 1, column 2"):
            ask(lopsided)
        with pytest.raises(InputError, match="this is a model"):
            ask(ParametricMatrix([["a", "0"], ["0", "a"]], {"a": (0, 1)}))
    with pytest.raises(InputError, match="from 1 to 3"):
        eigenvalue_hull(KNOWN, index=4)


def test_the_command():
    text = "[[0, 2] 0; 0 [1, 3]]"
    done = run_cli("eigenvalues", "-", "--json", "--witnesses", stdin=text)
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["status"]) == (0, "exact")
    assert "only the symmetric members count" in done.stderr
    least = answer["eigenvalues"][1]["min"]
    assert (least["lower"], least["upper"], least["witness"]) == (
        "1",
        "1",
        [["0", "0"], ["0", "1"]],
    )
