"""HAD: Hadamard's inequality."""

from certdet.rigorous.arrays import IntervalArray
from certdet.rigorous.mpfr_intervals import MpfrInterval, point_product
from certdet.rigorous.rounding import upper_norms


def hadamard(box: IntervalArray) -> MpfrInterval:
    """|det| is at most the product of the rows' lengths, and of the columns'; take the smaller.

    It never tells the sign. Cost: O(n²). Source: Horáček, Hladík and Matějka, section 5.3.
    """
    size = box.magnitude
    bounds = (point_product(upper_norms(size, axis) * size.any(axis=axis)) for axis in (0, 1))
    return MpfrInterval.around(0.0, min(bound.upper for bound in bounds))
