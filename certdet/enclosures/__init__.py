"""Rigorous floating enclosures of the determinant, and the verified linear algebra below them.

Names load on first use, since every hull imports one module of this package and no other.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from certdet.enclosures.linalg import (
        inverse,
        point_determinant,
        solve,
        spectral_radius,
        symmetric_eigenvalues,
    )
    from certdet.enclosures.registry import METHODS, Enclosure, enclose

__all__ = [
    "METHODS",
    "Enclosure",
    "enclose",
    "inverse",
    "point_determinant",
    "solve",
    "spectral_radius",
    "symmetric_eigenvalues",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = "registry" if name in ("METHODS", "Enclosure", "enclose") else "linalg"
    return getattr(import_module(f"{__name__}.{home}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
