"""One audit from its first case to its result."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from certdet.auditing.asking import GaveUp, JudgedCase
from certdet.auditing.determinant.judging import Judge
from certdet.auditing.findings import Finding, Groups
from certdet.auditing.result import AuditResult
from certdet.auditing.shrinking import shrink
from certdet.auditing.targets.connection import CannotStart, Connection
from certdet.auditing.targets.process import Interrupted
from certdet.auditing.tightness import Tightness
from certdet.core.budget import current_watcher

_UNFINISHED = "the audit had not finished when this was written"


class Collector:
    """Gathers outcomes, shrinks the findings, and calls `save` whenever they change."""

    def __init__(
        self,
        connection: Connection,
        judge: Judge,
        settings: dict[str, Any],
        save: Callable[[AuditResult], None],
    ) -> None:
        self._session, self._judge, self._settings, self._save = connection, judge, settings, save
        self._families: dict[str, Counter[str]] = defaultdict(Counter)
        self._groups = Groups(apart=settings["replay"])
        self._tightness = Tightness()
        self._stopped: str | None = _UNFINISHED
        self._lost_target = False

    def complete(self, outcomes: Iterable[JudgedCase], count: int, shrinks: bool) -> AuditResult:
        """The result, also if the audit is interrupted or the target cannot be started again."""
        try:
            try:
                stopped = None
                self._gather(outcomes, count)
            except GaveUp as reason:
                stopped = str(reason)
            if shrinks:
                self._shrink()
            self._stopped = stopped
        except Interrupted:
            self._stopped = "interrupted"
        except CannotStart as error:
            if not self._families:
                raise
            self._stopped, self._lost_target = str(error), True
        except KeyboardInterrupt:
            self._stopped = "interrupted"
            self._save(self._result())
            raise
        result = self._result()
        self._save(result)
        return result

    def _gather(self, outcomes: Iterable[JudgedCase], count: int) -> None:
        watcher, totals = current_watcher(), Counter[str]()
        for done, (family, order, verdict) in enumerate(outcomes, 1):
            totals[verdict.status] += 1
            self._families[family][verdict.status] += 1
            self._families[family]["out_of_range"] += verdict.overflows
            if verdict.ratio is not None:
                self._tightness.add(family, order, verdict.ratio)
            if verdict.finding is not None and self._groups.add(verdict.finding):
                self._save(self._result())
            errors = totals["error"] + totals["timeout"]
            watcher.progress(
                f"{done} of {count} cases: {totals['unsound']} unsound, {errors} errors"
            )

    def _shrink(self) -> None:
        findings = self._groups.findings()
        for k, finding in enumerate(findings):
            current_watcher().progress(f"shrinking finding {k + 1} of {len(findings)}")
            findings[k] = shrink(finding, self._session, self._judge)
            self._regroup(findings, apart=True)
            self._save(self._result())
        self._regroup(findings, apart=False)

    def _regroup(self, findings: list[Finding], apart: bool) -> None:
        groups = Groups(apart)
        for finding in findings:
            groups.add(finding)
        self._groups = groups

    def _result(self) -> AuditResult:
        return AuditResult._of(
            dict(self._families),
            findings=self._groups.findings(),
            notes=self._session.behaviour.notes(),
            stopped=self._stopped,
            _target=self._session.target,
            _settings=self._settings,
            _tightness=self._tightness,
            _lost_target=self._lost_target,
        )
