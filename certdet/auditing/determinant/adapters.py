"""Adapters for the built-in Python targets. Each runs in the target's process.

The source of a library's adapter is also the snippet that reproduces a finding, so each stands
alone, with its imports inside.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

Adapter = Callable[[Any, Any], Any]


def flint_det(lower, upper):  # type: ignore[no-untyped-def]
    from flint import arb, arb_mat

    rows = zip(lower.tolist(), upper.tolist(), strict=True)
    return arb_mat([[arb(a).union(arb(b)) for a, b in zip(*r, strict=True)] for r in rows]).det()


def mpmath_det(lower, upper):  # type: ignore[no-untyped-def]
    from mpmath import iv

    rows = zip(lower.tolist(), upper.tolist(), strict=True)
    return iv.det(iv.matrix([[iv.mpf(ends) for ends in zip(*r, strict=True)] for r in rows]))


def codac_lu_det(lower, upper):  # type: ignore[no-untyped-def]
    from codac import Interval, IntervalMatrix, IntvFullPivLU

    rows = zip(lower.tolist(), upper.tolist(), strict=True)
    box = IntervalMatrix([[Interval(a, b) for a, b in zip(*r, strict=True)] for r in rows])
    return IntvFullPivLU(box).determinant()


def codac_expression_det(lower, upper):  # type: ignore[no-untyped-def]
    from codac import AnalyticFunction, Interval, IntervalMatrix, MatrixVar, det

    if not 2 <= len(lower) <= 3:
        raise NotImplementedError
    rows = zip(lower.tolist(), upper.tolist(), strict=True)
    box = IntervalMatrix([[Interval(a, b) for a, b in zip(*r, strict=True)] for r in rows])
    variable = MatrixVar(len(lower), len(lower))
    return AnalyticFunction([variable], det(variable)).eval(box)


ADAPTERS: dict[str, tuple[str, Adapter]] = {
    "flint": ("flint", flint_det),
    "mpmath": ("mpmath", mpmath_det),
    "codac": ("codac", codac_lu_det),
    "codac-det": ("codac", codac_expression_det),
}
"""For each target, the module that it needs and its adapter."""


def library(name: str) -> Adapter:
    """The adapter of a library, once the library is known to load."""
    module, adapter = ADAPTERS[name]
    import_module(module)
    return adapter


def own_method(setting: tuple[str, bool]) -> Adapter:
    """One of certdet's enclosures, or `hull`; for symmetric members only, if so set."""
    from certdet import IntervalMatrix, enclose, hull
    from certdet.core.errors import NotApplicable

    method, symmetric = setting

    def adapter(lower: Any, upper: Any) -> Any:
        matrix = IntervalMatrix(lower, upper, symmetric)
        try:
            if method == "hull":
                return tuple(hull(matrix, time_limit=10).outer)
            return tuple(enclose(matrix, method=method))
        except NotApplicable:
            raise NotImplementedError from None

    return adapter
