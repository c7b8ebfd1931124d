"""Reading a command's input within its time limit.

Readers call parsers of other libraries, and may wait on a pipe, so they cannot poll the budget.
They have no state worth keeping either, so a timer's signal simply ends them, as Ctrl-C does.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, TypeVar

import click

from certdet.cli.output import EXIT_CODES, print_json
from certdet.core.budget import GRACE_SECONDS, Budget

_Input = TypeVar("_Input")

_SMALL_FILE_SECONDS = 1.0
"""A file always gets so much of the processor, so a small one is read on any busy machine."""
_RETRY_SECONDS = 0.1
_LONGEST_TIMER = 1e8
_OPEN = {"status": "stopped", "verdict": "undecided"}


class _TimeIsUp(BaseException):
    """No reader may take this for a fault of the file, so it is not an Exception."""


def read_in_time(
    read: Callable[[], _Input],
    path: str,
    options: dict[str, Any],
    as_json: bool,
    key: Literal["status", "verdict"],
) -> _Input:
    """What `read` returns. The time that it took is taken off `options["time_limit"]`.

    If that limit or an interrupt ends it, the command ends here with exit code 3. Under `--json`
    it prints a `reason`, and under `key` the word for an open answer.
    """
    budget = Budget(options["time_limit"])
    try:
        with _ended_after(budget.seconds_left + GRACE_SECONDS, may_wait=not os.path.isfile(path)):
            found = read()
    except (_TimeIsUp, KeyboardInterrupt) as stop:
        cause = "the time limit was reached" if isinstance(stop, _TimeIsUp) else "interrupted"
        word, reason = _OPEN[key], f"{cause} while the matrix was being read"
        click.echo(f"certdet: {reason}", err=True)
        if as_json:
            print_json({key: word, "reason": reason})
        raise click.exceptions.Exit(EXIT_CODES[word]) from None
    options["time_limit"] = budget.seconds_left
    return found


@contextmanager
def _ended_after(seconds: float, may_wait: bool) -> Iterator[None]:
    """Raise _TimeIsUp within this block after so long, where the system has timers."""
    has_timer = hasattr(signal, "setitimer") and not signal.getitimer(signal.ITIMER_REAL)[0]
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not (has_timer and on_main_thread and seconds < _LONGEST_TIMER):
        yield
        return
    large_from = time.thread_time() + _SMALL_FILE_SECONDS

    def ring(*_: object) -> None:
        if may_wait or time.thread_time() > large_from:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise _TimeIsUp

    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, seconds, _RETRY_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
