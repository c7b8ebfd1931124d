"""This checkout against another, such as the last release, on the same boxes in turns.

Usage: regressions.py OTHER_CHECKOUT [PART OF A NAME ...]. It takes about six minutes. The boxes are
those of the hull, reach, class and symmetric benchmarks, with fewer of each kind.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import classes
import numpy as np
import symmetric
from report import compile_checkout, processor_seconds, publish, table

import certdet
from certdet import IntervalMatrix

ROUNDS, SECONDS = 9, 15
"""The least of up to so many runs counts. There are no more once they have taken so long."""
HERE = Path(__file__).parents[1]


def random_boxes(order, radius, count):
    mids = (
        np.random.default_rng([1226, order, k]).uniform(-1, 1, (order,) * 2) for k in range(count)
    )
    return [(mid, radius) for mid in mids]


def hulls(boxes, **options):
    """Each run builds its boxes anew, since a box keeps what it has computed."""
    return lambda: [
        certdet.hull(IntervalMatrix.from_midrad(*box), **options).status for box in boxes()
    ]


def verdicts(boxes):
    return lambda: [certdet.regularity(IntervalMatrix.from_midrad(*x)).verdict for x in boxes()]


def command():
    words = [sys.executable, "-P", "-m", "certdet", "hull", HERE / "examples" / "paper.json"]
    return [subprocess.run(words, capture_output=True).returncode for _ in range(3)]


def workloads():
    yield "hull: the command on the 3×3 example", command
    for order, radius, count in ((2, 1, 300), (4, 1, 100), (50, 1e-5, 30), (50, 1e-3, 20)):
        boxes = random_boxes(order, radius, count)
        yield f"hull: n = {order}, r = {radius}", hulls(lambda boxes=boxes: boxes)
    for order, radius, count in (
        *((7, 0.1, 10), (8, 0.3, 10), (10, 0.1, 5), (10, 1, 1), (12, 0.1, 2), (15, 0.01, 6)),
        *((18, 0.007, 3), (20, 0.003, 10), (100, 1e-4, 5), (200, 1e-5, 2), (500, 1e-7, 1)),
    ):
        boxes = random_boxes(order, radius, count)
        yield f"reach: n = {order}, r = {radius}", hulls(lambda boxes=boxes: boxes)
    for name, orders, draw in classes.CLASSES:
        boxes, end = [draw(n) for n in orders], "min" if "identity" in name else None
        yield f"class: {name}", hulls(lambda boxes=boxes: boxes, end=end)
    for name, boxes in (
        ("dense, n = 500", [(classes.uniform(500, 500), r) for r in (1e-9, 1e-3)]),
        ("tridiagonal, n = 10,000", [classes.banded(10_000, 1e-12)]),
    ):
        yield f"regular: {name}", verdicts(lambda boxes=boxes: boxes)
    near = [(classes.uniform(n, n), classes.uniform(n, n, low=0)) for n in (5, 10, 10, 20, 30)]
    yield "regular: near the boundary", lambda: [bool(classes.closing_in(*x)[0]) for x in near]
    for order, radius, count in ((4, "0.3", 20), (5, "0.1", 3), (20, "1e-3", 10), (100, "1e-5", 2)):
        yield (
            f"symmetric: n = {order}, r = {radius}",
            lambda n=order, r=radius, count=count: [
                certdet.hull(symmetric.random_box(n, r, k)).status for k in range(count)
            ],
        )


def serve():
    """Run each workload that is named on standard input."""
    known = dict(workloads())
    hulls(lambda: random_boxes(7, 1, 1) + random_boxes(3, 1, 1) + random_boxes(20, 0.003, 1))()
    certdet.hull(symmetric.random_box(4, "0.3", 0))
    for line in sys.stdin:
        print(json.dumps(processor_seconds(known[line.strip()])), flush=True)


def ask(server, name):
    print(name, file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())


def main(other, *wanted):
    compile_checkout(HERE)
    compile_checkout(other)
    servers = [
        subprocess.Popen(
            [sys.executable, Path(__file__).resolve(), "--serve"],
            env=os.environ | {"PYTHONPATH": str(Path(root).resolve()), "OPENBLAS_NUM_THREADS": "1"},
            cwd=tempfile.gettempdir(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for root in (HERE, other)
    ]
    rows = []
    for name, _ in workloads():
        if wanted and not any(part in name for part in wanted):
            continue
        runs = [[ask(server, name) for server in servers]]
        while len(runs) < ROUNDS and sum(run[1][0] for run in runs) < SECONDS:
            runs.append([ask(server, name) for server in servers])
        ours, theirs = (min(run[k][0] for run in runs) for k in (0, 1))
        same = "yes" if runs[0][0][1] == runs[0][1][1] else "no"
        rows.append([name, ours, theirs, ours / theirs, same])
        print(*rows[-1], file=sys.stderr)
    for server in servers:
        server.communicate()
    ask_git = ["git", "-C", other, "rev-parse", "--short", "HEAD"]
    commit = subprocess.run(ask_git, capture_output=True, text=True).stdout.strip()
    sys.argv[1] = "OTHER_CHECKOUT"
    publish(
        "Against the last release",
        f"Seconds of the processor with one job, the least of up to {ROUNDS} runs. The two "
        f"checkouts take turns. The other is at commit {commit}.",
        table(["Work", "This, s", "Other, s", "Ratio", "Same statuses"], rows),
    )


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main(*sys.argv[1:])
