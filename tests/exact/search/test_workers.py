"""One job, several, a cluster and a resumed run give the same hull, with proofs that verify."""

import json
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import certdet
from certdet import InputError
from certdet.core.budget import Watcher, watched_by
from certdet.exact.search import driver, frontier
from certdet.exact.search.workers import map_unordered
from tests.exact.samples import random_box
from tests.support import effort, run_cli

BOXES = {"sign": (random_box(15, "0.006", 7), "sign"), "volume": (random_box(7, 1, 2), "auto")}


@pytest.fixture
def short_jobs(monkeypatch):
    """Send even a small search to the workers, in many jobs."""
    monkeypatch.setattr(driver, "_ALONE_SECONDS", 0)
    monkeypatch.setattr(driver, "_SLICE_SECONDS", 0.002)
    monkeypatch.setattr(driver._Run, "work_here", lambda _: time.sleep(0.01))


@pytest.fixture(scope="module")
def truths():
    return {name: certdet.hull(box).interval for name, (box, _) in BOXES.items()}


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(host="127.0.0.1", **options) as local:
        yield local


class AtFifthJob(Watcher):
    def __init__(self, action):
        self.action, self.jobs = action, 0

    def progress(self, text):
        self.jobs += 1
        if self.jobs == 5:
            self.action()


def solve_while(action, name, proof, **options):
    box, method = BOXES[name]
    watcher = AtFifthJob(action)
    with watched_by(watcher):
        result = certdet.hull(box, method=method, certificate=proof, time_limit=300, **options)
    assert watcher.jobs > 5
    assert certdet.verify(proof, matrix=box)
    return result.interval


def worker_processes():
    import multiprocessing

    return [p for p in multiprocessing.active_children() if "Loky" in p.name]


@pytest.mark.parametrize("name", BOXES)
def test_two_jobs_of_which_one_is_lost(truths, short_jobs, tmp_path, name):
    def kill():
        os.kill(worker_processes()[0].pid, signal.SIGKILL)

    assert solve_while(kill, name, tmp_path / "proof", jobs=2) == truths[name]
    assert not worker_processes()


@pytest.mark.parametrize("name", BOXES)
def test_a_cluster_that_loses_a_worker(truths, short_jobs, cluster, tmp_path, name):
    def kill():
        os.kill(next(iter(cluster.workers.values())).pid, signal.SIGKILL)

    address = cluster.scheduler_address
    assert solve_while(kill, name, tmp_path / "proof", scheduler=address) == truths[name]


def test_idle_workers_get_pieces_of_a_node(truths, short_jobs, cluster, monkeypatch):
    counts, divided = [], frontier.divided
    monkeypatch.setattr(frontier, "divided", lambda *x: counts.append(y := divided(*x)) or y)
    result = certdet.hull(BOXES["volume"][0], scheduler=cluster.scheduler_address, time_limit=300)
    assert result.interval == truths["volume"]
    assert max(map(len, counts)) > 1


def test_a_heavy_box_goes_straight_to_the_workers(truths, monkeypatch):
    monkeypatch.setattr(driver, "_HEAVY_WORK", 0)
    monkeypatch.delattr(driver._Run, "work_here")
    assert certdet.hull(BOXES["sign"][0], jobs=2, time_limit=300).interval == truths["sign"]


def test_a_batch_on_a_cluster(cluster):
    matrix = {"mid": [[1, 2], [3, 4]], "rad": 0}
    lines = [json.dumps({"id": k, "matrix": matrix, "claim": f"[{-k}, 0]"}) for k in range(4)]
    address = cluster.scheduler_address
    done = run_cli("check", "--batch", "-", "--scheduler", address, stdin="\n".join(lines))
    found = {x["id"]: x["verdict"] for x in map(json.loads, done.stdout.splitlines())}
    assert found == {0: "unsound", 1: "unsound", 2: "sound", 3: "sound"}


def test_a_bad_address_is_bad_input():
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="scheduler"):
        certdet.hull(random_box(8, 1), scheduler="nonsense://127.0.0.1:1")


def test_map_unordered_reads_ahead_only_a_little():
    taken = []
    items = (taken.append(k) or k for k in range(10**6))
    results = map_unordered(abs, items, jobs=2)
    assert next(results) in range(4)
    results.close()
    assert len(taken) == 4
    assert not worker_processes()


KILLED = """
import sys, certdet
from certdet.exact.search import checkpoint, driver
from tests.exact.search.test_workers import BOXES
checkpoint._INTERVAL, checkpoint._SPACING, driver._SLICE_SECONDS = 0, 0, 0.002
box, method = BOXES[sys.argv[1]]
certdet.hull(box, method=method, checkpoint=sys.argv[2], certificate=sys.argv[3])
"""


@pytest.mark.parametrize("name", BOXES)
def test_a_run_that_is_killed_at_random_moments(truths, tmp_path, name):
    saved, proof, rng = tmp_path / "saved", tmp_path / "proof", random.Random(name)
    root, kills = Path(__file__).parents[3], 0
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
