"""Runs the searches for the ends of one box, in short jobs, until they close or a limit is met."""

import math
import pickle
import time

from certdet.core.matrix import IntervalMatrix
from certdet.core.printing import decimal_down, decimal_up
from certdet.exact.request import Brackets, Request
from certdet.exact.search.ends import End
from certdet.exact.search.frontier import Frontier, Outcome
from certdet.exact.search.jobs import Job, one_thread, run_job, run_remotely
from certdet.exact.search.nodes import LONG_ROWS
from certdet.exact.search.portfolio import Portfolio
from certdet.runtime.workers import Workers

_SLICE_SECONDS = 0.3
_LONG_SLICE_SECONDS = 3.0
"""For the row search on long rows."""
_HURRY = 10
_SLICE_NODES = 500
"""Under a node limit, jobs end by count and not by the clock, so that the run is repeatable."""
_ALONE_SECONDS = 1.0
"""Local workers start only if the search is still open after so long."""
_HEAVY_WORK = 10**13
"""From here one exact determinant takes longer than workers take to start: about order 550."""


def search(matrix: IntervalMatrix, request: Request, method: str) -> tuple[Brackets, str]:
    """Branch and bound with the "sign" or "volume" engine, or with both under "search".

    Returns the brackets and the names of the engines that were used.
    """
    run = _Run(matrix, request, method)
    with one_thread():
        try:
            run.finish()
        finally:
            if request.checkpoint is not None:
                request.checkpoint.save()
    engines = set().union(*(frontier.engines for frontier in run.frontiers))
    brackets = {sign: end.leader.bracket() for sign, end in run.ends.items()}
    return brackets, "+".join(sorted(engines)) or ("volume" if method == "volume" else "sign")


class _Run:
    def __init__(self, matrix: IntervalMatrix, request: Request, method: str) -> None:
        self.matrix, self.request, self.method = matrix, request, method
        self.budget = request.budget
        self.ends = {sign: End(matrix, sign, request, method) for sign in request.signs}
        self.frontiers = [frontier for end in self.ends.values() for frontier in end.frontiers]
        self.engines = {sign: Portfolio(matrix, sign, method) for sign in self.ends}
        self.counted = self.budget.nodes_left < math.inf
        self.turn = 0

    @property
    def active(self) -> bool:
        ends = self.ends.values()
        unfinished = not all(end.closed for end in ends)
        return (
            unfinished and not any(end.best.refuted for end in ends) and not self.budget.exhausted
        )

    def finish(self) -> None:
        request, start = self.request, time.monotonic()
        alone = math.inf if request.jobs == 1 or self.counted else _ALONE_SECONDS
        heavy = alone < math.inf and self.matrix.views.integers.work >= _HEAVY_WORK
        local = request.scheduler is None and not heavy
        while local and self.active and time.monotonic() < start + alone:
            self.work_here()
        if self.active:
            with Workers(request.jobs, request.scheduler) as workers:
                if local:
                    self.warm_up(workers)
                self.share(workers)

    def next_job(self, share: int) -> Job | None:
        """The ends take turns, so that a stopped search has worked on both."""
        due = [x for end in self.ends.values() if (x := end.due(racing=not self.counted))]
        if not due:
            return None
        self.turn += 1
        frontier = due[(self.turn - 1) % len(due)]
        best = frontier.best
        place = self.ends[best.sign].frontiers.index(frontier)
        number, nodes = frontier.lend(share)
        return Job(
            number, nodes, best.sign, best.target, best.value, best.vertex, frontier.prove, place
        )

    def lender(self, job: Job) -> Frontier:
        return self.ends[job.sign].frontiers[job.frontier]

    @property
    def waiting(self) -> int:
        """The nodes that could be lent, apart from the rivals'."""
        return sum(len(end.frontiers[0].waiting) for end in self.ends.values() if not end.closed)

    def quota(self, job: Job, workers: int = 1) -> tuple[float, int | None]:
        """The seconds and nodes for one job. It comes back soon if its nodes are needed."""
        if self.counted:
            return self.budget.seconds_left, int(min(_SLICE_NODES, self.budget.nodes_left))
        rows = job.frontier > 0 or "volume" in self.lender(job).engines
        seconds = _LONG_SLICE_SECONDS if rows and self.matrix.order >= LONG_ROWS else _SLICE_SECONDS
        if workers > 1 and self.waiting < workers:
            seconds /= _HURRY
        return min(seconds, self.budget.seconds_left), None

    def work_here(self) -> None:
        job = self.next_job(1)
        assert job is not None
        budget = self.budget.part(*self.quota(job))
        self.settle(job, run_job(job, self.matrix, self.engines[job.sign], budget))

    def warm_up(self, workers: Workers) -> None:
        """Go on here until a worker has loaded what its jobs will need."""
        rows = any("volume" in frontier.engines for frontier in self.frontiers)
        # One fewer than all, so that this process keeps its core.
        for _ in range(workers.slots - 1):
            workers.submit(_load, rows)
        while self.active and not list(workers.collect(0)):
            self.work_here()

    def share(self, workers: Workers) -> None:
        """Keep every worker busy. Each job starts from the best value known when it is sent."""
        box = pickle.dumps(self.matrix)
        while self.active:
            slots = 1 if self.counted else workers.slots
            while workers.busy < slots + (slots > 1) and (job := self.next_job(2 * slots)):
                workers.submit(run_remotely, job, box, self.method, *self.quota(job, slots))
            for (job, *_), outcome in workers.collect(0.1):
                if isinstance(job, Job):  # Else it is a worker that was still loading.
                    self.budget.spend(outcome.nodes)
                    self.budget.extend(outcome.compiling / slots)
                    self.settle(job, outcome, slots)

    def settle(self, job: Job, outcome: Outcome, workers: int = 1) -> None:
        frontier = self.lender(job)
        frontier.settle(job.number, outcome)
        if outcome.left and workers > 1 and self.waiting < 2 * workers:
            frontier.spread(2 * workers - len(frontier.open) // 2)
        if self.request.checkpoint is not None:
            self.request.checkpoint.save_if_due()
        if outcome.left:
            ends = ", ".join(map(_progress, self.ends.values()))
            self.budget.watcher.progress(f"{ends}; {self.budget.nodes:,} nodes")


def _load(rows: bool) -> None:
    if rows:
        import certdet.exact.determinant.row_search.engine  # noqa: F401


def _progress(end: End) -> str:
    sign, inner, outer = end.best.sign, end.best.value, end.leader.outer
    name, bound = ("max", decimal_up(outer, 5)) if sign > 0 else ("min", decimal_down(-outer, 5))
    if inner is None:
        return f"{name} {'≤' if sign > 0 else '≥'} {bound}"
    gap = (outer - inner) / (max(abs(inner), abs(outer)) or 1)
    return f"{name} {decimal_up(sign * inner, 5)} (bound {bound}, gap {float(gap):.1%})"
