"""What `margin` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from certdet.core import display
from certdet.core.interval import Interval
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
        title = f"margin {display.bounds_text(self.lower, self.upper, 10)}: {self.status}"
        head = display.Table(f"{title}; {self.reason}" if self.reason else title)
        shares = [[item.name, f"{item.share:.1%}"] for item in self.influence]
        ranked = display.list_table("influence", shares) if shares else None
        return [head, ranked, *self._evidence()._evidence()]


def bracket_json(lower: Extended, upper: Extended) -> dict[str, Any]:
    """The keys of an interval. Here both ends may be infinite."""
    if isinstance(lower, float):
        return dict.fromkeys(Interval(0, 0).to_json(), exact_text(lower))
    return Interval(lower, upper).to_json()
