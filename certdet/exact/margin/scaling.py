"""A box or a model, with each radius times a factor."""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from certdet.core.grids import entrywise
from certdet.core.integerbox import determinant
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.builder import Builder
from certdet.core.models.graph import extract
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.models.parameters import Constant, Parameter
from certdet.core.sparse import SparseRows
from certdet.core.tridiagonal import Rows


class ScalableBox:
    """The exact `mid` and `rad` at the `places` of a box. What it makes has the box's storage."""

    def __init__(self, box: IntervalMatrix) -> None:
        self.box, (self.places, lower, upper) = box, box.views.entries
        self.mid = entrywise(lambda low, high: (low + high) / 2, lower, upper)
        self.rad = entrywise(np.subtract, upper, self.mid)
        self.free = self.rad.astype(bool)

    def moved(self, factor: Fraction, steps: np.ndarray) -> Rows:
        """The midpoint plus the factor times these steps."""
        values = entrywise(lambda mid, step: mid + step * factor, self.mid, steps)
        return self.box.views.in_form(SparseRows(*self.places, values))

    def at(self, factor: Fraction) -> IntervalMatrix:
        """C ± factor·R."""
        ends = self.moved(-factor, self.rad), self.moved(factor, self.rad)
        return IntervalMatrix(*ends, self.box.symmetric)

    @cached_property
    def midpoint(self) -> Rows:
        return self.box.views.in_form(SparseRows(*self.places, self.mid))

    @cached_property
    def central_determinant(self) -> Fraction:
        return determinant(self.midpoint)


def scaled_model(model: ParametricMatrix, factor: Fraction) -> ParametricMatrix:
    """The model with each range scaled about its midpoint. At 0, those must be rational."""
    scaled = (
        replace(p, lower=position(p, -factor), upper=position(p, factor)) for p in model.parameters
    )
    return ParametricMatrix._of(replace(model.expressions, parameters=tuple(scaled)))


def position(parameter: Parameter, factor: Fraction) -> Constant:
    """The midpoint of the range, plus its radius times the factor."""
    builder = Builder()
    low, high = (builder.include(end.graph)[-1] for end in (parameter.lower, parameter.upper))
    place = builder.combination([((1 - factor) / 2, low), ((1 + factor) / 2, high)])
    return Constant(extract(builder.nodes, [place])[0])
