import json
import os
import select
import signal
import subprocess
import sys
from fractions import Fraction

import pytest

from certdet.cli import hull as hull_command
from certdet.cli.main import run
from tests.exact.samples import random_box
from tests.support import PAPER_MID, oracle_det, run_cli

PAPER = {"mid": PAPER_MID, "rad": "0.1"}


@pytest.fixture
def paper(tmp_path):
    path = tmp_path / "paper.json"
    path.write_text(json.dumps(PAPER))
    return str(path)


def test_hull_as_json_from_standard_input():
    done = run_cli("hull", "-", "--json", stdin=json.dumps(PAPER))
    result = json.loads(done.stdout)
    assert (done.returncode, done.stderr, result["status"]) == (0, "", "exact")
    assert (result["min"]["lower"], result["max"]["upper"]) == ("4.06", "14.88")
    assert oracle_det(result["min"]["witness"]) == Fraction("4.06")


def test_the_first_example_loads_no_heavy_library(paper):
    code = (
        "import sys; from certdet.cli.main import run; run(['hull', sys.argv[1]]); "
        "print(sorted({'sympy', 'scipy', 'numba', 'hypothesis', 'rich'} & set(sys.modules)))"
    )
    lines = subprocess.check_output([sys.executable, "-c", code, paper], text=True).splitlines()
    assert (lines[0], lines[-1]) == ("hull = [4.06, 14.88]", "[]")


@pytest.mark.parametrize(
    ("claim", "code", "start"),
    [
        ("[3.6, 18]", 0, "sound"),
        ("[4.06, 14.88]", 0, "sound"),
        ("[-inf, inf]", 0, "sound"),
        ("-1..20", 0, "sound"),
        ("[4.2, 13.8]", 1, "unsound"),
        ("-9", 1, "unsound"),
        ("[empty]", 1, "unsound"),
        ("[18, 3.6]", 2, ""),
        ("[nan, 1]", 2, ""),
    ],
)
def test_check(paper, capsys, claim, code, start):
    assert run(["check", paper, claim]) == code
    assert capsys.readouterr().out.partition(":")[0] == start


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"mid": [[1, 2]], "rad": 0}', "square"),
        ('{"mid": [[1, 2], [3]], "rad": 0}', "row 2"),
        ('{"lower": [[2]], "upper": [[1]]}', "row 1, column 1"),
        ('{"mid": [[1]], "rad": -1}', "negative"),
        ('{"mid": [[NaN]], "rad": 0}', "NaN"),
        ('{"mid": [[1]],\n"rad": }', "line 2"),
        (None, "box.json"),
    ],
)
def test_bad_input_gets_one_message(tmp_path, capsys, content, cause):
    path = tmp_path / "box.json"
    if content is not None:
        path.write_text(content)
    assert run(["hull", str(path), "--json"]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


@pytest.mark.parametrize(
    "words",
    [[], ["hul"], ["check"], ["hull", "--time-limit", "-1"], ["hull", "--time-limit", "nan"]],
)
def test_bad_usage(paper, words):
    assert run([*words, paper] if words else []) == 2


def test_a_certificate_never_replaces_the_matrix(paper, capsys):
    assert run(["hull", paper, "--certificate", paper]) == 2
    assert "would replace the matrix" in capsys.readouterr().err
    assert run(["hull", paper]) == 0


def test_an_undecided_check_says_that_it_wrote_no_certificate(tmp_path, capsys):
    path, proof = tmp_path / "hard.json", tmp_path / "proof"
    path.write_text(json.dumps(random_box(20, 1).to_json()))
    words = ["check", str(path), "[-1e16, 1e16]", "--node-limit", "0", "--certificate", str(proof)]
    assert run(words) == 3
    assert "was not written" in capsys.readouterr().err
    assert not proof.exists()


def test_a_failure_is_no_verdict(paper, monkeypatch, capsys):
    monkeypatch.setattr(hull_command, "hull", lambda *_, **__: 1 / 0)
    assert run(["hull", paper]) == 4
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_batch_goes_on_past_a_bad_record(jobs):
    claims = {"good": "[4, 15]", "bad": "[5, 15]", "broken": "[2, 1]"}
    lines = [json.dumps({"id": k, "matrix": PAPER, "claim": claim}) for k, claim in claims.items()]
    done = run_cli("check", "--batch", "-", "--jobs", jobs, stdin="\n".join(["{", *lines]))
    found = {x["id"]: x.get("verdict", "error") for x in map(json.loads, done.stdout.splitlines())}
    assert found == {None: "error", "good": "sound", "bad": "unsound", "broken": "error"}
    assert done.returncode == 1


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_and_ctrl_c_gives_brackets(tmp_path):
    path = tmp_path / "hard.json"
    path.write_text(json.dumps(random_box(20, 1).to_json()))
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "certdet", "hull", path, "--json", "--time-limit", "100"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal) as process:
        shown = b""
        while b"gap" not in shown and select.select([screen], [], [], 60)[0]:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=50)[0])
    os.close(screen)
    os.close(terminal)
    assert b"gap" in shown
    assert (process.returncode, result["status"]) == (3, "stopped")
    assert oracle_det(result["max"]["witness"]) == Fraction(result["max"]["lower"])
