"""Finding which library a Python target stands for, and its version. This is part of the worker."""

from __future__ import annotations

import contextlib
import dis
import sys
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any


def greeting(function: Callable[..., Any], library: str | None) -> list[str]:
    """The protocol's `version` and `uses` lines, less their first word.

    The library is the one named; or else the function's own package, if that has a version; or else
    whatever the function imports, NumPy and the standard library aside.
    """
    versions: dict[str, str] = {}
    with contextlib.suppress(Exception):  # a strange object is no reason to refuse the audit
        function = getattr(function, "func", function)
        versions = _versions([library or _package(function)]) or _versions(_imported(function))
    lines = [f"uses {name} {version}" for name, version in versions.items()]
    if len(versions) == 1:
        lines += [f"version {version}" for version in versions.values()]
    elif versions:
        lines.append("version " + ", ".join(map(" ".join, versions.items())))
    python = sys.version.split()[0]
    return [*lines, f"uses numpy {sys.modules['numpy'].__version__}", f"uses Python {python}"]


def _package(thing: Any) -> str:
    name = thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", None)
    return name.partition(".")[0] if isinstance(name, str) else ""


def _imported(function: Callable[..., Any]) -> list[str]:
    """The packages that the function's module has imported, and those that it will import."""
    names = [_package(value) for value in getattr(function, "__globals__", {}).values()]
    if hasattr(function, "__code__"):
        steps = dis.get_instructions(function.__code__)
        names += [step.argval.partition(".")[0] for step in steps if step.opname == "IMPORT_NAME"]
    return names


def _versions(packages: list[str]) -> dict[str, str]:
    return {
        name: " ".join(version.split())
        for name in sorted(set(packages) - {"", "numpy"})
        if not _is_standard(name)
        for version in _version(name)
    }


def _is_standard(name: str) -> bool:
    if name in getattr(sys, "stdlib_module_names", sys.builtin_module_names):
        return True
    # Before Python 3.10, only its place tells.
    place = getattr(sys.modules.get(name), "__file__", None) or "-packages"
    return place.startswith(dis.__file__.removesuffix("dis.py")) and "-packages" not in place


def _version(name: str) -> Iterator[str]:
    """The package's version, if it has one. A package is never imported for this."""
    version = getattr(sys.modules.get(name), "__version__", None)
    if isinstance(version, str):
        yield version
        return
    from importlib import metadata

    with contextlib.suppress(metadata.PackageNotFoundError):
        yield metadata.version({"flint": "python-flint"}.get(name, name))
