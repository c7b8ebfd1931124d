"""MOMENT: the bound for wide boxes from a semidefinite relaxation of each row's signs."""

import math
from contextlib import suppress
from fractions import Fraction

import numpy as np

from certdet.core.budget import OutOfBudget
from certdet.core.matrix import IntervalMatrix
from certdet.enclosures.hadamard import hadamard
from certdet.enclosures.moment.fitting import Relaxation
from certdet.enclosures.scaling import equilibrated
from certdet.rigorous.arrays import Ball
from certdet.rigorous.faces import FloatFaces
from certdet.rigorous.moments import MomentBound, moment_bound
from certdet.rigorous.mpfr_intervals import MpfrInterval
from certdet.rigorous.rounding import Breakdown

WORK_PER_SECOND = 6e8
"""Work is counted as the steps of a fit times the order cubed."""
_FEWEST_STEPS, _MOST_STEPS, _STEPS_PER_ORDER = 12, 200, 8
_LEAST_ORDER, _LEAST_WIDTH = 3, 2.0**-40
_PROOF_STEPS_PER_ORDER = 0.6
"""What proving one bound costs, in steps of a fit."""


def may_help(lower: Fraction, upper: Fraction) -> bool:
    """Whether an enclosure is wide: it holds 0, or one end is over 4 times the other.

    On random boxes, narrower ones are within 5% of the moment bound's width, or better.
    """
    return 4 * lower < upper and 4 * upper > lower


def affordable(matrix: IntervalMatrix, work: float) -> bool:
    """Whether this much work pays for a useful bound. Radii near the rounding error get none."""
    if matrix.order < _LEAST_ORDER or _steps(matrix.order, work) < _FEWEST_STEPS:
        return False
    box = matrix.views.scaled
    return bool((box.upper - box.lower).max() > _LEAST_WIDTH)


def _steps(order: int, work: float) -> int:
    """The steps for each of the three fits."""
    spare = work / (3 * order**3) - _PROOF_STEPS_PER_ORDER * order
    return int(min(spare, _MOST_STEPS, _STEPS_PER_ORDER * order))


@np.errstate(all="ignore")
def moment_bounds(matrix: IntervalMatrix, work: float = math.inf) -> dict[int, MomentBound]:
    """For each sign s, a bound on s · det over all members. There is no hypothesis.

    The first bound is on |det|. Where the relaxed matrix is nearly a point, each end gets one of
    its own too. The result is empty if binary64 gives no bound, or the budget in force ends first.
    Cost: O(n³) for each of at most 600 steps, and O(n⁴) for the proofs. Source:
    docs/theory/moment-bound.md.
    """
    faces, steps = FloatFaces(matrix), _steps(matrix.order, work)
    ball = Ball(*faces.covering())
    best: dict[int, MomentBound] = {}
    with suppress(np.linalg.LinAlgError, OutOfBudget):
        for proposal in Relaxation(ball).proposals(steps):
            with suppress(Breakdown):
                found = moment_bound(faces.box, ball, proposal)
                best |= {
                    s: found for s in found.signs if s not in best or found.bound < best[s].bound
                }
    return best


def moment(matrix: IntervalMatrix, work: float = math.inf) -> MpfrInterval:
    """The moment bounds, within Hadamard's, so that the result is finite."""
    box, exponent = equilibrated(matrix)
    plain = hadamard(box).scaled(exponent)
    ends: dict[int, Fraction] = dict.fromkeys((-1, 1), plain.fractions()[1])
    ends |= {sign: found.bound for sign, found in moment_bounds(matrix, work).items()}
    return plain & MpfrInterval.of(-ends[-1], ends[1])
