"""Refuting a claim with no search: what is left if the matrix has a singular member.

Let S be singular and A regular, with one right-hand side b. If S x = b has solutions, they form a
line. If not, the solutions on the way from A to S grow without bound. So a bounded claim is always
refuted, as long as some member is regular or the system at S has a solution.
"""

import random
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from certdet.core import linear_algebra
from certdet.core.budget import paced
from certdet.core.matrix import IntervalMatrix
from certdet.core.range_results import Column, RangeCheckResult, Witness
from certdet.core.rationals import ratio
from certdet.core.results import RegularityResult
from certdet.core.tridiagonal import Rows
from certdet.exact.parametric.points import determinant_at
from certdet.exact.ranges import Claims
from certdet.exact.request import ParameterPoint, Request
from certdet.exact.systems.members import Bounds, flint_rows, solution, solution_at, witness_at
from certdet.exact.systems.system import System, column_of

_SAMPLES = 40
_STEPS = 14
"""The distance to a singular member is squared so often, which passes any binary64 number."""
_HALVINGS = 1200


def refutation(
    system: System, claims: Claims, regularity: RegularityResult | None, request: Request
) -> RangeCheckResult | None:
    """An unsound verdict from a member that is tried, or None. It raises OutOfBudget."""
    columns = sorted({column_of(index) for index in claims})
    for points in zip(*(_Members(system, k).tried(regularity) for k in columns), strict=False):
        for members, point in points:
            request.budget.require_time()
            if (found := members.verdict(point, claims)) is not None:
                return found
    return None


def missed(
    system: System, column: int, bounds: Bounds, found: Witness, claims: Claims
) -> RangeCheckResult | None:
    """The verdict, if this solution of this member is outside the claims."""
    for row, (low, high) in enumerate(bounds):
        if (index := system.index(row, column)) in claims:
            claim = claims[index]
            if claim is None or low > claim.upper or high < claim.lower:
                exact = tuple(x for x, _ in bounds) if all(a == b for a, b in bounds) else None
                found = replace(found, rhs=None) if system.inverse else found
                return RangeCheckResult.missed(index, (low, high), found, exact)
    return None


class _Members:
    """The members for one right-hand side. A point lists parameters, or a box's entries."""

    def __init__(self, system: System, column: int) -> None:
        self._system, self._column = system, column
        if (box := system.box) is None:
            self._ranges = [parameter.inner() for parameter in system.model(column).parameters]
        else:
            entries = zip(self._entries(box.lower), self._entries(box.upper), strict=True)
            self._ranges = [*entries, *(system.right(column) or ())]

    def _entries(self, rows: Rows) -> list[Fraction]:
        """The start of the point of a box's member."""
        matrix = self._system.matrix
        assert isinstance(matrix, IntervalMatrix)
        if not matrix.symmetric:
            return [x for row in rows for x in row]
        free = matrix.views.free
        return [x for i, row in enumerate(rows) for j, x in enumerate(row) if j >= i and free[i, j]]

    def tried(
        self, evidence: RegularityResult | None
    ) -> Iterator[tuple["_Members", ParameterPoint]]:
        """The centre, a random member, the way from that to a singular one, and random vertices."""
        rng = random.Random(0)
        inner = tuple(a + (b - a) * Fraction(rng.randrange(1, 4096), 4096) for a, b in self._ranges)
        yield self, tuple((a + b) / 2 for a, b in self._ranges)
        yield self, inner
        starts = [(*start, *inner[len(start) :]) for start in self._singular(evidence)]
        if len(starts) == 1:
            yield self, starts[0]
            for k in range(_STEPS):
                yield self, _between(starts[0], inner, Fraction(1, 2 ** (2**k)))
        elif starts:
            yield from ((self, point) for point in self._closing_in(*starts))
        for _ in range(_SAMPLES):
            vertex = tuple(rng.choice(ends) for ends in self._ranges)
            yield self, vertex
            for start in starts[:1]:
                matrix = start[: len(self._singular(evidence)[0])]
                yield self, (*matrix, *vertex[len(matrix) :])
                yield self, _between((*matrix, *vertex[len(matrix) :]), vertex, Fraction(1, 2**64))

    def _singular(self, evidence: RegularityResult | None) -> list[list[Fraction]]:
        """The start of a singular member's point, or of two points with one between them."""
        if evidence is None:
            return []
        if points := evidence.crossing or (
            evidence.parameters is not None and [evidence.parameters]
        ):
            return [list(point.values()) for point in points]
        members = evidence.witnesses or ([evidence.witness] if evidence.witness else [])
        return [self._entries(rows) for rows in members]

    def _closing_in(
        self, first: ParameterPoint, second: ParameterPoint
    ) -> Iterator[ParameterPoint]:
        """Points ever nearer to a zero of the determinant between these two."""
        model = self._system.model(self._column)
        positive = determinant_at(model, first)[0] > 0
        for count in paced(range(_HALVINGS)):
            middle = _between(first, second, Fraction(1, 2))
            low, high = determinant_at(model, middle)
            if count % 8 == 0 or low <= 0 <= high:
                yield middle
            if low <= 0 <= high:
                return
            first, second = (middle, second) if (low > 0) == positive else (first, middle)

    def verdict(self, point: ParameterPoint, claims: Claims) -> RangeCheckResult | None:
        system, column, n = self._system, self._column, self._system.order
        if system.box is None:
            bounds, found = (
                solution_at(system.model(column), point),
                witness_at(system, column, point),
            )
        else:
            rows = tuple(point[k : k + n] for k in range(0, n * n, n))
            found = Witness(system.box.views.in_form(rows), point[n * n :])
            exact = solution(rows, point[n * n :])
            bounds = [(x, x) for x in exact or ()]
        if bounds:
            return missed(system, column, bounds, found, claims)
        if system.inverse or found.rhs is None or (member := found.rows()) is None:
            return None
        ends = [abs(x) for claim in claims.values() for x in claim or () if isinstance(x, Fraction)]
        for x in _far_solutions(member, found.rhs, max(ends, default=Fraction(0))):
            if (result := missed(system, column, [(v, v) for v in x], found, claims)) is not None:
                return result
        return None


def _between(start: ParameterPoint, end: ParameterPoint, share: Fraction) -> ParameterPoint:
    return tuple(a + (b - a) * share for a, b in zip(start, end, strict=True))


def _far_solutions(rows: Rows, rhs: Column, reach: Fraction) -> Iterator[Column]:
    """One solution of a singular system, if it has any, and those beyond ±reach along each line."""
    n = len(rhs)
    echelon, rank = linear_algebra.echelon_form(
        flint_rows([[*row, b] for row, b in zip(rows, rhs, strict=True)])
    )
    lines = [[ratio(x.p, x.q) for x in row] for row in echelon.tolist()[:rank]]
    pivots = {next(j for j, x in enumerate(row) if x): row for row in lines}
    if n in pivots:
        return
    base = [pivots[j][n] if j in pivots else Fraction(0) for j in range(n)]
    yield tuple(base)
    for k in (k for k in range(n) if k not in pivots):
        line = [-pivots[j][k] if j in pivots else Fraction(j == k) for j in range(n)]
        far = int((reach + max(map(abs, base))) / min(abs(x) for x in line if x)) + 1
        for step in (far, -far):
            yield tuple(x + step * v for x, v in zip(base, line, strict=True))
