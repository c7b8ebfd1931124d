"""Regions too wide for the signs of cofactors, narrowed by the moment bound on tied entries."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from certdet.core.proofs import Floats, Json, Step
from certdet.enclosures.moment.fitting import Fit, Relaxation
from certdet.exact import rules, thresholds
from certdet.exact.determinant.moment_search import refitted
from certdet.exact.parametric.symmetric.cofactor_regions import CofactorRegion
from certdet.exact.parametric.symmetric.regions import Context, Region
from certdet.exact.parametric.symmetric.subbox import Entry, SubBox
from certdet.rigorous.arrays import Ball
from certdet.rigorous.rounding import Breakdown
from certdet.rigorous.tied_moments import TiedBound
from certdet.search.problem import Explored
from certdet.search.proof_tree import Hole

FITTED = "moment"
"""The name of this search, and the mark of its regions in a checkpoint."""


@dataclass(frozen=True)
class FittedRegion(CofactorRegion):
    """Where cofactors hold no entry, a fit closes the region, cuts its ranges, or divides it."""

    fit: Fit | None = None
    """That of a region which holds this one. It only saves time, so no checkpoint has it."""

    def to_json(self) -> Json:
        return super().to_json() | {FITTED: True}

    @np.errstate(all="ignore")
    def _divided(
        self, context: Context, entry: Entry, centre: np.ndarray, radius: np.ndarray
    ) -> Explored[Region]:
        free, scaled = self.box.free, context.faces.box
        ball = Ball(centre, radius * free)
        try:
            if np.triu(free).sum() <= thresholds.MOMENT_TIED_ENTRIES:
                fit = refitted(Relaxation(ball, tied=True), context.sign, self.fit)
                found = TiedBound(scaled, ball, free, fit.proposal)
                if found.sign == context.sign:
                    return self._narrowed(context, fit, found)
        except (np.linalg.LinAlgError, Breakdown):
            pass
        return super()._divided(context, entry, centre, radius)

    def _narrowed(self, context: Context, fit: Fit, found: TiedBound) -> Explored[Region]:
        scaled = context.faces.box
        proof = rules.TiedMoment(
            Floats(fit.transform, -scaled.columns),
            Floats(found.multipliers),
            Floats(np.asarray(fit.proposal.centres), columns=scaled.rows),
        )
        if context.best.closes(found.bound):
            return Explored(proof)
        low, high = found.kept(context.best.closes)
        rows, columns = (x.tolist() for x in found.entries)
        cut = np.flatnonzero(high - low <= 1 - thresholds.MOMENT_LEAST_CUT).tolist()
        keep = [(rows[k], columns[k], Fraction(low[k]), Fraction(high[k])) for k in cut]
        box = _within(self.box, keep)
        step: Step = Hole(0)
        left = [replace(self, box=box, fit=fit)]
        if (1 - high + low)[cut].sum() < thresholds.MOMENT_ENOUGH_CUT * len(rows):
            doubt = found.multipliers[1:] * fit.spreads[found.entries] * (high - low)
            k = int(np.where(low < high, doubt * (1 + np.equal(rows, columns)), -1).argmax())
            step, left = left[0]._halved((rows[k], columns[k]))
        if keep:
            step = replace(proof, keep=keep, then=step)
        return context.divided(step, *left).within(found.bound, proof)

    def _halved(self, entry: Entry) -> tuple[Step, list["FittedRegion"]]:
        """The two ends of a diagonal entry, or the two halves of any other."""
        if entry[0] == entry[1]:
            ends = (self.box.cut({entry: (x, x)}) for x in self.box.range(entry))
            return rules.Branch(entry, Hole(0), Hole(1)), [replace(self, box=x) for x in ends]
        halves = [replace(self, box=x, splits=self.splits + 1) for x in self.box.halves(entry)]
        return rules.Split(entry, Hole(0), Hole(1)), halves


def _within(box: SubBox, keep: list[tuple[int, int, Fraction, Fraction]]) -> SubBox:
    """The part in which these entries lie between two shares of their ranges."""
    cuts = {}
    for i, j, start, end in keep:
        low, high = box.range((i, j))
        cuts[i, j] = low + start * (high - low), low + end * (high - low)
    return box.cut(cuts)
