"""GERSCH: the product of the eigenvalues, bunch by bunch of Gerschgorin discs."""

import numpy as np

from certdet.rigorous.arrays import IntervalArray
from certdet.rigorous.mpfr_intervals import ONE, MpfrInterval, product
from certdet.rigorous.rounding import down, inflate, up


def discs(box: IntervalArray) -> IntervalArray:
    """For each row, the diameter on the real axis of a disc that holds every member's disc."""
    size = box.magnitude
    np.fill_diagonal(size, 0)
    radii = inflate(size.sum(axis=1), len(box))
    return IntervalArray(down(box.lower.diagonal() - radii), up(box.upper.diagonal() + radii))


def gerschgorin(box: IntervalArray) -> MpfrInterval:
    """A bunch of k overlapping discs holds k eigenvalues; multiply the bounds on their products.

    Cost: O(n²). Source: Horáček, Hladík and Matějka, section 5.2.
    """
    diameters = discs(box)
    diameters = diameters[np.argsort(diameters.lower)]
    reach = np.maximum.accumulate(diameters.upper)
    starts = [0, *(np.flatnonzero(diameters.lower[1:] > reach[:-1]) + 1).tolist()]
    total = ONE
    for start, stop in zip(starts, [*starts[1:], len(box)], strict=True):
        total *= _bunch(float(diameters.lower[start]), float(reach[stop - 1]), stop - start)
    return total


def _bunch(left: float, right: float, count: int) -> MpfrInterval:
    """The product of `count` eigenvalues in the disc with diameter [left, right].

    A real one lies in that interval. A conjugate pair gives |λ|², which is between the squares of
    the least and the greatest modulus on the disc. Both are attained on the real axis, so the
    pair's product lies in [left, right]·[left, right], like that of two real ones.
    """
    return product(IntervalArray(np.full(count, left), np.full(count, right)))
