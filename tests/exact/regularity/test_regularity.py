import itertools
import json
import random
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy

import certdet
from certdet import IntervalMatrix, Tridiagonal
from certdet.core.integerbox import determinant
from certdet.exact.regularity.descent import descent
from certdet.exact.regularity.hull_search import hull_search
from certdet.exact.regularity.rank_one import rank_one
from certdet.exact.regularity.semidefinite import semidefinite
from certdet.exact.regularity.sign_flips import sign_flips
from certdet.exact.regularity.sign_vectors import sign_vectors
from certdet.exact.regularity.sufficient import singular_values, spectral_radius
from certdet.exact.request import Request
from certdet.exact.strategy.dispatch import solve
from certdet.exact.strategy.regularity import decide_regularity
from tests.checker.support import failure
from tests.exact.determinant.classes.boxes import EPSILON, grid, tridiagonal_box, tridiagonal_range
from tests.support import PAPER_MID, awkward_box, effort, oracle_det, oracle_hull, run_cli

TESTS = {
    "auto": decide_regularity,
    "spectral-radius": spectral_radius,
    "singular-values": singular_values,
    "descent": lambda box, request: descent(box, request, starts=5),
    "sign-flips": lambda box, request: sign_flips(box, request, runs=2),
    "semidefinite": semidefinite,
    "rank-one": rank_one,
    "sign-vectors": sign_vectors,
    "search": hull_search,
}


def justified(box, test=decide_regularity):
    """The test's verdict, once its evidence has been checked. None if it gave none."""
    result = test(box, Request(prove=True, solver=solve))
    if result is None:
        return None
    if result.verdict == "regular":
        ((sign, proof),) = result._proofs.items()
        assert failure(box, sign, 0, proof, strict=True) is None
    elif result.witnesses:
        assert box.symmetric
        assert all(member in box for member in result.witnesses)
        assert oracle_det(result.witnesses[0]) * oracle_det(result.witnesses[1]) < 0
    else:
        assert result.witness in box
        assert oracle_det(result.witness) == 0
    return result.verdict


def verdict_of(hull):
    return "singular" if hull[0] <= 0 <= hull[1] else "regular"


def turning_radius(mid, shape):
    """The r at which mid ± r · shape turns singular, by real eigenvalues (Poljak and Rohn)."""
    signs = np.array([(1, *rest) for rest in itertools.product((1, -1), repeat=len(mid) - 1)])
    inverse, top = np.linalg.inv(mid), 0
    for y in signs:
        values = np.linalg.eigvals((inverse * y) @ shape * signs[:, None, :])
        top = max(top, np.abs(values.real[values.imag == 0]).max(initial=0))
    return 1 / top


def test_every_test_agrees_with_enumeration(rounding_mode):
    rng, spoke = random.Random(rounding_mode), set()
    for _ in range(effort(60)):
        box = awkward_box(rng, max_free=6)
        expected = verdict_of(oracle_hull(box))
        for name, test in TESTS.items():
            verdict = justified(box, test)
            assert verdict == expected or (verdict is None and name not in ("auto", "sign-vectors"))
            spoke |= set() if verdict is None else {name}
    assert spoke == set(TESTS)


@pytest.mark.parametrize("symmetric", [False, True])
def test_tridiagonal_boxes_agree_with_enumeration(symmetric):
    rng = random.Random(1)
    for _ in range(effort(200)):
        box = tridiagonal_box(rng, rng.randint(1, 6), symmetric=symmetric, most_free=5)
        assert justified(box) == verdict_of(tridiagonal_range(box))


@pytest.mark.parametrize(("radius", "verdict"), [("1e-9", "regular"), ("1e-2", "singular")])
def test_a_long_tridiagonal_box_stays_compact(radius, verdict, monkeypatch, tmp_path):
    box = IntervalMatrix.from_midrad(Tridiagonal([-1] * 999, ["1.5"] * 1000, [-1] * 999), radius)
    monkeypatch.setattr(Tridiagonal, "__getitem__", lambda *_: pytest.fail("written out"))
    result = certdet.regularity(box, certificate=tmp_path / "proof.json")
    assert (result.verdict, result.method) == (verdict, "tridiagonal")
    assert result or (result.witness in box and determinant(result.witness) == 0)
    assert certdet.verify(tmp_path / "proof.json")


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("n", [3, 20, 70])
def test_the_identity_at_its_boundary(n, symmetric):
    for radius, verdict in ((Fraction(1, n), "singular"), (Fraction(1, n) - EPSILON, "regular")):
        assert justified(IntervalMatrix.from_midrad(np.eye(n), radius, symmetric)) == verdict


@pytest.mark.parametrize("n", [3, 4, 5, 6, 7, pytest.param(10, marks=pytest.mark.long)])
def test_random_boxes_near_the_radius_where_they_turn_singular(n):
    rng = np.random.default_rng(n)
    for k in range(effort(4) if n < 10 else 2):
        mid, shape = rng.uniform(-1, 1, (n, n)), rng.random((n, n)) if k % 2 else np.ones((n, n))
        radius = turning_radius(mid, shape)
        for factor, verdict in ((1 - 1e-9, "regular"), (1 + 1e-9, "singular")):
            box = IntervalMatrix.from_midrad(mid, shape * (radius * factor))
            assert justified(box) == justified(box, sign_vectors) == verdict


@pytest.mark.parametrize("n", [4, 8, 15])
def test_the_exact_tests_agree_at_the_exact_boundary(n):
    rng = random.Random(n)
    mid = grid(n, lambda i, j: rng.randint(-9, 9))
    p, q = (np.array([rng.randint(k % 5 < 3, 3) for k in range(n)], dtype=object) for _ in "pq")
    scale = oracle_det(mid)
    adjugate = np.array((sympy.Matrix(mid).inv() * scale).tolist(), dtype=object)
    gains = np.frompyfunc(int, 1, 1)(q[:, None] * adjugate * p)
    signs = np.array([(1, *rest) for rest in itertools.product((1, -1), repeat=n - 1)])
    radius = abs(scale) / np.abs(gains @ signs.T).sum(axis=0).max()
    for gap, verdict in ((0, "singular"), (EPSILON, "regular")):
        box = IntervalMatrix.from_midrad(mid, np.outer(p, q) * (radius - gap))
        assert justified(box, rank_one) == verdict
        assert justified(box, sign_vectors) == verdict


@pytest.mark.parametrize("symmetric", [False, True])
def test_the_maximum_cut_of_the_petersen_graph(symmetric):
    pairs = [set(pair) for pair in itertools.combinations(range(5), 2)]
    inverse = sympy.Matrix(10, 10, lambda i, j: 10 * (i == j) - (not pairs[i] & pairs[j])).inv()
    for cut, verdict in ((11, "singular"), (12, "singular"), (13, "regular")):
        box = IntervalMatrix.from_midrad((100 - 30 + 4 * cut) * inverse, 1, symmetric)
        assert justified(box) == verdict


def test_a_large_box_near_its_boundary_needs_few_sign_vectors():
    rng = np.random.default_rng(3)
    mid, shape = rng.uniform(-1, 1, (24, 24)), rng.random((24, 24))
    low, high = 0.0, 1.0
    while high - low > 1e-6 * high:
        radius = (low + high) / 2
        result = certdet.regularity(
            IntervalMatrix.from_midrad(mid, shape * radius), node_limit=9999
        )
        low, high = (radius, high) if result else (low, radius)
    assert justified(IntervalMatrix.from_midrad(mid, shape * low), sign_vectors) == "regular"
    assert justified(IntervalMatrix.from_midrad(mid, shape * high), sign_vectors) == "singular"


def test_cheap_tests_settle_large_boxes(tmp_path):
    mid = np.random.default_rng(0).uniform(-1, 1, (60, 60))
    for point, radius, verdict, method in (
        (mid, 1e-6, "regular", "spectral-radius"),
        (np.linalg.qr(mid)[0], 0.99 / 60, "regular", "singular-values"),
        (mid, 1e-2, "singular", "descent"),
    ):
        box = IntervalMatrix.from_midrad(point, radius)
        result = certdet.regularity(box, node_limit=0, certificate=tmp_path / "proof.json")
        assert (result.verdict, result.method) == (verdict, method)
        assert certdet.verify(tmp_path / "proof.json")


def test_a_box_beyond_binary64_and_too_large_for_sign_vectors():
    hilbert = grid(28, lambda i, j: Fraction(1, i + j + 1))
    shape = grid(28, lambda i, j: 1 + (i * j) % 3)
    assert certdet.regularity(IntervalMatrix.from_midrad(hilbert, shape / 10**60))
    assert not certdet.regularity(IntervalMatrix.from_midrad(hilbert, shape / 10**30))


def test_symmetry_can_make_a_singular_box_regular():
    mid, rad = [[1, 0, 1], [0, -2, 0], [1, 0, -1]], [[0, 2, 0], [2, 0, 0], [0, 0, 0]]
    assert justified(IntervalMatrix.from_midrad(mid, rad)) == "singular"
    assert justified(IntervalMatrix.from_midrad(mid, rad, symmetric=True)) == "regular"


def test_a_symmetric_box_that_is_singular_only_at_an_irrational_point():
    for lower in ([[1, 1], [1, 2]], [[1, 0, 1], [0, 1, 0], [1, 0, 2]]):
        upper = np.array(lower)
        upper[0, -1] = upper[-1, 0] = 2
        box = IntervalMatrix(lower, upper, symmetric=True)
        assert justified(box) == "singular"
        assert certdet.regularity(box).witness is None


def test_every_random_symmetric_box_gets_a_justified_verdict():
    rng, verdicts = random.Random(2), set()
    for _ in range(effort(60)):
        n, size = rng.randint(3, 4), rng.choice([1, 3, 10, 30])
        mid = grid(n, lambda i, j: rng.randint(-4, 4))
        rad = grid(n, lambda i, j, size=size: Fraction(rng.choice([0, 0, 1, 2]), size))
        verdicts.add(justified(IntervalMatrix.from_midrad(mid + mid.T, rad + rad.T, True)))
    assert verdicts == {"regular", "singular"}


def test_a_limit_gives_undecided_with_its_reason():
    mid = np.random.default_rng(1).uniform(-1, 1, (6, 6))
    box = IntervalMatrix.from_midrad(mid, turning_radius(mid, np.ones((6, 6))) * (1 - 1e-9))
    for limit in ("time", "node"):
        result = certdet.regularity(box, **{f"{limit}_limit": 0})
        assert (result.verdict, result.reason) == ("undecided", f"the {limit} limit was reached")


@pytest.mark.parametrize(
    ("content", "options", "code", "opening"),
    [
        ({"mid": PAPER_MID, "rad": "0.1"}, [], 0, "regular: every member"),
        ({"mid": PAPER_MID, "rad": "0.5"}, [], 1, "singular: this member"),
        ({"mid": PAPER_MID, "rad": "0.1"}, ["--time-limit", 0], 3, "undecided: the time"),
        ({"lower": [[1, 1], [1, 2]], "upper": [[1, 2], [2, 2]]}, ["--symmetric"], 1, "singular: a"),
    ],
)
def test_the_command(content, options, code, opening):
    text = run_cli("regular", "-", *options, stdin=json.dumps(content))
    assert (text.returncode, text.stderr) == (code, "")
    assert text.stdout.startswith(opening)
    answer = json.loads(
        run_cli("regular", "-", "--json", *options, stdin=json.dumps(content)).stdout
    )
    assert opening.startswith(answer["verdict"])
    assert (code == 1) == bool({"witness", "witnesses"} & answer.keys())


def test_small_boxes_load_no_heavy_library():
    program = (
        "import sys, certdet\n"
        "for r in (0.1, 0.2, 0.5):\n"
        f"    certdet.regularity(certdet.IntervalMatrix.from_midrad({PAPER_MID}, r))\n"
        "print(sorted({'scipy', 'numba', 'sympy'} & sys.modules.keys()))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
