"""The public `check` and `regularity`: a verdict, unless the input's reading leaves it open."""

from dataclasses import replace
from functools import partial
from typing import Any

from certdet.core.budget import DEFAULT_TIME_LIMIT
from certdet.core.errors import InputError, Undecided
from certdet.core.files import StrPath
from certdet.core.floating_state import guarded
from certdet.core.interval import Interval
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.results import CheckResult, RegularityResult
from certdet.doubts import agreed, doubted, require_defined, reread
from certdet.exact.certificates import certificate_writer
from certdet.exact.checking import check_claim
from certdet.exact.request import Request, Subject
from certdet.exact.requesting import requested, require_subject, save_files
from certdet.exact.strategy.large_boxes import supervised
from certdet.formats.claims import Claim, Reading, as_claim
from certdet.formats.options import Options
from certdet.formats.source import source_of


@guarded
def check(
    A: Subject,
    claim: Any,
    *,
    of: str = "determinant",
    rhs: Any = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    node_limit: int | None = None,
    certificate: StrPath | None = None,
    jobs: int = 1,
    checkpoint: StrPath | None = None,
    scheduler: str | None = None,
    numbers: str | None = None,
    format: str | None = None,
) -> CheckResult:
    """Whether `claim` holds the determinant of every member of `A`.

    The verdict is `undecided` at a limit, and where it depends on how long decimals are read or
    on digits that a printout left out.

    Args:
        A: A box or a model.
        claim: A string, a pair, an Interval, or an interval of python-flint, mpmath, codac, pyibex,
            intvalpy or Sage.
        of: What the claim is about. For "solution" it is a list, with an interval for each unknown;
            for "inverse", rows of intervals; and for "eigenvalues" a list, smallest first, for a
            symmetric box. An unsound verdict then has the `index` missed.
        rhs: The right-hand side of a "solution", as `solution_hull` takes it.
        numbers, format: How the claim's text is read, as for `load`.
        time_limit, node_limit, certificate, jobs, checkpoint, scheduler: As for `hull`.

    Raises:
        InputError: For bad input. If only a file could not be written, it is a NotSaved, whose
            `result` is the verdict.
        Undecided: Only when an undecided result is used as a truth value.

    >>> A = IntervalMatrix([[2, -2], [-1, 2]], [[4, 1], [2, 4]])
    >>> check(A, [(-4, 4), (-4, 3)], of="solution", rhs=[(-2, 2), (-2, 2)]).index
    2
    """
    A = require_subject(A)
    if of != "determinant" or rhs is not None:
        from certdet.range_verdicts import check_ranges

        means = {"time_limit": time_limit, "node_limit": node_limit, "jobs": jobs}
        files = {"certificate": certificate, "checkpoint": checkpoint, "scheduler": scheduler}
        return check_ranges(A, claim, of, rhs, Options(numbers, format=format), means | files)
    claimed = as_claim(claim, numbers=numbers, format=format)
    with requested(
        A,
        time_limit=time_limit,
        node_limit=node_limit,
        certificate=certificate,
        checkpoint=checkpoint,
        jobs=jobs,
        scheduler=scheduler,
    ) as request:
        write = certificate_writer(certificate, A)
        try:
            result, interval = supervised(A, request, partial(_judged, A, claimed, request))
        except Undecided as stop:
            result, interval = CheckResult("undecided", reason=str(stop)), None
        save_files(result, request, partial(write, result, interval))
    return result


def _judged(A: Subject, claimed: Claim, request: Request) -> tuple[CheckResult, Interval | None]:
    """The verdict that holds for each meaning of the claim, and the meaning that it is about."""
    require_defined(A, request)
    judged = [(_check(A, reading, request), reading) for reading in _readings(A, claimed)]
    verdicts = {result.verdict for result, _ in judged}
    if {"sound", "unsound"} <= verdicts:
        raise InputError(claimed.question)
    # A witness must refute the claim in each of its meanings.
    meanings = [reading.interval for _, reading in judged if reading.interval is not None]
    usable = [pair for pair in judged if pair[0].verdict == "undecided"] or [
        (result, reading)
        for result, reading in judged
        if result.determinant is None or not any(result.determinant in x for x in meanings)
    ]
    if not usable and len(judged) > 1:
        raise InputError(claimed.question)
    result, reading = (usable or judged)[0]
    return result, reading.interval


@guarded
def regularity(
    A: Subject,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    node_limit: int | None = None,
    certificate: StrPath | None = None,
    jobs: int = 1,
    checkpoint: StrPath | None = None,
    scheduler: str | None = None,
) -> RegularityResult:
    """Whether every member of `A` is nonsingular. It is `undecided` where `check` would be.

    Args:
        A: A box or a model.
        time_limit, node_limit, certificate, jobs, checkpoint, scheduler: As for `hull`.

    Raises:
        InputError: For bad input. If only a file could not be written, it is a NotSaved, whose
            `result` is the verdict.
        Undecided: Only when an undecided result is used as a truth value.

    >>> import certdet
    >>> result = certdet.regularity(certdet.IntervalMatrix([[1, 1], [1, 0]], [[1, 1], [1, 2]]))
    >>> result.verdict, result.witness[1]
    ('singular', (Fraction(1, 1), Fraction(1, 1)))
    """
    A = require_subject(A)
    with requested(
        A,
        time_limit=time_limit,
        node_limit=node_limit,
        certificate=certificate,
        checkpoint=checkpoint,
        jobs=jobs,
        scheduler=scheduler,
    ) as request:
        write = certificate_writer(certificate, A)
        try:
            result = supervised(A, request, partial(decided, A, request))
        except Undecided as stop:
            result = RegularityResult("undecided", reason=str(stop))
        save_files(result, request, partial(write, result))
    return result


def _regularity(A: Subject, request: Request) -> RegularityResult:
    from certdet.exact.models.regularity import decide_model_regularity
    from certdet.exact.strategy.regularity import decide_regularity

    if isinstance(A, ParametricMatrix):
        return decide_model_regularity(A, request)
    return decide_regularity(A, request)


def decided(A: Subject, request: Request) -> RegularityResult:
    """The verdict on regularity that holds for each reading of the input."""
    require_defined(A, request)
    source, result, again = source_of(A), _regularity(A, request), replace(request, prove=False)
    if result.verdict != "undecided" and (other := reread(A, source.as_binary64, again)) is not A:
        result = agreed(result, _regularity(other, again))
    if (
        result.verdict == "singular"
        and source.sure_ends
        and isinstance(A, IntervalMatrix)
        and source.printout
    ):
        from certdet.exact.rounded_printouts import singular_for_all

        found = singular_for_all(A, source.sure_ends(), again)
        result = found if found is not None else doubted(result, source.printout, request)
    return result


def _readings(A: Subject, claim: Claim) -> list[Reading]:
    """The claim's meanings; of two, that of the library that printed the matrix."""
    printout = source_of(A).printout
    own = [r for r in claim.readings if printout and r.dialect == printout.dialect.notation]
    readings = own or list(claim.readings)
    if source_of(A).declared_binary64:  # That choice settles a claim's long decimals too.
        return [
            replace(r, interval=r.as_binary64 or r.interval, as_binary64=None) for r in readings
        ]
    return readings


def _check(A: Subject, reading: Reading, request: Request) -> CheckResult:
    source = source_of(A)
    result = check_claim(A, reading.interval, request)
    if result.verdict == "undecided" or reading.interval is None:
        return result
    other, other_claim = (
        reread(A, source.as_binary64, request),
        reading.as_binary64 or reading.interval,
    )
    if other is not A or other_claim != reading.interval:
        result = agreed(result, check_claim(other, other_claim, replace(request, prove=False)))
    if result.verdict == "unsound" and (
        source.as_binary64 or source.declared_binary64 or reading.as_binary64
    ):
        # A program that prints the shortest decimals may have printed both. Do not accuse it.
        both = (
            reread(other, source.short_as_binary64, request),
            reading.short_as_binary64 or other_claim,
        )
        if both[0] is not other or both[1] != other_claim:
            result = agreed(result, check_claim(*both, replace(request, prove=False)))
    if result.verdict != "unsound":
        return result
    widest, rounder = reading.widest(source.printout)
    printout = source.printout or rounder
    if printout is None or widest is None:
        return result
    if isinstance(A, ParametricMatrix):  # It is exact, so only the claim was rounded.
        wider = check_claim(A, widest, replace(request, prove=False))
        return wider if wider.verdict == "unsound" else doubted(result, printout, request)
    from certdet.exact.rounded_printouts import unsound_for_all

    sure = source.sure_ends() if source.sure_ends else None
    found = unsound_for_all(A, sure, widest, replace(request, prove=False))
    return found if found is not None else doubted(result, printout, request)
