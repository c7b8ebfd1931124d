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

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on the first call, with strict IEEE arithmetic, and keep the result on disk."""
    return _cached(function, fastmath=False)


def vectorised(function: Function) -> Function:
    """As `compiled`, for a loop that meets no NaN, and whose sums may be taken in any order."""
    return _cached(function, fastmath={"reassoc", "contract", "nsz", "nnan"})


def _cached(function: Function, fastmath: bool | set[str]) -> Function:
    """Numba caches beside the source or else in the user's cache folder. Where neither can be
    written, a private temporary folder serves, and failing that nothing is kept.
    """
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    with suppress(RuntimeError):
        return cast(Function, numba.njit(cache=True, **options)(function))
    before = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = _private_folder()
        return cast(Function, numba.njit(cache=True, **options)(function))
    except (RuntimeError, OSError, KeyError):
        return cast(Function, numba.njit(**options)(function))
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
