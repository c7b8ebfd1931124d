"""The share of random boxes whose hull is exact within a minute, by order and radius.

This one takes about a quarter of an hour. Give a number to draw other boxes.
"""

import sys
import threading
from contextlib import suppress
from statistics import median

import numpy as np
import psutil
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


def sample_memory(samples, stop):
    """The resident megabytes of this process and its workers together, five times a second."""
    own = psutil.Process()
    while True:
        with suppress(psutil.Error):
            samples.append(sum(p.memory_info().rss for p in [own, *own.children()]) >> 20)
        if stop.wait(0.2):
            return


def cell(order, radius, count, seed):
    runs, memory, stop = [], [], threading.Event()
    sampler = threading.Thread(target=sample_memory, args=(memory, stop), daemon=True)
    sampler.start()
    for k in range(count):
        mid = np.random.default_rng([seed, order, k]).uniform(-1, 1, (order, order))
        seconds, result = timed(
            certdet.hull, certdet.IntervalMatrix.from_midrad(mid, radius), jobs=JOBS
        )
        runs.append((seconds, result.status == "exact"))
    stop.set()
    sampler.join()
    times = [seconds for seconds, _ in runs]
    row = [
        order,
        radius,
        f"{sum(exact for _, exact in runs)} of {count}",
        median(times),
        max(times),
        max(memory),
    ]
    print(*row, file=sys.stderr)
    return row


def main():
    seed = int(sys.argv[1]) if len(sys.argv) > 1 else 1226
    certdet.hull(certdet.IntervalMatrix.from_midrad(np.eye(3), 1), method="volume")
    rows = [cell(*shape, seed) for shape in CELLS]
    publish(
        "Reach",
        "Midpoints are uniform in [-1, 1], and every entry has the radius r. Both ends are "
        f"searched, with {JOBS} jobs and the default limit of 60 s. Memory is that of all "
        "processes together, sampled five times a second.",
        table(["n", "r", "Exact", "Median, s", "Longest, s", "Peak, MB"], rows),
    )


if __name__ == "__main__":
    main()
