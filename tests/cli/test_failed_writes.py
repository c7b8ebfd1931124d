"""A failure to write is never a verdict, and loses no answer."""

import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import certdet
from certdet.cli.main import _COMMANDS, run
from certdet.core import files
from tests.support import PAPER_MID

pytestmark = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")

PAPER = {"mid": PAPER_MID, "rad": "0.1"}
FULL = "cannot write /dev/full: No space left on device"
UNSOUND = ["check", "paper.json", "[5, 15]"]
ARGUMENTS = {
    "audit": ["certdet:auto", "--cases=1"],
    "check": UNSOUND[1:],
    "eigenvalues": ["symmetric.txt"],
    "experiments": ["--size=2", "--count=1"],
    "generate": ["--list"],
    "solve": ["paper.json", "--rhs", "[1, 2, 3]"],
    "verify": [str(Path(__file__).parents[1] / "checker" / "kept" / "version-1.json")],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(Path(certdet.__file__).parents[1]))
    Path("paper.json").write_text(json.dumps(PAPER))
    Path("symmetric.txt").write_text("2 1\n1 2\n")


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def redirected(words, redirections="", **streams):
    command = ["sh", "-c", f'exec "$@" {redirections}', "sh", sys.executable, "-m", "certdet"]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run([*command, *words], text=True, timeout=120, **streams)


@pytest.mark.parametrize("name", [name for name in _COMMANDS if name != "experiments"])
def test_each_command_reports_a_full_disk(name):
    done = redirected([name, *ARGUMENTS.get(name, ["paper.json"])], ">/dev/full")
    message = "certdet: cannot write the output: No space left on device"
    assert (done.returncode, done.stderr.splitlines()[-1]) == (2, message)


@pytest.mark.parametrize("words", [UNSOUND, ["--help"]])
@pytest.mark.parametrize("how", [">/dev/full 2>&1", ">&-", ">&- 2>&- <&-", "1<paper.json"])
def test_output_that_is_full_closed_or_read_only(words, how):
    done = redirected(words, how)
    assert done.returncode == 2 and "Traceback" not in done.stderr


@pytest.mark.parametrize("words", [UNSOUND, ["--version"]])
def test_a_closed_pipe_is_a_quiet_stop(words, closed_pipe):
    done = redirected(words, stdout=closed_pipe)
    assert (done.returncode, done.stderr) == (3, "")


def test_a_batch_ends_when_nobody_reads_it(closed_pipe):
    record = json.dumps({"id": 1, "matrix": PAPER, "claim": "[5, 15]"})
    Path("batch").write_text(f"{record}\n" * 3)
    script = (
        "from certdet.cli import check, main\n"
        "import sys\n"
        "judge = check._judge\n"
        "check._judge = lambda *a, **k: print('judged', file=sys.stderr) or judge(*a, **k)\n"
        "main.main()"
    )
    command = [sys.executable, "-c", script, "check", "--batch", "batch"]
    done = subprocess.run(command, stdout=closed_pipe, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (3, "judged\n")


@pytest.mark.parametrize("how", ["2>/dev/full", "2>&-"])
def test_failures_of_standard_error(how):
    assert redirected(["hull", "missing.json"], how).returncode == 2
    assert redirected(UNSOUND, how).returncode == 1  # It had nothing to say there.
    Path("third.txt").write_text("[1/3]")
    noted = redirected(["convert", "third.txt", "--to=npz", "-o", "third.npz", "--json"], how)
    assert (noted.returncode, json.loads(noted.stdout)["lower"]) == (2, [["1/3"]])


def test_a_closed_input_is_bad_input():
    done = redirected(["hull", "-"], "<&-")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


def test_files_are_written_though_the_output_fails():
    assert redirected([*UNSOUND, "--certificate=proof"], ">/dev/full").returncode == 2
    assert certdet.verify("proof").statement == "unsound"


@pytest.mark.parametrize("form", [[], ["--json"]])
@pytest.mark.parametrize("words", [["hull", "paper.json"], UNSOUND, ["regular", "paper.json"]])
def test_the_answer_is_printed_though_its_certificate_is_not_written(words, form, capsys):
    run([*words, *form, "--certificate=proof"])
    answer = capsys.readouterr().out
    assert run([*words, *form, "--certificate=/dev/full"]) == 2
    assert capsys.readouterr() == (answer, f"certdet: {FULL}\n")


def test_the_error_carries_the_result():
    box = certdet.load("paper.json")
    for call in (certdet.hull, certdet.regularity, lambda A, **k: certdet.check(A, (5, 15), **k)):
        with pytest.raises(certdet.InputError, match=FULL) as caught:
            call(box, certificate="/dev/full")
        error = pickle.loads(pickle.dumps(caught.value))
        assert isinstance(error, certdet.NotSaved)
        assert error.result.to_json() == call(box, certificate="proof").to_json()


def test_a_failed_checkpoint_loses_neither_the_hull_nor_its_certificate(monkeypatch, capsys):
    replace = files._replace

    def room_for_the_proof_alone(path, data):
        if path.name != "proof":
            Path("/dev/full").write_bytes(b"".join(data))
        replace(path, data)

    monkeypatch.setattr(files, "_replace", room_for_the_proof_alone)
    assert run(["hull", "paper.json", "--checkpoint=saved", "--certificate=proof"]) == 2
    out, err = capsys.readouterr()
    assert out.startswith("hull = [4.06, 14.88]") and "saved: No space left" in err
    assert certdet.verify("proof")


def test_a_failed_plot_comes_after_the_comparison(capsys):
    pytest.importorskip("matplotlib")
    os.symlink("/dev/full", "plot.png")
    assert run(["compare", "paper.json", "--plot=plot.png"]) == 2
    out, err = capsys.readouterr()
    assert out.startswith("hull = [4.06, 14.88]") and "cannot write plot.png" in err


def test_experiments_print_their_table_and_write_what_they_can(capsys):
    os.symlink("/dev/full", "boxes.csv")
    assert run(["experiments", *ARGUMENTS["experiments"], "--output=.", "--json"]) == 2
    out, err = capsys.readouterr()
    result = json.loads(out)
    assert result["rows"] and result["files"][:2] == ["summary.csv", "summary.md"]
    assert err.endswith("certdet: cannot write boxes.csv: No space left on device\n")


def test_an_audit_goes_on_past_a_failed_report_and_writes_the_rest(capsys):
    os.symlink("/dev/full", "full.html")
    wrong = "sh -c 'echo certdet 1; while read id box; do echo certdet $id empty; done'"
    words = ["audit", "--command", wrong, "--cases=3", "--max-size=2", "--no-shrink", "--json"]
    assert run([*words, "--report=full.html", "--report=fine.json", "--certificates=proofs"]) == 2
    out, err = capsys.readouterr()
    assert json.loads(out)["unsound"] == json.loads(Path("fine.json").read_text())["unsound"] == 3
    assert err.endswith("certdet: cannot write full.html: No space left on device\n")
    assert certdet.verify("proofs/finding-1.json")
