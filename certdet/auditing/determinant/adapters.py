"""Adapters for the built-in Python targets.

This file is run in the target's interpreter, which may be an older one without certdet. The source
of a library's adapter is also part of each reproducer, so each stands alone, with its imports.
"""

# ruff: noqa: B905

from typing import Any


def flint_det(lower, upper):  # type: ignore[no-untyped-def]
    from flint import arb, arb_mat

    rows = zip(lower.tolist(), upper.tolist())
    return arb_mat([[arb(a).union(arb(b)) for a, b in zip(*r)] for r in rows]).det()


def mpmath_det(lower, upper):  # type: ignore[no-untyped-def]
    from mpmath import iv

    rows = zip(lower.tolist(), upper.tolist())
    return iv.det(iv.matrix([[iv.mpf(ends) for ends in zip(*r)] for r in rows]))


def codac_lu_det(lower, upper):  # type: ignore[no-untyped-def]
    from codac import Interval, IntervalMatrix, IntvFullPivLU

    rows = zip(lower.tolist(), upper.tolist())
    box = IntervalMatrix([[Interval(a, b) for a, b in zip(*r)] for r in rows])
    return IntvFullPivLU(box).determinant()


def codac_expression_det(lower, upper):  # type: ignore[no-untyped-def]
    from codac import AnalyticFunction, Interval, IntervalMatrix, MatrixVar, det

    if not 2 <= len(lower) <= 3:
        raise NotImplementedError
    rows = zip(lower.tolist(), upper.tolist())
    box = IntervalMatrix([[Interval(a, b) for a, b in zip(*r)] for r in rows])
    variable = MatrixVar(len(lower), len(lower))
    return AnalyticFunction([variable], det(variable)).eval(box)


def own_method(lower: Any, upper: Any, method: str, symmetric: bool) -> Any:
    """One of certdet's enclosures, or `hull`; for symmetric members only, if so set."""
    from certdet import IntervalMatrix, enclose, hull
    from certdet.core.errors import NotApplicable

    matrix = IntervalMatrix(lower, upper, symmetric)
    try:
        if method == "hull":
            return tuple(hull(matrix, time_limit=10).outer)
        return tuple(enclose(matrix, method=method))
    except NotApplicable:
        raise NotImplementedError from None
