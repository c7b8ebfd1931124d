"""The paper's experiment, one random box at a time."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from threadpoolctl import ThreadpoolController

from certdet.core.budget import Budget
from certdet.core.matrix import IntervalMatrix
from certdet.enclosures import Enclosure, enclose
from certdet.experiments.judging import Verdict, attained_width, hull_width, judge, width_ratio

REFERENCE = "GEinv"
GENERAL_METHODS = (REFERENCE, "GERSCHinv", "HADinv", "CRAMinv", "RUMPinv", "MONO", "MOMENT", "auto")
KINDS = {"general": GENERAL_METHODS, "symmetric": (*GENERAL_METHODS, "EIG")}

_BLAS = ThreadpoolController()


@dataclass(frozen=True, order=True)
class BoxGroup:
    """A row of the tables: boxes of one kind, radius and order."""

    kind: str
    radius: Fraction
    size: int


@dataclass(frozen=True)
class Plan:
    """The boxes to run, and the effort allowed on each one's hull."""

    groups: tuple[BoxGroup, ...]
    count: int
    seed: int = 0
    time_limit: float = math.inf
    node_limit: int | None = None

    def boxes(self) -> Iterator[tuple[BoxGroup, int]]:
        """The first box of every group, then the second: a run that is cut short is still even."""
        return ((group, index) for index in range(self.count) for group in self.groups)


@dataclass(frozen=True)
class MethodResult:
    """One method on one box. A ratio is None where it is undefined."""

    enclosure: Enclosure
    seconds: float
    verdict: Verdict
    over_reference: Fraction | None
    over_hull: Fraction | None
    over_attained: Fraction | None
    """Over the width that members were seen to attain: at least the ratio to the hull."""


@dataclass(frozen=True)
class Trial:
    """Every method on one box. `status` is its hull's."""

    group: BoxGroup
    index: int
    status: str
    outcomes: dict[str, MethodResult]


def random_box(group: BoxGroup, index: int, seed: int) -> IntervalMatrix:
    """A midpoint uniform in [-1, 1], mirrored if symmetric, and one radius for all entries."""
    symmetric = group.kind == "symmetric"
    generator = np.random.default_rng([seed, symmetric, group.size, index])
    mid = 2 * generator.random((group.size, group.size)) - 1
    if symmetric:
        mid = np.tril(mid) + np.tril(mid, -1).T
    return IntervalMatrix.from_midrad(mid, group.radius, symmetric)


def run_trial(plan: Plan, box: tuple[BoxGroup, int]) -> Trial:
    """Time each method, in processor seconds on one thread, and judge it by the hull."""
    group, index = box
    matrix = random_box(group, index, plan.seed)
    enclosures, seconds = {}, {}
    with _BLAS.limit(limits=1):
        enclose(matrix, REFERENCE)  # rounds the box, and warms the caches
        for name in KINDS[group.kind]:
            start = time.thread_time()
            enclosures[name] = enclose(matrix, name)
            seconds[name] = time.thread_time() - start
        budget = Budget(plan.time_limit, plan.node_limit)
        result, verdicts = judge(matrix, list(enclosures.values()), budget)
    widths = enclosures[REFERENCE].width, hull_width(result), attained_width(result)
    outcomes = {
        name: MethodResult(found, seconds[name], verdict, *(width_ratio(found, w) for w in widths))
        for (name, found), verdict in zip(enclosures.items(), verdicts, strict=True)
    }
    return Trial(group, index, result.status, outcomes)
