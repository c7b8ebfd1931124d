"""The hull of a model whose parameters have rank one, through its rational family."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from certdet.core.budget import OutOfBudget, paced
from certdet.core.errors import NotApplicable
from certdet.core.models.document import expression_texts
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.proofs import Step
from certdet.exact import thresholds
from certdet.exact.determinant.end_problem import end_gaps
from certdet.exact.parametric.points import bits_for, central_point, signed_value
from certdet.exact.parametric.rank_one.family import Face, Family
from certdet.exact.parametric.rank_one.floats import FloatFamily, exponent_of
from certdet.exact.parametric.rank_one.ranges import factor_range
from certdet.exact.parametric.rank_one.search import FamilyProblem
from certdet.exact.parametric.rank_one.steps import TermHint, Terms
from certdet.exact.parametric.rank_one.structure import find_structure, guard_bits
from certdet.exact.request import Bracket, Brackets, ParameterPoint, Request, bounds_of
from certdet.rigorous.rounding import Breakdown
from certdet.search.driver import maximise
from certdet.search.standing import Maximum

_SPARE_BITS = 24
_FINEST = Fraction(1, 2**128)
"""What stands for a tolerance of 0, which an irrational end cannot meet."""


def rank_one(model: ParametricMatrix, request: Request) -> Brackets:
    """The ends of det for A = A₀ + Σ fₖ·uₖ·vₖᵀ, where no parameter occurs in two of the fₖ.

    Raises NotApplicable for another model, unless a family around it settles the question.
    Since det is affine in each fₖ, its ends are where each fₖ is at an end of its range. They are
    exact if those and the coefficients are rational. Otherwise the model is rounded, ever more
    finely until the tolerance or the targets are met.

    A face of K terms costs O((n + K)³). Narrow ranges take a few faces, and wide ones up to 2^K.
    The bounds on the slopes follow Neumaier and Pownuk, *Linear systems with large uncertainties,
    with applications to truss structures* (2007).
    """
    request = replace(request, tolerance=request.tolerance or _FINEST)
    bits = max(-exponent_of(request.tolerance), 0) + _SPARE_BITS
    try:
        return _refined(model, bits, request)
    except NotApplicable:
        many = len(model.expressions.graph.parameters()) >= thresholds.SPLIT_FROM_PARAMETERS
        if not many or (found := _by_splitting(model, bits, request)) is None:
            raise
        return found


def _by_splitting(model: ParametricMatrix, bits: int, request: Request) -> Brackets | None:
    """Brackets from a family that only encloses the model, if a short search of it is enough.

    That serves a verdict with a few parameters of higher rank, and the hull where only rounding
    spoils the rank, as in a truss whose matrices were computed in floats.
    """
    reduction = Reduction(model, bits, request, thresholds.SPLIT_RANK)
    if not (request.targets or reduction.nearly_independent(request.tolerance)):
        return None
    trial = replace(request, budget=request.budget.part(nodes=thresholds.SPLIT_NODES))
    found = reduction.brackets(trial)
    return found if _answers(found, request) or request.budget.exhausted else None


def _refined(model: ParametricMatrix, bits: int, request: Request) -> Brackets:
    found: Brackets = {}
    for _ in range(thresholds.FAMILY_ROUNDINGS):
        try:
            reduction = Reduction(model, bits, request)
            latest = reduction.brackets(request)
        except OutOfBudget:
            if not found:
                raise
            break
        found = {s: found[s].tightened(x) if found else x for s, x in latest.items()}
        if reduction.exact or request.budget.exhausted or _answers(found, request):
            break
        bits *= 2
    return found


def _answers(found: Brackets, request: Request) -> bool:
    if request.targets:
        return request.decided(found)
    return request.within(request.tolerance).is_met(bounds_of(found), found)


class Reduction:
    """A model as a rational `family`. Each member's det is within `slack` of one of the family's.

    Irrational ends are rounded outward to `bits` bits. Irrational coefficients get as many more as
    the bound on their effect loses.
    """

    def __init__(
        self, model: ParametricMatrix, bits: int, request: Request, most_rank: int = 1
    ) -> None:
        self.model, self._bits, self._most_rank = model, bits, most_rank
        self._read(bits, request)
        if self.structure.leftover:
            self._read(bits + self._cancelled_bits(request), request)
        leftover = self.structure.leftover
        self.slack = self.family.volume(leftover) if leftover else Fraction(0)
        reached = all(end.exact for ends in self.ends for end in ends)
        self.exact = reached and not leftover and most_rank == 1

    def nearly_independent(self, tolerance: Fraction) -> bool:
        """Whether each parameter has one term beside which its others are within the tolerance."""
        first: dict[int, Fraction] = {}
        for (low, _), radius in zip(self.ends, self.family.radii, strict=True):
            if any(radius > tolerance * first[k] for k in low.point if k in first):
                return False
            first |= {k: radius for k in low.point if k not in first}
        return True

    def _read(self, bits: int, request: Request) -> None:
        model, self._coefficient_bits = self.model, bits
        self.structure = find_structure(model.expressions, bits, most_rank=self._most_rank)
        terms = self.structure.terms
        # The search for a range asks about a model of one entry and one term.
        means = request if model.order > 1 or len(terms) > 1 else None
        self.ends = [factor_range(model, x, self._bits, means) for x in paced(terms)]
        lefts, rights = [x.left for x in terms], [x.right for x in terms]
        ranges = [(low.value, high.value) for low, high in self.ends]
        self.family = Family(model.order, self.structure.constant, lefts, rights, ranges)

    @np.errstate(all="ignore")
    def _cancelled_bits(self, request: Request) -> int:
        """About log₂ of Hadamard's bound over the least determinant that matters."""
        sizes = [float(exponent_of(target)) for target in request.targets.values() if target]
        with suppress(Breakdown):
            floats = FloatFamily(self.family)
            sizes.append(np.linalg.slogdet(floats.centre.mid)[1] / math.log(2) + floats.exponent)
        least = min(filter(math.isfinite, sizes), default=None)
        return 0 if least is None else max(exponent_of(self.family.volume()) - int(least), 0)

    def brackets(self, request: Request) -> Brackets:
        """Search the family, and give what that shows about the model."""
        targets = {sign: target - self.slack for sign, target in request.targets.items()}
        problems = [
            FamilyProblem(self.family, sign, not self.exact, target=targets.get(sign))
            for sign in request.signs
        ]
        gaps = end_gaps(
            request.within(None if self.exact else request.tolerance / 2), request.signs
        )
        found = zip(request.signs, maximise(problems, request, gaps), strict=True)
        return {sign: self._bracket(sign, best, request) for sign, best in found}

    def _bracket(self, sign: int, best: Maximum[Face], request: Request) -> Bracket:
        bracket = Bracket(best.outer + self.slack, proof=best.proof and self._proof(best.proof))
        if best.point is None:
            return bracket
        point = self.point(best.point)
        if self.exact:
            return replace(bracket, inner=best.value, point=point)
        bits = max(bits_for(request.tolerance), self._bits)
        with suppress(OutOfBudget):
            if isinstance(inner := signed_value(self.model, point, sign, bits), Fraction):
                return replace(bracket, inner=inner, point=point)
        return bracket

    def point(self, vertex: Face) -> ParameterPoint:
        """Values of the parameters at which the model is at this vertex, or very near it."""
        values = dict(enumerate(central_point(self.model)))
        # Of several terms that share a parameter the first is the largest, and has the last word.
        for ends, mark in zip(self.ends[::-1], vertex[::-1].tolist(), strict=True):
            values |= ends[mark > 0].point
        return tuple(values.values())

    def _proof(self, then: Step) -> Terms:
        let, hints = self._hints
        constant = [(i, j, x) for (i, j), x in self.structure.constant.items()]
        return Terms(let or None, constant, hints, guard_bits(self._coefficient_bits) + 64, then)

    @cached_property
    def _hints(self) -> tuple[dict[str, str], list[TermHint]]:
        terms = self.structure.terms
        let, texts = expression_texts(self.model.expressions, [x.factor for x in terms])
        return let, [
            TermHint(
                text,
                (low.value, high.value),
                list(term.left.items()),
                list(term.right.items()),
                low.proof,
                high.proof,
            )
            for term, text, (low, high) in zip(terms, texts, self.ends, strict=True)
        ]
