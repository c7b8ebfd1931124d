"""Singular members by local search on the sign vectors. It proves nothing when it fails.

C ± tR holds a singular matrix exactly when some C − t·diag(y)·R·diag(z) is singular, for sign
vectors y and z (Poljak and Rohn, 1993). The search looks for the signs with the least such t.
"""

import math
from typing import NamedTuple

import numpy as np

from certdet.core.budget import Budget
from certdet.core.matrix import IntervalMatrix
from certdet.core.results import RegularityResult
from certdet.exact import thresholds
from certdet.exact.regularity.descent import singular_along
from certdet.exact.regularity.evidence import between
from certdet.exact.regularity.rounded import midpoint_and_radius, signs_of
from certdet.exact.request import Request
from certdet.rigorous.inverses import approximate_inverse

_NEARLY = 1 + 2.0**-24
"""A factor that is estimated below this may be at most 1, and is tried exactly."""
_POWER_STEPS = 40
_ROUNDS = 4


class SingularSigns(NamedTuple):
    """C − factor·diag(rows)·R·diag(columns) seems singular. These are floats, and unproved."""

    factor: float
    rows: np.ndarray
    columns: np.ndarray
    vector: np.ndarray
    """Its null vector, for the equilibrated box."""


def sign_flips(
    matrix: IntervalMatrix, request: Request, runs: int = thresholds.FLIP_RUNS
) -> RegularityResult | None:
    """Singular if the best signs that so many runs meet give a singular member, exactly."""
    middle, radius = midpoint_and_radius(matrix)
    if (inverse := approximate_inverse(middle)) is None:
        return None
    found = nearest_singular(inverse, radius, request.budget, runs, enough=_NEARLY)
    if found is None or not found.factor < _NEARLY:
        return None
    if (result := singular_along(matrix, found.vector, "sign-flips")) is not None:
        return result
    box, vertex = matrix.views.integers, np.outer(found.rows, found.columns) < 0
    corner = box.determinant(vertex)
    # The opposite vertex nearly always has the midpoint's sign. If not, other tests will do.
    if corner * box.determinant(~vertex) > 0:
        return None
    return between(matrix, box.member(vertex), box.member(~vertex), "sign-flips", request.budget)


@np.errstate(all="ignore")
def nearest_singular(
    inverse: np.ndarray,
    radius: np.ndarray,
    budget: Budget,
    runs: int = thresholds.FLIP_RUNS,
    enough: float = 0.0,
) -> SingularSigns | None:
    """The signs with the least factor that so many seeded runs meet, for any radius.

    It ends early at a factor below `enough`, or with the time. `inverse` is the midpoint's. None if
    no factor seems to make the box singular. Near given signs R acts as the matrix p·qᵀ of
    rank one, from its images of the two null vectors. For that, the best y maximises
    ‖diag(q)·C⁻¹·diag(p)·y‖₁, and a tabu search flips one sign at a time. A run costs O(n³).
    """
    n, random, best = len(radius), np.random.default_rng(0), None
    # The sign of a row of points changes nothing, so a tabu search would flip it for ever.
    live = radius.any(axis=1)
    block = np.ix_(radius.any(axis=0), live)
    if not (size := inverse[block].size):
        return None
    moves = min(thresholds.FLIPS_PER_ROW * int(live.sum()), thresholds.TABU_WORK // size + 1)
    for _ in range(runs):
        rows, right, left = signs_of(random.standard_normal(n)), np.ones(n), np.ones(n)
        reached = math.inf
        for _ in range(_ROUNDS):
            gains = (np.abs(left) @ radius)[:, None] * inverse * (radius @ np.abs(right))
            rows = rows.copy()
            rows[live] = _flipped(gains[block], rows[live], moves, random)
            found, left = _settled(inverse, radius, rows, right, left)
            if not found.factor * _NEARLY < reached:
                break
            reached, rows, _, right = found
            best = found if best is None or reached < best.factor else best
            if reached < enough or budget.out_of_time:
                return best
        if budget.out_of_time:
            break
    return best


def _flipped(
    gains: np.ndarray, signs: np.ndarray, moves: int, random: np.random.Generator
) -> np.ndarray:
    """The y with the largest ‖gains·y‖₁ that a tabu search meets from these signs."""
    n, signs, image = len(signs), signs.copy(), gains @ signs
    steps, banned_until = np.ascontiguousarray(-2 * (gains * signs).T), np.zeros(n)
    record, best = np.abs(image).sum(), signs.copy()
    for move, tenure in enumerate(random.integers(2, n // 4 + 4, size=moves).tolist()):
        norms = np.abs(image + steps).sum(axis=1)
        k = int(np.where((banned_until <= move) | (norms > record), norms, -1).argmax())
        image += steps[k]
        steps[k], signs[k], banned_until[k] = -steps[k], -signs[k], move + tenure
        if norms[k] > record:
            record, best = norms[k] * (1 + 2.0**-40), signs.copy()
    return best


def _settled(
    inverse: np.ndarray, radius: np.ndarray, rows: np.ndarray, right: np.ndarray, left: np.ndarray
) -> tuple[SingularSigns, np.ndarray]:
    """The power method for x = t·C⁻¹·diag(y)·R·|x|, and for the left vector beside it.

    Each step gives a factor that is true but for rounding: x is a null vector once |Cx| ≤ t·R|x|.
    """
    best = SingularSigns(math.inf, rows, rows, right)
    for _ in range(_POWER_STEPS):
        reach = radius @ np.abs(right)
        x = inverse @ (rows * reach)
        ratios = (reach / (radius @ np.abs(x)))[reach > 0]
        if not (len(ratios) and 0 < ratios.min() < math.inf):
            break
        if ratios.max() < best.factor:
            best = SingularSigns(float(ratios.max()), rows, signs_of(x), x)
        image = (signs_of(x) * (np.abs(left) @ radius)) @ inverse
        left = image / np.abs(image).max() if image.any() else left
        if ratios.max() <= ratios.min() * (1 + 2.0**-40):
            break
        # The mean with the last vector keeps the iteration from cycling.
        right = np.abs(x) / np.abs(x).max() + np.abs(right) / np.abs(right).max() / 4
    return best, left
