"""Joining the steps that jobs bring back into one proof."""

import heapq
import itertools
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from certdet.core.json_text import NumberRows
from certdet.core.printing import exact_text
from certdet.core.proofs import Json, Step
from certdet.core.rationals import parse_number

START = "start"
Fragments = dict[str, tuple[Step, list[str]]]
"""For each node explored: its step, and the names of the nodes that fill that step's holes."""


@dataclass(eq=False)
class Hole(Step):
    """The place in a step for the proof of the open node at this index."""

    rule = "open"
    node: int


@dataclass(eq=False)
class Shortcut(Step):
    """A step, with the note that `proof` alone gives `bound`. The lower of two notes is kept."""

    bound: Fraction
    proof: Step
    step: Step

    def to_json(self) -> Json:
        return self.step.to_json() | {"shortcut": [exact_text(self.bound), self.proof.to_json()]}


@dataclass(eq=False)
class SavedStep(Step):
    """A step as a checkpoint holds it."""

    content: Json

    def to_json(self) -> Json:
        return self.content


@dataclass(eq=False)
class ProofTree(Step):
    """The fragments as one proof, each branch ending at the first bound that is low enough.

    That is a bound below `limit` or, unless `strict`, equal to it.
    """

    fragments: Fragments
    limit: Fraction
    strict: bool

    def to_json(self) -> Json:
        # A tree can be deeper than Python's stack.
        top: dict[str, Json] = {}
        pending: list[tuple[Any, Any, Json, list[str]]] = [(top, "proof", *self._fragment(START))]
        while pending:
            parent, key, value, holes = pending.pop()
            if isinstance(value, list):
                parent[key] = copy = list(value)
                pending.extend((copy, k, x, holes) for k, x in enumerate(value) if _nests(x))
            elif "shortcut" in value and self._suffices(parse_bound(value["shortcut"][0])):
                parent[key] = value["shortcut"][1]
            elif value.get("rule") == Hole.rule:
                pending.append((parent, key, *self._fragment(holes[value["node"]])))
            else:
                parent[key] = step = {k: x for k, x in value.items() if k != "shortcut"}
                pending.extend((step, k, x, holes) for k, x in step.items() if _nests(x))
        return top["proof"]

    def _fragment(self, name: str) -> tuple[Json, list[str]]:
        step, holes = self.fragments[name]
        return step.to_json(), holes

    def _suffices(self, bound: Fraction) -> bool:
        return bound < self.limit if self.strict else bound <= self.limit


def briefly_proved(
    fragments: Fragments, outer: Fraction, size: int, suffices: Callable[[Fraction], bool]
) -> Fraction:
    """`outer`, or if its proof has over about `size` numbers, the best bound whose proof has not.

    The fragments are taken up by falling bound, so each one helps to lower the highest.
    """
    ticket = itertools.count()
    heap: list[tuple[Any, int, str]] = [(-float("inf"), next(ticket), START)]
    while heap:
        key, _, name = heapq.heappop(heap)
        if name != START and suffices(-key):
            break
        if size < 0:
            return Fraction(-key)
        step, holes = fragments[name]
        content = step.to_json()
        size -= _size(content)
        for index, bound in _holes(content, -key):
            heapq.heappush(heap, (-bound, next(ticket), holes[index]))
    return outer


def _holes(value: Json, bound: Any) -> Iterator[tuple[int, Any]]:
    """Each hole in a step, with the least bound that is noted on it or above it."""
    if isinstance(value, dict):
        if "shortcut" in value:
            bound = min(bound, parse_bound(value["shortcut"][0]))
        if value.get("rule") == Hole.rule:
            yield value["node"], bound
        value = [part for key, part in value.items() if key != "shortcut"]
    for part in filter(_nests, value):
        yield from _holes(part, bound)


def _size(value: Json) -> int:
    """The numbers in a step, and some more for the work of checking it."""
    size, pending = 100, [value]
    while pending:
        parts = pending.pop()
        size += len(parts)
        if isinstance(parts, NumberRows):
            size += sum(map(len, parts))
            continue
        if isinstance(parts, dict):
            size += len(parts.get("tape", "")) // 4  # A tape has four characters to a number.
            parts = parts.values()
        pending += [part for part in parts if isinstance(part, dict | list)]
    return size


def parse_bound(text: str) -> Fraction:
    """A number that certdet wrote itself, which may be longer than the limit on input."""
    return parse_number(text, max_digits=sys.maxsize)


def _nests(value: Json) -> bool:
    """Whether a JSON value holds an object, and so perhaps a step."""
    if isinstance(value, NumberRows):
        return False
    return isinstance(value, dict) or (isinstance(value, list) and any(map(_nests, value)))
