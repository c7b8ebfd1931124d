"""The symmetric search and the sign vectors have workers and checkpoints, as the others do."""

import gzip
import json
import math
import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import certdet
from certdet import InputError, IntervalMatrix
from certdet.core.budget import Budget, Watcher, limited, watched_by
from certdet.core.files import reserved
from certdet.exact import thresholds
from certdet.exact.parametric.symmetric.search import SymmetricProblem
from certdet.exact.regularity.sign_vectors import sign_vectors
from certdet.exact.request import Request
from certdet.exact.strategy.dispatch import solve
from certdet.search import checkpoint, driver, schedule
from certdet.search.jobs import Job, packed, run_job
from certdet.search.run import Run
from certdet.search.standing import Standing
from tests.checker.support import failure
from tests.exact.parametric.symmetric.support import random_box as symmetric_box
from tests.exact.samples import random_box
from tests.support import oracle_det, run_cli

SYMMETRIC = symmetric_box(4, "0.5", 3)


def rotation_box(order, radius):
    """Regular, for a radius at which the quick tests fail and many sign vectors are needed."""
    rng = np.random.default_rng(order)
    mid = np.linalg.qr(rng.standard_normal((order, order)))[0]
    return IntervalMatrix.from_midrad(mid, rng.uniform(0.5, 1.5, (order, order)) * radius)


def spent_on(function, *arguments, **options):
    with limited() as budget:
        return function(*arguments, **options), budget.nodes


@pytest.mark.parametrize(
    ("box", "prove"), [(SYMMETRIC, True), (symmetric_box(5, "0.15", 2), False)]
)
def test_a_stopped_symmetric_search_resumes_where_it_was(tmp_path, box, prove):
    whole, nodes = spent_on(certdet.hull, box, node_limit=10**6)
    options = {
        "checkpoint": tmp_path / "saved",
        "certificate": tmp_path / "proof" if prove else None,
    }
    runs = [spent_on(certdet.hull, box, node_limit=nodes // 3, **options)]
    while runs[-1][0].status != "exact" and len(runs) < 6:
        runs.append(spent_on(certdet.hull, box, node_limit=nodes // 3, **options))
        assert runs[-1][0].outer in runs[-2][0].outer and runs[-2][0].inner in runs[-1][0].inner
    assert len(runs) > 1
    assert runs[-1][0].interval == whole.interval
    assert not prove or certdet.verify(tmp_path / "proof", matrix=box)


def test_a_region_reaches_a_worker_with_its_fit():
    problem = SymmetricProblem(symmetric_box(7, "1", 0), 1, solve)
    standing = Standing(0, problem, Run())
    nodes = standing.frontiers[2].waiting
    first = Job(0, 2, 1, nodes, standing.value, standing.best.point, False, None, 0, math.inf, 3)
    job = replace(first, nodes=run_job(first, problem, Budget()).left)
    sent = pickle.loads(pickle.dumps(packed(job, problem)))
    here, there = (x.nodes[-1].node(problem).region for x in (job, sent))
    assert there is not here and np.array_equal(there.fit.directions, here.fit.directions)


def test_the_root_that_came_within_the_tolerance_gets_to_close_exactly(monkeypatch):
    monkeypatch.setattr(schedule, "JOB_NODES", 10)
    mid = np.triu(np.random.default_rng(8).uniform(-1, 1, (6, 6)))
    box = IntervalMatrix.from_midrad(mid + np.triu(mid, 1).T, "0.1", symmetric=True)
    assert certdet.hull(box, end="min", node_limit=10**5).status == "exact"


def test_the_first_relaxation_of_a_small_box_is_not_sent(short_jobs, monkeypatch):
    done_here = []
    monkeypatch.setattr(thresholds, "RELAX_AFTER_NODES", ((math.inf, 8),))
    monkeypatch.setattr(driver, "run_job", lambda *x: done_here.append(x[0].root) or run_job(*x))
    box = symmetric_box(5, "0.15", 2)
    shared = certdet.hull(box, jobs=2, time_limit=300)
    assert set(done_here) == {1}
    monkeypatch.undo()
    assert shared.interval == certdet.hull(box).interval


def test_a_symmetric_search_on_two_workers(short_jobs, tmp_path):
    result = certdet.hull(SYMMETRIC, jobs=2, time_limit=300, certificate=tmp_path / "proof")
    assert oracle_det(result.max.witness) == result.max.lower
    assert result.status != "stopped"
    assert certdet.verify(tmp_path / "proof", matrix=SYMMETRIC)


@pytest.mark.parametrize(("radius", "verdict"), [(0.11, "regular"), (0.14, "singular")])
def test_sign_vectors_on_two_workers(short_jobs, radius, verdict):
    box = rotation_box(9, radius)
    result = sign_vectors(box, Request(jobs=2, prove=True))
    assert result.verdict == verdict
    if result:
        ((sign, proof),) = result._proofs.items()
        assert failure(box, sign, 0, proof, strict=True) is None
    else:
        assert result.witness in box and oracle_det(result.witness) == 0


def test_regularity_resumes(tmp_path):
    box, saved = rotation_box(12, 0.083), tmp_path / "saved"
    whole, nodes = spent_on(certdet.regularity, box)
    assert (whole.verdict, whole.method) == ("regular", "sign-vectors")
    options = {"checkpoint": saved, "certificate": tmp_path / "proof", "node_limit": nodes // 2}
    runs = [certdet.regularity(box, **options) for _ in range(3)]
    assert (runs[0].verdict, runs[-1].verdict) == ("undecided", "regular")
    assert certdet.verify(tmp_path / "proof", matrix=box)


def test_check_resumes_through_the_command(tmp_path):
    box = random_box(7, 1, 2)
    (tmp_path / "box.json").write_text(json.dumps(box.to_json()))
    low, high = certdet.hull(box).interval
    command = "check", "box.json", f"[{low}, {high}]", "--checkpoint", "saved"
    assert run_cli(*command, "--node-limit", 1, cwd=tmp_path).returncode == 3
    assert certdet.check(box, (low, high), checkpoint=tmp_path / "saved")
    assert run_cli(*command, "--node-limit", 0, cwd=tmp_path).returncode == 0


def test_a_checkpoint_that_another_run_holds_is_refused(tmp_path):
    saved = tmp_path / "saved"
    with reserved(saved), pytest.raises(InputError, match="another run is using it"):
        certdet.hull(SYMMETRIC, checkpoint=saved)
    assert not saved.exists()


def test_a_run_holds_its_checkpoint_until_it_ends(tmp_path):
    class Intruder(Watcher):
        def progress(self, text):
            self.interrupted = True
            with pytest.raises(InputError, match="another run is using it"):
                certdet.hull(box, checkpoint=tmp_path / "saved")

    box = symmetric_box(8, 1, 0)
    with watched_by(watcher := Intruder()):
        certdet.hull(box, checkpoint=tmp_path / "saved")
    assert watcher.interrupted
    assert json.loads(gzip.decompress((tmp_path / "saved").read_bytes()))["searches"]
    assert [path.name for path in tmp_path.iterdir()] == ["saved"]


def test_a_save_that_fails_in_mid_search_loses_no_answer(tmp_path, monkeypatch):
    def full(path, content):
        raise InputError(f"cannot write {path}: No space left on device")

    monkeypatch.setattr(checkpoint, "_INTERVAL", 0)
    monkeypatch.setattr(checkpoint, "write_whole", full)
    with pytest.raises(certdet.NotSaved, match="No space") as caught:
        certdet.hull(SYMMETRIC, checkpoint=tmp_path / "saved")
    assert caught.value.result.status == "exact"


@pytest.mark.parametrize(
    "box",
    [
        random_box(7, 1, 2),
        symmetric_box(8, 1, 0),
        IntervalMatrix.from_midrad(np.eye(30) * 40 - 1, Fraction(1, 10)),
        IntervalMatrix.from_midrad(np.eye(20) * 40 + 1, Fraction(1, 10), symmetric=True),
        IntervalMatrix.from_midrad(certdet.Tridiagonal([1] * 8, [3] * 9, [1] * 8), 1),
    ],
)
def test_with_no_time_no_method_is_named_that_did_not_run(box):
    result = certdet.hull(box, time_limit=0)
    assert (result.status, result.method) == ("stopped", "quick-bounds")
