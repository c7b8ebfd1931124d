"""Classes of boxes whose hull has a short cut. Each method proves its hypothesis, or refuses."""

from certdet.exact.determinant.classes.diagonal import diagonal_midpoint
from certdet.exact.determinant.classes.monotone import (
    inverse_nonnegative,
    m_matrix,
    signed_inverse,
    totally_positive,
)
from certdet.exact.determinant.classes.tridiagonal import tridiagonal, tridiagonal_h
from certdet.exact.request import Method

METHODS: dict[str, Method] = {
    "tridiagonal-h": tridiagonal_h,
    "tridiagonal": tridiagonal,
    "m-matrix": m_matrix,
    "totally-positive": totally_positive,
    "inverse-nonnegative": inverse_nonnegative,
    "signed-inverse": signed_inverse,
    "diagonal-midpoint": diagonal_midpoint,
}
"""In the order in which the chooser tries them."""

SYMMETRIC_OK = frozenset(METHODS)
"""Those that respect symmetry: they give symmetric members of a symmetric box, or refuse."""
