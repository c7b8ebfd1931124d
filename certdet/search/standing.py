"""The search for one problem: its best point, and a frontier for each of its roots."""

import math
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Generic

from certdet.core.budget import OutOfBudget
from certdet.core.proofs import Step
from certdet.search.frontier import Frontier
from certdet.search.jobs import Job, Outcome
from certdet.search.problem import Point, Problem
from certdet.search.run import Run


@dataclass(frozen=True)
class Maximum(Generic[Point]):
    """value ≤ the maximum ≤ outer, where the value is that of `point`, if one was found."""

    outer: Fraction
    value: Fraction | None
    point: Point | None
    proof: Step | None
    """If asked for, a proof that holds for every bound from `outer` up."""
    methods: frozenset[str]
    settled: bool
    """Whether the search closed, or came within its gap."""


class Standing:
    """What is known of one problem. `gap` is the distance that its bracket may keep."""

    def __init__(self, index: int, problem: Problem[Any, Any], run: Run) -> None:
        self._index, self.problem, self._run = index, problem, run
        self.best, self.schedule = problem.incumbent(), problem.schedule
        prove = run.prove or (run.checkpoint is not None and run.checkpoint.proving)
        self.frontiers = [Frontier(problem, x, self.best, prove) for x in problem.roots(prove)]
        self._last_node, self._patient_root = math.inf, 0
        self._cap: tuple[Fraction, Step | None] | None = None
        if run.checkpoint is not None:
            for frontier in self.frontiers:
                run.checkpoint.attach(frontier)
        if self.best.value is None:
            with suppress(OutOfBudget):
                problem.start(self.best, run.budget)
        for frontier in self.frontiers:
            frontier.review()

    @property
    def value(self) -> Fraction | None:
        return self.best.value

    @property
    def outer(self) -> Fraction:
        outer = min(frontier.progress.outer for frontier in self.frontiers)
        return outer if self._cap is None else min(outer, self._capped(self._cap[0]))

    def _capped(self, bound: Fraction) -> Fraction:
        threshold = self.best.threshold
        return threshold if threshold is not None and self.best.closes(bound) else bound

    def cap(self, bound: Fraction, proof: Step | None) -> None:
        """Take in a bound over the whole problem that was found outside the search."""
        self._cap = bound, proof

    def offer(self, point: Any) -> None:
        """Take in a point that was found outside the search."""
        if self.best.offer(point):
            for frontier in self.frontiers:
                frontier.review()

    @property
    def methods(self) -> set[str]:
        return set().union(*(frontier.progress.methods for frontier in self.frontiers))

    @property
    def settled(self) -> bool:
        return self.best.closes(self.outer) or self.best.tolerates(self.outer)

    @property
    def finished(self) -> bool:
        return self.settled and not self._patience()

    def _patience(self) -> int:
        """The nodes still to be spent on a settled search that may yet close exactly."""
        if not self._run.patient or self.best.closes(self.outer):
            return 0
        if not self.problem.may_be_exact(self.best.point):
            return 0
        if self._last_node == math.inf:
            self._patient_root = self.schedule.patient_root([x.progress for x in self.frontiers])
        nodes = self.frontiers[self._patient_root].progress.nodes
        self._last_node = min(self._last_node, nodes + self.schedule.patience(nodes))
        return max(int(self._last_node) - nodes, 0)

    def lend(self, share: int) -> Job | None:
        """A job with `1/share` of some root's waiting nodes, if any needs work now."""
        if self.finished:
            return None
        best, patience = self.best, self._patience() if self.settled else 0
        above = None
        if best.value is not None and best.gap is not None and not patience:
            above = best.value + best.gap
        progress = [frontier.progress for frontier in self.frontiers]
        repeatable = self._run.budget.repeatable
        root = self._patient_root
        if not patience:
            root = self.schedule.turn(progress, best.value, repeatable)
        frontier = self.frontiers[root]
        if (lent := frontier.lend(share, above)) is None:
            return None
        seconds = self.schedule.job_seconds(root, frontier.progress)
        point = best.value, best.point
        return Job(self._index, root, *lent, *point, frontier.prove, best.gap, patience, seconds)

    def stays_here(self, job: Job) -> bool:
        return self.schedule.stays_here(job.root, self.frontiers[job.root].progress)

    def settle(self, job: Job, outcome: Outcome) -> None:
        """Take in what a job found."""
        # The point comes first: an interrupt must not save regions as closed without their reason.
        improved = outcome.value is not None and self.best.accept(outcome.value, outcome.point)
        lender = self.frontiers[job.root]
        lender.settle(job.number, outcome)
        for frontier in self.frontiers if improved else [lender]:
            frontier.review()

    def describe(self) -> str:
        left = (entry.node(self.problem).region for entry in self.frontiers[0].open)
        return self.problem.describe(self.value, self.outer, left)

    def maximum(self) -> Maximum[Any]:
        """What is known now, with its proof if one is wanted."""
        leader = min(self.frontiers, key=lambda frontier: frontier.progress.outer)
        outer, proof = leader.progress.outer, None
        if self._run.prove and self.outer == outer:
            outer, proof = leader.proved(stopped=not self.settled)
        if self._cap is not None and self._capped(self._cap[0]) < outer:
            outer, proof = self._capped(self._cap[0]), self._cap[1]
        methods = frozenset(self.methods)
        return Maximum(outer, self.value, self.best.point, proof, methods, self.settled)
