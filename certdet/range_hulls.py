"""What the public hulls of solutions, inverses and eigenvalues share."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from certdet.core.errors import Undecided
from certdet.exact.range_certificates import save_range_certificate
from certdet.exact.ranges import assembled, wanted_ends
from certdet.exact.request import Request, Subject
from certdet.exact.requesting import requested, save_files
from certdet.exact.strategy.large_boxes import supervised
from certdet.formats.interval_lists import IntervalList
from certdet.range_verdicts import QUANTITIES, question


class Ranges(NamedTuple):
    """The numbers whose ranges are wanted. `of` names them, and `kind` is the result's class."""

    of: str
    kind: Any
    subject: Subject
    right: IntervalList | None = None


def range_hull(
    ranges: Ranges,
    work: Callable[[Request, Any], Any],
    index: Any,
    end: Any,
    stops: dict[str, Any],
    means: dict[str, Any],
) -> Any:
    """Do the work on the ends that are asked for, and save its files.

    `stops` are from `range_stops`, and `means` are the limits, workers and files.
    """
    of, kind, A, right = ranges
    shape = (A.order,) * QUANTITIES[of].dimensions
    wanted = wanted_ends(shape, index, end)
    with requested(A, question=question(of, right), **means) as request:
        request = replace(request, **stops)
        try:
            result = supervised(A, request, partial(work, request, wanted))
        except Undecided as stop:
            result = assembled(kind, shape, {}, wanted, None, reason=str(stop))
        stated = (means["certificate"], of, A, right.ends() if right else None, result)
        save_files(result, request, partial(save_range_certificate, *stated, wanted=wanted))
    return result
