"""A hash that tells one box from another. Checkpoints hold it, so it must never change."""

import hashlib

from certdet.core.budget import unlimited
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.tridiagonal import mapped_rows


@unlimited()
def fingerprint(matrix: IntervalMatrix | ParametricMatrix) -> str:
    """A hash of the box's values, however they were spelt, and of whether it is compact."""
    if isinstance(matrix, ParametricMatrix):
        return matrix.fingerprint()
    compact = matrix.views.compact
    digest = hashlib.sha256(f"{matrix.order} {matrix.symmetric} {compact}".encode())
    for ends in (matrix.lower, matrix.upper):
        rows = (ends.sub, ends.diag, ends.super) if compact else ends  # type: ignore[attr-defined]
        for row in mapped_rows(lambda x: f" {x.numerator:x}/{x.denominator:x}", rows):
            digest.update("".join(row).encode())
    return digest.hexdigest()
