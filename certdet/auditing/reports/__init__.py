"""The files that an audit writes. Each is rewritten whole whenever the findings change."""

import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path

from certdet.auditing.reports.html import html_page
from certdet.auditing.reports.junit import junit_xml
from certdet.auditing.result import AuditResult
from certdet.core.errors import InputError
from certdet.core.files import StrPath, require_writable, write_whole


def _json(result: AuditResult) -> str:
    return json.dumps(result.to_json(), allow_nan=False) + "\n"


_WRITERS: dict[str, Callable[[AuditResult], str]] = {
    ".json": _json,
    ".xml": junit_xml,
    ".html": html_page,
    ".htm": html_page,
}


class Outputs:
    """Where results go. Hopeless paths are refused before the first case is run."""

    def __init__(
        self,
        reports: Sequence[StrPath],
        findings: StrPath | None,
        certificates: StrPath | None,
        keep: StrPath | None,
    ) -> None:
        self._reports, self._findings, self._certificates = reports, findings, certificates
        for path in reports:
            if Path(path).suffix.lower() not in _WRITERS:
                raise InputError(f"cannot write {path}: a report ends in .html, .json or .xml")
        for path in [*reports, *([] if findings is None else [findings])]:
            require_writable(path)
            if keep is not None and os.path.realpath(path) == os.path.realpath(keep):
                raise InputError(f"cannot write {path}: it holds the findings that are replayed")
        if certificates is not None:
            folder = Path(certificates)
            if folder.exists() and not folder.is_dir():
                raise InputError(f"cannot write certificates into {folder}: it is not a folder")
            require_writable(folder / "finding-1.json" if folder.exists() else folder)

    def save(self, result: AuditResult) -> None:
        """Write the reports, and the findings file once there is a finding."""
        if self._findings is not None and result.findings:
            write_whole(self._findings, _json(result))
        for path in self._reports:
            write_whole(path, _WRITERS[Path(path).suffix.lower()](result))

    def certify(self, result: AuditResult) -> None:
        """Write a certificate for each unsound finding, under its number in the reports."""
        if self._certificates is None:
            return
        for number, finding in enumerate(result.findings, 1):
            if finding.kind == "unsound":
                try:
                    Path(self._certificates).mkdir(exist_ok=True)
                except OSError as error:
                    raise InputError(
                        f"cannot write {self._certificates}: {error.strerror}"
                    ) from None
                finding.save_certificate(Path(self._certificates, f"finding-{number}.json"))
