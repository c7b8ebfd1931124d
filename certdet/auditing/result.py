"""What an audit returns."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from certdet import __version__
from certdet.auditing.asking import JudgedCase
from certdet.auditing.baseline import Comparison
from certdet.auditing.findings import Finding
from certdet.auditing.reproducers import reproducer, snippet
from certdet.auditing.settings import FORMAT, VERSION, Settings
from certdet.auditing.targets.resolving import Target
from certdet.auditing.tightness import Tightness
from certdet.core import display
from certdet.core.errors import Undecided
from certdet.core.files import StrPath

FAILURES = ("unsound", "timeout", "error", "uninformative")
DEFAULT_FAIL_ON = ("unsound", "timeout")
BASELINE_FAIL_ON = ("unsound", "timeout", "error")


def _counts(statuses: Counter[str]) -> dict[str, int]:
    counts = {name: statuses[name] for name in ("sound", "unsound", "undecided")}
    counts["errors"] = statuses["error"] + statuses["timeout"]
    counts |= {name: statuses[name] for name in ("uninformative", "unsupported")}
    parts = {name: statuses[name] for name in ("out_of_range", "singular", "unverified")}
    return {"cases": sum(counts.values()), **counts, "timeouts": statuses["timeout"], **parts}


def count_of(outcome: str, counts: Mapping[str, int]) -> int:
    """How many of the cases in these counts had one of the `FAILURES`."""
    return {
        "unsound": counts["unsound"],
        "timeout": counts["timeouts"],
        "error": counts["errors"] - counts["timeouts"],
        "uninformative": counts["uninformative"] - counts["out_of_range"] - counts["singular"],
    }[outcome]


class Tally:
    """The counts, ratios and times of the cases so far."""

    def __init__(self) -> None:
        self.tightness = Tightness()
        self.seconds: dict[str, float] = defaultdict(float)
        """For each family, the time for asking and judging."""
        self._families: dict[str, Counter[str]] = defaultdict(Counter)
        self._all, self._ordinary = Counter[str](), Counter[str]()

    def add(self, case: JudgedCase) -> None:
        verdict = case.verdict
        for counter in (self._all, self._families[case.family], *[self._ordinary] * case.ordinary):
            counter.update(filter(None, (verdict.status, verdict.reason)))
        if verdict.ratio is not None:
            self.tightness.add(case.family, case.order, verdict.ratio)
        self.seconds[case.family] += case.seconds

    @property
    def totals(self) -> dict[str, int]:
        return _counts(self._all)

    @property
    def ordinary(self) -> dict[str, int]:
        return _counts(self._ordinary)

    @property
    def families(self) -> dict[str, dict[str, int]]:
        return {name: _counts(counts) for name, counts in self._families.items()}


@dataclass(frozen=True, repr=False)
class AuditResult(display.Shown):
    """The counts and findings of an audit. True if it passed; Undecided if it cannot say.

    Each case is in one of `sound`, `unsound`, `undecided`, `errors`, `uninformative` and
    `unsupported`. `timeouts` are among the errors; `out_of_range`, `singular` and `unverified` are
    among the uninformative.
    """

    cases: int
    sound: int
    unsound: int
    undecided: int
    errors: int
    uninformative: int
    unsupported: int
    timeouts: int
    out_of_range: int
    findings: list[Finding]
    notes: list[str]
    stopped: str | None
    """Why the audit ended early, if it did."""
    unverified: int
    singular: int
    target_version: str | None
    """The version of the library that was audited, if it could be found."""
    versions: Mapping[str, str]
    """The version of each thing that the target runs on, by name."""
    _target: Target
    _settings: Settings
    _tally: Tally = field(compare=False)
    _comparison: Comparison | None
    _lost_target: bool
    _seconds: float = field(compare=False)
    _findings_file: StrPath | None

    @property
    def target(self) -> str:
        """The name of what was audited."""
        return self._target.name

    @property
    def of(self) -> str:
        """What the target encloses."""
        return self._settings.of

    @property
    def tightness(self) -> dict[str, Any]:
        """Width of the sound answers over width of the hull, as in the JSON report."""
        return self._tally.tightness.to_json()

    @property
    def baseline(self) -> dict[str, Any] | None:
        """How this audit differs from its baseline, as in the JSON report; None without one."""
        return None if self._comparison is None else self._comparison.to_json()

    @property
    def failures(self) -> Sequence[str]:
        """Those outcomes listed in `fail_on` that occurred.

        With a baseline, only those of a new class; and `tightness`, if that is clearly worse.
        """
        listed, comparison = self._settings.fail_on, self._comparison
        if comparison is None:
            return [name for name in listed if count_of(name, self._tally.totals)]
        new = {finding.kind for finding in self.findings if comparison.is_new(finding)}
        occurred = [name for name in listed if name in new or name in comparison.new]
        return occurred + ["tightness"] * bool(comparison.worse)

    def _is_known(self, finding: Finding) -> bool:
        return self._comparison is not None and not self._comparison.is_new(finding)

    def _reproducer(self, finding: Finding) -> dict[str, str]:
        return reproducer(self._target, finding, self._settings.language)

    @property
    def _complaint(self) -> str | None:
        """Why the target could not be audited."""
        if self._lost_target:
            return self.stopped
        if self.cases > self.errors + self.unsupported or (self.stopped and not self.cases):
            return None
        first = f" ({self.findings[0].message})" if self.findings else ""
        return (
            f"no case was judged: {self.target} declined {self.unsupported} "
            f"and failed on {self.errors}{first}"
        )

    @property
    def exit_code(self) -> int:
        """What `certdet audit` exits with."""
        if self.failures:
            return 1
        return 2 if self._complaint else 3 if self.stopped or self.undecided else 0

    def __bool__(self) -> bool:
        if self.exit_code > 1:
            raise Undecided(self._complaint or self.stopped or "some cases were left undecided")
        return self.exit_code == 0

    def to_json(self) -> dict[str, Any]:
        """The object that `certdet audit --json` prints, which `--replay` reads."""
        return {
            "format": FORMAT,
            "version": VERSION,
            "certdet": __version__,
            "target": self.target,
            "target_version": self.target_version,
            "versions": dict(self.versions),
            **self._settings.to_json(),
            **self._tally.totals,
            "stopped": self.stopped,
            "notes": self.notes,
            "baseline": self.baseline,
            "findings": [
                finding.to_json()
                | {"snippet": snippet(self._target, finding)}
                | {"reproducer": self._reproducer(finding)}
                for finding in self.findings
            ],
            "ordinary": self._tally.ordinary,
            "families": self._tally.families,
            "tightness": self.tightness,
        }

    def __repr__(self) -> str:
        counts = f"{self.cases} cases, {self.unsound} unsound, {self.errors} errors"
        first = f"; first {self.findings[0]!r}" if self.findings else ""
        return f"<AuditResult of {self.target}: {counts}{first}>"

    def _tables(self) -> list[display.Table | None]:
        from certdet.auditing.reports.notebook import audit_tables

        return audit_tables(self)
