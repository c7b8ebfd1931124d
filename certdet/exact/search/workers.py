"""Worker processes on this machine, or a Dask cluster, behind one interface."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any, Self, TypeVar

from certdet.core.budget import current_watcher
from certdet.core.errors import InputError, excerpt
from certdet.exact.request import require_workers

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_RESTARTS = 20
_POSIX = os.name == "posix"


class Workers:
    """Runs functions on `jobs` processes, or on the cluster at `scheduler`. A context manager.

    Dask reruns the tasks of a worker that it loses. A lost local process fails the futures in
    flight with BrokenExecutor, and the next `submit` starts new processes.
    """

    def __init__(self, jobs: int, scheduler: str | None) -> None:
        self._jobs, self._restarts = jobs, 0
        self._client = None if scheduler is None else _connect(scheduler)
        self._counted = 0.0
        if self._client is None:
            self._executor = _processes(jobs)
        else:
            self._executor = self._client.get_executor(pure=False)

    @property
    def slots(self) -> int:
        """How many functions can run at once. A cluster may grow and shrink."""
        if self._client is not None and time.monotonic() > self._counted + 2:
            self._jobs, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        return max(self._jobs, 1)

    def submit(self, function: Callable[..., Result], *arguments: Any) -> Future[Result]:
        try:
            with _interrupts_held():
                return self._executor.submit(function, *arguments)
        except BrokenExecutor:
            self._restarts += 1
            if self._client is not None or self._restarts > _MOST_RESTARTS:
                raise
            self._executor = _processes(self._jobs)
            return self.submit(function, *arguments)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._client is None:
            self._executor.shutdown(wait=True, kill_workers=True)
        else:
            self._executor.shutdown(wait=False)
            self._client.close()


def _processes(jobs: int) -> Any:
    # Unlike the standard pool, loky neither forks nor runs the user's script again.
    from loky import ProcessPoolExecutor

    # It would take the memory of one large job for a leak, and restart the worker with a warning.
    env = {"OPENBLAS_NUM_THREADS": "1", "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}
    return ProcessPoolExecutor(jobs, initializer=_serve, initargs=(os.getpid(),), env=env)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Delay Ctrl-C. A process that starts meanwhile is not hit before it can ignore it."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT}) if _POSIX else set()
    try:
        yield
    finally:
        if _POSIX:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(0)

    if _POSIX:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
        threading.Thread(target=watch, daemon=True).start()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a scheduler needs Dask: install certdet with its "cluster" extra, '
            'or run pip install "dask[distributed]"'
        ) from None
    try:
        return Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"no Dask scheduler answers at {excerpt(address, 80)}: {error}") from None


def map_unordered(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Generator[Result, None, None]:
    """Each `function(item)` as it ends, with only a few items in flight at a time.

    With one job and no scheduler it runs here, in order. Closing the iterator, or an
    interrupt that the watcher has seen, ends the workers.
    """
    require_workers(jobs, scheduler)
    if jobs == 1 and scheduler is None:
        yield from map(function, items)
        return
    source = iter(items)
    with Workers(jobs, scheduler) as workers:
        running: dict[Future[Result], Item] = {}
        while True:
            for item in islice(source, max(2 * workers.slots - len(running), 0)):
                running[workers.submit(function, item)] = item
            if not running or current_watcher().interrupted:
                return
            for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                item = running.pop(future)
                if isinstance(future.exception(), BrokenExecutor):
                    running[workers.submit(function, item)] = item
                else:
                    yield future.result()
