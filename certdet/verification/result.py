"""What `verify` returns, in words and as JSON."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from certdet.checker.parsing.claims import ClaimedInterval
from certdet.checker.statements.base import Statement
from certdet.checker.statements.margin import Margin
from certdet.core import display
from certdet.core.interval import Interval
from certdet.core.margin_result import bracket_json
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.printing import decimal_down, decimal_up, exact_text
from certdet.core.rationals import Extended, ratio
from certdet.core.results import CheckResult, End, Judged, Parameters, RegularityResult
from certdet.core.tridiagonal import Rows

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
    _matrix: Callable[[], IntervalMatrix | ParametricMatrix] | None = field(
        default=None, compare=False
    )
    parameters: Parameters | None = None
    crossing: tuple[Parameters, Parameters] | None = None
    lower: Extended | None = None
    upper: Extended | None = None
    """For a margin, its bracket. The evidence of singularity is then for the factor `upper`."""

    @property
    def matrix(self) -> IntervalMatrix | ParametricMatrix | None:
        """The box or the model that the statement is about."""
        return None if self._matrix is None else self._matrix()

    def __repr__(self) -> str:
        return f"<VerifyResult {self.verdict}: {self}>"

    def __str__(self) -> str:
        if self:
            return _words(self)
        rule = f", rule {self.rule}" if self.rule else ""
        return f"step {self.step}{rule}: {self.reason}" if self.step else str(self.reason)

    def _tables(self) -> list[display.Table | None]:
        return [display.Table(f"{self.verdict}: {self}")]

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
        elif self.statement in ("singular", "margin"):
            points: dict[str, Any] = {"parameters": self.parameters, "crossing": self.crossing}
            parts = RegularityResult("singular", self.witness, self.witnesses, **points).to_json()
        else:
            parts = CheckResult("unsound", self.witness, self.determinant).to_json()
        if self.lower is not None and self.upper is not None:
            parts = bracket_json(self.lower, self.upper) | parts
        if self.parameters is not None:
            parts["parameters"] = {name: exact_text(x) for name, x in self.parameters.items()}
        if self.claim is not None or self.statement == "unsound":
            parts["claim"] = "empty" if self.claim is None else self.claim.to_json()
        head = {"verdict": "valid", "statement": self.statement}
        return head | parts | head | {"text": str(self), "steps": self.steps}


def fraction(x: Any) -> Fraction:
    """One of the checker's rationals as a Fraction."""
    return ratio(x.p, x.q)


def margin_parts(margin: Margin, parts: Callable[[Statement], dict[str, Any]]) -> dict[str, Any]:
    """The fields of VerifyResult for a margin. `parts` gives those of its singular verdict."""
    lower, upper = (math.inf if x is None else fraction(x) for x in (margin.lower, margin.upper))
    evidence = parts(margin.parts["singular"]) if "singular" in margin.parts else {}
    return {"lower": lower, "upper": upper} | evidence


def claimed_interval(claim: ClaimedInterval | None) -> Interval | None:
    """A claim as the checker read it; None is the empty set."""
    if claim is None:
        return None
    ends = zip(claim, (-math.inf, math.inf), strict=True)
    return Interval(*(far if x is None else fraction(x) for x, far in ends))


def _words(result: VerifyResult) -> str:
    """The statement as a sentence that is true as it stands: what is rounded says so."""
    over, claim = f"Over {result._subject},", claim_text(result.claim)
    if result.min is not None and result.max is not None:
        least, most = (extremum(end.lower, end.upper) for end in (result.min, result.max))
        sound = "" if result.claim is None else f" So the claim {claim} is sound."
        return f"{over} the least determinant {least} and the greatest {most}.{sound}"
    if result.lower is not None and result.upper is not None:
        return f"{over} with each radius times a factor, {_margin(result.lower, result.upper)}."
    if result.statement == "sound":
        return f"{over} every determinant lies in {claim}, so that claim is sound."
    if result.determinant is not None:
        value = extremum(result.determinant, result.determinant)
        return f"{over} the claim {claim} is unsound: one has a determinant that {value}."
    if result.statement == "unsound":
        return f"{over} the claim {claim} is unsound: one has a determinant outside it."
    if result.sign is not None:
        sign = "positive" if result.sign > 0 else "negative"
        return f"{over} every determinant is {sign}, so it is regular."
    return f"{over} some determinant is zero, so it is singular."


def _margin(lower: Extended, upper: Extended) -> str:
    if isinstance(lower, float):
        return "none is singular, whatever the factor"
    if isinstance(upper, float):
        return f"none is singular for any factor below {decimal_down(lower)}"
    return f"the least factor at which one is singular {extremum(lower, upper)}"


def extremum(lower: Fraction, upper: Fraction) -> str:
    """Where an extremum lies, as the rest of a sentence."""
    if lower != upper:
        return f"lies in {Interval(lower, upper)}"
    if len(text := exact_text(lower)) <= _LONGEST_SHOWN:
        return f"is exactly {text}"
    return f"is known exactly (it lies in [{decimal_down(lower)}, {decimal_up(upper)}])"


def claim_text(claim: Interval | None) -> str:
    """A claim for a message: exact if it is short."""
    if claim is None:
        return "[empty]"
    ends = [exact_text(x) for x in claim]
    short = max(map(len, ends)) <= _LONGEST_SHOWN
    return f"[{ends[0]}, {ends[1]}]" if short else f"{claim} (shown rounded outward)"
