"""The rules that suit any model, as the solver writes them.

docs/reference/rules/models.md specifies them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from certdet.core.proofs import Step


@dataclass(eq=False)
class Ranges(Step):
    """Go on with rational ranges that hold the model's own, as `Parameter.outer` gives them."""

    rule = "ranges"
    ranges: Sequence[tuple[Fraction, Fraction]]
    then: Step


@dataclass(eq=False)
class Cut(Step):
    """The parts of one parameter's range below and above `at`."""

    rule = "cut"
    parameter: int
    at: Fraction
    lower: Step
    upper: Step


@dataclass(eq=False)
class Evaluate(Step):
    """The determinant at a point; or its bound by interval arithmetic on the entries."""

    rule = "evaluate"
