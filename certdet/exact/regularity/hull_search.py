"""Regularity by the methods for the hull, asked only whether the determinant keeps its sign."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from certdet.core.matrix import IntervalMatrix
from certdet.core.rationals import ratio
from certdet.core.results import End, RegularityResult
from certdet.exact.regularity.evidence import between
from certdet.exact.request import Request

_SHRINK = Fraction(1, 2**20)
_MOST_ROUNDS = 8


def hull_search(matrix: IntervalMatrix, request: Request) -> RegularityResult | None:
    """Search for the end that is on the side of zero from a known member.

    With independent entries, the determinants of vertices lie on a grid, so one target just short
    of zero settles it. A symmetric box has no grid: there the target closes in on zero, and a
    determinant that only touches zero, at a point that no search meets, leaves it open.
    """
    box = matrix.views.integers
    corner = np.array(False)
    known, value = box.member(corner), box.determinant(corner)
    if value == 0:
        return RegularityResult("singular", witness=known, method="search")
    sign, gap = -1 if value > 0 else 1, abs(value)
    for attempt in range(_MOST_ROUNDS if matrix.symmetric else 1):
        shrink = _SHRINK ** (2**attempt)
        gap = gap * shrink if matrix.symmetric else ratio(1, box.denominator)
        asked = replace(request, signs=(sign,), targets={sign: -gap}, tolerance=shrink**2)
        brackets, method = asked.solve(matrix)
        found = brackets[sign]
        if found.outer < 0:
            proofs = {sign: found.proof} if found.proof else {}
            return RegularityResult("regular", method=method, _proofs=proofs)
        if found.inner is not None and found.inner >= 0:
            other = End(found.inner, found.outer, found.member).witness
            assert other is not None
            return between(matrix, known, other, method, request.budget)
        if request.budget.exhausted:
            break
        gap = min(gap, -found.inner) if found.inner else gap
    return None
