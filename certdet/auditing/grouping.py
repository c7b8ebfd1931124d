"""Putting like failures together, and choosing the one that shows each group."""

from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction

from certdet.auditing.cases.radii import SMALL
from certdet.auditing.cases.simplifying import LARGEST_ORDINARY, oddness
from certdet.auditing.findings import SYMPTOMS, Finding

_MOST_CAUSES = 8
"""Errors of further causes share one group."""
_MOST_CLASSES = 200
_OF_THE_RANGE = ("underflow", "overflow")
_GROSS = Fraction(1, 1000)


def is_slight(finding: Finding) -> bool:
    """Whether a miss is beyond the last bits, but too small to show in three digits."""
    return finding.symptom == "miss" and finding._miss < _GROSS


def _preference(finding: Finding) -> tuple[bool, int, int, int, Fraction]:
    """Least for the best example: it repeats, is not large, has plain numbers, and is far out."""
    order = finding.matrix.order
    size = max(order, LARGEST_ORDINARY)
    return finding.repeats is False, size, oddness(finding._inputs), order, -finding._miss


def merged(first: Finding, second: Finding) -> Finding:
    """One group for both, shown by the better example, or else by the first."""
    names = {**first.families, **second.families}
    return replace(
        min(first, second, key=_preference),
        families={x: first.families.get(x, 0) + second.families.get(x, 0) for x in names},
        orders=tuple(sorted({*first.orders, *second.orders})),
        ordinary=first.ordinary + second.ordinary,
        classes=tuple(dict.fromkeys(first.classes + second.classes))[:_MOST_CLASSES],
    )


class Groups:
    """Findings by symptom.

    Misses at large orders are kept apart, as other code may have run; but not those at the edges of
    the range, which larger orders reach by themselves.
    """

    def __init__(self, apart: bool = False) -> None:
        self._groups: dict[Hashable, Finding] = {}
        self._apart = apart

    def add(self, finding: Finding) -> bool:
        """File a finding, and tell whether it starts a group."""
        key = self._key(finding)
        before = self._groups.get(key)
        self._groups[key] = finding if before is None else merged(before, finding)
        return before is None

    def _key(self, finding: Finding) -> Hashable:
        if self._apart:
            return len(self._groups)
        if finding.kind == "unsound":
            is_large = finding.matrix.order > SMALL and finding.symptom not in _OF_THE_RANGE
            return finding.symptom, is_slight(finding), is_large, finding._needs_a_singular_member
        key = finding.symptom, finding.cause
        alike = sum(other.symptom == finding.symptom for other in self._groups.values())
        return key if key in self._groups or alike < _MOST_CAUSES else finding.symptom

    def findings(self) -> list[Finding]:
        """One finding for each group, the gravest first."""
        if self._apart:
            return list(self._groups.values())
        rank = list(SYMPTOMS)
        return sorted(
            self._groups.values(),
            key=lambda x: (
                rank.index(x.symptom),
                is_slight(x),
                x._needs_a_singular_member,
                x.matrix.order,
            ),
        )
