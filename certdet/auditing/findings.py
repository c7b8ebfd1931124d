"""A fault that an audit found."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

from certdet.auditing.bounds import Inputs
from certdet.auditing.precision import Precision
from certdet.core import display
from certdet.core.errors import InputError
from certdet.core.files import StrPath
from certdet.core.integerbox import determinant
from certdet.core.interval import Interval
from certdet.core.matrix import IntervalMatrix
from certdet.core.printing import decimal_down, decimal_up, exact_text
from certdet.core.range_results import Column, RangeCheckResult
from certdet.core.results import CheckResult
from certdet.core.tridiagonal import Rows
from certdet.exact.ranges import indices

Kind = Literal["unsound", "error", "timeout"]

SYMPTOMS = {
    "empty": "the answer is empty",
    "sign": "the answer has the wrong sign",
    "zero": "the answer is exactly zero",
    "miss": "the answer misses {}",
    "singular": "the answer misses {}, on a box with a singular member",
    "rounding": "the answer is off in its last bits",
    "underflow": "the answer misses {} below the normal range",
    "overflow": "the answer misses {} beyond the range",
    "nan": "the answer holds NaN",
    "reversed": "the answer's ends are reversed",
    "unreadable": "the answer cannot be read",
    "failure": "the target reported an error",
    "crash": "the target's process ended",
    "hang": "the target did not answer in time",
}
"""Each sort of failure in words, in the order of a report. `in_words` fills them in."""

_NUMBERS = {
    "determinant": ("a determinant", "determinant"),
    "solution": ("a solution", "unknown {}"),
    "inverse": ("an inverse", "inverse entry {}"),
    "eigenvalues": ("an eigenvalue", "eigenvalue {}"),
}
"""For each problem, what a member has, and the name of the number at an index."""

_LAST_BITS = 9


@dataclass(frozen=True, repr=False)
class Finding(display.Shown):
    """A box on which the target failed. It stands for a group of `count` like cases."""

    kind: Kind
    symptom: str
    matrix: IntervalMatrix
    message: str = ""
    claim: Interval | None = None
    """The answer of an unsound finding; None if it was empty. Of several, the one at `index`."""
    witness: Rows | None = None
    determinant: Fraction | None = None
    hull: Interval | None = None
    """The exact hull, if it is known."""
    case: int = 0
    """The number of the case that this was, before it was shrunk."""
    families: Mapping[str, int] = field(default_factory=dict)
    orders: tuple[int, ...] = ()
    shrunk: bool = False
    repeats: bool | None = None
    """Whether the target failed again when it was asked again; None if it was not asked."""
    line: str | None = None
    """What a program printed after `certdet ID`, as it printed it. None for other targets."""
    ordinary: int = 0
    """How many of the group's cases are ordinary: small, with moderate numbers."""
    classes: tuple[str, ...] = ()
    """The classes of failure in the group, by which a baseline knows it."""
    of: str = "determinant"
    index: int | tuple[int, ...] | None = None
    """The number that is missed, counted from 1. This and the next four are as `check` has them."""
    value: Fraction | None = None
    value_bounds: Interval | None = None
    rhs: Column | None = None
    """The witness's right-hand side. That of the case is `rhs_bounds`."""
    solution: Column | None = None
    claims: tuple[Interval | None, ...] = ()
    """Every interval of an unsound answer that has several, by rows."""
    _inputs: Inputs = field(default=(), compare=False)
    _miss: Fraction = Fraction(0)
    """How far an unsound answer misses, over the hull's magnitude, and at most 1."""

    @property
    def count(self) -> int:
        """How many cases failed in this way."""
        return sum(self.families.values())

    @property
    def title(self) -> str:
        """The symptom in words."""
        return in_words(self.symptom, self.of)

    @property
    def rhs_bounds(self) -> tuple[Interval, ...] | None:
        """The right-hand side that the target was given, if any."""
        return (
            tuple(Interval(*x) for x in self._inputs[1].intervals()) if self._inputs[1:] else None
        )

    @property
    def cause(self) -> str:
        """What tells one error from another, such as the type of an exception."""
        return _cause(self.symptom, self.message)

    @cached_property
    def _needs_a_singular_member(self) -> bool:
        """Whether the missed solution is that of a singular matrix, which may be out of scope."""
        return (
            self.symptom in ("empty", "singular")
            and self.of == "solution"
            and not determinant(self.witness or ())
        )

    @property
    def _number(self) -> str:
        """The name of what is missed."""
        return _NUMBERS[self.of][1].format(self.index)

    @property
    def _bounds(self) -> Interval | None:
        """On that number, at the witness."""
        value = self.determinant
        return self.value_bounds if value is None else Interval(value, value)

    @property
    def _digits(self) -> int:
        """Enough digits to show that the witness's number lies outside the claim."""
        bounds, claim = self._bounds, self.claim
        if bounds is None or claim is None:
            return 10
        is_below = bounds.upper < claim.lower
        value = bounds.upper if is_below else bounds.lower
        gap = claim.lower - value if is_below else value - claim.upper
        return next((d for d in (10, 25, 40, 80) if gap * 10 ** (d - 2) > abs(value)), 160)

    @property
    def _missed(self) -> str:
        """The witness's number in that many digits."""
        bounds, digits = self._bounds, self._digits
        assert bounds is not None
        low, high = decimal_down(bounds.lower, digits), decimal_up(bounds.upper, digits)
        return low if low == high else f"in [{low}, {high}]"

    def _tables(self) -> list[display.Table | None]:
        from certdet.auditing.reports.notebook import finding_tables

        return finding_tables(self)

    def save_certificate(self, path: StrPath) -> None:
        """Write an unsound finding as a proof for `certdet verify`."""
        from certdet.exact.certificates import save_certificate
        from certdet.exact.range_certificates import save_range_certificate

        if self.kind != "unsound":
            raise InputError(f"a finding of kind {self.kind} has no certificate")
        check = self._check()
        if isinstance(check, RangeCheckResult):
            rhs = self._inputs[1].intervals() if self._inputs[1:] else None
            places = indices((self.matrix.order,) * len(check._index))
            claims = dict(zip(places, self.claims, strict=True))
            save_range_certificate(path, self.of, self.matrix, rhs, check, claims=claims)
        else:
            save_certificate(path, self.matrix, check, self.claim)

    def _check(self) -> CheckResult:
        if self.index is None:
            return CheckResult("unsound", self.witness, self.determinant)
        names = ("index", "value", "value_bounds", "rhs", "solution")
        return RangeCheckResult("unsound", self.witness, **{x: getattr(self, x) for x in names})

    def to_json(self) -> dict[str, Any]:
        """The finding as it stands in the JSON report."""
        content: dict[str, Any] = {"kind": self.kind, "symptom": self.symptom}
        content["message"] = self.message or self.title
        content["matrix"] = self.matrix.to_json()
        if self.rhs_bounds is not None:
            content["matrix"]["rhs"] = [list(map(exact_text, x)) for x in self.rhs_bounds]
        if self.claims:
            content["claims"] = list(map(_claim_json, self.claims))
        if self.kind == "unsound":
            content["claim"] = _claim_json(self.claim)
            content |= {key: x for key, x in self._check().to_json().items() if key != "verdict"}
            content["hull"] = self.hull and self.hull.to_json()
        content |= {"line": self.line, "ordinary": self.ordinary, "classes": list(self.classes)}
        group = {"count": self.count, "families": dict(self.families), "orders": list(self.orders)}
        return content | group | {"case": self.case, "shrunk": self.shrunk, "repeats": self.repeats}

    def __repr__(self) -> str:
        return f"<Finding {self.kind} at order {self.matrix.order}: {self.message or self.title}>"


def in_words(symptom: str, of: str) -> str:
    """A symptom, in the words of this problem."""
    return SYMPTOMS[symptom].format(_NUMBERS[of][0])


def _claim_json(claim: Interval | None) -> Any:
    return "empty" if claim is None else claim.to_json()


def _cause(symptom: str, message: str) -> str:
    """The start of a message, less its numbers, which change from case to case."""
    if symptom == "crash":
        return message.partition(";")[0]
    if symptom == "failure":
        number = r"[-+]?(?:\b\d[\w.+-]*|\b(?:inf|nan)\b)"
        start = message.partition(":")[0]
        return re.sub(rf"{number}(?:\W+?{number})*", "#", start, flags=re.I)[:60]
    return ""


def failure_class(symptom: str, message: str) -> str:
    """A name for a failure that is coarse enough not to depend on the seed."""
    if symptom in ("sign", "zero", "singular", "rounding", "underflow", "overflow"):
        return "miss"
    cause = _cause(symptom, message)
    return f"{symptom}: {cause}" if cause else symptom


def describe_miss(
    claim: Interval | None, value: Fraction, hull: Interval, precision: Precision
) -> tuple[str, Fraction]:
    """The symptom of a claim that misses `value`, and the size of the miss, as in `Finding`.

    `hull` holds every value. The format's range is blamed only for a claim that keeps to it.
    """
    if claim is None:
        return "empty", Fraction(1)
    magnitude = max(-hull.lower, hull.upper)
    end = Fraction(claim.lower if value < claim.lower else claim.upper)
    size = abs(value - end) / max(Fraction(magnitude), abs(value - end))
    in_last_bits = size <= Fraction(1, 2 ** (precision.bits - _LAST_BITS))
    if not in_last_bits and hull in Interval(-claim.upper, -claim.lower):
        return "sign", size
    if 0 < magnitude < precision.least_normal and precision.nearest(end) == end:
        return "underflow", size
    if claim.lower == claim.upper == 0:
        return "zero", size
    if magnitude > precision.largest >= abs(end):
        return "overflow", size
    return "rounding" if in_last_bits else "miss", size
