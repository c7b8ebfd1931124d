"""Putting cases to a target, in this process or on workers. Outcomes come in the cases' order."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from certdet.auditing.cases.campaign import Campaign, Case
from certdet.auditing.judging import Judge, Verdict
from certdet.auditing.process import Interrupted
from certdet.auditing.session import CannotStart, Conduct, Session
from certdet.auditing.targets import Target
from certdet.core.budget import current_watcher

Cases = Campaign | Sequence[Case]

_SHORTEST_SHARE, _LONGEST_SHARE = 10, 250
_MOST_HANGS = 30
_MOST_CRASHES_IN_A_ROW = 50


class Outcome(NamedTuple):
    """A case, less its box, and the verdict on it."""

    family: str
    order: int
    verdict: Verdict


def examine(
    session: Session, judge: Judge, cases: Cases, numbers: range
) -> Generator[Outcome, None, None]:
    """The outcome of each of these cases."""
    watcher = current_watcher()
    for number in numbers:
        _, family, box = cases[number]
        verdict = judge(box, session.ask(box))
        if watcher.interrupted:
            raise Interrupted
        if verdict.finding is not None:
            found = replace(verdict.finding, case=number, families={family: 1}, orders=(box.order,))
            verdict = replace(verdict, finding=found)
        yield Outcome(family, box.order, verdict)


class GaveUp(Exception):
    """Going on would take too long, for the reason in the message."""


def until_hopeless(outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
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


class _Share(NamedTuple):
    target: Target
    conduct: Conduct
    judge: Judge
    cases: Cases
    numbers: range
    may_give_up: bool


def _work(share: _Share) -> tuple[range, list[Outcome], Conduct, Exception | None]:
    """Run a share with a target process of its own, so that nothing stays on the worker."""
    outcomes: list[Outcome] = []
    with Session(share.target, share.conduct) as session:
        source = examine(session, share.judge, share.cases, share.numbers)
        try:
            outcomes.extend(until_hopeless(source) if share.may_give_up else source)
        except (CannotStart, GaveUp) as error:
            return share.numbers, outcomes, session.conduct, error
    return share.numbers, outcomes, session.conduct, None


def examine_on_workers(
    session: Session,
    judge: Judge,
    cases: Cases,
    count: int,
    may_give_up: bool,
    jobs: int,
    scheduler: str | None,
) -> Generator[Outcome, None, None]:
    """As `examine`, for the first `count` cases. The session only learns the target's conduct."""
    from certdet.runtime.workers import map_unordered

    target = session.target.portable()
    length = max(_SHORTEST_SHARE, min(_LONGEST_SHARE, -(-count // (4 * max(jobs, 2)))))

    def shares() -> Iterator[_Share]:
        for start in range(0, count, length):
            numbers = range(start, min(start + length, count))
            yield _Share(target, session.handover(), judge, cases, numbers, may_give_up)

    waiting, due = {}, 0
    with closing(map_unordered(_work, shares(), jobs=jobs, scheduler=scheduler)) as results:
        for numbers, outcomes, conduct, failure in results:
            session.conduct.absorb(conduct)
            waiting[numbers.start] = outcomes, failure
            while due in waiting:
                outcomes, failure = waiting.pop(due)
                yield from outcomes
                if failure:
                    raise failure
                due += length
    if due < count:
        raise Interrupted
