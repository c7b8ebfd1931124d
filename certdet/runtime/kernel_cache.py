"""Numba's disk cache, made safe against changed source and damaged files.

Numba compiles callees and constants into a function, yet looks for changes only in the function's
own file. It also runs whatever machine code it reads, and fails if it cannot read or write.
"""

import ast
import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps

_COMPILER = "certdet.runtime.compiling"
"""It holds the compiler's options, so it counts as source. What it imports is never compiled."""


class KernelCache(FunctionCache):
    """The cache of one function. Whatever goes wrong with it, the function is compiled afresh.

    Raises OSError if the source cannot be read, and RuntimeError if no folder can be written.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = source_digest(function.__module__)
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with suppress(OSError):
                self.flush()  # An empty index lets the next save mend the cache.
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


class _CheckedFiles(IndexDataCacheFile):
    """Machine code is stored with a checksum, and with the source and signature that it is for.

    The index cannot vouch for it. Numba writes that first and reuses the names of code files, so
    after a failed save, or two at once, the index names code that was compiled for something else.
    """

    def save(self, key: Any, code: Any) -> None:
        content = dumps((self._source_stamp, key, code))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        if (saved := super().load(key)) is None:
            return None
        checksum, content = saved
        if checksum != hashlib.sha256(content).digest():
            return None
        stamp, saved_key, code = pickle.loads(content)
        return code if (stamp, saved_key) == (self._source_stamp, key) else None


@cache
def source_digest(module: str) -> str:
    """A hash of a loaded module's source, and all that it imports from its package at any depth."""
    package = module.partition(".")[0]
    files = {module: Path(getattr(sys.modules.get(module), "__file__", None) or "")}
    pending = [module]
    while pending:
        name = pending.pop()
        for imported in () if name == _COMPILER else _source(name, files[name])[1]:
            is_new = imported.partition(".")[0] == package and imported not in files
            if is_new and (path := _file_of(imported)) is not None:
                files[imported] = path
                pending.append(imported)
    hashes = [(name, _source(name, path)[0]) for name, path in sorted(files.items())]
    return hashlib.sha256(repr(hashes).encode()).hexdigest()


def _file_of(module: str) -> Path | None:
    """The source of a module whose top package is loaded, or None if there is no such module."""
    package, *parts = module.split(".")
    for folder in getattr(sys.modules[package], "__path__", ()):
        stem = Path(folder, *parts)
        for path in (stem / "__init__.py", stem.with_suffix(".py")):
            if path.is_file():
                return path
    return None


@cache
def _source(module: str, path: Path) -> tuple[str, list[str]]:
    """The hash of a module's file, and the full names of all that it imports."""
    text = path.read_bytes()
    parent = module if path.name == "__init__.py" else module.rpartition(".")[0]
    return hashlib.sha256(text).hexdigest(), list(_imports(ast.parse(text), parent))


def _imports(tree: ast.AST, parent: str) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), parent)
            yield base
            yield from (f"{base}.{alias.name}" for alias in node.names)
