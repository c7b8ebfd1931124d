"""Which box an audit asks about at each step.

A case is a function of its number and the sequence's settings, and of nothing else. So any process
can make any case, and a longer audit begins with the cases of a shorter one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from certdet.auditing.bounds import Bounds, Inputs, between
from certdet.auditing.cases import numerical_families as numerical
from certdet.auditing.cases import structured_families as structured
from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.cases.radii import SMALL
from certdet.auditing.cases.randomness import CaseRandom
from certdet.auditing.precision import BINARY64, Precision

FAMILIES: dict[str, Callable[[CaseRandom, int], Bounds]] = {
    "random": numerical.random,
    "point": numerical.points,
    "zero-pivot": numerical.zero_pivot,
    "pivot-holds-zero": numerical.pivot_holds_zero,
    "row-swaps": numerical.row_swaps,
    "singular-midpoint": numerical.singular_midpoint,
    "sign-change": numerical.sign_change,
    "ill-conditioned": numerical.ill_conditioned,
    "wide": numerical.wide,
    "integer": numerical.integers,
    "last-bit": numerical.last_bit,
    "tiny-radii": numerical.tiny_radii,
    "rounding": numerical.rounding,
    "subnormal": numerical.subnormal,
    "underflow": numerical.underflow,
    "overflow": numerical.overflow,
    "bad-scaling": numerical.bad_scaling,
    "symmetric-bounds": numerical.symmetric_bounds,
    "asymmetric-radii": numerical.asymmetric_radii,
    "triangular": structured.triangular,
    "blocks": structured.blocks,
    "sparse": structured.sparse,
    "equal-rows": structured.equal_rows,
    "patterned": structured.patterned,
    "signed": structured.signed,
    "dominant": structured.dominant,
    "tridiagonal": structured.tridiagonal,
    "tridiagonal-h": structured.tridiagonal_h,
    "m-matrix": structured.m_matrix,
    "inverse-nonnegative": structured.inverse_nonnegative,
    "totally-positive": structured.totally_positive,
    "positive-definite": structured.positive_definite,
    "identity-midpoint": structured.identity_midpoint,
    "diagonal-midpoint": structured.diagonal_midpoint,
    "near-singular": structured.near_singular,
    "planted": structured.planted,
}

# Families that lose their aim, or bits, if they are scaled again.
_UNSCALED = {"integer", "subnormal", "underflow", "overflow", "bad-scaling", "totally-positive"}
_UNSCALED |= {"identity-midpoint"}

# Each family takes these bands of orders in turn. None stands for the largest order.
_BANDS = ((2, 2), (3, 3), (9, None), (4, 4), (5, 8), (1, 2), (9, None), (3, 3), (2, 4), (5, None))
_LARGE_EVERY = 6  # a mostly small sequence keeps the large bands in one of so many rounds of them


class Case(NamedTuple):
    """One question for a target."""

    number: int
    family: str
    inputs: Inputs


@dataclass(frozen=True)
class CaseSequence:
    """An endless sequence of cases, in which the families take turns."""

    seed: int
    max_size: int
    domain: str
    families: tuple[str, ...]
    mostly_small: bool = False
    """For a target that is slow at large orders: most cases are small."""
    precision: Precision = BINARY64

    def __getitem__(self, number: int) -> Case:
        rng = CaseRandom(f"certdet audit {self.seed:x} {number:x}", self.precision)
        turn, place = divmod(number, len(self.families))
        family = self.families[place]
        band = _BANDS[(turn + place) % len(_BANDS)]
        if self.mostly_small and turn // len(_BANDS) % _LARGE_EVERY and band[0] > SMALL:
            band = (3, SMALL)
        order, domain = self._order(rng, band), DOMAINS[self.domain]
        while True:
            drawn = domain.fit(rng, family, self._draw(rng, family, order))
            box = drawn.cut_to(self.precision)
            if np.array_equal(box, drawn) or domain.holds(box):
                return Case(number, family, (box,))
            order = max(1, order - 1)  # a shorter format has no room for the class at this order

    def _draw(self, rng: CaseRandom, family: str, order: int) -> Bounds:
        box = FAMILIES[family](rng, order)
        if rng.one_in(2):
            box = box.transposed()
        if family not in _UNSCALED and rng.one_in(5):
            sign, power = rng.pick(-1, 1), rng.pick(3, 12, 30, 70, 160, 350, 520, 700)
            box = box.scaled(sign * self.precision.share_of_range(power))
        if self.domain == "general" and rng.one_in(8):
            signs = np.where(np.arange(box.order)[:, None] <= rng.pick(0, box.order), -1, 1)
            box = Bounds(signs * box.lower, signs * box.upper)
        return between(*box)

    def _order(self, rng: CaseRandom, band: tuple[int, int | None]) -> int:
        low, high = band[0], min(band[1] or self.max_size, self.max_size)
        if low > high:
            return rng.randint(max(1, self.max_size - SMALL + 2), self.max_size)
        return high if rng.one_in(12) else rng.randint(low, high)
