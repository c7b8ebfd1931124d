"""Two jobs against one, and an estimate for larger clusters from really running their jobs.

This one takes about five minutes.
"""

import heapq
import math
import pickle
from statistics import median

import numpy as np
import symmetric
from report import publish, table, timed

import certdet
from certdet.exact.strategy.vertex_problem import VertexProblem
from certdet.runtime.threads import one_thread
from certdet.search.driver import Driver
from certdet.search.jobs import packed, run_remotely, unpacked
from certdet.search.run import Run

LATENCY = 0.01
SYMMETRIC = 6, "0.1", 2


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


def one_and_two(function, matrix):
    """The seconds with one job and with two, their ratio, and the first result."""
    (alone, first), (together, second) = (
        timed(function, matrix, jobs=jobs, time_limit=600) for jobs in (1, 2)
    )
    assert first.to_json().get("status") == second.to_json().get("status") != "stopped"
    return [alone, together, alone / together], first


def main():
    certdet.hull(box(7, 1, 0))
    matrix = box(11, 0.7, 5)  # The long boxes were chosen for their length.
    rows, result = one_and_two(certdet.hull, matrix)
    alone, truth = rows[0], result.interval
    tied, _ = one_and_two(certdet.hull, symmetric.random_box(*SYMMETRIC))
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
                ["n = 11, r = 0.7", *rows],
                ["Symmetric, n = {}, r = {}".format(*SYMMETRIC), *tied],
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
