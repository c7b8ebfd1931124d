"""The summary on the terminal."""

from certdet.auditing.findings import Finding
from certdet.auditing.reports import wording
from certdet.auditing.result import AuditResult


def summary(result: AuditResult) -> str:
    """The findings, then the counts and the conclusion."""
    lines = [f"{wording.heading(result)}: {wording.settings(result)}"]
    if result.target_version is not None:
        lines.append(f"versions: {wording.versions(result)}")
    for number, finding in enumerate(result.findings, 1):
        lines += ["", wording.title(result, number, finding)]
        lines += [f"   {line}" for line in finding_lines(result, finding)]
    lines += ["", wording.counts_line(result)]
    if overall := result.tightness["overall"]:
        median, worst = (wording.ratio_text(overall[key]) for key in ("median", "worst"))
        lines.append(f"width of a sound answer over the hull's: median {median}, worst {worst}")
    lines += [f"note: {remark}" for remark in wording.remarks(result)]
    return "\n".join([*lines, *wording.baseline_lines(result), wording.conclusion(result)])


def finding_lines(result: AuditResult, finding: Finding) -> list[str]:
    """One finding as plain text."""
    lines = [wording.spread(result, finding)]
    what = wording.box_name(finding)
    if finding.matrix.order > wording.LARGEST_SHOWN:
        lines.append(f"{what}: of order {finding.matrix.order}, in the reports")
    else:
        shown = {what: wording.box_cells(finding), "witness": wording.witness_cells(finding)}
        for name, cells in shown.items():
            if cells is not None:
                lines += [f"{name}:", *(f"  {row}" for row in wording.columns(cells))]
    return lines + [f"{name}: {value}" for name, value in wording.facts(finding)]
