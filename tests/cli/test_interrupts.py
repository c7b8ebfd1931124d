"""Ctrl-C and SIGTERM stop a command with what it knows, and leave nothing running."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path

import pytest

import certdet
from certdet.cli import terminal
from certdet.runtime.interrupts import INTERRUPTS, interrupts_delayed, interrupts_handled
from tests.exact.samples import random_box
from tests.support import eventually

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads the processes from /proc")

HARD = random_box(20, "0.02", 1)
SEARCH = ["hull", "hard.json", "--json", "--method=sign", "--time-limit=300"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(Path(certdet.__file__).parents[1]))
    Path("hard.json").write_text(json.dumps(HARD.to_json()))


def members(session):
    """The command lines of the live processes of a session."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            state, _, _, owner = (process / "stat").read_text().rpartition(")")[2].split()[:4]
            if int(owner) == session and state != "Z":
                found.append((process / "cmdline").read_bytes())
    return found


@contextmanager
def started(*words):
    """The command in a session of its own, which must be empty after the block."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-m", "certdet", *words]
    with subprocess.Popen(command, start_new_session=True, text=True, **pipes) as process:
        try:
            yield process
            eventually(lambda: not members(process.pid))
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def test_sigterm_prints_the_brackets_and_saves_the_checkpoint():
    with started(*SEARCH, "--jobs=2", "--checkpoint=saved") as process:
        eventually(Path("saved").exists)
        Path("saved").unlink()
        process.terminate()
        os.killpg(process.pid, signal.SIGTERM)  # as `timeout` does
        out, err = process.communicate(timeout=100)
    assert (process.returncode, json.loads(out)["status"], err) == (3, "stopped", "")
    assert Path("saved").exists()
    resumed = certdet.hull(HARD, method="sign", checkpoint="saved", node_limit=1)
    assert resumed.max.lower >= Fraction(json.loads(out)["max"]["lower"])


@pytest.mark.parametrize("number", INTERRUPTS)
def test_an_interrupt_while_workers_load_prints_no_traceback(number):
    with started(*SEARCH, "--jobs=2") as process:
        eventually(lambda: any(b"LokyProcess" in line for line in members(process.pid)))
        time.sleep(0.03)
        os.killpg(process.pid, number)
        out, err = process.communicate(timeout=100)
    assert (process.returncode, json.loads(out)["status"], err) == (3, "stopped", "")


def test_sigterm_while_the_input_is_awaited():
    os.mkfifo("input")
    with started("hull", "input") as process, open("input", "w"):
        process.terminate()
        out, err = process.communicate(timeout=100)
    assert (process.returncode, out, err.count("\n")) == (3, "", 1)
    assert err.startswith("certdet: interrupted")


def test_sigterm_ends_an_audit_with_its_counts():
    silent = "sh -c 'echo certdet 1; read case; : >asked; sleep 500'"
    with started("audit", "--command", silent, "--json") as process:
        eventually(Path("asked").exists)
        process.terminate()
        out, err = process.communicate(timeout=100)
    assert (process.returncode, json.loads(out)["unsound"]) == (3, 0)
    assert "Traceback" not in err


@pytest.mark.parametrize("number", INTERRUPTS)
def test_a_second_interrupt_aborts_but_an_echo_does_not(number, monkeypatch):
    interrupts, before = terminal._Interrupts(), signal.getsignal(number)
    monkeypatch.setattr(terminal, "_interrupts", interrupts)
    with terminal.attended() as watcher:
        interrupts._ECHO_SECONDS = 1000
        signal.raise_signal(number)
        signal.raise_signal(number)
        assert watcher.interrupted
        interrupts._ECHO_SECONDS = 0
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(number)
    assert signal.getsignal(number) == before


@pytest.mark.parametrize("number", INTERRUPTS)
def test_a_delayed_interrupt_comes_at_the_end_of_the_block(number):
    received = []
    with interrupts_handled(received.append):
        with interrupts_delayed():
            signal.raise_signal(number)
            assert received == []
        assert received == [number]
