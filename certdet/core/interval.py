"""A closed interval with exact ends."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import gmpy2

from certdet.core.errors import InputError
from certdet.core.printing import decimal_down, decimal_up, exact_text, rounded_text
from certdet.core.rationals import Extended, to_extended, to_rational

_LONGEST_SHOWN_BITS = 80


@dataclass(frozen=True, init=False, repr=False)
class Interval:
    """The reals from `lower` to `upper`, which are Fractions or ±math.inf. Never empty.

    It unpacks as `lower, upper`. `x in interval` is exact, for a number or an Interval.
    `format` takes a float's format, and rounds outward. Crossed ends raise InputError.

    >>> third = Interval("1/3", "2/3")
    >>> f"{third:.3g}", "0.5" in third, third.sign
    ('[0.333, 0.667]', True, 1)
    """

    lower: Extended
    upper: Extended

    def __init__(self, lower: Any, upper: Any) -> None:
        low, high = to_extended(lower), to_extended(upper)
        if low > high:
            raise InputError(
                f"the lower end {decimal_up(low)} is above the upper end {decimal_down(high)}"
            )
        if low == math.inf or high == -math.inf:
            raise InputError("an interval with both ends at one infinity holds no real number")
        object.__setattr__(self, "lower", low)
        object.__setattr__(self, "upper", high)

    @property
    def bounded(self) -> bool:
        """Whether both ends are finite."""
        return self.lower != -math.inf and self.upper != math.inf

    @property
    def width(self) -> Extended:
        """`upper - lower`, exactly."""
        return self.upper - self.lower if self.bounded else math.inf

    @property
    def sign(self) -> int | None:
        """1 or -1 if every number in it has that sign, 0 if it is the point 0, and else None."""
        if self.lower == self.upper == 0:
            return 0
        return 1 if self.lower > 0 else -1 if self.upper < 0 else None

    @property
    def log_abs(self) -> "Interval":
        """An interval that holds the natural logarithm of each magnitude in this one.

        Its ends fit a float even where these do not. The point 0 has none, and raises InputError.
        """
        low, high = max(self.lower, -self.upper), max(-self.lower, self.upper)
        if high == 0:
            raise InputError("0 has no logarithm")
        least = _log(low, gmpy2.RoundDown) if self.sign else -math.inf
        return Interval(least, _log(high, gmpy2.RoundUp))

    def __contains__(self, item: Any) -> bool:
        if isinstance(item, Interval):
            return self.lower <= item.lower and item.upper <= self.upper
        return self.lower <= to_rational(item) <= self.upper

    def __iter__(self) -> Iterator[Extended]:
        return iter((self.lower, self.upper))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Interval):
            return NotImplemented
        return self.lower == other.lower and self.upper == other.upper

    def __hash__(self) -> int:
        return hash((self.lower, self.upper))

    def __str__(self) -> str:
        """Short decimals, rounded outward."""
        return f"[{decimal_down(self.lower)}, {decimal_up(self.upper)}]"

    def __repr__(self) -> str:
        """The exact ends if they are short. Long ones are in `lower` and `upper`."""
        if any(_bits(end) > _LONGEST_SHOWN_BITS for end in self):
            return f"<Interval within {self}>"
        return f"Interval({exact_text(self.lower)!r}, {exact_text(self.upper)!r})"

    def __format__(self, spec: str) -> str:
        if not spec:
            return str(self)
        lower, upper = (
            rounded_text(end, spec, up) for end, up in zip(self, (False, True), strict=True)
        )
        return f"[{lower}, {upper}]"

    def _repr_html_(self) -> str:
        return f"<span>{self}</span>"

    def to_json(self) -> dict[str, Any]:
        """The exact ends as strings, with short outward decimals beside them."""
        return {
            "lower": exact_text(self.lower),
            "upper": exact_text(self.upper),
            "lower_decimal": decimal_down(self.lower),
            "upper_decimal": decimal_up(self.upper),
        }


def _bits(end: Extended) -> int:
    return 0 if isinstance(end, float) else sum(x.bit_length() for x in end.as_integer_ratio())


def _log(value: Extended, rounding: int) -> Extended:
    """The logarithm of a positive number, rounded one way. It rises, so both steps round so."""
    if isinstance(value, float):
        return value
    context = gmpy2.context(precision=53, round=rounding)
    near_one = Fraction(1, 2) < value < 2
    shifted = gmpy2.mpfr(gmpy2.mpq(value - near_one), 0, context)
    return to_rational(context.log1p(shifted) if near_one else context.log(shifted))
