"""Regions with few free entries, on which the determinant is handled as an exact polynomial."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import fmpq, fmpq_mpoly

from certdet.core.printing import exact_text
from certdet.core.results import Step
from certdet.exact.parametric.symmetric.bernstein import Bernstein
from certdet.exact.parametric.symmetric.polynomial import (
    determinant_polynomial,
    from_flint,
    substituted,
    to_flint,
)
from certdet.exact.parametric.symmetric.subbox import Entry, SubBox
from certdet.exact.parametric.symmetric.taylor import Climber, Point, taylor_bound, without_peaks
from certdet.exact.parametric.symmetric.tree import Best, Finding

_FIRST_BITS, _MOST_BITS = 64, 1 << 16
_MOST_COEFFICIENTS = 3**11
_SIZES = ((7, (11, 11)), (10, (9, 10)), (24, (6, 7)), (64, (5, 6)), (math.inf, (3, 4)))
"""Up to each order, log₃ of the coefficients allowed at first, and after many halvings."""
_CONVEX: Step = {"rule": "convex", "minor": {"rule": "bernstein"}}
_ALWAYS_CLIMBED = 6
"""With so few free entries, a look for a summit costs little beside a split."""


def affordable(box: SubBox, splits: float) -> bool:
    """Whether a cell is the better way on, after so many halvings have failed to avoid one.

    The limits keep the building of a polynomial to about a second.
    """
    pairs, diagonal = int(np.triu(box.free, 1).sum()), int(box.free.trace())
    if pairs + diagonal > 20 or (size := 3**pairs * 2**diagonal) > _MOST_COEFFICIENTS:
        return False
    start, most = next(powers for order, powers in _SIZES if len(box.free) <= order)
    return size <= 3 ** min(start + splits / 2, most)


@dataclass(frozen=True)
class PolynomialRegion:
    """The part of `box` in which each of `entries` lies within its radius of its centre.

    `p` is s · det in those entries. A point in the cell is written in the cube [-1, 1]^k.
    """

    box: SubBox
    entries: list[Entry]
    p: fmpq_mpoly
    centres: list[fmpq]
    radii: list[fmpq]
    summit: tuple[Point, int] | None = None
    """An optimum that closes the cell but for its rounding, and the bits to refine it to."""

    @classmethod
    def covering(cls, box: SubBox, sign: int) -> "PolynomialRegion":
        entries = box.entries()
        ranges = [box.range(entry) for entry in entries]
        centres = [to_flint((low + high) / 2) for low, high in ranges]
        radii = [to_flint((high - low) / 2) for low, high in ranges]
        return cls(box, entries, sign * determinant_polynomial(box, entries), centres, radii)

    @cached_property
    def _local(self) -> fmpq_mpoly:
        return substituted(self.p, self.centres, self.radii)

    @property
    def _free(self) -> list[int]:
        return [k for k, radius in enumerate(self.radii) if radius]

    def examine(self, best: Best) -> Finding:
        """Take the first that applies: monotone entries, a convex one, a summit, a split."""
        if self.summit is not None:
            closer, sharp = self._close(best, *self.summit)
            if sharp:
                return closer
        form = Bernstein(self._local)
        sides = form.best_corner()
        self._offer(best, [fmpq(sides.get(k, -1)) for k in range(len(self.entries))])
        found = self._decide(form, best) or self._decide(Bernstein(self._local, exact=True), best)
        assert found is not None
        return found

    def _decide(self, form: Bernstein, best: Best) -> Finding | None:
        """What these coefficients show, or None if that hangs on the bits that were cut off."""
        found = Finding(form.ceiling(), {"rule": "bernstein"})
        if found.bound <= best.cutoff:
            return found
        doubt = 4 * form.error
        slopes = {k: form.slopes(axis) for axis, k in enumerate(form.axes)}
        sides = {k: -1 for k in self._free if k not in slopes}
        sides |= {k: -1 for k, (_, most) in slopes.items() if most <= -doubt}
        sides |= {k: 1 for k, (least, _) in slopes.items() if least >= doubt}
        if sides:
            signs = "".join(".+-"[sides.get(k, 0)] for k in self._free)
            step = {"rule": "monotone", "signs": signs}
            return replace(found, step=step, parts={"then": self._narrowed(sides, 0)})
        if form.ceiling(-1) <= best.cutoff:
            return None
        by_reach = sorted(slopes, key=lambda k: slopes[k][0] - slopes[k][1])
        bends = {}
        for k in by_reach:
            bend = form.bends(form.axes.index(k))
            if bend is None or bend[0] >= doubt:
                i, j = self.entries[k]
                return self._divided(found, {"rule": "branch"} if i == j else _CONVEX, k, 0)
            bends[k] = bend
        near = [slopes[k][0] for k in slopes] + [-slopes[k][1] for k in slopes]
        if max(near + [least for least, _ in bends.values()]) > -doubt:
            return None
        concave = all(most <= doubt for _, most in bends.values())
        if self.summit is None and (concave or len(slopes) <= _ALWAYS_CLIMBED):
            closer, sharp = self._close(best, [fmpq(0)] * len(self.entries), _FIRST_BITS)
            if sharp:
                return closer
            found = min(found, closer, key=lambda finding: finding.bound)
        return self._divided(found, {"rule": "split"}, by_reach[0], fmpq(1, 2))

    def _divided(self, found: Finding, step: Step, k: int, share: fmpq | int) -> Finding:
        lower, upper = (self._narrowed({k: side}, share) for side in (-1, 1))
        step = step | {"entry": list(self.entries[k])}
        return replace(found, step=step, parts={"lower": lower, "upper": upper})

    def _narrowed(self, sides: Mapping[int, int], share: fmpq | int) -> "PolynomialRegion":
        """The cell with these entries cut to a share of their range, at the given sides."""
        centres, radii = list(self.centres), list(self.radii)
        for k, side in sides.items():
            centres[k] += side * radii[k] * (1 - share)
            radii[k] *= share
        return PolynomialRegion(self.box, self.entries, self.p, centres, radii)

    def _values(self, point: Point) -> list[Fraction]:
        triples = zip(self.centres, self.radii, point, strict=True)
        return [from_flint(c + r * x) for c, r, x in triples]

    def _offer(self, best: Best, point: Point, approximate: bool = False) -> None:
        value = from_flint(self._local(*point))
        if value > best.value:
            cuts = {e: (x, x) for e, x in zip(self.entries, self._values(point), strict=True)}
            best.accept(value, self.box.cut(cuts), approximate)

    def _close(self, best: Best, start: Point, bits: int) -> tuple[Finding, bool]:
        """Bound the cell from a local optimum, and say whether the bound came out sharp."""
        climber = Climber(self._local)
        point = climber.climb(start, bits)
        exact = next(filter(climber.is_stationary, self._guesses(climber, point, bits)), None)
        point = exact or point
        self._offer(best, point, approximate=exact is None)
        value = self._local(*point)
        swing = sum(abs(c) for powers, c in self._local.terms() if any(powers))
        found = Finding()
        for bound, proof in self._bounds(point):
            if from_flint(bound) < found.bound:
                found = Finding(from_flint(bound), proof)
            if found.bound <= best.cutoff:
                return found, True
            if bound - value <= swing / (1 << bits) and bits < _MOST_BITS:
                return replace(
                    found, parts={"again": replace(self, summit=(point, 2 * bits))}
                ), True
        return found, False

    def _guesses(self, climber: Climber, point: Point, bits: int) -> Iterator[Point]:
        """Candidates for an exact optimum, the simplest first."""
        simple = list(point)
        values = self._values(point)
        for k in self._free:
            if abs(point[k]) < 1:
                largest = 1 << max(bits - int(self.radii[k].ceil()).bit_length() - 8, 0) // 2
                value = to_flint(values[k].limit_denominator(largest))
                simple[k] = (value - self.centres[k]) / self.radii[k]
        yield from (simple, point)
        yield from climber.guesses(point)

    def _bounds(self, point: Point) -> Iterator[tuple[fmpq, Step]]:
        yield from self._taylor(self._local, point, {})
        level, removed = without_peaks(self._local)
        if removed:
            peaks: Step = {"peaks": [list(self.entries[k]) for k in removed]}
            yield to_flint(Bernstein(level, exact=True).ceiling()), {"rule": "bernstein"} | peaks
            yield from self._taylor(level, point, peaks)

    def _taylor(self, p: fmpq_mpoly, point: Point, peaks: Step) -> Iterator[tuple[fmpq, Step]]:
        if (found := taylor_bound(p, point)) is not None:
            hints = {"point": self._values(point), "weights": list(map(from_flint, found[1]))}
            texts = {key: [exact_text(x[k]) for k in self._free] for key, x in hints.items()}
            slack = {"slack": exact_text(from_flint(found[2]))} if found[2] else {}
            yield found[0], {"rule": "taylor", **texts, **slack, **peaks}
