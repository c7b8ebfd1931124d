"""One audit from its first case to its result."""

import time
from collections.abc import Iterable

from certdet.auditing.asking import GaveUp, JudgedCase, ask_each
from certdet.auditing.baseline import Baseline
from certdet.auditing.findings import Finding
from certdet.auditing.grouping import Groups
from certdet.auditing.judge import Judge
from certdet.auditing.reports import Outputs
from certdet.auditing.result import AuditResult, Tally
from certdet.auditing.settings import Settings
from certdet.auditing.shrinking import shrink
from certdet.auditing.targets.connection import CannotStart, Connection
from certdet.auditing.targets.process import Interrupted
from certdet.core.budget import current_watcher

_UNFINISHED = "the audit had not finished when this was written"


class Collector:
    """Gathers judged cases, shrinks the findings, and saves the result whenever they change."""

    def __init__(
        self,
        connection: Connection,
        judge: Judge,
        settings: Settings,
        baseline: Baseline | None,
        outputs: Outputs,
    ) -> None:
        self._connection, self._judge, self._settings = connection, judge, settings
        self._baseline, self._outputs = baseline, outputs
        self._tally, self._groups = Tally(), Groups(apart=settings.replay)
        self._now_passing: list[int] = []
        self._stopped: str | None = _UNFINISHED
        self._lost_target = False
        self._begun = time.monotonic()

    def complete(self, cases: Iterable[JudgedCase], count: int, shrinks: bool) -> AuditResult:
        """The result, also if the audit is interrupted or the target cannot be started again."""
        try:
            try:
                stopped = None
                self._gather(cases, count)
            except GaveUp as reason:
                stopped = str(reason)
            if shrinks:
                self._shrink()
            if self._baseline is not None:
                self._retry(self._baseline)
            self._stopped = stopped
        except Interrupted:
            self._stopped = "interrupted"
        except CannotStart as error:
            if not self._tally.totals["cases"]:
                raise
            self._stopped, self._lost_target = str(error), True
        except KeyboardInterrupt:
            self._stopped = "interrupted"
            self._save()
            raise
        return self._save(is_final=True)

    def _gather(self, cases: Iterable[JudgedCase], count: int) -> None:
        watcher = current_watcher()
        for done, case in enumerate(cases, 1):
            self._tally.add(case)
            if case.verdict.finding is not None and self._groups.add(case.verdict.finding):
                self._save()
            totals = self._tally.totals
            watcher.progress(
                f"{done} of {count} cases: {totals['unsound']} unsound, {totals['errors']} errors"
            )

    def _shrink(self) -> None:
        findings = self._groups.findings()
        for k, finding in enumerate(findings):
            current_watcher().progress(f"shrinking finding {k + 1} of {len(findings)}")
            findings[k] = shrink(finding, self._connection, self._judge)
            self._regroup(findings, apart=True)
            self._save()
        self._regroup(findings, apart=False)

    def _regroup(self, findings: list[Finding], apart: bool) -> None:
        groups = Groups(apart)
        for finding in findings:
            groups.add(finding)
        self._groups = groups

    def _retry(self, baseline: Baseline) -> None:
        """Ask about the baseline's findings again: other seeds may simply not have met them."""
        numbers = range(len(baseline.cases))
        for k, case in enumerate(ask_each(self._connection, self._judge, baseline.cases, numbers)):
            if case.verdict.finding is None and case.verdict.status != "undecided":
                self._now_passing.append(k)

    def _save(self, is_final: bool = False) -> AuditResult:
        tally, behaviour = self._tally, self._connection.behaviour
        findings = self._groups.findings()
        comparison = None
        if self._baseline is not None:
            comparison = self._baseline.compare(
                findings, tally.families, tally.tightness, self._now_passing
            )
        result = AuditResult(
            **tally.totals,
            findings=findings,
            notes=behaviour.notes(),
            stopped=self._stopped,
            target_version=behaviour.version,
            versions=dict(behaviour.uses),
            _target=self._connection.target,
            _settings=self._settings,
            _tally=tally,
            _comparison=comparison,
            _lost_target=self._lost_target,
            _seconds=time.monotonic() - self._begun,
            _findings_file=self._outputs.findings,
        )
        self._outputs.save(result, is_final)
        return result
