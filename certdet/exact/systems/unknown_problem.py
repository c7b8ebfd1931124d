"""One end of one unknown as a problem for the driver: what its searches share."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from certdet.core.printing import decimal_down, decimal_up
from certdet.core.range_results import Index, Witness
from certdet.exact import thresholds
from certdet.exact.ranges import Reach, Reaches, allowed_gaps
from certdet.exact.request import Request
from certdet.search.driver import maximise
from certdet.search.problem import Point, Problem, Region
from certdet.search.proof_tree import Hole
from certdet.search.schedule import Progress, Schedule
from certdet.search.standing import Standing

NO_PROOF = Hole(0)
"""These searches keep no proof. `proofs` finds one afterwards, for the bounds that they give."""


class ShortTurns(Schedule):
    """There are many ends, and a stopped run should have worked on all."""

    def job_seconds(self, root: int, progress: Progress) -> float:
        return min(progress.seconds, super().job_seconds(root, progress)) + 0.001


@dataclass(eq=False)
class UnknownProblem(Problem[Region, Point]):
    """The maximum of `sign` times the unknown at `index`, which is at most `bound`."""

    index: Index
    sign: int
    bound: Fraction

    @property
    def row(self) -> int:
        return self.index[0]

    @property
    def key(self) -> str:
        return f"{type(self).__name__} {self.index} {self.sign}"

    @property
    def schedule(self) -> Schedule:
        return ShortTurns()

    def describe(self, value: Fraction | None, outer: Fraction, left: Iterator[Region]) -> str:
        return (
            f"max ≤ {decimal_up(outer, 6)}" if self.sign > 0 else f"min ≥ {decimal_down(-outer, 6)}"
        )


def search_unknowns(
    problems: Sequence[UnknownProblem[Any, Any]],
    request: Request,
    witness: Callable[[Any, Any], Witness],
    tolerance: Fraction | None = None,
) -> Reaches:
    """Run the problems, some hundreds at a time. `witness` takes a problem and its best point."""
    found: Reaches = {}
    run, step = replace(request, prove=False), thresholds.SYSTEM_ENDS_AT_ONCE
    for start in range(0, len(problems), step):
        batch = problems[start : start + step]
        gaps = partial(_gaps, batch, tolerance, request.range_gap)
        maxima = maximise(batch, run, gaps if tolerance or request.range_gap else None)
        for problem, best in zip(batch, maxima, strict=True):
            member = None if best.value is None else witness(problem, best.point)
            found[problem.index, problem.sign] = Reach(best.outer, best.value, member)
        if request.budget.exhausted or _refuted(found, batch):
            break
    return found


def _gaps(
    problems: Sequence[UnknownProblem[Any, Any]],
    tolerance: Fraction | None,
    gap: Fraction | None,
    standings: Sequence[Standing],
) -> list[Fraction]:
    names = [(problem.index, problem.sign) for problem in problems]
    bounds = {name: (x.value, x.outer) for name, x in zip(names, standings, strict=True)}
    return list(allowed_gaps(bounds, tolerance, gap).values())


def _refuted(found: Reaches, problems: Sequence[UnknownProblem[Any, Any]]) -> bool:
    """Whether a member has passed the target of one of these."""
    reached = ((found[x.index, x.sign].inner, x.target) for x in problems)
    return any(None not in pair and pair[0] > pair[1] for pair in reached)  # type: ignore[operator]
