"""Bounds on an unknown from the searches for determinants.

Replace column i of A by b - t·aᵢ. By Cramer's rule the determinant is then (xᵢ - t)·det A, and
det A has one sign. So s·xᵢ ≤ t is a claim that a determinant has one sign too.
"""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from certdet.core.budget import OutOfBudget
from certdet.core.interval import Interval
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.systems import cramer_model
from certdet.core.proofs import Step
from certdet.exact import rules, thresholds
from certdet.exact.models.checking import check_model_claim
from certdet.exact.parametric.points import (
    bits_for,
    central_point,
    determinant_at,
    simplest_between,
)
from certdet.exact.ranges import EndName, Reach, Reaches, Wanted, allowed_gaps, bounds_of
from certdet.exact.request import ParameterPoint, Request
from certdet.exact.strategy.dispatch import solve
from certdet.exact.systems.members import reached, solution_at, witness_at
from certdet.exact.systems.system import System, column_of

_FIRST_TOLERANCE = Fraction(1, 16)
"""Every end is brought this near before any is refined, so that a stopped run has bounds on all."""


class Cramer:
    """The determinants that stand for the ends of a regular system."""

    def __init__(self, system: System, request: Request) -> None:
        self._system, self._request = system, request
        self._bits = bits_for(request.tolerance)
        if system.box is not None:
            positive = system.box.views.integers.determinant(np.array(False)) > 0
        else:
            model = system.model(0)
            low, high = determinant_at(model, central_point(model))
            if low <= 0 <= high:
                raise OutOfBudget("the determinant comes too near zero to tell")
            positive = low > 0
        self._side = 1 if positive else -1

    def at(self, name: EndName, point: ParameterPoint) -> Reach:
        """What a point of the model shows."""
        (index, sign), column = name, column_of(name[0])
        value = reached(self._system.model(column), point, index[0], sign, self._bits)
        return Reach(inner=value, witness=witness_at(self._system, column, point))

    def tested(self, name: EndName, t: Fraction, request: Request | None = None) -> Reach | None:
        """The outer bound t, with a proof if one is asked for, or else a member beyond it.

        None if neither is found. Of a box, only the bound is given.
        """
        (index, sign), request = name, request or self._request
        side, column = sign * self._side, column_of(index)
        proof: Step | None
        if (box := self._system.box) is not None:
            asked = replace(request, signs=(side,), targets={side: Fraction(0)})
            found = solve(self._box(box, index[0], column, sign * t), asked)[0][side]
            holds, proof = found.outer <= 0, found.proof
        else:
            model = cramer_model(self._system.model(column), index[0], sign * t)
            claim = Interval(-math.inf, 0) if side > 0 else Interval(0, math.inf)
            result = check_model_claim(model, claim, request)
            if result.parameters is not None:
                return self.at(name, tuple(result.parameters.values()))
            holds, proof = result.verdict == "sound", result._proofs.get(side)
        return Reach(t, proof=proof and rules.Cramer(proof)) if holds else None

    def _box(self, box: IntervalMatrix, row: int, column: int, t: Fraction) -> IntervalMatrix:
        lower, upper = (ends.copy() for ends in box.views.fractions)
        right = np.array(self._system.right(column), dtype=object)
        most, least = (lower, upper) if t < 0 else (upper, lower)
        lower[:, row], upper[:, row] = (
            right[:, 0] - t * most[:, row],
            right[:, 1] - t * least[:, row],
        )
        return IntervalMatrix(lower, upper)

    def improved(self, name: EndName, t: Fraction) -> Reach:
        """Dinkelbach's step: for a t below the end, the member that passes it most, times det A."""
        (index, sign), side = name, name[1] * self._side
        model = cramer_model(self._system.model(column_of(index)), index[0], sign * t)
        budget = self._request.budget.part(nodes=thresholds.CRAMER_TRIAL_NODES)
        asked = replace(
            self._request, signs=(side,), tolerance=Fraction(1, 1000), prove=False, budget=budget
        )
        point = solve(model, asked)[0][side].point
        return Reach() if point is None else self.at(name, point)

    def narrowed(self, name: EndName, found: Reaches, tolerance: Fraction) -> None:
        """Bring the bracket within the tolerance. Raises OutOfBudget."""
        misses = 0
        while True:
            allowed = allowed_gaps(bounds_of(found), tolerance, self._request.range_gap)
            # If every known value is 0, any scale serves to start with.
            reach, gap = found[name], allowed[name] or tolerance
            assert reach.inner is not None
            if reach.outer <= reach.inner + gap:
                return
            self._request.budget.require_left()
            # Each miss after the first few doubles the step, which ends the loop in any case.
            step = gap * 2 ** max(misses - 4, 0)
            if isinstance(reach.outer, Fraction):
                step = min(step, (reach.outer - reach.inner) * 3 / 4)
            t = simplest_between(reach.inner + step * 3 / 4, reach.inner + step)
            if (latest := self.tested(name, t)) is None:
                raise OutOfBudget("the search for a determinant gave no answer")
            found[name] = reach.tightened(latest)
            misses = 0 if latest.inner is None else misses + 1
            if latest.inner is not None and misses > 1:
                found[name] = found[name].tightened(self.improved(name, t))

    def closed(self, name: EndName, reach: Reach) -> Reach:
        """The same with an exact end, if its value is rational and a short search shows that."""
        model = self._system.model(column_of(name[0]))
        point = reach.witness and reach.witness.parameters
        bounds = solution_at(model, tuple(point.values())) if point else [(Fraction(0),) * 2]
        if (
            reach.inner is None
            or reach.inner == reach.outer
            or not bounds
            or bounds[0][0] != bounds[0][1]
        ):
            return reach
        budget = self._request.budget.part(nodes=thresholds.CRAMER_TRIAL_NODES)
        with suppress(OutOfBudget):
            return reach.tightened(
                self.tested(name, reach.inner, replace(self._request, budget=budget)) or Reach()
            )
        return reach


def cramer_ends(system: System, request: Request, wanted: Wanted, found: Reaches) -> None:
    """Tighten `found` on these ends of any regular model. Raises OutOfBudget.

    A target takes one search for a determinant, and an end takes a few.
    """
    cramer = Cramer(system, request)
    for name, target in wanted.items():
        if target is None:
            latest = cramer.at(name, central_point(system.model(column_of(name[0]))))
        else:
            request.budget.require_left()
            latest = cramer.tested(name, target) or Reach()
        found[name] = found.get(name, Reach()).tightened(latest)
        if target is not None and latest.inner is not None:
            return
    names = [name for name, target in wanted.items() if target is None]
    for tolerance in (max(_FIRST_TOLERANCE, request.tolerance), request.tolerance):
        for name in names:
            cramer.narrowed(name, found, tolerance)
    for name in names:
        found[name] = cramer.closed(name, found[name])
