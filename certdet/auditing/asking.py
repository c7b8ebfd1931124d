"""Putting cases to a target, in this process or on workers. Outcomes come in the cases' order."""

import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from certdet.auditing.cases.simplifying import is_ordinary
from certdet.auditing.judge import Judge
from certdet.auditing.problem import Cases, Verdict
from certdet.auditing.targets.connection import Behaviour, CannotStart, Connection
from certdet.auditing.targets.process import Interrupted
from certdet.auditing.targets.resolving import Target
from certdet.core.budget import current_watcher

_SHORTEST_BATCH, _LONGEST_BATCH = 10, 250
_MOST_HANGS = 30
_MOST_CRASHES_IN_A_ROW = 50


class JudgedCase(NamedTuple):
    """A case, less its inputs, and the verdict on it."""

    family: str
    order: int
    ordinary: bool
    verdict: Verdict
    seconds: float


def ask_each(
    connection: Connection, judge: Judge, cases: Cases, numbers: range
) -> Generator[JudgedCase, None, None]:
    """The outcome of each of these cases."""
    watcher = current_watcher()
    for number in numbers:
        begun = time.monotonic()
        _, family, inputs = cases[number]
        verdict = judge(inputs, connection.ask(inputs))
        if watcher.interrupted:
            raise Interrupted
        order, ordinary = inputs[0].order, is_ordinary(family, inputs)
        if verdict.finding is not None:
            found = replace(verdict.finding, case=number, families={family: 1}, orders=(order,))
            verdict = replace(verdict, finding=replace(found, ordinary=int(ordinary)))
        yield JudgedCase(family, order, ordinary, verdict, time.monotonic() - begun)


class GaveUp(Exception):
    """Going on would take too long, for the reason in the message."""


def until_hopeless(outcomes: Iterable[JudgedCase]) -> Iterator[JudgedCase]:
    """The same outcomes, and then GaveUp once the target has hung or crashed too often."""
    hangs = crashes = 0
    for outcome in outcomes:
        yield outcome
        symptom = outcome.verdict.finding and outcome.verdict.finding.symptom
        hangs, crashes = hangs + (symptom == "hang"), crashes + 1 if symptom == "crash" else 0
        if hangs == _MOST_HANGS:
            raise GaveUp(f"the target hung on {hangs} cases")
        if crashes == _MOST_CRASHES_IN_A_ROW:
            raise GaveUp(f"the target crashed on {crashes} cases in a row")


class _Batch(NamedTuple):
    target: Target
    behaviour: Behaviour
    judge: Judge
    cases: Cases
    numbers: range
    may_give_up: bool


def _work(batch: _Batch) -> tuple[range, list[JudgedCase], Behaviour, Exception | None]:
    """Run a batch with a target process of its own, so that nothing stays on the worker."""
    outcomes: list[JudgedCase] = []
    with Connection(batch.target, batch.behaviour) as connection:
        source = ask_each(connection, batch.judge, batch.cases, batch.numbers)
        try:
            outcomes.extend(until_hopeless(source) if batch.may_give_up else source)
        except (CannotStart, GaveUp) as error:
            return batch.numbers, outcomes, connection.behaviour, error
    return batch.numbers, outcomes, connection.behaviour, None


def ask_on_workers(
    connection: Connection,
    judge: Judge,
    cases: Cases,
    count: int,
    may_give_up: bool,
    jobs: int,
    scheduler: str | None,
) -> Generator[JudgedCase, None, None]:
    """As `ask_each`, for the first `count` cases. `connection` only learns the behaviour."""
    from certdet.runtime.workers import map_unordered

    target = connection.target.portable()
    length = max(_SHORTEST_BATCH, min(_LONGEST_BATCH, -(-count // (4 * max(jobs, 2)))))

    def batches() -> Iterator[_Batch]:
        for start in range(0, count, length):
            numbers = range(start, min(start + length, count))
            yield _Batch(target, connection.handover(), judge, cases, numbers, may_give_up)

    waiting, due = {}, 0
    with closing(map_unordered(_work, batches(), jobs=jobs, scheduler=scheduler)) as results:
        for numbers, outcomes, behaviour, failure in results:
            connection.behaviour.absorb(behaviour)
            waiting[numbers.start] = outcomes, failure
            while due in waiting:
                outcomes, failure = waiting.pop(due)
                yield from outcomes
                if failure:
                    raise failure
                due += length
    if due < count:
        raise Interrupted
