"""Small helpers for FLINT's rationals and polynomials, and a limit on the work done with them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq, fmpq_mpoly

from certdet.core.budget import check_deadline
from certdet.core.errors import NotApplicable
from certdet.core.rationals import ratio

_CALL = 100
"""A call from Python costs about as much as so many products of two terms."""
_POLL_AFTER = 10**6


def to_flint(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def from_flint(value: fmpq) -> Fraction:
    return ratio(value.p, value.q)


def binary_exponent(value: fmpq) -> int:
    """log₂|value| to within 1, for a value other than zero."""
    return int(value.p.bit_length() - value.q.bit_length())


def height(p: fmpq_mpoly) -> int:
    """The bits of the longest numerator or denominator."""
    return max((c.height_bits() for c in p.coeffs()), default=0)


def variables_of(p: fmpq_mpoly) -> list[int]:
    """The variables that occur."""
    return [k for k, degree in enumerate(p.degrees()) if degree > 0]


def substituted(p: fmpq_mpoly, origin: Sequence[fmpq], units: Sequence[fmpq]) -> fmpq_mpoly:
    """The polynomial u ↦ p(origin + units · u)."""
    variables = p.context().gens()
    return p.compose(*(c + r * u for c, r, u in zip(origin, units, variables, strict=True)))


class TooLarge(NotApplicable):
    """An expansion would pass its limits."""

    def __init__(self) -> None:
        super().__init__("the determinant is too large to expand")


@dataclass
class Work:
    """Counts products of two terms before they are formed, since FLINT cannot be interrupted."""

    most: float = math.inf
    most_terms: float = math.inf
    spent: int = 0

    def spend(self, products: int, bits: int = 0) -> None:
        """Raise TooLarge if so many more, of coefficients so long, would pass the limit."""
        self.spent += _CALL + products * (1 + bits // 256 + (bits // 1024) ** 2 // 4)
        if self.spent > self.most:
            raise TooLarge
        if self.spent > _POLL_AFTER:
            check_deadline()

    def product(self, p: fmpq_mpoly, q: fmpq_mpoly, bits: int = 0) -> fmpq_mpoly:
        """p · q, whose coefficients are expected to have so many bits."""
        self.spend(len(p) * len(q), bits)
        if len(result := p * q) > self.most_terms:
            raise TooLarge
        return result
