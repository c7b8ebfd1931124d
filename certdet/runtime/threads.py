"""The threads of BLAS."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS to one thread: NumPy and SciPy each have a pool, and the two stall each other."""
    with _blas().limit(limits=1, user_api="blas"):
        yield
