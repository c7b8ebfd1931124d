"""From an enclosure of the inverse to the cofactors' signs and a bound on the determinant.

M is the box's member A, or A with a border. The proofs are in docs/theory/sign-search.md. The
arrays hold floats, or 53-bit MPFR numbers, which obey the same error bounds and never underflow.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq

from certdet.core.long_fractions import from_gmp
from certdet.core.proofs import Floats, Record
from certdet.rigorous.inverses import Pair
from certdet.rigorous.mpfr_intervals import exp_up
from certdet.rigorous.rounding import MARGIN, UNIT

MOST_DRIFT = 200
"""With more, the bounds on the determinant say nothing of use."""


@dataclass(eq=False)
class BorderHint(Record):
    column: Floats
    row: Floats


@dataclass(eq=False)
class CofactorHints(Record):
    """What a checker needs to repeat an enclosure, in the original box's units."""

    inline = True
    inverse: Floats | None = None
    """If there is none, the checker inverts the centre exactly."""
    border: BorderHint | None = None


@dataclass
class Inverse:
    """What is known of M over a part of the box."""

    centre: np.ndarray
    """It may be two roundings away from what `deviation` is measured from."""
    deviation: np.ndarray
    """M⁻¹ is within this of `centre`."""
    drift: Any
    """|log(det M / det M_c)| is at most this, where M_c is the part's centre."""
    bordered_det: Pair
    """Bounds of one sign on det M_c, in the original box's units."""
    centre_det: Pair
    """Bounds on the determinant of the part's centre, in the original box's units."""
    tiny: float
    """The allowance for underflow: TINY for floats, and 0 for MPFR numbers."""
    hints: Callable[[], CofactorHints]


class Cofactors:
    """Each cofactor lies in |det M| · [lower, upper], over the whole part."""

    def __init__(self, inverse: Inverse, radius: np.ndarray) -> None:
        self.inverse, self.hints = inverse, inverse.hints
        n = len(radius)
        self.bordered = len(inverse.centre) > n
        deviation = inverse.deviation * MARGIN + abs(inverse.centre) * (4 * UNIT)
        low, high = inverse.centre - deviation, inverse.centre + deviation
        self._factor = mpq(1), mpq(1)
        if self.bordered:
            z = low[n:, n:], high[n:, n:]
            self._factor = mpq(z[0][0, 0]), mpq(z[1][0, 0])
            zp = interval_product(z, (low[:n, :n], high[:n, :n]), inverse.tiny)
            qw = interval_product(
                (low[:n, n:], high[:n, n:]), (low[n:, :n], high[n:, :n]), inverse.tiny
            )
            low, high = zp[0] - qw[1], zp[1] - qw[0]
        if inverse.bordered_det[0] < 0:
            low, high = -high, -low
            self._factor = -self._factor[1], -self._factor[0]
        self.lower, self.upper = low.T, high.T
        slope = (np.maximum(-self.lower, self.upper) * radius).sum()
        self._slope = mpq(slope * MARGIN + inverse.tiny)

    def signs(self, sign: int) -> np.ndarray:
        """1 where s · det never falls as the entry grows, else -1 where it never rises, else 0."""
        rising, falling = self.lower >= 0, self.upper <= 0
        if sign < 0:
            rising, falling = falling, rising
        return np.where(rising, np.int8(1), np.where(falling, np.int8(-1), np.int8(0)))

    def bound(self, sign: int) -> Fraction:
        """An upper bound on s · det: the smaller of the product form and the mean value form."""
        growth = exp_up(self.inverse.drift)
        small, large = sorted(map(abs, self.inverse.bordered_det))
        factor = max(sign * x for x in self._factor)
        product = factor * (large * growth if factor > 0 else small / growth)
        centre = max(sign * x for x in self.inverse.centre_det)
        return from_gmp(min(product, centre + large * growth * self._slope))


def interval_product(a: Any, b: Any, tiny: float) -> tuple[Any, Any]:
    """The product of two pairs of ends, widened by enough to cover two more additions."""
    p, q, r, s = a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]
    low = np.minimum(np.minimum(p, q), np.minimum(r, s))
    high = np.maximum(np.maximum(p, q), np.maximum(r, s))
    return low - (abs(low) * (8 * UNIT) + tiny), high + (abs(high) * (8 * UNIT) + tiny)
