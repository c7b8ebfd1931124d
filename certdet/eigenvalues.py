"""The public `eigenvalue_hull`."""

from dataclasses import replace
from functools import partial
from typing import Any, Literal

from certdet.core.budget import DEFAULT_TIME_LIMIT
from certdet.core.errors import Undecided
from certdet.core.files import StrPath
from certdet.core.floating_state import guarded
from certdet.core.matrix import IntervalMatrix
from certdet.core.range_results import EigenvalueHull
from certdet.exact.eigenvalues.questions import hull_of, symmetric_box
from certdet.exact.range_certificates import save_range_certificate
from certdet.exact.ranges import assembled, wanted_ends
from certdet.exact.requesting import range_stops, requested, require_subject, save_files
from certdet.exact.strategy.large_boxes import supervised
from certdet.range_verdicts import question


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
    wanted = wanted_ends((A.order,), index, end)
    stops = range_stops(tolerance, gap)
    with requested(
        A,
        question=question("eigenvalues", None),
        time_limit=time_limit,
        node_limit=node_limit,
        certificate=certificate,
        checkpoint=checkpoint,
        jobs=jobs,
        scheduler=scheduler,
    ) as request:
        request = replace(request, **stops)
        try:
            result = supervised(A, request, partial(hull_of, A, request, wanted))
        except Undecided as stop:
            result = assembled(EigenvalueHull, (A.order,), {}, wanted, None, reason=str(stop))
        stated = (certificate, "eigenvalues", A, None, result)
        save_files(result, request, partial(save_range_certificate, *stated, wanted=wanted))
    return result
