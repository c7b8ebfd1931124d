"""Outer bounds on a model's determinant that need no search."""

import math

from certdet.core.models.matrix import ParametricMatrix
from certdet.exact.parametric.points import LEAST_BITS
from certdet.exact.parametric.taylor.enclosure import Prepared
from certdet.exact.request import Bracket, Brackets


def quick_model_brackets(model: ParametricMatrix, prove: bool) -> Brackets:
    """Both ends, by a Taylor model or by plain intervals, whichever is sharper.

    They are infinite only if a few hundred pieces of the ranges cannot keep a pole at bay, or if an
    entry has millions of digits.
    """
    prepared = Prepared(model, LEAST_BITS)
    return {
        sign: Bracket(bound, proof=prepared.on_ranges(step) if prove and bound < math.inf else None)
        for sign, (bound, step) in prepared.enclosure.items()
    }
