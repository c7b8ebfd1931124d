"""How far an approximate inverse B is from the inverse of each matrix in a box.

The box is `centre ± radius`. All entries, and B's, must be below MODERATE. The bounds leave room
for the certificate checker.
"""

import numpy as np

from certdet.rigorous.rounding import MODERATE, matmul, padded, product_error


def approximate_inverse(point: np.ndarray) -> np.ndarray | None:
    """A matrix near the inverse, unless that is not below MODERATE. Nothing else is trusted."""
    try:
        inverse = np.linalg.inv(point)
    except np.linalg.LinAlgError:
        return None
    return inverse if np.abs(inverse).max() < MODERATE else None


def product_radius(centre: np.ndarray, radius: np.ndarray | float = 0.0) -> np.ndarray:
    """R, grown by the error of a product with C.

    A computed C·x is within R|x| of A·x for each member A, and likewise x·C. Pad the bound that R
    goes into, since R is itself rounded.
    """
    return radius + product_error(len(centre)) * np.abs(centre)


def residual_bound(
    inverse: np.ndarray, centre: np.ndarray, radius: np.ndarray | float = 0.0
) -> np.ndarray:
    """G ≥ |I - BA| for each member A. Cost: two products."""
    moved = matmul(np.abs(inverse), product_radius(centre, radius))
    return padded(_computed_residual(inverse, centre) + moved)


def inverse_error(
    inverse: np.ndarray, centre: np.ndarray, radius: np.ndarray | float = 0.0, most: float = 0.25
) -> np.ndarray | None:
    """For each column, a bound on the entries of |A⁻¹ - B|, for each member A. Cost: one product.

    None unless g ≥ ‖I - BA‖∞ is below `most`, which is at most 1/4. Since A⁻¹ - B = (I - BA) A⁻¹,
    an entry is at most g / (1 - g) times the largest of B in its column.
    """
    size = np.abs(inverse)
    moved = size @ product_radius(centre, radius).sum(axis=1)
    norm = (_computed_residual(inverse, centre).sum(axis=1) + moved).max()
    # The factor 2, where 4/3 would do, covers the rounding of these sums and any underflow in them:
    # a norm below 1/4 needs a diagonal of BC near 1, so `moved` is above UNIT.
    return 2 * norm * size.max(axis=0) if norm < most else None


def _computed_residual(inverse: np.ndarray, centre: np.ndarray) -> np.ndarray:
    residual = matmul(inverse, centre)
    residual.flat[:: len(centre) + 1] -= 1
    return np.abs(residual, out=residual)
