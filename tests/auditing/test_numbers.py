"""A program's numbers are read as it means them, in binary64 and in binary32."""

import math
import random
import sys
from fractions import Fraction

import numpy as np
import pytest

import certdet
from certdet.auditing.precision import BINARY32, BINARY64
from certdet.auditing.reports.text import summary
from certdet.auditing.targets.protocol import read_answer
from certdet.auditing.targets.readings import NumberReader
from tests.auditing import program
from tests.support import effort


def audit(*style, **options):
    command = [sys.executable, program.__file__, *style]
    return certdet.audit(
        command=command, **{"cases": 108, "max_size": 2, "shrink": False} | options
    )


@pytest.mark.parametrize(
    ("style", "options"),
    [
        ("ratios", {}),
        ("hexadecimal", {}),
        ("60-digits", {}),
        ("binary64", {}),
        ("binary64-30-digits", {}),
        ("18-digits reads-exactly", {"numbers": "exact"}),
        ("binary64", {"numbers": "binary64"}),
        ("binary32", {"precision": "binary32"}),
    ],
    ids=str,
)
def test_a_right_program_is_not_accused(style, options):
    result = audit(*style.split(), cases=effort(108), **options)
    assert (result.findings, result.sound + result.out_of_range) == ([], result.cases)
    assert style.startswith("binary") or result.sound == result.cases


@pytest.mark.parametrize(
    ("style", "options"),
    [
        ("60-digits-inward", {"numbers": "exact"}),
        ("60-digits", {"numbers": "binary64"}),
        ("binary64", {"numbers": "exact"}),
        ("binary32-nearest", {"precision": "binary32"}),
    ],
    ids=str,
)
def test_a_last_digit_that_is_wrong_in_the_chosen_reading_is_caught(style, options):
    assert "rounding" in {finding.symptom for finding in audit(style, cases=36, **options).findings}


def test_short_exact_decimals_get_the_option_that_settles_it():
    (finding,) = audit("18-digits", families="rounding", cases=30, max_size=2, seed=3).findings[:1]
    assert "--numbers exact" in finding.message


def test_a_finding_shows_the_line_that_the_program_gave():
    result = audit("shifted", families="point", cases=1, max_size=1, shrink=True)
    (finding,) = result.findings
    end = finding.determinant + abs(finding.determinant) + Fraction(1, 3)
    assert finding.to_json()["line"] == f"{end} {end}" and tuple(finding.claim) == (end, end)
    assert f"the program printed: {end} {end}" in summary(result)


def test_a_finding_gives_the_answer_as_it_was_most_likely_meant():
    result = audit("binary32-nearest", precision="binary32", families="underflow", cases=30)
    assert {finding.symptom for finding in result.findings} <= {"underflow", "rounding"}
    for finding in result.findings:
        assert list(finding.claim) == [float(np.float32(x)) for x in finding.line.split()]
    assert result.unsound > 5


def test_a_replay_reads_numbers_as_the_saved_audit_did(tmp_path):
    audit("binary64", numbers="exact", cases=10, findings=tmp_path / "saved.json")
    again = audit("binary64", replay=tmp_path / "saved.json")
    assert again.unsound == again.cases > 0


ODD, LONG = 2**53 + 1, "0." + "1" * 22


@pytest.mark.parametrize(
    ("word", "readings"),
    [
        ("0.1", {0.1}),
        ("1/3", {Fraction(1, 3)}),
        ("0x1.00000000000008p0", {1 + Fraction(1, 2**53)}),
        ("1e23", {1e23}),
        ("1e400", {math.inf}),
        ("-1e-400", {0}),
        (LONG[:-1], {float(LONG[:-1])}),
        (LONG, {Fraction(LONG), float(LONG)}),
        (str(ODD), {ODD, ODD - 1}),
        (f"{ODD}.5", {ODD + Fraction(1, 2), ODD + 1}),
    ],
)
def test_the_readings_of_a_number(word, readings):
    assert set(NumberReader().readings(word)) == readings


def test_each_end_has_its_own_widest_reading():
    answer = read_answer(f"{ODD} {ODD}", NumberReader())
    assert [tuple(x) for x in answer.claims + answer.widest] == [(ODD, ODD), (ODD - 1, ODD)]
    assert read_answer(f"{ODD} {ODD - 1}", NumberReader()).kind == "claim"
    assert read_answer(f"{ODD} {ODD - 1}", NumberReader("exact")).symptom == "reversed"


def test_the_nearest_number_is_that_of_the_hardware():
    rng = random.Random(1)
    for _ in range(effort(1000)):
        value = math.ldexp(rng.randint(-(2**25), 2**25), rng.randint(-180, 110))
        with np.errstate(all="ignore"):
            assert BINARY32.nearest(Fraction(value)) == float(np.float32(value))
        text = f"{rng.randint(-(10**19), 10**19)}e{rng.randint(-350, 300)}"
        assert BINARY64.nearest(Fraction(text)) == float(text)


def test_a_binary32_finding_shrinks_and_replays_in_binary32(tmp_path):
    saved = tmp_path / "saved.json"
    options = {"precision": "binary32", "families": "rounding", "cases": 6, "shrink": True}
    finding = audit("binary32-nearest", findings=saved, **options).findings[0]
    ends = [x for row in finding.matrix.lower + finding.matrix.upper for x in row]
    assert finding.shrunk and all(float(np.float32(x)) == x for x in ends)
    assert not audit("binary32-nearest", replay=saved) and audit("binary32", replay=saved)
