import math
import random
from fractions import Fraction

import pytest

from certdet import InputError, IntervalMatrix, check, eigenvalue_hull
from tests.exact.eigenvalues.oracle import compared, small_box
from tests.exact.eigenvalues.test_eigenvalue_hull import KNOWN, OVERLAPPING
from tests.support import effort

HAIR = Fraction(1, 10**30)


def assert_refutes(box, claim, result):
    assert result.verdict == "unsound" and result.witness in box
    k = result.index - 1
    (low, high), (least, most) = result.value_bounds, claim[k]
    assert compared(result.witness, k, low) >= 0 >= compared(result.witness, k, high)
    assert high < least or low > most


def test_claims_at_the_very_ends():
    assert check(OVERLAPPING, [(0, 2), (1, 3)], of="eigenvalues").verdict == "sound"
    assert (
        check(KNOWN, [(-2, -1), (-1, -1), ("0.1", math.inf)], of="eigenvalues").verdict == "sound"
    )
    claim = [(0, 2), (1 + HAIR, 3)]
    result = check(OVERLAPPING, claim, of="eigenvalues")
    assert_refutes(OVERLAPPING, claim, result)
    assert (result.index, result.value) == (2, 1)


def test_claims_a_hair_from_an_irrational_end():
    box = IntervalMatrix([[1, 0], [0, -1]], [[1, 1], [1, -1]], symmetric=True)
    below = math.isqrt(2 * 10**60) * HAIR
    assert check(box, [(-2, -1), (1, below + HAIR)], of="eigenvalues").verdict == "sound"
    claim = [(-2, -1), (1, below)]
    assert_refutes(box, claim, check(box, claim, of="eigenvalues"))


def test_seeded_claims_just_outside_and_inside(rounding_mode):
    rng = random.Random(rounding_mode)
    for _ in range(effort(4)):
        box = small_box(rng, rng.choice([2, 3]))
        ranges = eigenvalue_hull(box).eigenvalues
        step = max(abs(end) for x in ranges for end in x.outer) / 10**7 or HAIR
        claim = [(x.outer.lower - step, x.outer.upper + step) for x in ranges]
        assert check(box, claim, of="eigenvalues", node_limit=2000).verdict == "sound"
        k = rng.randrange(box.order)
        short = [(-math.inf, ranges[k].max.lower - step), (ranges[k].min.upper + step, math.inf)]
        claim[k] = rng.choice(short)
        assert_refutes(box, claim, check(box, claim, of="eigenvalues", node_limit=2000))


def test_an_empty_claim_and_one_of_the_wrong_length():
    result = check(OVERLAPPING, [(0, 2), "empty"], of="eigenvalues")
    assert (result.verdict, result.index) == ("unsound", 2) and result.witness in OVERLAPPING
    with pytest.raises(InputError, match="3"):
        check(KNOWN, [(0, 1), (0, 1)], of="eigenvalues")
