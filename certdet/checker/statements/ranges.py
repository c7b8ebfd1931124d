"""The statements `hull`, `sound` and `unsound` about many numbers, such as a system's unknowns."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

from flint import fmpq

from certdet.checker.errors import need
from certdet.checker.parsing.claims import ClaimedInterval, read_claim
from certdet.checker.parsing.fields import Field
from certdet.checker.statements.base import END_NAMES, Obligation, Statement

Index = tuple[int, ...]


class Quantity(ABC):
    """A vector or a matrix of numbers, which each member of a box or a model has."""

    matrix: Any
    shape: Index

    @abstractmethod
    def __init__(self, root: Field) -> None:
        """Read it from the top of the file."""

    @abstractmethod
    def premises(self, bounded: bool) -> list[Obligation]:
        """What `compare` rests on; if `bounded`, also what `goal` does. They are checked first."""

    @abstractmethod
    def goal(self, index: Index, sign: int, t: fmpq) -> tuple[Any, Any]:
        """A subject and a goal that imply sign · number ≤ t for every member."""

    @abstractmethod
    def compare(self, member: Field, index: Index, t: fmpq) -> int | None:
        """The sign of number - t at the member in this object, which it checks; or None."""


class RangeStatement(Statement):
    """What the three share."""

    def __init__(self, root: Field, quantity: Quantity) -> None:
        self.root, self.quantity, self.subject = root, quantity, quantity.matrix

    def _read_index(self, given: Field) -> Index:
        shape = self.quantity.shape
        return tuple(k.index(n) for k, n in zip(given.items(len(shape)), shape, strict=True))

    def _read_claims(self) -> dict[Index, ClaimedInterval | None]:
        """They are listed row by row."""
        shape = self.quantity.shape
        claims = self.root["claim"].items(shape[0] ** len(shape))
        return dict(
            zip(itertools.product(*map(range, shape)), map(read_claim, claims), strict=True)
        )

    def _bound(self, index: Index, sign: int, end: fmpq) -> Obligation:
        key = " ".join([END_NAMES[sign], *map(str, index)])
        return Obligation(key, *self.quantity.goal(index, sign, sign * end))


class StatedEnd(NamedTuple):
    """The maximum, or for the sign -1 the minimum, lies in `bracket`. `member` is the witness."""

    place: Index
    sign: int
    bracket: ClaimedInterval
    member: Field


class RangeHull(RangeStatement):
    """Brackets on some ends. A side that is infinite needs no proof."""

    def __init__(self, root: Field, quantity: Quantity) -> None:
        super().__init__(root, quantity)
        self.ends = [self._read_end(end) for end in root["ends"].items()]

    def _read_end(self, end: Field) -> StatedEnd:
        name = end["end"].text()
        end["end"].need(name in END_NAMES.values(), 'must be "min" or "max"')
        bracket = read_claim(end) or ClaimedInterval(None, None)
        return StatedEnd(self._read_index(end["index"]), 1 if name == "max" else -1, bracket, end)

    def obligations(self) -> Iterator[Obligation]:
        yield from self.quantity.premises(bounded=True)
        for index, sign, bracket, member in self.ends:
            inner, outer = bracket[::sign]
            if inner is not None:
                reached = self.quantity.compare(member, index, inner) in (0, sign)
                need(reached, f"the witness of {member.place()} does not reach its inner side")
            if outer is not None:
                yield self._bound(index, sign, outer)


class RangeSound(RangeStatement):
    """Every member's numbers lie in their claims."""

    def __init__(self, root: Field, quantity: Quantity) -> None:
        super().__init__(root, quantity)
        self.claims = self._read_claims()

    def obligations(self) -> list[Obligation]:
        need(None not in self.claims.values(), "an empty claim is never proved sound")
        ends = [
            (index, sign, end)
            for index, claim in self.claims.items()
            for sign, end in zip((-1, 1), claim or (), strict=False)
            if end is not None
        ]
        return [*self.quantity.premises(bounded=bool(ends)), *(self._bound(*end) for end in ends)]


class RangeUnsound(RangeStatement):
    """At the witness, the number at `index` lies outside its claim."""

    def __init__(self, root: Field, quantity: Quantity) -> None:
        super().__init__(root, quantity)
        self.claims, self.index = self._read_claims(), self._read_index(root["index"])

    def obligations(self) -> list[Obligation]:
        premises = self.quantity.premises(bounded=False)
        # Any number at all is outside the empty set, and so outside [1, 0].
        lower, upper = self.claims[self.index] or (fmpq(1), fmpq(0))
        ends = ((-1, lower), (1, upper))
        outside = any(
            t is not None and self.quantity.compare(self.root, self.index, t) == s for s, t in ends
        )
        need(outside, "the value at the witness is not proved to lie outside the claim")
        return premises
