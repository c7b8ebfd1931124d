import itertools
import json
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import certdet
from certdet import InputError, IntervalMatrix, Tridiagonal, margin
from certdet.exact import thresholds
from certdet.margins import with_radius
from tests.checker.truth import symmetric_range
from tests.exact.regularity.test_regularity import turning_radius
from tests.support import PAPER_MID, awkward_box, effort, oracle_det, oracle_hull, sparse_copy

JUST = 1 - Fraction(1, 10**60)


def scaled(box, factor):
    rad = [[factor * r for r in row] for row in box.rad]
    return IntervalMatrix.from_midrad([list(row) for row in box.mid], rad, box.symmetric)


def is_regular(box):
    least, most = symmetric_range(box.lower, box.upper) if box.symmetric else oracle_hull(box)
    return bool(least > 0 or most < 0)


def assert_witnessed(box, found):
    members = found.witnesses or [found.witness]
    assert all(member in scaled(box, found.upper) for member in members)
    values = list(map(oracle_det, members))
    assert min(values) <= 0 <= max(values)


def assert_true(box, found, tolerance=Fraction(1, 10**9)):
    """The bracket is as narrow as was asked, and enumeration agrees with both of its ends."""
    assert found.status == ("exact" if found.lower == found.upper else "converged"), box.to_json()
    assert found.upper <= found.lower * (1 + tolerance) or found.lower == math.inf
    if found.lower == math.inf:
        assert is_regular(scaled(box, 10**2000))
        return
    assert_witnessed(box, found)
    assert found.lower == 0 or is_regular(scaled(box, found.lower * JUST))


def certified(box, path, **options):
    found = margin(box, certificate=path, **options)
    proved = certdet.verify(path, matrix=box)
    assert (proved.verdict, proved.lower, proved.upper) == ("valid", found.lower, found.upper)
    return found


def neumaier(n, diagonal):
    off = np.ones((n, n), dtype=int) - np.eye(n, dtype=int)
    return IntervalMatrix.from_midrad(off + diagonal * (1 - off), off)


def test_the_papers_midpoint_has_the_margin_3_16(tmp_path):
    for given in (IntervalMatrix.from_midrad(PAPER_MID, 1), PAPER_MID, np.array(PAPER_MID)):
        found = margin(given)
        assert (found.status, found.lower, found.upper) == (
            "exact",
            Fraction(3, 16),
            Fraction(3, 16),
        )
    assert certified(IntervalMatrix(PAPER_MID, PAPER_MID), tmp_path / "proof.json") == found


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("tolerance", ["1e-2", "1e-9", "1e-60"])
def test_an_irrational_margin_is_bracketed(symmetric, tolerance, tmp_path):
    box = IntervalMatrix.from_midrad([[1, 0], [0, 2]], [[0, 1], [1, 0]], symmetric)
    found = certified(box, tmp_path / "proof.json", tolerance=tolerance)
    assert found.status == "converged" and found.lower**2 < 2 < found.upper**2
    assert found.upper - found.lower <= Fraction(tolerance) * found.lower
    assert_witnessed(box, found)


@pytest.mark.parametrize(
    "n", [*range(2, 14), *(pytest.param(n, marks=pytest.mark.long) for n in range(14, 21))]
)
def test_neumaiers_thresholds(n):
    """With the diagonal θ it turns singular at θ = n if n is even, and at √(n² − 1) if odd."""
    if n % 2 == 0:
        found = margin(neumaier(n, n))
        assert (found.upper, found.lower >= 1 - Fraction(1, 10**9)) == (1, True)
        return
    below = Fraction(math.isqrt((n * n - 1) * 10**12), 10**6)
    assert (
        margin(neumaier(n, below)).upper < 1 < margin(neumaier(n, below + Fraction(1, 10**6))).lower
    )


def test_awkward_boxes_agree_with_enumeration(rounding_mode, tmp_path):
    rng, kinds = random.Random(rounding_mode), set()
    for k in range(effort(25)):
        box = awkward_box(rng, max_free=6)
        if box.lower == box.upper:
            continue
        found = certified(sparse_copy(box) if k % 4 == 0 else box, tmp_path / "proof.json")
        assert_true(box, found)
        kinds.add(found.lower if found.lower in (0, math.inf) else found.status)
    assert kinds >= {0, "exact", "converged"}


def test_symmetric_boxes_agree_with_their_critical_points(tmp_path):
    rng, kinds = random.Random(1), set()
    for _ in range(effort(16)):
        n = rng.randint(2, 4)
        mid, rad = np.zeros((2, n, n), dtype=int)
        for i, j in itertools.combinations_with_replacement(range(n), 2):
            mid[i, j] = mid[j, i] = rng.randint(-4, 4)
        pairs = list(itertools.combinations(range(n), 2))
        for i, j in rng.sample(pairs, min(2, len(pairs))) + [(0, 0)] * rng.randint(0, 1):
            rad[i, j] = rad[j, i] = rng.randint(1, 3)
        box = IntervalMatrix.from_midrad(mid, rad, symmetric=True)
        found = certified(box, tmp_path / "proof.json")
        if found.status == "stopped":  # It touches 0 at an irrational point, or never comes near.
            assert found.upper == math.inf and is_regular(scaled(box, found.lower))
        else:
            assert_true(box, found)
        kinds.add(found.status)
    assert kinds >= {"exact", "converged"}


@pytest.mark.parametrize("seed", range(effort(4)))
def test_regular_agrees_just_below_and_at_the_margin(seed):
    draw, n = np.random.default_rng(seed), 5 + seed % 4
    mid, rad = draw.uniform(-1, 1, (n, n)), draw.uniform(0, 1, (n, n))
    true = turning_radius(mid, rad)
    for box in (
        IntervalMatrix.from_midrad(mid, rad),
        IntervalMatrix.from_midrad(mid + mid.T, rad + rad.T, symmetric=True),
    ):
        found = margin(box)
        assert found.status == "converged"
        assert box.symmetric or true * (1 - 1e-8) < found.lower < found.upper < true * (1 + 1e-8)
        assert certdet.regularity(scaled(box, found.lower)).verdict == "regular"
        assert certdet.regularity(scaled(box, found.upper)).verdict == "singular"
        assert_witnessed(box, found)


@pytest.mark.parametrize("enumerated", [20, 0])
def test_a_radius_of_rank_one_is_exact(enumerated, monkeypatch, tmp_path):
    """Without the enumeration it goes as a large box does."""
    monkeypatch.setattr(thresholds, "MARGIN_ENUMERATED_SIGNS", enumerated)
    rng = random.Random(enumerated)
    for _ in range(effort(12)):
        n = rng.randint(2, 6)
        mid = [
            [Fraction(rng.randint(-9, 9), rng.choice([1, 7])) for _ in range(n)] for _ in range(n)
        ]
        p, q = ([1, *(Fraction(rng.randint(0, 4), 3) for _ in range(n - 1))] for _ in range(2))
        if not (det := oracle_det(mid)):
            continue
        signs = list(itertools.product((1, -1), repeat=n))
        # det is affine along each line of rank one.
        falls = (
            1 - oracle_det(mid + np.outer(np.multiply(y, p), np.multiply(z, q))) / det
            for y in signs
            for z in signs[: len(signs) // 2]
        )
        if n <= 4:
            true = 1 / most if (most := max(falls)) else math.inf
        box = IntervalMatrix.from_midrad(mid, np.outer(p, q))
        found = certified(box, tmp_path / "proof.json")
        assert found.status == "exact" and (n > 4 or found.upper == true)


def test_an_ill_conditioned_midpoint():
    hilbert = [[Fraction(1, i + j + 1) for j in range(12)] for i in range(12)]
    found = margin(IntervalMatrix.from_midrad(hilbert, "100%"))
    checked = np.outer(*[(-1) ** np.arange(12)] * 2)
    low, high = (oracle_det(hilbert * (1 - t * checked)) for t in (found.lower, found.upper))
    assert found.status == "converged" and high <= 0 < low
    assert found.influence[0][2:] == (9, 9)


def test_no_factor_is_singular_if_the_determinant_is_constant(tmp_path):
    """The inverse of this midpoint has a 0 where the uncertain entry would need it."""
    box = IntervalMatrix.from_midrad(
        [[1, 2, 3], [4, 1, 1], [5, 1, 1]], [[1, 0, 0], [0] * 3, [0] * 3]
    )
    found = certified(box, tmp_path / "proof.json")
    assert (found.status, found.lower, found.upper, found.influence) == (
        "exact",
        math.inf,
        math.inf,
        (),
    )
    assert [found.to_json()[key] for key in ("lower", "upper")] == ["inf", "inf"]
    n = 1200
    steps = sparse.diags([np.ones(n - 1)], [1]).tocsr()
    assert margin(IntervalMatrix.from_midrad(sparse.identity(n) + steps, steps)).lower == math.inf


def test_a_long_tridiagonal_box_stays_compact(monkeypatch):
    monkeypatch.setattr(thresholds, "MARGIN_FLOAT_ORDER", 10)
    n, rad = 40, Tridiagonal([0] * 39, [1] * 40, [0] * 39)
    found = margin(IntervalMatrix.from_midrad(Tridiagonal([-1] * 39, [3] * n, [-1] * 39), rad))
    assert isinstance(found.witness, Tridiagonal) and found.status == "converged"
    assert abs(float(found.upper) - (3 - 2 * math.cos(math.pi / (n + 1)))) < 1e-8
    assert {item.row for item in found.influence[:2]} == {20, 21}


@pytest.mark.parametrize("symmetric", [False, True])
def test_a_share_is_the_gain_from_narrowing_that_entry(symmetric):
    draw = np.random.default_rng(3)
    mid, rad = draw.uniform(-1, 1, (4, 4)), draw.uniform(0, 1, (4, 4)) * 10.0 ** np.arange(4)
    mid, rad = (x + x.T if symmetric else x for x in (mid, rad))
    found = margin(IntervalMatrix.from_midrad(mid, rad, symmetric), tolerance="1e-12")
    shares = [item.share for item in found.influence]
    assert shares == sorted(shares, reverse=True) and len(shares) == (10 if symmetric else 16)
    for name, share, row, column in found.influence[:5]:
        narrower = rad.copy()
        for place in {(row - 1, column - 1), *[(column - 1, row - 1)] * symmetric}:
            narrower[place] *= 1 - 1e-5
        later = margin(IntervalMatrix.from_midrad(mid, narrower, symmetric), tolerance="1e-12")
        assert name == f"a{row}_{column}"
        assert float(later.upper / found.upper - 1) / 1e-5 == pytest.approx(share, abs=1e-4)


def test_a_stopped_search_has_a_true_bracket_and_resumes(tmp_path):
    box, files = neumaier(15, 15), {"checkpoint": tmp_path / "saved"}
    whole, runs = margin(box, tolerance="1e-4"), []
    while not runs or runs[-1].status == "stopped":
        runs.append(margin(box, tolerance="1e-4", node_limit=20_000, **files))
        assert runs[-1].lower <= whole.lower and len(runs) < 30
    assert len(runs) > 1 and runs[0].reason == "the node limit was reached"
    assert (runs[-1].lower, runs[-1].upper) == (whole.lower, whole.upper)
    with pytest.raises(InputError, match="for another matrix"):
        certdet.regularity(box, **files)


def test_with_no_time_nothing_false_is_said(tmp_path):
    found = margin(neumaier(9, 9), time_limit=0, certificate=tmp_path / "proof.json")
    assert found.status == "stopped" and found.lower <= 1 < found.upper
    assert json.loads(json.dumps(found.to_json()))["reason"] == "the time limit was reached"


@pytest.mark.parametrize(
    ("given", "options", "cause"),
    [
        ([[1, 2, 3]], {}, "not square"),
        ("a.json", {}, "an IntervalMatrix is needed"),
        ([[1]], {"tolerance": 0}, "above 0"),
    ],
)
def test_bad_input(given, options, cause):
    with pytest.raises(InputError, match=cause):
        margin(given, **options)


def in_units(box, exponents):
    """Row i is times 10^exponents[i], and column j is over 10^exponents[j] squared."""
    units = np.array([Fraction(10) ** int(k) for k in exponents])
    by = np.outer(units, units if box.symmetric else 1 / units**2)
    return IntervalMatrix.from_midrad(by * box.mid, by * box.rad, box.symmetric)


@pytest.mark.parametrize(("n", "symmetric"), [(5, False), (4, True), (16, False)])
def test_the_units_of_rows_and_columns_change_neither_margin_nor_shares(n, symmetric):
    draw = np.random.default_rng(n)
    mid = np.triu(np.tril(draw.integers(1, 9, (n, n)), 1), -1) + 9 * np.eye(n, dtype=int)
    rad = draw.integers(1, 9, (n, n))
    box = IntervalMatrix.from_midrad(*(x + x.T * symmetric for x in (mid, rad)), symmetric)
    plain = margin(box, tolerance="1e-6")
    wild = margin(in_units(box, draw.integers(-150, 150, n)), tolerance="1e-6", node_limit=50_000)
    assert wild.status == "converged" and max(wild.lower, plain.lower) < wild.upper
    shares = [{item.name: item.share for item in x.influence} for x in (plain, wild)]
    assert shares[1] == pytest.approx(shares[0], abs=1e-3)


def test_shares_need_no_floats(monkeypatch):
    box = IntervalMatrix.from_midrad([[4, 1], [2, 3]], [[1, 2], [0, 3]])
    shares = {item.name: item.share for item in margin(box).influence}
    monkeypatch.setattr(thresholds, "MARGIN_FLOAT_ORDER", 0)
    assert {x.name: x.share for x in margin(box).influence} == pytest.approx(shares, abs=1e-6)


def test_a_stopped_enumeration_still_has_a_lower_bound(tmp_path):
    box = IntervalMatrix.from_midrad(PAPER_MID, 1)
    found = certified(box, tmp_path / "proof.json", node_limit=0)
    assert found.status == "stopped" and 0 < found.lower < margin(box).lower <= found.upper


def test_looking_for_a_radius_takes_no_long_step_outside_the_time_limit():
    mid, notes = np.random.default_rng(0).normal(size=(30, 30)), []
    box = IntervalMatrix.from_midrad(mid, "1%")
    assert with_radius(box, notes.append) is box and "fractions" not in vars(box.views)
    assert with_radius(IntervalMatrix.from_midrad(mid, 0), notes.append).rad[3][4] == 1
    assert len(notes) == 1
