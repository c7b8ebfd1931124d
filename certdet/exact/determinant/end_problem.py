"""One end of a box's hull as a problem for the driver: what its searches share."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

from certdet.core.budget import Budget, OutOfBudget
from certdet.core.fingerprint import fingerprint
from certdet.core.matrix import IntervalMatrix, bare
from certdet.core.printing import decimal_down, decimal_up
from certdet.core.tridiagonal import Rows
from certdet.exact import thresholds
from certdet.exact.closeness import Closeness
from certdet.exact.determinant.quick_bounds import (
    affords_moments,
    hadamard_bracket,
    is_wide,
    quick_brackets,
)
from certdet.exact.request import Bracket, Brackets, Request
from certdet.search.driver import Assistance, Gaps, maximise
from certdet.search.problem import Point, Problem, Region, Root
from certdet.search.standing import Standing


@dataclass(eq=False)
class EndProblem(Problem[Region, Point]):
    """The maximum of sign · det over a box."""

    matrix: IntervalMatrix
    sign: int

    @abstractmethod
    def member(self, point: Point) -> Rows:
        """The matrix at a point."""

    @cached_property
    def key(self) -> str:
        return f"{fingerprint(self.matrix)} {'max' if self.sign > 0 else 'min'}"

    def good_point(self, budget: Budget) -> Point | None:
        """The best point of a longer local search than the nodes get, for a wide box."""
        return None

    def root(self, region: Region, name: str = "") -> Root[Region]:
        """A region that is the whole box, under Hadamard's bound."""
        return Root(region, self._hadamard.outer, self._hadamard.proof, name)

    @cached_property
    def _hadamard(self) -> Bracket:
        return hadamard_bracket(self.matrix)

    def describe(self, value: Fraction | None, outer: Fraction, left: Iterator[Region]) -> str:
        return describe_end(self.sign, value, outer)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"matrix": bare(self.matrix)}


def describe_end(sign: int, value: Fraction | None, outer: Fraction) -> str:
    """How the search for the maximum of sign · det stands, in terms of det."""
    name = "max" if sign > 0 else "min"
    if value is None:
        return f"max ≤ {decimal_up(outer, 6)}" if sign > 0 else f"min ≥ {decimal_down(-outer, 6)}"
    low, high = sorted((sign * value, sign * outer))
    gap = (outer - value) / (max(abs(value), abs(outer)) or 1)
    return f"{name} in [{decimal_down(low, 6)}, {decimal_up(high, 6)}] (gap {float(gap):.1%})"


def end_gaps(closeness: Closeness, signs: Sequence[int]) -> Gaps:
    """The driver's gaps for the searches of these ends, in this order."""

    def gaps(standings: Sequence[Standing]) -> list[Fraction | None]:
        ends = {sign: (x.value, x.outer) for sign, x in zip(signs, standings, strict=True)}
        return [closeness.allowed(ends, sign) for sign in signs]

    return gaps


class _WideBoxAssistance(Assistance):
    """The quick bounds, with time for the moment bound, and a longer look for good members."""

    def __init__(self, matrix: IntervalMatrix, request: Request) -> None:
        self._matrix, self._request, self._budget = matrix, request, request.budget

    @property
    def _seconds(self) -> float:
        if self._budget.repeatable:
            return thresholds.MOMENT_REPEATABLE_SECONDS
        share = 0 if self._budget.exhausted else thresholds.MOMENT_SHARE * self._budget.seconds_left
        return min(max(share, thresholds.MOMENT_LEAST_SECONDS), thresholds.MOMENT_MOST_SECONDS)

    def is_due(self, seconds: float, nodes: int) -> bool:
        if self._budget.repeatable:
            late = nodes >= thresholds.MOMENT_NODES
        else:
            long = self._matrix.order >= thresholds.LONG_ROWS
            due = thresholds.MOMENT_SECONDS if long else thresholds.MOMENT_LATER_SECONDS
            if not self._request.targets and self._request.closeness.gap is None:
                leisure = (seconds + self._budget.seconds_left) / thresholds.MOMENT_HURRIED_SECONDS
                due *= min(max(leisure, 1), thresholds.MOMENT_MOST_DELAY)
            late = seconds >= due
        return late and affords_moments(self._matrix, self._seconds)

    def give(self, unsettled: Sequence[Standing]) -> None:
        quick = quick_brackets(self._matrix, self._request.prove, self._seconds)
        searching = is_wide(quick) and affords_moments(self._matrix, self._seconds)
        for standing in unsettled:
            problem = standing.problem
            assert isinstance(problem, EndProblem)
            standing.cap(quick[problem.sign].outer, quick[problem.sign].proof)
            if searching and not (standing.settled or self._budget.exhausted):
                with suppress(OutOfBudget):
                    if (point := problem.good_point(self._budget)) is not None:
                        standing.offer(point)


def search_ends(
    problems: Sequence[EndProblem[Any, Any]], request: Request, tolerance: Fraction | None = None
) -> tuple[Brackets, set[str]]:
    """The ends' brackets, and the methods that ran. An open end gets the best quick bound too."""
    gaps = end_gaps(request.within(tolerance), [problem.sign for problem in problems])
    found = maximise(problems, request, gaps, _WideBoxAssistance(problems[0].matrix, request))
    brackets = {}
    for problem, best in zip(problems, found, strict=True):
        member = None if best.point is None else partial(problem.member, best.point)
        brackets[problem.sign] = Bracket(best.outer, best.value, member, best.proof)
    return brackets, set().union(*(best.methods for best in found))
