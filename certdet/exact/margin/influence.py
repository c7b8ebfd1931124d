"""Each entry's share in a box's margin, from the null vectors of the singular member.

If A x = 0 and wᵀA = 0, the margin t has −∂ log t / ∂ log rᵢⱼ = |wᵢ|·rᵢⱼ·|xⱼ| / (|w|ᵀR|x|).
"""

from fractions import Fraction

import numpy as np
from flint import fmpq_mat

from certdet.core import linear_algebra
from certdet.core.margin_result import Influence
from certdet.core.rationals import float_nearest
from certdet.exact.margin.scaling import ScalableBox
from certdet.exact.parametric.polynomials.algebra import from_flint, to_flint

_NUDGE = 2.0**-40
_SHORT = 1 - Fraction(1, 2**24)


def entry_influence(scalable: ScalableBox, weights: np.ndarray) -> list[Influence]:
    """The shares of the uncertain entries, from |wᵢ|·rᵢⱼ·|xⱼ| at each place of the box.

    In a symmetric box, an entry above the diagonal stands for its mirror too.
    """
    (_, rows, columns), symmetric = scalable.places, scalable.box.symmetric
    if symmetric:
        weights = weights * (1 + np.sign(columns - rows))
    kept = np.flatnonzero(scalable.free & (rows <= columns if symmetric else True))
    if not 0 < (total := weights.sum()) < np.inf:
        return []
    listed = (rows[kept] + 1).tolist(), (columns[kept] + 1).tolist(), (weights / total)[kept]
    return [Influence(f"a{i}_{j}", float(x), i, j) for i, j, x in zip(*listed, strict=True)]


def exact_weights(scalable: ScalableBox, member: np.ndarray) -> np.ndarray:
    """Those weights from the exact inverse just short of the member, whatever the scales."""
    places = scalable.places
    near = places.spread(scalable.mid + _SHORT * (member - scalable.mid), Fraction(0))
    try:
        inverse = linear_algebra.inverse(fmpq_mat([list(map(to_flint, row)) for row in near]))
    except ZeroDivisionError:
        return np.zeros(len(member))
    listed = zip(places.rows.tolist(), places.columns.tolist(), scalable.rad, strict=True)
    weights = [abs(inverse[j, i]) * to_flint(r) for i, j, r in listed]
    largest = max(weights) or 1
    return np.array([float(from_flint(x / largest)) for x in weights])


@np.errstate(all="ignore")
def sparse_weights(scalable: ScalableBox, member: np.ndarray) -> np.ndarray:
    """Those weights for a member with these entries, by inverse iteration. It stays sparse."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    places, rad = scalable.places, scalable.rad
    n, rows, columns = places
    sizes = np.abs(member) + rad
    largest = np.array([max(sizes[start:stop]) for start, stop in places.row_spans()])[rows]
    values, radius = (np.array(list(map(float_nearest, x / largest))) for x in (member, rad))
    random = np.random.default_rng(0)
    nudged = values + _NUDGE * random.uniform(-1, 1, len(values)) * (np.abs(values) + radius)
    try:
        factors = splu(csc_array((nudged, (rows, columns)), (n, n)))
    except RuntimeError:
        return 0 * radius
    left = right = random.uniform(1, 2, n)
    for _ in range(2):
        left, right = factors.solve(right, "T"), factors.solve(left)
        left, right = left / np.abs(left).max(), right / np.abs(right).max()
    return np.abs(left[rows]) * radius * np.abs(right[columns])
