"""Every kind of target, and every way in which one can misbehave."""

import ctypes
import functools
import os
import signal
import subprocess
import sys
import threading
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import certdet
from certdet.auditing.bounds import Bounds
from certdet.auditing.cases.sequence import CaseSequence
from certdet.auditing.determinant import Determinant
from certdet.auditing.targets.connection import Connection
from certdet.auditing.targets.protocol import read_answer, request_line
from certdet.auditing.targets.readings import NumberReader
from certdet.auditing.targets.resolving import resolve
from tests.auditing import misbehaving
from tests.support import eventually

HOME = "tests.auditing.misbehaving"
ROOT = Path(__file__).parents[2]
SHORT = {"cases": 5, "max_size": 3, "families": "random", "shrink": False}
OF_ORDER_TWO = sum(
    CaseSequence(0, 3, "general", ("random",))[k].inputs[0].order == 2 for k in range(5)
)


def program(reply):
    return [sys.executable, misbehaving.__file__, reply]


def assert_outcome(result, count, symptom, code):
    assert (result.cases, getattr(result, count), result.exit_code) == (5, OF_ORDER_TWO, code)
    assert result.sound == 5 - OF_ORDER_TWO > 0
    assert [finding.symptom for finding in result.findings] == [symptom] * bool(symptom)


@pytest.mark.parametrize(
    ("name", "count", "symptom", "code", "words"),
    [
        ("hangs", "timeouts", "hang", 1, "no answer within 1 s"),
        ("floods_for_ever", "timeouts", "hang", 1, "no answer"),
        ("exits", "errors", "crash", 0, "exited with code 7"),
        ("calls_exit", "errors", "crash", 0, "exited with code 0"),
        ("segfaults", "errors", "crash", 0, "killed by SIGSEGV"),
        ("raises", "errors", "failure", 0, "ZeroDivisionError: float division"),
        ("nan", "errors", "nan", 0, "NaN"),
        ("reversed_ends", "errors", "reversed", 0, "1 > -1"),
        ("nothing", "errors", "failure", 0, "None"),
        ("empty", "unsound", "empty", 1, ""),
        ("both_infinite", "unsound", "empty", 1, "no real number"),
        ("declines", "unsupported", None, 0, ""),
        ("entire", "uninformative", None, 0, ""),
    ],
)
def test_a_function_that_misbehaves_is_reported_and_the_audit_goes_on(
    name, count, symptom, code, words
):
    result = certdet.audit(f"{HOME}:{name}", case_timeout=1 if symptom == "hang" else 60, **SHORT)
    assert_outcome(result, count, symptom, code)
    assert all(words in finding.message for finding in result.findings)


@pytest.mark.parametrize(
    ("reply", "count", "symptom", "code"),
    [
        ("flood", "timeouts", "hang", 1),
        ("die", "errors", "crash", 0),
        ("error no pivot", "errors", "failure", 0),
        ("-nan 1", "errors", "nan", 0),
        ("2 1", "errors", "reversed", 0),
        ("1 2 3", "errors", "unreadable", 0),
        ("", "errors", "unreadable", 0),
        ("empty", "unsound", "empty", 1),
        ("unsupported", "unsupported", None, 0),
        ("unverified no pivot", "uninformative", None, 0),
        ("-Inf 1e999", "uninformative", None, 0),
    ],
)
def test_a_program_that_misbehaves_is_reported_and_the_audit_goes_on(reply, count, symptom, code):
    seconds = 1 if symptom == "hang" else 60
    result = certdet.audit(command=program(reply), case_timeout=seconds, **SHORT)
    assert_outcome(result, count, symptom, code)
    assert "stray output" in result.notes[0]
    assert reply != "die" or "out of cheese" in result.findings[0].message


@pytest.mark.parametrize(
    ("name", "note"),
    [("chatters", "stray output"), ("rounds_upward", "upward"), ("overwrites_input", None)],
)
def test_side_effects_are_noted_and_spoil_no_verdict(name, note):
    result = certdet.audit(f"{HOME}:{name}", **SHORT)
    assert result.sound == 5 and result
    assert [note in line for line in result.notes] == [True] * bool(note)


@pytest.mark.parametrize(("name", "outcome"), [("nan", "error"), ("entire", "uninformative")])
def test_fail_on_adds_an_outcome(name, outcome):
    result = certdet.audit(f"{HOME}:{name}", fail_on=f"unsound,{outcome}", **SHORT)
    assert result.failures == [outcome] and not result


def test_a_target_that_judged_no_case_neither_passes_nor_fails():
    result = certdet.audit(lambda lower, upper: 1 / 0, **SHORT)
    assert (result.errors, result.exit_code) == (5, 2)
    with pytest.raises(certdet.Undecided, match="no case was judged"):
        bool(result)


def test_a_default_audit_gives_up_on_a_target_that_always_crashes():
    result = certdet.audit(command="sh -c 'echo certdet 1; read line'", max_size=2, shrink=False)
    assert (result.cases, result.errors, result.exit_code) == (50, 50, 2)
    assert "in a row" in result.stopped


def test_a_target_that_cannot_be_started_again_keeps_its_findings(tmp_path):
    script = "mkdir $0 || exit 3; echo certdet 1; read k _; echo certdet $k empty"
    result = certdet.audit(command=["sh", "-c", script, tmp_path / "once"], **SHORT)
    assert (result.unsound, result.errors) == (1, 1) and "cannot start" in result.stopped


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target": "no_such_module:f"}, "No module named 'no_such_module'"),
        ({"target": "math:pi"}, "not a function"),
        ({"target": "math:no_such_function"}, "no attribute"),
        ({"target": "intlab"}, "unknown target 'intlab'"),
        ({"target": "certdet:guess"}, "GEinv"),
        ({"command": "./no-such-program"}, "No such file"),
        ({"command": "sh -c 'echo broken >&2; exit 9'"}, "exited with code 9.*broken"),
        ({"command": "sleep 600", "start_timeout": 0.2}, "within 0.2 s.*--start-timeout"),
        ({"command": "echo certdet 2"}, "version 2"),
        ({"command": "'unclosed"}, "cannot read the command"),
        ({"command": ""}, "names no program"),
        ({}, "either a target or a command"),
        ({"target": "flint", "command": "true"}, "not both"),
    ],
)
def test_a_target_that_cannot_start_is_bad_input(options, words):
    with pytest.raises(certdet.InputError, match=words):
        certdet.audit(**options)


def test_a_missing_library_comes_with_advice(monkeypatch, tmp_path):
    (tmp_path / "codac.py").write_text("raise ModuleNotFoundError('no codac here')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(certdet.InputError, match="pip install codac"):
        certdet.audit("codac")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(certdet.InputError, match="apt install octave octave-interval"):
        certdet.audit("octave")


ANSWER = None


def test_closures_and_globals_reach_the_process_as_they_are_now(monkeypatch):
    monkeypatch.setitem(globals(), "ANSWER", 5)
    here, lock, library = os.getpid(), threading.Lock(), ctypes.pythonapi

    def shifted(by, lower, upper):
        return ANSWER + by, ANSWER + by + (os.getpid() != here)

    def unpicklable(lower, upper):
        with lock:
            return shifted(bool(library), lower, upper)

    for function in (functools.partial(shifted, 1), lambda a, b: shifted(1, a, b), unpicklable):
        assert certdet.audit(function, **SHORT).findings[0].claim == certdet.Interval(6, 7)
    with pytest.raises(certdet.InputError, match="cannot be pickled"):
        certdet.audit(unpicklable, jobs=2)


def test_a_function_of_a_script_needs_no_main_guard():
    script = (
        "import certdet\n"
        "def det(lower, upper): return 0, 0\n"
        "print(certdet.audit(det, cases=3, families='random', max_size=3, shrink=False).unsound)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "3\n"


AWKWARD = [
    0.1,
    1 / 3,
    5e-324,
    2.2250738585072014e-308,
    1e23,
    -sys.float_info.max,
    1 + 2.0**-52,
    9e15 + 2,
]


def test_values_cross_both_ways_without_loss(rounding_mode):
    def corners(lower, upper):
        return Fraction(lower[0, 0]), Fraction(upper[0, 0]) + Fraction(1, 10**5000)

    with Connection(resolve(Determinant(), corners, None, None, NumberReader())) as connection:
        for value in AWKWARD:
            box = Bounds(np.array([[value]]), np.array([[value]]))
            assert tuple(connection.ask((box,)).claims[0]) == corners(*box)
            words = request_line(1, (box,)).split()[2:]
            assert tuple(read_answer(" ".join(words), NumberReader()).claims[0]) == (value, value)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return bool(state.strip()) and not state.strip().startswith("Z")


@pytest.mark.parametrize(
    ("how", "jobs", "code"),
    [(signal.SIGINT, 1, 3), (signal.SIGKILL, 1, -9), (signal.SIGINT, 2, 3)],
)
def test_no_process_outlives_the_audit(tmp_path, how, jobs, code):
    command = [sys.executable, "-m", "certdet", "audit", f"{HOME}:hangs_with_a_child"]
    with subprocess.Popen(
        [*command, "--case-timeout=500", "--cases=1", f"--jobs={jobs}"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
    ) as audit:
        try:
            eventually((tmp_path / "pids").exists)
            pids = (tmp_path / "pids").read_text().split()
            assert all(map(is_running, pids))
            audit.send_signal(how)
            assert audit.wait(60) == code
        finally:
            audit.kill()
    eventually(lambda: not any(map(is_running, pids)))
