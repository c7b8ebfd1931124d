"""Each entry's share in a box's margin, from the null vectors of the singular member.

If A x = 0 and wᵀA = 0, the margin t has −∂ log t / ∂ log rᵢⱼ = |wᵢ|·rᵢⱼ·|xⱼ| / (|w|ᵀR|x|).
"""

import numpy as np

from certdet.core.margin_result import Influence
from certdet.core.rationals import float_nearest
from certdet.exact.margin.scaling import ScalableBox

_NUDGE = 2.0**-40


def entry_influence(
    scalable: ScalableBox, left: np.ndarray, radius: np.ndarray, right: np.ndarray
) -> list[Influence]:
    """The shares of the uncertain entries. The floats `radius` are on the vectors' scale.

    In a symmetric box, an entry above the diagonal stands for its mirror too.
    """
    (_, rows, columns), symmetric = scalable.places, scalable.box.symmetric
    weights = np.abs(left[rows]) * radius * np.abs(right[columns])
    if symmetric:
        weights = weights * (1 + np.sign(columns - rows))
    kept = np.flatnonzero(scalable.free & (rows <= columns if symmetric else True))
    if not 0 < (total := weights.sum()) < np.inf:
        return []
    listed = (rows[kept] + 1).tolist(), (columns[kept] + 1).tolist(), (weights / total)[kept]
    return [Influence(f"a{i}_{j}", float(x), i, j) for i, j, x in zip(*listed, strict=True)]


@np.errstate(all="ignore")
def null_vectors(
    scalable: ScalableBox, member: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """w, the radius and x in floats, by inverse iteration. It keeps a large member sparse."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    places, rad = scalable.places, scalable.rad
    n, rows, columns = places
    sizes = np.abs(member) + rad
    largest = np.array([max(sizes[start:stop]) for start, stop in places.row_spans()])[rows]
    values, radius = (np.array(list(map(float_nearest, x / largest))) for x in (member, rad))
    random = np.random.default_rng(0)
    nudged = values + _NUDGE * random.uniform(-1, 1, len(values)) * (np.abs(values) + radius)
    left = right = random.uniform(1, 2, n)
    try:
        factors = splu(csc_array((nudged, (rows, columns)), (n, n)))
    except RuntimeError:
        return 0 * left, radius, right
    left, right = factors.solve(right, "T"), factors.solve(left)
    left, right = left / np.abs(left).max(), right / np.abs(right).max()
    return factors.solve(right, "T"), radius, factors.solve(left)
