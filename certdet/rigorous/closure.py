"""What |E| ≤ G tells of I + E: its inverse and its pivots."""

import numpy as np

from certdet.rigorous.rounding import (
    TINY,
    UNIT,
    Breakdown,
    in_range,
    inflate,
    upper_product,
)

MAYBE_SINGULAR = "the box may hold a singular matrix"
_BLOCK = 64


def closure(bound: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For G ≥ 0, prove ρ(G) < 1, and return S ≥ G + G² + … and a vector g < 1.

    For every |E| ≤ G, |(I + E)⁻¹ - I| ≤ S, and the k-th pivot of I + E lies in 1 ± g[k].

    This is Kleene's algorithm. Before step k, S[i, j] bounds the total weight in G of the walks
    from i to j whose inner nodes are below k. The k-th pivot of I + E is 1 plus a signed sum over
    those walks from k to k, so g[k] = S[k, k]. Positive pivots of I - G give ρ(G) < 1. All terms
    are nonnegative, so a relative allowance covers the rounding. The cost is 2n³.
    """
    walks = np.array(bound)
    loops = np.empty(len(walks))
    if len(walks) > _BLOCK:
        for start in range(0, len(walks), _BLOCK):
            part = slice(start, start + _BLOCK)
            inner, loops[part] = closure(walks[part, part])
            leaving = inflate(walks[part] + upper_product(inner, walks[part]), 1)
            walks = inflate(walks + walks[:, part] @ leaving, _BLOCK + 1)
        return walks, loops
    walks += TINY  # no product below underflows
    walks *= 1 + 4 * UNIT
    for k in range(len(walks)):
        loops[k] = loop = walks[k, k]
        if not loop < 1:
            raise Breakdown(MAYBE_SINGULAR)
        # Entries only grow, so an overflow is still there to be seen at the end.
        walks += walks[:, k, None] * (walks[k] / (1 - loop))
        walks *= 1 + 8 * UNIT
    return in_range(walks), loops
