"""Families of boxes, each aimed at one way in which interval code goes wrong."""

import numpy as np

from certdet.auditing.bounds import Bounds, between, exponents, mirror, shifted, widened
from certdet.auditing.cases import randomness as numbers
from certdet.auditing.cases.radii import (
    SMALL,
    any_depth,
    around,
    cheap_mask,
    densely,
    last_bits,
    loosely,
    narrow_depth,
    point,
    radii,
)
from certdet.auditing.cases.randomness import CaseRandom, anything, generic, nonzero


def random(rng: CaseRandom, n: int) -> Bounds:
    """Dense boxes around a random midpoint."""
    if n == SMALL + 1 and rng.one_in(2):  # still cheap, as this midpoint leaves no ties
        return around(rng, numbers.full(rng, n), np.ones((n, n), dtype=bool), rng.randint(0, 5))
    return densely(rng, generic(rng, n))


def points(rng: CaseRandom, n: int) -> Bounds:
    """Point matrices."""
    return point(anything(rng, n))


def wide(rng: CaseRandom, n: int) -> Bounds:
    """Radii as large as the entries, or larger; ends at zero."""
    mid, mask = anything(rng, n), cheap_mask(rng, n)
    if rng.one_in(4):
        return between(mid, np.where(mask, rng.pick(0.0, -mid), mid))
    return around(rng, mid, mask, rng.pick(-20, -3, -1, 0, 0, 1, 2))


def integers(rng: CaseRandom, n: int) -> Bounds:
    """Integer ends, small or long enough to overflow machine integers."""
    long = numbers.long_integers
    lower = rng.pick(numbers.units, numbers.digits, long, long)(rng, n)
    lower = np.minimum(lower, 1 << (rng.precision.bits - 1))
    return Bounds(
        lower, lower + rng.integers(0, rng.pick(0, 0, 1, 2, 5), n, n) * cheap_mask(rng, n)
    )


def zero_pivot(rng: CaseRandom, n: int) -> Bounds:
    """Elimination without swaps meets a zero or tiny pivot, at once or later."""
    # With small integers a later pivot is exactly zero in floating point too.
    mid = nonzero(rng.pick(numbers.digits, anything)(rng, n))
    style, k = rng.randrange(6), rng.randrange(n)
    if style == 0:
        np.fill_diagonal(mid, 0.0)
    elif style == 1 or n == 1:
        mid[0, 0] = rng.pick(
            0.0, 0.0, np.ldexp(1.0, -rng.precision.share_of_bits(rng.randint(20, 80)))
        )
    elif style <= 3:  # exactly zero after one step, by rows or by columns
        mid[:2, :2] = mid[0, 0]
    else:
        k = max(k, 1)
        mid[k, : k + 1] = mid[rng.randrange(k), : k + 1]
    return point(mid) if rng.one_in(3) else loosely(rng, mid, mid != 0)


def pivot_holds_zero(rng: CaseRandom, n: int) -> Bounds:
    """One candidate for the pivot holds zero, or all do."""
    mid, mask, k = anything(rng, n), np.zeros((n, n), dtype=bool), rng.randrange(n)
    chosen = rng.sample(range(n), min(n, 3))
    mask[rng.pick((0, 0), (k, k), (chosen, chosen), (slice(None), 0), (slice(None), k))] = True
    radius = np.where(mask, radii(rng, mid, rng.pick(0, 0, 1, 3, 20)), 0.0)
    lopsided = shifted(radius, rng.pick(0, 0, -1, 2, -2000))
    below, above = rng.pick((radius, lopsided), (lopsided, radius))
    return widened(np.where(mask, 0.0, mid), below, above, rng.precision)


def row_swaps(rng: CaseRandom, n: int) -> Bounds:
    """The large entries form a permutation, so pivoting must count its swaps."""
    swap = list(range(n))
    swap[0], swap[-1] = swap[-1], swap[0]
    places = rng.pick(rng.permutation(n), swap, [*range(1, n), 0], list(range(n))[::-1])
    large = rng.pick(np.ones((n, n)), nonzero(numbers.digits(rng, n)))
    if rng.one_in(3):
        return loosely(rng, np.where(np.eye(n), large, 0.0)[places])
    mid = np.where(np.eye(n), large, shifted(numbers.full(rng, n), -n.bit_length()))[places]
    return loosely(rng, mid)


def _coarse(rng: CaseRandom, mid: np.ndarray) -> np.ndarray:
    """The midpoint on a grid of 7 bits fewer, where widening by up to 8 times its size keeps it."""
    unit = exponents(np.abs(mid).max()) - (rng.precision.bits - 7)
    return shifted(np.trunc(shifted(mid, -unit)), unit)


def _low_rank(rng: CaseRandom, n: int, rank: int) -> np.ndarray:
    long = 1 << (rng.precision.share_of_bits(22) - 2)  # the sums of products still fit
    top = min(rng.pick(1, 3, 1000, long), long)
    left, right = rng.integers(-top, top, n, n), rng.integers(-top, top, n, n)
    return (left[:, :rank] @ right[:rank]).astype(float)


def singular_midpoint(rng: CaseRandom, n: int) -> Bounds:
    """The midpoint is exactly singular, of any rank."""
    if n > 1 and rng.one_in(3):
        mid, (i, j) = _coarse(rng, generic(rng, n)), rng.sample(range(n), 2)
        mid[i] = rng.pick(1, -1, 2) * mid[j]
    else:
        mid = _low_rank(rng, n, max(0, rng.pick(n - 1, n - 1, n - 1, n - 2, 1, 0)) % n)
    if rng.one_in(5):
        return point(mid)
    radius = np.where(cheap_mask(rng, n), radii(rng, mid, any_depth(rng)), 0.0)
    return widened(mid, radius, radius, rng.precision)


def ill_conditioned(rng: CaseRandom, n: int) -> Bounds:
    """Hilbert-like and nearly singular midpoints, and the worst growth of partial pivoting."""
    style, index = rng.randrange(4), np.arange(n)
    if style == 0:
        start = rng.randint(1, 4)
        inverses = np.array([numbers.reciprocal(k) for k in range(start, start + 2 * n)])
        mid = inverses[index[:, None] + index]
    elif style == 1:
        mid = np.eye(n) - np.tri(n, k=-1)
        mid[:, -1] = nonzero(anything(rng, n)[0])
    else:
        mid = _low_rank(rng, n, n - 1)
        mid = last_bits(rng, mid, rng.cells(n, rng.pick(1, n)) & (mid != 0)).upper
    return loosely(rng, mid)


def sign_change(rng: CaseRandom, n: int) -> Bounds:
    """The determinant takes both signs, or just reaches zero."""
    mid = generic(rng, n)
    if n == 1:
        return between(mid, rng.pick(0.0 * mid, -mid, -shifted(mid, -30)))
    i, j = rng.sample(range(n), 2)
    mid[i] = mid[j]
    if rng.one_in(2):
        return densely(rng, mid)
    mask = np.zeros((n, n), dtype=bool)
    mask[i] = rng.cells(n, rng.pick(n, n * n))[0]
    mask[i, rng.randrange(n)] = True
    return around(rng, mid, mask, any_depth(rng))


def last_bit(rng: CaseRandom, n: int) -> Bounds:
    """Ends that are neighbours in the format."""
    if rng.one_in(2):
        return last_bits(rng, nonzero(generic(rng, n)), np.ones((n, n), dtype=bool))
    return last_bits(rng, anything(rng, n), cheap_mask(rng, n))


def tiny_radii(rng: CaseRandom, n: int) -> Bounds:
    """Radii that a tolerance would take for zero."""
    bits = rng.precision.share_of_bits
    if rng.one_in(2):
        return around(rng, generic(rng, n), np.ones((n, n), dtype=bool), bits(rng.randint(30, 52)))
    mask = cheap_mask(rng, n)
    mid = np.where(mask & rng.cells(n, (n * n + 1) // 2), 0.0, anything(rng, n))
    depths = [*map(bits, (40, 50, 60, 100, 200)), rng.precision.share_of_range(540)]
    return around(rng, mid, mask, rng.pick(*depths))


def rounding(rng: CaseRandom, n: int) -> Bounds:
    """Products that the format cannot hold, with no slack from elimination to hide them."""
    values = nonzero(rng.pick(numbers.decimals, numbers.near_powers, numbers.full)(rng, n))
    pattern = rng.pick(np.eye(n), np.eye(n), np.tri(n), np.ones((n, n))) > 0
    return loosely(rng, np.where(pattern, values, 0.0), pattern)


def _plain(rng: CaseRandom, n: int) -> Bounds:
    return loosely(rng, nonzero(anything(rng, n)))


def _rescalable(rng: CaseRandom, n: int) -> Bounds:
    """A box that stays cheap if it is scaled without loss."""
    return random(rng, n) if rng.one_in(3) else _plain(rng, n)


def _with_exponent(rng: CaseRandom, box: Bounds, goal: int) -> Bounds:
    """Scale all rows, or a few, so that the determinant is roughly 2^goal."""
    n, far = box.order, rng.precision.share_of_range(960)
    typical = int(exponents(np.maximum(-box.lower, box.upper).max(axis=1)).sum())
    missing = goal - typical - n * (n.bit_length() - 5) // 2
    count = rng.pick(n, min(n, 3))
    shifts = np.zeros(n, dtype=np.int64)
    shifts[rng.sample(range(n), count)] = np.clip(missing // count, -far, far)
    shifts[rng.randrange(n)] += np.clip(missing - shifts.sum(), -n, n)
    return box.scaled(shifts[:, None])


def _far_beyond(rng: CaseRandom, n: int) -> list[int]:
    """Exponents well outside the range, which a determinant of order n can still have."""
    return [rng.precision.share_of_range(power) for power in (1200, 600 * n, 960 * n)]


def underflow(rng: CaseRandom, n: int) -> Bounds:
    """Small entries, whose determinant is subnormal or smaller."""
    first, last = -rng.precision.min_exponent - 7, -rng.precision.least_exponent + 6
    goal = -rng.pick(rng.randint(first, last), rng.randint(first, last), *_far_beyond(rng, n))
    return _with_exponent(rng, _rescalable(rng, n), goal)


def overflow(rng: CaseRandom, n: int) -> Bounds:
    """Large entries, up to the largest, whose determinant is near the limit or beyond."""
    limit, scale = rng.precision.max_exponent, rng.precision.share_of_range
    if not rng.one_in(4):
        goal = rng.pick(
            limit + rng.randint(-19, 6), limit + rng.randint(-4, 2), *_far_beyond(rng, n)
        )
        return _with_exponent(rng, _rescalable(rng, n), goal)
    box, row = _plain(rng, n), np.arange(n)[:, None] == rng.randrange(n)
    room = limit - exponents(np.maximum(-box.lower, box.upper).max())
    box = box.scaled(np.where(row, room, -scale(rng.pick(0, 20, min(1100 // n, 900)))))
    top = np.where(row & rng.cells(n, n), rng.precision.largest, box.upper)
    return Bounds(box.lower, top if n <= SMALL else box.upper)


def subnormal(rng: CaseRandom, n: int) -> Bounds:
    """Subnormal entries: all, one row beside a huge one, or a few."""
    box, shifts = _plain(rng, n), np.zeros((n, n), dtype=np.int64)
    depth = rng.randint(-rng.precision.min_exponent, -rng.precision.least_exponent - 2)
    down = -depth - exponents(np.maximum(-box.lower, box.upper).max())
    style, rows = rng.randrange(4), rng.permutation(n)
    if style == 0:
        shifts[:] = down
    elif style == 1:
        shifts[rng.cells(n, rng.randint(1, 3))] = down
    else:
        shifts[rows[-1]], shifts[rows[0]] = (
            rng.precision.share_of_range(rng.pick(0, 500, 900)),
            down,
        )
    return box.scaled(shifts)


def bad_scaling(rng: CaseRandom, n: int) -> Bounds:
    """Rows, columns or entries of wildly different sizes, often with a moderate determinant."""
    reach = rng.precision.share_of_range(rng.pick(20, 60, 200, 440))
    if n <= 8 and rng.one_in(4):
        return _plain(rng, n).scaled(rng.integers(-2 * reach, 2 * reach, n, n))
    half = rng.integers(0, reach, n)[: n // 2]
    rows = np.concatenate([half, [0] * (n % 2), -half]).astype(np.int64)
    rows = rng.pick(np.sort(rows), -np.sort(rows), rows[rng.permutation(n)])
    if rng.one_in(2):
        return _rescalable(rng, n).scaled(2 * rows[:, None])
    columns = rng.pick(-rows, rows[rng.permutation(n)]) // (1 if n <= 12 else 4)
    return _rescalable(rng, n).scaled(rows[:, None] + columns)


def _symmetric_parts(rng: CaseRandom, n: int) -> tuple[np.ndarray, np.ndarray]:
    """A symmetric midpoint, and symmetric radii that leave the hull cheap."""
    if rng.one_in(2):
        mid = mirror(generic(rng, n))
        depth = any_depth(rng) if n <= SMALL else narrow_depth(rng, n)
        return mid, mirror(radii(rng, mid, depth))
    mid, mask = mirror(anything(rng, n)), rng.cells(n, rng.randint(1, n * n if n < 4 else 3))
    if rng.one_in(3):  # a block that is dominant, or definite, until it is widened
        mid = np.where(np.eye(n), shifted(np.abs(mid).max(), rng.pick(0, n.bit_length())), mid)
    radius = mirror(radii(rng, mid, rng.pick(-1, 0, 1, 3, 8)))
    return mid, np.where(mask | mask.T, radius, 0.0)


def symmetric_bounds(rng: CaseRandom, n: int) -> Bounds:
    """Symmetric bounds, between which lie members that are not symmetric."""
    mid, radius = _symmetric_parts(rng, n)
    return widened(mid, radius, radius, rng.precision)


def asymmetric_radii(rng: CaseRandom, n: int) -> Bounds:
    """A symmetric midpoint, with radii that are not symmetric."""
    mid, radius = _symmetric_parts(rng, n)
    kept = rng.pick(np.tri(n), np.tri(n).T, rng.integers(0, 1, n, n)) > 0
    radius = np.where(kept, radius, shifted(radius, rng.pick(-1, -3, -2000)))
    return widened(_coarse(rng, mid), radius, radius, rng.precision)
