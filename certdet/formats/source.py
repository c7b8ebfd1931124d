"""What the reader of a matrix knew beyond its numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from certdet.core.matrix import IntervalMatrix
from certdet.formats.decimals import Numbers
from certdet.formats.options import Limits

if TYPE_CHECKING:
    from certdet.core.models.matrix import ParametricMatrix
    from certdet.formats.dialects.base import Printout
    from certdet.formats.interval_lists import IntervalList

Build = Callable[[Numbers], IntervalMatrix]


@dataclass(frozen=True)
class Vector:
    """A vector that stood beside a matrix, or under the key `rhs` of its file."""

    name: str
    read: Callable[[], "IntervalList"]
    """It raises InputError if the length is wrong, or if an entry is no bounded interval."""


@dataclass(frozen=True)
class Source:
    """Kept with a box, so that a verdict can allow for doubt about its reading."""

    description: str = ""
    notes: tuple[str, ...] = ()
    as_binary64: Callable[[], IntervalMatrix] | None = None
    """The other reading, if none was chosen and the decimals look like printed binary64."""
    short_as_binary64: Callable[[], IntervalMatrix] | None = None
    """The same where the decimals are short, and so cast no doubt by themselves."""
    declared_binary64: bool = False
    printout: "Printout | None" = None
    set_aside: tuple[str, ...] = ()
    """Each piece of the input that is no part of the box, with its place."""
    right_hand_side: Vector | None = None
    sure_ends: Callable[[], tuple[np.ndarray, np.ndarray]] | None = None
    """For a rounded printout: the most that each lower end can have been, and the least that
    each upper end can have been. They cross where the entry may have been a point."""


BESIDE = "beside the matrix is no part of the box"
"""The end of the note on a vector, which a command that solves with it leaves out."""

_PLAIN = Source()
_LISTED = 10
_LARGEST_KEPT = 200
"""The text of a larger matrix is kept only if its own decimals are in doubt."""


def source_of(matrix: "IntervalMatrix | ParametricMatrix") -> Source:
    """What is known of where a box came from."""
    return matrix._source or _PLAIN


def annotate(matrix: IntervalMatrix, description: str, *notes: str) -> IntervalMatrix:
    """Record how a box was read, and what its user should be told."""
    source = source_of(matrix)
    matrix._source = replace(source, description=description, notes=(*source.notes, *notes))
    return matrix


def set_aside(matrix: IntervalMatrix, pieces: Sequence[str]) -> IntervalMatrix:
    """Record the pieces of the input that are no part of a box, and name them in a note."""
    if pieces:
        source = source_of(matrix)
        notes = (*source.notes, f"set aside {listed(pieces)}")
        matrix._source = replace(source, notes=notes, set_aside=(*source.set_aside, *pieces))
    return matrix


def listed(items: Sequence[str]) -> str:
    """The first few items, for a note."""
    more = len(items) - _LISTED
    return ", ".join(items[:_LISTED]) + (f", and {more} more" if more > 0 else "")


def read_either_way(build: Build, chosen: str | None, limits: Limits) -> IntervalMatrix:
    """Build a box with the chosen reading of decimals, and keep the other if that is in doubt."""
    numbers = Numbers(limits, chosen == "binary64")
    matrix = build(numbers)
    other = partial(build, Numbers(limits, True))
    if chosen == "binary64":
        matrix._source = Source(declared_binary64=True)
    elif chosen is None and numbers.doubtful:
        matrix._source = Source(as_binary64=other)
    elif chosen is None and matrix.order <= _LARGEST_KEPT:
        matrix._source = Source(short_as_binary64=other)
    return matrix
