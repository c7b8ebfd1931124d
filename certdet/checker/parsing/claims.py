"""A claimed interval from its JSON."""

from typing import NamedTuple

from flint import fmpq

from certdet.checker.parsing.fields import Field


class ClaimedInterval(NamedTuple):
    """A closed interval that is not empty. None is an infinite end."""

    lower: fmpq | None
    upper: fmpq | None

    def holds(self, x: fmpq) -> bool:
        """Whether x lies in the interval."""
        return (self.lower is None or self.lower <= x) and (self.upper is None or x <= self.upper)


def read_claim(given: Field) -> ClaimedInterval | None:
    """The interval, or None for the empty set."""
    if given.is_a(str) and given.text() == "empty":
        return None
    lower, upper = (
        None if end.is_a(str) and end.text() == infinity else end.number()
        for end, infinity in ((given["lower"], "-inf"), (given["upper"], "inf"))
    )
    given.need(lower is None or upper is None or lower <= upper, "has its ends reversed")
    return ClaimedInterval(lower, upper)
