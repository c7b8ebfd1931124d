"""What an audit returns."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from certdet import __version__
from certdet.auditing.findings import Finding
from certdet.auditing.reproducers import snippet
from certdet.auditing.targets.resolving import Target
from certdet.auditing.tightness import Tightness
from certdet.core.errors import Undecided

FORMAT, VERSION = "certdet-audit", 1
FAILURES = ("unsound", "timeout", "error", "uninformative")
DEFAULT_FAIL_ON = ("unsound", "timeout")


def _counts(statuses: Counter[str]) -> dict[str, int]:
    counts = {name: statuses[name] for name in ("sound", "unsound", "undecided")}
    counts["errors"] = statuses["error"] + statuses["timeout"]
    counts |= {name: statuses[name] for name in ("uninformative", "unsupported")}
    parts = {"timeouts": statuses["timeout"], "out_of_range": statuses["out_of_range"]}
    return {"cases": sum(counts.values()), **counts, **parts}


@dataclass(frozen=True, repr=False)
class AuditResult:
    """The counts and findings of an audit. True if it passed; Undecided if it cannot say.

    Each case is in one of `sound`, `unsound`, `undecided`, `errors`, `uninformative` and
    `unsupported`. `timeouts` are among the errors, and `out_of_range` among the uninformative.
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
    _target: Target
    _settings: Mapping[str, Any]
    _families: Mapping[str, Counter[str]]
    _tightness: Tightness
    _lost_target: bool

    @classmethod
    def _of(cls, families: Mapping[str, Counter[str]], **parts: Any) -> "AuditResult":
        parts |= _counts(sum(families.values(), Counter()))
        return cls(_families=families, **parts)

    @property
    def target(self) -> str:
        """The name of what was audited."""
        return self._target.name

    @property
    def tightness(self) -> dict[str, Any]:
        """Width of the sound answers over width of the hull, as in the JSON report."""
        return self._tightness.to_json()

    @property
    def failures(self) -> Sequence[str]:
        """Those outcomes listed in `fail_on` that occurred."""
        counts = {
            "unsound": self.unsound,
            "timeout": self.timeouts,
            "error": self.errors - self.timeouts,
            "uninformative": self.uninformative - self.out_of_range,
        }
        return [name for name in self._settings["fail_on"] if counts[name]]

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
            **self._settings,
            **_counts(sum(self._families.values(), Counter())),
            "stopped": self.stopped,
            "notes": self.notes,
            "findings": [
                finding.to_json() | {"snippet": snippet(self._target, finding)}
                for finding in self.findings
            ],
            "families": {name: _counts(counts) for name, counts in self._families.items()},
            "tightness": self.tightness,
        }

    def __repr__(self) -> str:
        counts = f"{self.cases} cases, {self.unsound} unsound, {self.errors} errors"
        first = f"; first {self.findings[0]!r}" if self.findings else ""
        return f"<AuditResult of {self.target}: {counts}{first}>"
