"""What the public verdicts share where the reading of their input is in doubt."""

from collections.abc import Callable
from typing import Any, TypeVar

from certdet.core.errors import InputError
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.results import CheckResult, RegularityResult
from certdet.exact.request import Request, Subject

_Result = TypeVar("_Result", bound=CheckResult | RegularityResult)


def require_defined(A: Subject, request: Request) -> None:
    """Raise InputError for a model that is undefined somewhere, and Undecided if it may be."""
    if isinstance(A, ParametricMatrix):
        from certdet.exact.parametric.definedness import prove_defined

        prove_defined(A, request.budget)


def reread(A: Subject, read: Callable[[], Subject] | None, request: Request) -> Subject:
    """The box with its decimals read as binary64, if that is in doubt and differs; else `A`."""
    try:
        other = read() if read else A
        if other is not A:
            require_defined(other, request)
    except InputError:  # there is no such box of binary64 numbers
        return A
    return A if other is A or other == A else other


def agreed(result: _Result, other: _Result) -> _Result:
    """The verdict on exact decimals, if that on binary64 numbers is the same."""
    if other.verdict == result.verdict:
        return result
    outcome = other.verdict if other.verdict != "undecided" else f"undecided ({other.reason})"
    reason = (
        f"it is {result.verdict} if the decimals are exact, and {outcome} if they stand for "
        "binary64 numbers; give --numbers exact or --numbers binary64"
    )
    return type(result)("undecided", reason=reason)


def doubted(result: _Result, printout: Any, request: Request) -> _Result:
    """No verdict, in place of one that holds only for the numbers as they were printed."""
    limit = f" ({request.budget.reason})" if request.budget.exhausted else ""
    reason = (
        f"it is {result.verdict} as printed, but {printout.dialect.title} rounds what it prints, "
        f"and that is not proved for all that could have printed so{limit}. To export without "
        f"loss, {printout.dialect.export}; --format text takes the printed numbers as exact"
    )
    return type(result)("undecided", reason=reason)
