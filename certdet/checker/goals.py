"""What a step must prove, and the form of a rule."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from flint import arb, fmpq, fmpz

from certdet.checker.arithmetic import Span, ends, signed
from certdet.checker.errors import need
from certdet.checker.limits import spend
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox


class Goal(NamedTuple):
    """sign · det A < cutoff, or ≤ if not `strict`, for every member A of a box."""

    sign: int
    cutoff: fmpq
    strict: bool

    def allows(self, bound: fmpq | arb) -> bool:
        """Whether an upper bound on sign · det is low enough."""
        top = ends(bound)[1]
        return bool(top < self.cutoff if self.strict else top <= self.cutoff)

    def close(self, bound: fmpq | arb) -> None:
        """End a proof with an upper bound on sign · det."""
        need(self.allows(bound), "the bound on the determinant does not prove the stated end")

    def close_range(self, det: Span) -> None:
        """End a proof with an enclosure of det."""
        self.close(signed(self.sign, det)[1])


def at_most(box: RationalBox, sign: int, t: fmpq) -> Goal:
    """A goal that implies sign · det ≤ t on this box.

    With independent entries the maximum is at a vertex, whose determinant is a multiple of 1/D,
    where D is the product of the rows' common denominators. So it is enough to stay strictly
    below the first such multiple above t. A symmetric box has no such grid.
    """
    if box.symmetric:
        return Goal(sign, t, strict=False)
    spend(box.n * (1 + box.bits // 8192), box.bits // box.n)
    grid = fmpz(1)
    for scale in box.scales:
        grid *= scale
    return Goal(sign, fmpq((t * grid).floor() + 1, grid), strict=True)


Task = tuple[RationalBox, Goal, Field]
"""A box, a goal on it, and the step that is to prove that goal."""

Rule = Callable[[Any, Any, Field], Iterable[tuple[Any, Any, Field]] | None]
"""Given a task, it raises Invalid, or else the goal follows from the tasks that it yields."""
