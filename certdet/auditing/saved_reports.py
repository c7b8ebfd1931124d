"""Reading the findings of an earlier audit, to run them again."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from certdet.auditing.bounds import from_matrix
from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.cases.sequence import Case
from certdet.auditing.result import FORMAT, VERSION
from certdet.auditing.targets.resolving import BUILT_IN
from certdet.core.errors import InputError, excerpt
from certdet.core.files import StrPath
from certdet.formats import matrix_from_json, read_json


@dataclass(frozen=True)
class Replay:
    """The boxes of a findings file."""

    cases: list[Case]
    domain: str
    target: str | None
    """The target, if it is built in. Other code that a file names is never run unasked."""


def load_replay(path: StrPath) -> Replay:
    """Raises InputError, with the file and the finding named."""
    try:
        return _replay(read_json(Path(path).read_text(encoding="utf-8-sig")))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"{path}: not the JSON report of an audit") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _replay(content: Any) -> Replay:
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError("not the JSON report of an audit")
    if str(content.get("version")) != str(VERSION):
        version = excerpt(content.get("version"))
        raise InputError(f"unknown format version {version}; this certdet reads {VERSION}")
    domain, findings, target = (content.get(key) for key in ("domain", "findings", "target"))
    if not isinstance(domain, str) or domain not in DOMAINS:
        raise InputError(f"unknown domain {excerpt(domain)}")
    if not isinstance(findings, list) or not findings:
        raise InputError("it holds no findings")
    ours = isinstance(target, str) and (target in BUILT_IN or target.startswith("certdet:"))
    cases = [_case(*pair, DOMAINS[domain].symmetric) for pair in enumerate(findings)]
    return Replay(cases, domain, target if ours else None)


def _case(number: int, finding: Any, symmetric: bool) -> Case:
    try:
        if not isinstance(finding, dict) or not isinstance(finding.get("matrix"), dict):
            raise InputError("it has no matrix")
        matrix = matrix_from_json(finding["matrix"], symmetric=symmetric)
        return Case(number, "replay", from_matrix(matrix))
    except InputError as error:
        raise InputError(f"finding {number + 1}: {error}") from None
