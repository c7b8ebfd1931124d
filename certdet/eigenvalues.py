"""The public `eigenvalue_hull`."""

from functools import partial
from typing import Any, Literal

from certdet.core.budget import DEFAULT_TIME_LIMIT
from certdet.core.files import StrPath
from certdet.core.floating_state import guarded
from certdet.core.matrix import IntervalMatrix
from certdet.core.range_results import EigenvalueHull
from certdet.exact.eigenvalues.questions import hull_of, symmetric_box
from certdet.exact.requesting import range_stops, require_subject
from certdet.range_hulls import Ranges, range_hull


@guarded
def eigenvalue_hull(
    A: IntervalMatrix,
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
) -> EigenvalueHull:
    """The least and greatest value of each eigenvalue, over the symmetric members of A.

    The brackets in the result always hold, and its status says whether they closed before a limit.

    Args:
        A: A box whose bounds are symmetric. It need not be declared symmetric.
        index: Work on this eigenvalue alone, counted from 1 for the smallest, or on a list of them.
            The others get quick enclosures.
        end: Likewise, work on this end alone.
        tolerance: A bracket's width over the largest magnitude of its eigenvalue. By default 1e-9.
        gap: A bracket may also stay as wide as this share of its own end, as for `hull`.
        time_limit, node_limit, certificate, jobs, checkpoint, scheduler: As for `hull`.

    Raises:
        InputError: For bad input, such as bounds that are not symmetric. If only a file could not
            be written, it is a NotSaved, whose `result` is the hull.

    >>> A = IntervalMatrix([[0, 0], [0, 1]], [[2, 0], [0, 3]], symmetric=True)
    >>> [x.interval for x in eigenvalue_hull(A).eigenvalues]
    [Interval('0', '2'), Interval('1', '3')]
    """
    A = symmetric_box(require_subject(A))
    means = {"time_limit": time_limit, "node_limit": node_limit, "jobs": jobs}
    files = {"certificate": certificate, "checkpoint": checkpoint, "scheduler": scheduler}
    ranges, stops = Ranges("eigenvalues", EigenvalueHull, A), range_stops(tolerance, gap)
    return range_hull(ranges, partial(hull_of, A), index, end, stops, means | files)
