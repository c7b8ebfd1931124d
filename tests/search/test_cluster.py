"""Real Dask clusters on this machine, also ones that lose a worker or their scheduler."""

import json
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import pytest

import certdet
from certdet import InputError
from certdet.core.budget import watched_by
from certdet.runtime import cluster as connection
from certdet.runtime.workers import map_unordered
from tests.exact.samples import random_box
from tests.search.support import BOXES, AtFifthJob, solve_while
from tests.support import run_cli

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(host="127.0.0.1", **options) as local:
        yield local


@contextmanager
def dask_command(*arguments, **options):
    command = [sys.executable, "-m", "dask", *map(str, arguments), "--host", "127.0.0.1"]
    command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def bare_scheduler(folder, **options):
    """The process of `dask scheduler`, and its address."""
    file = folder / "scheduler.json"
    with dask_command("scheduler", "--port", 0, "--scheduler-file", file, **options) as process:
        while not (file.exists() and file.read_text().rstrip().endswith("\n}")):
            assert process.poll() is None
            time.sleep(0.05)
        yield process, json.loads(file.read_text())["address"]


@pytest.mark.parametrize("name", BOXES)
def test_a_cluster_that_loses_a_worker(truths, short_jobs, cluster, tmp_path, name):
    def kill():
        os.kill(next(iter(cluster.workers.values())).pid, signal.SIGKILL)

    address = cluster.scheduler_address
    assert solve_while(kill, name, tmp_path / "proof", scheduler=address) == truths[name]


def test_a_cluster_without_a_certificate(truths, short_jobs, cluster):
    result = certdet.hull(BOXES["volume"][0], scheduler=cluster.scheduler_address, time_limit=300)
    assert result.interval == truths["volume"]


def test_a_batch_on_a_cluster(cluster):
    matrix = {"mid": [[1, 2], [3, 4]], "rad": 0}
    lines = [json.dumps({"id": k, "matrix": matrix, "claim": f"[{-k}, 0]"}) for k in range(4)]
    address = cluster.scheduler_address
    done = run_cli("check", "--batch", "-", "--scheduler", address, stdin="\n".join(lines))
    found = {x["id"]: x["verdict"] for x in map(json.loads, done.stdout.splitlines())}
    assert found == {0: "unsound", 1: "unsound", 2: "sound", 3: "sound"}


def test_a_bad_address_is_bad_input():
    before = set(threading.enumerate())
    with pytest.raises(InputError, match="scheduler"):
        certdet.hull(random_box(8, 1), scheduler="nonsense://127.0.0.1:1")
    assert "IO loop" not in [thread.name for thread in set(threading.enumerate()) - before]


def test_a_search_outlives_its_scheduler(truths, short_jobs, tmp_path):
    with (
        bare_scheduler(tmp_path) as (scheduler, address),
        dask_command("worker", address, "--no-nanny", "--nthreads", 1),
    ):
        found = solve_while(scheduler.kill, "sign", tmp_path / "proof", scheduler=address)
    assert found == truths["sign"]


def test_a_batch_outlives_its_scheduler(tmp_path, monkeypatch):
    logged = []
    monkeypatch.setattr(logging.getLogger("distributed.client"), "callHandlers", logged.append)
    watcher = AtFifthJob(None)
    with (
        bare_scheduler(tmp_path) as (scheduler, address),
        dask_command("worker", address, "--no-nanny", "--nthreads", 1),
        watched_by(watcher),
    ):
        results = map_unordered(abs, range(0, -30, -1), scheduler=address)
        first = next(results)
        scheduler.kill()
        assert sorted([first, *results]) == list(range(30))
    assert watcher.notes[-1] == f"the scheduler at '{address}' has gone; going on here"
    assert not [record for record in logged if record.exc_info]


def test_a_scheduler_with_no_worker_that_then_falls_silent(truths, tmp_path):
    class Freezing(AtFifthJob):
        def note(self, text):
            super().note(text)
            scheduler.send_signal(signal.SIGSTOP)

    with bare_scheduler(tmp_path) as (scheduler, address), watched_by(watcher := Freezing(None)):
        result = certdet.hull(BOXES["sign"][0], scheduler=address, time_limit=4)
    assert watcher.notes == [f"waiting for a worker to join the scheduler at '{address}'"]
    assert result.status == "stopped"
    assert result.outer.lower <= truths["sign"].lower <= truths["sign"].upper <= result.outer.upper


def test_a_scheduler_without_certdet_is_named(tmp_path):
    (tmp_path / "certdet.py").write_text("raise ImportError")
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path)}}
    with (
        bare_scheduler(tmp_path, **options) as (_, address),
        pytest.raises(InputError, match=f"the scheduler at '{address}' cannot import certdet"),
    ):
        certdet.hull(BOXES["sign"][0], scheduler=address)


def test_another_version_is_refused_also_on_a_worker_that_joins_late(cluster, monkeypatch):
    monkeypatch.setattr(connection, "__version__", "0.0.1")
    wording = f"has certdet '{certdet.__version__}'; install version 0.0.1 there"
    with pytest.raises(InputError, match=f"the scheduler at .* {wording}"):
        certdet.hull(BOXES["sign"][0], scheduler=cluster.scheduler_address)
    monkeypatch.setattr(connection.Cluster, "_require_certdet", lambda _: None)
    with pytest.raises(InputError, match=f"a worker of the cluster {wording}"):
        certdet.hull(BOXES["sign"][0], scheduler=cluster.scheduler_address)
