"""The report for CI servers: a test for each family and each finding."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from certdet.auditing.reports import wording
from certdet.auditing.reports.text import finding_lines, summary
from certdet.auditing.result import AuditResult, count_of


def junit_xml(result: AuditResult) -> str:
    """JUnit XML. It shows a failure or an error exactly when the exit code is not 0."""
    elapsed = f"{result._seconds:.3f}"
    root = Element("testsuites", time=elapsed)
    suite = SubElement(root, "testsuite", name=wording.heading(result), time=elapsed)

    def test(group: str, name: str, mark: str = "", message: str = "", text: str = "") -> None:
        seconds = result._tally.seconds[name] if group == "families" else 0
        case = SubElement(suite, "testcase", classname=f"certdet.audit.{group}", name=name)
        case.set("time", f"{seconds:.3f}")
        if mark:
            SubElement(case, mark, message=message).text = _legal(text)

    for number, finding in enumerate(result.findings, 1):
        lines = [*finding_lines(result, finding), "", result._reproducer(finding)["code"]]
        fails = finding.kind in result.failures and not result._is_known(finding)
        name, message = (
            f"{number}. {finding.kind}: {finding.symptom}",
            finding.message or finding.title,
        )
        test("findings", name, "failure" if fails else "skipped", message, "\n".join(lines))
    # Against a baseline, a family's failures may all be known ones.
    outcomes = result.failures if result._comparison is None else ()
    for family, counts in result._tally.families.items():
        if bad := [f"{count} {name}" for name in outcomes if (count := count_of(name, counts))]:
            test("families", family, "failure", ", ".join(bad))
        else:
            test("families", family, "" if counts["sound"] else "skipped", "no sound answer")
    if result._comparison is not None:
        mark, text = "failure" if result.failures else "", "\n".join(wording.baseline_lines(result))
        test("run", "baseline", mark, wording.conclusion(result), text)
    if result.exit_code > 1:
        test("run", "verdict", "error", result._complaint or wording.conclusion(result))
    SubElement(suite, "system-out").text = _legal(summary(result))
    totals = {
        "tests": "testcase",
        "failures": "*/failure",
        "errors": "*/error",
        "skipped": "*/skipped",
    }
    for key, path in totals.items():
        suite.set(key, str(len(suite.findall(path))))
    indent(root)
    return tostring(root, encoding="unicode", xml_declaration=True) + "\n"


def _legal(text: str) -> str:
    """XML has no way to write most control characters."""
    return "".join(c if c.isprintable() or c == "\n" else "\ufffd" for c in text)
