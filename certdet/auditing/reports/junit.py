"""The report for CI servers: a test for each family and each finding."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from certdet.auditing.reports import wording
from certdet.auditing.reports.text import finding_lines, summary
from certdet.auditing.reproducers import snippet
from certdet.auditing.result import AuditResult


def junit_xml(result: AuditResult) -> str:
    """JUnit XML. It shows a failure or an error exactly when the exit code is not 0."""
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", name=wording.heading(result))

    def test(group: str, name: str, mark: str = "", message: str = "", text: str = "") -> None:
        case = SubElement(suite, "testcase", classname=f"certdet.audit.{group}", name=name)
        if mark:
            SubElement(case, mark, message=message).text = _legal(text)

    for number, finding in enumerate(result.findings, 1):
        text = "\n".join([*finding_lines(finding), "", snippet(result._target, finding)["code"]])
        mark = "failure" if finding.kind in result.failures else "skipped"
        name = f"{number}. {finding.kind}: {finding.symptom}"
        test("findings", name, mark, finding.message or finding.title, text)
    for family, counts in result._families.items():
        tally = {**counts, "uninformative": counts["uninformative"] - counts["out_of_range"]}
        if bad := [f"{tally[name]} {name}" for name in result.failures if tally.get(name)]:
            test("families", family, "failure", ", ".join(bad))
        else:
            test("families", family, "" if counts["sound"] else "skipped", "no sound answer")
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
