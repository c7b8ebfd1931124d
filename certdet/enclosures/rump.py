"""RUMP: the plain product of the Gerschgorin discs."""

from certdet.enclosures.gerschgorin import discs
from certdet.rigorous.arrays import IntervalArray
from certdet.rigorous.mpfr_intervals import MpfrInterval, product


def rump(box: IntervalArray) -> MpfrInterval:
    """The determinant lies in the product of the discs' diameters, whether they overlap or not.

    Never wider than GERSCH, but for rounding. Cost: O(n²).
    Source: Rump, "Bounds for the determinant by Gershgorin circles" (2019).

    Proof. With c and r the centre and radius of disc i, a member's row i is in the convex hull of
    the rows c·eᵢ ± r·eⱼ, over all j. det is linear in each row, so take each at such a corner.
    It then splits over the cycles of the map i → j into factors Πc ± Πr, and factors c off the
    cycles. Πc ± Πr is the mean of Π(c ± r) over the signs of one parity, so it is in their range.
    """
    return product(discs(box))
