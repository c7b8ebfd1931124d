"""The public `margin`."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from certdet.core.budget import DEFAULT_TIME_LIMIT, current_watcher
from certdet.core.errors import Undecided
from certdet.core.files import StrPath
from certdet.core.floating_state import guarded
from certdet.core.margin_result import MarginResult
from certdet.core.margin_units import Units
from certdet.core.matrix import IntervalMatrix, is_point, with_unit_radius
from certdet.core.models.matrix import ParametricMatrix
from certdet.doubts import require_defined
from certdet.exact import thresholds
from certdet.exact.margin.certificate import save_margin_certificate
from certdet.exact.request import MODEL_TOLERANCE, Request, Subject
from certdet.exact.requesting import positive_tolerance, requested, save_files, subject_or_point


@guarded
def margin(
    A: Any,
    *,
    tolerance: Any = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    node_limit: int | None = None,
    certificate: StrPath | None = None,
    jobs: int = 1,
    checkpoint: StrPath | None = None,
    scheduler: str | None = None,
) -> MarginResult:
    """The least factor t at which midpoint ± t·radius holds a singular matrix.

    So A is regular if t > 1, with that much to spare. The bracket in the result always holds. It
    comes with a singular member, and with the entries or parameters ranked by their influence.

    Args:
        A: A box, or a model, whose ranges are scaled about their midpoints. A point matrix is given
            the radius 1, so that t is its radius of regularity.
        tolerance: The bracket's width over t, by default 1e-9. With the default, the margin of
            independent entries whose radius has rank one is made exact, if the limits allow.
        time_limit, node_limit, certificate, jobs, checkpoint, scheduler: As for `hull`.

    Raises:
        InputError: For bad input, such as a model that is undefined within its own ranges. If only
            a file could not be written, it is a NotSaved, whose `result` is the margin.

    >>> margin([[1, 2, 3], [4, 6, 7], [5, 9, 8]]).upper
    Fraction(3, 16)
    >>> springs = ParametricMatrix([["k - 900"]], {"k": "1000 ± 2%"})
    >>> found = margin(springs)
    >>> found.upper, found.parameters, found.influence[0].name
    (Fraction(5, 1), {'k': Fraction(900, 1)}, 'k')
    """
    A = with_radius(subject_or_point(A), current_watcher().note)
    wanted = MODEL_TOLERANCE if tolerance is None else positive_tolerance(tolerance)
    with requested(
        A,
        question=" margin",
        time_limit=time_limit,
        node_limit=node_limit,
        certificate=certificate,
        checkpoint=checkpoint,
        jobs=jobs,
        scheduler=scheduler,
    ) as request:
        request = replace(request, tolerance=min(wanted, thresholds.MARGIN_LOOSEST))
        try:
            result = _margin(A, request, exactly=wanted <= MODEL_TOLERANCE)
        except Undecided as stop:
            result = MarginResult("stopped", Fraction(0), math.inf, reason=str(stop))
        result = replace(result, _units=Units(A))
        save_files(result, request, partial(save_margin_certificate, certificate, A, result))
    return result


def with_radius(A: Subject, note: Callable[[str], None]) -> Subject:
    """The subject whose margin is meant. A point matrix gets the radius 1, with a note."""
    if not isinstance(A, IntervalMatrix) or not is_point(A):
        return A
    where = "each entry of its three diagonals" if A.views.compact else "each entry"
    note(f"the matrix has no radius, so {where} is given the radius 1")
    return with_unit_radius(A)


def _margin(A: Subject, request: Request, exactly: bool) -> MarginResult:
    from certdet.exact.margin.search import find_margin

    if isinstance(A, ParametricMatrix):
        from certdet.exact.margin.models import ModelFamily

        require_defined(A, request)
        return find_margin(ModelFamily(A, request.tolerance), request, exactly)
    from certdet.exact.margin.boxes import BoxFamily

    return find_margin(BoxFamily(A), request, exactly)
