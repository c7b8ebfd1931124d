"""Fractions of many thousand digits, whose arithmetic GMP does.

Python cancels each sum and product with a quadratic gcd, which takes half a minute at a million
digits and cannot be interrupted. GMP takes under a second. A long number is therefore made as a
subclass of Fraction, and whatever is computed from it uses GMP for as long as it stays long.
"""

import numbers
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from gmpy2 import mpq

LONG_BITS = 16_000
"""The length of a numerator or denominator from which converting it for GMP clearly pays."""


@numbers.Rational.register
class _Reduced:
    """A pair in lowest terms. Fraction copies a Rational without cancelling it again."""

    def __init__(self, numerator: int, denominator: int) -> None:
        self.numerator, self.denominator = numerator, denominator


def from_gmp(value: Any) -> Fraction:
    """A rational that is in lowest terms already, such as one of GMP's, as a Fraction."""
    return in_lowest_terms(int(value.numerator), int(value.denominator))


def in_lowest_terms(top: int, bottom: int) -> Fraction:
    """The quotient of two integers without a common factor, of which `bottom` is positive."""
    kind = Fraction if max(top.bit_length(), bottom.bit_length()) < LONG_BITS else LongFraction
    return kind(_Reduced(top, bottom))  # type: ignore[call-overload]


def _by_gmp(name: str, result: Callable[[Any], Any], reflected: bool = False) -> Any:
    operation = getattr(operator, name)
    inherited = getattr(Fraction, f"__{'r' * reflected}{name}__")

    def method(self: Fraction, other: Any) -> Any:
        if type(other) not in (int, Fraction, LongFraction):
            return inherited(self, other)
        first, second = (other, self) if reflected else (self, other)
        return result(operation(mpq(first), mpq(second)))

    return method


class LongFraction(Fraction):
    """A Fraction in every respect but speed."""

    __slots__ = ()

    __add__, __radd__ = _by_gmp("add", from_gmp), _by_gmp("add", from_gmp, reflected=True)
    __sub__, __rsub__ = _by_gmp("sub", from_gmp), _by_gmp("sub", from_gmp, reflected=True)
    __mul__, __rmul__ = _by_gmp("mul", from_gmp), _by_gmp("mul", from_gmp, reflected=True)
    __truediv__ = _by_gmp("truediv", from_gmp)
    __rtruediv__ = _by_gmp("truediv", from_gmp, reflected=True)
    __lt__, __le__, __gt__, __ge__ = (_by_gmp(name, bool) for name in ("lt", "le", "gt", "ge"))

    def __neg__(self) -> Fraction:
        return in_lowest_terms(-self.numerator, self.denominator)

    def __abs__(self) -> Fraction:
        return in_lowest_terms(abs(self.numerator), self.denominator)

    def __reduce__(self) -> tuple[Any, ...]:
        return in_lowest_terms, (self.numerator, self.denominator)

    def __copy__(self) -> "LongFraction":
        return self

    def __deepcopy__(self, memo: Any) -> "LongFraction":
        return self


# gmpy2 knows a Fraction by the name of its type.
LongFraction.__name__ = "Fraction"
