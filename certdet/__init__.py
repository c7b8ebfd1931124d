"""The exact reference for determinants of interval matrices.

Names load on first use, so that importing the certificate checker loads no solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from certdet.auditing import audit
    from certdet.core.errors import CertdetError, InputError, NotSaved, Undecided
    from certdet.core.interval import Interval
    from certdet.core.map_result import RegularityMap
    from certdet.core.margin_result import Influence, MarginResult
    from certdet.core.matrix import IntervalMatrix
    from certdet.core.models.matrix import ParametricMatrix
    from certdet.core.range_results import EigenvalueHull, InverseHull, SolutionHull
    from certdet.core.results import CheckResult, End, HullResult, RegularityResult
    from certdet.core.tridiagonal import Tridiagonal
    from certdet.eigenvalues import eigenvalue_hull
    from certdet.enclosing import enclose
    from certdet.exact.hull import hull
    from certdet.formats import load
    from certdet.mapping import regularity_map
    from certdet.margins import margin
    from certdet.pictures import plot
    from certdet.reductions import generate
    from certdet.systems import inverse_hull, solution_hull
    from certdet.verdicts import check, regularity
    from certdet.verification import VerifyResult, verify

_HOMES = {
    "CertdetError": "core.errors",
    "CheckResult": "core.results",
    "EigenvalueHull": "core.range_results",
    "End": "core.results",
    "HullResult": "core.results",
    "Influence": "core.margin_result",
    "InputError": "core.errors",
    "Interval": "core.interval",
    "IntervalMatrix": "core.matrix",
    "InverseHull": "core.range_results",
    "MarginResult": "core.margin_result",
    "NotSaved": "core.errors",
    "ParametricMatrix": "core.models.matrix",
    "RegularityMap": "core.map_result",
    "RegularityResult": "core.results",
    "SolutionHull": "core.range_results",
    "Tridiagonal": "core.tridiagonal",
    "Undecided": "core.errors",
    "VerifyResult": "verification",
    "audit": "auditing",
    "check": "verdicts",
    "eigenvalue_hull": "eigenvalues",
    "enclose": "enclosing",
    "generate": "reductions",
    "hull": "exact.hull",
    "inverse_hull": "systems",
    "load": "formats",
    "margin": "margins",
    "plot": "pictures",
    "regularity": "verdicts",
    "regularity_map": "mapping",
    "solution_hull": "systems",
    "verify": "verification",
}

__all__ = [
    "CertdetError",
    "CheckResult",
    "EigenvalueHull",
    "End",
    "HullResult",
    "Influence",
    "InputError",
    "Interval",
    "IntervalMatrix",
    "InverseHull",
    "MarginResult",
    "NotSaved",
    "ParametricMatrix",
    "RegularityMap",
    "RegularityResult",
    "SolutionHull",
    "Tridiagonal",
    "Undecided",
    "VerifyResult",
    "audit",
    "check",
    "eigenvalue_hull",
    "enclose",
    "generate",
    "hull",
    "inverse_hull",
    "load",
    "margin",
    "plot",
    "regularity",
    "regularity_map",
    "solution_hull",
    "verify",
]


_SUBPACKAGES = (
    "enclosures",
    "experiments",
    "formats",
    "reductions",
    "strategies",
    "testing",
    "auditing",
)


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"certdet.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'certdet' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"certdet.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES, "__version__"]
