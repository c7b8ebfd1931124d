"""What every exact method is asked, and what it answers.

An end is named by its sign s: the method maximises s · det, so s = -1 is the minimum. A method is
a function `(matrix, request) -> {sign: Bracket}`. It raises NotApplicable, with the reason, if
its hypothesis is not proved. It may leave out an end that it cannot treat, and add one that costs
nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from certdet.core.budget import Budget
from certdet.core.matrix import IntervalMatrix
from certdet.core.results import Member, Step
from certdet.runtime.workers import require_workers

if TYPE_CHECKING:
    from certdet.exact.search.checkpoint import Checkpoint

DEFAULT_TOLERANCE = Fraction(1, 10**12)


@dataclass(frozen=True)
class Request:
    """The ends that are wanted, and the means allowed."""

    signs: tuple[int, ...] = (-1, 1)
    budget: Budget = field(default_factory=Budget)
    targets: dict[int, Fraction] = field(default_factory=dict)
    """With a target t for s, the question is only whether s · det ≤ t. The method may stop once
    every outer bound is within its target, or as soon as one member passes a target."""
    prove: bool = False
    tolerance: Fraction = DEFAULT_TOLERANCE
    jobs: int = 1
    scheduler: str | None = None
    checkpoint: "Checkpoint | None" = None

    def __post_init__(self) -> None:
        require_workers(self.jobs, self.scheduler)


@dataclass(frozen=True)
class Bracket:
    """inner ≤ max(s · det) ≤ outer, where `member` has s · det = inner exactly."""

    outer: Fraction
    inner: Fraction | None = None
    member: Member | None = None
    proof: Step | None = None
    """If asked for, a proof of s · det ≤ t that holds for every t ≥ outer."""


Brackets = dict[int, Bracket]
Method = Callable[[IntervalMatrix, Request], Brackets]
Answer = tuple[Brackets, str]
"""Brackets, and the names of the methods that gave them."""


def refuted(brackets: Brackets, request: Request) -> bool:
    """Whether a member has passed its target."""
    reached = ((brackets[s].inner, t) for s, t in request.targets.items() if s in brackets)
    return any(inner is not None and inner > target for inner, target in reached)
