"""Progress on standard error, and Ctrl-C as a request to stop."""

import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from certdet.core.budget import Watcher, watched_by


class _Terminal(Watcher):
    def __init__(self) -> None:
        self._due = time.monotonic() + 1
        self._shown = False

    def progress(self, text: str) -> None:
        if time.monotonic() >= self._due and sys.stderr.isatty():
            self._due, self._shown = time.monotonic() + 0.2, True
            width = shutil.get_terminal_size().columns - 1
            print(f"\r{text[:width]}\x1b[K", end="", file=sys.stderr, flush=True)

    def note(self, text: str) -> None:
        self.clear()
        print(f"certdet: {text}", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._shown:
            self._shown = False
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


@contextmanager
def attended() -> Iterator[_Terminal]:
    """Show the progress of searches in this block. Ctrl-C ends them with what they have.

    A second Ctrl-C raises KeyboardInterrupt.
    """
    terminal = _Terminal()

    def interrupt(*_: object) -> None:
        if terminal.interrupted:
            raise KeyboardInterrupt
        terminal.interrupted = True

    # A worker process ignores Ctrl-C and must go on doing so.
    in_charge = threading.current_thread() is threading.main_thread() and not _in_worker()
    before = signal.signal(signal.SIGINT, interrupt) if in_charge else None
    try:
        with watched_by(terminal):
            yield terminal
    finally:
        terminal.clear()
        if in_charge:
            signal.signal(signal.SIGINT, before)


def _in_worker() -> bool:
    processes = sys.modules.get("multiprocessing")
    return processes is not None and processes.parent_process() is not None
