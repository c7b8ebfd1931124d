"""The sentences and tables that every report batches."""

from collections.abc import Sequence
from fractions import Fraction

from certdet.auditing.bounds import from_matrix
from certdet.auditing.findings import Finding
from certdet.auditing.result import AuditResult
from certdet.auditing.targets.protocol import plain
from certdet.core.interval import Interval
from certdet.core.printing import decimal_down, decimal_up
from certdet.core.rationals import float_nearest

Cells = list[list[str]]


def heading(result: AuditResult) -> str:
    return f"Audit of {plain(result.target, 120)}"


def settings(result: AuditResult) -> str:
    chosen = result._settings
    how = (
        "replayed" if chosen["replay"] else f"seed {chosen['seed']}, orders to {chosen['max_size']}"
    )
    return f"{counted(result.cases, 'case')}, {how}, domain {chosen['domain']}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def counts(result: AuditResult) -> list[tuple[str, int]]:
    names = ("sound", "unsound", "errors", "uninformative", "undecided", "unsupported")
    return [(name, getattr(result, name)) for name in names]


def conclusion(result: AuditResult) -> str:
    """One sentence that says what the exit code says."""
    if result.failures:
        return f"Failed on: {', '.join(result.failures)}."
    if result._complaint:
        return "The target could not be judged."
    if result.exit_code:
        return (
            "No verdict: the audit was stopped." if result.stopped else "Some cases are undecided."
        )
    if result.unsound:
        return "Passed only because the outcomes to fail on leave out unsound answers."
    return "Passed: no answer is unsound."


def remarks(result: AuditResult) -> list[str]:
    """Whatever else a reader should know."""
    lines = [f"stopped early: {result.stopped}"] if result.stopped else []
    if result.timeouts:
        lines.append(f"of the errors, {result.timeouts} timed out")
    if result.out_of_range:
        lines.append(
            f"of the uninformative answers, {result.out_of_range} are unbounded only where the "
            "determinant is beyond the range of binary64"
        )
    return [*lines, *result.notes]


def spread(finding: Finding) -> str:
    """Which cases a finding stands for."""
    low, high = finding.orders[0], finding.orders[-1]
    orders = f"order {low}" if low == high else f"orders {low} to {high}"
    names = sorted(finding.families, key=lambda name: -finding.families[name])
    rest = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return f"{counted(finding.count, 'case')} of {orders}, in {', '.join(names[:3])}{rest}"


def facts(finding: Finding) -> list[tuple[str, str]]:
    """A finding's labelled values, with enough digits to tell them apart."""
    rows = [("detail", finding.message)] if finding.message else []
    if finding.determinant is not None:
        value, claim = finding.determinant, finding.claim
        digits = next((d for d in (10, 25, 40, 80) if _apart(claim, value, d)), 160)
        low, high = decimal_down(value, digits), decimal_up(value, digits)
        rows.append(("answer", "empty" if claim is None else _interval(claim, digits)))
        rows.append(("witness's determinant", low if low == high else f"in [{low}, {high}]"))
        if finding.hull is not None:
            rows.append(("hull", _interval(finding.hull, digits)))
    if finding.repeats is False:
        rows.append(("caution", "asked again, the target did not fail so; it may keep state"))
    return rows


def _apart(claim: Interval | None, value: Fraction, digits: int) -> bool:
    if claim is None:
        return True
    gap = claim.lower - value if value < claim.lower else value - claim.upper
    return gap * 10 ** (digits - 2) > abs(value)


def _interval(interval: Interval, digits: int) -> str:
    return f"[{decimal_down(interval.lower, digits)}, {decimal_up(interval.upper, digits)}]"


def _entry(value: float) -> str:
    return repr(value).removesuffix(".0")


def box_cells(finding: Finding) -> Cells:
    """The entries, in decimals that round to the binary64 ends."""
    box = from_matrix(finding.matrix)
    return [
        [_entry(a) if a == b else f"[{_entry(a)}, {_entry(b)}]" for a, b in zip(*ends, strict=True)]
        for ends in zip(box.lower.tolist(), box.upper.tolist(), strict=True)
    ]


def witness_cells(finding: Finding) -> Cells | None:
    """The witness likewise, unless it is the box itself. An interior point is only near."""
    if finding.witness is None or not finding.matrix.views.free.any():
        return None
    return [[_entry(float_nearest(x)) for x in row] for row in finding.witness]


def columns(cells: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in cells]


def ratio_text(ratio: float) -> str:
    return f"{ratio:.3g}".replace("e+0", "e").replace("e+", "e")
