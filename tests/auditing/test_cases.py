import functools
import hashlib
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from certdet.auditing.bounds import shifted, widened
from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.cases.sequence import FAMILIES, CaseSequence
from certdet.auditing.determinant.judging import hull_brackets
from certdet.auditing.judge import NODE_LIMIT
from certdet.auditing.precision import BINARY32, BINARY64
from certdet.auditing.problem import Terms
from tests.support import effort, oracle_det, oracle_hull, rounding

LARGEST = BINARY64.largest
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def sequence(seed=0, max_size=30, domain="general", families=None):
    return CaseSequence(
        seed, max_size, domain, families or DOMAINS[domain].families or tuple(FAMILIES)
    )


def boxes(family, count=20, max_size=6):
    cases = sequence(max_size=max_size, families=(family,))
    return [cases[k].inputs[0] for k in range(count)]


def digest(cases):
    ends = (end.astype("<f8").tobytes() for k in range(effort(360)) for end in cases[k].inputs[0])
    return hashlib.sha256(b"".join(ends)).hexdigest()


@functools.cache
def digest_to_nearest():
    with rounding("nearest"):
        return digest(sequence(max_size=7))


def test_cases_depend_on_the_seed_and_not_on_the_rounding_mode(rounding_mode):
    assert digest(sequence(max_size=7)) == digest_to_nearest()
    assert sequence(seed=1)[0].inputs[0].lower.tobytes() != sequence()[0].inputs[0].lower.tobytes()


def test_even_a_sparing_audit_soon_takes_every_family_to_small_and_large_orders():
    cases = replace(sequence(), mostly_small=True)
    seen = {(case.family, case.inputs[0].order) for case in map(cases.__getitem__, range(360))}
    assert len({order for _, order in seen}) > 25
    for low, high in ((2, 2), (3, 3), (4, 4), (5, 8), (9, 30)):
        assert {family for family, order in seen if low <= order <= high} == set(FAMILIES)


@pytest.mark.parametrize("max_size", [1, 2, 5, 12])
def test_no_case_is_larger_than_asked(max_size):
    cases = sequence(max_size=max_size)
    assert {cases[k].inputs[0].order for k in range(effort(200))} == set(range(1, max_size + 1))


@pytest.mark.parametrize("domain", DOMAINS)
def test_cases_stay_in_their_domain(domain):
    cases = sequence(max_size=9, domain=domain)
    for k in range(effort(40)):
        box = cases[k].inputs[0]
        assert box.matrix(DOMAINS[domain].symmetric).order == box.order
        assert DOMAINS[domain].holds(box), k
    outsider = sequence(families=("random",))[1].inputs[0]
    assert DOMAINS[domain].holds(outsider) == (domain == "general")


def test_every_hull_is_within_reach_so_a_tight_target_is_never_undecided():
    cases, terms = sequence(seed=5), Terms("general", BINARY64, None, NODE_LIMIT)
    for k in range(effort(180)):
        matrix = cases[k].inputs[0].matrix(False)
        ends = hull_brackets(matrix, terms)
        assert all(end.inner == end.outer for end in ends.values()), k
        if matrix.views.free.sum() <= 4 and matrix.order <= 6:
            assert (-ends[-1].outer, ends[1].outer) == oracle_hull(matrix)


def midpoint(box):
    return sum(box.matrix(False).views.fractions) / 2


def test_families_hit_what_they_aim_at():
    assert all(oracle_det(midpoint(box)) == 0 for box in boxes("singular-midpoint"))
    assert not any(box.free.any() for box in boxes("point"))
    lopsided = [x for x in boxes("asymmetric-radii") if not np.array_equal(x.lower, x.lower.T)]
    assert sum((midpoint(box) == midpoint(box).T).all() for box in lopsided) >= 10
    assert (
        sum(((abs(x.upper) < 2.0**-1022) & (x.upper != 0)).any() for x in boxes("subnormal")) > 15
    )
    assert sum(abs(oracle_det(box.lower)) > LARGEST for box in boxes("overflow")) >= 5
    assert sum(0 < abs(oracle_det(x.lower)) < Fraction(2) ** -1022 for x in boxes("underflow")) >= 5
    assert all(low <= 0 <= high for low, high in map(_hull, boxes("sign-change", 10, max_size=3)))


def _hull(box):
    return oracle_hull(box.matrix(False))


def test_scaling_and_widening_are_exact_at_the_edges_of_the_range(rounding_mode):
    values = np.array([3.0, -3.0, 0.0])
    assert shifted(values, -1075).tolist() == [5e-324, -5e-324, 0]
    assert shifted(values, 1023).tolist() == [LARGEST, -LARGEST, 0]
    assert shifted(values, bits=1).tolist() == [2, -2, 0]
    lower, upper = widened(values, np.zeros(3), np.full(3, 5e-324), BINARY64)
    assert (lower == values).all() and (upper > values).all() and upper[2] == 5e-324


@pytest.mark.parametrize("domain", DOMAINS)
def test_binary32_cases_are_binary32_and_in_their_domain(domain):
    cases = replace(sequence(max_size=7, domain=domain), precision=BINARY32)
    for k in range(effort(360 if domain == "general" else 12)):
        (box,) = cases[k].inputs
        assert np.array_equal(np.array(box, dtype=np.float32), box) and DOMAINS[domain].holds(box)


def test_binary32_families_aim_at_the_edges_of_binary32():
    def drawn(family):
        cases = replace(sequence(max_size=4, families=(family,)), precision=BINARY32)
        return [cases[k].inputs[0] for k in range(40)]

    def sizes(family):
        return [abs(oracle_det(box.lower)) for box in drawn(family)]

    assert sum(2.0**-160 < x < 2.0**-120 for x in sizes("underflow")) >= 10
    assert sum(2.0**105 < x < 2.0**140 for x in sizes("overflow")) >= 10
    assert sum(((abs(x.upper) < 2.0**-126) & (x.upper != 0)).any() for x in drawn("subnormal")) > 30
    assert sum(box.free.any() for box in drawn("last-bit") + drawn("tiny-radii")) > 70
    assert sum(float(np.float32(x)) != x for x in sizes("rounding") if 1e-30 < x < 1e30) > 20
