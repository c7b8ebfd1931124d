"""The time limit and Ctrl-C end a command while it reads, too."""

import json
import os
import signal
import subprocess
import sys

import pytest

COMMANDS = [
    (["hull"], {"status": "stopped"}),
    (["check", "[0, 1]"], {"verdict": "undecided"}),
    (["regular"], {"verdict": "undecided"}),
]


@pytest.mark.parametrize("interrupt", [False, True])
@pytest.mark.parametrize(("words", "answer"), COMMANDS)
def test_input_that_never_ends(tmp_path, words, answer, interrupt):
    os.mkfifo(pipe := tmp_path / "matrix")
    limit = ["--time-limit", "inf" if interrupt else "0"]
    command = [sys.executable, "-m", "certdet", words[0], pipe, *words[1:], *limit, "--json"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    with open(pipe, "w"):  # This returns once the command has begun to read.
        if interrupt:
            process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=120)
    cause = "interrupted" if interrupt else "the time limit was reached"
    reason = f"{cause} while the matrix was being read"
    assert (process.returncode, errors) == (3, f"certdet: {reason}\n")
    assert json.loads(output) == answer | {"reason": reason}
