"""The form of a statement, and the checks that statements share."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, NamedTuple

from flint import fmpq

from certdet.checker.errors import need
from certdet.checker.goals import Goal
from certdet.checker.limits import new_step
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox

END_NAMES = {-1: "min", 1: "max"}


class Obligation(NamedTuple):
    """A goal on a subject, which the step under `key` in the certificate's `proof` must prove.

    With a `part`, that `proof` is in the object under this key.
    """

    key: str
    subject: Any
    goal: Any
    part: str | None = None


class Statement(ABC):
    """What a certificate states. It is true once its `obligations` are proved."""

    subject: Any
    """What it is about, as read from the certificate's `matrix`."""

    @abstractmethod
    def __init__(self, root: Field) -> None:
        """Read the statement from the top of the file. A fault here makes the file malformed."""

    @abstractmethod
    def obligations(self) -> Iterable[Obligation]:
        """Check the witnesses, or raise Invalid. Returns what is left to prove."""


def bound_on(box: RationalBox, goal: Goal) -> Obligation:
    """The obligation to bound one end of the box's determinant."""
    return Obligation(END_NAMES[goal.sign], box, goal)


def member_determinant(box: RationalBox, point: RationalBox, name: str) -> fmpq:
    """The determinant of a point matrix, which must be a member. `name` is for messages."""
    require_member(box, point, name)
    return point.lower_determinant()


def require_member(box: RationalBox, point: RationalBox, name: str) -> None:
    """Raise Invalid unless a point matrix is a member."""
    new_step()
    need(point.n == box.n, f"{name} has the wrong order")
    for i, j, _, _ in (*box.entries(), *point.entries()):
        x = point[i, j][0]
        need(box[i, j][0] <= x <= box[i, j][1], f"{name} is outside the box at entry [{i}, {j}]")
        need(not box.symmetric or x == point[j, i][0], f"{name} is not symmetric")
