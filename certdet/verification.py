"""`certdet.verify`: runs the checker, and reports in certdet's own types what it proved."""

import math
import numbers
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any, Literal

from certdet import checker
from certdet.checker.certificate import Certificate
from certdet.checker.errors import Invalid, Malformed, OverLimit
from certdet.checker.limits import Limits, limited
from certdet.checker.parsing.claims import ClaimedInterval
from certdet.checker.parsing.matrices import is_compact
from certdet.checker.rational_box import RationalBox
from certdet.checker.statements.base import END_NAMES, Statement
from certdet.checker.statements.claims import Sound, Unsound
from certdet.checker.statements.hull import Hull
from certdet.checker.statements.regularity import Regular, Singular
from certdet.core.errors import InputError, entry_name, excerpt
from certdet.core.files import StrPath
from certdet.core.interval import Interval
from certdet.core.matrix import IntervalMatrix, require_matrix
from certdet.core.printing import decimal_down, decimal_up, exact_text
from certdet.core.rationals import ratio
from certdet.core.results import CheckResult, End, Judged, RegularityResult
from certdet.core.tridiagonal import Rows, Tridiagonal
from certdet.formats import as_claim

_LONGEST_SHOWN = 40


@dataclass(frozen=True, repr=False)
class VerifyResult(Judged):
    """True if the certificate is valid. `str` gives what it proves, or why it fails, in words.

    A valid result has `statement`, `matrix` and the parts of that statement, all of them proved.
    An invalid one has only `reason` and, if a step failed, `step` and `rule`.
    """

    verdict: Literal["valid", "invalid"]
    statement: str | None = None
    min: End | None = None
    max: End | None = None
    claim: Interval | None = None
    witness: Rows | None = None
    witnesses: tuple[Rows, Rows] | None = None
    determinant: Fraction | None = None
    sign: int | None = None
    steps: int = 0
    reason: str | None = None
    step: str | None = None
    rule: str | None = None
    _subject: str = ""
    _matrix: Callable[[], IntervalMatrix] | None = field(default=None, compare=False)

    @property
    def matrix(self) -> IntervalMatrix | None:
        """The box that the statement is about."""
        return None if self._matrix is None else self._matrix()

    def __repr__(self) -> str:
        return f"<VerifyResult {self.verdict}: {self}>"

    def __str__(self) -> str:
        if self:
            return _words(self)
        rule = f", rule {self.rule}" if self.rule else ""
        return f"step {self.step}{rule}: {self.reason}" if self.step else str(self.reason)

    def to_json(self) -> dict[str, Any]:
        """The object that `certdet verify --json` prints."""
        if not self:
            return {
                "verdict": "invalid",
                "reason": self.reason,
                "step": self.step,
                "rule": self.rule,
            }
        parts: dict[str, Any] = {}
        if self.min is not None and self.max is not None:
            parts = {"min": self.min.to_json(), "max": self.max.to_json()}
        elif self.statement == "regular":
            parts = {"sign": self.sign}
        elif self.statement == "singular":
            parts = RegularityResult("singular", self.witness, self.witnesses).to_json()
        else:
            parts = CheckResult("unsound", self.witness, self.determinant).to_json()
        if self.claim is not None or self.statement == "unsound":
            parts["claim"] = "empty" if self.claim is None else self.claim.to_json()
        head = {"verdict": "valid", "statement": self.statement}
        return head | parts | head | {"text": str(self), "steps": self.steps}


def verify(
    certificate: StrPath | dict[str, Any],
    *,
    matrix: IntervalMatrix | None = None,
    claim: Any = None,
    max_size: float = Limits.max_size,
    max_depth: float = Limits.max_depth,
    max_digits: float = Limits.max_digits,
    max_work: float = Limits.max_work,
    time_limit: float = Limits.time_limit,
) -> VerifyResult:
    """Check a certificate, given by its path or as parsed JSON, without the solver.

    With `matrix` or `claim`, it is valid only if it is about them. Raises InputError if it cannot
    be read, has an unknown version, or passes one of the limits, which may be math.inf.
    """
    limits = Limits(max_size, max_depth, max_digits, max_work, time_limit)
    for name, value in vars(limits).items():
        if not isinstance(value, numbers.Real) or not value >= 0:  # type: ignore[operator]
            raise InputError(f"{name} must be 0 or more, not {excerpt(value)}")
    if matrix is not None:
        require_matrix(matrix)
    wanted = None if claim is None else as_claim(claim)
    source = f"{certificate}: " if isinstance(certificate, str | os.PathLike) else ""
    source = "standard input: " if certificate == "-" else source
    try:
        with limited(limits):
            found = checker.read_certificate(_content(certificate))
            if matrix is not None:
                _match_matrix(found.statement.subject, matrix)
            result = _stated(found)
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


def _match_matrix(box: RationalBox, matrix: IntervalMatrix) -> None:
    other = "the certificate is about another matrix"
    if box.n != matrix.order:
        raise Invalid(f"{other}: its order is {box.n}, not {matrix.order}")
    if box.symmetric != matrix.symmetric:
        raise Invalid(f"{other}: its box is {'' if box.symmetric else 'not '}declared symmetric")
    for side, rows in enumerate((matrix.lower, matrix.upper)):
        ours = {(i, j): _fraction(ends[side]) for i, j, *ends in box.entries() if ends[side]}
        if differing := ours.items() ^ _nonzero(rows).items():
            raise Invalid(f"{other}: they differ in {entry_name(*min(differing)[0])}")


def _nonzero(rows: Rows) -> dict[tuple[int, int], Fraction]:
    if isinstance(rows, Tridiagonal):
        bands = ((rows.sub, 1, 0), (rows.diag, 0, 0), (rows.super, 0, 1))
        return {(k + i, k + j): x for band, i, j in bands for k, x in enumerate(band) if x}
    return {(i, j): x for i, row in enumerate(rows) for j, x in enumerate(row) if x}


def _match_claim(result: VerifyResult, claim: Interval | None) -> VerifyResult:
    """A verdict must be on this very claim. A hull must lie in it."""
    if result.min is not None and result.max is not None:
        if claim is None or result.min.lower < claim.lower or result.max.upper > claim.upper:
            raise Invalid("the certificate's hull does not lie in the claim")
        return replace(result, claim=claim)
    if result.statement not in ("sound", "unsound"):
        raise Invalid(f"the certificate is about no claim: its statement is {result.statement}")
    if result.claim != claim:
        raise Invalid(f"the certificate is about another claim: {_claim_text(result.claim)}")
    return result


def _stated(found: Certificate) -> VerifyResult:
    """The result that the certificate earns if it passes."""
    box, compact = found.statement.subject, is_compact(found.root["matrix"])
    members = "symmetric members" if box.symmetric else "members"
    return VerifyResult(
        "valid",
        found.name,
        **_parts(found.statement, partial(_rows, compact=compact)),
        _subject=f"the {members} of the {box.n}×{box.n} interval matrix",
        _matrix=partial(_matrix, box, compact),
    )


def _parts(statement: Statement, rows: Callable[[RationalBox], Rows]) -> dict[str, Any]:
    """The fields of VerifyResult that belong to this kind of statement."""
    match statement:
        case Hull(ends=ends):
            return {
                END_NAMES[sign]: End(
                    _fraction(lower), _fraction(upper), partial(rows, witness) if witness else None
                )
                for sign, (lower, upper, witness) in ends.items()
            }
        case Sound(claim=claim):
            return {"claim": _interval(claim)}
        case Unsound(claim=claim, witness=witness, determinant=det):
            return {
                "claim": _interval(claim),
                "witness": rows(witness),
                "determinant": _fraction(det),
            }
        case Regular(sign=sign):
            return {"sign": sign}
        case Singular(witnesses=[witness]):
            return {"witness": rows(witness)}
        case Singular(witnesses=pair):
            return {"witnesses": tuple(map(rows, pair))}
    raise TypeError(f"there is no report for the statement {type(statement).__name__}")


def _interval(claim: ClaimedInterval | None) -> Interval | None:
    if claim is None:
        return None
    ends = zip(claim, (-math.inf, math.inf), strict=True)
    return Interval(*(far if x is None else _fraction(x) for x, far in ends))


def _matrix(box: RationalBox, compact: bool) -> IntervalMatrix:
    return IntervalMatrix(_rows(box, compact, 0), _rows(box, compact, 1), box.symmetric)


def _fraction(x: Any) -> Fraction:
    return ratio(x.p, x.q)


def _rows(box: RationalBox, compact: bool, side: int = 0) -> Rows:
    """One end of a box; by its diagonals if the certificate's matrix is given so."""
    n = box.n
    if compact and box.is_tridiagonal():
        bands = ((1, 0), (0, 0), (0, 1))
        return Tridiagonal(
            *([_fraction(box[k + i, k + j][side]) for k in range(n - i - j)] for i, j in bands)
        )
    return tuple(tuple(_fraction(box[i, j][side]) for j in range(n)) for i in range(n))


def _words(result: VerifyResult) -> str:
    """The statement as a sentence that is true as it stands: what is rounded says so."""
    over, claim = f"Over {result._subject},", _claim_text(result.claim)
    if result.min is not None and result.max is not None:
        least, most = (_extremum(end.lower, end.upper) for end in (result.min, result.max))
        sound = "" if result.claim is None else f" So the claim {claim} is sound."
        return f"{over} the least determinant {least} and the greatest {most}.{sound}"
    if result.statement == "sound":
        return f"{over} every determinant lies in {claim}, so that claim is sound."
    if result.determinant is not None:
        value = _extremum(result.determinant, result.determinant)
        return f"{over} the claim {claim} is unsound: one has a determinant that {value}."
    if result.sign is not None:
        sign = "positive" if result.sign > 0 else "negative"
        return f"{over} every determinant is {sign}, so it is regular."
    return f"{over} some determinant is zero, so it is singular."


def _extremum(lower: Fraction, upper: Fraction) -> str:
    if lower != upper:
        return f"lies in {Interval(lower, upper)}"
    if len(text := exact_text(lower)) <= _LONGEST_SHOWN:
        return f"is exactly {text}"
    return f"is known exactly (it lies in [{decimal_down(lower)}, {decimal_up(upper)}])"


def _claim_text(claim: Interval | None) -> str:
    if claim is None:
        return "[empty]"
    ends = [exact_text(x) for x in claim]
    short = max(map(len, ends)) <= _LONGEST_SHOWN
    return f"[{ends[0]}, {ends[1]}]" if short else f"{claim} (shown rounded outward)"
