"""The manual's examples run and print what it shows, and its links lead somewhere."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", *sorted(p.relative_to(ROOT).as_posix() for p in ROOT.glob("docs/**/*.md"))]
# The Python on these pages is run by tests beside the code that they describe.
RUN_ELSEWHERE = {
    "docs/guide/testing.md",
    "docs/reference/audit.md",
    "docs/reference/enclosures.md",
    "docs/reference/instances.md",
}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)


def python(page):
    return "\n".join(blocks(page, "python"))


def with_python(mark):
    return [page for page in PAGES if page not in RUN_ELSEWHERE and mark in python(page)]


@pytest.fixture
def clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.skipif(os.name != "posix", reason="the examples are for a POSIX shell")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if re.match("README|docs/guide/", p) and blocks(p, "console")]
)
def test_commands_print_what_is_shown(page, clone):
    steps = re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]
    assert steps
    for step in steps:
        command, _, shown = step.partition("\n")
        script = f'certdet() {{ "{sys.executable}" -m certdet "$@"; }}; {{ {command}\n}} 2>&1'
        printed = subprocess.run(script, shell=True, capture_output=True, encoding="utf-8").stdout
        matches = doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS)
        assert matches, f"$ {command}\n{printed}"


@pytest.mark.parametrize("page", with_python("assert "))
def test_python_examples_hold(page, clone):
    exec(python(page), {"__name__": __name__})


@pytest.mark.parametrize("page", with_python(">>> "))
def test_python_sessions_print_what_is_shown(page, clone):
    session = doctest.DocTestParser().get_doctest(python(page), {}, page, page, 0)
    outcome = doctest.DocTestRunner().run(session)
    assert outcome.attempted and not outcome.failed


def test_ci_runs_the_readme_test_command():
    assert blocks("README.md", "sh")[1] in (ROOT / ".ci" / "run").read_text()


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    page = ROOT / page
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.S)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
