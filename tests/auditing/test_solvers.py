"""Audits of systems, inverses and eigenvalues find faults, prove them, and keep them."""

import json
import shutil
import subprocess
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sympy

import certdet
from certdet.auditing.bounds import Bounds
from certdet.auditing.precision import BINARY64
from certdet.auditing.problem import Terms
from certdet.auditing.problems import PROBLEMS
from certdet.auditing.targets.protocol import read_answer
from certdet.auditing.targets.readings import NumberReader
from certdet.auditing.targets.worker_values import written
from tests.auditing.test_faults import installed
from tests.support import effort, run_cli

ROOT = Path(__file__).parents[2]
PLANTED = "tests.auditing.planted_solvers"
FAULTY = {
    "solution": "starting_box",
    "inverse": "transposed_inverse",
    "eigenvalues": "eigenvalues_of_corners",
}
FAMILY = {"solution": "large-solution", "inverse": "permutation", "eigenvalues": "integer"}
SHORT = {"cases": 8, "max_size": 3}


def proved(result):
    """The unsound findings, each checked by SymPy."""
    findings = [finding for finding in result.findings if finding.kind == "unsound"]
    for x in findings:
        rows = zip(x.matrix.lower, x.witness, x.matrix.upper, strict=True)
        assert all(a <= v <= b for row in rows for a, v, b in zip(*row, strict=True))
        member = sympy.Matrix(x.witness)
        if x.of == "solution":
            assert all(b in ends for b, ends in zip(x.rhs, x.rhs_bounds, strict=True))
            assert member * sympy.Matrix(x.solution) == sympy.Matrix(x.rhs)
            value = sympy.Rational(x.solution[x.index - 1])
        elif x.of == "inverse":
            value = member.inv()[x.index[0] - 1, x.index[1] - 1]
        else:
            assert member.is_symmetric()
            value = member.charpoly().real_roots()[x.index - 1]
        assert x.value_bounds.lower <= value <= x.value_bounds.upper
        assert x.claim is None or value < x.claim.lower or value > x.claim.upper
    return findings


@cache
def faulty(of):
    return certdet.audit(f"{PLANTED}:{FAULTY[of]}", of=of, families=FAMILY[of], **SHORT)


@pytest.mark.parametrize("of", FAULTY)
def test_flint_is_accused_of_nothing(of):
    result = certdet.audit("flint", of=of, cases=effort(20), max_size=5)
    assert result and not result.findings and result.sound > result.cases / 3
    assert result.tightness["overall"]["best"] >= 1


@pytest.mark.parametrize("of", FAULTY)
@pytest.mark.parametrize("method", ["auto", pytest.param("hull", marks=pytest.mark.long)])
def test_our_own_methods_pass(of, method):
    result = certdet.audit(f"certdet:{method}", of=of, **SHORT)
    assert result.sound and not result.findings


@pytest.mark.parametrize("of", FAULTY)
def test_a_fault_is_proved_and_shrunk(of):
    findings = proved(faulty(of))
    assert findings and all(x.of == of and x.matrix.order <= 2 for x in findings)
    assert "determinant" not in json.dumps(faulty(of).to_json())


@pytest.mark.parametrize(
    ("name", "family", "symptoms", "least_order"),
    [
        ("drops_tiny_radii", "tiny-rhs-radii", {"miss", "rounding"}, 1),
        ("wrong_when_large", "large-order", {"miss"}, 25),
        ("ignores_singular_members", "singular-box", {"singular"}, 1),
    ],
)
def test_each_family_finds_its_fault(name, family, symptoms, least_order):
    target = f"{PLANTED}:{name}"
    findings = proved(certdet.audit(target, of="solution", families=family, cases=8, shrink=False))
    assert findings
    assert all(x.symptom in symptoms and x.matrix.order >= least_order for x in findings)


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")
@pytest.mark.parametrize(("target", "symptom"), [("octave-gauss", "miss"), ("octave", "empty")])
def test_octave_s_faults_are_found_and_reproduced(target, symptom):
    if not installed("octave"):
        pytest.skip("needs the interval package")
    result = certdet.audit(target, of="solution", cases=200, max_size=4, shrink=False)
    finding = next(x for x in proved(result) if x.symptom == symptom)
    code = result._reproducer(finding)["code"]
    shown = subprocess.run(["octave-cli", "--eval", code], capture_output=True, text=True)
    assert f"a member's unknown {finding.index} is" in shown.stdout
    assert symptom != "empty" or "Empty" in shown.stdout


@pytest.mark.parametrize("of", FAULTY)
def test_findings_replay_and_serve_as_a_baseline(of, tmp_path):
    saved, target = tmp_path / "known.json", f"{PLANTED}:{FAULTY[of]}"
    saved.write_text(json.dumps(faulty(of).to_json()))
    again = certdet.audit(target, replay=saved)
    assert again.of == of and again.unsound == len(proved(faulty(of)))
    assert [x.rhs_bounds for x in again.findings] == [x.rhs_bounds for x in faulty(of).findings]
    options = {"of": of, "baseline": saved, "seed": 5, "shrink": False, **SHORT}
    options["families"] = FAMILY[of]
    assert certdet.audit(target, **options)
    assert certdet.audit(lambda *ends: "empty", **options).baseline["new"] == ["empty"]
    with pytest.raises(certdet.InputError, match=f"made with --of {of}, and not determinant"):
        certdet.audit("flint", baseline=saved)


@pytest.mark.parametrize("of", FAULTY)
def test_a_python_reproducer_runs(of):
    finding = proved(faulty(of))[0]
    code = faulty(of)._reproducer(finding)["code"]
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert shown.stdout.startswith("(array(") and finding._missed in shown.stdout


@pytest.mark.parametrize("of", FAULTY)
def test_a_finding_has_a_certificate(of, tmp_path):
    proved(faulty(of))[0].save_certificate(tmp_path / "proof.json")
    assert "is unsound" in str(certdet.verify(tmp_path / "proof.json"))


def test_every_report_shows_the_system(tmp_path):
    reports = [tmp_path / f"report.{suffix}" for suffix in ("html", "md", "xml")]
    options = [word for path in reports for word in ("--report", str(path))]
    options += ["--findings", str(tmp_path / "found.json"), "--cases", "2", "--no-shrink"]
    shown = run_cli("audit", f"{PLANTED}:starting_box", "--of", "solution", *options,
                    "--family", "large-solution", cwd=ROOT)  # fmt: skip
    assert shown.returncode == 1
    for text in (shown.stdout, *(path.read_text() for path in reports)):
        assert "answer for unknown" in text and "determinant" not in text


def test_binary32_in_another_interpreter():
    options = {"of": "solution", "precision": "binary32", "python": sys.executable, **SHORT}
    assert certdet.audit(f"{PLANTED}:solve", **options)
    result = certdet.audit(f"{PLANTED}:to_nearest_binary32", shrink=False, **options)
    assert {x.symptom for x in proved(result)} == {"rounding"}
    ends = [end for x in result.findings for entry in x.rhs_bounds for end in entry]
    assert all(Fraction(float(np.float32(float(end)))) == end for end in ends)


def test_a_program_gets_the_right_hand_side_last():
    program = (
        "import sys\nprint('certdet 1', flush=True)\n"
        "for line in sys.stdin:\n"
        "    k, n, *ends = line.split(); n = int(n); b = ends[2 * n * n :]\n"
        "    print('certdet', k, *(x for i in range(n) for x in b[i::n]), flush=True)"
    )
    options = {"of": "solution", "families": "permutation", "shrink": False, **SHORT}
    findings = proved(certdet.audit(command=[sys.executable, "-c", program], **options))
    assert findings and all(x.claims == x.rhs_bounds for x in findings)


@pytest.mark.parametrize(
    ("rhs", "answer", "status"),
    [
        ((1, 0, 0), "empty 0 0 1 1", "unsound"),
        ((1, 0, 0), "-1e300 1e300 1 1 0 0", "unsound"),
        ((1, 0, 0), "-inf inf 1 1 0 0", "uninformative"),
        ((1, 0, 0), "-inf inf 0 0 0 0", "unsound"),
    ],
)
def test_verdicts_on_a_singular_box(rhs, answer, status):
    lower = np.array([[0.0, 1, 0], [0, 0, 1], [-1, 0, 0]])
    inputs = Bounds(lower, abs(lower)), Bounds(*np.array([rhs, rhs], dtype=float))
    claims = read_answer(answer, NumberReader(), 3).claims
    verdict = PROBLEMS["solution"].judge(inputs, claims, Terms("general", BINARY64, None, 1000))
    assert verdict.status == status
    if "empty" in answer:  # The centre is singular, but a regular member says more.
        assert sympy.Matrix(verdict.finding.witness).det() != 0


def test_the_forms_of_an_answer():
    def read(value, shape):
        reader = NumberReader("exact", hexadecimal_ratios=True)
        return [tuple(x) for x in read_answer(written(value, shape), reader, 2).claims]

    assert read(([1, 2], [3, 4]), (2,)) == [(1, 3), (2, 4)]
    assert read([certdet.Interval(1, 2), certdet.Interval(3, 4)], (2,)) == [(1, 2), (3, 4)]
    assert read(np.array([1.0, 2]), (2,)) == [(1, 1), (2, 2)]
    with pytest.raises(TypeError, match="of 3 ends each"):
        written([(1, 2)] * 3, (3,))
    assert "4 ends are due" in read_answer("1 2", NumberReader(), 2).message
    assert read_answer("0 empty inf", NumberReader(), 2).symptom == "unreadable"


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ("flint", {"of": "trace"}, "unknown quantity"),
        ("flint", {"of": "eigenvalues", "domain": "general"}, "needs --domain symmetric"),
        ("octave-gauss", {"of": "inverse"}, "for --of inverse"),
        ("certdet:GE", {"of": "solution"}, "the methods are auto, hull"),
        ("flint", {"families": "large-solution"}, "unknown family"),
    ],
)
def test_bad_options(target, options, message):
    with pytest.raises(certdet.InputError, match=message):
        certdet.audit(target, **options)
