"""The statement `hull`."""

from typing import NamedTuple

from flint import fmpq

from certdet.checker.arithmetic import signed
from certdet.checker.errors import need
from certdet.checker.goals import at_most
from certdet.checker.parsing.fields import Field
from certdet.checker.parsing.matrices import read_box, read_point
from certdet.checker.rational_box import RationalBox
from certdet.checker.statements.base import (
    END_NAMES,
    Obligation,
    Statement,
    bound_on,
    member_determinant,
)


class StatedEnd(NamedTuple):
    """An extremum lies between `lower` and `upper`."""

    lower: fmpq
    upper: fmpq
    witness: RationalBox | None
    attained: bool
    """Whether the inner side is the witness's determinant, and not only a bound on it."""


class Hull(Statement):
    """Brackets on the least determinant, at `ends[-1]`, and on the greatest, at `ends[1]`."""

    def __init__(self, root: Field) -> None:
        self.subject = read_box(root["matrix"])
        self.ends = {sign: _read_end(root[name]) for sign, name in END_NAMES.items()}

    def obligations(self) -> list[Obligation]:
        """For each sign s, inner ≤ max(s · det) ≤ outer."""
        box = self.subject
        brackets = {s: signed(s, (end.lower, end.upper)) for s, end in self.ends.items()}
        dets = {
            s: member_determinant(box, end.witness, f"{END_NAMES[s]}.witness")
            for s, end in self.ends.items()
            if end.witness is not None
        }
        for s, (inner, _) in brackets.items():
            name = END_NAMES[s]
            if s not in dets:
                # The other end's witness, or failing that its outer bound, is all that is known.
                known = s * dets[-s] if -s in dets else -brackets[-s][1]
                need(inner <= known, f"{name} has no witness, and its inner side is not proved")
            elif self.ends[s].attained:
                need(
                    s * dets[s] == inner, f"the determinant of {name}.witness is not the stated one"
                )
            else:
                need(s * dets[s] >= inner, f"the determinant of {name}.witness falls short")
        return [bound_on(box, at_most(box, s, outer)) for s, (_, outer) in brackets.items()]


def _read_end(end: Field) -> StatedEnd:
    witness = read_point(end["witness"]) if "witness" in end else None
    attained = "attained" not in end or end["attained"].flag()
    return StatedEnd(end["lower"].number(), end["upper"].number(), witness, attained)
