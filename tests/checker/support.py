"""Checking one step of a proof on a box or a model."""

from fractions import Fraction

from flint import fmpq

from certdet.checker.errors import Invalid
from certdet.checker.goals import Goal, at_most
from certdet.checker.limits import Limits, limited
from certdet.checker.models.regions import ModelGoal, stated_region
from certdet.checker.parsing.fields import Field
from certdet.checker.parsing.models import read_model
from certdet.checker.proofs import prove
from certdet.checker.rational_box import RationalBox
from certdet.core.proofs import Step


def rational(value):
    return fmpq(*Fraction(value).as_integer_ratio())


def checker_box(matrix):
    """An IntervalMatrix as the checker holds it."""
    rows = [
        {j: (rational(a), rational(b)) for j, (a, b) in enumerate(zip(*row, strict=True)) if a or b}
        for row in zip(matrix.lower, matrix.upper, strict=True)
    ]
    return RationalBox(rows, matrix.symmetric)


def failure(matrix, sign, t, step, *, strict=False, **limits):
    """Why `step` does not prove sign · det ≤ t (or < t, if strict); None if it does."""
    box = checker_box(matrix)
    try:
        with limited(Limits(**limits)):
            goal = Goal(sign, rational(t), True) if strict else at_most(box, sign, rational(t))
            prove(box, goal, Field(step.to_json() if isinstance(step, Step) else step))
    except Invalid as error:
        return str(error)
    return None


def model_failure(model, sign, t, step, *, strict=False, **limits):
    """As `failure`, for a ParametricMatrix or the JSON of one, on its stated ranges."""
    content = model if isinstance(model, dict) else model.to_json()
    try:
        with limited(Limits(**limits)):
            region = stated_region(read_model(Field(content)))
            goal = ModelGoal(sign, rational(t), strict)
            prove(region, goal, Field(step.to_json() if isinstance(step, Step) else step))
    except Invalid as error:
        return str(error)
    return None
