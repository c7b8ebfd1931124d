"""Audits find real and planted faults, prove them, and accuse nothing that is sound."""

import functools
import importlib.util
import math
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import certdet
from certdet.auditing.bounds import Bounds, from_matrix
from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.determinant import judging
from certdet.auditing.precision import BINARY64
from certdet.auditing.problem import Terms
from certdet.enclosures import METHODS
from certdet.exact.request import Bracket
from tests.auditing import planted
from tests.support import oracle_det

PLANTED = "tests.auditing.planted"
EXAMPLES = Path(__file__).parents[2] / "examples"
LONG = pytest.mark.long


@functools.cache
def installed(name):
    if name != "octave":
        return importlib.util.find_spec(name.partition("-")[0]) is not None
    probe = ["octave-cli", "--eval", "pkg load interval"]
    return shutil.which(probe[0]) and subprocess.run(probe, capture_output=True).returncode == 0


def proved_findings(result):
    """The unsound findings, each checked without certdet's mathematics."""
    findings = [finding for finding in result.findings if finding.kind == "unsound"]
    for finding in findings:
        rows = zip(finding.matrix.lower, finding.witness, finding.matrix.upper, strict=True)
        assert all(a <= x <= b for row in rows for a, x, b in zip(*row, strict=True))
        assert oracle_det(finding.witness) == finding.determinant
        claim = finding.claim
        assert claim is None or not claim.lower <= finding.determinant <= claim.upper
    assert sum(finding.count for finding in findings) == result.unsound
    return findings


def assert_caught(name, **options):
    findings = proved_findings(certdet.audit(f"{PLANTED}:{name}", **options))
    assert findings
    for finding in findings:
        ends = getattr(planted, name)(*from_matrix(finding.matrix))
        if ends[0] == ends[1] and abs(ends[0]) == math.inf:
            assert finding.to_json()["claim"] == "empty"
        else:
            assert finding.claim == certdet.Interval(*ends)
    return [finding.matrix.order for finding in findings]


@pytest.mark.parametrize("name", planted.FAULTS)
def test_a_planted_fault_is_caught_by_the_family_aimed_at_it(name):
    order, family = planted.FAULTS[name]
    largest = order + 4 if order > 16 else max(order, 4)
    assert_caught(name, families=family, cases=40, max_size=largest, shrink=False)


@LONG
@pytest.mark.parametrize("name", planted.FAULTS)
def test_a_default_audit_catches_and_shrinks_a_planted_fault(name):
    orders = assert_caught(name, seed=1)
    assert min(orders) <= planted.FAULTS[name][0] and len(orders) <= 8  # about one a symptom


def test_a_finding_shrinks_to_plain_numbers():
    def sign_lost(lower, upper):
        ends = planted.sound(lower, upper)
        return (-ends[1], -ends[0]) if len(lower) >= 3 and ends[1] < 0 else ends

    result = certdet.audit(sign_lost, families="random,bad-scaling", cases=30, max_size=7)
    (finding,) = proved_findings(result)
    assert finding.shrunk and finding.repeats and finding.count > 3 and finding.orders[-1] > 4
    assert (finding.symptom, finding.matrix.order, finding.determinant) == ("sign", 3, -1)
    assert {x for row in finding.matrix.lower + finding.matrix.upper for x in row} <= {-1, 0, 1}


def test_two_faults_stay_two_findings():
    def both(lower, upper):
        low, high = planted.exact(lower, upper)
        return (low + 1, high + 1) if len(lower) > 5 else planted.rounds_to_nearest(lower, upper)

    result = certdet.audit(both, families="rounding", cases=20, max_size=7)
    assert {finding.matrix.order for finding in proved_findings(result)} == {2, 6}


def test_shrinking_stays_in_the_domain():
    result = certdet.audit(lambda a, b: (0, 0), domain="m-matrix", cases=3, max_size=3)
    assert [DOMAINS["m-matrix"].holds(from_matrix(x.matrix)) for x in result.findings] == [True]


def test_a_fault_that_depends_on_earlier_calls_is_kept_and_marked():
    calls = []

    def second_call_fails(lower, upper):
        calls.append(1)
        return "empty" if len(calls) == 2 else planted.exact(lower, upper)

    (finding,) = proved_findings(certdet.audit(second_call_fails, cases=3, max_size=3))
    assert finding.repeats is False and not finding.shrunk


def test_the_domain_says_which_members_count():
    options = {"families": "symmetric-bounds", "cases": 12, "max_size": 2}
    target = f"{PLANTED}:symmetric_bounds_trusted"
    assert certdet.audit(target, domain="symmetric", **options).sound == 12
    assert certdet.audit(target, **options).unsound > 0


@pytest.mark.parametrize(("member", "words"), [(9, "not a member"), (1, "does not refute")])
def test_a_wrong_witness_of_the_solver_accuses_nobody(monkeypatch, member, words):
    lie = Bracket(Fraction(9), Fraction(9), ((Fraction(member),),))
    monkeypatch.setattr(judging, "fast_hull", lambda *_: {-1: lie, 1: lie})
    box, claim = Bounds(np.zeros((1, 1)), np.ones((1, 1))), certdet.Interval(0, 1)
    with pytest.raises(RuntimeError, match=words):
        judging.judge_claim(box, claim, Terms("general", BINARY64, None, 10))


def test_a_case_beyond_the_limits_is_undecided():
    result = certdet.audit(f"{PLANTED}:exact", families="sign-change", cases=10, node_limit=0)
    assert result.undecided > 0 and (result.unsound, result.exit_code) == (0, 3)


SHORT = {"cases": 40, "max_size": 3, "families": "zero-pivot"}


@pytest.mark.parametrize("name", ["mpmath", "codac", "octave"])
@pytest.mark.parametrize(
    "options", [SHORT, *(pytest.param({"seed": seed}, marks=LONG) for seed in (1, 2, 3))], ids=str
)
def test_released_libraries_are_caught(name, options):
    if not installed(name):
        pytest.skip(f"{name} is not installed")
    assert min(x.matrix.order for x in proved_findings(certdet.audit(name, **options))) <= 3


def assert_cleared(result, least):
    assert (result.findings, result.undecided) == ([], 0)
    assert result.sound > least and result


@pytest.mark.parametrize("name", ["flint", "certdet:auto", "certdet:GEinv", "certdet:EIG"])
def test_sound_targets_are_cleared(name):
    assert_cleared(certdet.audit(name, cases=72, max_size=5), 30)


@LONG
@pytest.mark.parametrize("name", ["flint", f"{PLANTED}:sound", *(f"certdet:{x}" for x in METHODS)])
def test_a_default_audit_clears_sound_targets(name):
    assert_cleared(certdet.audit(name), 100)


def test_the_python_example_is_sound(monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    assert_cleared(certdet.audit("audit_function:determinant", cases=108, max_size=6), 40)


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_the_c_example_is_sound(tmp_path):
    program = tmp_path / "a program"
    subprocess.run(["cc", "-O2", EXAMPLES / "audit_program.c", "-lm", "-o", program], check=True)
    assert_cleared(certdet.audit(command=[program], cases=108, max_size=10), 60)


@pytest.mark.parametrize("name", ["mpmath", "codac", "codac-det", "octave"])
def test_a_snippet_shows_the_wrong_answer_without_certdet(name, tmp_path):
    if not installed(name):
        pytest.skip(f"{name} is not installed")
    finding = certdet.audit(name, shrink=False, **SHORT).to_json()["findings"][0]
    code, script = finding["snippet"]["code"], tmp_path / "snippet.m"
    assert "certdet" not in code
    script.write_text(code)
    runner = ["octave-cli"] if name == "octave" else [sys.executable]
    printed = subprocess.run([*runner, script], capture_output=True, text=True, check=True).stdout
    claim = finding["claim"]
    assert (claim if claim == "empty" else claim["lower_decimal"][:3]) in printed.lower()
