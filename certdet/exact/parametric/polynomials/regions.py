"""A box of variables, on which an exact polynomial is bounded, narrowed and divided."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Generic, Self, TypeVar

import numpy as np
from flint import fmpq, fmpq_mpoly

from certdet.core.proofs import Json, Signs, Step
from certdet.exact import rules, thresholds
from certdet.exact.parametric.polynomials.algebra import from_flint, substituted, to_flint
from certdet.exact.parametric.polynomials.bernstein import Bernstein
from certdet.exact.parametric.polynomials.optima import (
    NewtonSearch,
    Point,
    is_nonpositive,
    taylor_bound,
    without_peaks,
)
from certdet.search.problem import Explored, Incumbent, Node
from certdet.search.proof_tree import Hole

_FIRST_BITS, _MOST_BITS = 64, 1 << 16


class Objective(ABC):
    """A polynomial to maximise, and how its subject names points and steps of proof."""

    @property
    @abstractmethod
    def p(self) -> fmpq_mpoly: ...

    @abstractmethod
    def point(self, values: list[Fraction], approximate: bool) -> Any:
        """The search's point. It is `approximate` if it was rounded from a better one."""

    @abstractmethod
    def name(self, k: int) -> Any:
        """A variable, as a step names it."""

    @abstractmethod
    def halves(self, k: int, lower: Step, upper: Step) -> Step:
        """The step that cuts a variable's range in the middle."""

    @abstractmethod
    def ends(self, k: int, lower: Step, upper: Step) -> Step:
        """The step that holds a variable, in which p is convex, at each of its ends."""


Whole = TypeVar("Whole", bound=Objective)


@dataclass
class Prospect:
    """The bound that a region has so far, and the best point of the whole search."""

    bound: Fraction
    best: Incumbent[Any]

    def divided(self, step: Step, *regions: Any) -> Explored[Any]:
        return Explored(step, [Node(region, self.bound) for region in regions])


@dataclass(frozen=True)
class PolynomialRegion(Generic[Whole]):
    """The part of a box in which each variable lies within its radius of its centre.

    A point in the region is written in the cube [-1, 1]^k.
    """

    whole: Whole
    centres: list[fmpq]
    radii: list[fmpq]
    optimum: tuple[Point, int] | None = None
    """An optimum that closes the region but for its rounding, and the bits to refine it to."""

    @classmethod
    def covering(cls, whole: Whole, ranges: Sequence[tuple[Fraction, Fraction]]) -> Self:
        centres = [to_flint((low + high) / 2) for low, high in ranges]
        radii = [to_flint((high - low) / 2) for low, high in ranges]
        return cls(whole, centres, radii)

    def to_json(self) -> Json:
        optimum = self.optimum and [list(map(str, self.optimum[0])), self.optimum[1]]
        ranges = {"centres": list(map(str, self.centres)), "radii": list(map(str, self.radii))}
        return ranges | {"optimum": optimum}

    @classmethod
    def from_json(cls, whole: Whole, data: Json) -> Self:
        optimum = data["optimum"] and (list(map(fmpq, data["optimum"][0])), data["optimum"][1])
        return cls(whole, list(map(fmpq, data["centres"])), list(map(fmpq, data["radii"])), optimum)

    @cached_property
    def _local(self) -> fmpq_mpoly:
        return substituted(self.whole.p, self.centres, self.radii)

    @property
    def _free(self) -> list[int]:
        return [k for k, radius in enumerate(self.radii) if radius]

    def explore(self, context: Prospect) -> Explored[Any]:
        """Take the first that applies: monotone variables, a convex one, an optimum, a split."""
        if self.optimum is not None and (explored := self._around(context, *self.optimum)[0]):
            return explored
        form = Bernstein(self._local)
        sides = form.best_corner()
        self._offer(context, [fmpq(sides.get(k, -1)) for k in range(len(self.radii))])
        if (explored := self._decide(form, context)) is None:
            explored = self._decide(form := Bernstein(self._local, exact=True), context)
            assert explored is not None
        return explored.within(form.ceiling(), rules.BernsteinBound())

    def _decide(self, form: Bernstein, context: Prospect) -> Explored[Any] | None:
        """What these coefficients show, or None if that hangs on the bits that were cut off."""
        if context.best.closes(form.ceiling()):
            return Explored(rules.BernsteinBound())
        doubt = 4 * form.error
        slopes = {k: form.slopes(axis) for axis, k in enumerate(form.axes)}
        sides = {k: -1 for k in self._free if k not in slopes}
        sides |= {k: -1 for k, (_, most) in slopes.items() if most <= -doubt}
        sides |= {k: 1 for k, (least, _) in slopes.items() if least >= doubt}
        if sides:
            signs = Signs(np.array([sides.get(k, 0) for k in self._free]))
            return context.divided(rules.Monotone(signs, Hole(0)), self._narrowed(sides, 0))
        if context.best.closes(form.ceiling(-1)):
            return None
        by_reach = sorted(slopes, key=lambda k: slopes[k][0] - slopes[k][1])
        bends = {}
        for k in by_reach:
            bend = form.bends(form.axes.index(k))
            if bend is None or bend[0] >= doubt:
                return self._divided(context, self.whole.ends(k, Hole(1), Hole(0)), k, 0)
            bends[k] = bend
        near = [slopes[k][0] for k in slopes] + [-slopes[k][1] for k in slopes]
        if max(near + [least for least, _ in bends.values()]) > -doubt:
            return None
        concave, lowest = all(most <= doubt for _, most in bends.values()), None
        if self.optimum is None and (concave or len(slopes) <= thresholds.ALWAYS_NEWTON):
            explored, lowest = self._around(context, [fmpq(0)] * len(self.radii), _FIRST_BITS)
            if explored:
                return explored
        split = self.whole.halves(by_reach[0], Hole(1), Hole(0))
        halves = self._divided(context, split, by_reach[0], fmpq(1, 2))
        return halves.within(*lowest) if lowest else halves

    def _divided(self, context: Prospect, step: Step, k: int, share: fmpq | int) -> Explored[Any]:
        """The upper part, and then the lower."""
        return context.divided(step, *(self._narrowed({k: side}, share) for side in (1, -1)))

    def _narrowed(self, sides: Mapping[int, int], share: fmpq | int) -> Self:
        """The region with these variables cut to a share of their range, at the given sides."""
        centres, radii = list(self.centres), list(self.radii)
        for k, side in sides.items():
            centres[k] += side * radii[k] * (1 - share)
            radii[k] *= share
        return type(self)(self.whole, centres, radii)

    def _values(self, point: Point) -> list[Fraction]:
        triples = zip(self.centres, self.radii, point, strict=True)
        return [from_flint(c + r * x) for c, r, x in triples]

    def _offer(self, context: Prospect, point: Point, approximate: bool = False) -> None:
        best, value = context.best, from_flint(self._local(*point))
        if best.value is None or value > best.value:
            best.accept(value, self.whole.point(self._values(point), approximate))

    def _around(
        self, context: Prospect, start: Point, bits: int
    ) -> tuple[Explored[Any] | None, tuple[Fraction, Step] | None]:
        """Bound the region from a local optimum. A result if that is sharp, and the best bound."""
        newton = NewtonSearch(self._local)
        point = newton.climb(start, bits)
        exact = next(filter(newton.is_stationary, self._guesses(newton, point, bits)), None)
        point = exact or point
        self._offer(context, point, approximate=exact is None)
        value = self._local(*point)
        swing = sum(abs(c) for powers, c in self._local.terms() if any(powers))
        lowest: tuple[Fraction, Step] | None = None
        for bound, proof in self._bounds(point, context.best.threshold):
            if lowest is None or from_flint(bound) < lowest[0]:
                lowest = from_flint(bound), proof
            if context.best.closes(lowest[0]):
                return Explored(lowest[1]), lowest
            if bound - value <= swing / (1 << bits) and bits < _MOST_BITS:
                finer = replace(self, optimum=(point, 2 * bits))
                return context.divided(Hole(0), finer).within(*lowest), lowest
        return None, lowest

    def _guesses(self, newton: NewtonSearch, point: Point, bits: int) -> Iterator[Point]:
        """Candidates for an exact optimum, the simplest first."""
        simple = list(point)
        values = self._values(point)
        for k in self._free:
            if abs(point[k]) < 1:
                largest = 1 << max(bits - int(self.radii[k].ceil()).bit_length() - 8, 0) // 2
                value = to_flint(values[k].limit_denominator(largest))
                simple[k] = (value - self.centres[k]) / self.radii[k]
        yield from (simple, point)
        yield from newton.guesses(point)

    def _bounds(self, point: Point, threshold: Fraction | None) -> Iterator[tuple[fmpq, Step]]:
        yield from self._taylor(self._local, point, None)
        # At degree 2, which is all that a symmetric box has, the peaks close the same ridges.
        high = max(self._local.degrees()) > 2
        if high and threshold is not None and is_nonpositive(self._local - to_flint(threshold)):
            yield to_flint(threshold), rules.Level(threshold)
        level, removed = without_peaks(self._local)
        if peaks := [self.whole.name(k) for k in removed]:
            yield to_flint(Bernstein(level, exact=True).ceiling()), rules.BernsteinBound(peaks)
            yield from self._taylor(level, point, peaks)

    def _taylor(
        self, p: fmpq_mpoly, point: Point, peaks: list[Any] | None
    ) -> Iterator[tuple[fmpq, Step]]:
        if (found := taylor_bound(p, point)) is not None:
            bound, weights, slack = found
            values = self._values(point)
            hints = [values[k] for k in self._free], [from_flint(weights[k]) for k in self._free]
            yield bound, rules.TaylorBound(*hints, from_flint(slack) or None, peaks)
