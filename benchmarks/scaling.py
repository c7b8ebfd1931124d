"""Two jobs against one, and an estimate for larger clusters from really running their jobs.

Usage: scaling.py [PART OF A NAME ...]. It takes about six minutes. With names it measures just
those rows, and writes no page: `scaling.py Symmetric` takes under two.
"""

import heapq
import math
import pickle
import sys
from statistics import median

import numpy as np
import symmetric
from report import compile_checkout, processor_seconds, publish, table, timed

import certdet
from certdet.exact.strategy.vertex_problem import VertexProblem
from certdet.runtime.threads import one_thread
from certdet.search.driver import Driver
from certdet.search.jobs import packed, run_remotely, unpacked
from certdet.search.run import Run

LATENCY = 0.01
SYMMETRIC = (8, "0.3", 1), (8, "1", 0), (8, "1", 1)
"""The order, the radius and the seed of each box."""
HEADER = ["Box", "One job, s", "Two jobs, s", "Their processor time, s", "Speed-up"]


def box(order, radius, seed):
    mid = np.random.default_rng([order, seed]).uniform(-1, 1, (order, order))
    return certdet.IntervalMatrix.from_midrad(mid, radius)


def simulate(matrix, workers):
    """Run here the jobs that so many workers would get, and keep their clock."""
    problems = [VertexProblem(matrix, sign) for sign in (-1, 1)]
    driver, pickled = Driver(problems, Run()), pickle.dumps(problems)

    def send():
        job = driver.next_job(workers)
        return job and pickle.loads(pickle.dumps(packed(job, problems[job.problem])))

    def receive(job, outcome):
        outcome = unpacked(pickle.loads(pickle.dumps(outcome)), problems[job.problem])
        driver.settle(job, outcome, workers)

    clock, work, running = 0.0, 0.0, []
    while driver.active:
        while len(running) < workers:
            spent, job = timed(send)
            clock += spent
            if job is None:
                break
            spent, outcome = timed(run_remotely, job, pickled, math.inf, None)
            work += spent
            heapq.heappush(
                running, (clock + spent + LATENCY, job.problem, job.number, job, outcome)
            )
        due, _, _, job, outcome = heapq.heappop(running)
        clock = max(clock, due) + timed(receive, job, outcome)[0]
    low, high = (standing.outer for standing in driver.standings)
    return clock, work, certdet.Interval(-low, high)


def one_and_two(name, matrix):
    """A row of the table, and the hull."""
    (alone, first), (work, (together, second)) = (
        timed(certdet.hull, matrix, time_limit=600),
        processor_seconds(timed, certdet.hull, matrix, jobs=2, time_limit=600),
    )
    assert first.status == second.status != "stopped"
    row = [name, alone, together, work, alone / together]
    print(table(HEADER, [row]).splitlines()[-1], file=sys.stderr)
    return row, first


def main(*wanted):
    compile_checkout()
    certdet.hull(box(7, 1, 0))  # Imports and compiled loops are loaded before any timing.
    certdet.hull(symmetric.random_box(4, "0.3", 0))
    matrix = box(11, 0.7, 5)  # The long boxes were chosen for their length.
    boxes = {"n = 11, r = 0.7": matrix} | {
        f"Symmetric, n = {n}, r = {r}, seed {seed}": symmetric.random_box(n, r, seed)
        for n, r, seed in SYMMETRIC
    }
    chosen = [x for x in boxes.items() if not wanted or any(part in x[0] for part in wanted)]
    rows, results = zip(*(one_and_two(*x) for x in chosen), strict=True)
    if wanted:
        return
    alone, truth = rows[0][1], results[0].interval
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
        table(HEADER, [*rows, ["n = 7, r = 1, median of 40", one, two, "", one / two]]),
        "## Estimated for a cluster",
        "For the first search above, the jobs that so many workers would get were run one after "
        "another, each from the best value known when it would have been sent. The estimate "
        "schedules their measured times and the coordinator's, with an assumed "
        f"{1000 * LATENCY:.0f} ms for each round trip, and no start-up time. The speed-up is "
        "over the one job above. Cutting nodes for workers changes the total work.",
        table(["Workers", "All jobs, s", "Elapsed, s", "Speed-up"], estimates),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
