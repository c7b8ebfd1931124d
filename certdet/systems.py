"""The public `solution_hull` and `inverse_hull`."""

from typing import Any, Literal, TypeVar

from certdet.core.budget import DEFAULT_TIME_LIMIT
from certdet.core.files import StrPath
from certdet.core.floating_state import guarded
from certdet.core.range_results import InverseHull, SolutionHull
from certdet.exact.request import Request, Subject
from certdet.exact.requesting import range_stops, require_subject
from certdet.exact.systems.hulls import system_hull
from certdet.exact.systems.system import System
from certdet.formats.interval_lists import IntervalList
from certdet.formats.options import Options
from certdet.range_hulls import Ranges, range_hull
from certdet.range_verdicts import posed
from certdet.verdicts import decided

_Hull = TypeVar("_Hull", SolutionHull, InverseHull)


@guarded
def solution_hull(
    A: Subject,
    b: Any = None,
    *,
    index: Any = None,
    end: Literal["min", "max"] | None = None,
    tolerance: Any = None,
    gap: Any = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    node_limit: int | None = None,
    certificate: StrPath | None = None,
    jobs: int = 1,
    checkpoint: StrPath | None = None,
    scheduler: str | None = None,
    numbers: str | None = None,
) -> SolutionHull:
    """The least and greatest value of each unknown of A x = b, over all members of A and of b.

    The brackets in the result always hold, and its status says whether they closed before a limit.
    If some member of A is singular, the status is `singular`, and `regularity` has the evidence.

    Args:
        A: A box or a model.
        b: A list of numbers, pairs, Intervals, library intervals or text such as "1 ± 0.1"; for a
            model, also of expressions. A tuple of two NumPy arrays is its lower and upper ends. By
            default it is the one that came with A.
        index: Work on this unknown alone, counted from 1, or on a list of them. The others get
            quick enclosures.
        end: Likewise, work on this end alone.
        tolerance: For a symmetric box or a model, a bracket's width over the largest magnitude of
            its unknown. By default 1e-9.
        gap: A bracket may also stay as wide as this share of its own end, as for `hull`. It holds
            for any box too.
        numbers: How decimals in the text of b are read, as for `load`.
        time_limit, node_limit, certificate, jobs, checkpoint, scheduler: As for `hull`.

    Raises:
        InputError: For bad input, such as a b of the wrong length. If only a file could not be
            written, it is a NotSaved, whose `result` is the hull.

    >>> from certdet import IntervalMatrix
    >>> A = IntervalMatrix([[1, 1], [-9, 1]], [[9, 9], [-1, 9]])
    >>> [x.interval for x in solution_hull(A, [1, 1]).unknowns]
    [Interval('-0.8', '0.8'), Interval('1/9', '1')]
    """
    A, right = posed(require_subject(A), b, Options(numbers))
    means = {"time_limit": time_limit, "node_limit": node_limit, "jobs": jobs}
    files = {"certificate": certificate, "checkpoint": checkpoint, "scheduler": scheduler}
    return _hull(SolutionHull, A, right, index, end, range_stops(tolerance, gap), means | files)


@guarded
def inverse_hull(
    A: Subject,
    *,
    index: Any = None,
    end: Literal["min", "max"] | None = None,
    tolerance: Any = None,
    gap: Any = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    node_limit: int | None = None,
    certificate: StrPath | None = None,
    jobs: int = 1,
    checkpoint: StrPath | None = None,
    scheduler: str | None = None,
) -> InverseHull:
    """The least and greatest value of each entry of the inverse, over all members of A.

    Args:
        A: A box or a model. If some member is singular, so is the status.
        index: Work on this entry alone: a row and a column, counted from 1, or a list of such
            pairs.
        end, tolerance, gap: As for `solution_hull`.
        time_limit, node_limit, certificate, jobs, checkpoint, scheduler: As for `hull`.

    Raises:
        InputError: For bad input. If only a file could not be written, it is a NotSaved, whose
            `result` is the hull.

    >>> from certdet import IntervalMatrix
    >>> inverse_hull(IntervalMatrix([[2, 0], [0, 1]], [[4, 1], [0, 1]])).entries[0][1].interval
    Interval('-0.5', '0')
    """
    means = {"time_limit": time_limit, "node_limit": node_limit, "jobs": jobs}
    files = {"certificate": certificate, "checkpoint": checkpoint, "scheduler": scheduler}
    return _hull(
        InverseHull,
        require_subject(A),
        None,
        index,
        end,
        range_stops(tolerance, gap),
        means | files,
    )


def _hull(
    kind: type[_Hull],
    A: Subject,
    right: IntervalList | None,
    index: Any,
    end: Any,
    stops: dict[str, Any],
    means: dict[str, Any],
) -> _Hull:
    system = System(A, right.ends() if right else None, inverse=kind is InverseHull)

    def work(request: Request, wanted: Any) -> Any:
        return system_hull(system, request, wanted, decided(A, request))

    return range_hull(Ranges(system.of, kind, A, right), work, index, end, stops, means)
