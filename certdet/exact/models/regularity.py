"""Whether a model is nonsingular over all of its ranges."""

import random
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from certdet.core.models.matrix import ParametricMatrix
from certdet.core.results import RegularityResult
from certdet.exact.models.zeros import Probe, ZeroFinder
from certdet.exact.parametric.points import central_point, simplest_between
from certdet.exact.request import ParameterPoint, Request
from certdet.exact.strategy.dispatch import solve

_SHRINK = Fraction(1, 2**20)
_MOST_ROUNDS = 6
_FIRST_POINTS = 4
_LEAST_ROWS = 10


def decide_model_regularity(model: ParametricMatrix, request: Request) -> RegularityResult:
    """Search for the end that is on the side of zero from a known point.

    The model must be proved to be defined, and so is continuous. The target closes in on zero in
    rounds. A determinant that only touches zero, at a point that is not met, leaves it open.
    """
    finder = ZeroFinder(model, request)
    for point in _first_points(model):
        known = finder.probe(point)
        if known.side == 0:
            return finder.singular(known, "evaluation")
        if known.side:
            break
    else:
        return RegularityResult("undecided", reason=_TOO_NEAR)
    sign, gap = -known.side, known.least_magnitude
    # A bound that keeps its sign can lose a few bits in each row, and is as good as a sharp one.
    # A target near the true end would make this a search for that end.
    gap /= 16 ** max(model.order, _LEAST_ROWS)
    for attempt in range(_MOST_ROUNDS):
        shrink = _SHRINK ** (2**attempt)
        gap = _power_of_two_below(gap * shrink)
        asked = replace(request, signs=(sign,), targets={sign: -gap}, tolerance=shrink**2)
        brackets, method = solve(model, asked)
        found = brackets[sign]
        if found.outer < 0:
            proofs = {sign: found.proof} if found.proof else {}
            return RegularityResult("regular", method=method, _proofs=proofs)
        if found.point is not None and found.inner is not None and found.inner > -gap:
            for other in _at_and_near(finder, found.point):
                if other.side == 0:
                    return finder.singular(other, method)
                if other.side == sign:
                    return finder.between(known, other, method)
            gap = min(gap, -found.inner) if found.inner < 0 else gap
        request.budget.require_left()
    return RegularityResult("undecided", reason=_TOO_NEAR)


_TOO_NEAR = "the determinant comes too near zero to tell"


def _power_of_two_below(value: Fraction) -> Fraction:
    """A short target keeps the checkpoint's keys, and the comparisons with bounds, short."""
    return Fraction(2) ** (value.numerator.bit_length() - value.denominator.bit_length() - 1)


def _first_points(model: ParametricMatrix) -> Iterator[ParameterPoint]:
    """The centre, and others in case the sign there cannot be told."""
    yield central_point(model)
    rng, ranges = random.Random(0), [parameter.inner() for parameter in model.parameters]
    yield tuple(simplest_between(*ends) for ends in ranges)
    for _ in range(_FIRST_POINTS):
        yield tuple(a + (b - a) * Fraction(rng.randrange(257), 256) for a, b in ranges)


def _at_and_near(finder: ZeroFinder, point: ParameterPoint) -> Iterator[Probe]:
    """The point, and simpler ones around it: a zero that is only touched is often at one."""
    yield finder.probe(point)
    ranges, tried = [parameter.inner() for parameter in finder.model.parameters], {point}
    for bits in (3, 6, 12, 24, 48):
        near = []
        for x, (low, high) in zip(point, ranges, strict=True):
            reach = (high - low) / 2**bits
            inside = low < x < high
            near.append(
                simplest_between(max(x - reach, low), min(x + reach, high)) if inside else x
            )
        if tuple(near) not in tried:
            tried.add(tuple(near))
            yield finder.probe(tuple(near))
