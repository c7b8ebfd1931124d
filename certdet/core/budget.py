"""Limits on the work for one question, and the channel to whoever is watching it.

Work stops in two stages. A search polls `Budget.exhausted`, and returns what it has. A long step
that has no partial result, such as reading a file or one exact determinant, calls `check_deadline`,
which raises OutOfBudget a moment after the limit. That moment lets a stopped search finish its
answer. Whoever catches OutOfBudget answers with what needs no long step.
"""

import math
import numbers
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from certdet.core.errors import InputError, Undecided, excerpt

DEFAULT_TIME_LIMIT = 60.0
GRACE_SECONDS = 1.0
"""How long after the time limit, or an interrupt, a long step may go on."""
_QUICK_ORDER = 64
_LONG_STEP_SECONDS = 0.1

_Item = TypeVar("_Item")


class OutOfBudget(Undecided):
    """The budget ended in the middle of a step. The message says which limit it was."""


class Watcher:
    """Hears of a search's progress, and may ask it to stop. This one does neither."""

    interrupted = False

    def progress(self, text: str) -> None:
        """Replace the line of progress."""

    def note(self, text: str) -> None:
        """Say something once."""


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def current_watcher() -> Watcher:
    """The watcher of the searches that start now."""
    return _watcher.get() or Watcher()


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """Let `watcher` follow every search that starts in this block."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


class Budget:
    """The time and nodes left. A search calls `spend`, and stops once it is `exhausted`."""

    def __init__(self, time_limit: Any = math.inf, node_limit: Any = None) -> None:
        if time_limit is None:
            time_limit = math.inf
        if not isinstance(time_limit, numbers.Real) or not float(time_limit) >= 0:
            raise InputError(f"the time limit must be 0 seconds or more, not {excerpt(time_limit)}")
        if node_limit is not None and not (
            isinstance(node_limit, numbers.Integral) and int(node_limit) >= 0
        ):
            raise InputError(f"the node limit must be a count, not {excerpt(node_limit)}")
        self.watcher = current_watcher()
        self.repeatable = node_limit is not None
        """Whether the user has set a node limit, so that no choice may go by the clock."""
        self.nodes = 0
        self.extended = 0.0
        self._deadline = time.monotonic() + float(time_limit)
        self._node_limit = math.inf if node_limit is None else int(node_limit)
        self._parent: Budget | None = None
        self._interrupted_at = math.inf

    def part(self, seconds: float = math.inf, nodes: int | None = None) -> "Budget":
        """A smaller budget, whose spending counts against this one too."""
        child = Budget(max(seconds, 0), nodes)
        child.watcher, child.repeatable, child._parent = self.watcher, self.repeatable, self
        return child

    @property
    def enclosing(self) -> "Budget":
        """The budget that this one is a part of, or itself."""
        return self._parent or self

    @property
    def seconds_left(self) -> float:
        own = max(self._deadline - time.monotonic(), 0.0)
        return own if self._parent is None else min(own, self._parent.seconds_left)

    @property
    def nodes_left(self) -> float:
        own = max(self._node_limit - self.nodes, 0)
        return own if self._parent is None else min(own, self._parent.nodes_left)

    @property
    def out_of_time(self) -> bool:
        """Whether the time is up, or the user has interrupted."""
        return self.watcher.interrupted or self.seconds_left <= 0

    @property
    def exhausted(self) -> bool:
        return self.nodes_left <= 0 or self.out_of_time

    @property
    def reason(self) -> str:
        """Why an exhausted budget ended, for an undecided verdict."""
        if self.watcher.interrupted:
            return "interrupted"
        return f"the {'node' if self.nodes_left <= 0 else 'time'} limit was reached"

    @property
    def overdue(self) -> bool:
        """Whether the time limit, or an interrupt, is more than GRACE_SECONDS past."""
        now = time.monotonic()
        if self.watcher.interrupted:
            self._interrupted_at = min(self._interrupted_at, now)
        late = now > min(self._deadline, self._interrupted_at) + GRACE_SECONDS
        return late or (self._parent is not None and self._parent.overdue)

    def require_time(self) -> None:
        """Raise OutOfBudget if the time is up."""
        if self.out_of_time:
            raise OutOfBudget(self.reason)

    def require_left(self) -> None:
        """Raise OutOfBudget if the time is up, or the nodes are spent."""
        if self.exhausted:
            raise OutOfBudget(self.reason)

    def spend(self, nodes: int = 1) -> None:
        self.nodes += nodes
        if self._parent is not None:
            self._parent.spend(nodes)

    def extend(self, seconds: float) -> None:
        """Give back time that is not to be charged, such as that of compiling."""
        self._deadline += seconds
        self.extended += seconds
        if self._parent is not None:
            self._parent.extend(seconds)


_in_force: ContextVar[Budget | None] = ContextVar("budget", default=None)


@contextmanager
def limited(time_limit: Any = math.inf, node_limit: Any = None) -> Iterator[Budget]:
    """A new budget, in force for this block. It is a part of the one that was in force, if any."""
    budget = Budget(time_limit, node_limit)
    if (parent := _in_force.get()) is not None:
        budget._parent, budget.repeatable = parent, budget.repeatable or parent.repeatable
    token = _in_force.set(budget)
    try:
        yield budget
    finally:
        _in_force.reset(token)


@contextmanager
def unlimited() -> Iterator[None]:
    """Set the budget in force aside, to finish an answer that must not be lost."""
    token = _in_force.set(None)
    try:
        yield
    finally:
        _in_force.reset(token)


def budget_in_force() -> Budget | None:
    """The budget of the innermost `limited` block, if there is one."""
    return _in_force.get()


def current_budget() -> Budget:
    """The budget in force, or an endless one."""
    return _in_force.get() or Budget()


def require_time_for(order: int) -> None:
    """Raise OutOfBudget if the time is up, unless a matrix of this order is soon done anyway.

    It allows no grace, so it suits work that is optional, such as one enclosure method of many.
    """
    if order > _QUICK_ORDER:
        current_budget().require_time()


def check_deadline() -> None:
    """Raise OutOfBudget if the budget in force is overdue.

    Call it from steps that can take more than a tenth of a second. Small inputs should not reach
    it, so that their results do not depend on the machine's load.
    """
    if (budget := _in_force.get()) is not None and budget.overdue:
        raise OutOfBudget(budget.reason)


def paced(items: Iterable[_Item]) -> Iterator[_Item]:
    """The items of a loop that has no partial result, and may be short or long.

    Once the budget is overdue, the loop may still have a tenth of a second of the processor. So a
    short loop always ends, however busy the machine is.
    """
    budget, cut_off_at = _in_force.get(), math.inf
    for item in items:
        if budget is not None and budget.overdue:
            used = time.thread_time()
            if used > cut_off_at:
                raise OutOfBudget(budget.reason)
            cut_off_at = min(cut_off_at, used + _LONG_STEP_SECONDS)
        yield item
