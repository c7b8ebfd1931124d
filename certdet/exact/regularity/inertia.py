"""A quick way to a singular member of a symmetric box. It proves nothing when it fails."""

from bisect import bisect_left

import numpy as np

from certdet.core.budget import Budget
from certdet.core.integerbox import determinant
from certdet.core.matrix import IntervalMatrix
from certdet.core.results import RegularityResult
from certdet.core.tridiagonal import Rows
from certdet.exact.regularity.evidence import Path, between
from certdet.exact.regularity.rounded import signs_of


@np.errstate(all="ignore")
def inertia(matrix: IntervalMatrix, hint: Rows, budget: Budget) -> RegularityResult | None:
    """Look between the members C ± diag(z) R diag(z), for z the signs of the hint's null vector.

    The hint is a singular matrix within the bounds. The two members give the least and the
    greatest value of the quadratic form at its null vector, and 0 lies between. So if C is
    definite, one of them is not. Moving one mirrored pair changes the number of negative
    eigenvalues by at most one, so the determinant changes sign on the way.
    """
    box = matrix.views.integers
    guide = IntervalMatrix(hint, hint).views.scaled
    z = signs_of(np.linalg.svd(guide.lower)[2][-1])
    agree = np.outer(z, z) > 0
    path = Path(box.member(agree), box.member(~agree), symmetric=True)
    steps = range(len(path.moves) + 1)
    first, last = _negatives(path.member(0)), _negatives(path.member(steps[-1]))
    change = steps[-1]
    if first != last:
        change = bisect_left(
            steps, True, key=lambda k: budget.out_of_time or _negatives(path.member(k)) != first
        )
    start = path.member(0)
    value = determinant(start)
    for k in (change, change + 1, steps[-1]):
        other = path.member(k)
        if not budget.out_of_time and value * determinant(other) <= 0:
            before = path.member(max(change - 1, 0))
            near = before if value * determinant(before) > 0 else start
            return between(matrix, near, other, "inertia", budget)
    return None


def _negatives(member: Rows) -> int:
    """About how many eigenvalues are negative. The scaling is the same on both sides."""
    box = IntervalMatrix(member, member).views.scaled
    half = (box.rows + box.columns) // 2
    shifts = (box.rows - half)[:, None] + (box.columns - half)
    return int((np.linalg.eigvalsh(np.ldexp(box.lower, np.clip(shifts, -900, 900))) < 0).sum())
