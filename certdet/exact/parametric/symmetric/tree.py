"""The best-first search for one end, and the proof that its tree makes."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Protocol

from certdet.core.rationals import Extended
from certdet.core.results import Step
from certdet.exact.parametric.symmetric.subbox import SubBox

LazyStep = Step | Callable[[], Step]
"""A step, or a function that writes it out if it turns out to be needed."""


class Best:
    """The best member so far for one end."""

    def __init__(self, sign: int, target: Fraction | None = None) -> None:
        self.sign, self.target = sign, target
        self.value: Extended = -math.inf
        self.point: SubBox | None = None
        self.approximate = False
        """Whether the member was rounded from a better one, so that the end is not exact."""
        self._last: tuple[tuple[bytes, object], Fraction] | None = None

    def offer(self, point: SubBox) -> Fraction:
        """Compute s · det of this member, and keep it if it is the best."""
        key = (point.state.tobytes(), point.cuts)
        if self._last is None or self._last[0] != key:
            self._last = key, self.sign * point.determinant()
        self.accept(self._last[1], point)
        return self._last[1]

    def accept(self, value: Fraction, point: SubBox, approximate: bool = False) -> None:
        """As `offer`, for a member whose value is known."""
        if value > self.value:
            self.value, self.point, self.approximate = value, point, approximate

    @property
    def cutoff(self) -> Extended:
        """A part whose bound is at most this needs no more work."""
        return self.value if self.target is None else max(self.value, self.target)

    @property
    def refuted(self) -> bool:
        return self.target is not None and self.value > self.target


@dataclass
class Finding:
    """What a look at one region found: a bound, and how to go on if that is not low enough.

    `step` reduces the region to `parts`, whose proofs go under their keys. With no step, the one
    part is the same region, to be looked at more closely.
    """

    bound: Extended = math.inf
    proof: LazyStep | None = None
    step: LazyStep | None = None
    parts: dict[str, "Region"] = field(default_factory=dict)


class Region(Protocol):
    """A sub-box with a way to bound s · det over it."""

    def examine(self, best: Best) -> Finding:
        """Bound the region and divide it, offering its good members to `best`."""


@dataclass(slots=True)
class _Node:
    """What the proof needs of a finding."""

    bound: Extended = math.inf
    proof: LazyStep | None = None
    step: LazyStep | None = None
    children: dict[str, "_Node"] = field(default_factory=dict)


class Tree:
    """Open regions, each under the least bound that was found for it or a region around it."""

    def __init__(self, root: Region, best: Best, prove: bool) -> None:
        self.best, self.examined, self._prove = best, 0, prove
        self._root = _Node()
        self._ticket = itertools.count(0, -1)  # Among equal bounds, the newest goes first.
        self._open: list[tuple[Extended, int, Region, _Node]] = []
        self._closed: Extended = -math.inf
        self._push(math.inf, root, self._root)

    def _push(self, bound: Extended, region: Region, node: _Node) -> None:
        heapq.heappush(self._open, (-bound, next(self._ticket), region, node))

    @property
    def outer(self) -> Extended:
        """An upper bound on s · det over the whole box."""
        return max(self._closed, self.best.value, -self._open[0][0] if self._open else -math.inf)

    def advance(self) -> None:
        """Examine the region with the highest bound."""
        key, _, region, node = self._open[0]
        found = region.examine(self.best)
        heapq.heappop(self._open)
        self.examined += 1
        bound = min(-key, found.bound)
        if self._prove and found.bound < -key:
            node.bound, node.proof = found.bound, found.proof
        if bound <= self.best.cutoff:
            self._closed = max(self._closed, bound)
            return
        for name, part in found.parts.items():
            child = _Node()
            if self._prove:
                node.step, node.children[name] = found.step, child
            self._push(bound, part, child)

    def proof(self, outer: Extended) -> Step:
        """A proof of a value that `outer` has had: the tree, cut where a bound is low enough."""
        top = dict[str, Step]()
        pending = [(self._root, top, "root")]
        while pending:
            node, parent, name = pending.pop()
            if node.bound <= outer:
                parent[name] = _written(node.proof)
            elif node.step is None:
                pending += [(child, parent, name) for child in node.children.values()]
            else:
                parent[name] = _written(node.step)
                pending += [(child, parent[name], key) for key, child in node.children.items()]
        return top["root"]


def _written(step: LazyStep | None) -> Step:
    assert step is not None
    return step() if callable(step) else dict(step)
