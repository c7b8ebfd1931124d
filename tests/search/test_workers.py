"""One job, several and a resumed run give the same hull, with proofs that verify."""

import math
import os
import pickle
import random
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import certdet
from certdet.core.budget import Budget
from certdet.exact import thresholds
from certdet.exact.strategy.vertex_problem import VertexProblem
from certdet.runtime import workers
from certdet.runtime.workers import map_unordered
from certdet.search import driver
from certdet.search.jobs import packed, run_job, run_remotely
from certdet.search.run import Run
from tests.exact.samples import random_box
from tests.search.support import BOXES, solve_while
from tests.support import effort


def worker_processes():
    import multiprocessing

    return [p for p in multiprocessing.active_children() if "Loky" in p.name]


@pytest.mark.parametrize("name", BOXES)
def test_two_jobs_of_which_one_is_lost(truths, short_jobs, tmp_path, name):
    def kill():
        os.kill(worker_processes()[0].pid, signal.SIGKILL)

    assert solve_while(kill, name, tmp_path / "proof", jobs=2) == truths[name]
    assert not worker_processes()


def test_a_heavy_box_goes_straight_to_the_workers(truths, monkeypatch):
    monkeypatch.setattr(thresholds, "WORKERS_AT_ONCE_WORK", 0)
    monkeypatch.delattr(driver.Driver, "work_here")
    assert certdet.hull(BOXES["sign"][0], jobs=2, time_limit=300).interval == truths["sign"]


def test_idle_workers_get_pieces_of_a_node():
    def after_five_jobs(count):
        problem = VertexProblem(random_box(9, 1), 1, "volume")
        run = driver.Driver([problem], Run())
        for _ in range(5):
            job = run.next_job(count)
            run.settle(job, run_job(job, problem, Budget(0)), count)
        return run.waiting

    assert after_five_jobs(1) < 32 <= after_five_jobs(32)


def test_a_job_that_dives_deep_can_send_its_proof_back():
    box = certdet.IntervalMatrix.from_midrad([[0] * 28] * 28, 1)
    problem = VertexProblem(box, 1)
    job = replace(driver.Driver([problem], Run(prove=True)).next_job(), seconds=math.inf)
    outcome = run_remotely(packed(job, problem), pickle.dumps([problem]), math.inf, 700)
    assert max(np.count_nonzero(x.node(problem).region.state) for x in outcome.left) > 600
    assert pickle.loads(pickle.dumps(outcome)).fragments.keys() == outcome.fragments.keys()


def test_map_unordered_reads_ahead_only_a_little():
    taken = []
    items = (taken.append(k) or k for k in range(10**6))
    results = map_unordered(abs, items, jobs=2)
    assert next(results) in range(4)
    results.close()
    assert len(taken) == 4
    assert not worker_processes()


def test_a_job_that_always_kills_its_worker_is_given_up(monkeypatch):
    monkeypatch.setattr(workers, "_MOST_LOSSES", 1)
    with pytest.raises(BrokenExecutor, match="lost its worker 2 times"):
        list(map_unordered(os._exit, [1], jobs=2))


KILLED = """
import sys, certdet
from certdet.search import checkpoint, schedule
from tests.search.support import BOXES
checkpoint._INTERVAL, checkpoint._SPACING, schedule.JOB_SECONDS = 0, 0, 0.002
box, method = BOXES[sys.argv[1]]
certdet.hull(box, method=method, checkpoint=sys.argv[2], certificate=sys.argv[3])
"""


@pytest.mark.parametrize("name", BOXES)
def test_a_run_that_is_killed_at_random_moments(truths, tmp_path, name):
    saved, proof, rng = tmp_path / "saved", tmp_path / "proof", random.Random(name)
    root, kills = Path(__file__).parents[2], 0
    for _ in range(min(effort(2), 12)):
        before = saved.read_bytes() if saved.exists() else None
        with subprocess.Popen([sys.executable, "-c", KILLED, name, saved, proof], cwd=root) as run:
            while run.poll() is None and (not saved.exists() or saved.read_bytes() == before):
                time.sleep(0.005)
            time.sleep(rng.uniform(0, 0.03))
            run.kill()
        kills += run.returncode == -signal.SIGKILL
    assert kills
    box, method = BOXES[name]
    result = certdet.hull(box, method=method, checkpoint=saved, certificate=proof, jobs=2)
    assert result.interval == truths[name]
    assert certdet.verify(proof, matrix=box)
