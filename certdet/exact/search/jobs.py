"""A job: some open nodes, explored for a short while, here or in another process."""

import pickle
import threading
import time
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from certdet.core.budget import Budget
from certdet.core.matrix import IntervalMatrix
from certdet.exact.search.frontier import Named, Outcome
from certdet.exact.search.nodes import Incumbent
from certdet.exact.search.portfolio import Portfolio
from certdet.runtime.threads import one_thread


@dataclass
class Job:
    """Plain data, so that it can be sent to a worker, and run again if the worker is lost."""

    number: int
    nodes: Named
    sign: int
    target: Fraction | None
    value: Fraction | None
    vertex: np.ndarray | None
    prove: bool
    frontier: int
    """Which of the end's frontiers lent the nodes."""


def run_job(job: Job, matrix: IntervalMatrix, engines: Portfolio, budget: Budget) -> Outcome:
    """Explore the job's nodes depth first, until they are closed or the budget is exhausted."""
    best = Incumbent(matrix, job.sign, job.target)
    best.value, best.vertex = job.value, job.vertex
    outcome, named, start = Outcome(list(job.nodes), None, None), 0, time.monotonic()
    while outcome.left:
        name, node = outcome.left.pop()
        cutoff = best.cutoff
        if cutoff is not None and node.bound < cutoff:
            continue
        outcome.engines.add(engines.engine_for(node))
        step, below = engines.explore(node, best, budget, job.prove)
        names = [f"{job.number}.{named + k}" for k in range(len(below))]
        named += len(below)
        if step is not None:
            outcome.fragments[name] = step, names
        outcome.left += reversed(list(zip(names, below, strict=True)))
        if budget.exhausted or best.refuted:
            break
    outcome.value, outcome.vertex, outcome.nodes = best.value, best.vertex, budget.nodes
    outcome.seconds, outcome.compiling = time.monotonic() - start, budget.extended
    return outcome


_kept = threading.local()


def run_remotely(job: Job, box: bytes, method: str, seconds: float, nodes: int | None) -> Outcome:
    """`run_job` on a worker, which keeps the engines for the pickled `box` between jobs."""
    if getattr(_kept, "key", None) != (box, method):
        _kept.key, _kept.matrix, _kept.engines = (box, method), pickle.loads(box), {}
    if job.sign not in _kept.engines:
        _kept.engines[job.sign] = Portfolio(_kept.matrix, job.sign, method)
    with one_thread():
        budget = Budget().part(seconds, nodes)
        return run_job(job, _kept.matrix, _kept.engines[job.sign], budget)
