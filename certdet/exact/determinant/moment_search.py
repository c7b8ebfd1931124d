"""The step of the moment search: a fit on one face closes it, holds entries, or picks a branch.

It suits boxes that are too wide for the signs of cofactors, and whose rows are too long to list.
There is no hypothesis. docs/theory/moment-bound.md has the proofs.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from certdet.core.proofs import Signs, Step
from certdet.enclosures.moment.fitting import Fit, Relaxation
from certdet.exact import thresholds
from certdet.exact.determinant.quick_bounds import moment_step
from certdet.exact.determinant.sign_search.steps import Face, FaceSteps, branched
from certdet.rigorous.arrays import Ball
from certdet.rigorous.faces import FloatFaces
from certdet.rigorous.moments import moment_bound
from certdet.rigorous.rounding import Breakdown
from certdet.search.problem import Explored, Incumbent, Node
from certdet.search.proof_tree import Hole


@dataclass
class FittedFace(Face):
    """A face of the moment search."""

    fit: Fit | None = None
    """That of a face which holds this one. It only saves time, so it stays in its process."""
    stalled: bool = False
    """Whether the signs of cofactors have just held so few entries that a fit comes next."""

    def narrowed(self, state: np.ndarray) -> "FittedFace":
        """The face that is left once the signs of cofactors have held some entries."""
        held, free = (int(x.sum()) for x in (state != self.state, state == 0))
        return FittedFace(state, fit=self.fit, stalled=held < thresholds.MOMENT_STALLED * free)


@np.errstate(all="ignore")
def by_moments(
    steps: FaceSteps,
    faces: FloatFaces,
    sign: int,
    node: Node[Any],
    best: Incumbent[np.ndarray],
) -> Explored[Face] | None:
    """One step, in O(n⁴). None if binary64 gives no bound."""
    state, ball = steps.state, Ball(steps.centre, steps.radius * steps.free)
    try:
        fit = refitted(Relaxation(ball), sign, node.region.fit)
        found = moment_bound(faces.box, ball, fit.proposal, probing=True)
    except (np.linalg.LinAlgError, Breakdown):
        return None
    if sign not in found.signs:
        return None
    proof = moment_step(faces.box, found)
    if best.closes(found.bound):
        return Explored(proof)
    signs, leaning = found.held(best.closes), fit.directions[0]
    step: Step = Hole(0)
    left: list[Face] = [FittedFace(state + signs, fit=fit)]
    if np.count_nonzero(signs) <= thresholds.MOMENT_ENOUGH_HELD * steps.free.sum():
        doubt = found.multipliers[:, 1:] * (fit.weights**2)[:, None] * fit.spreads
        step, left = branched(left[0], doubt, leaning > 0)
    if signs.any():
        step = replace(proof, signs=Signs(signs), then=step)
    return node.divided(step, *left).within(found.bound, proof)


def refitted(relaxation: Relaxation, sign: int, start: Fit | None) -> Fit:
    """A fit for one end, from that of a larger box if there is one. It may raise LinAlgError."""
    if start is not None:
        return relaxation.for_one_end(sign, start, thresholds.MOMENT_WARM_STEPS)
    start = relaxation.for_magnitude(thresholds.MOMENT_FIRST_STEPS)
    return relaxation.for_one_end(sign, start, thresholds.MOMENT_COLD_STEPS)
