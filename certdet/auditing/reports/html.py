"""The HTML report: one page, with no script, that loads nothing."""

import math
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from certdet import __version__
from certdet.auditing.findings import Finding
from certdet.auditing.reports import wording
from certdet.auditing.reports.elements import tag
from certdet.auditing.reports.plot import tightness_plot
from certdet.auditing.reproducers import snippet
from certdet.auditing.result import AuditResult

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_BANDS = {"1–2": 2, "3–4": 4, "5–8": 8, "9–16": 16, "17+": math.inf}
_LANGUAGES = {"python": "Python", "octave": "Octave", "sh": "a shell"}
_COLUMNS = ("sound", "unsound", "error", "uninformative")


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
    mood = {0: "passed", 1: "failed"}.get(result.exit_code, "")
    tiles = [
        tag("div", tag("b", str(count)), name, class_=name if count else "")
        for name, count in wording.counts(result)
    ]
    findings = [_finding(result, *pair) for pair in enumerate(result.findings, 1)]
    body = tag(
        "body",
        tag("h1", wording.heading(result)),
        tag("p", wording.settings(result), class_="faint"),
        tag("p", wording.conclusion(result), class_=f"conclusion {mood}"),
        tag("div", *tiles, class_="tiles"),
        *(tag("p", f"Note: {remark}", class_="faint") for remark in wording.remarks(result)),
        tag("h2", "Findings"),
        *(findings or [tag("p", "None.")]),
        tag("h2", "Tightness"),
        *_tightness(result),
        tag("h2", "Families"),
        tag("div", _families(result), class_="scroll"),
        tag("footer", f"Made by certdet {__version__}. The JSON report holds the exact numbers."),
    )
    page = tostring(tag("html", head, body, lang="en"), encoding="unicode", method="html")
    return f"<!DOCTYPE html>\n{page}\n".encode(errors="backslashreplace").decode()


def _finding(result: AuditResult, number: int, finding: Finding) -> Element:
    shown = {"matrix": wording.box_cells(finding), "witness": wording.witness_cells(finding)}
    facts = [x for name, text in wording.facts(finding) for x in (tag("dt", name), tag("dd", text))]
    code = snippet(result._target, finding)
    label = tag("summary", f"Reproduce it in {_LANGUAGES[code['language']]}")
    return tag(
        "article",
        tag("h3", f"{number}. {finding.kind}: {finding.title}"),
        tag("p", wording.spread(finding), class_="faint"),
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
        "Dots are medians, and bars run from the best case to the worst."
    )
    return [tag("p", legend, class_="faint"), tightness_plot(rows)]


def _families(result: AuditResult) -> Element:
    def band(order: int) -> str:
        return next(name for name, last in _BANDS.items() if order <= last)

    medians = result._tightness.summaries(lambda family, order: (family, band(order)))
    above = tag("tr", tag("th", colspan=1 + len(_COLUMNS)))
    above.append(tag("th", "median tightness at order", colspan=len(_BANDS)))
    names = tag("tr", *(tag("th", name) for name in ("family", *_COLUMNS, *_BANDS)))
    table = tag("table", tag("thead", above, names), class_="families")
    for family, counts in result._families.items():
        row = tag("tr", tag("td", family))
        for name in _COLUMNS:
            count = counts[name] + (counts["timeout"] if name == "error" else 0)
            row.append(tag("td", str(count or ""), class_=name))
        row.extend([_heat(medians.get((family, name), {}).get("median")) for name in _BANDS])
        table.append(row)
    return table


def _heat(ratio: float | None) -> Element:
    if ratio is None:
        return tag("td")
    strength = min(0.55, 0.2 * math.log1p(max(math.log10(ratio), 0)))
    return tag(
        "td", wording.ratio_text(ratio), style=f"background: rgb(230 140 0 / {strength:.2f})"
    )
