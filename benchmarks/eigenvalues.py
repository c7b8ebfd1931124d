"""How the eigenvalue hull grows with the order and the width, against its goals."""

import statistics

import numpy as np
from report import processor_seconds, publish, table

import certdet

LIMIT = 10
"""Seconds for each box. A row ends at its first box that stops."""


def random_box(n, radius, seed):
    """Midpoints uniform in [-1, 1], and radii uniform up to `radius`."""
    mid, rad = np.triu(np.random.default_rng(seed).uniform(-1, 1, (2, n, n)))
    rad = radius * np.abs(rad)
    return certdet.IntervalMatrix.from_midrad(mid + np.triu(mid, 1).T, np.maximum(rad, rad.T), True)


def every_end(box):
    return [certdet.eigenvalue_hull(box, tolerance="1e-6", time_limit=LIMIT)]


def outermost_ends(box):
    ends = {"min": 1, "max": box.order}
    return [certdet.eigenvalue_hull(box, index=k, end=e, time_limit=LIMIT) for e, k in ends.items()]


def row(ask, n, radius, count):
    seconds, finished = [], 0
    while finished == len(seconds) < count:
        taken, results = processor_seconds(ask, random_box(n, radius, len(seconds)))
        seconds.append(taken)
        finished += all(result.status != "stopped" for result in results)
    return [n, radius, f"{finished} of {len(seconds)}", statistics.median(seconds), max(seconds)]


def main():
    every_end(random_box(3, 1, 0))  # The imports are loaded before any timing.
    wide = [(3, 1, 20), (3, 10, 20), (4, 1, 10), (4, 10, 10), (5, 1, 3)]
    narrow = [(10, 1e-4, 10), (10, 1e-3, 10), (10, 1e-2, 10), (50, 1e-5, 1)]
    outermost = [(10, 10, 3), (14, 1, 3), (14, 10, 3), (16, 10, 1)]
    header = ["n", "r", "finished", "median s", "worst s"]
    publish(
        "Eigenvalues of symmetric boxes",
        f"Midpoints are uniform in [-1, 1], and radii in [0, r]. Times are the processor's. Each "
        f"call has {LIMIT} s, and a row ends at its first box that stops.",
        "## Every end, to 1e-6",
        "The goal is 60 s for any box to order 3, and for narrow ones to order 10.",
        table(header, [row(every_end, *case) for case in wide + narrow]),
        "## The two outermost ends, to 1e-9",
        "The goal is 10 s for any box to order 14.",
        table(header, [row(outermost_ends, *case) for case in outermost]),
    )


if __name__ == "__main__":
    main()
