"""Comparing an audit with an earlier one, whose findings are known."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from certdet.auditing.findings import SYMPTOMS, Finding, failure_class
from certdet.auditing.saved_reports import SavedReport, located, one_of
from certdet.auditing.settings import Settings
from certdet.auditing.tightness import CLEARLY, Tightness
from certdet.core.errors import InputError

_LEAST_LOSS = 0.05
"""The share of the cases that must lose their bounds, beyond chance, to count as worse."""


class _Known(NamedTuple):
    symptom: str
    classes: tuple[str, ...]


@dataclass(frozen=True)
class Comparison:
    """How an audit differs from its baseline."""

    file: str
    known: Sequence[str]
    """The classes of failure in the baseline."""
    new: Sequence[str]
    fixed: Mapping[int, str]
    """The symptom of each finding that is fixed, by its number in the baseline."""
    worse: Sequence[str]
    """Each way in which tightness is clearly worse, in words."""

    def is_new(self, finding: Finding) -> bool:
        return any(name in self.new for name in finding.classes)

    def to_json(self) -> dict[str, Any]:
        return {
            "file": self.file,
            "known": list(self.known),
            "new": list(self.new),
            "fixed": [{"finding": k, "symptom": symptom} for k, symptom in self.fixed.items()],
            "worse_tightness": list(self.worse),
        }


class Baseline:
    """An earlier report. Raises InputError if it is damaged, or was made on other terms."""

    def __init__(self, saved: SavedReport, settings: Settings) -> None:
        self.cases, self._file = saved.cases, str(saved.path)
        content = saved.content
        for option, theirs, ours in (
            ("domain", saved.domain, settings.domain),
            ("precision", saved.precision.name, settings.precision.name),
        ):
            if theirs != ours:
                raise InputError(f"{saved.path} was made with --{option} {theirs}, and not {ours}")
        with located(self._file):
            self._findings = [_known(*pair) for pair in enumerate(content["findings"], 1)]
            try:
                self._tightness = Tightness.from_json(content["tightness"])
                self._families = {
                    family: Counter({name: int(count) for name, count in counts.items()})
                    for family, counts in content["families"].items()
                }
                self._same_orders = int(content["max_size"]) == settings.max_size
            except (LookupError, TypeError, ValueError, AttributeError):
                raise InputError("its counts or its tightness are damaged") from None

    def compare(
        self,
        findings: Sequence[Finding],
        families: Mapping[str, Mapping[str, int]],
        tightness: Tightness,
        passing: Collection[int],
    ) -> Comparison:
        """`passing` has the indices of those of the baseline's cases that no longer fail."""
        known = [name for finding in self._findings for name in finding.classes]
        known += _uninformative(self._families)
        seen = [name for finding in findings for name in finding.classes] + _uninformative(families)
        # One case that passes is no proof of a fix while others still fail in the same way.
        still = {(finding.symptom, name) for finding in findings for name in finding.classes}
        fixed = {
            k + 1: old.symptom
            for k, old in enumerate(self._findings)
            if k in passing and not any((old.symptom, name) in still for name in old.classes)
        }
        worse = tightness.worse_than(self._tightness) + self._lost_bounds(families)
        new = [name for name in dict.fromkeys(seen) if name not in known]
        return Comparison(self._file, list(dict.fromkeys(known)), new, fixed, worse)

    def _lost_bounds(self, families: Mapping[str, Mapping[str, int]]) -> list[str]:
        """An unbounded answer has no ratio, so giving up more often is looked for apart."""
        shared = (families.keys() & self._families.keys()) - {"replay"}
        if not self._same_orders:
            return []
        total = sum(families[name]["cases"] for name in shared)
        lost = unbounded = variance = 0.0
        for name in shared:
            now, before = families[name], self._families[name]
            if not before["cases"]:
                continue
            scale = now["cases"] / before["cases"]
            lost += scale * before["sound"] - now["sound"]
            unbounded += sum(now[x] - scale * before[x] for x in ("uninformative", "unsupported"))
            variance += now["cases"] * (1 + scale) / 4  # the most that a count can vary
        change = min(lost, unbounded)
        if change <= max(CLEARLY * math.sqrt(variance), _LEAST_LOSS * total):
            return []
        return [f"a further {change / total:.0%} of the cases get no bounded answer"]


def _known(number: int, finding: Mapping[str, Any]) -> _Known:
    with located(f"finding {number}"):
        symptom = one_of("symptom", finding.get("symptom"), SYMPTOMS)
        classes = finding.get("classes") or [failure_class(symptom, str(finding.get("message")))]
        if not isinstance(classes, list) or not all(isinstance(name, str) for name in classes):
            raise InputError("its classes are not a list of names")
    return _Known(symptom, tuple(classes))


def _uninformative(families: Mapping[str, Mapping[str, int]]) -> list[str]:
    """Such answers make no finding, but `--fail-on` may name them, and so they are a class."""
    occurred = any(
        counts["uninformative"] > counts["out_of_range"] + counts["singular"]
        for counts in families.values()
    )
    return ["uninformative"] * occurred
