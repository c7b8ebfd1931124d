"""The public `check` and `regularity`: a verdict, unless the input's reading leaves it open."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from certdet.core.budget import DEFAULT_TIME_LIMIT
from certdet.core.errors import InputError, Undecided
from certdet.core.files import StrPath
from certdet.core.floating_state import guarded
from certdet.core.interval import Interval
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.results import CheckResult, RegularityResult
from certdet.exact.certificates import certificate_writer
from certdet.exact.checking import check_claim
from certdet.exact.request import Request, Subject
from certdet.exact.requesting import requested, require_subject, save_files
from certdet.exact.strategy.large_boxes import supervised
from certdet.formats.claims import Claim, Reading, as_claim
from certdet.formats.source import source_of

_Result = TypeVar("_Result", CheckResult, RegularityResult)


@guarded
def check(
    A: Subject,
    claim: Any,
    *,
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

    The claim is a string, a pair, an Interval, or an interval of python-flint, mpmath, codac,
    pyibex, intvalpy or Sage. `numbers` and `format` say how its text is read, as for `load`.
    The verdict is `undecided` at a limit, and where it depends on how long decimals are read or
    on digits that a printout left out. `certificate` names a file for the proof; if that
    cannot be written, the NotSaved that is raised holds the verdict as its `result`.
    """
    A = require_subject(A)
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
    _require_defined(A, request)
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
    """Whether every member of `A` is nonsingular. It is `undecided` where `check` would be."""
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
            result = supervised(A, request, partial(_decided, A, request))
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


def _decided(A: Subject, request: Request) -> RegularityResult:
    _require_defined(A, request)
    source, result, again = source_of(A), _regularity(A, request), replace(request, prove=False)
    if result.verdict != "undecided" and (other := _reread(A, source.as_binary64, again)) is not A:
        result = _agreed(result, _regularity(other, again))
    if (
        result.verdict == "singular"
        and source.sure_ends
        and isinstance(A, IntervalMatrix)
        and source.printout
    ):
        from certdet.exact.rounded_printouts import singular_for_all

        found = singular_for_all(A, source.sure_ends(), again)
        result = found if found is not None else _doubted(result, source.printout, request)
    return result


def _require_defined(A: Subject, request: Request) -> None:
    """Raise InputError for a model that is undefined somewhere, and Undecided if it may be."""
    if isinstance(A, ParametricMatrix):
        from certdet.exact.parametric.definedness import prove_defined

        prove_defined(A, request.budget)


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
        _reread(A, source.as_binary64, request),
        reading.as_binary64 or reading.interval,
    )
    if other is not A or other_claim != reading.interval:
        result = _agreed(result, check_claim(other, other_claim, replace(request, prove=False)))
    if result.verdict == "unsound" and (
        source.as_binary64 or source.declared_binary64 or reading.as_binary64
    ):
        # A program that prints the shortest decimals may have printed both. Do not accuse it.
        both = (
            _reread(other, source.short_as_binary64, request),
            reading.short_as_binary64 or other_claim,
        )
        if both[0] is not other or both[1] != other_claim:
            result = _agreed(result, check_claim(*both, replace(request, prove=False)))
    if result.verdict != "unsound":
        return result
    widest, rounder = reading.widest(source.printout)
    printout = source.printout or rounder
    if printout is None or widest is None:
        return result
    if isinstance(A, ParametricMatrix):  # It is exact, so only the claim was rounded.
        wider = check_claim(A, widest, replace(request, prove=False))
        return wider if wider.verdict == "unsound" else _doubted(result, printout, request)
    from certdet.exact.rounded_printouts import unsound_for_all

    sure = source.sure_ends() if source.sure_ends else None
    found = unsound_for_all(A, sure, widest, replace(request, prove=False))
    return found if found is not None else _doubted(result, printout, request)


def _reread(A: Subject, read: Callable[[], Subject] | None, request: Request) -> Subject:
    """The box with its decimals read as binary64, if that is in doubt and differs; else `A`."""
    try:
        other = read() if read else A
        if other is not A:
            _require_defined(other, request)
    except InputError:  # there is no such box of binary64 numbers
        return A
    return A if other is A or other == A else other


def _agreed(result: _Result, other: _Result) -> _Result:
    if other.verdict == result.verdict:
        return result
    outcome = other.verdict if other.verdict != "undecided" else f"undecided ({other.reason})"
    reason = (
        f"it is {result.verdict} if the decimals are exact, and {outcome} if they stand for "
        "binary64 numbers; give --numbers exact or --numbers binary64"
    )
    return type(result)("undecided", reason=reason)


def _doubted(result: _Result, printout: Any, request: Request) -> _Result:
    limit = f" ({request.budget.reason})" if request.budget.exhausted else ""
    reason = (
        f"it is {result.verdict} as printed, but {printout.dialect.title} rounds what it prints, "
        f"and that is not proved for all that could have printed so{limit}. To export without "
        f"loss, {printout.dialect.export}; --format text takes the printed numbers as exact"
    )
    return type(result)("undecided", reason=reason)
