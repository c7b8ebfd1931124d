"""The report in Markdown. Each finding stands alone, to be pasted into an upstream bug report."""

import re

from certdet.auditing.findings import Finding
from certdet.auditing.reports import wording
from certdet.auditing.result import AuditResult
from certdet.auditing.targets.protocol import plain


def markdown_report(result: AuditResult) -> str:
    """The whole file. All text that came from the target or the user is set as code."""
    blocks = [
        f"# Audit of {_code(plain(result.target, 120))}",
        f"{wording.settings(result)}: {wording.counts_line(result)}.",
        f"**{wording.conclusion(result)}**",
    ]
    if remarks := [*wording.baseline_lines(result), *wording.remarks(result)]:
        blocks.append(_fenced("\n".join(remarks)))
    for number, finding in enumerate(result.findings, 1):
        blocks += _finding(result, number, finding)
    return ("\n\n".join(blocks) + "\n").encode(errors="backslashreplace").decode()


def _finding(result: AuditResult, number: int, finding: Finding) -> list[str]:
    code, what = result._reproducer(finding), wording.box_name(finding)
    blocks = [
        f"## {wording.title(result, number, finding)}",
        _fenced(code["code"], code["language"].replace("c++", "cpp")),
        "\n".join(f"- {name}: {_code(value)}" for name, value in wording.facts(finding)),
    ]
    if witness := wording.witness_cells(finding):
        blocks.append(f"The witness is this member of the interval {what}:")
        blocks.append(_fenced("\n".join(wording.columns(witness))))
    elif finding.witness is not None:
        blocks.append(f"Every entry is a point, so the witness is the {what} itself.")
    blocks.append(f"Seen in {wording.spread(result, finding)}.")
    return [*blocks, f"Versions: {_code(wording.versions(result))}."]


def _ticks(text: str, least: int) -> str:
    """More backticks than the text has in a row, so that it cannot end its own quotation."""
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])


def _code(text: str) -> str:
    ticks, space = _ticks(text, 1), " " * ("`" in text)
    return f"{ticks}{space}{text}{space}{ticks}"


def _fenced(text: str, language: str = "text") -> str:
    ticks = _ticks(text, 3)
    return f"{ticks}{language}\n{text.rstrip()}\n{ticks}"
