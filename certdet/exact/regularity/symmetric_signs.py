"""The test for a symmetric box, by the search over sign vectors and linear programs at its leaves.

If a symmetric box is singular, then at some factor t ≤ 1 on its radius it has a null vector x of a
special form: for one side σ = ±1, each xᵢ ≠ 0 has σ·sign(xᵢ)·(Cx)ᵢ = t·(R|x|)ᵢ. In one orthant,
with t in a range, that is linear but for the choice between xᵢ = 0 and the equation. The search
branches on those choices and halves the range, until Farkas's lemma closes each case. The rule
`symmetric-signs` in docs/reference/rules/classes.md has the proof.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, NamedTuple

import numpy as np

from certdet.core.budget import Budget, OutOfBudget
from certdet.core.floatbox import integer_multiple
from certdet.core.integerbox import determinant
from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import Floats, Record
from certdet.core.rationals import ratio
from certdet.core.results import RegularityResult
from certdet.core.tridiagonal import Rows
from certdet.exact import rules
from certdet.exact.regularity.evidence import between, doubled
from certdet.exact.regularity.sign_vectors import SignVectorProblem, search_signs
from certdet.exact.request import Request

_OPEN, _ZERO, _TIGHT = range(3)
_NOISE = 2.0**-40
_SAME_FACTOR = 2.0**-20
_SHARE_UNIT = 2**40


def symmetric_signs(matrix: IntervalMatrix, request: Request) -> RegularityResult | None:
    """Decide a symmetric box, unless it is within about 1e-12 of turning singular.

    Only the orthants that hold a null vector of some unsymmetric member need linear programs.
    Each of those costs n nodes.
    """
    return search_signs(SymmetricSignProblem, matrix, request)


class _Case(NamedTuple):
    """Each row is open, has xᵢ = 0, or is tight; and t lies between `low` and `high`."""

    states: np.ndarray
    low: float
    high: float

    def choices(self, i: int) -> list["_Case"]:
        place = np.arange(len(self.states)) == i
        return [self._replace(states=np.where(place, x, self.states)) for x in (_ZERO, _TIGHT)]


@dataclass(eq=False)
class SymmetricSignProblem(SignVectorProblem):
    """A point is an integer vector that is nearly of the special form."""

    step: ClassVar[type[rules.SignVectors]] = rules.SymmetricSigns

    def settle(self, y: np.ndarray, guess: np.ndarray, budget: Budget) -> Record | np.ndarray:
        steps: list[Record] = []
        for side in (1, -1):
            turned = side * np.outer(y, y) * self.bounds.middle
            pending = [_Case(np.full(len(y), _OPEN), 0.0, 1.0)]
            while pending:
                budget.enclosing.require_left()
                budget.spend(len(y))
                case = pending.pop()
                weights, u = _solved(turned, self.bounds.radius, case)
                if u is None and (closed := self._closed(y, side, case, weights)) is not None:
                    steps.append(closed)
                    continue
                step, cases, is_near = _divided(turned, self.bounds.radius, case, u)
                if is_near and u is not None:
                    x = integer_multiple(y * u, -self.columns)
                    if self.verdict(x, budget.enclosing) is not None:
                        return x
                steps.append(step)
                pending += reversed(cases)
        return rules.OrthantLeaf([], steps)

    def _closed(self, y: np.ndarray, side: int, case: _Case, weights: np.ndarray) -> Record | None:
        """The step, if the weighted sum of the case's inequalities is false. This is exact."""
        (middle, radius), n = doubled(self.matrix), len(y)
        scales = np.array(self.matrix.views.integers.scales, dtype=object)
        whole = integer_multiple(weights, -np.tile(self.rows, 2))
        both = whole * np.tile(np.lcm.reduce(scales) // scales, 2)
        above, below, tight = both[:n], both[n:], case.states == _TIGHT
        total = side * y * ((y * (below - above)) @ middle)
        total = total + Fraction(case.high) * ((above + np.where(tight, 0, below)) @ radius)
        total = total - Fraction(case.low) * (np.where(tight, below, 0) @ radius)
        if not (total < 0)[case.states != _ZERO].all():
            return None
        return rules.Contradiction(Floats(weights, 0, -np.tile(self.rows, 2)))

    def verdict(self, point: np.ndarray, budget: Budget) -> RegularityResult | None:
        for near, far in _members_around(self.matrix, point):
            if determinant(near) * determinant(far) <= 0:
                return between(self.matrix, near, far, self.step.rule, budget)
        return None


def _solved(
    turned: np.ndarray, radius: np.ndarray, case: _Case
) -> tuple[np.ndarray, np.ndarray | None]:
    """Weights that seem to contradict the case's inequalities G u ≥ 0; or else a solution u ≥ 0.

    The least residual r of Gᵀ·weights + slack = −1 is 0, or else it is a solution with ‖r‖ ≥ 1.
    """
    from scipy.optimize import nnls

    n, live = len(radius), case.states != _ZERO
    factors = np.where(case.states == _TIGHT, -case.low, case.high)[:, None]
    forms = np.vstack([case.high * radius - turned, turned + factors * radius])[:, live]
    if not live.any():
        return np.zeros(2 * n), None
    lengths = np.abs(forms).max(axis=1)
    lengths[lengths == 0] = 1
    system = np.hstack([(forms / lengths[:, None]).T, np.eye(live.sum())])
    try:
        found, distance = nnls(system, -np.ones(live.sum()), maxiter=50 * n)
    except (RuntimeError, ValueError, np.linalg.LinAlgError):
        return np.zeros(2 * n), None
    u = np.zeros(n)
    u[live] = system @ found + 1
    u[u < _NOISE * u.max() * (1 + found.max())] = 0
    weights = np.nan_to_num(found[: 2 * n] / lengths, posinf=0)
    return weights, u if distance > 0.5 and u.any() else None


def _divided(
    turned: np.ndarray, radius: np.ndarray, case: _Case, u: np.ndarray | None
) -> tuple[Record, list[_Case], bool]:
    """A step whose cases exclude the solution u; or else whether u is of the special form."""
    is_open, at, is_near = case.states == _OPEN, (case.low + case.high) / 2, False
    shortfalls = np.zeros(len(radius))
    if u is not None:
        image, reach = turned @ u, radius @ u
        shortfalls = is_open * u * (case.low * reach - image) / (u @ reach + _NOISE)
        factors = (image / reach)[(u > 0) & (reach > 0)]
        is_near = (
            shortfalls.max() <= _NOISE and np.ptp(factors if len(factors) else 0) < _SAME_FACTOR
        )
    stuck = u is None or is_near
    if is_open.any() and (stuck or shortfalls.max() > _NOISE):
        i = int(np.where(is_open, shortfalls, -np.inf).argmax())
        return rules.ZeroOrTight(i), case.choices(i), is_near
    if case.high - case.low < _NOISE:
        raise OutOfBudget("binary64 cannot tell")
    halves = [case._replace(high=at), case._replace(low=at)]
    return rules.SplitFactor(Fraction(at)), halves, is_near


def _members_around(matrix: IntervalMatrix, x: np.ndarray) -> Iterator[tuple[Rows, Rows]]:
    """Pairs of members on the ray through the one that nearly maps x to 0, ever further apart."""
    lower, upper = matrix.views.fractions
    mid, rad, z = (lower + upper) / 2, (upper - lower) / 2, np.sign(x)
    image, reach = mid @ x, rad @ np.abs(x)
    if not (room := np.abs(x) @ reach) or not (factor := abs(x @ image) / room):
        return
    shares = np.outer(z, z) * (-1 if x @ image > 0 else 1)
    for i in np.flatnonzero((z == 0) & (reach != 0)):
        share = ratio(round(-image[i] / (factor * reach[i]) * _SHARE_UNIT), _SHARE_UNIT)
        shares[i], shares[:, i] = (max(min(share, 1), -1) * z,) * 2
    for bits in (24, 8):
        step = Fraction(2) ** (
            factor.numerator.bit_length() - factor.denominator.bit_length() - bits
        )
        ends = (min((round(factor / step) + k) * step, 1) for k in (-1, 1))
        near, far = (matrix.views.in_form((mid + t * shares * rad).tolist()) for t in ends)
        yield near, far
