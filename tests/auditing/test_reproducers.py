"""The code in a Markdown finding runs, and shows the fault."""

import re
import shutil
import subprocess
import sys
from fractions import Fraction

import pytest

import certdet
from certdet.auditing.determinant import Determinant
from certdet.auditing.reproducers import language_of
from certdet.auditing.targets.readings import NumberReader
from certdet.auditing.targets.resolving import resolve
from tests.auditing import misbehaving, program

RUNNERS = {"python": sys.executable, "octave": "octave-cli", "julia": "julia", "c++": "g++"}
AWKWARD = "a \"b\" 'c' $d `e` \\ %s ??/ é {f}"


def output_of(language, code, folder):
    source = folder / ("finding.cpp" if language == "c++" else "finding.m")
    source.write_text(code)
    command = [RUNNERS[language], source]
    if language == "c++":
        subprocess.run([*command, "-Wall", "-Werror", "-o", folder / "finding"], check=True)
        command = [folder / "finding"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("language", RUNNERS)
@pytest.mark.parametrize(("order", "numbers"), [(2, None), (1, "exact")])
def test_a_reproducer_gets_the_programs_wrong_line_again(language, order, numbers, tmp_path):
    if not shutil.which(RUNNERS[language]):
        pytest.skip(f"{RUNNERS[language]} is not installed")
    script = shutil.copy(program.__file__, tmp_path / AWKWARD.replace("/", ""))
    command = [sys.executable, script, "shifted", AWKWARD, "reads-exactly" if numbers else ""]
    options = {"cases": 1, "max_size": order, "families": "random", "shrink": False}
    result = certdet.audit(
        command=command, language=language, numbers=numbers, report=tmp_path / "out.md", **options
    )
    (finding,), text = result.findings, (tmp_path / "out.md").read_text()
    code = re.search(r"^```(?:python|octave|julia|cpp)\n(.*?)^```$", text, re.M | re.S)[1]
    *_, answer, truth = output_of(language, code, tmp_path).splitlines()
    assert answer == f"certdet 1 {finding.line}" and finding.matrix.order == order
    low, high = map(Fraction, re.fullmatch(r".*determinant is in \[(.*), (.*)\]", truth).groups())
    assert low <= finding.determinant <= high < Fraction(answer.split()[2])
    assert "7.1, Abacus 2 beta, certdet" in text and result.target_version == "7.1"


@pytest.mark.parametrize(
    ("command", "language"),
    [
        ("julia --project adapter", "julia"),
        ("env octave-cli -q serve.m", "octave"),
        ("venv/bin/python3.12 -m adapter", "python"),
        ("./compiled --fast", "c++"),
        ("./script", "julia"),
        ("node adapter.js", "python"),
    ],
)
def test_a_programs_language_is_told_from_its_command(command, language, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "compiled").write_bytes(b"\x7fELF\0julia")
    (tmp_path / "script").write_text("#!/usr/bin/env julia\n")
    assert language_of(resolve(Determinant(), None, command, None, NumberReader())) == language


def test_a_targets_text_stays_code_in_markdown(tmp_path):
    command = [sys.executable, misbehaving.__file__, "error `` <img src=x> ```"]
    certdet.audit(command=command, cases=1, shrink=False, report=tmp_path / "out.md")
    text = (tmp_path / "out.md").read_text()
    prose = re.sub(r"(?<!`)(`+)(?!`).*?(?<!`)\1(?!`)", "", text, flags=re.S)
    assert "<img" in text and "<img" not in prose and "`" not in prose
