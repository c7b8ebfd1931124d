"""Models against their goals: verdicts, hulls and certificates, and SCIP as a peer.

`python benchmarks/models.py [ROW ...]` runs the rows whose names start with one of these words, and
saves the page only if all were run. CERTDET_CASES names the folder of reference cases, and the rows
that need it are left out without it. SCIP comes with the extra `peers`.
"""

import json
import os
import random
import sys
import tempfile
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import scipy.sparse
import sympy
from report import publish, table, timed

import certdet
from certdet import ParametricMatrix

CASES = Path(os.environ.get("CERTDET_CASES", "nowhere"), "models")
WHOLE_RUN = 420
"""Seconds after which no further row is begun."""
SCIP_LIMIT, VERIFY_LIMIT = 20, 60


class Row(NamedTuple):
    """A model, and the seconds allowed for its verdict and its hull; None if one is not asked."""

    model: Callable[[], ParametricMatrix]
    verdict_goal: float | None
    hull_goal: float | None
    exact: bool = False
    verdict: str | None = None
    ends: tuple[float, float] | None = None
    certified: tuple[str, ...] = ()
    """Which of "verdict" and "hull" is written as a certificate, and verified."""


def case(name, **ranges):
    content = json.loads((CASES / f"{name}.json").read_text())
    return ParametricMatrix(
        content["entries"], content["parameters"] | ranges, let=content.get("let")
    )


def generated(family, size):
    return certdet.generate(family, size=size).matrix


def chebyshev(count, as_angles):
    """The Chebyshev polynomials at nodes within 0.02 of the Chebyshev points, or in angle."""
    nodes = sympy.symbols(f"x:{count}")
    angles = [sympy.pi * (2 * i + 1) / (2 * count) for i in range(count)]
    centres = [f"{float(a if as_angles else sympy.cos(a)):.4f} ± 0.02" for a in angles]
    basis = (lambda k, x: sympy.cos(k * x)) if as_angles else sympy.chebyshevt
    rows = [[basis(k, x) for k in range(count)] for x in nodes]
    return ParametricMatrix(rows, dict(zip(nodes, centres, strict=True)))


def large_network(symmetric, n=500, count=1000):
    """Terms of rank one on a ring with random chords: springs, or flows that go one way."""
    rng = random.Random(0)
    edges = [(i, (i + 1) % n) for i in range(n)]
    edges += [rng.sample(range(n), 2) for _ in range(count - n)]

    def term(i, j):
        cells = [(i, i, 1), (j, i, -1), *[(j, j, 1), (i, j, -1)] * symmetric]
        rows, columns, values = zip(*cells, strict=True)
        return scipy.sparse.coo_array((values, (rows, columns)), shape=(n, n))

    terms = {f"k{k}": term(*edge) for k, edge in enumerate(edges)}
    ranges = {name: f"{rng.randint(50, 200)}/100 ± 2%" for name in terms}
    return ParametricMatrix.affine(scipy.sparse.eye_array(n) / 8, terms, ranges)


def all_rows():
    rows = {}
    if CASES.is_dir():
        for name, known in json.loads((CASES / "expected.json").read_text()).items():
            ends = known["min"], known["max"]
            verdict = "singular" if ends[0] <= 0 <= ends[1] else "regular"
            rows[name] = Row(
                partial(case, name), 5, 20, known["exact"], verdict, ends, ("verdict",)
            )
        tilts = dict.fromkeys("abc", ("-pi/6", "pi/6"))
        rows["platform-30"] = Row(partial(case, "platform-15", **tilts), 60, 60, verdict="singular")
        joints = {
            "q1": (-3, 3),
            "q2": (-2, "-0.6"),
            "q3": ("0.6", 2),
            "q4": (-3, -1),
            "q5": ("-2.6", "-0.5"),
        }
        rows["arm-wide"] = Row(partial(case, "arm", **joints), 60, 60)
    rows["affine-8"] = Row(partial(generated, "affine", 8), 60, 60)
    for name, as_angles in (("chebyshev-8", False), ("chebyshev-8-angles", True)):
        rows[name] = Row(partial(chebyshev, 8, as_angles), 60, 60, verdict="regular")
    for family in ("resistor-grid", "resonance-grid"):
        grid = partial(generated, family, 10)
        rows[f"{family}-10"] = Row(grid, None, 5, exact=True, certified=("hull",))
    for name, symmetric in (("springs-500", True), ("flows-500", False)):
        rows[name] = Row(partial(large_network, symmetric), 60, None, verdict="regular")
    return rows


def verified(path, model):
    """A cell on a certificate, and whether it is valid."""
    if not path.exists():
        return "not written", False
    try:
        seconds, result = timed(certdet.verify, path, matrix=model, time_limit=VERIFY_LIMIT)
    except certdet.InputError:
        return "over a limit", False
    return f"{result.verdict} in {seconds:.2g} s, {path.stat().st_size / 1000:.0f} kB", bool(result)


def measured(name, row, folder):
    model, met, cells, certificate = row.model(), True, [], "-"
    for task, goal in (("verdict", row.verdict_goal), ("hull", row.hull_goal)):
        if goal is None:
            cells += ["-", "-"]
            continue
        path = Path(folder, f"{name}.json") if task in row.certified else None
        function = certdet.regularity if task == "verdict" else certdet.hull
        seconds, result = timed(function, model, time_limit=goal, certificate=path)
        if task == "verdict":
            word = str(result.verdict)
            met &= word == row.verdict if row.verdict else word != "undecided"
        else:
            word = result.status
            met &= word == "exact" if row.exact else word != "stopped"
            if row.ends and word != "stopped":  # They come from a floating search.
                errors = (abs(x - y) for x, y in zip(result.outer, row.ends, strict=True))
                met &= max(errors) <= 1e-7 * max(map(abs, row.ends))
        met &= seconds <= goal
        cells += [f"{word}, by {result.method}", f"{seconds:.2g} of {goal}"]
        if path:
            certificate, valid = verified(path, model)
            met &= valid
    return [name, model.order, len(model.parameters), *cells, certificate, "yes" if met else "NO"]


def scip_end(polynomial, sense):
    """Seconds, the relative gap that is left, and the best value. Expanding is not counted."""
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.setParams({"limits/gap": 1e-3, "limits/time": SCIP_LIMIT})
    variables = [solver.addVar(lb=-1, ub=1) for _ in polynomial.ring.gens]
    scale = float(abs(polynomial.coeff(1)))
    value = pyscipopt.quicksum(
        float(c)
        / scale
        * pyscipopt.quickprod(x**k for x, k in zip(variables, powers, strict=True) if k)
        for powers, c in polynomial.terms()
    )
    end = solver.addVar(lb=None)
    solver.addCons(end >= value if sense == "minimize" else end <= value)
    solver.setObjective(end, sense)
    seconds, _ = timed(solver.optimize)
    return seconds, solver.getGap(), solver.getPrimalbound() * scale


def beside_scip(order):
    model = generated("affine", order)
    seconds, result = timed(certdet.hull, model, time_limit=2 * SCIP_LIMIT)
    polynomial = model.to_sympy().to_DM().det()
    times, gaps, values = zip(
        *(scip_end(polynomial, x) for x in ("minimize", "maximize")), strict=True
    )
    apart = max(abs(float(Fraction(x) / y) - 1) for x, y in zip(values, result.outer, strict=True))
    faster = result.status != "stopped" and seconds < sum(times)
    return [order, result.status, seconds, sum(times), max(gaps), apart, "yes" if faster else "NO"]


def main():
    words, start = tuple(sys.argv[1:]) or ("",), time.monotonic()
    rows = {name: row for name, row in all_rows().items() if name.startswith(words)}
    orders = [n for n in (5, 6) if f"scip-{n}".startswith(words) and find_spec("pyscipopt")]
    if not rows and not orders:
        sys.exit(f"the rows are {', '.join(all_rows())}; and with pyscipopt, scip-5 and scip-6")
    for family in ("spring-chain", "rotations", "affine"):  # Load the code before any timing.
        certdet.hull(generated(family, 3))
    peers, lines = [beside_scip(order) for order in orders], []
    with tempfile.TemporaryDirectory() as folder:
        for name, row in rows.items():
            late = time.monotonic() - start > WHOLE_RUN
            lines.append([name, *["-"] * 7, "not run"] if late else measured(name, row, folder))
            print(*lines[-1], sep=" | ", file=sys.stderr)
    header = ["Model", "Order", "Parameters", "Verdict", "Seconds", "Hull", "Seconds"]
    sections = [
        "Each call has one process, and its goal as its time limit. Hulls are to 1e-9. "
        "A certificate is of the verdict, or of the hull if only that is asked, and the time "
        "includes writing it.",
        table([*header, "Certificate", "Goal met"], lines),
    ]
    if peers:
        header = ["Order", "Status", "Seconds", "SCIP's seconds", "SCIP's gap", "Apart", "Faster"]
        sections += [
            "## Beside SCIP",
            "Both ends of `generate affine`: certdet to 1e-9 with proved bounds, and SCIP in "
            f"floats to a gap of 1e-3, on the expanded determinant, with {SCIP_LIMIT} s for each "
            "end. Apart is the largest relative difference between their ends.",
            table(header, peers),
        ]
    if sys.argv[1:]:
        print(*sections, sep="\n\n")
    else:
        publish("Models", *sections)


if __name__ == "__main__":
    main()
