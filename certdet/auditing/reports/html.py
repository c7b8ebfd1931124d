"""The HTML report: one page, with no script, that loads nothing."""

import math
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from certdet.auditing.findings import Finding
from certdet.auditing.reports import wording
from certdet.auditing.reports.elements import tag
from certdet.auditing.reports.plot import tightness_plot
from certdet.auditing.reproducers import LANGUAGES
from certdet.auditing.result import AuditResult
from certdet.auditing.tightness import BANDS, band_of

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_COLUMNS = ("sound", "unsound", "errors", "uninformative")


def html_page(result: AuditResult) -> str:
    """The whole page."""
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name_="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", wording.heading(result)),
        tag("style", files(__package__).joinpath("html.css").read_text(encoding="utf-8")),
    )
    is_clean = result.exit_code == 0 and result.sound and not result.findings
    mood = "passed" if is_clean else "failed" if result.failures else ""
    tiles = [
        tag("div", tag("b", str(count)), name, class_=name if count else "")
        for name, count in wording.counts(result)
    ]
    findings = [_finding(result, *pair) for pair in enumerate(result.findings, 1)]
    body = tag(
        "body",
        tag("h1", wording.heading(result)),
        tag("p", wording.settings(result), class_="faint"),
        tag("p", wording.versions(result), class_="faint"),
        tag("p", wording.conclusion(result), class_=f"conclusion {mood}"),
        tag("div", *tiles, class_="tiles"),
        *(tag("p", line[0].upper() + line[1:]) for line in wording.baseline_lines(result)),
        *(tag("p", f"Note: {remark}", class_="faint") for remark in wording.remarks(result)),
        tag("h2", "Findings"),
        *(findings or [tag("p", "None.")]),
        tag("h2", "Tightness"),
        *_tightness(result),
        tag("h2", "Families"),
        tag("div", _families(result), class_="scroll"),
        tag("footer", "The JSON report holds the exact numbers."),
    )
    page = tostring(tag("html", head, body, lang="en"), encoding="unicode", method="html")
    return f"<!DOCTYPE html>\n{page}\n".encode(errors="backslashreplace").decode()


def _finding(result: AuditResult, number: int, finding: Finding) -> Element:
    shown = {
        wording.box_name(finding): wording.box_cells(finding),
        "witness": wording.witness_cells(finding),
    }
    facts = [x for name, text in wording.facts(finding) for x in (tag("dt", name), tag("dd", text))]
    code = result._reproducer(finding)
    label = tag("summary", f"Reproduce it in {LANGUAGES[code['language']]}")
    return tag(
        "article",
        tag("h3", wording.title(result, number, finding)),
        tag("p", wording.spread(result, finding), class_="faint"),
        tag("div", *(_matrix(name, x) for name, x in shown.items() if x), class_="matrices"),
        tag("dl", *facts),
        tag("details", label, tag("pre", code["code"]), open=""),
        class_=finding.kind,
        id=f"finding-{number}",
    )


def _matrix(name: str, cells: wording.Cells) -> Element:
    rows = [tag("tr", *(tag("td", cell) for cell in row)) for row in cells]
    table = tag("table", tag("caption", name), tag("tbody", *rows), class_="matrix")
    return tag("div", table, class_="scroll")


def _tightness(result: AuditResult) -> list[Element]:
    rows = result.tightness["by_order"]
    if not rows:
        return [tag("p", "No sound answer had a hull with a width to compare it with.")]
    legend = (
        "The width of each sound answer over the width of the exact hull; 1 is the best possible. "
        "Dots are medians, bars hold the middle half of the cases, and thin lines run from the "
        "best to the worst. The scale is stretched near 1, and squeezed far from it."
    )
    return [
        tag("p", legend, class_="faint"),
        tightness_plot(rows, result._tally.tightness.quartiles()),
    ]


def _families(result: AuditResult) -> Element:
    medians = result._tally.tightness.summaries(lambda family, order: (family, band_of(order)))
    above = tag("tr", tag("th", colspan=1 + len(_COLUMNS)))
    above.append(tag("th", "median tightness at order", colspan=len(BANDS)))
    names = tag("tr", *(tag("th", name) for name in ("family", *_COLUMNS, *BANDS)))
    table = tag("table", tag("thead", above, names), class_="families")
    for family, counts in result._tally.families.items():
        row = tag("tr", tag("td", family))
        for name in _COLUMNS:
            row.append(tag("td", str(counts[name] or ""), class_=name))
        row.extend([_heat(medians.get((family, name), {}).get("median")) for name in BANDS])
        table.append(row)
    return table


def _heat(ratio: float | None) -> Element:
    if ratio is None:
        return tag("td")
    strength = min(0.55, 0.2 * math.log1p(max(math.log10(ratio), 0)))
    return tag(
        "td", wording.ratio_text(ratio), style=f"background: rgb(230 140 0 / {strength:.2f})"
    )
