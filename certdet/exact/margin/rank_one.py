"""The exact margin of a box of independent entries whose radius has rank one.

With R = p qᵀ and G = diag(q) C⁻¹ diag(p), it is 1/μ, for the greatest μ = ‖G y‖₁ over the sign
vectors y (Poljak and Rohn, 1993). Each such norm is a whole multiple of 1/N, where N is twice
|det C| times the common denominator of the vertices' determinants. So μ is the greatest once the
box is regular at the factor 1/(μ + 1/N).
"""

from fractions import Fraction
from functools import cached_property

import numpy as np

from certdet.core.rationals import ratio
from certdet.core.results import RegularityResult
from certdet.exact import rules, thresholds
from certdet.exact.margin.factors import decimal_between
from certdet.exact.margin.scaling import ScalableBox
from certdet.exact.margin.standing import Standing
from certdet.exact.regularity.evidence import annihilating, regular
from certdet.exact.regularity.rank_one import Gains, gains_of
from certdet.exact.regularity.rounded import signs_of
from certdet.exact.regularity.sign_vectors import sign_vectors
from certdet.exact.request import Request

_SPARE = Fraction(1, 2**20)


def enumerated(scalable: ScalableBox, standing: Standing, request: Request) -> bool:
    """Make the standing exact, if the radius has rank one and few rows or few columns."""
    free = [np.unique(line[scalable.free]) for line in scalable.places[1:]]
    if (
        min(map(len, free)) > thresholds.MARGIN_ENUMERATED_SIGNS
        or (gains := _gains(scalable)) is None
    ):
        return False
    if not gains.values.any():
        return False
    search = _Search(scalable, gains, standing, request)
    search.bound_by_sum()
    search.enumerate(_largest_column(gains))
    return True


def searched(scalable: ScalableBox, left: np.ndarray, standing: Standing, request: Request) -> None:
    """The same for more of them, from the left null vector of a member that is nearly the best."""
    if (gains := _gains(scalable)) is None:
        return
    search = _Search(scalable, gains, standing, request)
    y = search.climb(signs_of(left[gains.rows]))
    if search.norm < np.abs(gains.values).sum():
        verdict = sign_vectors(scalable.at(search.next_factor), request)
        if verdict is not None and verdict.verdict == "regular":
            return search.finish(verdict)
        if min(gains.values.shape) > thresholds.RANK_ONE_SIGNS:
            return
    search.enumerate(y)


def _gains(scalable: ScalableBox) -> Gains | None:
    if scalable.box.order > thresholds.MARGIN_FLOAT_ORDER:
        return None
    return gains_of(scalable.box, thresholds.MARGIN_RANK_ONE_SOLVED)


def _largest_column(gains: Gains) -> np.ndarray:
    return signs_of(gains.values[int(np.abs(gains.values).sum(axis=1).argmax())])


class _Search:
    """The best `norm` so far, in the units of the gains. Its member is in the standing."""

    def __init__(
        self, scalable: ScalableBox, gains: Gains, standing: Standing, request: Request
    ) -> None:
        self._scalable, self._gains, self._standing, self._request = (
            scalable,
            gains,
            standing,
            request,
        )
        self.norm = 0

    def climb(self, y: np.ndarray) -> np.ndarray:
        """Alternate between the best signs for the rows and for the columns."""
        values = self._gains.values
        while np.abs(values @ (later := signs_of(signs_of(values @ y) @ values))).sum() > (
            np.abs(values @ y).sum()
        ):
            y = later
        self.norm = int(np.abs(values @ y).sum())
        factor = ratio(self._gains.one, self.norm)
        found = annihilating(self._scalable.at(factor), self._gains.images @ y, "rank-one")
        assert found is not None
        self._standing.take(factor, found)
        return y

    @property
    def next_factor(self) -> Fraction:
        """That of the next norm on the grid."""
        scalable = self._scalable
        steps = 2 * scalable.box.views.integers.denominator * abs(scalable.central_determinant)
        return 1 / (ratio(self.norm, self._gains.one) + 1 / steps)

    def enumerate(self, y: np.ndarray | None) -> None:
        while y is not None:
            self.climb(y)
            y = self._gains.reaching(self.norm + 1, self._request.budget)
        self.finish(self._regular)

    def bound_by_sum(self) -> None:
        """No norm exceeds the sum of the magnitudes. That stands if the enumeration is stopped."""
        factor = ratio(self._gains.one, int(np.abs(self._gains.values).sum()))
        self._standing.take(
            decimal_between(factor * (1 - _SPARE), factor / (1 + _SPARE / 2)), self._regular
        )

    @cached_property
    def _regular(self) -> RegularityResult:
        return regular(self._scalable.at(Fraction(0)), self._request, "rank-one", rules.RankOne())

    def finish(self, verdict: RegularityResult) -> None:
        self._standing.regular = self.next_factor, verdict
        self._standing.lower = ratio(self._gains.one, self.norm)
