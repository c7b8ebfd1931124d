"""Linear systems and inverses against their goals, and beside intvalpy's PPS if it is installed.

Name rows by the start of their names to run only those: `python benchmarks/systems.py grid`.
"""

import sys
from fractions import Fraction
from functools import partial
from importlib.util import find_spec

import numpy as np
from report import publish, table, timed

import certdet


def neumaier(order, diagonal):
    ends = (np.where(np.eye(order), float(diagonal), x) for x in (0.0, 2.0))
    return certdet.IntervalMatrix(*ends), [(-1, 1)] * order


def orthogonal(order):
    """Regular, since the radius has norm below 1, and far from strongly regular."""
    rng = np.random.default_rng(0)
    box = certdet.IntervalMatrix.from_midrad(np.linalg.qr(rng.normal(size=(order,) * 2))[0], 0.08)
    return box, [(x, x + 1) for x in rng.uniform(-1, 1, order)]


def narrow(order, radius, seed):
    rng = np.random.default_rng(seed)
    box = certdet.IntervalMatrix.from_midrad(rng.uniform(-1, 1, (order, order)), radius)
    return box, [(x - radius, x + radius) for x in rng.uniform(-1, 1, order)]


def grid(side):
    """Resistors of 1 ± 5%. A unit current enters at one corner; one more grounds the opposite."""
    n = side * side
    edges = [(k, k + 1) for k in range(n) if (k + 1) % side] + [
        (k, k + side) for k in range(n - side)
    ]
    entries = [["0"] * n for _ in range(n)]
    for k, (a, b) in enumerate(edges):
        for i, j, sign in ((a, a, "+"), (b, b, "+"), (a, b, "-"), (b, a, "-")):
            entries[i][j] += f" {sign} 1/R{k}"
    entries[-1][-1] += f" + 1/R{len(edges)}"
    ranges = {f"R{k}": "1 ± 5%" for k in range(len(edges) + 1)}
    return (certdet.ParametricMatrix(entries, ranges, rhs=[1] + [0] * (n - 1)),)


ROWS = {
    "neumaier-12": (partial(neumaier, 12, 13), 10),
    "neumaier-12-nearly-singular": (partial(neumaier, 12, 12 + 2**-48), 10),
    "orthogonal-12": (partial(orthogonal, 12), 10),
    **{f"random-50-seed-{k}": (partial(narrow, 50, 1e-5, k), 5) for k in range(3)},
    **{f"random-100-seed-{k}": (partial(narrow, 100, 1e-6, k), 60) for k in range(2)},
    **{f"inverse-20-seed-{k}": (lambda k=k: narrow(20, 1e-4, k)[:1], 10) for k in range(3)},
    "grid-4": (partial(grid, 4), 60),
    "grid-10": (partial(grid, 10), 60),
}


def measured(name, make, goal):
    function = certdet.inverse_hull if name.startswith("inverse") else certdet.solution_hull
    seconds, result = timed(function, *make(), time_limit=goal)
    ranges = sum(result.entries, ()) if name.startswith("inverse") else result.unknowns
    doubt = max(
        (end.upper - end.lower) / (x.max.lower - x.min.upper or Fraction(1, 10**99))
        for x in ranges
        for end in (x.min, x.max)
    )
    met = 0 <= doubt <= Fraction(1, 100) if name == "grid-10" else result.status == "exact"
    return [
        name,
        result.status,
        float(doubt),
        seconds,
        goal,
        "yes" if met and seconds <= goal else "NO",
    ]


def beside_pps():
    import intvalpy

    box, rhs = neumaier(6, 12)
    ours = sorted(
        (timed(certdet.solution_hull, *neumaier(6, 12)) for _ in range(5)), key=lambda x: x[0]
    )[2]
    a = intvalpy.Interval(np.array(box.lower, dtype=float), np.array(box.upper, dtype=float))
    seconds, theirs = timed(intvalpy.linear.PPS, a, intvalpy.Interval(rhs))
    ends = float(ours[1].unknowns[0].max.upper), float(theirs[0].b)
    ratio = seconds / ours[0]
    header = ["Seconds", "PPS, seconds", "Ratio", "max x₁", "PPS, max x₁", "100 times faster"]
    return table(header, [[ours[0], seconds, ratio, *ends, "yes" if ratio >= 100 else "NO"]])


def main():
    words = tuple(sys.argv[1:]) or ("",)
    names = [name for name in ROWS if name.startswith(words)]
    peer = "pps".startswith(words) and find_spec("intvalpy")
    if not names and not peer:
        sys.exit(f"the rows are {', '.join(ROWS)}; and with intvalpy, pps")
    for system in (neumaier(8, 9), grid(2)):  # Load the code before any timing.
        certdet.solution_hull(*system)
    header = ["System", "Status", "Widest bracket over its range", "Seconds", "Goal", "Met"]
    sections = [
        "One process. Random systems have midpoints uniform in [-1, 1], and the radius 1e-5 at "
        "order 50, 1e-6 at order 100, and 1e-4 for an inverse. The goal is `exact`; for the larger "
        "grid, each bracket within 1% of its potential's range.",
        table(header, [measured(name, *ROWS[name]) for name in names]),
    ]
    if peer:
        sections += [
            "Neumaier's system of order 6 with diagonal 12: the median of 5 runs, and one of PPS.",
            beside_pps(),
        ]
    publish("Linear systems", *sections)


if __name__ == "__main__":
    main()
