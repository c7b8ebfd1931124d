"""A sound, tight target, and faults planted in it. Audits load these by name."""

import itertools
import math
import sys
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

import certdet
from certdet.core.rationals import float_down, float_nearest, float_up
from tests.auditing import program


def exact(lower, upper, symmetric=False):
    box = certdet.IntervalMatrix(lower, upper, symmetric)
    return tuple(certdet.hull(box, node_limit=20_000).outer)


def sound(lower, upper):
    low, high = exact(lower, upper)
    return float_down(low), float_up(high)


def _det(rows):
    value = fmpq_mat([[fmpq(*Fraction(x).as_integer_ratio()) for x in row] for row in rows]).det()
    return Fraction(int(value.p), int(value.q))


def _negated(ends):
    return -ends[1], -ends[0]


def rounds_to_nearest(lower, upper):
    low, high = exact(lower, upper)
    return (float_nearest(low), float_nearest(high)) if abs(high) < 1e300 else (low, high)


def last_bit_at_large_orders(lower, upper):
    low, high = sound(lower, upper)
    return (low, math.nextafter(high, low)) if len(lower) > 24 else (low, high)


def sign_lost_at_odd_large_orders(lower, upper):
    ends = sound(lower, upper)
    return _negated(ends) if len(lower) > 16 and len(lower) % 2 and ends[1] < 0 else ends


def last_column_fixed_at_order_13(lower, upper):
    if len(lower) == 13:
        upper[:, -1] = lower[:, -1]
    return sound(lower, upper)


def underflow_flushed(lower, upper):
    return tuple(0.0 if abs(end) < sys.float_info.min else end for end in sound(lower, upper))


def subnormal_inputs_flushed(lower, upper):
    return sound(*(np.where(abs(end) < sys.float_info.min, 0.0, end) for end in (lower, upper)))


def overflow_saturates(lower, upper):
    low, high = sound(lower, upper)
    return max(low, -sys.float_info.max), min(high, sys.float_info.max)


def small_entries_dropped(lower, upper):
    small = np.maximum(-lower, upper) < max(-lower.min(), upper.max()) * 2.0**-200
    return sound(np.where(small, 0.0, lower), np.where(small, 0.0, upper))


def last_bit_radii_ignored(lower, upper):
    return sound(lower, np.where(np.nextafter(lower, upper) == upper, lower, upper))


def symmetric_bounds_trusted(lower, upper):
    mirrored = (lower == lower.T).all() and (upper == upper.T).all()
    return exact(lower, upper, bool(mirrored and len(lower) <= 3))


def symmetric_midpoint_trusted(lower, upper):
    mid = lower / 2 + upper / 2
    if len(lower) > 8 and (mid == mid.T).all():
        lower, upper = (np.triu(end) + np.triu(end, 1).T for end in (lower, upper))
    return sound(lower, upper)


def rank_one_vertices_only(lower, upper):
    if len(lower) > 3:
        return sound(lower, upper)
    signs = list(itertools.product((1, -1), repeat=len(lower)))
    values = [_det(np.where(np.outer(y, z) > 0, upper, lower)) for y in signs for z in signs]
    return min(values), max(values)


def sign_change_clipped(lower, upper):
    low, high = sound(lower, upper)
    return (0.0, high) if len(lower) > 10 and low < 0 < high else (low, high)


def equal_rows_give_zero(lower, upper):
    rows = {row.tobytes() for row in np.hstack([lower, upper])}
    return (0.0, 0.0) if len(rows) < len(lower) else sound(lower, upper)


def m_matrix_unchecked(lower, upper):
    off = ~np.eye(len(lower), dtype=bool)
    if len(lower) > 2 and (upper[off] <= 0).all() and (lower[~off] > 0).all():
        return sorted([_det(lower), _det(upper)])
    return sound(lower, upper)


def integers_in_64_bits(lower, upper):
    ends = exact(lower, upper)
    if (lower == upper).all() and (lower == np.trunc(lower)).all() and abs(lower).max() < 2**31:
        return ((ends[0] + 2**63) % 2**64 - 2**63,) * 2
    return ends


# Each fault, with the order that it shrinks to and a family that shows it soon.
FAULTS = {
    "rounds_to_nearest": (2, "rounding"),
    "last_bit_at_large_orders": (25, "random"),
    "sign_lost_at_odd_large_orders": (17, "random"),
    "last_column_fixed_at_order_13": (13, "tridiagonal"),
    "underflow_flushed": (1, "underflow"),
    "subnormal_inputs_flushed": (1, "subnormal"),
    "overflow_saturates": (2, "overflow"),
    "small_entries_dropped": (2, "bad-scaling"),
    "last_bit_radii_ignored": (1, "last-bit"),
    "symmetric_bounds_trusted": (2, "symmetric-bounds"),
    "symmetric_midpoint_trusted": (9, "asymmetric-radii"),
    "rank_one_vertices_only": (3, "random"),
    "sign_change_clipped": (11, "sign-change"),
    "equal_rows_give_zero": (2, "equal-rows"),
    "m_matrix_unchecked": (3, "signed"),
    "integers_in_64_bits": (3, "integer"),
}


def small_hull(lower, upper):
    """The exact hull at orders to 2, without certdet."""
    ends = zip(lower.flat, upper.flat, strict=True)
    return program.hull((Fraction(a), Fraction(b)) for a, b in ends)
