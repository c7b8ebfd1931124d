"""The exact determinant of a large box's extreme vertex, against FLINT's."""

import numpy as np
from flint import fmpz_mat
from report import publish, table, timed

import certdet
from certdet.core.lifting import lifted_determinant
from certdet.runtime.threads import one_thread

CELLS = [(200, 1e-5), (500, 1e-7), (500, "1e-7"), (800, 1e-8)]
COUNT = 3


def cell(order, radius):
    ours = theirs = 0.0
    for k in range(COUNT):
        mid = np.random.default_rng([order, k]).uniform(-1, 1, (order, order))
        box = certdet.IntervalMatrix.from_midrad(mid, radius).views.integers
        vertex = np.where(np.linalg.inv(mid).T > 0, box.upper, box.lower)
        seconds, value = timed(lifted_determinant, vertex)
        peer, truth = timed(lambda a: fmpz_mat(a.tolist()).det(), vertex)
        assert value == truth
        ours, theirs = ours + seconds / COUNT, theirs + peer / COUNT
    spelling = "decimal" if isinstance(radius, str) else "binary64"
    return [order, f"{float(radius):g}, {spelling}", ours, theirs, theirs / ours]


def main():
    with one_thread():
        rows = [cell(*shape) for shape in CELLS]
    publish(
        "Exact determinants",
        "Midpoints are uniform in [-1, 1], and each entry is at the end that its cofactor points "
        f"to. Times are means of {COUNT} boxes on one core, from Python integers.",
        table(["n", "r", "certdet, s", "FLINT, s", "Speed-up"], rows),
    )


if __name__ == "__main__":
    main()
