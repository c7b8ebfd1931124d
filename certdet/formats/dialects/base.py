"""What a library's printout says of the intervals that it held."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from certdet.core.budget import paced
from certdet.core.percentages import is_percentage
from certdet.core.rationals import parse_number
from certdet.formats.decimals import Numbers, digits_and_place, last_place
from certdet.formats.literal_ends import Ends, entry_ends
from certdet.formats.literals import Literal

SureEnds = tuple[Fraction, Fraction]
_ROUND_TRIP_DIGITS = 17


@dataclass(frozen=True)
class PrintedMatrix:
    """One matrix or claim as it stood in the text, for a dialect to recognise."""

    heading: str
    body: str
    rows: list[list[Literal]]

    def __iter__(self) -> Iterator[Literal]:
        return (literal for row in paced(self.rows) for literal in row)

    @cached_property
    def notations(self) -> set[tuple[str, str]]:
        """The forms and marks of the literals."""
        return {(literal.form, literal.mark) for literal in self}

    @property
    def only_points(self) -> bool:
        return self.notations == {("point", "")}

    def numbers(self) -> Iterator[str]:
        return (text for literal in self for text in (literal.a, literal.b) if text)

    @cached_property
    def digits(self) -> int:
        """The most significant digits of any decimal, less trailing zeros; -1 without decimals."""
        parts = filter(None, map(digits_and_place, self.numbers()))
        return max((len(digits.rstrip("0")) for digits, _ in parts), default=-1)

    def starts(self, pattern: str) -> bool:
        """Whether the body starts so, after any white space."""
        return re.match(rf"\s*+(?:{pattern})", self.body) is not None


def significant_unit(text: str, digits: int) -> Fraction:
    """One unit in the last of so many significant digits. Such rounding never gives 0."""
    parts = digits_and_place(text)
    if not parts or not parts[0]:
        return Fraction(0)
    return Fraction(10) ** (parts[1] + len(parts[0]) - digits)


def is_binary(text: str, bits: int) -> bool:
    """Whether a decimal is exactly a binary number of so many significant bits."""
    parts = digits_and_place(text)
    if parts is None or len(parts[0]) > 100 or abs(parts[1]) > 400:
        return False
    top, bottom = abs(parse_number(text)).as_integer_ratio()
    return bottom.bit_count() == 1 and len(f"{top:b}".rstrip("0")) <= bits


def written_unit(text: str, _digits: int) -> Fraction:
    """One unit in the last place, for a library that keeps trailing zeros."""
    return last_place(text)


@dataclass(frozen=True)
class Dialect:
    """How one library prints."""

    title: str
    export: str
    """Completes "To export without loss, ..."."""
    recognises: Callable[[PrintedMatrix], bool]
    outward: bool
    """Whether what it prints always holds the interval. If not, a claim may have been wider."""
    least_digits: int = 1
    """The precision is taken as the longest number shown, or this if that is more."""
    unit: Callable[[str, int], Fraction] = significant_unit
    slack: int = 1
    """By how many units a printed number can be off."""
    sure_ends: Callable[[Literal, Fraction, Fraction, int], SureEnds | None] | None = None
    """The rule for literals whose ends are not simply rounded; None for the others."""
    precision: Callable[[PrintedMatrix], int] | None = None
    prints_intervals: bool = True
    notation: str | None = None
    """Whose meaning it gives to `1.23?` or `<a, b>`."""


@dataclass(frozen=True)
class Printout:
    """A dialect, and the least precision with which it can have printed this text."""

    dialect: Dialect
    digits: int

    @classmethod
    def of(cls, dialect: Dialect, shown: PrintedMatrix) -> "Printout":
        seen = dialect.precision(shown) if dialect.precision else shown.digits
        return cls(dialect, max(seen, dialect.least_digits))

    def is_lossless(self, numbers: str | None) -> bool:
        """Whether this reading of decimals recovers the binary64 numbers that were printed."""
        nearest = not self.dialect.outward
        return numbers == "binary64" and nearest and self.digits >= _ROUND_TRIP_DIGITS

    def _errors(self, literal: Literal) -> tuple[Fraction, Fraction]:
        first, second = (self.dialect.unit(x, self.digits) for x in (literal.a, literal.b))
        if literal.form == "ends":
            return first, second
        if is_percentage(literal.b):  # the radius moves with the midpoint
            second = first * parse_number(literal.b[:-1]) / 100
        return first + second, first + second

    def sure_ends(self, literal: Literal, numbers: Numbers) -> SureEnds:
        """The most that the true lower end can be, and the least that the true upper end can be.

        Each printed number is within `slack` units of the true one. Where the library rounds
        outward, both true ends also lie in the printed interval.
        """
        lower, upper = entry_ends(literal, numbers)
        own = self.dialect.sure_ends
        sure = own(literal, lower, upper, self.digits) if own else None
        if sure is None and literal.form == "uncertain":  # it gives only an enclosure
            sure = upper, lower
        if sure is None:
            below, above = self._errors(literal)
            sure = lower + self.dialect.slack * below, upper - self.dialect.slack * above
        return (min(sure[0], upper), max(sure[1], lower)) if self.dialect.outward else sure

    def widest(self, literal: Literal, ends: Ends) -> Ends:
        """An interval that holds every one that can have printed as this literal."""
        if self.dialect.outward or literal.form == "uncertain":
            return ends
        (lower, upper), (below, above) = ends, self._errors(literal)
        return (
            lower if isinstance(lower, float) else lower - below,
            upper if isinstance(upper, float) else upper + above,
        )
