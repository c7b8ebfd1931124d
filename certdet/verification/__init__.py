"""`certdet.verify`: runs the checker, and reports in certdet's own types what it proved."""

import numbers
import os
import sys
from dataclasses import replace
from typing import Any

from certdet import checker
from certdet.checker.errors import Invalid, Malformed, OverLimit
from certdet.checker.limits import Limits, limited
from certdet.checker.models.model import Model
from certdet.checker.statements.base import Statement
from certdet.checker.statements.margin import Margin
from certdet.checker.statements.ranges import RangeStatement
from certdet.core.errors import InputError, excerpt
from certdet.core.files import StrPath
from certdet.core.interval import Interval
from certdet.core.matrix import IntervalMatrix, is_point, require_matrix, with_unit_radius
from certdet.core.models.matrix import ParametricMatrix
from certdet.formats import as_claim
from certdet.formats.interval_lists import Deferred
from certdet.verification.boxes import match_box, stated_about_box
from certdet.verification.models import match_model, require_same_kind, stated_about_model
from certdet.verification.result import VerifyResult as VerifyResult
from certdet.verification.result import claim_text


def verify(
    certificate: StrPath | dict[str, Any],
    *,
    matrix: IntervalMatrix | ParametricMatrix | None = None,
    claim: Any = None,
    rhs: Any = None,
    max_size: float = Limits.max_size,
    max_depth: float = Limits.max_depth,
    max_digits: float = Limits.max_digits,
    max_work: float = Limits.max_work,
    time_limit: float = Limits.time_limit,
) -> VerifyResult:
    """Check a certificate without the solver. The result is true if it is valid.

    Args:
        certificate: Its path, or its parsed JSON.
        matrix, claim, rhs: If given, the certificate is valid only if it is about them.
        max_size, max_depth, max_digits, max_work: Limits on its bytes, its nesting, the digits of a
            number and the operations of a step. Each may be math.inf.
        time_limit: Seconds for the check.

    Raises:
        InputError: If it cannot be read, has an unknown version, or passes one of the limits.

    >>> import certdet
    >>> import pathlib, tempfile
    >>> A = certdet.IntervalMatrix.from_midrad([[1, 2, 3], [4, 6, 7], [5, 9, 8]], "0.1")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = certdet.hull(A, certificate=pathlib.Path(folder, "proof.json"))
    ...     certdet.verify(pathlib.Path(folder, "proof.json"), matrix=A).verdict
    'valid'
    """
    limits = Limits(max_size, max_depth, max_digits, max_work, time_limit)
    for name, value in vars(limits).items():
        if not isinstance(value, numbers.Real) or not value >= 0:  # type: ignore[operator]
            raise InputError(f"{name} must be 0 or more, not {excerpt(value)}")
    if matrix is not None and not isinstance(matrix, ParametricMatrix):
        matrix = require_matrix(matrix)
    source = f"{certificate}: " if isinstance(certificate, str | os.PathLike) else ""
    source = "standard input: " if certificate == "-" else source
    try:
        with limited(limits):
            content = _content(certificate)
            found = checker.read_certificate(content)
            if isinstance(found.statement, RangeStatement):
                from certdet.verification.ranges import stated_about_ranges

                result = stated_about_ranges(found, content, matrix, rhs, claim)
                return replace(result, steps=checker.check(found))
            if rhs is not None:
                raise Invalid(
                    "the certificate is about a determinant, which has no right-hand side"
                )
            wanted = (
                None
                if claim is None
                else as_claim(claim(()) if isinstance(claim, Deferred) else claim)
            )
            if matrix is not None:
                _match_matrix(found.statement, matrix)
            if isinstance(found.statement.subject, Model):
                result = stated_about_model(found, content["matrix"])
            else:
                result = stated_about_box(found)
            if wanted is not None:
                result = _match_claim(result, wanted.interval)
            return replace(result, steps=checker.check(found))
    except Invalid as error:
        return VerifyResult("invalid", reason=str(error), step=error.step, rule=error.rule)
    except Malformed as error:
        raise InputError(f"{source}{error}") from None
    except OverLimit as error:
        remedy = f"raise it with --{error.limit.replace('_', '-')} (in Python, {error.limit})"
        raise InputError(f"{source}not checked: {error}; {remedy}") from None


def _content(certificate: Any) -> Any:
    if isinstance(certificate, dict):
        return certificate
    if not isinstance(certificate, str | os.PathLike):
        raise InputError(f"a certificate is a path or a dict, not {excerpt(certificate)}")
    try:
        if certificate == "-":
            return checker.read_json(sys.stdin.buffer)
        with open(certificate, "rb") as file:
            return checker.read_json(file)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {excerpt(os.fspath(certificate), 200)}: {cause}") from None


def _match_matrix(statement: Statement, matrix: IntervalMatrix | ParametricMatrix) -> None:
    require_same_kind(isinstance(statement.subject, Model), matrix)
    if isinstance(matrix, ParametricMatrix):
        match_model(statement.subject, matrix)
    elif isinstance(statement, Margin) and is_point(matrix):  # `margin` gave it this radius.
        match_box(statement.subject, with_unit_radius(matrix))
    else:
        match_box(statement.subject, matrix)


def _match_claim(result: VerifyResult, claim: Interval | None) -> VerifyResult:
    """A verdict must be on this very claim. A hull must lie in it."""
    if result.min is not None and result.max is not None:
        if claim is None or result.min.lower < claim.lower or result.max.upper > claim.upper:
            raise Invalid("the certificate's hull does not lie in the claim")
        return replace(result, claim=claim)
    if result.statement not in ("sound", "unsound"):
        raise Invalid(f"the certificate is about no claim: its statement is {result.statement}")
    if result.claim != claim:
        raise Invalid(f"the certificate is about another claim: {claim_text(result.claim)}")
    return result
