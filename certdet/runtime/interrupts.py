"""The signals that ask certdet to stop. Ctrl-C and SIGTERM are both interrupts, and act alike."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

INTERRUPTS = (signal.SIGINT, signal.SIGTERM)
_POSIX = os.name == "posix"


@contextmanager
def interrupts_handled(handler: Callable[[int], object]) -> Iterator[None]:
    """Call `handler` with the number of each interrupt that comes during this block.

    It does nothing outside the main thread, or in a worker, which must go on ignoring interrupts.
    """
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread() and not _in_worker():
            for number in INTERRUPTS:
                # None is a handler that was set outside Python, and could not be put back.
                if (before := signal.getsignal(number)) is not None:
                    restore.callback(signal.signal, number, before)
                    signal.signal(number, lambda received, _: handler(received))
        yield


@contextmanager
def interrupts_delayed() -> Iterator[None]:
    """Put off interrupts to the end of this block, in which processes are started or ended.

    A process that starts here has them blocked, so none can reach it before `ignore_interrupts`.
    """
    received: list[int] = []
    try:
        # Blocking is not enough for this process: another thread may take the signal.
        with interrupts_handled(received.append), ExitStack() as restore:
            if _POSIX:
                before = signal.pthread_sigmask(signal.SIG_BLOCK, INTERRUPTS)
                restore.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
            yield
    finally:
        for number in received:
            signal.raise_signal(number)


def ignore_interrupts() -> None:
    """Ignore interrupts for the rest of this process, and drop any that were delayed."""
    for number in INTERRUPTS:
        signal.signal(number, signal.SIG_IGN)
    if _POSIX:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, INTERRUPTS)


def _in_worker() -> bool:
    processes = sys.modules.get("multiprocessing")
    return processes is not None and processes.parent_process() is not None
