"""What every exact method is asked, and what it answers.

An end is named by its sign s: the method maximises s · det, so s = -1 is the minimum. A method is
a function `(matrix, request) -> {sign: Bracket}`. It raises NotApplicable, with the reason, if
its hypothesis is not proved, and OutOfBudget if it stops with nothing to show. It may leave out an
end that it cannot treat, and add one that costs nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

from certdet.core.errors import InputError, excerpt
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.proofs import Step
from certdet.core.results import Member
from certdet.exact.closeness import Closeness, Ends
from certdet.search.run import Run

DEFAULT_TOLERANCE = Fraction(1, 10**12)
MODEL_TOLERANCE = Fraction(1, 10**9)
QUICK_BOUNDS = "quick-bounds"
"""The name of the method, if the budget ended before any other had run."""

Status = Literal["exact", "converged", "stopped"]
Subject = IntervalMatrix | ParametricMatrix
"""What a question is about: a box, or a model."""
ParameterPoint = tuple[Fraction, ...]
"""A value within each parameter's range, in its unit, and in the order of the model."""


_SIGNS = {None: (-1, 1), "min": (-1,), "max": (1,)}


def signs_asked(end: Any) -> tuple[int, ...]:
    """The signs that the option `end` names."""
    if not isinstance(end, str | None) or end not in _SIGNS:
        raise InputError(f'end must be "min", "max" or None, not {excerpt(end)}')
    return _SIGNS[end]


@dataclass(frozen=True)
class Bracket:
    """inner ≤ max(s · det) ≤ outer, where `member` has s · det = inner exactly.

    For a model, `point` takes the member's place. If s · det is irrational there, `inner` is a
    proved lower bound on it. Only a model's quick bound can be infinite.
    """

    outer: Fraction
    inner: Fraction | None = None
    member: Member | None = None
    proof: Step | None = None
    """If asked for, a proof of s · det ≤ t that holds for every t ≥ outer."""
    point: ParameterPoint | None = None
    excess: Fraction = Fraction(0)
    """By how much the member's s · det may exceed `inner`. Only the user's gap allows any."""

    def tightened(self, other: "Bracket") -> "Bracket":
        """The better of the two on each side."""
        best = self
        if other.outer < self.outer:
            best = replace(best, outer=other.outer, proof=other.proof)
        if other.inner is not None and (self.inner is None or other.inner > self.inner):
            best = replace(other, outer=best.outer, proof=best.proof)
        return best


Brackets = dict[int, Bracket]
Answer = tuple[Brackets, str]
"""Brackets, and the names of the methods that gave them."""
Solver = Callable[[Subject, "Request"], Answer]


def bounds_of(brackets: Brackets) -> Ends:
    """The brackets as a `Closeness` judges them."""
    return {sign: (found.inner, found.outer) for sign, found in brackets.items()}


@dataclass(frozen=True, kw_only=True)
class Request(Run):
    """The ends that are wanted, beside the means allowed."""

    signs: tuple[int, ...] = (-1, 1)
    targets: dict[int, Fraction] = field(default_factory=dict)
    """With a target t for s, the question is only whether s · det ≤ t. The method may stop once
    every outer bound is within its target, or as soon as one member passes a target."""
    tolerance: Fraction = DEFAULT_TOLERANCE
    """Where the methods whose ends may be irrational stop."""
    closeness: Closeness = field(default_factory=Closeness)
    """Where any method may stop, even one that could be exact. By default, nowhere."""
    range_gap: Fraction | None = None
    """The gap for the ends of solutions, inverses and eigenvalues. Their determinants have none."""
    solver: Solver | None = None
    """The automatic choice of method, for one that reduces its box to others. The strategy sets
    this, so that no method has to import it."""
    skipped: frozenset[str] = frozenset()
    """Methods that the automatic choice leaves out, since the subject is their own result."""

    def solve(self, matrix: Subject) -> Answer:
        """Ask the same of another box or model."""
        assert self.solver is not None, "this request did not come through the strategy"
        return self.solver(matrix, self)

    def only(self, *signs: int) -> "Request":
        """The same for these ends alone."""
        if signs == self.signs:
            return self
        targets = {sign: target for sign, target in self.targets.items() if sign in signs}
        return replace(self, signs=signs, targets=targets)

    def within(self, tolerance: Fraction | None) -> Closeness:
        """The closeness for a method that also stops at this tolerance."""
        return replace(self.closeness, tolerance=tolerance)

    def status(self, ends: Brackets, wanted: Closeness) -> Status:
        """How the ends that were asked for stand."""
        bounds = bounds_of(ends)
        if Closeness().is_met(bounds, self.signs):
            return "exact"
        return "converged" if wanted.is_met(bounds, self.signs) else "stopped"

    def refuted(self, brackets: Brackets) -> bool:
        """Whether a member has passed its target."""
        reached = ((brackets[s].inner, t) for s, t in self.targets.items() if s in brackets)
        return any(inner is not None and inner > target for inner, target in reached)

    def decided(self, brackets: Brackets) -> bool:
        """Whether the targets are refuted, or all proved. It is true if there are none."""
        proved = all(brackets[sign].outer <= target for sign, target in self.targets.items())
        return proved or self.refuted(brackets)
