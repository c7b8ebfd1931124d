"""A point of a model in the forms that results hold."""

from fractions import Fraction

from certdet.core.display import WithUnits
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.tridiagonal import Rows
from certdet.exact.request import ParameterPoint


def named(model: ParametricMatrix, point: ParameterPoint) -> dict[str, Fraction]:
    """The value of each parameter by its name."""
    values = {parameter.name: x for parameter, x in zip(model.parameters, point, strict=True)}
    return WithUnits(values, {p.name: p.unit for p in model.parameters if p.unit})


def member_at(model: ParametricMatrix, point: ParameterPoint) -> Rows | None:
    """The matrix at the point, unless an entry is irrational."""
    return model.member(named(model, point))
