"""Worker processes on this machine, or a Dask cluster, behind one interface."""

import os
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, Self, TypeVar

from certdet.core.budget import current_watcher
from certdet.core.floating_state import guarded
from certdet.runtime.cluster import Cluster, is_loss
from certdet.runtime.interrupts import ignore_interrupts, interrupts_delayed
from certdet.runtime.options import require_workers

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_LOSSES = 20
_POSIX = os.name == "posix"


class _Call(NamedTuple):
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    losses: int = 0


class Workers:
    """Runs functions on `jobs` processes, or on the cluster at `scheduler`. A context manager.

    A call whose worker is lost is run again. If the scheduler is lost, the processes take over.
    """

    def __init__(self, jobs: int, scheduler: str | None) -> None:
        self._jobs = jobs
        self._cluster = None if scheduler is None else Cluster(scheduler)
        self._executor: Any = None
        self._running: dict[Future[Any], _Call] = {}

    @property
    def slots(self) -> int:
        """How many functions can run at once."""
        return self._jobs if self._cluster is None else max(self._cluster.threads, 1)

    @property
    def busy(self) -> int:
        """The calls that were submitted, and not yet collected."""
        return len(self._running)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._start(_Call(partial(_run_guarded, function), arguments))

    def collect(self, seconds: float) -> Iterator[tuple[tuple[Any, ...], Any]]:
        """The arguments and results of the calls that have ended, waiting so long for the first."""
        if self._cluster is not None and not self._cluster.connected:
            self._leave(self._cluster)
        for future in wait(self._running, timeout=seconds, return_when=FIRST_COMPLETED).done:
            call = self._running.pop(future)
            if not self._was_lost(future):
                yield call.arguments, future.result()
            elif call.losses < _MOST_LOSSES:
                self._start(call._replace(losses=call.losses + 1))
            else:
                raise BrokenExecutor(f"one job lost its worker {_MOST_LOSSES + 1} times")

    def _was_lost(self, future: Future[Any]) -> bool:
        if future.cancelled() or isinstance(error := future.exception(), BrokenExecutor):
            return True
        return self._cluster is not None and is_loss(error)

    def _start(self, call: _Call) -> None:
        if self._cluster is not None:
            future = self._cluster.submit(call.function, *call.arguments)
        else:
            try:
                future = self._start_here(call)
            except BrokenExecutor:
                self._executor = None
                future = self._start_here(call)
        self._running[future] = call

    def _start_here(self, call: _Call) -> Future[Any]:
        self._executor = self._executor or _processes(self._jobs)
        with interrupts_delayed():
            return self._executor.submit(call.function, *call.arguments)

    def _leave(self, cluster: Cluster) -> None:
        current_watcher().note(f"the scheduler at {cluster.name} has gone; going on here")
        calls, self._running, self._cluster = self._running.values(), {}, None
        cluster.close()
        for call in calls:
            self._start(call)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._cluster is not None:
            self._cluster.close()
        if self._executor is not None:
            with interrupts_delayed():
                self._executor.shutdown(wait=True, kill_workers=True)


@guarded
def _run_guarded(function: Callable[..., Result], *arguments: Any) -> Result:
    """A worker has a floating state of its own, which other users of a cluster may have set."""
    return function(*arguments)


def _processes(jobs: int) -> Any:
    # Unlike the standard pool, loky neither forks nor runs the user's script again.
    from loky import ProcessPoolExecutor

    if _POSIX:
        from multiprocessing import resource_tracker

        # Otherwise it starts with the first worker, and unblocks the interrupts as it does so.
        resource_tracker.ensure_running()
    # It would take the memory of one large job for a leak, and restart the worker with a warning.
    env = {"OPENBLAS_NUM_THREADS": "1", "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}
    with interrupts_delayed():
        return ProcessPoolExecutor(jobs, initializer=_serve, initargs=(os.getpid(),), env=env)


def _serve(parent: int) -> None:
    """Leave interrupts to the parent, and do not outlive it."""
    ignore_interrupts()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(0)

    if _POSIX:
        threading.Thread(target=watch, daemon=True).start()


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
        while True:
            for item in islice(source, max(2 * workers.slots - workers.busy, 0)):
                workers.submit(function, item)
            if not workers.busy or current_watcher().interrupted:
                return
            for _, result in workers.collect(0.2):
                yield result
