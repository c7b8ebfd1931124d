"""A bound on an eigenvalue from the sign of a determinant, for a ridge along which it is constant.

If the eigenvector turns along the ridge, no fixed subspace is tight on any stretch of it. Such
ridges are common where the ends are small integers. There det(A - tI) tends to be monotone.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from certdet.core.budget import Budget
from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import Step
from certdet.exact import thresholds
from certdet.exact.eigenvalues.boxes import SymmetricBox
from certdet.exact.request import Request
from certdet.exact.strategy.dispatch import solve


@dataclass(eq=False)
class Characteristic(Step):
    rule = "characteristic"
    at: Fraction
    below: Fraction
    previous: Step
    then: Step | None


def by_determinant(
    box: SymmetricBox,
    k: int,
    t: Fraction,
    previous: tuple[Fraction, Step],
    budget: Budget,
    prove: bool,
) -> Step | None:
    """A proof that eigenvalue k is at most t, if a short search of the determinant finds one.

    `previous` bounds eigenvalue k - 1. If that is below t and eigenvalue k is above, then A - tI is
    nonsingular with k negative eigenvalues. So it is enough that (-1)ᵏ det(A - tI) ≤ 0.
    """
    if previous[0] >= t:
        return None
    unit, sign = Fraction(1, box.denominator), (-1) ** k
    centre = box.centre * unit - np.diag([t] * len(box))
    shifted = IntervalMatrix.from_midrad(centre, box.radius * unit, symmetric=True)
    part = budget.part(nodes=thresholds.RIDGE_NODES)
    request = Request(budget=part, prove=prove, signs=(sign,), targets={sign: Fraction(0)})
    found = solve(shifted, request)[0][sign]
    if found.outer > 0 or (prove and found.proof is None):
        return None
    return Characteristic(t, *previous, found.proof)
