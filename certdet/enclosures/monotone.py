"""MONO: fix the entries in which the determinant is monotone, for each end apart."""

from contextlib import suppress

import numpy as np

from certdet.core.budget import OutOfBudget, require_time_for
from certdet.rigorous.arrays import IntervalArray
from certdet.rigorous.mpfr_intervals import MpfrInterval
from certdet.rigorous.preconditioning import Preconditioned
from certdet.rigorous.rounding import Breakdown


def monotone(box: IntervalArray, regular: Preconditioned, rounds: int) -> MpfrInterval:
    """Tighten `regular`, the enclosures of a regular box's determinant and inverse.

    The derivative of det in entry (i, j) is det A · (A⁻¹)ⱼᵢ. Where it keeps one sign, some extreme
    member has that entry at a known end. Fixing it shrinks the box, which may settle more signs.
    Cost: O(n³) a round. Source: Horáček, Hladík and Matějka, section 5.5.
    """
    low, high = (_towards(sign, box, regular, rounds) for sign in (-1, 1))
    return MpfrInterval(low.lower, high.upper)


def _towards(sign: int, box: IntervalArray, regular: Preconditioned, rounds: int) -> MpfrInterval:
    """An interval that holds the determinant at which sign · det is greatest."""
    best = regular.determinant
    direction = sign if best.lower > 0 else -sign
    with suppress(Breakdown, OutOfBudget):
        for _ in range(rounds):
            require_time_for(len(box))
            inverse = regular.inverse.T
            known = (np.abs(inverse.mid) >= inverse.rad) & (box.lower < box.upper)
            if not known.any():
                break
            ends = np.where(direction * inverse.mid > 0, box.upper, box.lower)
            box = IntervalArray(np.where(known, ends, box.lower), np.where(known, ends, box.upper))
            regular = Preconditioned(box.ball())
            best &= regular.determinant
    return best
