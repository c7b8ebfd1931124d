"""Running a step that cannot poll the budget, in a forked process that can be killed.

One call of FLINT, GMP or LAPACK may take minutes, and Python sees neither the clock nor Ctrl-C
until it returns. A fork shares the step's input at no cost, and only its result is copied back.
"""

import contextlib
import ctypes
import os
import pickle
import selectors
import signal
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar

from certdet.core.budget import Budget, OutOfBudget, budget_in_force

_Result = TypeVar("_Result")
_POLL_SECONDS = 0.02
_SET_PARENT_DEATH_SIGNAL = 1


def killable(step: Callable[[], _Result], patience: float = 0.0) -> _Result:
    """The step's result or its exception, unless the budget in force runs out first.

    Whatever the step changes is lost, so it must return all that it finds, and that must pickle.
    It sees an interrupt, and the nodes that it spends are charged. A fork takes some milliseconds:
    use this only for heavy inputs. With no budget in force, and on a system that cannot fork, the
    step simply runs here.

    Args:
        patience: Seconds to wait once the budget is overdue, for a step that polls it too.

    Raises:
        OutOfBudget: The process was killed.
    """
    budget = budget_in_force()
    if budget is None or not hasattr(os, "fork"):
        return step()
    if budget.overdue:
        raise OutOfBudget(budget.reason)
    reading, writing = os.pipe()
    with open(reading, "rb", buffering=0) as pipe:
        child = _start(step, budget, writing)
        if child is None:
            return step()
        try:
            data = _collect(pipe, child, budget, patience)
        finally:
            with contextlib.suppress(ProcessLookupError, ChildProcessError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
    try:
        result, error, nodes, extended = pickle.loads(data)
    except (EOFError, pickle.UnpicklingError):
        # The process died. Some libraries do after a fork, such as Apple's BLAS.
        return step()
    budget.spend(nodes)
    budget.extend(extended)
    if error is not None:
        raise error
    return result


def _start(step: Callable[[], Any], budget: Budget, writing: int) -> int | None:
    """The process that runs the step, or None if the system has no room for one."""
    parent = os.getpid()
    # Signals wait until the child has its own handlers, and cannot unwind the parent's stack.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGINT, signal.SIGTERM))
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            child = os.fork()
        if child == 0:
            _serve(step, budget, writing, parent)
        return child
    except OSError:
        return None
    finally:
        os.close(writing)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _serve(step: Callable[[], Any], budget: Budget, writing: int, parent: int) -> NoReturn:
    try:
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, int(signal.SIGKILL))
        if os.getppid() != parent:
            os._exit(1)
        for number in (signal.SIGINT, signal.SIGTERM):  # What these mean is the parent's choice.
            signal.signal(number, signal.SIG_IGN)
        signal.signal(signal.SIGUSR1, lambda *_: setattr(budget.watcher, "interrupted", True))
        nodes, extended, result, error = budget.nodes, budget.extended, None, None
        with open(writing, "wb") as pipe:
            pipe.write(b"\0")  # Ready for SIGUSR1.
            pipe.flush()
            try:
                result = step()
            except Exception as raised:
                error = raised
            outcome = result, error, budget.nodes - nodes, budget.extended - extended
            pickle.dump(outcome, pipe, pickle.HIGHEST_PROTOCOL)
    finally:
        os._exit(0)


def _collect(pipe: Any, child: int, budget: Budget, patience: float) -> bytearray:
    """All that the child writes after its first byte."""
    data, told, overdue_since = bytearray(), False, None
    with selectors.DefaultSelector() as selector:
        selector.register(pipe, selectors.EVENT_READ)
        while True:
            if selector.select(_POLL_SECONDS):
                if not (piece := pipe.read(1 << 20)):
                    return data[1:]
                data += piece
            if data and not told and budget.watcher.interrupted:
                os.kill(child, signal.SIGUSR1)
                told = True
            if budget.overdue:
                overdue_since = overdue_since or time.monotonic()
                if time.monotonic() - overdue_since >= patience:
                    raise OutOfBudget(budget.reason)
