"""Assertions for the test suite of an interval library."""

from typing import Any

import numpy as np

from certdet.auditing.bounds import from_matrix
from certdet.core.budget import DEFAULT_TIME_LIMIT
from certdet.core.errors import Undecided
from certdet.core.floating_state import guarded
from certdet.core.matrix import IntervalMatrix, require_matrix
from certdet.core.printing import decimal_down, exact_text
from certdet.core.tridiagonal import rows_to_json
from certdet.formats import as_claim
from certdet.verdicts import check

__all__ = ["assert_encloses", "binary64_bounds"]


class _NoVerdict(Undecided, AssertionError):
    """A failed assertion to a test runner, and Undecided to a caller who tells them apart."""


@guarded
def assert_encloses(
    A: IntervalMatrix,
    claim: Any,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    node_limit: int | None = None,
) -> None:
    """Return only if `claim` is proved to hold the determinant of every member of `A`.

    `claim` is whatever `certdet.check` takes. An unsound one raises AssertionError, with a
    witness in the message. With no verdict the error is also an `Undecided`.
    """
    __tracebackhide__ = True
    result = check(A, claim, time_limit=time_limit, node_limit=node_limit)
    if result.verdict == "sound":
        return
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


@guarded
def binary64_bounds(A: IntervalMatrix) -> tuple[np.ndarray, np.ndarray]:
    """The lower and upper ends as new float64 arrays. Raises InputError rather than round."""
    lower, upper = from_matrix(require_matrix(A))
    return lower, upper
