"""Systems with known answers, and an oracle by Cramer's rule that shares no code with certdet."""

import itertools
from fractions import Fraction as F

from certdet import IntervalMatrix, ParametricMatrix
from tests.support import oracle_det

BARTH_NUDING = IntervalMatrix([[2, -2], [-1, 2]], [[4, 1], [2, 4]]), [(-2, 2)] * 2
NOT_STRONGLY = IntervalMatrix([[1, 1], [-9, 1]], [[9, 9], [-1, 9]]), [(1, 1)] * 2


def neumaier(n, diagonal):
    ends = ([[diagonal if i == j else x for j in range(n)] for i in range(n)] for x in (0, 2))
    return IntervalMatrix(*ends), [(-1, 1)] * n


def solved(rows, rhs):
    det = oracle_det(rows)
    replaced = (
        [[*row[:k], b, *row[k + 1 :]] for row, b in zip(rows, rhs, strict=True)]
        for k in range(len(rhs))
    )
    return [F(oracle_det(matrix)) / det for matrix in replaced]


def sign_vertices(box, rhs):
    """The 4ⁿ systems among which every extreme solution is."""
    n = box.order
    for y, z in itertools.product(itertools.product((0, 1), repeat=n), repeat=2):
        ends = (box.lower, box.upper)
        rows = [[ends[y[i] != z[j]][i][j] for j in range(n)] for i in range(n)]
        yield rows, [F(pair[k]) for pair, k in zip(rhs, y, strict=True)]


def ranges(solutions):
    return [(min(values), max(values)) for values in zip(*solutions, strict=True)]


def oracle_solutions(box, rhs):
    """The hull, or None for a box with a singular member."""
    systems = list(sign_vertices(box, rhs))
    dets = [oracle_det(rows) for rows, _ in systems]
    return None if min(dets) <= 0 <= max(dets) else ranges(solved(*x) for x in systems)


def random_system(rng, n):
    """Small integers, so that zeros and ties are common, with radii from faint to wide."""
    spread = rng.choice([F(1, 10**20), F(1, 50), F(1, 4), F(1)])
    mid = [[rng.choice([0, rng.randint(-4, 4)]) for _ in range(n)] for _ in range(n)]
    for i, j in enumerate(rng.sample(range(n), n)):
        mid[i][j] += rng.choice([-6, 6])
    rad = [[spread * rng.choice([0, 1, 1, 2]) for _ in range(n)] for _ in range(n)]
    rows, columns = ([F(2) ** rng.choice([0, 0, 0, 600, -70]) for _ in range(n)] for _ in "rc")
    mid, rad = (
        [
            [x * r * c for x, c in zip(line, columns, strict=True)]
            for line, r in zip(m, rows, strict=False)
        ]
        for m in (mid, rad)
    )
    starts = [rng.choice([0, rng.randint(-3, 3)]) for _ in range(n)]
    rhs = [(r * x, r * (x + rng.choice([0, spread, 2]))) for x, r in zip(starts, rows, strict=True)]
    return IntervalMatrix.from_midrad(mid, rad), rhs


def intervals(result):
    return [tuple(x.interval) for x in result.unknowns]


def network(n, edges, rhs):
    """The model of resistors between nodes, each with its range. Node -1 is the ground."""
    entries = [["0"] * n for _ in range(n)]
    for k, (a, b, _) in enumerate(edges):
        for i, j, sign in ((a, a, "+"), (b, b, "+"), (a, b, "-"), (b, a, "-")):
            if min(i, j) >= 0:
                entries[i][j] += f" {sign} 1/R{k}"
    return ParametricMatrix(entries, {f"R{k}": x[2] for k, x in enumerate(edges)}, rhs=rhs)


def network_ranges(n, edges, rhs):
    solutions = []
    for resistances in itertools.product(*(x[2] for x in edges)):
        rows = [[F(0)] * (n + 1) for _ in range(n + 1)]
        for (a, b, _), r in zip(edges, resistances, strict=True):
            for i, j, sign in ((a, a, 1), (b, b, 1), (a, b, -1), (b, a, -1)):
                rows[i][j] += sign / r
        solutions.append(solved([row[:n] for row in rows[:n]], rhs))
    return ranges(solutions)
