"""Branch and bound on Taylor models, as a problem for the driver."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from gmpy2 import mpq

from certdet.core.budget import Budget, OutOfBudget
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.proofs import Json
from certdet.exact import thresholds
from certdet.exact.parametric.model_problem import ModelProblem, search_model
from certdet.exact.parametric.points import bits_for, determinant_at
from certdet.exact.parametric.taylor.boxes import Boxes, rationals
from certdet.exact.parametric.taylor.enclosure import Prepared
from certdet.exact.parametric.taylor.exploring import SPENT, Best, Exploration, Region
from certdet.exact.parametric.taylor.good_points import climbed
from certdet.exact.parametric.taylor.proofs import Batch, BoxTree, Note, Unneeded
from certdet.exact.request import Brackets, ParameterPoint, Request
from certdet.rigorous.taylor.determinants import Recipe
from certdet.search.problem import Explored, Node, Root, SavedRegion
from certdet.search.proof_tree import Hole, Shortcut
from certdet.search.schedule import Schedule

_SIMPLE = 1024
"""An inner point with a greater denominator, as a share of its range, is taken to be rounded."""


def taylor_search(model: ParametricMatrix, request: Request) -> Brackets:
    """The ends of any model's hull, by branch and bound on Taylor models of degree 2.

    Hypothesis: the model is defined on its ranges, and its Taylor models fit in memory.
    Guarantee: the brackets hold, and close in on the ends to any tolerance. An end is exact if the
    search narrows it down to points with rational values, or plain intervals reach it.
    Cost: about n³/3 + (the graph's steps) products of K²/2 numbers for each box, and in the worst
    case exponentially many boxes in the number K of parameters.
    Source: Makino and Berz, *Taylor models and other validated functional inclusion methods*
    (2003); Hansen and Walster, *Global Optimization Using Interval Analysis* (2004).
    """
    bits = bits_for(request.tolerance)
    problems = [
        TaylorProblem(model, sign, bits=bits, target=request.targets.get(sign))
        for sign in request.signs
    ]
    prepared = problems[0].prepared
    for problem in problems:
        problem.prepared = prepared
    return {
        sign: replace(found, proof=prepared.on_ranges(BoxTree(found.proof, found.outer)))
        if found.proof is not None
        else found
        for sign, found in search_model(problems, request).items()
    }


@dataclass(eq=False)
class TaylorProblem(ModelProblem[Region]):
    """A region is a batch of boxes, so that NumPy has long arrays to work on."""

    @cached_property
    def prepared(self) -> Prepared:
        # A root at an irrational end turns an error in that end into its own root.
        return Prepared(self.model, 2 * self.bits, thresholds.ROOT_PIECES)

    @cached_property
    def schedule(self) -> Schedule:
        return _Patient()

    def roots(self, prove: bool) -> list[Root[Region]]:
        whole = self.prepared.whole  # It refuses a model that is too large, before any work.
        bound, proof = self.prepared.enclosure[self.sign]
        if bound == math.inf:
            raise OutOfBudget("no finite bound on the determinant was found")
        bounds = np.array([mpq(bound)], dtype=object)
        return [Root(Region(whole, bounds), bound, proof)]

    def start(self, best: Best, budget: Budget) -> None:
        if not best.closes(self.prepared.enclosure[self.sign].bound):
            column = climbed(self.prepared.evaluator, self.sign, self.prepared.inner, budget)
            best.offer(self.prepared.point(column))

    def may_be_exact(self, point: ParameterPoint) -> bool:
        return point is not None and self._judged(point)

    @cached_property
    def _judged(self) -> Callable[[ParameterPoint], bool]:
        """The driver asks about one point many times, and an exact value is slow to find."""

        def judge(point: ParameterPoint) -> bool:
            return (self._is_simple(point) or self._is_narrow) and self._is_rational_at(point)

        return lru_cache(1)(judge)

    def _is_simple(self, point: ParameterPoint) -> bool:
        return all(
            x in (low, high)
            or min(x.denominator, ((x - low) / (high - low)).denominator) <= _SIMPLE
            for x, (low, high) in zip(point, self.prepared.spans, strict=True)
        )

    @cached_property
    def _is_narrow(self) -> bool:
        """Whether the determinant varies so little that the tolerance may be met at any point."""
        low, high = (sign * self.prepared.enclosure[sign].bound for sign in (-1, 1))
        return high - low < abs(high) / _SIMPLE

    def _is_rational_at(self, point: ParameterPoint) -> bool:
        low, high = determinant_at(self.model, point)
        return low == high

    def explore(
        self, node: Node[Region], best: Best, budget: Budget, prove: bool
    ) -> Explored[Region]:
        region = node.region
        # Without a gap or a target, the tolerance is met, and only exactness is still sought.
        patient = best.gap is None and best.target is None
        if region.bits == SPENT:
            if not patient:
                raise OutOfBudget("the determinant at a point is too near the bound to tell")
            budget.spend(thresholds.TAYLOR_PATIENCE)
            notes = [Note(parts=((0, k),)) for k in range(len(region.boxes))]
            return Explored(Batch(notes, [Shortcut(node.bound, Unneeded(), Hole(0))]), [node])
        tied = best.value is not None and best.value == best.threshold and best.gap is None
        exactly = (
            best.point is not None
            and (tied or region.depth == 0)
            and self.prepared.exact.by_minors
            and self.prepared.is_small
            and self.may_be_exact(best.point)
        )
        return Exploration(self.prepared, self.sign, self.bits, region, best, budget).run(exactly)

    def save_region(self, region: Region) -> SavedRegion:
        bounds = [str(bound) for bound in region.bounds]
        return "", [region.boxes.to_json(), bounds, region.bits, region.depth, region.recipe]

    def load_region(self, text: str, data: Json) -> Region:
        boxes, bounds, bits, depth, recipe = data
        bounds = rationals(np.array(bounds, dtype=object))
        return Region(Boxes.from_json(boxes), bounds, bits, depth, recipe and Recipe(*recipe))


class _Patient(Schedule):
    stopped_proof_size = thresholds.TAYLOR_STOPPED_PROOF

    def patience(self, nodes: int) -> int:
        return nodes // 2 + thresholds.TAYLOR_PATIENCE
