"""What is known of a margin so far."""

import math
from dataclasses import dataclass
from fractions import Fraction

from certdet.core.proofs import Record
from certdet.core.rationals import Extended
from certdet.core.results import RegularityResult


@dataclass
class Standing:
    """Each factor below `lower` is regular, and the factor `upper` is singular."""

    lower: Extended = Fraction(0)
    upper: Extended = math.inf
    regular: tuple[Fraction, RegularityResult] | None = None
    singular: RegularityResult | None = None
    unbounded: Record | None = None
    ceiling: Extended = math.inf
    """No factor above this is worth trying, for the `reason`."""
    reason: str | None = None
    undefined: tuple[Fraction, str] | None = None
    """The least factor at which a model is known to have no value somewhere, and the cause."""

    @property
    def top(self) -> Extended:
        """How far `lower` may yet rise."""
        return min(self.upper, self.ceiling)

    def take(self, factor: Fraction, verdict: RegularityResult) -> None:
        """Note the verdict at a factor, unless it says nothing new."""
        if verdict.verdict == "regular" and (self.regular is None or factor > self.lower):
            self.lower, self.regular = factor, (factor, verdict)
        elif verdict.verdict == "singular" and factor < self.upper:
            self.upper, self.singular = factor, verdict
        elif verdict.verdict == "undecided" and factor < self.ceiling:
            self.ceiling, self.reason = factor, verdict.reason

    def reaches(self, factor: Extended, tolerance: Fraction) -> bool:
        """Whether `lower` is within the tolerance of this factor."""
        if isinstance(factor, float):
            return factor == self.lower
        return factor <= self.lower * (1 + tolerance)
