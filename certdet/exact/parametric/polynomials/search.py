"""The maximum of a polynomial in some of a model's parameters, as a problem for the driver."""

import hashlib
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from certdet.core.budget import Budget
from certdet.core.printing import exact_text
from certdet.core.proofs import Json, Step
from certdet.exact import rules, thresholds
from certdet.exact.parametric.model_problem import ModelProblem
from certdet.exact.parametric.points import central_point
from certdet.exact.parametric.polynomials.algebra import from_flint, substituted, to_flint
from certdet.exact.parametric.polynomials.bernstein import Bernstein
from certdet.exact.parametric.polynomials.regions import Objective, PolynomialRegion, Prospect
from certdet.exact.request import ParameterPoint
from certdet.search.problem import Explored, Incumbent, Node, Root, SavedRegion
from certdet.search.schedule import Progress, Schedule

Terms = dict[tuple[int, ...], Fraction]
"""A polynomial in a form that can be sent to a worker."""
Region = PolynomialRegion["PolynomialProblem"]


def terms_of(p: fmpq_mpoly) -> Terms:
    return {tuple(map(int, powers)): from_flint(c) for powers, c in p.terms()}


class Rounded(tuple[Fraction, ...]):
    """A point that was rounded from a better one, so that the maximum is not exactly there."""

    __slots__ = ()


class _Patient(Schedule):
    best_first = True
    stopped_proof_size = thresholds.SYMMETRIC_STOPPED_PROOF

    def job_seconds(self, root: int, progress: Progress) -> float:
        """The gap is set between jobs, from the best values. At first those may all be 0."""
        return super().job_seconds(root, progress) if progress.nodes >= 4 else 0

    def patience(self, nodes: int) -> int:
        return nodes + thresholds.SYMMETRIC_PATIENCE


@dataclass(eq=False)
class PolynomialProblem(ModelProblem[Region], Objective):
    """Variable k of `terms` is the parameter `parameters[k]`, whose range must be rational.

    The polynomial is sign · det, or one that serves to bound that.
    """

    parameters: list[int]
    terms: Terms

    @cached_property
    def p(self) -> fmpq_mpoly:
        ring = fmpq_mpoly_ctx.get(("x", len(self.parameters)))
        return ring.from_dict({powers: to_flint(c) for powers, c in self.terms.items()})

    @cached_property
    def key(self) -> str:
        text = ascii([(powers, exact_text(c)) for powers, c in sorted(self.terms.items())])
        return f"{self.model.fingerprint()} {self.sign} {hashlib.sha256(text.encode()).hexdigest()}"

    @cached_property
    def _centre(self) -> ParameterPoint:
        return central_point(self.model)

    @property
    def schedule(self) -> Schedule:
        return _Patient()

    def roots(self, prove: bool) -> list[Root[Region]]:
        ranges = [self.model.parameters[k].inner() for k in self.parameters]
        region = PolynomialRegion.covering(self, ranges)
        bound = Bernstein(substituted(self.p, region.centres, region.radii)).ceiling()
        return [Root(region, bound, rules.BernsteinBound())]

    def start(self, best: Incumbent[ParameterPoint], budget: Budget) -> None:
        best.offer(self._centre)

    def value(self, point: ParameterPoint) -> Fraction:
        return from_flint(self.p(*(to_flint(point[k]) for k in self.parameters)))

    def explore(
        self, node: Node[Region], best: Incumbent[ParameterPoint], budget: Budget, prove: bool
    ) -> Explored[Region]:
        budget.spend()
        return node.region.explore(Prospect(node.bound, best))

    def point(self, values: list[Fraction], approximate: bool) -> ParameterPoint:
        moved = dict(zip(self.parameters, values, strict=True))
        return (Rounded if approximate else tuple)(
            moved.get(*pair) for pair in enumerate(self._centre)
        )

    def may_be_exact(self, point: ParameterPoint) -> bool:
        return not isinstance(point, Rounded)

    def name(self, k: int) -> int:
        return k

    def halves(self, k: int, lower: Step, upper: Step) -> Step:
        return rules.Halves(k, lower, upper)

    def ends(self, k: int, lower: Step, upper: Step) -> Step:
        return rules.Ends(k, lower, upper)

    def save_region(self, region: Region) -> SavedRegion:
        return "", region.to_json()

    def load_region(self, text: str, data: Json) -> Region:
        return PolynomialRegion.from_json(self, data)

    def save_point(self, point: ParameterPoint) -> Json:
        return [super().save_point(point), isinstance(point, Rounded)]

    def load_point(self, saved: Any) -> ParameterPoint:
        return (Rounded if saved[1] else tuple)(super().load_point(saved[0]))
