"""Compiling inner loops with Numba: cached, announced, and not charged to the time limit.

Importing this module imports Numba, so only modules of compiled loops do, and those load lazily.
"""

import getpass
import os
import stat
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from certdet.core.budget import Budget
from certdet.runtime.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on the first call, with strict IEEE arithmetic, and keep the result on disk.

    It is compiled again after a change to its module, or to one of certdet's that this imports.
    """
    dispatcher = numba.njit(nogil=True, error_model="numpy", fastmath=False)(function)
    with suppress(RuntimeError, OSError, KeyError):  # With nowhere to keep it, nothing is kept.
        dispatcher._cache = _cache_for(function)  # what `cache=True` sets
    return cast(Function, dispatcher)


def _cache_for(function: Callable[..., Any]) -> KernelCache:
    """A cache beside the source, or in the user's cache folder, or in a private temporary one."""
    with suppress(RuntimeError):
        return KernelCache(function)
    before = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = _private_folder()
        return KernelCache(function)
    finally:
        numba.config.CACHE_DIR = before


def _private_folder() -> str:
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir(), f"certdet-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    facts = folder.lstat()
    if hasattr(os, "getuid") and (facts.st_uid != user or facts.st_mode != stat.S_IFDIR | 0o700):
        raise OSError(f"{folder} is open to others, and cached code gets run")
    return str(folder)


class _Stopwatch(event.Listener):
    announced = False

    def __init__(self, budget: Budget) -> None:
        self.budget, self.depth, self.start = budget, 0, 0.0

    def on_start(self, _: Any) -> None:
        if not _Stopwatch.announced:
            _Stopwatch.announced = True
            self.budget.watcher.note("compiling the inner loops, once; the time limit waits")
        if self.depth == 0:
            self.start = time.monotonic()
        self.depth += 1

    def on_end(self, _: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.budget.extend(time.monotonic() - self.start)


@contextmanager
def free_compilation(budget: Budget) -> Iterator[None]:
    """Give the budget back whatever time this block spends compiling."""
    with event.install_listener("numba:compile", _Stopwatch(budget)):
        yield
