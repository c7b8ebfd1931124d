"""The size and checking time of certificates, beside the time that solving takes.

The reference cases are included if CERTDET_CASES names their folder.
"""

import gzip
import os
import tempfile
from functools import partial
from pathlib import Path

from report import publish, table, timed

import certdet

HEADER = ["Case", "Answer", "Solve (s)", "With proof (s)", "kB", "Gzipped", "Steps", "Check (s)"]
REFERENCE = [
    "paper*",
    "small*",
    "six*",
    "tridiagonal*",
    "narrow-n??-*",
    "narrow-n100-*",
    "wide-n7*",
]
WIDE = [(8, "1", 3), (9, "1", 5), (10, "1", 3), (10, "0.3", 2), (12, "0.1", 2), (14, "0.02", 2)]
"""The order, the radius and the number of seeds."""
CLASSES = [
    ("tridiagonal-h", 3000),
    ("tridiagonal", 200),
    ("identity-midpoint", 6),
    ("diagonal-midpoint", 5),
    ("m-matrix", 50),
    ("inverse-nonnegative", 20),
    ("totally-positive", 10),
    ("positive-definite", 20),
    ("symmetric", 4),
]


def best_of(repeats, function):
    return min((timed(function) for _ in range(repeats)), key=lambda run: run[0])


def measure(name, solve, matrix, repeats=1):
    """A row of the table. `solve` takes the matrix, and `certificate`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof.json"
        plain, result = best_of(repeats, partial(solve, matrix))
        proving, _ = best_of(repeats, partial(solve, matrix, certificate=path))
        checking, verdict = best_of(repeats, partial(certdet.verify, path, matrix=matrix))
        data = path.read_bytes()
    if not verdict:
        raise SystemExit(f"{name}: {verdict}")
    answer = getattr(result, "status", None) or result.verdict
    sizes = (f"{len(x) / 1000:,.1f}" for x in (data, gzip.compress(data, 4)))
    return [name, answer, plain, proving, *sizes, verdict.steps, checking]


def random_box(n, radius, seed=1):
    return certdet.generate("random", size=n, seed=seed, radius=radius).matrix


def narrow_section():
    rows = [measure(f"seed {k}", certdet.hull, random_box(50, "1e-5", k), 3) for k in (1, 2, 3)]
    ratios = [[*row, row[-1] / row[2]] for row in rows]
    goal = "The goals are 2,000 kB, and checking in 100 times the time of solving."
    return ["## Order 50, radius 1e-5", goal, table([*HEADER, "Check / solve"], ratios)]


def reference_section():
    if not (folder := os.environ.get("CERTDET_CASES")):
        return []
    files = [file for name in REFERENCE for file in sorted(Path(folder, "hull").glob(name))]
    rows = [measure(file.stem, certdet.hull, certdet.load(file)) for file in files]
    return ["## Reference cases", table(HEADER, rows)]


def classes_section():
    rows = [
        measure(f"{family}, n = {n}", certdet.hull, certdet.generate(family, size=n, seed=1).matrix)
        for family, n in CLASSES
    ]
    return ["## Special classes", table(HEADER, rows)]


def statements_section():
    narrow, wide = random_box(20, "1e-3"), random_box(20, "0.1")
    lower, upper = certdet.hull(narrow).interval
    runs = [
        ("check, the hull itself", partial(certdet.check, claim=(lower, upper)), narrow),
        ("check, half of it", partial(certdet.check, claim=(lower, (lower + upper) / 2)), narrow),
        ("regular, radius 1e-3", certdet.regularity, narrow),
        ("regular, radius 0.1", certdet.regularity, wide),
        ("hull, 50 nodes", partial(certdet.hull, node_limit=50), wide),
    ]
    return ["## Other statements, at order 20", table(HEADER, [measure(*run) for run in runs])]


def wide_section():
    hull = partial(certdet.hull, jobs=2)
    rows = [
        measure(f"n = {n}, radius {r}, seed {seed}", hull, random_box(n, r, seed))
        for n, r, count in WIDE
        for seed in range(1, count + 1)
    ]
    goal = (
        "Random midpoints in [-1, 1], with two jobs. The goals at radius 1 and order 10 are a "
        "proof in 60 s and in 5 times the time of solving, and a check in 120 s."
    )
    ratios = [[*row, row[3] / row[2]] for row in rows]
    return ["## Wide boxes", goal, table([*HEADER, "Proof / solve"], ratios)]


def growth_section():
    row = measure("n = 200, radius 1e-5", certdet.hull, random_box(200, "1e-5"))
    return ["## A larger search", table(HEADER, [row])]


if __name__ == "__main__":
    measure("loading and compiling", certdet.hull, random_box(7, "1"))
    sections = (
        narrow_section,
        wide_section,
        reference_section,
        classes_section,
        statements_section,
        growth_section,
    )
    publish("Certificates", *(part for section in sections for part in section()))
