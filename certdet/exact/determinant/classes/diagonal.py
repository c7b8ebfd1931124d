"""The end nearer zero, for a box whose midpoint is diagonal."""

import numpy as np

from certdet.core.errors import NotApplicable, entry_name
from certdet.core.matrix import IntervalMatrix
from certdet.exact import rules
from certdet.exact.determinant.classes.vertices import (
    attained,
    has_positive_solution,
)
from certdet.exact.request import Brackets, Request


def diagonal_midpoint(matrix: IntervalMatrix, request: Request) -> Brackets:
    """The end nearer zero, exactly, if the midpoint C is diagonal and ρ(|C⁻¹| R) < 1.

    That end is det(C) det(I - |C⁻¹| R), which for C = I is the minimum. The hypothesis says
    that |C| - R is an M-matrix. Each member is then an H-matrix, and by Ostrowski's inequality
    its determinant is at least det(|C| - R) in magnitude. The cost is one exact solve and one
    exact determinant. Source: Horáček, Hladík and Matějka, arXiv:1809.03736.
    """
    _require_zero(
        matrix.views.scaled.lower + matrix.views.scaled.upper, 4 * matrix.views.scaled.slack
    )
    request.budget.require_time()
    box = matrix.views.integers
    _require_zero(box.lower + box.upper, 0)
    negative = np.diagonal(box.lower) + np.diagonal(box.upper) < 0
    sign = 1 if negative.sum() % 2 else -1
    if sign not in request.signs:
        raise NotApplicable(
            f"a diagonal midpoint gives only the end nearer zero, here the "
            f"{'maximum' if sign > 0 else 'minimum'}"
        )
    vertex = np.repeat(negative[:, None], matrix.order, axis=1)
    if not has_positive_solution(np.where(vertex, -box.upper, box.lower)):
        raise NotApplicable(
            "the radius is too large for the diagonal midpoint: ρ(|C⁻¹| R) is not below 1"
        )
    return {sign: attained(matrix, vertex, sign, rules.Comparison())}


def _require_zero(sums: np.ndarray, slack: np.ndarray | int) -> None:
    wrong = np.abs(sums) > slack
    np.fill_diagonal(wrong, False)
    if wrong.any():
        place = entry_name(*divmod(int(wrong.argmax()), len(wrong)))
        raise NotApplicable(f"the midpoint is not diagonal: {place} is not zero")
