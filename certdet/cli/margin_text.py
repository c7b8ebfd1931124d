"""A margin as text, in the units of its box or model. Each tolerance is rounded down."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from certdet.cli.model_text import point_text
from certdet.cli.output import member_text, number_text
from certdet.core.budget import unlimited
from certdet.core.errors import entry_name
from certdet.core.margin_result import Influence, MarginResult
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.models.parser import written_name
from certdet.core.printing import decimal_down, decimal_up

_DIGITS = 3
_MOST_RANKED = 10
_ALIKE = 1 + Fraction(1, 10**6)
"""Tolerances so near each other are one tolerance, as it was rounded in floats."""

Subject = IntervalMatrix | ParametricMatrix


class _Range(NamedTuple):
    mid: Fraction
    rad: Fraction
    unit: str = ""

    @property
    def has_share(self) -> bool:
        """Whether a percentage of it means something. That of an angle does not."""
        return bool(self.mid) and not self.unit

    def absolute(self, factor: Fraction) -> str:
        return f"±{decimal_down(self.rad * factor, _DIGITS)} {self.unit}".rstrip()

    def relative(self, factor: Fraction) -> str:
        return f"±{decimal_down(100 * factor * self.rad / abs(self.mid), _DIGITS)}%"


@unlimited()
def margin_text(subject: Subject, result: MarginResult) -> str:
    """The tolerance that is affordable, the factor, the ranking and the singular member."""
    if result.lower == result.upper:
        lower = result.lower
        factor = "= inf" if isinstance(lower, float) else f"= {number_text(lower, up=False)}"
    else:
        factor = f"in [{decimal_down(result.lower, 12)}, {decimal_up(result.upper, 12)}]"
    lines = [_headline(subject, result), f"margin {factor} times the radii{_at_one(result)}"]
    lines.append(f"status: {result.status}" + (f"; {result.reason}" if result.reason else ""))
    return "\n".join([*lines, *_ranking(subject, result), *_evidence(subject, result)])


def _headline(subject: Subject, result: MarginResult) -> str:
    if isinstance(result.lower, float):
        return "regular at any tolerance"
    if result.upper == 0:
        return "singular at the midpoint"
    if result.lower == 0:
        return "no tolerance is proved regular"
    return f"regular up to {_tolerance(_ranges(subject), _regular_factor(result))}"


def _regular_factor(result: MarginResult) -> Fraction:
    """An exact margin is itself singular, so what is shown must be below it."""
    return Fraction(result.lower) * (1 - Fraction(result.lower == result.upper, 10**30))


def _at_one(result: MarginResult) -> str:
    if result.upper <= 1:
        return ", so the full ranges hold a singular matrix"
    return ", so the full ranges are regular" if result.lower >= 1 else ""


def _tolerance(ranges: list[_Range], factor: Fraction) -> str:
    """One percentage or one radius, if the uncertain entries or parameters share it."""
    if all(x.has_share for x in ranges) and _alike(x.rad / abs(x.mid) for x in ranges):
        return min(ranges, key=lambda x: x.rad / abs(x.mid)).relative(factor)
    if len({x.unit for x in ranges}) == 1 and _alike(x.rad for x in ranges):
        return min(ranges, key=lambda x: x.rad).absolute(factor)
    return f"{decimal_down(factor, _DIGITS)} times each radius"


def _alike(values: Iterable[Fraction]) -> bool:
    distinct = set(values)
    return max(distinct) <= min(distinct) * _ALIKE


def _ranges(subject: Subject) -> list[_Range]:
    if isinstance(subject, ParametricMatrix):
        found = [_range(*p.inner(), p.unit) for p in subject.parameters]
    else:
        found = [_range(*ends) for ends in set(zip(*subject.views.entries[1:], strict=True))]
    return [x for x in found if x.rad]


def _range(low: Fraction, high: Fraction, unit: str = "") -> _Range:
    return _Range((low + high) / 2, (high - low) / 2, unit)


def _ranking(subject: Subject, result: MarginResult) -> list[str]:
    shown = [item for item in result.influence[:_MOST_RANKED] if item.share >= 0.0005]
    if not shown:
        return []
    rows = [[f"{item.share:.1%}", *_described(subject, item, result)] for item in shown]
    width = max(len(name) for _, name, _ in rows)
    lines = [f"  {share:>6}  {name:<{width}}  {room}".rstrip() for share, name, room in rows]
    if rest := result.influence[len(shown) :]:
        lines.append(f"  {math.fsum(item.share for item in rest):>6.1%}  {len(rest)} more")
    return ["influence:", *lines]


def _described(subject: Subject, item: Influence, result: MarginResult) -> tuple[str, str]:
    """The name, and the tolerance that it has at the margin."""
    if isinstance(subject, ParametricMatrix):
        parameter = next(p for p in subject.parameters if p.name == item.name)
        name, own = written_name(item.name), _range(*parameter.inner(), parameter.unit)
    else:
        assert item.row is not None and item.column is not None
        i, j = item.row - 1, item.column - 1
        name, own = entry_name(i, j), _range(subject.lower[i][j], subject.upper[i][j])
    if result.lower == 0:
        return name, ""
    factor = _regular_factor(result)
    share = f" ({own.relative(factor)})" if own.has_share else ""
    return name, f"{own.absolute(factor)}{share}"


def _evidence(subject: Subject, result: MarginResult) -> list[str]:
    at = f"at the factor {decimal_up(result.upper, 12)}"
    if isinstance(subject, ParametricMatrix):
        if result.parameters is not None:
            return [f"{at}, the determinant is 0 at", point_text(subject, result.parameters)]
        if result.crossing is not None:
            title = f"{at}, the determinant changes its sign between these two points"
            return [title, point_text(subject, *result.crossing)]
    elif result.witness is not None:
        return [f"{at}, this member is singular", member_text(result.witness)]
    elif result.witnesses is not None:
        first, second = map(member_text, result.witnesses)
        return [f"{at}, a member between these two is singular", first, "and", second]
    return []
