"""Upper bounds on G + G² + … for a nonnegative matrix G, which also prove ρ(G) < 1.

If |E| ≤ G, then I + E is nonsingular, and its inverse is within that sum of I.

`series_bound` checks a sum that LAPACK proposes, and is what a search uses at each node.
`series_and_pivots` takes a step of Python for each row, and so is slower at the orders that
searches meet. It is for whoever needs the pivots of I + E, or tiny entries beside large ones.
"""

from typing import Any

import numpy as np

from certdet.rigorous.rounding import (
    MARGIN,
    MODERATE,
    TINY,
    Breakdown,
    in_range,
    inflate,
    matmul,
    product_error,
    upper_product,
)

MAYBE_SINGULAR = "the box may hold a singular matrix"
_BLOCK = 64


def series_bound(g: np.ndarray) -> np.ndarray | None:
    """Y ≥ G + G² + …, below MODERATE and with room for the checker; or None if none is found.

    G must be at least TINY, as `padded` leaves it, so that no product underflows. A positive Y with
    G + GY < Y proves ρ(G) < 1, and by induction bounds every partial sum. Cost: O(n³).
    """
    from scipy.linalg import lapack

    largest = g.max()
    if not (largest < MODERATE and g.diagonal().max() < 1):
        return None
    _, _, series, singular = lapack.dgesv(np.eye(len(g)) - g, g + largest * 2.0**-30)
    series *= MARGIN
    if singular or not (series.min() > 0 and series.max() < MODERATE):
        return None
    image = (g + matmul(g, series)) * (1 + product_error(len(g) + 2))
    return series if (image < series).all() else None


def series_and_pivots(g: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """S ≥ G + G² + …, and radii r < 1: the k-th pivot of I + E lies in 1 ± r[k] if |E| ≤ G.

    Raises Breakdown unless ρ(G) < 1 is proved. Cost: 2n³, on BLAS beyond order 64.
    """
    if len(g) <= _BLOCK:
        # With TINY in it no product underflows. Entries only grow, so an overflow stays in sight.
        series, radii = eliminate(np.maximum(g, TINY))
        return in_range(series), radii
    series, radii = g, np.empty(len(g))
    for start in range(0, len(g), _BLOCK):
        part = slice(start, start + _BLOCK)
        inner, radii[part] = series_and_pivots(series[part, part])
        leaving = inflate(series[part] + upper_product(inner, series[part]), 1)
        series = inflate(series + matmul(series[:, part], leaving), _BLOCK + 1)
    return series, radii


def eliminate(walks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`series_and_pivots`, overwriting G, for numbers that neither underflow nor overflow.

    They may be floats, or 53-bit MPFR numbers, among which a zero stays zero.

    This is Kleene's algorithm. Before step k, entry (i, j) is the total weight in G of the walks
    from i to j whose inner nodes are below k. The k-th pivot of I + E is 1 plus a signed sum over
    those walks from k to k. Positive pivots of I - G give ρ(G) < 1.
    """
    # An entry is rounded once a step, and `cover` makes that good wherever the entry is used.
    # It has three roundings to spare, so its square covers the five of a step's product.
    cover = 1 + product_error(len(walks) + 3)
    radii: list[Any] = []
    for k in range(len(walks)):
        radii.append(radius := walks[k, k] * cover)
        if not radius < 1:
            raise Breakdown(MAYBE_SINGULAR)
        walks += walks[:, k, None] * (walks[k] * (cover / (1 - radius) * cover))
    return walks * cover, np.array(radii)
