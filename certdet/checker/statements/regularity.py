"""The statements `regular` and `singular`."""

from flint import fmpq

from certdet.checker.errors import need
from certdet.checker.goals import Goal
from certdet.checker.parsing.fields import Field
from certdet.checker.parsing.matrices import read_box, read_point
from certdet.checker.rational_box import RationalBox
from certdet.checker.statements.base import (
    Obligation,
    Statement,
    bound_on,
    member_determinant,
)


class Regular(Statement):
    """Every member's determinant has this sign."""

    def __init__(self, root: Field, box: RationalBox | None = None) -> None:
        self.subject, self.sign = box or read_box(root["matrix"]), root["sign"].sign()

    def obligations(self) -> list[Obligation]:
        return [bound_on(self.subject, Goal(-self.sign, fmpq(0), strict=True))]


class Singular(Statement):
    """Some member is singular: the one witness, or a member between the two."""

    def __init__(self, root: Field, box: RationalBox | None = None) -> None:
        self.subject = box or read_box(root["matrix"])
        given = [root["witness"]] if "witnesses" not in root else root["witnesses"].items(2)
        self.witnesses = [read_point(rows) for rows in given]

    def obligations(self) -> list[Obligation]:
        """A box is convex, so det takes every value between those of two members."""
        dets = [member_determinant(self.subject, point, "a witness") for point in self.witnesses]
        need(min(dets) <= 0 <= max(dets), "no witness is singular, and no two differ in sign")
        return []
