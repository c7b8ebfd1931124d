"""The steps of a proof for a model of rank one.

docs/reference/rules/rank-one.md says what each requires.
"""

from dataclasses import dataclass
from fractions import Fraction

from certdet.core.proofs import Floats, Record, Signs, Step


@dataclass(eq=False)
class TermHint(Record):
    """`min` and `max` prove the factor's range, where interval arithmetic does not."""

    factor: str
    range: tuple[Fraction, Fraction]
    left: list[tuple[int, Fraction]]
    right: list[tuple[int, Fraction]]
    min: Step | None
    max: Step | None


@dataclass(eq=False)
class Terms(Step):
    """The model is the family of these terms, but for a leftover that balls of `bits` bound."""

    rule = "terms"
    let: dict[str, str] | None
    constant: list[tuple[int, int, Fraction]]
    terms: list[TermHint]
    bits: int
    then: Step


@dataclass(eq=False)
class Argument(Record):
    """How the determinant and its slopes are enclosed over a face."""

    inline = True
    by: str
    column: Floats | None = None
    row: Floats | None = None
    scales: Floats | None = None
    norm: Fraction | None = None
    squarings: int | None = None
    cover: list[int] | None = None
    side: int | None = None


@dataclass(eq=False)
class Bound(Step):
    rule = "bound"
    argument: Argument


@dataclass(eq=False)
class Fix(Step):
    """Each term with a sign is held at that end, since its slope keeps its sign."""

    rule = "fix"
    argument: Argument
    signs: Signs
    then: Step


@dataclass(eq=False)
class Branch(Step):
    rule = "branch"
    term: int
    lower: Step
    upper: Step
