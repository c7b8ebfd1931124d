"""One end of a box's hull as a problem for the driver: what its searches share."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

from certdet.core.fingerprint import fingerprint
from certdet.core.matrix import IntervalMatrix, bare
from certdet.core.printing import decimal_down, decimal_up
from certdet.core.tridiagonal import Rows
from certdet.exact.determinant.quick_bounds import hadamard_bracket, quick_brackets
from certdet.exact.request import Bracket, Brackets, Request
from certdet.search.driver import Gaps, maximise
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

    def root(self, region: Region, name: str = "") -> Root[Region]:
        """A region that is the whole box, under Hadamard's bound."""
        start = hadamard_bracket(self.matrix)
        return Root(region, start.outer, start.proof, name)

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


def relative_gaps(tolerance: Fraction) -> Gaps:
    """Each end may stay open by this share of the largest magnitude that any has reached."""

    def gaps(ends: Sequence[Standing]) -> list[Fraction]:
        largest = max((abs(end.value) for end in ends if end.value is not None), default=0)
        return [tolerance * largest] * len(ends)

    return gaps


def search_ends(
    problems: Sequence[EndProblem[Any, Any]], request: Request, gaps: Gaps | None = None
) -> tuple[Brackets, set[str]]:
    """The ends' brackets, and the methods that ran. An open end gets the best quick bound too."""
    found = maximise(problems, request, gaps)
    brackets = {}
    for problem, best in zip(problems, found, strict=True):
        member = None if best.point is None else partial(problem.member, best.point)
        brackets[problem.sign] = Bracket(best.outer, best.value, member, best.proof)
    unsettled = [x.sign for x, best in zip(problems, found, strict=True) if not best.settled]
    if unsettled and not request.refuted(brackets):
        quick = quick_brackets(problems[0].matrix, request.prove)
        brackets |= {sign: brackets[sign].tightened(quick[sign]) for sign in unsettled}
    return brackets, set().union(*(best.methods for best in found))
