"""A factor on the radii as tolerances, in the units of a box or a model. Each is rounded down."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from certdet.core.budget import unlimited
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.printing import decimal_down

_DIGITS = 3
_WRITTEN_OUT_BELOW = 10**6
_ALIKE = 1 + Fraction(1, 10**6)
"""Tolerances so near each other are one tolerance, as it was rounded in floats."""


class _Range(NamedTuple):
    mid: Fraction
    rad: Fraction
    unit: str = ""

    @property
    def has_share(self) -> bool:
        """Whether a percentage of it means something. That of an angle does not."""
        return bool(self.mid) and not self.unit

    def absolute(self, factor: Fraction) -> str:
        return f"±{_short(self.rad * factor)} {self.unit}".rstrip()

    def relative(self, factor: Fraction) -> str:
        return f"±{_short(100 * factor * self.rad / abs(self.mid))}%"


@dataclass(frozen=True)
class Units:
    """The ranges that a margin scales."""

    subject: IntervalMatrix | ParametricMatrix

    def shared(self, factor: Fraction) -> str:
        """One percentage or one radius, if the uncertain entries or parameters share it."""
        ranges = self._uncertain
        if all(x.has_share for x in ranges) and _alike(x.rad / abs(x.mid) for x in ranges):
            return min(ranges, key=lambda x: x.rad / abs(x.mid)).relative(factor)
        if len({x.unit for x in ranges}) == 1 and _alike(x.rad for x in ranges):
            return min(ranges, key=lambda x: x.rad).absolute(factor)
        return f"{_short(factor)} times each radius"

    @unlimited()
    def own(self, part: str | tuple[int, int], factor: Fraction) -> str:
        """The tolerance of the parameter with this name, or of the entry at this place."""
        if isinstance(self.subject, ParametricMatrix):
            parameter = next(p for p in self.subject.parameters if p.name == part)
            own = _range(*parameter.inner(), parameter.unit)
        else:
            assert isinstance(part, tuple)
            i, j = part
            own = _range(self.subject.lower[i][j], self.subject.upper[i][j])
        return own.absolute(factor) + (f" ({own.relative(factor)})" if own.has_share else "")

    @cached_property
    @unlimited()
    def _uncertain(self) -> list[_Range]:
        subject = self.subject
        if isinstance(subject, ParametricMatrix):
            found = [_range(*p.inner(), p.unit) for p in subject.parameters]
        else:
            found = [_range(*ends) for ends in set(zip(*subject.views.entries[1:], strict=True))]
        return [x for x in found if x.rad]


def _range(low: Fraction, high: Fraction, unit: str = "") -> _Range:
    return _Range((low + high) / 2, (high - low) / 2, unit)


def _alike(values: Iterable[Fraction]) -> bool:
    distinct = set(values)
    return max(distinct) <= min(distinct) * _ALIKE


def _short(value: Fraction) -> str:
    text = decimal_down(value, _DIGITS)
    return f"{Decimal(text):f}" if 1 <= value < _WRITTEN_OUT_BELOW else text
