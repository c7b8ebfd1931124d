"""The reach of `margin`, for boxes, symmetric boxes, models and sparse matrices.

Use: `python benchmarks/margin.py [PART OF A ROW'S NAME ...]`. All rows take about ten minutes, and
only then is the page saved. The models and sparse matrices need the folder in CERTDET_CASES.
"""

import math
import os
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
from report import publish, table, timed

import certdet
from certdet import IntervalMatrix

JOBS, LIMIT = 2, 60
CASES = Path(os.environ.get("CERTDET_CASES", "no-cases"))


def random_box(n, seed, radii="one", symmetric=False):
    draw = np.random.default_rng([n, seed, 2026])
    mid, spread = draw.uniform(-1, 1, (n, n)), draw.uniform(0, 1, (n, n))
    if symmetric:
        mid, spread = (np.triu(x) + np.triu(x, 1).T for x in (mid, spread))
    rad = {"one": 1, "relative": "100%", "random": spread}[radii]
    return IntervalMatrix.from_midrad(mid, rad, symmetric)


def mixed(n, count, symmetric=False):
    kinds = ("one", "relative", "random")
    return [random_box(n, seed, kinds[seed % 3], symmetric) for seed in range(count)]


def neumaier(n):
    off = 1 - np.eye(n)
    return IntervalMatrix.from_midrad(off + n * np.eye(n), off)


def awkward(n=12):
    """Ill condition, ties, and scales beyond floats."""
    draw = np.random.default_rng(n)
    hilbert = [[Fraction(1, i + j + 1) for j in range(n)] for i in range(n)]
    orthogonal = np.linalg.qr(draw.normal(size=(n, n)))[0]
    graded = orthogonal * np.logspace(0, -15, n) @ orthogonal[::-1]
    vast = [[Fraction(10) ** int(e) for e in row] for row in draw.integers(-30, 30, (n, n))]
    mids = (hilbert, np.eye(n), orthogonal, graded, vast)
    rads = (1, "100%", draw.uniform(0, 1, (n, n)))
    return [neumaier(n), *(IntervalMatrix.from_midrad(mid, rad) for mid in mids for rad in rads)]


def rows():
    """Each row's name, a function that gives its subjects, and its tolerance."""
    yield "random-n12", lambda: mixed(12, 30), None
    yield "awkward-n12", awkward, None
    yield "neumaier-n19-n20", lambda: [neumaier(19), neumaier(20)], None
    yield "random-n30", lambda: mixed(30, 6), None
    yield "one-radius-n50", lambda: [random_box(50, seed) for seed in range(10)], "1e-3"
    for n in (6, 12, 20):
        yield f"symmetric-n{n}", lambda n=n: mixed(n, 12, symmetric=True), None
    for path in sorted(CASES.glob("models/*.json")):
        if path.stem != "expected":
            yield f"model-{path.stem}", lambda path=path: [certdet.load(path)], None
    for path in sorted(CASES.glob("sparse/*.mtx")):
        yield f"sparse-{path.stem}", lambda x=path: [certdet.load(x, relative_radius=1)], "0.02"


def width(found):
    """The bracket's width over its lower end. A model's pole counts as an upper end."""
    upper = found.undefined_at or found.upper
    return (
        0.0 if upper == found.lower else float(upper / found.lower - 1) if found.lower else math.inf
    )


def measured(name, subjects, tolerance):
    options = {"tolerance": tolerance, "time_limit": LIMIT, "jobs": JOBS}
    runs = [timed(certdet.margin, subject, **options) for subject in subjects()]
    seconds, results = zip(*runs, strict=True)
    closed = sum(found.status != "stopped" for found in results)
    value = f"{float(results[0].lower):.6g}" if len(results) == 1 else ""
    value += ", then a pole" * (results[0].undefined_at is not None)
    row = [name, tolerance or "1e-9", f"{closed} of {len(runs)}", max(map(width, results)), value]
    print(row := [*row, float(np.median(seconds)), max(seconds)], file=sys.stderr)
    return row


METHOD = f"""Each margin has {JOBS} jobs and {LIMIT} s. It is *closed* if it is exact or converged.
A random midpoint is uniform in [-1, 1]. Its radii are in turn all 1, relative, and uniform in
[0, 1]. The awkward boxes give those radii to Hilbert's matrix, the identity, an orthogonal matrix,
one of condition 1e15 and one with entries from 1e-30 to 1e30. The sparse matrices have a relative
radius of 1. The goals: 5 s at order 12; three digits for 7 of 10 at order 50, and for each model;
and 2% for each sparse matrix."""


def main(parts):
    certdet.hull(random_box(6, 0), method="volume")  # Compiling is not timed.
    chosen = [row for row in rows() if not parts or any(part in row[0] for part in parts)]
    header = ["Row", "Tolerance", "Closed", "Widest bracket", "Margin", "Median, s", "Longest, s"]
    results = table(header, [measured(*row) for row in chosen])
    if parts:
        print(results)
    else:
        publish("Margins", METHOD, results)


if __name__ == "__main__":
    main(sys.argv[1:])
