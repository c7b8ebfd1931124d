"""Regions with few free entries, on which the determinant is handled as an exact polynomial."""

from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import fmpq_mpoly

from certdet.core.proofs import Step
from certdet.exact import rules, thresholds
from certdet.exact.parametric.polynomials.regions import Objective, PolynomialRegion
from certdet.exact.parametric.symmetric.polynomial import determinant_polynomial
from certdet.exact.parametric.symmetric.regions import SymmetricMember
from certdet.exact.parametric.symmetric.subbox import Entry, SubBox


def affordable(box: SubBox, splits: float) -> bool:
    """Whether a polynomial is the better way on, after so many halvings failed to avoid one."""
    pairs, diagonal = int(np.triu(box.free, 1).sum()), int(box.free.trace())
    if (
        pairs + diagonal > 20
        or (size := 3**pairs * 2**diagonal) > thresholds.POLYNOMIAL_COEFFICIENTS
    ):
        return False
    start, most = next(
        powers for order, powers in thresholds.POLYNOMIAL_SIZES if len(box.free) <= order
    )
    return size <= 3 ** min(start + splits / 2, most)


class DeterminantPolynomial(Objective):
    """s · det in the free entries of a sub-box. It is built when a region first needs it."""

    def __init__(self, box: SubBox, sign: int) -> None:
        self.box, self._sign, self.entries = box, sign, box.entries()

    @cached_property
    def p(self) -> fmpq_mpoly:
        return self._sign * determinant_polynomial(self.box, self.entries)

    def point(self, values: list[Fraction], approximate: bool) -> SymmetricMember:
        cuts = {entry: (x, x) for entry, x in zip(self.entries, values, strict=True)}
        return SymmetricMember(self.box.cut(cuts), approximate)

    def name(self, k: int) -> Entry:
        return self.entries[k]

    def halves(self, k: int, lower: Step, upper: Step) -> Step:
        return rules.Split(self.entries[k], lower, upper)

    def ends(self, k: int, lower: Step, upper: Step) -> Step:
        i, j = entry = self.entries[k]
        if i == j:
            return rules.Branch(entry, lower, upper)
        return rules.Convex(entry, rules.BernsteinBound(), lower, upper)


class EntriesRegion(PolynomialRegion[DeterminantPolynomial]):
    """A polynomial region whose variables are the free entries of a sub-box."""

    @classmethod
    def of(cls, whole: DeterminantPolynomial) -> "EntriesRegion":
        return cls.covering(whole, [whole.box.range(entry) for entry in whole.entries])

    @property
    def box(self) -> SubBox:
        return self.whole.box
