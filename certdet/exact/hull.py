"""The hull: the exact range of the determinant."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, Literal

from certdet.core.budget import DEFAULT_TIME_LIMIT, OutOfBudget
from certdet.core.files import StrPath
from certdet.core.floating_state import guarded
from certdet.core.integerbox import determinant
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.results import End, HullResult
from certdet.exact.certificates import certificate_writer
from certdet.exact.closeness import Closeness
from certdet.exact.determinant.quick_bounds import hadamard_bracket, quick_bracket
from certdet.exact.request import (
    DEFAULT_TOLERANCE,
    MODEL_TOLERANCE,
    QUICK_BOUNDS,
    Answer,
    Bracket,
    Brackets,
    Request,
    Subject,
    signs_asked,
)
from certdet.exact.requesting import positive_tolerance, requested, require_subject, save_files
from certdet.exact.strategy.dispatch import require_known, solve_closely
from certdet.exact.strategy.large_boxes import supervised
from certdet.exact.witnesses import as_given


@guarded
def hull(
    matrix: Subject,
    *,
    end: Literal["min", "max"] | None = None,
    method: str = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    node_limit: int | None = None,
    tolerance: Any = None,
    gap: Any = None,
    certificate: StrPath | None = None,
    jobs: int = 1,
    checkpoint: StrPath | None = None,
    scheduler: str | None = None,
) -> HullResult:
    """The least and greatest determinant of a box or a model, with members that attain them.

    The brackets in the result always hold. Its status says whether they closed before a limit.

    Args:
        matrix: An IntervalMatrix, a ParametricMatrix, or a matrix of a known library's intervals.
        end: Work on this end alone. The other gets a quick enclosure.
        method: A method's name, or "auto" to have one chosen.
        time_limit: Seconds, or math.inf.
        node_limit: A limit on the search that, unlike time, gives the same result on every run.
        tolerance: For a symmetric box or a model, the bracket's width over the hull's largest
            magnitude. By default 1e-12 for the first, and 1e-9 for the second.
        gap: Stop once each bracket's width is at most this share of its end's magnitude, or of the
            hull's width if the bracket holds 0. It takes the place of the default tolerance.
        certificate: Where to write a proof for `verify`.
        jobs: The number of processes to search with.
        checkpoint: A file that the search is saved to as it goes, and resumed from if it exists.
        scheduler: The address of a Dask scheduler, whose workers then do the search.

    Raises:
        InputError: For bad input. If only the certificate or the checkpoint could not be written,
            it is a NotSaved, whose `result` is the hull.

    >>> import certdet
    >>> A = certdet.IntervalMatrix.from_midrad([[1, 2, 3], [4, 6, 7], [5, 9, 8]], "0.1")
    >>> certdet.hull(A).interval
    Interval('4.06', '14.88')
    """
    matrix, signs = require_subject(matrix), signs_asked(end)
    with requested(
        matrix,
        time_limit=time_limit,
        node_limit=node_limit,
        certificate=certificate,
        checkpoint=checkpoint,
        jobs=jobs,
        scheduler=scheduler,
    ) as request:
        request, wanted = _with_stops(matrix, replace(request, signs=signs), tolerance, gap)
        write = certificate_writer(certificate, matrix)
        require_known(method)
        if isinstance(matrix, ParametricMatrix):
            from certdet.exact.models.hull import model_hull

            result = model_hull(matrix, request, method, wanted)
        else:
            result = _box_hull(matrix, request, method, wanted)
        save_files(result, request, partial(write, result))
    return result


def _with_stops(
    matrix: Subject, request: Request, tolerance: Any, gap: Any
) -> tuple[Request, Closeness]:
    """The request with these two options in it, and what the status `converged` then means."""
    model = isinstance(matrix, ParametricMatrix)
    share = MODEL_TOLERANCE if model else DEFAULT_TOLERANCE
    if tolerance is not None:
        share = positive_tolerance(tolerance)
    counts = not isinstance(matrix, IntervalMatrix) or matrix.symmetric
    if tolerance is not None and not counts:
        request.budget.watcher.note(
            "--tolerance has no effect on a box with independent entries; "
            "to stop once the ends are known closely enough, give --gap"
        )
    if gap is None:
        return replace(request, tolerance=share), Closeness(tolerance=share if counts else None)
    closeness = Closeness(positive_tolerance(gap, "gap"))
    request = replace(request, tolerance=share, closeness=closeness, patient=False)
    return request, request.within(share if counts and tolerance is not None else None)


def _box_hull(
    matrix: IntervalMatrix, request: Request, method: str, wanted: Closeness
) -> HullResult:
    try:
        found, name = supervised(
            matrix, request, partial(_both_ends, matrix, request, method, wanted)
        )
    except OutOfBudget:
        found, name = dict.fromkeys((-1, 1), hadamard_bracket(matrix)), QUICK_BOUNDS
    return _result(matrix, request, found, name, wanted)


def _both_ends(matrix: IntervalMatrix, request: Request, method: str, wanted: Closeness) -> Answer:
    found, name = solve_closely(matrix, request, method, wanted)
    return {s: found.get(s) or quick_bracket(matrix, s, request.prove) for s in (-1, 1)}, name


def _result(
    matrix: IntervalMatrix, request: Request, found: Brackets, method: str, wanted: Closeness
) -> HullResult:
    ends = {sign: _with_best_member(found[sign], found[-sign]) for sign in (-1, 1)}
    # With no member known, each extremum is still within the other end's outer bound.
    inner = {s: -ends[-s].outer if b.inner is None else b.inner for s, b in ends.items()}
    witnessed = all(ends[sign].inner is not None for sign in request.signs)
    attained = {s: not b.excess or b.inner == b.outer for s, b in ends.items()}
    return HullResult(
        request.status(ends, wanted),
        End(-ends[-1].outer, -inner[-1], as_given(matrix, ends[-1].member), attained[-1]),
        End(inner[1], ends[1].outer, as_given(matrix, ends[1].member), attained[1]),
        method,
        {s: b.proof for s, b in ends.items() if request.prove and b.proof is not None},
        None if witnessed else partial(_some_determinant, matrix),
    )


def _with_best_member(own: Bracket, other: Bracket) -> Bracket:
    """The other end's member may serve this end too, if a search stopped early."""
    if other.inner is None:
        return own
    return own.tightened(replace(other, outer=own.outer, inner=-other.inner - other.excess))


def _some_determinant(matrix: IntervalMatrix) -> Fraction:
    return determinant(matrix.lower)
