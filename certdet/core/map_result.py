"""What `regularity_map` returns."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from certdet.core import display
from certdet.core.interval import Interval
from certdet.core.models.parameters import Parameter

Kind = Literal["regular", "singular", "touched", "undecided"]


class Cell(NamedTuple):
    """A closed part of a map: its range on each axis, and what is proved of it.

    | `kind` | With the other parameters anywhere in their ranges |
    |---|---|
    | `regular` | No point of the cell has a singular member |
    | `singular` | Every point of the cell has one |
    | `touched` | Some point of the cell has one. Nothing is said of its other points |
    | `undecided` | Nothing is proved |
    """

    ranges: tuple[Interval, ...]
    kind: Kind


@dataclass(frozen=True, repr=False)
class RegularityMap(display.Shown):
    """The ranges of one or two parameters, the `axes`, cut into `cells`. `certdet.plot` draws it.

    `others` names the parameters that take all of their values in each cell. `reason` says why the
    map is coarser than was asked for, if it is.
    """

    axes: tuple[Parameter, ...]
    others: tuple[str, ...]
    cells: tuple[Cell, ...]
    reason: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def meanings(self) -> dict[Kind, str]:
        """What each kind of cell proves, in a few words."""
        varied = bool(self.others)
        return {
            "regular": "regular at every point" + ", for all values of the others" * varied,
            "singular": "singular at every point" + ", for some values of the others" * varied,
            "touched": "singular at some point of each cell"
            + ", for some values of the others" * varied,
            "undecided": "undecided",
        }

    @property
    def shares(self) -> dict[Kind, Fraction]:
        """The share of the map's area that each kind of cell covers."""
        areas = dict.fromkeys(self.meanings, Fraction(0))
        for ranges, kind in self.cells:
            areas[kind] += math.prod(Fraction(x.width) for x in ranges)
        whole = sum(areas.values())
        return {kind: area / whole for kind, area in areas.items()}

    def to_json(self) -> dict[str, Any]:
        """The names of the `axes` and the `others`, the `cells` with exact ends, and a `reason`."""
        cells = [{"kind": kind, "ranges": [x.to_json() for x in at]} for at, kind in self.cells]
        names = {"axes": [p.name for p in self.axes], "others": list(self.others)}
        return names | {"cells": cells} | ({"reason": self.reason} if self.reason else {})

    def _tables(self) -> list[display.Table | None]:
        title = f"RegularityMap of {' and '.join(map(str, self.axes))}"
        rows = [
            [display.share_text(share), self.meanings[kind]]
            for kind, share in self.shares.items()
            if share
        ]
        return [display.Table(title, rows, True), *display.note_tables([*self.notes, self.reason])]
