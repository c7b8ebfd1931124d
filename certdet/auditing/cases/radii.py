"""Boxes around a midpoint, shaped so that the exact hull is cheap at every order.

Up to order `SMALL` every box is cheap. Beyond it a box is cheap if few entries are uncertain, or
just one row or column; if it is narrow around a generic midpoint; or if its blocks are small.
"""

import numpy as np

from certdet.auditing.bounds import Bounds, between, exponents, shifted, widened
from certdet.auditing.cases.randomness import CaseRandom

SMALL = 4
_FEW = 4


def point(mid: np.ndarray) -> Bounds:
    return Bounds(mid, mid)


def cheap_mask(rng: CaseRandom, n: int) -> np.ndarray:
    """Entries that may be uncertain by any amount, whatever the midpoint."""
    style = rng.randrange(8)
    if n <= SMALL and style < 5:
        return rng.cells(n, n * n if style < 3 else rng.randint(1, n * n))
    if style == 7:
        row = np.broadcast_to(np.arange(n)[:, None] == rng.randrange(n), (n, n))
        return rng.pick(row, row.T)
    mask = rng.cells(n, rng.randint(1, _FEW))
    if rng.one_in(3):  # the corners, which loops that are off by one forget
        mask[rng.pick(0, -1), rng.pick(0, -1)] = True
    return mask


def block_mask(rng: CaseRandom, n: int) -> np.ndarray:
    """Diagonal blocks of order 3 at most."""
    labels = np.repeat(np.arange(n), rng.integers(1, 3, n))[:n]
    return labels[:, None] == labels


def offsets(n: int) -> np.ndarray:
    """Column less row, at each entry."""
    return np.arange(n) - np.arange(n)[:, None]


def radii(rng: CaseRandom, mid: np.ndarray, depth: int) -> np.ndarray:
    """Positive radii of about 2^-depth times the largest entry: equal, short or long."""
    n, top = len(mid), int(exponents(np.abs(mid).max()))
    bits = rng.pick(0, 0, 2, 2, rng.precision.bits - 1)
    mantissas = rng.integers(1, 1 << bits, n, n).astype(float)
    return shifted(mantissas, max(top - 1 - depth - bits, rng.precision.least_exponent))


def around(rng: CaseRandom, mid: np.ndarray, mask: np.ndarray, depth: int) -> Bounds:
    """Widen the entries under the mask, mostly to both sides."""
    radius = np.where(mask, radii(rng, mid, depth), 0.0)
    if not rng.one_in(5):
        return widened(mid, radius, radius, rng.precision)
    none = np.zeros_like(radius)
    below, above = rng.pick((none, radius), (radius, none))
    return widened(mid, below, above, rng.precision)


def last_bits(rng: CaseRandom, mid: np.ndarray, mask: np.ndarray) -> Bounds:
    """Widen the entries under the mask by one or two neighbouring numbers."""
    dtype = rng.precision.dtype  # `mid` is of this format, so the conversion is exact
    with np.errstate(under="ignore"):
        beside = [np.nextafter(mid.astype(dtype), dtype(x)) for x in (-np.inf, np.inf)]
    below, above = (np.where(mask, x, mid) for x in beside)
    return between(*rng.pick((below, above), (mid, above), (below, mid)))


def any_depth(rng: CaseRandom) -> int:
    deep = map(rng.precision.share_of_bits, (rng.randint(11, 30), rng.randint(31, 52)))
    return rng.pick(-2, 0, 0, 1, 2, 3, 4, 7, 10, *deep)


def narrow_depth(rng: CaseRandom, n: int) -> int:
    """A depth at which nearly every cofactor of a generic midpoint keeps its sign."""
    least = 2 * n.bit_length() + (4 if n <= 8 else 8)
    return rng.pick(least, rng.randint(least, least + 12), rng.randint(least, least + 32))


def loosely(rng: CaseRandom, mid: np.ndarray, pattern: np.ndarray | bool = True) -> Bounds:
    """A cheap box around any midpoint, uncertain only within the pattern."""
    if rng.one_in(5):
        return point(mid)
    return around(rng, mid, cheap_mask(rng, len(mid)) & pattern, any_depth(rng))


def densely(rng: CaseRandom, mid: np.ndarray) -> Bounds:
    """A cheap box around a generic midpoint, with every entry uncertain."""
    n = len(mid)
    depth = any_depth(rng) if n <= SMALL else narrow_depth(rng, n)
    return around(rng, mid, np.ones((n, n), dtype=bool), depth)
