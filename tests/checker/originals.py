"""The solver's own certificates of small boxes: every statement, method and rule."""

import json
import random
import tempfile
from contextlib import suppress
from fractions import Fraction
from functools import cache
from pathlib import Path
from unittest import mock

import certdet
from certdet import IntervalMatrix
from certdet.core.errors import NotApplicable
from certdet.exact import thresholds
from certdet.exact.certificates import save_certificate
from certdet.exact.regularity.rank_one import rank_one
from certdet.exact.regularity.sign_vectors import sign_vectors
from certdet.exact.regularity.sufficient import singular_values
from certdet.exact.regularity.symmetric_signs import symmetric_signs
from certdet.exact.request import Request
from certdet.exact.strategy.dispatch import method_names
from tests.checker.truth import MOST_PAIRS, free_pairs, grid


def _box(rng, mid, radius, free, symmetric=False):
    """`mid`, with a radius for its first entry and for so many others, or pairs if symmetric."""
    n = len(mid)
    rad = [[0] * n for _ in range(n)]
    cells = [(i, j) for i in range(n) for j in range(n) if i < j or not symmetric]
    cells = [(i, j) for i, j in cells if mid[i][j]]
    for i, j in [*rng.sample(cells, min(free, len(cells))), (0, 0)]:
        rad[i][j] = Fraction(radius) * rng.randint(1, 3)
        if symmetric:
            rad[j][i] = rad[i][j]
    return IntervalMatrix.from_midrad(mid, rad, symmetric)


def boxes(rng):
    def drawn(n):
        return [[rng.choice([-3, -2, -1, 1, 2, 3]) for _ in range(n)] for _ in range(n)]

    planted = [
        [[1, 2, 3], [4, 5, 6], [7, 8, 9]],
        [[4, -1, -1], [-1, 4, -2], [-1, -1, 5]],
        [[1, 1, 1], [1, 2, 4], [1, 3, 9]],
        [[-1, 2, -1], [2, -1, 1], [-1, 2, 1]],
        [[1, 2, 0, 0], [3, -1, 2, 0], [0, 1, 1, -2], [0, 0, 2, 1]],
        [[0, 0, 2, 1], [1, 2, 3, 1], [0, 0, 1, -1], [3, 1, 1, 2]],
        [[1, 0, 0], [2, 3, 1], [3, 0, 0]],
    ]
    for mid in planted:
        yield _box(rng, mid, "1/64", 5)
    for radius in ("1/64", "1/4", "1", "2"):
        yield from (_box(rng, drawn(n), radius, 6) for n in (3, 3, 4))
    yield IntervalMatrix.from_midrad([[0] * 3] * 3, 1)
    yield IntervalMatrix.from_midrad([[2, 0], [0, -1]], "1/4")
    yield IntervalMatrix.from_midrad([[1, 1], [-1, 1]], [["0.8", "0.7"], ["0.9", "0.9"]])
    yield IntervalMatrix.from_midrad([[1, 1], [-1, 1]], "0.9")
    for radius in ("1/16", "1/2", "2"):
        for n, shift in ((3, 0), (3, 12), (4, 0), (4, 0)):
            a = drawn(n)
            mid = [[a[min(i, j)][max(i, j)] + shift * (i == j) for j in range(n)] for i in range(n)]
            yield (box := _box(rng, mid, radius, MOST_PAIRS, symmetric=True))
        yield IntervalMatrix(box.lower, box.upper)
    saddle = [[1, 0, 1], [0, -1, 0], [1, 0, 3]], [[0, 2, 0], [2, 0, 1], [0, 1, 0]]
    yield IntervalMatrix.from_midrad(*saddle, symmetric=True)


def _by_test(box, certificate, test):
    """On a box so small, `regularity` would stop at its first test."""
    if (
        box.symmetric == (test is symmetric_signs)
        and (result := test(box, Request(prove=True))) is not None
    ):
        save_certificate(certificate, box, result)


def _searched(box, certificate, window):
    """The sign search as it goes on a large box: no enumeration, and perhaps a window."""
    with (
        mock.patch.object(thresholds, "FACE_LINES", 0),
        mock.patch.multiple(
            thresholds, WINDOW_FROM_FREE=0 if window else 99, WINDOW_DOWN_TO_FREE=0
        ),
    ):
        certdet.hull(box, method="sign", certificate=certificate, node_limit=40)


def _fitted(box, certificate):
    """The moment searches as they go on a large box: no enumeration, and no polynomial."""
    with (
        mock.patch.multiple(thresholds, FACE_LINES=0, POLYNOMIAL_ORDER=0, MOMENT_TIED_ORDERS=[3]),
        mock.patch("certdet.exact.parametric.symmetric.cofactor_regions.affordable", lambda *_: 0),
        mock.patch("certdet.exact.parametric.symmetric.search._RelaxationRace.turn", lambda *_: 2),
    ):
        if box.order == 3:
            method = "symmetric" if box.symmetric else "moment"
            certdet.hull(box, method=method, certificate=certificate, node_limit=6)


def _halved(certificate):
    """A symmetric box's proof with a split put on top, which so small a box never needs."""
    lower, upper = (grid(certificate["matrix"][key]) for key in ("lower", "upper"))
    for i, j in free_pairs(lower, upper)[:1] if certificate["matrix"].get("symmetric") else ():
        split = {"rule": "split", "entry": [i, j]}
        proof = {end: split | {"lower": x, "upper": x} for end, x in certificate["proof"].items()}
        if proof and certdet.verify(halved := certificate | {"proof": proof}):
            yield json.loads(json.dumps(halved))


def _runs(box):
    """Calls that take `certificate`."""
    for method in method_names():
        yield certdet.hull, {"method": method}
    yield certdet.hull, {"time_limit": 0}
    yield certdet.hull, {"node_limit": 1, "method": "auto" if box.symmetric else "sign"}
    yield from ((_searched, {"window": window}) for window in (False, True))
    yield _fitted, {}
    yield certdet.regularity, {}
    for test in (sign_vectors, rank_one, singular_values, symmetric_signs):
        yield _by_test, {"test": test}
    lower, upper = certdet.hull(box).outer
    for slack in (0, Fraction(1, 4), 4, Fraction(-1, 4)):
        margin = slack * (upper - lower)
        yield certdet.check, {"claim": (lower - margin, upper + margin)}


@cache
def originals(seed=1):
    """Distinct certificates, as JSON."""
    texts = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof.json"
        for box in boxes(random.Random(seed)):
            for function, options in _runs(box):
                with suppress(NotApplicable):
                    function(box, certificate=path, **options)
                if path.exists():
                    texts[path.read_text()] = None
                    path.unlink()
    found = [json.loads(text) for text in texts]
    return found + [halved for certificate in found[::3] for halved in _halved(certificate)]
