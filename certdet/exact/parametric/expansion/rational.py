"""A model whose determinant is a polynomial in a few parameters, or a quotient of two."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import reduce

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from certdet.core.budget import Budget, OutOfBudget
from certdet.core.errors import NotApplicable
from certdet.core.models.matrix import ParametricMatrix
from certdet.exact import thresholds
from certdet.exact.closeness import Closeness
from certdet.exact.parametric.expansion.determinant import expansions, fresh_work, held_parameters
from certdet.exact.parametric.expansion.quotients import Quotient
from certdet.exact.parametric.expansion.steps import AsPolynomial
from certdet.exact.parametric.model_problem import search_model
from certdet.exact.parametric.points import central_point, simplest_between
from certdet.exact.parametric.polynomials.algebra import (
    TooLarge,
    from_flint,
    height,
    to_flint,
    variables_of,
)
from certdet.exact.parametric.polynomials.search import PolynomialProblem, Rounded, terms_of
from certdet.exact.request import Answer, Bracket, Brackets, ParameterPoint, Request, bounds_of
from certdet.search.driver import maximise

NAME = "polynomial"


def polynomial_hull(model: ParametricMatrix, request: Request, always: bool = True) -> Answer:
    """Brackets by branch and bound on the exact polynomial, as for a symmetric box.

    Hypothesis: the entries are rational functions, the ranges are rational, and the determinant
    has few Bernstein coefficients. An end at a rational point is as a rule exact, also on a tie or
    a ridge. A node costs a pass over those coefficients. Unless `always` is set, a search that
    outlasts its trial gives way to the later methods. See docs/theory/expansion.md.
    """
    function = _RationalFunction(model)
    trial = request if always else replace(request, budget=_trial(request.budget, function.size))
    try:
        found = function.brackets(trial)
    except OutOfBudget:
        request.budget.require_left()
        raise NotApplicable("the denominator comes too near zero") from None
    if request.budget.exhausted or not trial.budget.exhausted or _settled(found, request):
        return found, NAME
    later, name = replace(request, skipped=request.skipped | {NAME}).solve(model)
    return later | {s: later.get(s, end).tightened(end) for s, end in found.items()}, name


def _trial(budget: Budget, coefficients: int) -> Budget:
    nodes = min(thresholds.POLYNOMIAL_TRIAL_NODES, thresholds.POLYNOMIAL_TRIAL_WORK // coefficients)
    return budget.part(
        math.inf if budget.repeatable else thresholds.POLYNOMIAL_TRIAL_SECONDS, nodes
    )


def _shift_work(det: Quotient, coefficients: int) -> int:
    """About the cost of moving the origin: the terms after it, times their degree and length."""
    degree = int(max(p.total_degree() for p in det))
    count = len({k for p in det for k in variables_of(p)})
    terms = min(coefficients, math.comb(count + degree, count))
    return terms * degree * (degree + max(map(height, det)) // 64)


def _settled(found: Brackets, request: Request) -> bool:
    if request.targets:
        return request.decided(found)
    return request.within(request.tolerance).is_met(bounds_of(found), found)


def _largest(found: Brackets) -> Fraction:
    return max((abs(end.inner) for end in found.values() if end.inner), default=Fraction(0))


class _RationalFunction:
    """det = top / bottom in the `parameters`, where bottom is 1 at the lower ends."""

    def __init__(self, model: ParametricMatrix) -> None:
        if not model.expressions.graph.is_rational:
            raise NotApplicable("an entry is not a rational function")
        if not (found := expansions(model, bool(held_parameters(model)))):
            raise TooLarge
        expanded, algebra = found[0], found[0].algebra
        algebra.work = fresh_work()
        det = reduce(algebra.mul, expanded.determinants, algebra.number(Fraction(expanded.sign)))
        degrees = zip(det.top.degrees(), det.bottom.degrees(), strict=True)
        self.size = math.prod(int(max(pair)) + 1 for pair in degrees)
        """The number of Bernstein coefficients."""
        if self.size > thresholds.POLYNOMIAL_COEFFICIENTS:
            raise NotApplicable("the determinant has too many Bernstein coefficients")
        if _shift_work(det, self.size) > thresholds.POLYNOMIAL_SHIFT_WORK:
            raise NotApplicable("the determinant's degree is too high for its number of terms")
        places = {algebra.meanings[k].value: k for p in det for k in variables_of(p)}
        self.model, self.blocks, self.parameters = model, expanded.blocks, sorted(places)
        if not places:
            raise NotApplicable("the determinant is a constant")
        if not all(model.parameters[k].is_rational for k in places):
            raise NotApplicable("a range has an irrational end")
        ring, axes = fmpq_mpoly_ctx.get(("x", len(places))), [places[k] for k in self.parameters]
        top, bottom = (
            ring.from_dict({tuple(powers[k] for k in axes): c for powers, c in p.terms()})
            for p in det
        )
        corner = bottom(*(to_flint(model.parameters[k].inner()[0]) for k in self.parameters))
        self.top, self.bottom = top / corner, bottom / corner

    def brackets(self, request: Request) -> Brackets:
        if self.bottom != 1:
            return self._of_quotient(request)
        problems = [self._problem(s, s * self.top, request.targets.get(s)) for s in request.signs]
        return {
            s: replace(
                end, proof=end.proof and AsPolynomial(self.blocks, self.parameters, end.proof)
            )
            for s, end in search_model(problems, request).items()
        }

    def _problem(self, sign: int, p: fmpq_mpoly, target: Fraction | None) -> PolynomialProblem:
        return PolynomialProblem(self.model, sign, self.parameters, terms_of(p), target=target)

    def _value(self, sign: int, point: ParameterPoint) -> Fraction:
        values = [to_flint(point[k]) for k in self.parameters]
        return from_flint(sign * self.top(*values) / self.bottom(*values))

    def _of_quotient(self, request: Request) -> Brackets:
        """Dinkelbach's method (1967): maximise s·top - t·bottom, and raise t to the best value.

        The ends take rounds in turn, so that each has a bracket when the budget ends.
        """
        problem = self._problem(-1, -self.bottom, None)
        rough = replace(request, tolerance=Fraction(1, 2), closeness=Closeness())
        floor = search_model([problem], rough)[-1]
        if floor.outer >= 0:
            raise OutOfBudget(request.budget.reason)
        found: Brackets = {}
        points = dict.fromkeys(request.signs, central_point(self.model))
        spare = dict.fromkeys(request.signs, thresholds.QUOTIENT_SPARE_ROUNDS)
        while points:
            for sign, start in list(points.items()):
                gap = request.tolerance * max(abs(self._value(sign, start)), _largest(found))
                end = self._round(sign, start, floor, gap, request)
                found[sign] = end = found.get(sign, end).tightened(end)
                assert end.point is not None and end.inner is not None
                points[sign] = self._simplified(sign, end.point)
                near = end.outer - end.inner <= request.tolerance * _largest(found)
                spare[sign] -= near
                hopeless = points[sign] == start or isinstance(points[sign], Rounded)
                if (
                    sign in request.targets
                    or request.closeness.is_met(bounds_of(found), [sign])
                    or end.outer == end.inner
                    or (near and (hopeless or not spare[sign]))
                ):
                    del points[sign]
            if request.budget.exhausted or request.refuted(found):
                break
        return found

    def _round(
        self, sign: int, start: ParameterPoint, floor: Bracket, gap: Fraction, request: Request
    ) -> Bracket:
        """A target takes the place of the best value, and is then decided in this one round."""
        least, near = -floor.outer, request.targets.get(sign, self._value(sign, start))
        target = Fraction(0) if sign in request.targets else None
        problem = self._problem(sign, sign * self.top - to_flint(near) * self.bottom, target)
        # While t is still far from the maximum, a rough search raises it as well as a sharp one.
        (best,) = maximise(
            [problem],
            request,
            lambda ends: [max(gap * least / 2, (ends[0].value or 0) / Fraction(8))],
        )
        point = max(start, best.point or start, key=lambda x: self._value(sign, x))
        excess, proof = max(best.outer, Fraction(0)), None
        if best.proof and floor.proof:
            proof = AsPolynomial(
                self.blocks, self.parameters, best.proof, near, excess, least, floor.proof
            )
        return Bracket(near + excess / least, self._value(sign, point), None, proof, point)

    def _simplified(self, sign: int, point: ParameterPoint) -> ParameterPoint:
        """The point, or a simple one near it: the rounds only approach an inner optimum."""
        return max([*self._near(point), point], key=lambda x: self._value(sign, x))

    def _near(self, point: ParameterPoint) -> Iterator[ParameterPoint]:
        ranges = [parameter.inner() for parameter in self.model.parameters]
        for bits in (4, 8, 16, 32):
            reaches = (
                (x, a, b, (b - a) / 2**bits) for x, (a, b) in zip(point, ranges, strict=True)
            )
            yield tuple(
                simplest_between(max(x - r, a), min(x + r, b)) if a < x < b else x
                for x, a, b, r in reaches
            )
