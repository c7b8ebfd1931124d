"""From a public function's options to a Request, and the files that are written at its end."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from certdet.core.budget import limited
from certdet.core.errors import InputError, NotSaved, excerpt
from certdet.core.files import StrPath, require_writable, reserved, save_all
from certdet.core.fingerprint import fingerprint
from certdet.core.grids import is_matrix
from certdet.core.library_objects import matrix_ends
from certdet.core.matrix import IntervalMatrix, require_matrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.rationals import to_rational
from certdet.exact.request import MODEL_TOLERANCE, Request, Subject
from certdet.search.checkpoint import Checkpoint


def require_subject(value: Any) -> Subject:
    """`value`, if it is a box or a model."""
    return value if isinstance(value, ParametricMatrix) else require_matrix(value)


def subject_or_point(value: Any) -> Subject:
    """The same, or a point matrix as a box of one member."""
    known = isinstance(value, IntervalMatrix | ParametricMatrix) or matrix_ends(value) is not None
    return require_subject(value) if known or not is_matrix(value) else IntervalMatrix(value, value)


def positive_tolerance(tolerance: Any, name: str = "tolerance") -> Fraction:
    """The option as a rational above 0."""
    try:
        value = to_rational(tolerance)
    except InputError as error:
        raise InputError(f"the {name}: {error}") from None
    if value <= 0:
        raise InputError(f"the {name} must be above 0, not {excerpt(tolerance)}")
    return value


@contextmanager
def requested(
    subject: Subject,
    *,
    time_limit: Any,
    node_limit: Any,
    certificate: StrPath | None,
    checkpoint: StrPath | None,
    jobs: int,
    scheduler: str | None,
    question: str = "",
) -> Iterator[Request]:
    """A request whose budget is in force, and whose checkpoint no other run can use meanwhile.

    End the block with `save_files`. If it ends in an exception, such as KeyboardInterrupt, the
    searches are saved all the same. `question` tells a checkpoint from one about the determinant.
    """
    if certificate is not None:
        require_writable(certificate)
    with limited(time_limit, node_limit) as budget, ExitStack() as reservation:
        prove = certificate is not None
        request = Request(budget=budget, prove=prove, jobs=jobs, scheduler=scheduler)
        if checkpoint is not None:
            reservation.enter_context(reserved(checkpoint))
            request = replace(
                request, checkpoint=Checkpoint(checkpoint, fingerprint(subject) + question, prove)
            )
        try:
            yield request
        except NotSaved:
            raise
        except BaseException:
            if request.checkpoint is not None and request.checkpoint.used:
                with suppress(InputError):
                    request.checkpoint.save()
            raise


def save_files(result: object, request: Request, *writes: Callable[[], None]) -> None:
    """Save the checkpoint, and make these other writes. If one fails, NotSaved has the result."""
    save_all(result, *([] if request.checkpoint is None else [request.checkpoint.save]), *writes)


def range_stops(tolerance: Any, gap: Any) -> dict[str, Any]:
    """The fields of a request about many ranges, from these two options."""
    share = None if gap is None else positive_tolerance(gap, "gap")
    default = min(MODEL_TOLERANCE, share or 1)
    own = default if tolerance is None else positive_tolerance(tolerance)
    return {"tolerance": own, "range_gap": share}
