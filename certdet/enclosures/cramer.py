"""CRAM: Cramer's rule, one order at a time."""

from contextlib import suppress

import numpy as np

from certdet.core.budget import require_time_for
from certdet.rigorous.arrays import IntervalArray
from certdet.rigorous.mpfr_intervals import ONE, MpfrInterval, product
from certdet.rigorous.preconditioning import HMatrix, Preconditioned
from certdet.rigorous.rounding import Breakdown


def cramer(box: IntervalArray) -> MpfrInterval:
    """det A = ±det(A without row i and column j) / xⱼ, where Ax = eᵢ; then the same on the minor.

    Each step takes the xⱼ of least relative width, and breaks down if all hold 0 or the system
    cannot be solved. Cost: O(n⁴). Source: Horáček, Hladík and Matějka, section 5.4.

    Once the box is an H-matrix, as it usually is after `inv`, the Hansen–Bliek–Rohn bound is used:
    for the last index k of a leading block, 1/xₖ lies in Dₖ(1 ± gₖ), with gₖ a pivot's radius.
    One elimination gives this for all the blocks, so the remaining steps together cost O(n³).
    """
    total = ONE
    for step in range(1, len(box)):
        require_time_for(len(box))
        ball = box.ball()
        with suppress(Breakdown):
            return total * HMatrix(ball).determinant
        try:
            inverse = Preconditioned(ball).inverse
        except Breakdown as error:
            raise Breakdown(f"linear system {step} was not solved: {error}") from None
        j, i = divmod(int((np.abs(inverse.mid) / inverse.rad).argmax()), len(box))
        unknown = product(inverse[j, i : i + 1].ends())
        if unknown.holds_zero:
            raise Breakdown(f"every unknown of linear system {step} holds 0")
        total /= -unknown if (i + j) % 2 else unknown
        indices = np.arange(len(box))
        box = box[np.ix_(indices != i, indices != j)]
    return total * product(box[0])
