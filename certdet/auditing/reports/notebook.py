"""An audit and a finding as short tables, for a notebook or `print`."""

from certdet.auditing.findings import Finding
from certdet.auditing.reports import wording
from certdet.auditing.result import AuditResult
from certdet.core import display


def audit_tables(result: AuditResult) -> list[display.Table | None]:
    """The counts, a line for each finding, and the conclusion."""
    titles = [[wording.title(result, k, x)] for k, x in enumerate(result.findings, 1)]
    return [
        display.Table(f"{wording.heading(result)}: {wording.settings(result)}"),
        display.Table(wording.counts_line(result)),
        display.list_table("findings", titles, words=True) if titles else None,
        *display.note_tables([*wording.remarks(result), *wording.baseline_lines(result)]),
        display.Table(wording.conclusion(result)),
    ]


def finding_tables(finding: Finding) -> list[display.Table | None]:
    """What went wrong, and on which box."""
    rhs = [[str(x)] for x in finding.rhs_bounds or ()]
    return [
        display.Table(f"{finding.kind}: {finding.title}", wording.facts(finding), words=True),
        *finding.matrix._tables(),
        display.list_table("with the right-hand side", rhs) if rhs else None,
        display.member_table("witness", finding.witness),
    ]
