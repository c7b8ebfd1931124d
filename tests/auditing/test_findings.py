"""Findings keep their fault, count what was seen, and are shown by ordinary examples."""

from fractions import Fraction

import numpy as np
import pytest

import certdet
from certdet.auditing.cases.sequence import FAMILIES, CaseSequence
from certdet.auditing.findings import failure_class
from certdet.auditing.reports.text import summary
from tests.auditing.planted import small_hull

SMALL = {"cases": 108, "max_size": 2}
SEQUENCE = CaseSequence(0, 2, "general", tuple(FAMILIES))
BOXES = [SEQUENCE[k].inputs[0] for k in range(108)]


def entries(finding):
    return [x for row in finding.matrix.lower + finding.matrix.upper for x in row]


def test_a_gross_fault_and_a_rare_one_get_a_finding_each():
    def fault(lower, upper):
        low, high = small_hull(lower, upper)
        if low == high == 0:
            return "empty"
        return "miss" if len(lower) == 2 and 0 < low < high < 1e300 and low > 1e-300 else None

    def target(lower, upper):
        low, high = small_hull(lower, upper)
        wrong = {"empty": "empty", "miss": (3 * high, 4 * high)}
        return wrong.get(fault(lower, upper), (low, high))

    expected = [(name, sum(fault(*box) == name for box in BOXES)) for name in ("empty", "miss")]
    findings = certdet.audit(target, **SMALL).findings
    assert [(x.symptom, x.count) for x in findings] == expected and expected[0][1] < expected[1][1]
    assert findings[1].shrunk and findings[1].claim.lower == 3 * findings[1].hull.upper


def test_a_slight_miss_does_not_shrink_into_a_gross_one():
    def target(lower, upper):
        low, high = small_hull(lower, upper)
        share = Fraction(1, 2) if len(lower) == 1 else Fraction(1, 10**8)
        return high + share * max(-low, high), high + max(-low, high)

    findings = certdet.audit(target, families="point", cases=12, max_size=2).findings
    misses = [(x.claim.lower - x.determinant) / abs(x.determinant) for x in findings]
    assert misses == [Fraction(1, 2), Fraction(1, 10**8)]
    assert [x.orders for x in findings] == [(1,), (2,)]


def test_a_common_error_is_shown_in_small_integers_with_its_share_of_ordinary_cases():
    def fails(lower, upper):
        return len(lower) == 2 and upper[0, 1] > 2 * abs(lower[1, 0]) > 0

    def target(lower, upper):
        return 1 / 0 if fails(lower, upper) else small_hull(lower, upper)

    def is_ordinary(case):
        sizes = [abs(x) for x in np.ravel(case.inputs) if x]
        extreme = "last-bit tiny-radii rounding subnormal underflow overflow bad-scaling"
        return case.family not in extreme.split() and all(2**-10 <= x <= 2**10 for x in sizes)

    ordinary = [BOXES[k] for k in range(108) if is_ordinary(SEQUENCE[k])]
    count = sum(fails(*box) for box in ordinary)
    result = certdet.audit(target, **SMALL)
    (finding,) = result.findings
    assert all(x.denominator == 1 and abs(x) < 10 for x in entries(finding))
    assert finding.ordinary == result.to_json()["ordinary"]["errors"] == count > 0
    assert f"{count} of the {len(ordinary)} ordinary cases" in summary(result)
    (finding,) = certdet.audit(target, families="underflow", cases=30, max_size=2).findings
    assert all(x.denominator == 1 and abs(x) < 10 for x in entries(finding))


def test_the_headline_says_what_happened():
    def target(lower, upper):
        return (np.nan, 1.0) if len(lower) == 1 else small_hull(lower, upper)

    result = certdet.audit(target, shrink=False, **SMALL)
    last = summary(result).splitlines()[-1]
    assert result.exit_code == 0 and "Passed" not in last and "--fail-on error" in last
    assert f"{sum(box.order == 1 for box in BOXES)} of 108 cases gave an error" in last


def test_could_not_verify_is_no_accusation_and_no_pass():
    result = certdet.audit(lambda lower, upper: "unverified", cases=4)
    assert (result.unverified, result.uninformative, result.findings) == (4, 4, [])
    assert result.exit_code == 0 and "Passed" not in summary(result)


@pytest.mark.parametrize(
    "messages",
    [
        ("ValueError: row 3", "ValueError: other words"),
        ("no pivot in [1, -2.5e-7]", "no pivot in [-3, inf, 0x1p3]"),
    ],
)
def test_a_class_does_not_depend_on_the_numbers_in_a_message(messages):
    first, second = (failure_class("failure", message) for message in messages)
    assert first == second != failure_class("failure", "TypeError: row 3")
