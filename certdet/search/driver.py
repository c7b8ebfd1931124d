"""Runs the searches for some problems, in short jobs, until they close or a limit is met."""

import math
import pickle
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from certdet.runtime.threads import one_thread
from certdet.runtime.workers import Workers
from certdet.search import schedule
from certdet.search.jobs import (
    Job,
    Outcome,
    packed,
    prepare_worker,
    run_job,
    run_remotely,
    unpacked,
)
from certdet.search.problem import Problems
from certdet.search.run import Run
from certdet.search.standing import Maximum, Standing

Gaps = Callable[[Sequence[Standing]], Sequence[Fraction | None]]
"""From each problem's `value` and `outer` so far, how wide each bracket may stay."""

_MOST_DESCRIBED = 2


class Assistance(ABC):
    """Work that is too costly for a search that closes quickly. It is done at most once."""

    @abstractmethod
    def is_due(self, seconds: float, nodes: int) -> bool:
        """Whether a search that has spent so much should get it now, and not only if it stops."""

    @abstractmethod
    def give(self, unsettled: Sequence[Standing]) -> None:
        """Offer better points to these searches, and `cap` their bounds."""


def maximise(
    problems: Problems, run: Run, gaps: Gaps | None = None, assistance: Assistance | None = None
) -> list[Maximum[Any]]:
    """Bracket the maximum of each problem by branch and bound. The brackets always hold.

    The problems take turns, so a stopped run has worked on all. It ends when each has closed or
    is within its gap, when a point passes some problem's target, or when the budget is exhausted.
    A problem with a target is searched until that is decided, whatever its gap.
    """
    with one_thread():
        driver = Driver(problems, run, gaps, assistance)
        driver.finish()
        driver.assist()
        return [standing.maximum() for standing in driver.standings]


class Driver:
    """Gives out jobs and takes in their outcomes."""

    def __init__(
        self,
        problems: Problems,
        run: Run,
        gaps: Gaps | None = None,
        assistance: Assistance | None = None,
    ) -> None:
        self.problems, self.run, self.budget, self._gaps = problems, run, run.budget, gaps
        self.standings = [Standing(k, problem, run) for k, problem in enumerate(problems)]
        self._turn, self._cut_off = 0, False
        self._assistance, self._seconds, self._nodes = assistance, 0.0, 0
        self._update_gaps()

    @property
    def active(self) -> bool:
        if self._cut_off or self.budget.exhausted or any(x.best.refuted for x in self.standings):
            return False
        # Of many problems, the one whose turn is next is the likeliest to be unfinished.
        count = len(self.standings)
        return not all(self.standings[(self._turn + k) % count].finished for k in range(count))

    def finish(self) -> None:
        run, start = self.run, time.monotonic()
        alone = math.inf if run.jobs == 1 or self.budget.repeatable else schedule.ALONE_SECONDS
        at_once = alone < math.inf and any(x.schedule.workers_at_once for x in self.standings)
        local = run.scheduler is None and not at_once
        while local and self.active and time.monotonic() < start + alone:
            self.work_here()
        if self.active:
            pickled = pickle.dumps(list(self.problems))
            with Workers(run.jobs, run.scheduler) as workers:
                if local:
                    self._warm_up(workers, pickled)
                self._share(workers, pickled)

    def next_job(self, workers: int = 1) -> Job | None:
        """A job for one of so many workers, from the problem whose turn it is."""
        count = len(self.standings)
        for k in range(self._turn, self._turn + count):
            if job := self.standings[k % count].lend(1 if workers == 1 else 2 * workers):
                self._turn = k + 1
                job.seconds, job.node_limit = self.limits(job, workers)
                return job
        return None

    def limits(self, job: Job, workers: int) -> tuple[float, int | None]:
        """The seconds and nodes for one job. It comes back soon if its nodes are needed."""
        if self.budget.repeatable:
            return math.inf if job.seconds else 0, schedule.JOB_NODES
        hurry = schedule.HURRY if workers > 1 and self.waiting < workers else 1
        return job.seconds / hurry, None

    @property
    def waiting(self) -> int:
        """The nodes that could be lent from the first roots."""
        return sum(x.frontiers[0].progress.waiting for x in self.standings if not x.finished)

    def work_here(self) -> None:
        job = self.next_job()
        assert job is not None
        self.settle(job, run_job(job, self.problems[job.problem], self.budget))

    def _warm_up(self, workers: Workers, pickled: bytes) -> None:
        """Go on here until a worker has loaded what its jobs will need."""
        methods = set().union(*(standing.methods for standing in self.standings))
        # One fewer than all, so that this process keeps its core.
        for _ in range(workers.slots - 1):
            workers.submit(prepare_worker, pickled, methods)
        while self.active and not list(workers.collect(0)):
            self.work_here()

    def _share(self, workers: Workers, pickled: bytes) -> None:
        """Keep every worker busy. Each job starts from the best value known when it is sent."""
        budget = self.budget
        while self.active:
            slots = 1 if budget.repeatable else workers.slots
            while workers.busy < slots + (slots > 1) and (job := self.next_job(slots)):
                if self.standings[job.problem].stays_here(job):
                    self.settle(job, run_job(job, self.problems[job.problem], budget), slots)
                    break
                nodes = None if budget.nodes_left == math.inf else int(budget.nodes_left)
                job = packed(job, self.problems[job.problem])
                workers.submit(run_remotely, job, pickled, budget.seconds_left, nodes)
            for (job, _, *given), outcome in workers.collect(0.1):
                if isinstance(job, Job):  # Else it is a worker that was still loading.
                    budget.spend(outcome.nodes)
                    budget.extend(outcome.compiling / slots)
                    # If its time ran out, the budget here decides: it may have been extended.
                    outcome.cut_off &= outcome.seconds < given[0]
                    self.settle(job, unpacked(outcome, self.problems[job.problem]), slots)

    def settle(self, job: Job, outcome: Outcome, workers: int = 1) -> None:
        standing = self.standings[job.problem]
        standing.settle(job, outcome)
        self._cut_off |= outcome.cut_off
        self._update_gaps()
        self._seconds += outcome.seconds - outcome.compiling
        self._nodes += outcome.nodes
        if self._assistance is not None and self._assistance.is_due(self._seconds, self._nodes):
            self.assist()
        if outcome.left and workers > 1 and self.waiting < 2 * workers:
            frontier = standing.frontiers[job.root]
            frontier.spread(2 * workers - len(frontier.open) // 2)
        if self.run.checkpoint is not None:
            self.run.checkpoint.save_if_due()
        if outcome.left:
            self.budget.watcher.progress(f"{self._described()}; {self.budget.nodes:,} nodes")

    def assist(self) -> None:
        """Give the assistance, if it has not been given and some search still needs it."""
        unsettled = [standing for standing in self.standings if not standing.settled]
        if self._assistance and unsettled and not any(x.best.refuted for x in self.standings):
            assistance, self._assistance = self._assistance, None
            assistance.give(unsettled)
            self._update_gaps()

    def _update_gaps(self) -> None:
        if self._gaps is not None:
            for standing, gap in zip(self.standings, self._gaps(self.standings), strict=True):
                standing.best.gap = gap if standing.best.target is None else None

    def _described(self) -> str:
        if len(self.standings) <= _MOST_DESCRIBED:
            return ", ".join(standing.describe() for standing in self.standings)
        done = sum(standing.settled for standing in self.standings)
        return f"{done} of {len(self.standings)} ends are settled"
