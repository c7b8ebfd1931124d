"""The share of random boxes whose hull is exact within a minute, by order and radius.

This one takes about a quarter of an hour. Give a number to draw other boxes.
"""

import resource
import sys
from statistics import median

import numpy as np
from report import publish, table, timed

import certdet

JOBS = 2
CELLS = [
    (7, 0.1, 10),
    (8, 0.1, 10),
    (8, 0.3, 10),
    (10, 0.1, 10),
    (10, 0.3, 10),
    (10, 1, 10),
    (11, 1, 3),
    (12, 0.1, 10),
    (15, 0.01, 50),
    (15, 0.1, 5),
    (18, 0.007, 10),
    (20, 0.003, 10),
    (50, 1e-3, 100),
    (100, 1e-4, 10),
    (200, 1e-5, 10),
    (500, 1e-7, 10),
    (800, 1e-8, 3),
]


def cell(order, radius, count, seed):
    runs = []
    for k in range(count):
        mid = np.random.default_rng([seed, order, k]).uniform(-1, 1, (order, order))
        seconds, result = timed(
            certdet.hull, certdet.IntervalMatrix.from_midrad(mid, radius), jobs=JOBS
        )
        runs.append((seconds, result.status == "exact"))
    times = [seconds for seconds, _ in runs]
    row = [
        order,
        radius,
        f"{sum(exact for _, exact in runs)} of {count}",
        median(times),
        max(times),
    ]
    print(*row, file=sys.stderr)
    return row


def main():
    seed = int(sys.argv[1]) if len(sys.argv) > 1 else 1225
    certdet.hull(certdet.IntervalMatrix.from_midrad(np.eye(3), 1), method="volume")
    rows = [cell(*shape, seed) for shape in CELLS]
    own, worker = (
        resource.getrusage(who).ru_maxrss // 1024
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    publish(
        "Reach",
        "Midpoints are uniform in [-1, 1], and every entry has the radius r. Both ends are "
        f"searched, with {JOBS} jobs and the default limit of 60 s.",
        table(["n", "r", "Exact", "Median, s", "Longest, s"], rows),
        f"The peak memory was {own} MB in the main process, and at most {worker} MB in a worker.",
    )


if __name__ == "__main__":
    main()
