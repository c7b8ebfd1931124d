"""Regions with many free entries, narrowed by the enclosure of the cofactors."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from certdet.core.rationals import float_down, float_up, times_power_of_two
from certdet.core.results import Step
from certdet.exact.parametric.symmetric.polynomial_regions import PolynomialRegion, affordable
from certdet.exact.parametric.symmetric.subbox import Entry, SubBox
from certdet.exact.parametric.symmetric.tree import Best, Finding, LazyStep
from certdet.rigorous.cofactors import Cofactors
from certdet.rigorous.exact_cofactors import precise_cofactors
from certdet.rigorous.faces import FloatFaces, root_state
from certdet.rigorous.float_cofactors import choose_border, floating_cofactors

_BORDER_FROM = 0.05
"""From this drift on, a border gives the sharper cofactors."""
_LARGEST_PRECISE = 60


@dataclass(frozen=True)
class CofactorRegion:
    """A sub-box, and the number of times that an entry was halved on the way to it."""

    box: SubBox
    parts: FloatFaces
    splits: int = 0

    def examine(self, best: Best) -> Finding:
        """Fix what is monotone. Then go over to a polynomial if it is small, or else divide."""
        box, sign = self.box, best.sign
        if not box.free.any():
            return Finding(best.offer(box), {"rule": "enumerate"})
        centre, radius = self._midrad()
        found, guide = Finding(), None
        for cofactors in self._enclosures(centre, radius):
            if (bound := cofactors.bound(sign)) < found.bound:
                found = Finding(bound, partial(_step, "bound", cofactors.hints))
            if bound <= best.cutoff:
                return found
            signs = cofactors.signs(sign) * box.free
            signs = np.triu(np.where(signs, signs, signs.T))  # Mirror cofactors are equal.
            if signs.any():
                below = replace(self, box=box.held(signs + np.triu(signs, 1).T))
                step = partial(_step, "fix", cofactors.hints, signs)
                return replace(found, step=step, parts={"then": below})
            guide = guide or cofactors
        if affordable(box, self.splits if guide else math.inf):
            return replace(found, parts={"same": PolynomialRegion.covering(box, sign)})
        return self._divided(found, self._heaviest(radius, guide), centre, radius, sign)

    def _midrad(self) -> tuple[np.ndarray, np.ndarray]:
        """A centre and a radius that cover the sub-box, equilibrated as the whole box is."""
        centre, radius = self.parts.midrad(self.box.state)
        scaled = self.parts.box
        for (a, b), (low, high) in self.box.cuts.items():
            for i, j in {(a, b), (b, a)}:
                shift = -(scaled.rows[i] + scaled.columns[j])
                lower, upper = times_power_of_two(low, shift), times_power_of_two(high, shift)
                centre[i, j] = float_down((lower + upper) / 2)
                radius[i, j] = float_up(upper - Fraction(centre[i, j]))
        return centre, radius

    def _enclosures(self, centre: np.ndarray, radius: np.ndarray) -> Iterator[Cofactors]:
        """The cheapest first. Exact inverses serve only where floating point is too coarse."""
        plain = floating_cofactors(self.parts.box, centre, radius)
        sharp = plain is not None and plain.inverse.drift < _BORDER_FROM
        if plain is not None and sharp:
            yield plain
        bordered = floating_cofactors(self.parts.box, centre, radius, choose_border(centre))
        yield from filter(None, (bordered, None if sharp else plain))
        faint = radius[self.box.free].min() < 2.0**-30
        if faint and len(centre) <= _LARGEST_PRECISE and not affordable(self.box, 0):
            matrix = self.box.as_matrix()
            state = root_state(matrix)
            for border in (None, choose_border(FloatFaces(matrix).midrad(state)[0])):
                if precise := precise_cofactors(matrix, state, border):
                    yield precise

    def _heaviest(self, radius: np.ndarray, guide: Cofactors | None) -> Entry:
        """The entry that costs the bound most. One that needs no halving counts double."""
        weight = radius * (1 + np.eye(len(radius)))
        if guide is not None and guide.lower.dtype != object:
            weight = weight * (guide.upper - guide.lower)
        elif guide is None:
            weight = weight + 4 * np.eye(len(radius))
        place = np.where(np.triu(self.box.free), weight + weight.T, -1).argmax()
        return divmod(int(place), len(radius))

    def _divided(
        self, found: Finding, entry: Entry, centre: np.ndarray, radius: np.ndarray, sign: int
    ) -> Finding:
        """Go to the entry's two ends if s · det is convex in it, and else to its two halves."""
        step: LazyStep = {"rule": "branch", "entry": list(entry)}
        boxes = tuple(self.box.cut({entry: (end, end)}) for end in self.box.range(entry))
        splits = self.splits
        if entry[0] != entry[1]:
            minor = self._minor(entry, centre, radius)
            if minor is not None and minor.bound(sign) <= 0:
                step = partial(_convex_step, entry, minor.hints)
            else:
                step = {"rule": "split", "entry": list(entry)}
                boxes, splits = self.box.halves(entry), splits + 1
        lower, upper = (CofactorRegion(box, self.parts, splits) for box in boxes)
        return replace(found, step=step, parts={"lower": lower, "upper": upper})

    def _minor(self, entry: Entry, centre: np.ndarray, radius: np.ndarray) -> Cofactors | None:
        """The enclosure for the sub-box with the entry's rows and columns made the identity's."""
        kept = np.ones(len(centre), dtype=bool)
        kept[list(entry)] = False
        scaled = self.parts.box
        scaled = replace(scaled, rows=scaled.rows * kept, columns=scaled.columns * kept)
        mask = np.outer(kept, kept)
        return floating_cofactors(scaled, np.where(mask, centre, np.eye(len(kept))), radius * mask)


def _step(rule: str, hints: Callable[[], Step], signs: np.ndarray | None = None) -> Step:
    step = {"rule": rule, **hints()}
    if signs is not None:
        step["signs"] = ["".join(".+-"[x] for x in row) for row in signs.tolist()]
    return step


def _convex_step(entry: Entry, hints: Callable[[], Step]) -> Step:
    return {"rule": "convex", "entry": list(entry), "minor": _step("bound", hints)}
