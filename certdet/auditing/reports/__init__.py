"""The files that an audit writes. Each is rewritten whole whenever the findings change."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path

from certdet.auditing.reports.html import html_page
from certdet.auditing.reports.junit import junit_xml
from certdet.auditing.reports.markdown import markdown_report
from certdet.auditing.result import AuditResult
from certdet.core.errors import InputError, NotSaved
from certdet.core.files import FileInUse, StrPath, reserved, save_all, write_whole


def _json(result: AuditResult) -> str:
    return json.dumps(result.to_json(), allow_nan=False) + "\n"


_WRITERS: dict[str, Callable[[AuditResult], str]] = {
    ".json": _json,
    ".xml": junit_xml,
    ".md": markdown_report,
    ".html": html_page,
    ".htm": html_page,
}


@dataclass(frozen=True)
class NewFile:
    """In place of a path: the first of STEM.json, STEM-2.json, … that no one has or is writing."""

    stem: str


class Outputs:
    """Where results go. Hopeless paths are refused before the first case is run.

    Every file is reserved against other runs until `stack` is closed. `inputs` has the files that
    must not be overwritten, each with what it holds.
    """

    def __init__(
        self,
        stack: ExitStack,
        reports: Sequence[StrPath],
        findings: StrPath | NewFile | None,
        certificates: StrPath | None,
        inputs: Mapping[StrPath, str],
    ) -> None:
        self._reports, self._certificates = reports, certificates
        for path in reports:
            if Path(path).suffix.lower() not in _WRITERS:
                raise InputError(f"cannot write {path}: a report ends in .html, .md, .json or .xml")
        named = [
            *reports,
            *([] if findings is None or isinstance(findings, NewFile) else [findings]),
        ]
        if certificates is not None:
            folder = Path(certificates)
            if folder.exists() and not folder.is_dir():
                raise InputError(f"cannot write certificates into {folder}: it is not a folder")
            named.append(folder / "finding-1.json" if folder.exists() else folder)
        kept = {os.path.realpath(path): content for path, content in inputs.items()}
        for real, path in {os.path.realpath(path): path for path in named}.items():
            if real in kept:
                raise InputError(f"cannot write {path}: it holds {kept[real]}")
            stack.enter_context(reserved(path))
        self.findings = _reserve_new(findings, stack) if isinstance(findings, NewFile) else findings

    def save(self, result: AuditResult, is_final: bool) -> None:
        """Write the reports, the findings file once there is a finding, and at last certificates.

        Each file is tried. Only a final failure raises NotSaved, so that the audit goes on.
        """
        files = [(path, _WRITERS[Path(path).suffix.lower()]) for path in self._reports]
        if self.findings is not None and result.findings:
            files.insert(0, (self.findings, _json))
        writes = [partial(write_whole, path, writer(result)) for path, writer in files]
        if is_final:
            save_all(result, *writes, partial(self._certify, result))
        else:
            with suppress(NotSaved):
                save_all(result, *writes)

    def _certify(self, result: AuditResult) -> None:
        """Write a certificate for each unsound finding, under its number in the reports."""
        folder = self._certificates
        if folder is None:
            return
        for number, finding in enumerate(result.findings, 1):
            if finding.kind == "unsound":
                try:
                    Path(folder).mkdir(exist_ok=True)
                except OSError as error:
                    raise InputError(f"cannot write {folder}: {error.strerror}") from None
                finding.save_certificate(Path(folder, f"finding-{number}.json"))


def _reserve_new(file: NewFile, stack: ExitStack) -> str:
    names = (f"{file.stem}{f'-{k}' if k > 1 else ''}.json" for k in count(1))
    while True:
        name = next(name for name in names if not os.path.lexists(name))
        with ExitStack() as attempt, suppress(FileInUse):
            attempt.enter_context(reserved(name))
            if not os.path.lexists(name):  # its last holder may have written it just now
                stack.push(attempt.pop_all())
                return name
