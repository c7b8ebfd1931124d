"""The end nearer zero, for a box whose midpoint is diagonal."""

import numpy as np

from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix
from certdet.core.views import Storage
from certdet.exact import rules
from certdet.exact.determinant.classes.vertices import (
    attained,
    has_positive_solution,
    is_evidently_m_matrix,
    refuse_entries,
)
from certdet.exact.request import Brackets, Request


def diagonal_midpoint(matrix: IntervalMatrix, request: Request) -> Brackets:
    """The end nearer zero, exactly, if the midpoint C is diagonal and ρ(|C⁻¹| R) < 1.

    That end is det(C) det(I - |C⁻¹| R), which for C = I is the minimum. The hypothesis says
    that |C| - R is an M-matrix. Each member is then an H-matrix, and by Ostrowski's inequality
    its determinant is at least det(|C| - R) in magnitude. The cost is one exact solve and one
    exact determinant. Source: Horáček, Hladík and Matějka, arXiv:1809.03736.
    """
    views, cause = matrix.views, "the midpoint is not diagonal: {} is not zero"
    if views.storage is Storage.DENSE:
        elsewhere, box = ~np.eye(matrix.order, dtype=bool), views.scaled
        refuse_entries(elsewhere & (np.abs(box.lower + box.upper) > 4 * box.slack), cause)
        request.budget.require_time()
        sums = views.integers.lower + views.integers.upper
        refuse_entries(elsewhere & (sums != 0), cause)
        negative = np.diagonal(sums) < 0
    else:
        places, lower, upper = views.entries
        refuse_entries((places.rows != places.columns) & (lower != -upper), cause, places)
        request.budget.require_time()
        negative = np.isin(np.arange(matrix.order), places.rows[lower < -upper])
    sign = 1 if negative.sum() % 2 else -1
    if sign not in request.signs:
        raise NotApplicable(
            f"a diagonal midpoint gives only the end nearer zero, here the "
            f"{'maximum' if sign > 0 else 'minimum'}"
        )
    vertex = np.repeat(negative[:, None], matrix.order, axis=1)
    evident = views.storage is not Storage.DENSE and is_evidently_m_matrix(
        places, np.where(negative[places.rows], -upper, lower)
    )
    ends = views.integers
    if not (evident or has_positive_solution(np.where(vertex, -ends.upper, ends.lower))):
        raise NotApplicable(
            "the radius is too large for the diagonal midpoint: ρ(|C⁻¹| R) is not below 1"
        )
    return {sign: attained(matrix, vertex, sign, rules.Comparison())}
