"""Preconditioners: each turns A into a box around B·A·C, and encloses det B · det C."""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from certdet.core.errors import InputError, NotApplicable
from certdet.core.grids import as_grid
from certdet.core.matrix import IntervalMatrix
from certdet.enclosures.auto import auto
from certdet.enclosures.scaling import (
    as_given,
    entry_exponents,
    mirrored,
    rescaled,
    uniform,
)
from certdet.rigorous import factors
from certdet.rigorous.arrays import IntervalArray, times
from certdet.rigorous.mpfr_intervals import ONE, MpfrInterval
from certdet.rigorous.preconditioning import Preconditioned, triangulated
from certdet.rigorous.rounding import Breakdown
from certdet.rigorous.spectra import eigenvalues

Preconditioner = Callable[[IntervalMatrix], tuple[IntervalArray, MpfrInterval]]
"""Returns a box and a divisor: det A is a determinant of the box over a number in the divisor."""

_ASYMMETRIC = "ldl needs a symmetric midpoint"


def plain(matrix: IntervalMatrix) -> tuple[IntervalArray, MpfrInterval]:
    """No preconditioning."""
    box, exponent = as_given(matrix)
    return box, ONE.scaled(-exponent)


def inverse(matrix: IntervalMatrix) -> tuple[IntervalArray, MpfrInterval]:
    """`inv`: B is near the midpoint's inverse. Breaks down if the midpoint is singular."""
    box, exponent = as_given(matrix)
    result = Preconditioned(box.ball())
    return result.box.ends(), result.scale.scaled(-exponent)


def lu(matrix: IntervalMatrix) -> tuple[IntervalArray, MpfrInterval]:
    """`lu`: B ≈ L⁻¹P, which makes the midpoint nearly triangular."""
    box, exponent = as_given(matrix)
    result, sign = triangulated(box.ball())
    return result, sign.scaled(-exponent)


def ldl(matrix: IntervalMatrix) -> tuple[IntervalArray, MpfrInterval]:
    """`ldl`: B ≈ L⁻¹ and C = Bᵀ, where mid ≈ LDLᵀ. B is exactly a unit triangle: det B = 1.

    Refused unless the midpoint is symmetric and positive definite.
    """
    halves = entry_exponents(matrix).diagonal() // 2
    if np.abs(halves).max() <= 20 or halves.min() < -(2**38):
        halves = np.zeros_like(halves)
    box = rescaled(matrix, halves[:, None] + halves)
    _require_definite(matrix, halves)
    ball = box.ball()
    root = factors.cholesky(ball.mid)
    left = factors.unit_lower_inverse(root / root.diagonal())
    return times(left, times(left, ball).T).T.ends(), ONE.scaled(-2 * int(halves.sum()))


def _require_definite(matrix: IntervalMatrix, halves: np.ndarray) -> None:
    rough = uniform(matrix)[0].ball().mid
    if np.abs(rough - rough.T).max() > 2.0**-40:  # far beyond rounding; spares the exact sums
        raise NotApplicable(_ASYMMETRIC)
    mid = matrix.views.midpoint
    if (mid != mid.T).any():
        raise NotApplicable(_ASYMMETRIC)
    if not _is_definite(mid, halves):
        raise NotApplicable("ldl needs a positive definite midpoint")


def _is_definite(mid: np.ndarray, halves: np.ndarray) -> bool:
    """Decide by verified eigenvalues, or else by the characteristic polynomial's exact signs."""
    if (mid.diagonal() <= 0).any():
        return False
    try:
        box = rescaled(IntervalMatrix(mid, mid), halves[:, None] + halves)
        least = eigenvalues(mirrored(box).ball())[0]
        if least.mignitude > 0:
            return bool(least.lower > 0)
    except Breakdown:
        pass
    negated = fmpq_mat([[-fmpq(*x.as_integer_ratio()) for x in row] for row in mid.tolist()])
    return all(coefficient > 0 for coefficient in negated.charpoly().coeffs())


def from_pair(pair: Any, order: int) -> Preconditioner:
    """The user's own point matrices (B, C), taken exactly. Either may be None."""
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise InputError("preconditioner must be inv, lu, ldl or a pair of matrices (B, C)")
    left, right = (_factor(value, name, order) for value, name in zip(pair, "BC", strict=True))

    def apply(matrix: IntervalMatrix) -> tuple[IntervalArray, MpfrInterval]:
        box, exponent = uniform(matrix)
        ball, divisor = box.ball(), ONE
        for factor, name in ((left, "B"), (right, "C")):
            if factor is not None:
                determinant = MpfrInterval.of(*auto(factor))
                if determinant.holds_zero:
                    raise Breakdown(f"the preconditioner {name} may be singular")
                point, shift = uniform(factor)
                ball = point.ball() @ ball if name == "B" else ball @ point.ball()
                divisor, exponent = divisor * determinant, exponent + shift
        return ball.ends(), divisor.scaled(-exponent * order)

    return apply


def _factor(value: Any, name: str, order: int) -> IntervalMatrix | None:
    if value is None:
        return None
    grid = as_grid(value, f"the preconditioner {name}")
    if len(grid) != order:
        raise InputError(f"the preconditioner {name} has order {len(grid)}, and the box {order}")
    return IntervalMatrix(grid, grid)
