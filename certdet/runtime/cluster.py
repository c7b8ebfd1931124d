"""The connection to a Dask cluster."""

import logging
import pkgutil
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from typing import Any

from certdet import __version__
from certdet.core.budget import current_watcher
from certdet.core.errors import InputError, excerpt

_CONNECT_SECONDS = 5
_REPLY_SECONDS = 0.5
"""Once connected, a silent scheduler must not hold up a time limit or Ctrl-C."""
_RECOUNT_SECONDS = 2


class Cluster:
    """A client of the scheduler at `address`, whose machines all have this version of certdet."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'a scheduler needs Dask: install certdet with its "cluster" extra, '
                'or run pip install "dask[distributed]"'
            ) from None
        self.name = excerpt(address, 80)
        self._client = Client.__new__(Client)  # So that one that fails to start can be closed.
        try:
            Client.__init__(self._client, address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            with suppress(AttributeError):  # It may have failed before it had anything to close.
                self.close()
            raise InputError(f"no Dask scheduler answers at {self.name}: {error}") from None
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._recount = 0, 0.0
        try:
            self._require_certdet()
        except BaseException:
            self.close()
            raise
        if not self.threads:
            current_watcher().note(f"waiting for a worker to join the scheduler at {self.name}")

    def _require_certdet(self) -> None:
        # A function of the standard library, which a machine without certdet can still load.
        ask = pkgutil.resolve_name, "certdet:__version__"
        try:
            scheduler = self._client.run_on_scheduler(*ask)
        except ImportError as error:
            scheduler = error
        _require_version(f"the scheduler at {self.name}", scheduler, __version__)
        for address, found in self._client.run(*ask, on_error="return").items():
            if not isinstance(found, OSError):  # A worker that is just leaving gets no job.
                _require_version(f"the worker at {excerpt(address, 80)}", found, __version__)

    @property
    def threads(self) -> int:
        """How many functions can run at once. A cluster may grow and shrink."""
        client = self._client
        if time.monotonic() >= self._recount and (scheduler := client.scheduler) is not None:
            with suppress(OSError, CancelledError, RuntimeError):
                counts = client.sync(scheduler.ncores, callback_timeout=_REPLY_SECONDS)
                self._threads = sum(counts.values())
            self._recount = time.monotonic() + _RECOUNT_SECONDS
        return self._threads

    @property
    def connected(self) -> bool:
        return bool(self._client.status == "running")

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Send a call. If the scheduler has gone, its future may never end."""
        try:
            return self._executor.submit(_call, __version__, function, *arguments)
        except Exception:  # Dask has no one class for this.
            if self.connected:
                raise
        lost = Future[Any]()
        lost.set_exception(CancelledError())
        return lost

    def close(self) -> None:
        """Leave, at which the scheduler drops whatever this client had sent."""
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True  # Cutting short a retry logs a traceback.
        try:
            with suppress(OSError, CancelledError):
                self._client.close(timeout=_REPLY_SECONDS)
        finally:
            log.disabled = was_disabled
            # Else its finaliser closes it again, under a lock that a starting client may hold.
            self._client.status = "closed"


def is_loss(error: BaseException | None) -> bool:
    """Whether this came from the cluster, and not from the function that it ran."""
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    return isinstance(error, KilledWorker | CommClosedError | CancelledError)


def _call(version: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """A worker may have joined late, and another version could read a job differently."""
    _require_version("a worker of the cluster", __version__, version)
    return function(*arguments)


def _require_version(machine: str, found: object, version: str) -> None:
    if found != version:
        has = f"has certdet {excerpt(found)}" if isinstance(found, str) else "cannot import certdet"
        raise InputError(f"{machine} {has}; install version {version} there")
