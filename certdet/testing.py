"""Assertions for the test suite of an interval library."""

from typing import Any, overload

import numpy as np

from certdet.auditing.bounds import from_intervals, from_matrix
from certdet.core.budget import DEFAULT_TIME_LIMIT
from certdet.core.errors import Undecided
from certdet.core.floating_state import guarded
from certdet.core.matrix import IntervalMatrix, require_matrix
from certdet.core.printing import decimal_down, exact_text
from certdet.core.range_results import RangeCheckResult
from certdet.core.tridiagonal import rows_to_json
from certdet.exact.request import Subject
from certdet.exact.requesting import require_subject
from certdet.formats import as_claim
from certdet.formats.interval_lists import read_claims, read_right_hand_side
from certdet.formats.options import Options
from certdet.verdicts import check

__all__ = ["assert_encloses", "binary64_bounds"]


class _NoVerdict(Undecided, AssertionError):
    """A failed assertion to a test runner, and Undecided to a caller who tells them apart."""


@guarded
def assert_encloses(
    A: Subject,
    claim: Any,
    *,
    of: str = "determinant",
    rhs: Any = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    node_limit: int | None = None,
) -> None:
    """Return only if `claim` is proved to hold the determinant of every member of `A`.

    Args:
        A: A box.
        claim, of, rhs: As for `certdet.check`, so the claim may be about the "solution", "inverse"
            or "eigenvalues" instead. A tuple of two NumPy arrays is then the lower and the upper
            ends, as in an audit.
        time_limit, node_limit: As for `certdet.hull`.

    Raises:
        AssertionError: For an unsound claim, with a witness in the message. With no verdict, the
            error is also an Undecided.
        InputError: For bad input.

    >>> import numpy as np
    >>> A = IntervalMatrix([[2, 0], [0, 1]], [[4, 0], [0, 1]])
    >>> assert_encloses(A, (np.array([0.25, 3]), np.array([0.5, 3])), of="solution", rhs=[1, 3])
    """
    __tracebackhide__ = True
    A = require_subject(A)
    result = check(A, claim, of=of, rhs=rhs, time_limit=time_limit, node_limit=node_limit)
    if result.verdict == "sound":
        return
    if isinstance(result, RangeCheckResult):
        raise _failure(A, claim, of, result)
    interval = as_claim(claim).interval
    name = "the empty claim" if interval is None else "the claim"
    if result.witness is None or result.determinant is None:
        raise _NoVerdict(f"undecided: {name} was neither proved nor refuted, as {result.reason}")
    value = result.determinant
    lines = [
        f"unsound: {name} misses a member's determinant",
        f"witness: {rows_to_json(result.witness)}",
        f"determinant: {exact_text(value)} (about {decimal_down(value)})",
        f"claim: {'empty' if interval is None else repr(interval)}",
        f"matrix: {A.to_json()}",
    ]
    raise AssertionError("\n".join(lines))


def _failure(A: Subject, claim: Any, of: str, result: RangeCheckResult) -> AssertionError:
    if result.verdict == "undecided":
        return _NoVerdict(
            f"undecided: the claim was neither proved nor refuted, as {result.reason}"
        )
    shape = (A.order,) * len(result._index)
    claims = read_claims(claim, shape, Options()).intervals()
    missed = claims[int(np.ravel_multi_index(result._index, shape))]
    evidence = result.to_json()
    lines = [
        f"unsound: the claim misses a member's {of} at index {result.index}",
        *(f"{key}: {x}" for key, x in evidence.items() if key not in ("verdict", "index")),
        f"claim there: {'empty' if missed is None else repr(missed)}",
        f"matrix: {A.to_json()}",
    ]
    return AssertionError("\n".join(lines))


@overload
def binary64_bounds(A: IntervalMatrix) -> tuple[np.ndarray, np.ndarray]: ...
@overload
def binary64_bounds(A: IntervalMatrix, rhs: Any) -> tuple[np.ndarray, ...]: ...
@guarded
def binary64_bounds(A: IntervalMatrix, rhs: Any = None) -> tuple[np.ndarray, ...]:
    """The lower and upper ends as new float64 arrays.

    Args:
        A: A box.
        rhs: A right-hand side. Its ends then follow: the four arguments of a solver in an audit.

    Raises:
        InputError: If an end is no binary64 number. It is never rounded.

    >>> [end.tolist() for end in binary64_bounds(IntervalMatrix([[1]], [[2]]), [(3, 4)])]
    [[[1.0]], [[2.0]], [3.0], [4.0]]
    """
    box = from_matrix(require_matrix(A))
    if rhs is None:
        return tuple(box)
    return *box, *from_intervals(read_right_hand_side(rhs, box.order, Options()).ends())
