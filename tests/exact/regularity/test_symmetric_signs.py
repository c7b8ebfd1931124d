import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

import certdet
from certdet import IntervalMatrix
from certdet.core.matrix import without_symmetry
from certdet.exact.regularity.hull_search import hull_search
from certdet.exact.regularity.symmetric_signs import symmetric_signs
from tests.checker.truth import symmetric_range
from tests.exact.regularity.test_regularity import justified, verdict_of
from tests.support import effort


def symmetric_box(rng, n, pairs):
    mid, rad = np.zeros((2, n, n), dtype=object)
    for i, j in itertools.combinations_with_replacement(range(n), 2):
        mid[i, j] = mid[j, i] = rng.randint(-4, 4)
    cells = rng.sample(list(itertools.combinations(range(n), 2)), pairs)
    for i, j in cells + [(k, k) for k in range(n) if rng.random() < 0.3]:
        rad[i, j] = rad[j, i] = Fraction(rng.randint(1, 8), 4)
    scales = [rng.choice([1, 1, Fraction(1, 3), 10**200]) for _ in range(n)]
    return IntervalMatrix.from_midrad(*(x * np.outer(scales, scales) for x in (mid, rad)), True)


def test_it_agrees_with_the_critical_points(rounding_mode):
    rng, seen = random.Random(rounding_mode), set()
    for _ in range(effort(10)):
        box = symmetric_box(rng, rng.randint(3, 4), 2)
        true = verdict_of(symmetric_range(box.lower, box.upper))
        verdict = justified(box, symmetric_signs)
        assert verdict in (true, None)
        seen.add(verdict)
    assert seen >= {"regular", "singular"}


def test_it_agrees_with_the_hull_where_unsymmetric_members_are_singular():
    rng, seen = random.Random(2), []
    while len(seen) < effort(3):
        box = symmetric_box(rng, 3, 3)
        if not certdet.regularity(without_symmetry(box)):
            true = justified(box, hull_search)
            assert justified(box, symmetric_signs) in (true, None)
            seen += [true] * (true == "regular")


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_indefinite_box_of_order_10(jobs, tmp_path):
    """Its unsymmetric members turn singular at about 0.0560, and its own at 0.05862."""
    mid = np.random.default_rng([10, 0]).uniform(-1, 1, (10, 10))
    mid = np.triu(mid) + np.triu(mid, 1).T
    for radius, verdict in (("0.0586", "regular"), ("0.0587", "singular")):
        box, path = IntervalMatrix.from_midrad(mid, radius, True), tmp_path / "proof.json"
        result = certdet.regularity(box, certificate=path, jobs=jobs)
        assert (result.verdict, result.method) == (verdict, "symmetric-signs")
        assert certdet.verify(path, matrix=box)
        assert not certdet.regularity(without_symmetry(box))
