"""What `margin` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from certdet.core import display
from certdet.core.errors import entry_name
from certdet.core.interval import Interval
from certdet.core.margin_units import Units
from certdet.core.printing import exact_text
from certdet.core.proofs import Record
from certdet.core.rationals import Extended
from certdet.core.results import Parameters, RegularityResult
from certdet.core.tridiagonal import Rows


class Influence(NamedTuple):
    """A parameter or an entry, and its share in the margin. The share is an estimate in floats.

    Narrowing its range alone by 1% widens the margin by about `share` percent. The shares add up
    to 1. An entry has its `row` and `column`, counted from 1, and a `name` such as a1_2.
    """

    name: str
    share: float
    row: int | None = None
    column: int | None = None

    def to_json(self) -> dict[str, Any]:
        """One item of `influence`, as `certdet margin --json` prints it."""
        return {key: value for key, value in self._asdict().items() if value is not None}


@dataclass(frozen=True, repr=False)
class MarginResult(display.Shown):
    """Brackets the least factor by which the radii can grow before some member is singular.

    Every factor below `lower` gives a regular box or model. The factor `upper` gives a singular
    one, and `witness`, `witnesses`, `parameters` and `crossing` show that, as they do in a
    RegularityResult. `upper` is math.inf if no singular member is known; if `lower` is too, there
    is none. A model that has no value somewhere at the factor `undefined_at` cannot be scaled so
    far, and `reason` says where.
    """

    status: Literal["exact", "converged", "stopped"]
    lower: Extended
    upper: Extended
    witness: Rows | None = None
    witnesses: tuple[Rows, Rows] | None = None
    parameters: Parameters | None = None
    crossing: tuple[Parameters, Parameters] | None = None
    influence: Sequence[Influence] = field(default=(), compare=False)
    """The uncertain entries or parameters, with the largest share first."""
    undefined_at: Fraction | None = None
    reason: str | None = None
    _regular: tuple[Fraction, RegularityResult] | None = field(default=None, compare=False)
    """The greatest factor that is proved regular, and its verdict."""
    _singular: RegularityResult | None = field(default=None, compare=False)
    _unbounded: Record | None = field(default=None, compare=False)
    """The proof that no factor is singular."""
    _units: Units | None = field(default=None, compare=False)

    def to_json(self) -> dict[str, Any]:
        """The object that `certdet margin --json` prints."""
        evidence = self._evidence().to_json()
        del evidence["verdict"]
        content = {"status": self.status, **bracket_json(self.lower, self.upper), **evidence}
        content["influence"] = [item.to_json() for item in self.influence]
        if self.undefined_at is not None:
            content["undefined_at"] = exact_text(self.undefined_at)
        return content | ({"reason": self.reason} if self.reason else {})

    def _evidence(self) -> RegularityResult:
        points: dict[str, Any] = {"parameters": self.parameters, "crossing": self.crossing}
        return RegularityResult("singular", self.witness, self.witnesses, **points)

    def __repr__(self) -> str:
        return f"<MarginResult {self.status} {display.bounds_text(self.lower, self.upper, 10)}>"

    def _tables(self) -> list[display.Table | None]:
        factor = display.bounds_text(self.lower, self.upper, 10)
        title = f"margin {factor} times the radii: {self.status}"
        head = display.Table(f"{title}; {self.reason}" if self.reason else title)
        shares = [
            [
                part_name(x),
                f"{x.share:.1%}",
                tolerance_of(x, self) if k < display.MOST_LISTED else "",
            ]
            for k, x in enumerate(self.influence)
        ]
        ranked = display.list_table("influence", shares) if shares else None
        return [display.Table(headline(self)), head, ranked, *self._evidence()._evidence()]


def headline(result: MarginResult) -> str:
    """The tolerance that is affordable, in the user's units."""
    if isinstance(result.lower, float):
        return "regular at any tolerance"
    if result.upper == 0:
        return "singular at the midpoint"
    if result.lower == 0 or result._units is None:
        return "no tolerance is proved regular"
    return f"regular up to {result._units.shared(_regular_factor(result))}"


def part_name(item: Influence) -> str:
    """A parameter's name, or an entry's row and column in words."""
    if item.row is None or item.column is None:
        return item.name
    return entry_name(item.row - 1, item.column - 1)


def tolerance_of(item: Influence, result: MarginResult) -> str:
    """What this part can afford at the margin, if anything."""
    if result.lower == 0 or result._units is None:
        return ""
    part = (item.row - 1, item.column - 1) if item.row and item.column else item.name
    return result._units.own(part, _regular_factor(result))


def _regular_factor(result: MarginResult) -> Fraction:
    """An exact margin is itself singular, so what is shown must be below it."""
    return Fraction(result.lower) * (1 - Fraction(result.lower == result.upper, 10**30))


def bracket_json(lower: Extended, upper: Extended) -> dict[str, Any]:
    """The keys of an interval. Here both ends may be infinite."""
    if isinstance(lower, float):
        return dict.fromkeys(Interval(0, 0).to_json(), exact_text(lower))
    return Interval(lower, upper).to_json()
