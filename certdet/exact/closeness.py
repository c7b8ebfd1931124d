"""When the bracket on an end is narrow enough for its search to stop."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

Ends = Mapping[int, tuple[Fraction | None, Fraction]]
"""For a sign s, the inner and the outer bound on the maximum of s · det."""


@dataclass(frozen=True)
class Closeness:
    """A bracket is close if it meets any of the conditions that are set."""

    gap: Fraction | None = None
    """A share of the end's least magnitude; or of the hull's width, if the bracket holds 0."""
    tolerance: Fraction | None = None
    """A share of the largest magnitude that any end has reached."""
    width: Fraction | None = None

    def allowed(self, ends: Ends, sign: int) -> Fraction | None:
        """How far the outer bound may be from the inner. None if no condition applies."""
        inner, outer = ends[sign]
        known = [value for value, _ in ends.values() if value is not None]
        widths = [] if self.width is None else [self.width]
        if self.tolerance is not None:
            widths.append(self.tolerance * max(map(abs, known), default=0))
        if self.gap is not None and inner is not None:
            widths.append(self.gap * inner if inner > 0 else -self.gap * inner / (1 + self.gap))
            if inner <= 0 <= outer and len(known) == 2:
                widths.append(self.gap * sum(known))
        return max(widths, default=None)

    def is_met(self, ends: Ends, signs: Iterable[int]) -> bool:
        """Whether each of these ends has an inner bound, and is exact or close."""
        for sign in signs:
            inner, outer = ends[sign]
            if inner is None or outer == math.inf:
                return False
            if outer - inner > (self.allowed(ends, sign) or 0):
                return False
        return True

    def of_factor(self, share: Fraction) -> "Closeness":
        """The gap for one factor of a product. The shares of all must add up to at most 1."""
        return Closeness(self.gap and share * self.gap / (1 + self.gap))
