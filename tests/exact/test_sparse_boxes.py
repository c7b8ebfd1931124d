"""The exact methods on sparse and on reordered boxes, and on boxes too large for their limit."""

import random
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import certdet
from certdet import IntervalMatrix
from certdet.core import budget
from certdet.core.errors import NotApplicable
from certdet.core.fingerprint import fingerprint
from certdet.core.sparse import SparseRows
from certdet.core.storage.listed import SparseViews
from certdet.exact import thresholds
from certdet.exact.request import Request
from certdet.exact.strategy.methods import METHODS
from tests.support import awkward_box, effort, oracle_det, oracle_hull, sparse_copy


def verified(path):
    return certdet.verify(path).verdict == "valid"


def require_right_answers(box, true, path):
    result = certdet.hull(box, certificate=path)
    assert tuple(result.interval) == true and verified(path)
    for end, value in zip((result.min, result.max), true, strict=True):
        assert end.witness in box and oracle_det(end.witness) == value
        assert type(end.witness) is type(box.lower)
    verdict = certdet.regularity(box, certificate=path)
    assert (verdict.verdict == "singular") == (true[0] <= 0 <= true[1]) and verified(path)
    assert verdict.witness is None or type(verdict.witness) is type(box.lower)
    assert certdet.check(box, true, certificate=path) and verified(path)
    refuted = certdet.check(box, (true[1] + 1, true[1] + 2), certificate=path)
    assert refuted.witness in box and verified(path)
    return result.method, verdict.method


@pytest.mark.parametrize("as_if_large", [False, True])
def test_sparse_storage_against_enumeration(tmp_path, monkeypatch, as_if_large):
    if as_if_large:
        monkeypatch.setattr(thresholds, "SUPERVISED_ORDER", 4)
        monkeypatch.setattr(thresholds, "SPLIT_FIRST_ORDER", 2)
    rng = random.Random(as_if_large)
    for _ in range(effort(25)):
        dense = awkward_box(rng, max_free=6)
        box = sparse_copy(dense)
        assert fingerprint(box) == fingerprint(IntervalMatrix(box.lower[:], box.upper[:]))
        require_right_answers(box, oracle_hull(dense), tmp_path / "proof.json")


def shuffled(box, rows, columns):
    ends = ([[x[i][j] for j in columns] for i in rows] for x in (box.lower, box.upper))
    return IntervalMatrix(*ends, box.symmetric)


def chain(rng, n, symmetric):
    mid = [[0] * n for _ in range(n)]
    rad = [[0] * n for _ in range(n)]
    for i in range(n):
        mid[i][i] = rng.choice([-4, 1, 5] + [0] * (0 < i < n - 1))
        for a, b in ((i, i - 1), (i - 1, i)) if i else ():
            mid[a][b] = (symmetric and mid[b][a]) or rng.choice([-2, 1, 3])
    for _ in range(4):
        i = rng.randrange(1, n)
        j = i - rng.randint(0, 1)
        rad[i][j] = Fraction(rng.choice([1, 9]), 4)
        rad[j][i] = rad[i][j] if symmetric else rad[j][i]
    return IntervalMatrix.from_midrad(mid, rad, symmetric)


@pytest.mark.parametrize("kind", ["alike", "apart", "symmetric"])
def test_a_reordered_tridiagonal_box_is_recognised(tmp_path, kind):
    rng, verdicts = random.Random(kind), set()
    for k in range(effort(14)):
        n = rng.randint(3, 7)
        plain, rows = chain(rng, n, kind == "symmetric"), rng.sample(range(n), n)
        box = shuffled(plain, rows, rng.sample(range(n), n) if kind == "apart" else rows)
        true = tuple(certdet.hull(plain).interval) if box.symmetric else oracle_hull(box)
        methods = require_right_answers([box, sparse_copy(box)][k % 2], true, tmp_path / "p.json")
        assert all(name.startswith("tridiagonal") for name in methods)
        verdicts.add(true[0] <= 0 <= true[1])
    assert verdicts == {False, True}


def test_a_ring_with_a_diagonal_is_not_tridiagonal():
    ring = np.eye(5) * 3 + np.roll(np.eye(5), 1, 0) + np.eye(5, k=1)
    with pytest.raises(NotApplicable, match="not tridiagonal"):
        certdet.hull(IntervalMatrix(ring, ring), method="tridiagonal")


@pytest.fixture
def never_dense(monkeypatch):
    for view in ("fractions", "scaled", "floats"):
        monkeypatch.setattr(SparseViews, view, property(lambda _: pytest.fail("written out")))


def within_a_quarter(mid):
    return IntervalMatrix.from_midrad(mid, abs(mid) / 4)


def test_a_triangular_box_stays_sparse(never_dense):
    n = 300
    box = within_a_quarter(sparse.diags_array([4.0, 9.0, -9.0], offsets=[0, 2, 7], shape=(n, n)))
    result = certdet.hull(box)
    assert tuple(result.interval) == (3**n, 5**n) and certdet.regularity(box)
    assert isinstance(result.min.witness, SparseRows) and result.min.witness in box
    assert result.to_json()["max"]["witness"][1][:3] == ["0", "5", "0"]


@pytest.mark.parametrize(("method", "off"), [("m-matrix", -1.0), ("diagonal-midpoint", 0.0)])
def test_the_class_tests_stay_sparse(never_dense, method, off):
    offsets = [-3, -1, 0, 1, 2]
    mid = sparse.diags_array([off, off, 8.0, off, off], offsets=offsets, shape=(45, 45))
    rad = sparse.diags_array([0.5] * 5, offsets=offsets, shape=(45, 45))
    box = IntervalMatrix.from_midrad(mid, rad)
    least = METHODS[method].run(box, Request(signs=(-1,)))[-1]
    assert -least.outer == oracle_det((mid - rad).toarray().tolist())


def test_a_sparse_z_matrix_that_is_no_m_matrix_is_refused():
    mid = sparse.diags_array([-1.0, 1.0, -1.0], offsets=[-2, 0, 1], shape=(6, 6))
    with pytest.raises(NotApplicable, match="not a nonsingular M-matrix"):
        certdet.hull(within_a_quarter(mid), method="m-matrix")


def test_a_sparse_box_is_not_written_out_for_a_hopeless_limit(never_dense):
    mid = sparse.diags_array([1.0, 2.0, 1.0, 2.0], offsets=[-2, -1, 0, 5], shape=(12_000, 12_000))
    box = within_a_quarter(mid)
    result = certdet.hull(box, time_limit=200)
    assert (result.status, result.min.witness) == ("stopped", None)
    assert Fraction(125, 8) ** 11_990 < result.max.upper**2 < Fraction(125, 8) ** 12_000
    for verdict in (certdet.check(box, (0, 1), time_limit=200), certdet.regularity(box)):
        assert verdict.reason == "the time limit is too short for a dense method at order 12000"


@pytest.mark.parametrize("offsets", [(0, 2, 7), (0, 1, -1)], ids=["triangular", "tridiagonal"])
def test_a_claim_on_a_large_box_is_judged_while_it_is_sparse(never_dense, offsets, tmp_path):
    draw = np.random.default_rng(4)
    bands = [draw.choice([-2.0, -1.0, 1.0, 2.0], 1001 - abs(k)) for k in offsets]
    box = within_a_quarter(sparse.diags_array(bands, offsets=offsets))
    path = tmp_path / "proof.json"
    least, most = certdet.hull(box).interval
    assert certdet.check(box, (least, most), certificate=path) and verified(path)
    refuted = certdet.check(box, (least, (least + most) / 2))
    assert refuted.verdict == "unsound" and refuted.witness in box


@pytest.mark.parametrize("symmetric", [False, True])
def test_a_large_tridiagonal_box_is_enclosed_while_it_is_sparse(never_dense, symmetric):
    mid = sparse.diags_array([1.0, 4.0, 1.0], offsets=[-1, 0, 1], shape=(1001, 1001))
    box = IntervalMatrix.from_midrad(mid, mid / 4096, symmetric=symmetric)
    (least, most), (lower, upper) = certdet.hull(box).interval, certdet.enclose(box)
    assert least / 2 < lower <= least and most <= upper < 2 * most


def test_hadamards_bound_settles_a_loose_claim_on_any_sparse_box(never_dense):
    mid = sparse.diags_array([1.0, 2.0, 1.0, 2.0], offsets=[-2, -1, 0, 5], shape=(1500, 1500))
    assert certdet.check(within_a_quarter(mid), (-(4**1500), 4**1500))


def test_the_dense_bounds_follow_where_the_sparse_ones_fail(monkeypatch):
    monkeypatch.setattr(thresholds, "ALWAYS_WRITTEN_OUT_ORDER", 0)
    monkeypatch.setattr(thresholds, "ENCLOSE_FIRST_ORDER", 0)
    rng = random.Random(11)
    for _ in range(effort(40)):
        box = sparse_copy(awkward_box(rng, max_free=6))
        least, most = oracle_hull(box)
        gap = most - least + abs(most) + 1
        assert certdet.check(box, (least, most)) and certdet.check(box, (least - gap, most + gap))
        for start in (most + gap, least + gap / 10**30):
            refuted = certdet.check(box, (start, most + 2 * gap))
            assert refuted.witness in box and oracle_det(refuted.witness) < start


def test_work_that_is_cut_off_leaves_a_true_answer(tmp_path, monkeypatch):
    monkeypatch.setattr(budget, "GRACE_SECONDS", 0)
    rng, path = random.Random(5), tmp_path / "proof.json"
    mid = [[f"{rng.randint(-9, 9)}e{rng.randint(-9000, 9000)}" for _ in range(4)] for _ in range(4)]
    mid[0][0] = "1e9000"
    box = IntervalMatrix(mid, mid)
    result = certdet.hull(box, time_limit=0, certificate=path)
    assert result.status == "stopped" and oracle_det(box.lower) in result.outer and verified(path)
    for verdict in (
        certdet.check(box, (0, 1), time_limit=0),
        certdet.regularity(box, time_limit=0),
    ):
        assert (verdict.verdict, verdict.reason) == ("undecided", "the time limit was reached")


def test_a_dense_box_that_cannot_be_written_in_time_gets_no_certificate(tmp_path, monkeypatch):
    monkeypatch.setattr(budget, "GRACE_SECONDS", 0)
    box = IntervalMatrix.from_midrad(np.eye(1500), 0.5)
    result = certdet.hull(box, time_limit=0, certificate=tmp_path / "proof.json")
    assert result.status == "stopped" and 1 in result.outer and not list(tmp_path.iterdir())
