"""The evidence that a model is singular: a zero of its determinant, or two points around one."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, partial

from certdet.core.budget import OutOfBudget
from certdet.core.models.exact import bits
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.proofs import Step
from certdet.core.rationals import Extended
from certdet.core.results import RegularityResult
from certdet.exact.models.cancellation import bounded_at
from certdet.exact.models.members import member_at, named
from certdet.exact.parametric.points import determinant_at, simplest_between
from certdet.exact.request import ParameterPoint, Request

_CLOSE = Fraction(1, 2**40)
"""A crossing's two points end at most this share of one parameter's range apart."""
_SHORT_BITS = 64
_MOST_WORK = 10**13
"""An exact determinant of order n with b bits costs about n³·b·(n + b/3). This much is a third of
what the checker allows one step by default."""


@dataclass(frozen=True)
class Probe:
    """What is known of the determinant at one point."""

    point: ParameterPoint
    lower: Extended
    upper: Extended
    proofs: dict[int, Step] = field(default_factory=dict)
    """If evaluation alone does not show that it is 0, the proofs of that."""

    @property
    def side(self) -> int | None:
        """Its sign, if that is known."""
        if self.lower == self.upper == 0:
            return 0
        return 1 if self.lower > 0 else -1 if self.upper < 0 else None

    @property
    def least_magnitude(self) -> Fraction:
        return Fraction(max(self.lower, -self.upper))


class ZeroFinder:
    """Evaluates a model, and narrows a change of sign down to a zero."""

    def __init__(self, model: ParametricMatrix, request: Request) -> None:
        self.model, self._request = model, request
        self._determinant_at = cache(partial(determinant_at, model))

    def probe(self, point: ParameterPoint) -> Probe:
        """The determinant at a point. A ball around 0 goes to the methods, which may cancel it."""
        found = Probe(point, *self._determinant_at(point))
        if found.side is not None:
            return found
        zero = Fraction(0)
        if (ends := bounded_at(self.model, point, {-1: zero, 1: zero}, self._request)) is None:
            return found
        return Probe(point, zero, zero, {s: end.proof for s, end in ends.items() if end.proof})

    def singular(self, zero: Probe, method: str) -> RegularityResult:
        """The verdict, from a point where the determinant is 0."""
        return RegularityResult(
            "singular",
            witness=member_at(self.model, zero.point),
            method=method,
            parameters=named(self.model, zero.point),
            _proofs=zero.proofs,
        )

    def between(self, first: Probe, second: Probe, method: str) -> RegularityResult:
        """The verdict, from two points of opposite signs.

        It bisects a path that moves one parameter at a time, and then that one parameter. If the
        time ends meanwhile, the two points are as close as they have got.
        """
        try:
            while not self._request.budget.out_of_time:
                for point in self._candidates(first, second):
                    if (middle := self.probe(point)).side is not None:
                        break
                else:
                    break
                if middle.side == 0:
                    return self.singular(middle, method)
                first, second = (middle, second) if middle.side == first.side else (first, middle)
        except OutOfBudget:
            pass
        crossing = named(self.model, first.point), named(self.model, second.point)
        return RegularityResult("singular", method=method, crossing=crossing)

    def _candidates(self, first: Probe, second: Probe) -> Iterator[ParameterPoint]:
        """Points strictly between the two, in order of preference; none once they are close."""
        a, b = first.point, second.point
        moving = [k for k, (x, y) in enumerate(zip(a, b, strict=True)) if x != y]
        if len(moving) > 1:
            yield from (a[:k] + b[k:] for k in (moving[len(moving) // 2], moving[1], moving[-1]))
            yield tuple((x + y) / 2 for x, y in zip(a, b, strict=True))
            return
        (k,) = moving
        low, high = sorted((a[k], b[k]))
        least, most = self.model.parameters[k].inner()
        if high - low <= (close := _CLOSE * (most - least)):
            return
        for x in self._likely_roots(first, second, k):
            if not low < x < high:
                continue
            if self._is_checkable(x):
                if self.probe(point := _moved(a, k, x)).side == 0:
                    yield point
                continue
            below = max(simplest_between(x - close / 2, x - close / 4), low)
            above = min(simplest_between(x + close / 4, x + close / 2), high)
            if {self.probe(_moved(a, k, y)).side for y in (below, above)} == {-1, 1}:
                yield _moved(a, k, below if below > low else above)
        for fifth in (2, 1, 3):
            start = low + (high - low) * fifth / 5
            yield _moved(a, k, simplest_between(start, start + (high - low) / 5))

    def _is_checkable(self, root: Fraction) -> bool:
        """At a large order a root can be so long that two short points around it serve better."""
        n, length = self.model.order, bits(root)
        return length <= _SHORT_BITS or n**3 * length * (n + length // 3) <= _MOST_WORK

    def _likely_roots(self, first: Probe, second: Probe, k: int) -> Iterator[Fraction]:
        """Where the determinant is 0 if it is simple in parameter k, or the root is."""
        x, y = first.point[k], second.point[k]
        if first.lower == first.upper and second.lower == second.upper:
            # Exact for (αx + β) / (γx + δ), as where a parameter enters as itself or as 1/R.
            middle = self.probe(_moved(first.point, k, (x + y) / 2))
            f, g, h = Fraction(first.lower), Fraction(second.lower), middle.lower
            if h == middle.upper and (bottom := f * (h - g) + g * (h - f)):
                yield x + (y - x) * f * (Fraction(h) - g) / Fraction(bottom)
        margin = abs(y - x) / 2**10
        yield simplest_between(min(x, y) + margin, max(x, y) - margin)


def _moved(point: ParameterPoint, k: int, value: Fraction) -> ParameterPoint:
    return (*point[:k], value, *point[k + 1 :])
