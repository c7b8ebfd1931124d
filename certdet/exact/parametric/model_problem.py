"""One end of a model's hull as a problem for the driver: what its searches share."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from certdet.core.budget import OutOfBudget
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.printing import exact_text
from certdet.core.proofs import Json
from certdet.exact.determinant.end_problem import describe_end, end_gaps
from certdet.exact.parametric.points import LEAST_BITS, signed_value
from certdet.exact.request import Bracket, Brackets, ParameterPoint, Request
from certdet.search.driver import maximise
from certdet.search.problem import Problem, Region
from certdet.search.proof_tree import parse_bound


@dataclass(eq=False)
class ModelProblem(Problem[Region, ParameterPoint]):
    """The maximum of sign · det over a model's ranges.

    A subclass that finds a point's value in another way than `value` must not find a higher one,
    since a resumed search evaluates its best point again.
    """

    model: ParametricMatrix
    sign: int
    bits: int = field(default=LEAST_BITS, kw_only=True)
    """The precision of irrational values: `points.bits_for` the tolerance."""

    @cached_property
    def key(self) -> str:
        end = "max" if self.sign > 0 else "min"
        return f"{self.model.fingerprint()} {end} {type(self).__name__} {self.bits}"

    def value(self, point: ParameterPoint) -> Fraction:
        value = signed_value(self.model, point, self.sign, self.bits)
        if not isinstance(value, Fraction):
            raise OutOfBudget("the model is too near a pole to be evaluated")
        return value

    def save_point(self, point: ParameterPoint) -> Json:
        return [exact_text(value) for value in point]

    def load_point(self, saved: Json) -> ParameterPoint:
        if len(saved) != len(self.model.parameters):
            raise ValueError("a point has a value for each parameter")
        return tuple(map(parse_bound, saved))

    def describe(self, value: Fraction | None, outer: Fraction, left: Iterator[Region]) -> str:
        return describe_end(self.sign, value, outer)

    def __getstate__(self) -> dict[str, Any]:
        bare = copy.copy(self.model)
        bare._source = None  # No worker needs what a file's reader knew.
        return super().__getstate__() | {"model": bare}


def search_model(problems: Sequence[ModelProblem[Any]], request: Request) -> Brackets:
    """The ends' brackets, searched until they are within the request's tolerance."""
    gaps = end_gaps(request.within(request.tolerance), [problem.sign for problem in problems])
    found = maximise(problems, request, gaps)
    return {
        problem.sign: Bracket(best.outer, best.value, proof=best.proof, point=best.point)
        for problem, best in zip(problems, found, strict=True)
    }
