"""Regions with many free entries, narrowed by the enclosure of the cofactors."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from certdet.core.proofs import Json, Signs, Step
from certdet.core.rationals import float_down, float_up, ratio, times_power_of_two
from certdet.exact import rules, thresholds
from certdet.exact.determinant.sign_search.enclosures import float_enclosures
from certdet.exact.parametric.symmetric.polynomial_regions import affordable
from certdet.exact.parametric.symmetric.regions import Context, Region, SymmetricMember
from certdet.exact.parametric.symmetric.subbox import Entry, SubBox
from certdet.rigorous.cofactors import Cofactors
from certdet.rigorous.exact_cofactors import precise_cofactors
from certdet.rigorous.faces import FloatFaces, root_state
from certdet.rigorous.float_cofactors import choose_border, floating_cofactors
from certdet.search.problem import Explored
from certdet.search.proof_tree import Hole

_BALANCING_ROUNDS = 12


@lru_cache(4096)
def _covering(low: tuple[int, int], high: tuple[int, int], shift: int) -> tuple[float, float]:
    """A centre and a radius for a range times 2^shift. Halving meets the same ranges often.

    The ends are pairs of integers, since a Fraction is slow to hash.
    """
    lower, upper = (times_power_of_two(ratio(*end), shift) for end in (low, high))
    centre = float_down((lower + upper) / 2)
    return centre, float_up(upper - Fraction(centre))


def _balance(size: np.ndarray) -> np.ndarray:
    """Factors that bring the sum of each row and column to about 1, by Sinkhorn's iteration."""
    size, columns = np.maximum(size, 2.0**-100), np.ones(len(size))
    for _ in range(_BALANCING_ROUNDS):
        rows = 1 / (size @ columns)
        columns = 1 / (rows @ size)
    return np.outer(rows, columns)


@dataclass(frozen=True)
class CofactorRegion:
    """A sub-box, and the number of times that an entry was halved on the way to it."""

    box: SubBox
    splits: int = 0

    def to_json(self) -> Json:
        return {"splits": self.splits}

    def explore(self, context: Context) -> Explored[Region]:
        """Fix what is monotone. Then go over to a polynomial if it is small, or else divide."""
        if not self.box.free.any():
            context.best.offer(SymmetricMember(self.box))
            return Explored(rules.Enumerate())
        bounds: list[tuple[Fraction, Step]] = []
        explored = self._step(context, bounds)
        return explored.within(*min(bounds, key=lambda x: x[0])) if bounds else explored

    def _step(self, context: Context, bounds: list[tuple[Fraction, Step]]) -> Explored[Region]:
        box, sign, guide = self.box, context.sign, None
        centre, radius = self._midrad(context.faces)
        for cofactors in self._enclosures(context.faces, centre, radius):
            bound, hints = cofactors.bound(sign), cofactors.hints()
            if context.best.closes(bound):
                return Explored(rules.Bound(hints))
            bounds.append((bound, rules.Bound(hints)))
            signs = cofactors.signs(sign) * box.free
            signs = np.triu(np.where(signs, signs, signs.T))  # Mirror cofactors are equal.
            if signs.any():
                below = replace(self, box=box.held(signs + np.triu(signs, 1).T))
                return context.divided(rules.Fix(hints, Signs(signs), Hole(0)), below)
            guide = guide or cofactors
        if affordable(box, self.splits if guide else math.inf):
            return context.divided(Hole(0), context.as_polynomial(box))
        return self._divided(context, self._heaviest(centre, radius, guide), centre, radius)

    def _midrad(self, faces: FloatFaces) -> tuple[np.ndarray, np.ndarray]:
        """A centre and a radius that cover the sub-box, equilibrated as the whole box is."""
        centre, radius = faces.midrad(self.box.state)
        scaled = faces.box
        for (a, b), (low, high) in self.box.cuts.items():
            ends = low.as_integer_ratio(), high.as_integer_ratio()
            for at in ((a, b), (b, a)):
                shift = -int(scaled.rows[at[0]] + scaled.columns[at[1]])
                centre[at], radius[at] = _covering(*ends, shift)
        return centre, radius

    def _enclosures(
        self, faces: FloatFaces, centre: np.ndarray, radius: np.ndarray
    ) -> Iterator[Cofactors]:
        """The cheapest first. Exact inverses serve only where floating point is too coarse."""
        yield from float_enclosures(faces.box, centre, radius)
        faint = radius[self.box.free].min() < 2.0**-30
        if faint and len(centre) <= thresholds.EXACT_COFACTOR_ORDER and not affordable(self.box, 0):
            matrix = self.box.as_matrix()
            state = root_state(matrix)
            for border in (None, choose_border(FloatFaces(matrix).midrad(state)[0])):
                if precise := precise_cofactors(matrix, state, border):
                    yield precise

    def _heaviest(self, centre: np.ndarray, radius: np.ndarray, guide: Cofactors | None) -> Entry:
        """The entry that costs the bound most. One that needs no halving counts double.

        Scaling the rows and columns changes no weight but by a common factor.
        """
        floating = guide is not None and guide.lower.dtype != object
        spread = guide.upper - guide.lower if guide and floating else _balance(abs(centre) + radius)
        weight = radius * spread * (1 + np.eye(len(radius)))
        if guide is None:
            weight = weight + 4 * np.eye(len(radius))
        place = np.where(np.triu(self.box.free), weight + weight.T, -1).argmax()
        return divmod(int(place), len(radius))

    def _divided(
        self, context: Context, entry: Entry, centre: np.ndarray, radius: np.ndarray
    ) -> Explored[Region]:
        """Go to the entry's two ends if s · det is convex in it, and else to its two halves."""
        low, high = (
            replace(self, box=self.box.cut({entry: (x, x)})) for x in self.box.range(entry)
        )
        if entry[0] == entry[1]:
            return context.divided(rules.Branch(entry, Hole(1), Hole(0)), high, low)
        minor = self._minor(context.faces, entry, centre, radius)
        if minor is not None and minor.bound(context.sign) <= 0:
            step = rules.Convex(entry, rules.Bound(minor.hints()), Hole(1), Hole(0))
            return context.divided(step, high, low)
        low, high = (CofactorRegion(half, self.splits + 1) for half in self.box.halves(entry))
        return context.divided(rules.Split(entry, Hole(1), Hole(0)), high, low)

    def _minor(
        self, faces: FloatFaces, entry: Entry, centre: np.ndarray, radius: np.ndarray
    ) -> Cofactors | None:
        """The enclosure for the sub-box with the entry's rows and columns made the identity's."""
        kept = np.ones(len(centre), dtype=bool)
        kept[list(entry)] = False
        scaled = faces.box
        scaled = replace(scaled, rows=scaled.rows * kept, columns=scaled.columns * kept)
        mask = np.outer(kept, kept)
        return floating_cofactors(scaled, np.where(mask, centre, np.eye(len(kept))), radius * mask)
