"""Answers where the exact hull is out of reach: brackets, gaps, cuts and certificates.

All rows take about five minutes, and only then is the page saved. The rows for published matrices
need the folder in CERTDET_CASES.
"""

import argparse
import itertools
import os
import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from report import publish, table, timed
from scipy import sparse

import certdet
from certdet import IntervalMatrix
from certdet.enclosures.auto import auto

JOBS = 2
BOXES = 2
EXACT_BOXES = 3
BRACKETS = {
    **dict.fromkeys([(20, 0.01), (30, 0.01), (50, 0.01), (100, 0.001), (20, 0.1)], (2.5, 1.1)),
    **dict.fromkeys([(50, 0.1), (20, 1)], (5, 2)),
}
PUBLISHED = {"west0479": "0.1%", "494_bus": "1e-6", "bcsstk02": "1e-4"}
GRAPHS = {"dense": (0.5, 1), "sparse": (0.1, 1), "weighted": (0.5, 100)}
"""The share of the pairs that are edges, and the largest weight."""


class Row(NamedTuple):
    """`met` and `aim_met` are None where there is no such target, or the row was not run."""

    result: str
    seconds: float | str
    goal: str = ""
    met: bool | None = None
    aim: str = ""
    aim_met: bool | None = None

    def cells(self):
        words = {True: "yes", False: "**no**", None: ""}
        return [*self[:3], words[self.met], self.aim, words[self.aim_met].strip("*")]


def random_box(n, radius, seed, symmetric=False):
    mid = np.random.default_rng([n, *np.ravel(seed)]).uniform(-1, 1, (n, n))
    if symmetric:
        mid = np.triu(mid) + np.triu(mid, 1).T
    return IntervalMatrix.from_midrad(mid, radius, symmetric)


def ratio(result):
    return float(result.outer.width / result.inner.width)


def brackets(n, radius, seed):
    boxes = [random_box(n, radius, (seed, k)) for k in range(BOXES)]
    runs = [timed(certdet.hull, box, time_limit=5, jobs=JOBS) for box in boxes]
    ratios, (goal, aim) = [ratio(result) for _, result in runs], BRACKETS[n, radius]
    result = "outer over inner: " + ", ".join(f"{x:.2f}" for x in ratios)
    seconds = max(seconds for seconds, _ in runs)
    return Row(result, seconds, f"{goal}", max(ratios) <= goal, f"{aim}", max(ratios) <= aim)


def enclosure(n, radius, seed):
    box = random_box(n, radius, seed)
    seconds, found = timed(certdet.enclose, box)
    share = float(found.width / certdet.enclose(box, "MOMENT").width)
    goal, in_time = ("1.2, in 1 s", seconds <= 1) if n <= 50 else ("1.2", True)
    return Row(f"width over MOMENT's: {share:.2f}", seconds, goal, share <= 1.2 and in_time)


def narrow_enclosure(n, seed):
    """The least of many timings, with the moment bound allowed and without it."""
    box = random_box(n, 1e-6, seed)
    runs = [[timed(auto, box, moments=allowed)[0] for allowed in (True, False)] for _ in range(50)]
    seconds, without = map(min, zip(*runs, strict=True))
    result = f"time over that with no moment bound: {seconds / without:.2f}"
    return Row(result, seconds, "1.05", seconds <= 1.05 * without)


def exact(n, radius, symmetric, seed):
    """The first box that stops ends the row, which bounds its time."""
    runs = []
    while len(runs) < EXACT_BOXES and all(found.status != "stopped" for _, found in runs):
        box = random_box(n, radius, (seed, len(runs)), symmetric)
        runs.append(timed(certdet.hull, box, time_limit=60, jobs=JOBS))
    words = [f"stopped at {ratio(x):.4f}" if x.status == "stopped" else x.status for _, x in runs]
    seconds, closed = max(seconds for seconds, _ in runs), runs[-1][1].status != "stopped"
    return Row(", ".join(words), seconds, aim="closed in 60 s", aim_met=closed)


def published(name, seed, symmetric=False, **stop):
    path = Path(os.environ.get("CERTDET_CASES", ""), "sparse", f"{name}.mtx")
    if not path.exists():
        return Row("not run: CERTDET_CASES has no such matrix", "")
    box = certdet.load(path, relative_radius=PUBLISHED[name], symmetric=symmetric)
    return stopping(box, **stop)


def banded(seed, n=1000, half_width=3):
    draw, offsets = np.random.default_rng(seed), range(-half_width, half_width + 1)
    mid = sparse.diags([draw.uniform(-1, 1, n - abs(k)) for k in offsets], offsets).tocsr()
    return stopping(IntervalMatrix.from_midrad(mid, abs(mid) * 1e-7), gap="1e-3")


def stopping(box, **stop):
    seconds, found = timed(certdet.hull, box, time_limit=15, jobs=JOBS, **stop)
    done = found.status != "stopped"
    return Row(found.status, seconds, "15 s", done and seconds <= 15, "3 s", done and seconds <= 3)


def cut(kind, seed, n=60):
    """The best cut that one-flip search finds in a random graph, from 200 starts."""
    draw, (density, heaviest) = np.random.default_rng(seed), GRAPHS[kind]
    pairs = [pair for pair in itertools.combinations(range(n), 2) if draw.random() < density]
    edges = [(i, j, int(draw.integers(heaviest)) + 1) for i, j in pairs]
    adjacent, best = np.zeros((n, n), dtype=int), 0
    for i, j, weight in edges:
        adjacent[i, j] = adjacent[j, i] = weight
    for sides in draw.choice((-1, 1), (200, n)):
        while (gains := sides * (adjacent @ sides)).max() > 0:
            sides[gains.argmax()] *= -1
        best = max(best, int(adjacent.sum() - sides @ adjacent @ sides) // 4)
    box = certdet.reductions.maxcut(certdet.reductions.Graph(n, edges), best).matrix
    seconds, found = timed(certdet.regularity, box, time_limit=5, jobs=JOBS)
    result = f"{found.verdict}, by {found.method}, at a cut of {best}"
    return Row(result, seconds, "singular in 5 s", found.verdict == "singular" and seconds <= 5)


def certificate(n, seed):
    box = random_box(n, 1, seed)
    plain, _ = timed(certdet.hull, box, time_limit=10, jobs=JOBS)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.json")
        seconds, found = timed(certdet.hull, box, time_limit=60, jobs=JOBS, certificate=path)
        checking, checked = timed(certdet.verify, path)
    result = f"{found.status}; {checked.verdict} in {checking:.3g} s; plain search {plain:.3g} s"
    met = found.status == "exact" and bool(checked) and seconds <= 60 and checking <= 120
    goal, aim = "found in 60 s, checked in 120 s", "5 times the plain search"
    return Row(result, seconds, goal, met, aim, met and seconds <= 5 * plain)


ROWS = {
    **{f"brackets-n{n}-r{r}": partial(brackets, n, r) for n, r in BRACKETS},
    **{f"enclose-n{n}-r{r}": partial(enclosure, n, r) for n, r in BRACKETS},
    **{f"enclose-narrow-n{n}": partial(narrow_enclosure, n) for n in (5, 50)},
    "exact-n20-r0.01": partial(exact, 20, 0.01, False),
    "exact-symmetric-n8-r0.1": partial(exact, 8, 0.1, True),
    **{f"gap-{name}": partial(published, name, gap="1e-3") for name in PUBLISHED},
    "gap-banded-n1000": banded,
    "tolerance-symmetric-bcsstk02": partial(
        published, "bcsstk02", symmetric=True, tolerance="1e-3"
    ),
    **{f"cut-{kind}-n60": partial(cut, kind) for kind in GRAPHS},
    "certificate-n9-r1": partial(certificate, 9),
}

METHOD = f"""A random box has midpoints uniform in [-1, 1] and one radius r. Searches have {JOBS}
jobs. `brackets` gives each of {BOXES} boxes 5 s. `exact` gives each of {EXACT_BOXES} boxes 60 s,
but ends at the first that stops, and shows its outer over its inner width. Both show the longest
time. `gap` asks for 1e-3, at relative radii of {", ".join(PUBLISHED.values())} and 1e-7. A goal
must be met, and an aim is hoped for."""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="run only the rows whose names hold one of these")
    parser.add_argument("--seed", type=int, default=0, help="draw other boxes and graphs")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:  # Compiling is not timed.
        for proof in (None, Path(folder, "proof.json")):
            certdet.hull(random_box(6, 1, 0), method="volume", certificate=proof)
    chosen = [name for name in ROWS if any(part in name for part in asked.parts or [""])]
    rows = [[name, *ROWS[name](asked.seed).cells()] for name in chosen]
    results = table(["Row", "Result", "Seconds", "Goal", "Met", "Aim", "Met"], rows)
    if asked.parts:
        print(results)
    else:
        publish("Beyond the exact reach", METHOD, results)


if __name__ == "__main__":
    main()
