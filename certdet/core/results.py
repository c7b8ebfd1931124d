"""What `hull`, `check` and `regularity` return."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np

from certdet.core import display
from certdet.core.errors import Undecided
from certdet.core.interval import Interval
from certdet.core.printing import decimal_down, decimal_up, exact_text
from certdet.core.proofs import Step
from certdet.core.rationals import float_nearest
from certdet.core.tridiagonal import Rows, mapped_rows, rows_to_json

Member = Rows | Callable[[], Rows]
"""A point matrix, or a picklable function that builds it when it is first wanted."""


class End(display.Shown):
    """One extremum of the determinant, which lies between `lower` and `upper`."""

    parameters: "Parameters | None" = None
    """Only a model's end has them."""

    def __init__(
        self, lower: Fraction, upper: Fraction, witness: Member | None, attained: bool = True
    ) -> None:
        self.lower, self.upper, self._witness = lower, upper, witness
        self.attained = attained
        """False if a search that stopped at a gap only bounded the witness's determinant."""

    @property
    def witness(self) -> Rows | None:
        """A member whose determinant is the minimum's `upper` or the maximum's `lower`.

        Unless that is `attained`, the determinant is only known to lie between the two bounds.
        """
        if callable(self._witness):
            self._witness = self._witness()
        return self._witness

    @property
    def sign(self) -> int | None:
        """The extremum's sign, if its bracket tells. With `log_abs`, for numbers beyond floats."""
        return Interval(self.lower, self.upper).sign

    @property
    def log_abs(self) -> Interval:
        """An interval that holds the natural logarithm of the extremum's magnitude."""
        return Interval(self.lower, self.upper).log_abs

    def to_numpy(self) -> np.ndarray:
        """The witness in floats. Each entry is rounded to nearest, so it may just leave the box.

        Raises Undecided if there is no witness.
        """
        if self.witness is None:
            raise Undecided("this end has no witness")
        return np.array(list(mapped_rows(float_nearest, self.witness)))

    def _table(self, name: str) -> display.Table:
        title = f"{name}: {display.bounds_text(self.lower, self.upper, 10)}"
        if self.parameters is not None:
            return display.point_table(f"{title}, at", self.parameters)
        return display.member_table(f"{title}, at", self.witness) or display.Table(title)

    def _tables(self) -> list[display.Table | None]:
        return [self._table("end")]

    def to_json(self) -> dict[str, Any]:
        """The object that `certdet hull --json` prints for this end."""
        rows = None if self.witness is None else rows_to_json(self.witness)
        bounded = {} if self.attained else {"attained": False}
        return Interval(self.lower, self.upper).to_json() | {"witness": rows} | bounded

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, End):
            return NotImplemented
        mine = self.lower, self.upper, self.parameters, self.witness
        return mine == (other.lower, other.upper, other.parameters, other.witness)

    def __hash__(self) -> int:
        return hash((self.lower, self.upper))

    def __repr__(self) -> str:
        return f"<End in {Interval(self.lower, self.upper)}>"


Parameters = Mapping[str, Fraction]
"""A point of a model: the value of each parameter by its name, in the unit of its range."""


def _parameters_json(parameters: Parameters) -> dict[str, str]:
    return {name: exact_text(value) for name, value in parameters.items()}


class ModelEnd(End):
    """An extremum of a model. The determinant at `parameters` lies between the two bounds.

    `witness` is the matrix there, or None if an entry is irrational. If the search was stopped at
    once, `parameters` may be None and a bound infinite.
    """

    def __init__(self, lower: Any, upper: Any, witness: Any, parameters: Parameters | None) -> None:
        super().__init__(lower, upper, witness)
        self.parameters = parameters

    def to_json(self) -> dict[str, Any]:
        point = None if self.parameters is None else _parameters_json(self.parameters)
        return super().to_json() | {"parameters": point}


@dataclass(frozen=True, repr=False)
class HullResult(display.Shown):
    """The range of the determinant. `status` speaks of the ends that were asked for."""

    status: Literal["exact", "converged", "stopped"]
    min: End
    max: End
    method: str
    _proofs: dict[int, Step] = field(default_factory=dict, compare=False)
    """For a sign s, the proof of the outer bound on s · det, if proofs were asked for."""
    _any_value: Callable[[], Fraction] | None = field(default=None, compare=False)
    """Computes some member's determinant, if there was no time for a witness."""
    reason: str | None = None
    """Why nothing is known, if a model could not be proved to be defined."""
    _inner_proofs: dict[int, Step] = field(default_factory=dict, compare=False)
    """For a model, the proof of an inner bound that evaluation at its point does not show."""

    @property
    def interval(self) -> Interval:
        """The exact hull. Raises Undecided unless both ends are exact."""
        if self.min.lower != self.min.upper or self.max.lower != self.max.upper:
            raise Undecided(f"the hull is not known exactly; it lies within {self.outer}")
        return self.outer

    @property
    def outer(self) -> Interval:
        """An interval that holds every member's determinant."""
        return Interval(self.min.lower, self.max.upper)

    @cached_property
    def inner(self) -> Interval:
        """An interval inside the hull. If there is no witness, this takes an exact determinant."""
        if self._any_value is not None:
            value = self._any_value()
            return Interval(value, value)
        if self.min.upper > self.max.lower:  # Two irrational values may be too close to order.
            raise Undecided("no interval is proved to lie inside the hull")
        return Interval(self.min.upper, self.max.lower)

    def to_json(self) -> dict[str, Any]:
        """The object that `certdet hull --json` prints."""
        ends = {"min": self.min.to_json(), "max": self.max.to_json()}
        reason = {"reason": self.reason} if self.reason else {}
        return {"status": self.status, **ends, "method": self.method, **reason}

    def __repr__(self) -> str:
        return f"<HullResult {self.status} {self.outer} by {self.method}>"

    def _tables(self) -> list[display.Table | None]:
        title = f"hull within {self.outer}: {self.status}, by {self.method}"
        head = display.Table(f"{title}; {self.reason}" if self.reason else title)
        return [head, self.min._table("min"), self.max._table("max")]


class Verdict(str):
    """A verdict's word, which is true only if it is good news, so that `assert` cannot mislead."""

    def __bool__(self) -> bool:
        if self == "undecided":
            raise Undecided("no verdict was reached")
        return self in ("sound", "regular", "valid")


class Judged(display.Shown):
    """A result that is as true as its verdict."""

    verdict: str
    reason: str | None

    def __post_init__(self) -> None:
        object.__setattr__(self, "verdict", Verdict(self.verdict))

    def __bool__(self) -> bool:
        if self.verdict == "undecided" and self.reason:
            raise Undecided(self.reason)
        return bool(self.verdict)

    def _tables(self) -> list[display.Table | None]:
        title = f"{self.verdict}: {self.reason}" if self.reason else str(self.verdict)
        return [display.Table(title), *self._evidence()]

    def _evidence(self) -> list[display.Table | None]:
        return []


@dataclass(frozen=True, repr=False)
class CheckResult(Judged):
    """Whether a claim holds every determinant. True if sound; raises Undecided if undecided."""

    verdict: Literal["sound", "unsound", "undecided"]
    witness: Rows | None = None
    determinant: Fraction | None = None
    reason: str | None = None
    _proofs: dict[int, Step] = field(default_factory=dict, compare=False)
    """For a sign s with a finite end of the claim, the proof that s · det stays within it."""
    parameters: Parameters | None = None
    determinant_bounds: Interval | None = None
    """For a model, the point that refutes the claim, and bounds on the determinant there. If that
    is irrational, there is no `determinant`."""

    def to_json(self) -> dict[str, Any]:
        """The object that `certdet check --json` prints."""
        content: dict[str, Any] = {"verdict": str(self.verdict)}
        if self.parameters is not None and self.determinant_bounds is not None:
            content["parameters"], content["witness"] = _parameters_json(self.parameters), None
            content["determinant_bounds"] = self.determinant_bounds.to_json()
        if self.witness is not None:
            content["witness"] = rows_to_json(self.witness)
        if self.determinant is not None:
            content["determinant"] = exact_text(self.determinant)
            outward = decimal_up if self.determinant > 0 else decimal_down
            content["determinant_decimal"] = outward(self.determinant)
        return content | ({"reason": self.reason} if self.reason else {})

    def __repr__(self) -> str:
        return f"<CheckResult {self.verdict}>"

    def _evidence(self) -> list[display.Table | None]:
        bounds = self.determinant_bounds
        if self.parameters is not None and bounds is not None:
            title = f"the determinant is {display.bounds_text(bounds.lower, bounds.upper, 10)} at"
            return [display.point_table(title, self.parameters)]
        if self.determinant is None:
            return [display.member_table("at", self.witness)]
        title = f"the determinant is {display.bounds_text(self.determinant, self.determinant, 10)}"
        return [display.member_table(f"{title} at", self.witness)]


@dataclass(frozen=True, repr=False)
class RegularityResult(Judged):
    """Whether every member is nonsingular. True if regular; raises Undecided if undecided.

    A singular verdict has a singular `witness` or, for a symmetric box, two `witnesses` whose
    determinants have opposite signs. For a model it has the `parameters` of a singular member, or a
    `crossing`: two close points at which the determinant has opposite signs.
    """

    verdict: Literal["regular", "singular", "undecided"]
    witness: Rows | None = None
    witnesses: tuple[Rows, Rows] | None = None
    method: str | None = None
    reason: str | None = None
    _proofs: dict[int, Step] = field(default_factory=dict, compare=False)
    """For one sign s, the proof that s · det < 0 on the whole box."""
    parameters: Parameters | None = None
    crossing: tuple[Parameters, Parameters] | None = None

    def to_json(self) -> dict[str, Any]:
        """The object that `certdet regular --json` prints."""
        content = {
            "verdict": str(self.verdict),
            "witness": self.witness and rows_to_json(self.witness),
            "witnesses": self.witnesses and [rows_to_json(rows) for rows in self.witnesses],
            "parameters": None if self.parameters is None else _parameters_json(self.parameters),
            "crossing": self.crossing and list(map(_parameters_json, self.crossing)),
            "method": self.method,
            "reason": self.reason,
        }
        return {key: value for key, value in content.items() if value is not None}

    def __repr__(self) -> str:
        return f"<RegularityResult {self.verdict}>"

    def _evidence(self) -> list[display.Table | None]:
        if self.parameters is not None:
            return [display.point_table("the determinant is 0 at", self.parameters)]
        if self.crossing is not None:
            return [display.point_table("the determinant changes its sign between", *self.crossing)]
        if self.witnesses is not None:
            titles = "the determinant changes its sign between", "and"
            return list(map(display.member_table, titles, self.witnesses))
        return [display.member_table("the determinant is 0 at", self.witness)]
