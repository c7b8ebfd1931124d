"""The sentences and tables that every report batches."""

from collections.abc import Sequence

import numpy as np

from certdet import __version__
from certdet.auditing.findings import Finding, in_words
from certdet.auditing.grouping import is_slight
from certdet.auditing.precision import BINARY64
from certdet.auditing.result import AuditResult, count_of
from certdet.auditing.targets.protocol import plain
from certdet.core.interval import Interval
from certdet.core.printing import decimal_down, decimal_up
from certdet.core.rationals import float_nearest

Cells = list[list[str]]

LARGEST_SHOWN = 6
"""The largest order of a matrix or vector that is written out among sentences."""
_LONGEST_LINE = 2000


def heading(result: AuditResult) -> str:
    return f"Audit of {plain(result.target, 120)}"


def settings(result: AuditResult) -> str:
    chosen = result._settings
    how = "replayed" if chosen.replay else f"seed {chosen.seed}, orders to {chosen.max_size}"
    precision = "" if chosen.precision == BINARY64 else f", {chosen.precision.name}"
    of = "" if result.of == "determinant" else f" of the {result.of}"
    return f"{counted(result.cases, 'case')}{of}, {how}, domain {chosen.domain}{precision}"


def versions(result: AuditResult) -> str:
    """The target's version, those of what it runs on, and certdet's."""
    pairs = [f"{name} {version}" for name, version in result.versions.items()]
    own = result.target_version
    if own is not None and not any(pair.endswith(f" {own}") or pair in own for pair in pairs):
        pairs.insert(0, f"{plain(result.target, 120)} {own}")
    return ", ".join(dict.fromkeys([*pairs, f"certdet {__version__}"]))


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def counts(result: AuditResult) -> list[tuple[str, int]]:
    names = ("sound", "unsound", "errors", "uninformative", "undecided", "unsupported")
    return [(name, getattr(result, name)) for name in names]


def counts_line(result: AuditResult) -> str:
    return ", ".join(f"{n} {name}" for name, n in counts(result) if n or name.endswith("sound"))


def conclusion(result: AuditResult) -> str:
    """What happened, and what the exit code makes of it. "Passed" is kept for a clean audit."""
    against = result._comparison is not None
    if result.failures:
        return f"Failed{' against the baseline' * against} on: {', '.join(result.failures)}."
    if result._complaint:
        return "The target could not be judged."
    if result.exit_code:
        return (
            "No verdict: the audit was stopped." if result.stopped else "Some cases are undecided."
        )
    if not result.findings:
        lacking = result.cases - result.sound
        if not result.sound:
            return "No answer is unsound, but none is bounded either."
        but = f", though {lacking} of {result.cases} cases got no bounded answer" if lacking else ""
        return f"Passed: no answer is unsound{but}."
    what = {"unsound": "had an unsound answer", "error": "gave an error", "timeout": "timed out"}
    facts = " and ".join(
        f"{count} of {result.cases} cases {words}"
        for kind, words in what.items()
        if (count := count_of(kind, result._tally.totals))
    )
    excused = [finding.kind for finding in result.findings if not result._is_known(finding)]
    if not excused:
        return f"Nothing new since the baseline: {facts}, all in known ways."
    listed = ",".join(dict.fromkeys([*excused, *result._settings.fail_on]))
    start = "Not clean: " if result.unsound else "No answer is unsound, but "
    return f"{start}{facts}. The exit code is 0; --fail-on {listed} makes it 1."


def baseline_lines(result: AuditResult) -> list[str]:
    """How the audit differs from its baseline."""
    comparison = result._comparison
    if comparison is None:
        return []
    return [
        *(f"new since the baseline: {plain(name)}" for name in comparison.new),
        *(f"worse than the baseline: {words}" for words in comparison.worse),
        *(
            f"now fixed: finding {number} of {plain(comparison.file)} "
            f"({in_words(symptom, result.of)})"
            for number, symptom in comparison.fixed.items()
        ),
    ]


def remarks(result: AuditResult) -> list[str]:
    """Whatever else a reader should know."""
    lines = [f"stopped early: {result.stopped}"] if result.stopped else []
    ordinary = result._tally.ordinary
    if result.findings and ordinary["cases"]:
        failed = _of_ordinary(ordinary["unsound"] + ordinary["errors"], result)
        lines.append(f"{failed} failed; those are small, with numbers of moderate size")
    if result.timeouts:
        lines.append(f"of the errors, {result.timeouts} timed out")
    if result.out_of_range:
        what = "the determinant" if result.of == "determinant" else "the hull"
        lines.append(
            f"of the uninformative answers, {result.out_of_range} are unbounded only where "
            f"{what} is beyond the range of {result._settings.precision.name}"
        )
    if result.singular:
        lines.append(
            f"of the uninformative answers, {result.singular} are about boxes with a singular "
            "member, and no member that was tried refutes them"
        )
    if result.unverified:
        lines.append(f"of the uninformative answers, {result.unverified} say `unverified`")
    return [*lines, *result.notes]


def _of_ordinary(count: int, result: AuditResult) -> str:
    total = result._tally.ordinary["cases"]
    share = f" ({count / total:.0%})" if 0.01 <= count / total <= 0.99 else ""
    return f"{count} of the {counted(total, 'ordinary case')}{share}"


def title(result: AuditResult, number: int, finding: Finding) -> str:
    """A finding's heading."""
    mark = (
        "" if result._comparison is None else " (known)" if result._is_known(finding) else " (new)"
    )
    slightly = " slightly" * is_slight(finding)
    return f"{number}. {finding.kind}: {finding.title}{slightly}{mark}"


def spread(result: AuditResult, finding: Finding) -> str:
    """Which cases a finding stands for."""
    low, high = finding.orders[0], finding.orders[-1]
    orders = f"order {low}" if low == high else f"orders {low} to {high}"
    names = sorted(finding.families, key=lambda name: -finding.families[name])
    rest = f" and {len(names) - 3} more" if len(names) > 3 else ""
    text = f"{counted(finding.count, 'case')} of {orders}, in {', '.join(names[:3])}{rest}"
    if result._tally.ordinary["cases"]:
        text += f"; {_of_ordinary(finding.ordinary, result)}"
    return text


def facts(finding: Finding) -> list[tuple[str, str]]:
    """A finding's labelled values, with enough digits to tell them apart."""
    rows = [("detail", finding.message)] if finding.message else []
    if finding.line:
        rows.append(("the program printed", plain(finding.line, _LONGEST_LINE)))
    if finding.witness is not None:
        claim, digits = finding.claim, finding._digits
        label = "answer" if finding.index is None else f"answer for {finding._number}"
        rows.append((label, "empty" if claim is None else _interval(claim, digits)))
        rows.append((f"witness's {finding._number}", finding._missed))
        if finding.rhs and finding.solution and 1 < len(finding.solution) <= LARGEST_SHOWN:
            solution = ", ".join(decimal_down(x, 10) for x in finding.solution)
            rows.append(("witness's solution, to 10 digits", f"({solution})"))
        if finding.hull is not None:
            rows.append(("hull", _interval(finding.hull, digits)))
    if finding._needs_a_singular_member:
        rows.append(("note", "the witness is singular, and has other solutions too"))
    if finding.repeats is False:
        rows.append(("caution", "asked again, the target did not fail so; it may keep state"))
    return rows


def _interval(interval: Interval, digits: int) -> str:
    return f"[{decimal_down(interval.lower, digits)}, {decimal_up(interval.upper, digits)}]"


def _entry(value: float) -> str:
    return repr(value).removesuffix(".0")


def box_cells(finding: Finding) -> Cells:
    """The entries, in decimals that round to the binary64 ends. A system is shown as A | b."""
    lower, upper = (np.column_stack(ends).tolist() for ends in zip(*finding._inputs, strict=True))
    return _divided(
        [
            [
                _entry(a) if a == b else f"[{_entry(a)}, {_entry(b)}]"
                for a, b in zip(*ends, strict=True)
            ]
            for ends in zip(lower, upper, strict=True)
        ]
    )


def box_name(finding: Finding) -> str:
    return "system" if finding.of == "solution" else "matrix"


def _divided(cells: Cells) -> Cells:
    """With a bar before any right-hand side."""
    n = len(cells)
    return [[*row[:n], "|", row[n]] if row[n:] else row for row in cells]


def witness_cells(finding: Finding) -> Cells | None:
    """The witness likewise, unless it is the box itself. An interior point is only near."""
    if finding.witness is None or not any(operand.free.any() for operand in finding._inputs):
        return None
    rows = [(*row, *(finding.rhs or ())[i : i + 1]) for i, row in enumerate(finding.witness)]
    return _divided([[_entry(float_nearest(x)) for x in row] for row in rows])


def columns(cells: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in cells]


def ratio_text(ratio: float) -> str:
    return f"{ratio:.3g}".replace("e+0", "e").replace("e+", "e")
