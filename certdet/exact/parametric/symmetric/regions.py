"""What the regions of the symmetric search share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from certdet.core.budget import Budget
from certdet.core.proofs import Json
from certdet.exact.parametric.polynomials.regions import Prospect
from certdet.exact.parametric.symmetric.subbox import SubBox
from certdet.exact.request import Solver
from certdet.rigorous.faces import FloatFaces
from certdet.search.problem import Explored


@dataclass(frozen=True, eq=False)
class SymmetricMember:
    """A point of the search."""

    box: SubBox
    """It has no free entry."""
    approximate: bool = False
    """Whether it was rounded from a better member, so that the end is not exact."""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SymmetricMember):
            return NotImplemented
        return self.box.cuts == other.box.cuts and np.array_equal(self.box.state, other.box.state)


@dataclass
class Context(Prospect):
    """What a region is explored with. Its bound is on s · det."""

    sign: int
    faces: FloatFaces
    budget: Budget
    prove: bool
    solver: Solver
    as_polynomial: Callable[[SubBox], "Region"]


class Region(Protocol):
    """A sub-box with a way to bound s · det over it."""

    @property
    def box(self) -> SubBox: ...

    def explore(self, context: Context) -> "Explored[Region]":
        """Bound the region and divide it, offering its good members to the incumbent."""

    def to_json(self) -> Json:
        """What it has beside its sub-box."""
