"""The exact solvers, as the judge of a list of claims uses them."""

import random
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Protocol

import numpy as np

from certdet.auditing.bounds import Inputs, mirror
from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.problem import Terms
from certdet.core.budget import Budget, OutOfBudget
from certdet.core.integerbox import determinant
from certdet.core.interval import Interval
from certdet.core.matrix import IntervalMatrix
from certdet.core.range_results import RangeCheckResult, RangesResult
from certdet.core.results import RegularityResult
from certdet.exact.eigenvalues.questions import check_eigenvalues, hull_of
from certdet.exact.eigenvalues.spectrum import inertia
from certdet.exact.ranges import Claims, Wanted
from certdet.exact.request import Request
from certdet.exact.systems.checking import check_system
from certdet.exact.systems.hulls import decide, system_hull
from certdet.exact.systems.members import flint_rows
from certdet.exact.systems.system import System

_TOLERANCE = Fraction(1, 10**4)
_BRIEF_NODES = 60
_HULL_NODES = 200
"""A hull only describes a verdict, so it is not worth a long search."""


class Oracle(Protocol):
    """The truth about one case."""

    matrix: IntervalMatrix
    shape: tuple[int, ...]

    @property
    def is_singular(self) -> bool:
        """Whether a singular member is known, and keeps the numbers from having a bounded hull."""

    def check(self, claims: Claims) -> RangeCheckResult:
        """The verdict on these claims."""

    def hull(self, wanted: Wanted) -> RangesResult:
        """Brackets on these ends."""

    def confirms(self, found: RangeCheckResult, claim: Interval | None) -> bool:
        """Whether the witness, if it is a member, refutes the claim. No search is trusted."""


def _request(terms: Terms) -> Request:
    nodes = min(terms.node_limit, _BRIEF_NODES) if terms.is_brief else terms.node_limit
    return Request(budget=Budget(terms.time_limit, nodes))


def _short_request(terms: Terms) -> Request:
    budget = Budget(terms.time_limit, min(terms.node_limit, _HULL_NODES))
    return Request(budget=budget, tolerance=_TOLERANCE)


class SystemOracle:
    """For a system, or for an inverse if the case has no right-hand side."""

    def __init__(self, inputs: Inputs, terms: Terms) -> None:
        self.matrix, self._terms = inputs[0].matrix(DOMAINS[terms.domain].symmetric), terms
        rhs = inputs[1].intervals() if len(inputs) > 1 else None
        self._system = System(self.matrix, rhs, inverse=rhs is None)
        self.shape = self._system.shape

    @cached_property
    def _regularity(self) -> RegularityResult:
        try:
            return decide(self._system, _request(self._terms))
        except OutOfBudget as stop:
            return RegularityResult("undecided", reason=str(stop))

    @property
    def is_singular(self) -> bool:
        return self._regularity.verdict == "singular"

    def check(self, claims: Claims) -> RangeCheckResult:
        result = check_system(self._system, claims, _request(self._terms))
        if result._regularity is not None:
            self._regularity = result._regularity
        if result.witness is not None and not determinant(result.witness):
            return self._at_a_regular_member(claims, result)
        return result

    def _at_a_regular_member(self, claims: Claims, otherwise: RangeCheckResult) -> RangeCheckResult:
        """A refutation that also holds against a routine that speaks only of regular members."""
        lower, upper = self.matrix.views.fractions
        rng = random.Random(0)
        for top in (1, 1, 1, 256):  # vertices are plainer, and an inner point is likelier regular
            shares = np.array([[Fraction(rng.randint(0, top), top) for _ in x] for x in lower])
            shares = mirror(shares) if self.matrix.symmetric else shares
            if determinant(rows := (lower + shares * (upper - lower)).tolist()):
                member = replace(self._system, matrix=IntervalMatrix(rows, rows), _models={})
                found = check_system(member, claims, _request(self._terms))
                if found.verdict == "unsound":
                    return found
        return otherwise

    def hull(self, wanted: Wanted) -> RangesResult:
        return system_hull(self._system, _short_request(self._terms), wanted, self._regularity)

    def confirms(self, found: RangeCheckResult, claim: Interval | None) -> bool:
        rows, x, index = found.witness, found.solution, found._index
        if rows is None or x is None or (self._system.inverse and not determinant(rows)):
            return False
        ends = self._system.right(index[-1]) or ()
        products = [sum(a * b for a, b in zip(row, x, strict=True)) for row in rows]
        return (
            all(low <= b <= high for b, (low, high) in zip(products, ends, strict=True))
            and x[index[0]] == found.value
            and (claim is None or x[index[0]] not in claim)
        )


class EigenvalueOracle:
    """For the eigenvalues of a symmetric box."""

    is_singular = False

    def __init__(self, inputs: Inputs, terms: Terms) -> None:
        self.matrix, self._terms = inputs[0].matrix(symmetric=True), terms
        self.shape: tuple[int, ...] = (self.matrix.order,)

    def check(self, claims: Claims) -> RangeCheckResult:
        return check_eigenvalues(self.matrix, None, claims, _request(self._terms))

    def hull(self, wanted: Wanted) -> RangesResult:
        return hull_of(self.matrix, _short_request(self._terms), wanted)

    def confirms(self, found: RangeCheckResult, claim: Interval | None) -> bool:
        if claim is None:
            return True
        assert found.value_bounds is not None
        (k,), n = found._index, self.matrix.order
        is_above = found.value_bounds.lower > claim.upper
        rows = np.array(found.witness, dtype=object)
        rows[np.diag_indices(n)] -= claim.upper if is_above else claim.lower
        below, above = inertia(flint_rows(rows.tolist()).numer_denom()[0])
        return above >= n - k if is_above else below > k
