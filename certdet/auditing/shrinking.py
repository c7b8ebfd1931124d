"""Cutting a finding down to a small order and plain numbers.

Each candidate is put to the target and judged like any case, so what is kept has been proved
again. The effort is counted in questions, not seconds, so the result repeats.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from certdet.auditing.bounds import Bounds, between, exponents, from_matrix, shifted
from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.determinant.judging import Judge
from certdet.auditing.findings import Finding
from certdet.auditing.targets.connection import Connection

_EFFORT = 3000
_SURCHARGE = {"crash": 60, "hang": 500}
_NODES = 500

# One fault has several faces. While it shrinks, a vague symptom may give way to a telling one.
_MAY_BECOME = {
    "zero": {"empty", "sign"},
    "miss": {"empty", "sign", "zero"},
    "underflow": {"empty", "sign", "zero", "miss", "rounding"},
    "overflow": {"empty", "sign", "zero", "miss", "rounding"},
}


def shrink(finding: Finding, connection: Connection, judge: Judge) -> Finding:
    """The simplest like finding that was reached, standing for the same group."""
    shrinker = _Shrinker(finding, connection, judge)
    if finding.kind != "timeout" and not shrinker.fails(shrinker.box):
        return replace(finding, repeats=False)
    shrinker.run()
    if shrinker.box is shrinker.start:
        return replace(finding, repeats=finding.kind != "timeout" or None)
    connection.close()  # a fresh process shows whether the box alone causes the failure
    if not shrinker.fails(shrinker.box, patient=True):
        return replace(finding, repeats=shrinker.fails(shrinker.start, patient=True))
    group = {"case": finding.case, "families": finding.families, "orders": finding.orders}
    return replace(shrinker.finding, **group, shrunk=True, repeats=True)  # type: ignore[arg-type]


class _Shrinker:
    def __init__(self, finding: Finding, connection: Connection, judge: Judge) -> None:
        self.finding, self.connection, self.judge = finding, connection, judge
        self.box = self.start = from_matrix(finding.matrix)
        self._quick_judge = replace(judge, node_limit=min(judge.node_limit, _NODES))
        self._domain = DOMAINS[connection.target.domain]
        self._tried: set[bytes] = set()
        self._effort = _EFFORT

    def fails(self, box: Bounds, patient: bool = False) -> bool:
        """Whether the target fails on the box in the same way. If so, that is the finding now."""
        answer = self.connection.ask(box, patient)
        self._effort -= 2 + box.order**2 // 25 + _SURCHARGE.get(answer.symptom, 0)
        if (answer.kind == "claim") != (self.finding.kind == "unsound"):
            return False
        judge = self.judge if patient or box is self.start else self._quick_judge
        found, before = judge(box, answer).finding, self.finding
        if found is None or found.cause != before.cause:
            return False
        if found.symptom not in {before.symptom, *_MAY_BECOME.get(before.symptom, ())}:
            return False
        self.finding = found
        return True

    def run(self) -> None:
        before = None
        while self.box is not before and self._effort > 0:
            before = self.box
            while any(map(self._attempt, _smaller(self.box))):
                pass
            while any(map(self._attempt, _rescaled(self.box))):
                pass
            self._simplify_entries()

    def _simplify_entries(self) -> None:
        for masks in _partitions(self.box.order):
            for rewrite in _REWRITES:
                for mask in masks:
                    if self._effort <= 0:
                        return
                    self._attempt(self.box.patched(mask, rewrite(self.box)))

    def _attempt(self, box: Bounds) -> bool:
        if self._effort <= 0:
            return False
        box = between(*(box.mirrored() if self._domain.symmetric else box))
        key = box.lower.tobytes() + box.upper.tobytes()
        if key in self._tried or _complexity(box) >= _complexity(self.box):
            return False
        self._tried.add(key)
        if not self._domain.holds(box):
            self._effort -= box.order // 4
            return False
        if not self.fails(box):
            return False
        self.box = box
        return True


def _complexity(box: Bounds) -> tuple[int, int, int]:
    """The order, the uncertain entries, and roughly the length of the numbers."""
    ends = np.array(box)
    ends = ends[ends != 0]
    fractions, powers = np.frexp(np.abs(ends))
    mantissas = np.ldexp(fractions, 53).astype(np.int64)
    bits = 54 - exponents((mantissas & -mantissas).astype(float))
    length = 2 * (bits + abs(powers - 1)) + (ends < 0) + 5 * (bits > powers)
    return box.order, int(box.free.sum()), int(length.sum())


def _smaller(box: Bounds) -> Iterator[Bounds]:
    """Submatrices: leading and trailing ones of few orders, then all but a row and a column."""
    n = box.order
    for k in sorted({1, 2, 3, 4, n // 2, n // 2 + 1, 3 * n // 4, n - 4, n - 2, n - 1}):
        if 0 < k < n:
            yield box.part(slice(k), slice(k))
            yield box.part(slice(-k, None), slice(-k, None))
    lines = range(n) if n > 1 else ()
    pairs = [(i, i) for i in lines][:: 1 + n // 8]
    for i, j in [*pairs, *(product(lines, lines) if n <= 6 else ())]:
        yield box.part(np.arange(n) != i, np.arange(n) != j)


def _rescaled(box: Bounds) -> Iterator[Bounds]:
    """The box with all of it, or its rows or columns, brought toward integers or size 1."""
    sizes = np.maximum(-box.lower, box.upper)
    for axis in (None, 1, 0):
        excess = exponents(sizes.max(axis=axis, keepdims=True)) - 1
        for shifts in (excess, excess - 1, excess - 3, excess // 2, excess // 8):
            yield box.scaled(-shifts)


def _partitions(n: int) -> Iterator[list[np.ndarray]]:
    """Masks that cut the entries ever finer. Mirror entries stay together until the last cut."""
    index = np.arange(n)
    ranks = np.maximum(index, index[:, None]) ** 2 + 2 * np.minimum(index, index[:, None])
    yield [ranks >= 0, index != index[:, None]]
    parts = 2
    while parts < n * n // 2:
        labels = ranks * parts // (n * n)
        yield [labels == k for k in np.unique(labels)[::-1]]
        parts *= 2
    yield [index[:, None] * n + index == k for k in range(n * n)]


def _each_end(change: Callable[[np.ndarray], np.ndarray]) -> Callable[[Bounds], Bounds]:
    return lambda box: Bounds(change(box.lower), change(box.upper))


def _with_bits(bits: int) -> Callable[[Bounds], Bounds]:
    return _each_end(lambda end: shifted(end, bits=bits))


def _with_intervals(low: float, high: float) -> Callable[[Bounds], Bounds]:
    return lambda box: Bounds(
        np.where(box.free, low, box.lower), np.where(box.free, high, box.upper)
    )


_REWRITES: tuple[Callable[[Bounds], Bounds], ...] = (
    _each_end(lambda end: np.eye(len(end))),
    _each_end(np.zeros_like),
    lambda box: Bounds(box.lower, box.lower),
    lambda box: Bounds(box.upper, box.upper),
    _each_end(np.ones_like),
    _each_end(np.sign),
    _each_end(np.trunc),
    lambda box: Bounds(np.floor(box.lower), np.ceil(box.upper)),
    _with_intervals(0.0, 1.0),
    _with_intervals(-1.0, 1.0),
    _with_intervals(1.0, 1.0 + 2.0**-52),
    *map(_with_bits, (1, 2, 4, 10, 20, 30)),
    _each_end(lambda end: shifted(end, 2 - exponents(end))),
    _each_end(lambda end: shifted(end, -(exponents(end) // 2))),
    _each_end(np.abs),
)
