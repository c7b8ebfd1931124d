"""Answers where the exact hull is out of reach: brackets, gaps, cuts and certificates.

Use: `python benchmarks/wide.py [PART OF A ROW'S NAME ...]`. All rows take about five minutes, and
only then is the page saved. The rows for published matrices need the folder in CERTDET_CASES.
"""

import itertools
import os
import random
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from report import publish, table, timed
from scipy import sparse

import certdet
from certdet import IntervalMatrix

JOBS = 2
BOXES = 2
BRACKETS = [(20, 0.01), (30, 0.01), (50, 0.01), (100, 0.001), (20, 0.1), (50, 0.1), (20, 1)]
PUBLISHED = {"west0479": "0.1%", "494_bus": "1e-6", "bcsstk02": "1e-4"}


def random_box(n, radius, seed=0, symmetric=False):
    mid = np.random.default_rng([n, seed]).uniform(-1, 1, (n, n))
    if symmetric:
        mid = np.triu(mid) + np.triu(mid, 1).T
    return IntervalMatrix.from_midrad(mid, radius, symmetric)


def ratio(result):
    return float(result.outer.width / result.inner.width)


def brackets(n, radius):
    boxes = [random_box(n, radius, seed) for seed in range(BOXES)]
    runs = [timed(certdet.hull, box, time_limit=5, jobs=JOBS) for box in boxes]
    ratios = ", ".join(f"{ratio(result):.2f}" for _, result in runs)
    return f"outer over inner: {ratios}", max(seconds for seconds, _ in runs)


def enclosure(n, radius):
    box = random_box(n, radius)
    seconds, found = timed(certdet.enclose, box)
    return f"over MOMENT: {float(found.width / certdet.enclose(box, 'MOMENT').width):.2f}", seconds


def exact(n, radius, symmetric):
    box = random_box(n, radius, symmetric=symmetric)
    seconds, found = timed(certdet.hull, box, time_limit=60, jobs=JOBS)
    return f"{found.status}; outer over inner: {ratio(found):.3f}", seconds


def published(name, symmetric=False, **stop):
    path = Path(os.environ.get("CERTDET_CASES", ""), "sparse", f"{name}.mtx")
    if not path.exists():
        return "not run: CERTDET_CASES has no such matrix", ""
    return stopping(
        certdet.load(path, relative_radius=PUBLISHED[name], symmetric=symmetric), **stop
    )


def banded(n=1000, half_width=3):
    draw, offsets = np.random.default_rng(1), range(-half_width, half_width + 1)
    mid = sparse.diags([draw.uniform(-1, 1, n - abs(k)) for k in offsets], offsets).tocsr()
    return stopping(IntervalMatrix.from_midrad(mid, abs(mid) * 1e-7), gap="1e-3")


def stopping(box, **stop):
    seconds, found = timed(certdet.hull, box, time_limit=15, jobs=JOBS, **stop)
    return found.status, seconds


def cut(n=60):
    """The best cut that one-flip search finds in a random graph, from 200 starts."""
    draw = random.Random(n)
    edges = [pair for pair in itertools.combinations(range(n), 2) if draw.random() < 0.5]
    adjacent, best = np.zeros((n, n), dtype=int), 0
    for i, j in edges:
        adjacent[i, j] = adjacent[j, i] = 1
    for _ in range(200):
        sides = np.array([draw.choice((-1, 1)) for _ in range(n)])
        while (gains := sides * (adjacent @ sides)).max() > 0:
            sides[gains.argmax()] *= -1
        best = max(best, sum(int(sides[i] != sides[j]) for i, j in edges))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph.txt")
        path.write_text(f"{n} {len(edges)}\n" + "".join(f"{i + 1} {j + 1} 1\n" for i, j in edges))
        box = certdet.generate("maxcut", graph=path, cut=best).matrix
    seconds, found = timed(certdet.regularity, box, time_limit=5, jobs=JOBS)
    return f"{found.verdict}, by {found.method}, at a cut of {best}", seconds


def certificate(n):
    box = random_box(n, 1)
    plain, _ = timed(certdet.hull, box, time_limit=10, jobs=JOBS)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.json")
        seconds, found = timed(certdet.hull, box, time_limit=60, jobs=JOBS, certificate=path)
        checking, checked = timed(certdet.verify, path)
    return (
        f"{found.status}; {checked.verdict} in {checking:.3g} s; plain search {plain:.3g} s",
        seconds,
    )


ROWS = {
    **{f"brackets-n{n}-r{r}": partial(brackets, n, r) for n, r in BRACKETS},
    **{f"enclose-n{n}-r{r}": partial(enclosure, n, r) for n, r in [*BRACKETS, (50, 1e-6)]},
    "exact-n20-r0.01": partial(exact, 20, 0.01, False),
    "exact-symmetric-n8-r0.1": partial(exact, 8, 0.1, True),
    **{f"gap-{name}": partial(published, name, gap="1e-3") for name in PUBLISHED},
    "gap-banded-n1000": banded,
    "tolerance-symmetric-bcsstk02": partial(published, "bcsstk02", True, tolerance="1e-3"),
    "cut-n60": cut,
    "certificate-n9-r1": partial(certificate, 9),
}

METHOD = f"""A random box has midpoints uniform in [-1, 1] and one radius r. Searches have {JOBS}
jobs. `brackets` gives each of {BOXES} boxes 5 s, and shows the longer time. `exact` and
`certificate` have 60 s. `gap` asks for 1e-3, at relative radii of {", ".join(PUBLISHED.values())}
and 1e-7."""


def main(parts):
    certdet.hull(random_box(6, 1), method="volume")  # Compiling is not timed.
    chosen = [name for name in ROWS if not parts or any(part in name for part in parts)]
    rows = [[name, *ROWS[name]()] for name in chosen]
    results = table(["Row", "Result", "Seconds"], rows)
    if parts:
        print(results)
    else:
        publish("Beyond the exact reach", METHOD, results)


if __name__ == "__main__":
    main(sys.argv[1:])
