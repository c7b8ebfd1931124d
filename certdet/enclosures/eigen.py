"""EIG: the product of enclosures of the eigenvalues of a symmetric box."""

from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix
from certdet.enclosures.scaling import mirrored, uniform
from certdet.rigorous.mpfr_intervals import MpfrInterval, product
from certdet.rigorous.spectra import eigenvalues


def eigen(matrix: IntervalMatrix) -> MpfrInterval:
    """The k-th eigenvalue of a symmetric member is within ρ(R) of the midpoint's (Weyl).

    One that stands apart from its neighbours has a tighter bound, exact to the first order.

    Only for a box declared symmetric: the bound can fail for other members of the same bounds.
    Cost: O(n³). Source: Horáček, Hladík and Matějka, section 6.1.
    """
    if not matrix.symmetric:
        raise NotApplicable("EIG needs a box that is declared symmetric")
    box, exponent = uniform(matrix)
    return product(eigenvalues(mirrored(box).ball())).scaled(exponent * matrix.order)
