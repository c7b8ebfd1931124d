"""GE: interval Gaussian elimination."""

import numpy as np

from certdet.core.budget import require_time_for
from certdet.rigorous.arrays import IntervalArray
from certdet.rigorous.mpfr_intervals import MpfrInterval, product
from certdet.rigorous.rounding import Breakdown


def gauss(box: IntervalArray) -> MpfrInterval:
    """The signed product of the pivots, each the entry of its column that is farthest from 0.

    The same row exchanges and steps, made on any member, stay inside the intervals. Breaks down
    if every candidate for a pivot holds 0; the last pivot divides nothing, and may hold 0.
    Cost: O(n³). Source: Horáček, Hladík and Matějka, section 5.1.
    """
    n, sign = len(box), 1
    work = IntervalArray(np.array(box.lower), np.array(box.upper))
    for k in range(n - 1):
        require_time_for(n)
        distances = work[k:, k].mignitude
        best = k + int(distances.argmax())
        if not distances[best - k] > 0:
            raise Breakdown(f"every candidate for pivot {k + 1} holds 0")
        if best != k:
            sign = -sign
            for ends in (work.lower, work.upper):
                ends[[k, best]] = ends[[best, k]]
        rest = np.s_[k + 1 :, k + 1 :]
        reduced = work[rest] - work[k + 1 :, k, None] / work[k, k] * work[k, k + 1 :]
        work.lower[rest], work.upper[rest] = reduced.lower, reduced.upper
    pivots = product(work[np.diag_indices(n)])
    return pivots if sign > 0 else -pivots
