"""The statements `sound` and `unsound`, about a claimed enclosure of the determinant."""

from certdet.checker.errors import need
from certdet.checker.goals import at_most
from certdet.checker.parsing.claims import read_claim
from certdet.checker.parsing.fields import Field
from certdet.checker.parsing.matrices import read_box, read_point
from certdet.checker.statements.base import (
    Obligation,
    Statement,
    bound_on,
    member_determinant,
)


class Sound(Statement):
    """Every member's determinant lies in the claim."""

    def __init__(self, root: Field) -> None:
        self.subject, self.claim = read_box(root["matrix"]), read_claim(root["claim"])

    def obligations(self) -> list[Obligation]:
        need(self.claim is not None, "an empty claim is never sound")
        box, ends = self.subject, zip((-1, 1), self.claim or (), strict=False)
        return [bound_on(box, at_most(box, s, s * end)) for s, end in ends if end is not None]


class Unsound(Statement):
    """The witness is a member with this determinant, which lies outside the claim."""

    def __init__(self, root: Field) -> None:
        self.subject, self.claim = read_box(root["matrix"]), read_claim(root["claim"])
        self.witness, self.determinant = read_point(root["witness"]), root["determinant"].number()

    def obligations(self) -> list[Obligation]:
        det = member_determinant(self.subject, self.witness, "the witness")
        need(det == self.determinant, "the determinant of the witness is not the stated one")
        outside = self.claim is None or not self.claim.holds(det)
        need(outside, "the determinant of the witness lies in the claim")
        return []
