"""What each race or restart in the strategy buys: the same boxes with it and without.

It takes about ten minutes. Give parts of names to run only those rows.
"""

import math
import sys
from unittest import mock

import numpy as np
import symmetric
from report import publish, table, timed

import certdet
from certdet import IntervalMatrix
from certdet.exact import thresholds
from certdet.exact.regularity.hull_search import hull_search
from certdet.exact.strategy import regularity

LIMIT = 20


def uniform(order, *seed):
    return np.random.default_rng([order, *seed]).uniform(-1, 1, (order, order))


def closes(box, limit=LIMIT, **options):
    return certdet.hull(box, time_limit=limit, **options).status != "stopped"


def long_rows():
    mids = (np.random.default_rng([61225, 15, k]).uniform(-1, 1, (15, 15)) for k in range(20))
    return [closes(IntervalMatrix.from_midrad(mid, 0.01)) for mid in mids]


def unlisted_rows():
    boxes = (IntervalMatrix.from_midrad(uniform(20, k), 0.01) for k in range(10))
    return [closes(box) for box in boxes]


def tied():
    return [closes(IntervalMatrix.from_midrad(uniform(6, 0) * 1e-9, 1), limit=60)]


def loose_claim_on_blocks():
    corner = np.kron([[1, 1], [0, 1]], np.ones((12, 12)))
    box = IntervalMatrix.from_midrad(uniform(24, 0) * corner, corner)
    known = certdet.hull(box, node_limit=400).outer
    return [certdet.check(box, known, time_limit=LIMIT).verdict == "sound"]


def narrow_symmetric():
    shapes = (8, "0.1", 0), (10, "0.05", 0), (10, "0.05", 1), (12, "0.02", 1)
    return [closes(symmetric.random_box(*shape), limit=5) for shape in shapes]


def wide_symmetric():
    return [closes(symmetric.random_box(8, "0.1", k), limit=5) for k in range(6)]


def many_small_blocks():
    """Each block is regular, and fails the quick tests."""
    blocks = np.eye(20)
    box = IntervalMatrix.from_midrad(
        np.kron(blocks, [[5, 5], [-5, 5]]) + np.triu(np.ones((40, 40)), 2),
        np.kron(blocks, [[4, 4], [4, 4]]),
    )
    return [certdet.regularity(box, time_limit=LIMIT).verdict == "regular"]


def only_at_length(matrix, request):
    return hull_search(matrix, request) if request.budget.nodes_left == math.inf else None


def set_to(**values):
    return mock.patch.multiple(thresholds, **values)


RACES = [
    (
        "The row search beside the windows",
        "n = 15, r = 0.01",
        long_rows,
        set_to(RACE_HEAD_START=math.inf),
    ),
    (
        "The moment search beside the windows",
        "n = 20, r = 0.01",
        unlisted_rows,
        set_to(MOMENT_SEARCH_ORDER=0),
    ),
    ("Enumeration after a trial search", "n = 6, midpoints near 0", tied, set_to(TIED_ORDER=0)),
    (
        "A trial of the blocks on a claim",
        "Two wide blocks of order 12",
        loose_claim_on_blocks,
        set_to(BLOCK_TRIAL_NODES=None),
    ),
    (
        "The relaxation beside a symmetric search",
        "n = 8 to 12, r = 0.1 to 0.02",
        narrow_symmetric,
        set_to(RELAX_AFTER_NODES=((math.inf, 10**9),)),
    ),
    (
        "The moment bound beside a symmetric search",
        "n = 8, r = 0.1",
        wide_symmetric,
        set_to(MOMENT_TIED_ORDERS=()),
    ),
    (
        "A trial of the hull's methods on regularity",
        "20 blocks of order 2",
        many_small_blocks,
        mock.patch.object(regularity, "hull_search", only_at_length),
    ),
]


def main(*wanted):
    certdet.hull(IntervalMatrix.from_midrad(uniform(7, 0), 1))
    rows = []
    for name, boxes, work, off in RACES:
        if wanted and not any(part in name for part in wanted):
            continue
        runs = [timed(work)]
        with off:
            runs.append(timed(work))
        rows.append([name, boxes])
        for seconds, settled in runs:
            rows[-1] += [f"{sum(settled)} of {len(settled)}", seconds]
        print(*rows[-1], file=sys.stderr)
    publish(
        "Races and restarts",
        f"One job, and {LIMIT} s for a box: 60 s at order 6, and 5 s for a symmetric one. Each "
        "kind of box was chosen as the one that the device is for.",
        table(["Device", "Boxes", "Settled with it", "Seconds", "Without", "Seconds"], rows),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
