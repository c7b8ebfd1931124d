"""Progress on standard error, and Ctrl-C or SIGTERM as a request to stop."""

import math
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from certdet.core.budget import Watcher, watched_by
from certdet.runtime.interrupts import interrupts_handled


class _Interrupts:
    """Launchers such as `timeout` send one interrupt twice: to the process, and to its group."""

    _ECHO_SECONDS = 0.2
    _last = -math.inf

    def is_new(self) -> bool:
        """Whether the interrupt that has just come is more than an echo of the one before."""
        now = time.monotonic()
        if now - self._last < self._ECHO_SECONDS:
            return False
        self._last = now
        return True


_interrupts = _Interrupts()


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
    """Show the progress of searches in this block. An interrupt ends them with what they have.

    A second interrupt raises KeyboardInterrupt.
    """
    terminal = _Terminal()

    def interrupt(_: int) -> None:
        if _interrupts.is_new():
            if terminal.interrupted:
                raise KeyboardInterrupt
            terminal.interrupted = True

    try:
        with interrupts_handled(interrupt), watched_by(terminal):
            yield terminal
    finally:
        terminal.clear()


def abort(*_: object) -> None:
    """Handle an interrupt that comes outside `attended`, where there is no search to stop."""
    if _interrupts.is_new():
        raise KeyboardInterrupt
