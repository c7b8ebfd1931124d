"""Two jobs against one, and an estimate for larger clusters from really running their jobs.

This one takes about three minutes.
"""

import heapq
import pickle
from statistics import median

import numpy as np
from certdet.exact.search.driver import _Run
from certdet.exact.search.jobs import one_thread, run_job
from report import publish, table, timed

import certdet
from certdet.core.budget import Budget
from certdet.exact.request import Request

LATENCY = 0.01


def box(order, radius, seed):
    mid = np.random.default_rng([order, seed]).uniform(-1, 1, (order, order))
    return certdet.IntervalMatrix.from_midrad(mid, radius)


def simulate(matrix, workers):
    """Run here the jobs that so many workers would get, and keep their clock."""
    run = _Run(matrix, Request(), "search")
    clock, work, running = 0.0, 0.0, []
    while run.active:
        while len(running) < workers:
            spent, job = timed(lambda: pickle.loads(pickle.dumps(run.next_job(2 * workers))))
            clock += spent
            if job is None:
                break
            budget = Budget(*run.quota(job, workers))
            spent, outcome = timed(run_job, job, matrix, run.engines[job.sign], budget)
            work += spent
            heapq.heappush(running, (clock + spent + LATENCY, job.sign, job.number, job, outcome))
        due, _, _, job, outcome = heapq.heappop(running)
        spent, _ = timed(
            lambda x=outcome, j=job: run.settle(j, pickle.loads(pickle.dumps(x)), workers)
        )
        clock = max(clock, due) + spent
    return clock, work, certdet.Interval(-run.ends[-1].leader.outer, run.ends[1].leader.outer)


def main():
    certdet.hull(box(7, 1, 0))
    matrix = box(11, 0.7, 5)  # Chosen because it takes one job over half a minute.
    alone, result = timed(certdet.hull, matrix, time_limit=600)
    truth = result.interval
    together, result = timed(certdet.hull, matrix, jobs=2, time_limit=600)
    assert result.interval == truth
    small = [[timed(certdet.hull, box(7, 1, k), jobs=j)[0] for j in (1, 2)] for k in range(40)]
    one, two = map(median, zip(*small, strict=True))
    estimates = []
    with one_thread():
        for workers in (8, 64):
            seconds, work, interval = simulate(matrix, workers)
            assert interval == truth
            estimates.append([workers, work, seconds, alone / seconds])
    publish(
        "Scaling",
        "## Measured",
        table(
            ["Box", "One job, s", "Two jobs, s", "Speed-up"],
            [
                ["n = 11, r = 0.7", alone, together, alone / together],
                ["n = 7, r = 1, median of 40", one, two, one / two],
            ],
        ),
        "## Estimated for a cluster",
        "For the same long search, the jobs that so many workers would get were run one after "
        "another, each from the best value known when it would have been sent. The estimate "
        "schedules their measured times and the coordinator's, with an assumed "
        f"{1000 * LATENCY:.0f} ms for each round trip, and no start-up time. The speed-up is "
        "over the one job above. Cutting nodes for workers changes the total work.",
        table(["Workers", "All jobs, s", "Elapsed, s", "Speed-up"], estimates),
    )


if __name__ == "__main__":
    main()
