"""The exact test for a radius of rank one, such as one radius for all entries."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from flint import fmpz_mat

from certdet.core import linear_algebra
from certdet.core.budget import Budget
from certdet.core.linear_algebra import null_vector
from certdet.core.matrix import IntervalMatrix
from certdet.core.results import RegularityResult
from certdet.exact import rules, thresholds
from certdet.exact.regularity.evidence import annihilating, doubled, regular
from certdet.exact.regularity.rounded import signs_of
from certdet.exact.request import Request

_BLOCK_SIGNS = 12


class Gains(NamedTuple):
    """G = diag(q) C⁻¹ diag(p) is `values` over `one`, on the uncertain columns and `rows`.

    `images` is a positive multiple of C⁻¹ diag(p) on those rows. All are integers.
    """

    values: np.ndarray
    one: int
    images: np.ndarray
    rows: np.ndarray

    def reaching(self, norm: int, budget: Budget) -> np.ndarray | None:
        """A sign vector y with ‖values · y‖₁ ≥ norm, if there is one."""
        if np.abs(self.values).sum() < norm:
            return None
        flipped = self.values.shape[0] < self.values.shape[1]
        signs = _reaching(self.values.T if flipped else self.values, norm, budget)
        return signs_of(signs @ self.values) if flipped and signs is not None else signs


def gains_of(matrix: IntervalMatrix, most_work: int = thresholds.RANK_ONE_SOLVED) -> Gains | None:
    """None unless R = p qᵀ, and n² times the count of uncertain rows is at most `most_work`.

    Raises ZeroDivisionError if the midpoint is singular.
    """
    rows, columns = (np.flatnonzero(matrix.views.free.any(axis=axis)) for axis in (1, 0))
    if not len(rows) or matrix.order**2 * len(rows) > most_work:
        return None
    middle, radius = doubled(matrix)
    p, q, corner = radius[:, columns[0]], radius[rows[0]], radius[rows[0], columns[0]]
    if not corner or (np.outer(p, q) != corner * radius).any():
        return None
    solved = linear_algebra.solve(fmpz_mat(middle.tolist()), fmpz_mat(np.diag(p)[:, rows].tolist()))
    top, bottom = solved.numer_denom()
    images = np.array([[int(x) for x in row] for row in top.tolist()], dtype=object)
    return Gains((q[:, None] * images)[columns], int(bottom) * corner, images, rows)


def rank_one(
    matrix: IntervalMatrix, request: Request, most_signs: int = thresholds.RANK_ONE_SIGNS
) -> RegularityResult | None:
    """Decide a box with R = p qᵀ, unless more than `most_signs` rows and columns are uncertain.

    With G = diag(q) C⁻¹ diag(p), the box is regular exactly when ‖G y‖₁ < 1 for every sign
    vector y (Poljak and Rohn, 1993). Otherwise x = C⁻¹ diag(p) y has |C x| = p ≤ R|x|. The cost
    is an exact solve and 2^(k-1) nodes, where k counts the uncertain rows or columns.
    """
    try:
        gains = gains_of(matrix)
    except ZeroDivisionError:
        x = np.asarray(null_vector(doubled(matrix)[0]))
        return annihilating(matrix, x, "singular-midpoint")
    if gains is None or (
        min(gains.values.shape) > most_signs and np.abs(gains.values).sum() >= gains.one
    ):
        return None
    if (y := gains.reaching(gains.one, request.budget)) is not None:
        return annihilating(matrix, gains.images @ y, "rank-one")
    return regular(matrix, request, "rank-one", rules.RankOne())


def _reaching(gains: np.ndarray, bound: int, budget: Budget) -> np.ndarray | None:
    """A sign vector y with ‖gains · y‖₁ ≥ bound, if there is one.

    The integers are cut to their leading bits, to fit 64 in any sum. That moves a norm by less
    than the number of entries, and only the vectors that are then in doubt are summed exactly.
    """
    shift = max(int(np.abs(gains).sum()).bit_length() - 61, 0)
    short, low = (gains >> shift).astype(np.int64), (bound >> shift) - gains.size
    table = _sign_table(min(gains.shape[1] - 1, _BLOCK_SIGNS))
    width = table.shape[1]
    near, exact_near = short[:, :width] @ table.T, None
    for rest in _sign_tails(gains.shape[1] - width):
        budget.require_left()
        budget.spend(len(table))
        norms = np.abs(near + (short[:, width:] @ rest)[:, None]).sum(axis=0)
        doubtful = np.flatnonzero(norms >= low)
        if len(doubtful) == 0:
            continue
        if len(doubtful) <= width:
            heads = gains[:, :width] @ table[doubtful].T
        else:
            exact_near = gains[:, :width] @ table.T if exact_near is None else exact_near
            heads = exact_near[:, doubtful]
        reached = np.abs(heads + (gains[:, width:] @ rest)[:, None]).sum(axis=0) >= bound
        if reached.any():
            return np.concatenate([table[doubtful[reached.argmax()]], rest])
    return None


def _sign_table(count: int) -> np.ndarray:
    """All sign vectors of this length as rows: entry i of row k is -1 if bit i of k is set."""
    return 1 - 2 * ((np.arange(1 << count)[:, None] >> np.arange(count)) & 1)


def _sign_tails(count: int) -> Iterator[np.ndarray]:
    """The sign vectors of this length that end in 1."""
    places = np.arange(count)
    return (1 - 2 * ((k >> places) & 1) for k in range(1 << (count - 1)))
