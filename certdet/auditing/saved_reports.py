"""Reading the JSON report of an earlier audit, to replay it or to use it as a baseline."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.cases.sequence import Case
from certdet.auditing.precision import BINARY64, PRECISIONS, Precision
from certdet.auditing.problem import Problem
from certdet.auditing.problems import PROBLEMS
from certdet.auditing.settings import FORMAT, VERSION
from certdet.auditing.targets.readings import NUMBERS
from certdet.core.errors import InputError, excerpt
from certdet.core.files import StrPath
from certdet.formats import read_json


@dataclass(frozen=True)
class SavedReport:
    """The settings of a report, and the case of each of its findings."""

    path: StrPath
    content: Mapping[str, Any]
    """The whole object, in which numbers are text."""
    problem: Problem
    cases: list[Case]
    domain: str
    precision: Precision
    numbers: str | None
    target: str | None
    """The target, if it is built in. Other code that a file names is never run unasked."""

    def require_cases_within(self, domain: str, precision: Precision) -> None:
        """Refuse to put a finding to a target that promises nothing about it."""
        for number, _, inputs in self.cases:
            place = f"{self.path}: finding {number + 1}"
            if domain != self.domain and not DOMAINS[domain].holds(inputs[0]):
                raise InputError(f"{place} is not known to be in the domain {domain}")
            if not all(np.array_equal(operand, operand.cut_to(precision)) for operand in inputs):
                raise InputError(f"{place} has an end that is not a {precision.name} number")


def load_report(path: StrPath, of: str | None) -> SavedReport:
    """Raises InputError, with the file and the finding named. `of` is None if any will do."""
    try:
        text = Path(path).read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"{path}: not the JSON report of an audit") from None
    with located(str(path)):
        return _report(path, read_json(text), of)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def one_of(what: str, name: Any, known: Collection[str]) -> str:
    """The name, if it is known."""
    if not isinstance(name, str) or name not in known:
        raise InputError(f"unknown {what} {excerpt(name)}: choose from {', '.join(known)}")
    return name


def _report(path: StrPath, content: Any, of: str | None) -> SavedReport:
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError("not the JSON report of an audit")
    if str(content.get("version")) != str(VERSION):
        version = excerpt(content.get("version"))
        raise InputError(f"unknown format version {version}; this certdet reads {VERSION}")
    problem = PROBLEMS[one_of("quantity", content.get("of", "determinant"), PROBLEMS)]
    if of not in (None, problem.name):
        raise InputError(f"it was made with --of {problem.name}, and not {of}")
    domain = one_of("domain", content.get("domain"), problem.domains)
    precision = PRECISIONS[one_of("precision", content.get("precision", BINARY64.name), PRECISIONS)]
    numbers, findings, target = (content.get(key) for key in ("numbers", "findings", "target"))
    if numbers is not None:
        one_of("reading of numbers", numbers, NUMBERS)
    if not isinstance(findings, list):
        raise InputError("it has no list of findings")
    cases = []
    for number, finding in enumerate(findings):
        with located(f"finding {number + 1}"):
            inputs = problem.saved_inputs(finding if isinstance(finding, dict) else {}, domain)
        cases.append(Case(number, "replay", inputs))
    ours = isinstance(target, str) and (target in problem.built_in or target.startswith("certdet:"))
    return SavedReport(
        path, content, problem, cases, domain, precision, numbers, target if ours else None
    )
