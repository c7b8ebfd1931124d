"""The README's output is real, the manual's first examples run, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)


@pytest.mark.skipif(os.name != "posix", reason="the examples are for a POSIX shell")
def test_the_readme_shows_real_output(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    steps = blocks("README.md", "console")[0].split("$ ")[1:]
    assert len(steps) > 3
    for step in steps:
        command, _, shown = step.partition("\n")
        script = f'certdet() {{ "{sys.executable}" -m certdet "$@"; }}; {command}'
        done = subprocess.run(
            script, shell=True, cwd=tmp_path, capture_output=True, encoding="utf-8"
        )
        assert done.stdout == shown


@pytest.mark.parametrize(
    "page", ["README.md", "docs/reference/methods.md", "docs/reference/models.md"]
)
def test_python_examples_hold(page):
    code = "\n".join(blocks(page, "python"))
    assert "assert " in code
    exec(code, {"__name__": __name__})


def test_ci_runs_the_readme_test_command():
    assert blocks("README.md", "sh")[1] in (ROOT / ".ci" / "run").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.S)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
