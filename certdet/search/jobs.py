"""A job: some open nodes, explored for a short while, here or in another process."""

import bisect
import pickle
import threading
import time
from dataclasses import dataclass, field, replace
from fractions import Fraction
from operator import attrgetter
from typing import Any

from gmpy2 import mpq

from certdet.core.budget import Budget, OutOfBudget, limited
from certdet.core.proofs import Json
from certdet.runtime.threads import one_thread
from certdet.search.problem import Incumbent, Node, Problem, Problems, SavedRegion
from certdet.search.proof_tree import Fragments


class OpenNode:
    """A node with the name that ties it to the proof.

    Its region is loaded or saved only on demand, so the process that shares out the jobs does
    neither for most nodes.
    """

    __slots__ = ("_region", "_saved", "_warm", "bound", "name", "rank")

    def __init__(
        self,
        name: str,
        bound: Fraction,
        region: Any = None,
        saved: SavedRegion | None = None,
        warm: bytes | None = None,
    ) -> None:
        self.name, self.bound, self._region, self._saved = name, bound, region, saved
        self._warm = warm
        """The region's warm start, pickled."""
        self.rank = mpq(bound)
        """The bound, in a form that is quick to compare."""

    def node(self, problem: Problem[Any, Any]) -> Node[Any]:
        if self._region is None and self._saved is not None:
            self._region = problem.load_region(*self._saved)
            if self._warm is not None:
                self._region = problem.with_warm_start(self._region, pickle.loads(self._warm))
        return Node(self._region, self.bound)

    def saved(self, problem: Problem[Any, Any]) -> SavedRegion:
        if self._saved is None:
            self._saved = problem.save_region(self._region)
        return self._saved

    def pack(self, problem: Problem[Any, Any]) -> None:
        """Make it fit to be pickled for another process."""
        self.saved(problem)
        if self._warm is None and self._region is not None:
            start = problem.warm_start(self._region)
            self._warm = None if start is None else pickle.dumps(start)

    def __reduce__(self) -> tuple[Any, ...]:
        return OpenNode, (self.name, self.bound, None, self._saved, self._warm)


by_rank = attrgetter("rank")


@dataclass
class Job:
    """It changes nothing but its outcome, so it can be run again if its worker is lost."""

    problem: int
    root: int
    number: int
    nodes: list[OpenNode]
    """The next to be explored stands last."""
    value: Fraction | None
    point: Any
    prove: bool
    gap: Fraction | None
    patience: int
    """So many nodes may be spent on regions within the gap."""
    seconds: float = 0.0
    node_limit: int | None = None


@dataclass
class Outcome:
    """What one job brings back."""

    left: list[OpenNode]
    value: Fraction | None = None
    point: Any = None
    """The value and the point, if they are better than the job's."""
    nodes: int = 0
    seconds: float = 0.0
    compiling: float = 0.0
    fragments: Fragments = field(default_factory=dict)
    methods: set[str] = field(default_factory=set)
    cut_off: bool = False
    """Whether the whole search's budget ended inside a step."""


def run_job(job: Job, problem: Problem[Any, Any], search_budget: Budget) -> Outcome:
    """Explore the job's nodes until they are closed or tolerated, or the job's limits are met."""
    spent, start = search_budget.part(), time.monotonic()
    budget, best = spent.part(job.seconds, job.node_limit), problem.incumbent()
    if job.value is not None:
        best.accept(job.value, job.point)
    outcome = Outcome([])
    stack, best_first, named = list(job.nodes), problem.schedule.best_first, 0
    while stack:
        entry = stack.pop()
        if best.closes(entry.bound):
            continue
        best.gap = None if _is_patient(job, problem, best, spent.nodes) else job.gap
        if best.tolerates(entry.bound):
            outcome.left.append(entry)
            continue
        try:
            explored = problem.explore(entry.node(problem), best, budget, job.prove)
        except OutOfBudget:
            stack.append(entry)
            outcome.cut_off = True
            break
        outcome.methods.add(explored.method)
        names = [f"{job.number}.{named + k}" for k in range(len(explored.left))]
        named += len(names)
        if job.prove:
            outcome.fragments[entry.name] = explored.step, names
        for name, node in zip(reversed(names), reversed(explored.left), strict=True):
            child = OpenNode(name, node.bound, node.region)
            if best_first:
                bisect.insort(stack, child, key=by_rank)
            else:
                stack.append(child)
        if budget.exhausted or best.refuted:
            break
    outcome.left += [entry for entry in stack if not best.closes(entry.bound)]
    if best.value != job.value:
        outcome.value, outcome.point = best.value, best.point
    outcome.nodes, outcome.compiling = spent.nodes, spent.extended
    outcome.seconds = time.monotonic() - start
    return outcome


def _is_patient(job: Job, problem: Problem[Any, Any], best: Incumbent[Any], nodes: int) -> bool:
    return nodes < job.patience and problem.may_be_exact(best.point)


def packed(job: Job, problem: Problem[Any, Any]) -> Job:
    """The job in the form that `run_remotely` takes."""
    return replace(job, point=_save(job.nodes, job.value, job.point, problem))


def unpacked(outcome: Outcome, problem: Problem[Any, Any]) -> Outcome:
    """The outcome of `run_remotely` in the form that `run_job` gives."""
    if outcome.value is None:
        return outcome
    return replace(outcome, point=problem.load_point(outcome.point))


def _save(
    nodes: list[OpenNode], value: Fraction | None, point: Any, problem: Problem[Any, Any]
) -> Json:
    for node in nodes:
        node.pack(problem)
    return None if value is None else problem.save_point(point)


def run_remotely(job: Job, problems: bytes, seconds_left: float, nodes_left: int | None) -> Outcome:
    """`run_job` on a worker, for a packed job and the pickled problems."""
    problem = _unpickled(problems)[job.problem]
    if job.value is not None:
        job = replace(job, point=problem.load_point(job.point))
    with one_thread(), limited(seconds_left, nodes_left) as budget:
        outcome = run_job(job, problem, budget)
    return replace(outcome, point=_save(outcome.left, outcome.value, outcome.point, problem))


def prepare_worker(problems: bytes, methods: set[str]) -> None:
    """Import and load what the first job would otherwise wait for."""
    for problem in _unpickled(problems):
        problem.prepare(methods)


_kept = threading.local()


def _unpickled(problems: bytes) -> Problems:
    """A worker keeps the problems of its last job, with all that they have built."""
    if getattr(_kept, "pickled", None) != problems:
        _kept.problems, _kept.pickled = pickle.loads(problems), problems
    return list(_kept.problems)
