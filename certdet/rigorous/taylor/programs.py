"""The Taylor models of a graph's expressions, in few calls to NumPy.

A chain of sums and constant multiples becomes one linear combination. Steps of one kind and one
depth are then taken together. Like terms are not collected, so each remainder is at least what a
checker finds by taking the graph step by step.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from certdet.core.budget import check_deadline
from certdet.core.models.graph import Graph, Node
from certdet.rigorous.taylor import functions
from certdet.rigorous.taylor.models import Models, Space
from certdet.rigorous.taylor.numbers import Numbers

Combination = list[tuple[Fraction, int]]
"""Weights, and the slots that they multiply."""

_ONE, _PI, _FIRST_PARAMETER = 0, 1, 2
"""The slots that are filled before the first step."""
_LONGEST_SCALED = 64
"""A longer combination gets a slot before it is scaled, to keep the compiling linear in time."""


class _Stage(NamedTuple):
    """Steps of one kind, none of which needs another."""

    op: str
    degree: int
    results: np.ndarray
    operands: np.ndarray
    """A row for each step; for combinations, all their slots end to end."""
    weights: np.ndarray
    starts: np.ndarray


class Program:
    """Some expressions of a graph, compiled. `parameters` lists those that occur in the graph."""

    def __init__(self, graph: Graph, roots: Sequence[int]) -> None:
        self.parameters = graph.parameters()
        count = len(self.parameters)
        self._depths = [0] * (_FIRST_PARAMETER + count)
        self._masks = [0, 0, *(1 << k for k in range(count))]
        self._steps: dict[tuple[int, str, int], list[tuple[int, Combination]]] = defaultdict(list)
        self._slots: dict[Any, int] = {}
        self._roots = np.array(self._compile(graph, roots), dtype=int)
        self._stages = [_stage(*key[1:], self._steps[key]) for key in sorted(self._steps)]
        self._rounded: dict[int, list[np.ndarray]] = {}
        self.size = len(self._depths) + max((x.operands.size for x in self._stages), default=0)
        """How many models are held at once."""

    def _compile(self, graph: Graph, roots: Sequence[int]) -> list[int]:
        uses = Counter([*roots, *(k for node in graph.nodes for k in node.operands)])
        slots = {k: _FIRST_PARAMETER + j for j, k in enumerate(self.parameters)}
        forms: list[Combination] = []
        for node in graph.nodes:
            if node.op == "parameter":
                form = [(Fraction(1), slots[node.value])]
            else:
                # A long form has one use, so that use may extend it in place.
                operands = [forms[k][:] if len(forms[k]) == 1 else forms[k] for k in node.operands]
                form = self._form(node, operands)
            if len(form) > 1 and uses[len(forms)] > 1:
                form = [(Fraction(1), self._slot(form))]
            forms.append(form)
            if len(forms) % 4096 == 0:
                check_deadline()
        return [self._slot(forms[root]) for root in roots]

    def _form(self, node: Node, operands: list[Combination]) -> Combination:
        one = Fraction(1)
        if not operands:
            return [(node.value, _ONE) if node.op == "number" else (one, _PI)]
        x, y = operands[0], operands[-1]
        if node.op in ("add", "sub"):
            y = y if node.op == "add" else self._scaled(y, -one)
            longer, shorter = (x, y) if len(x) >= len(y) else (y, x)
            longer += shorter
            return longer
        if node.op == "neg":
            return self._scaled(x, -one)
        if node.op == "div" and len(y) == 1 and y[0][1] == _ONE and y[0][0]:
            return self._scaled(x, 1 / y[0][0])
        if node.op == "div":
            return self._product(x, [(one, self._step("reciprocal", [(one, self._slot(y))]))])
        if node.op == "mul":
            return self._product(x, y)
        x = [(one, self._slot(x))]
        if node.op != "power":
            return [(one, self._step(node.op, x, node.value or 0))]
        if node.value == 0:
            return [(one, _ONE), (Fraction(0), x[0][1])]
        result = x
        for bit in f"{node.value:b}"[1:]:
            result = self._product(result, result)
            result = self._product(result, x) if bit == "1" else result
        return result[:]

    def _scaled(self, x: Combination, factor: Fraction) -> Combination:
        if len(x) > _LONGEST_SCALED or any(w.denominator.bit_length() > 4096 for w, _ in x):
            return [(factor, self._slot(x))]
        return [(factor * weight, slot) for weight, slot in x]

    def _product(self, x: Combination, y: Combination) -> Combination:
        for first, second in ((x, y), (y, x)):
            if len(first) == 1 and first[0][1] == _ONE:
                return self._scaled(second, first[0][0])
        one = Fraction(1)
        (a, left), (b, right) = (
            z[0] if len(z) == 1 and _is_short(z[0][0]) else (one, self._slot(z)) for z in (x, y)
        )
        return [(a * b, self._step("mul", [(one, left), (one, right)]))]

    def _slot(self, x: Combination) -> int:
        return x[0][1] if len(x) == 1 and x[0][0] == 1 else self._step("sum", x)

    def _step(self, op: str, operands: Combination, degree: int = 0) -> int:
        slot = self._slots.setdefault((op, degree, *operands), len(self._depths))
        if slot == len(self._depths):
            mask = 0
            for _, k in operands:
                mask |= self._masks[k]
            self._masks.append(mask)
            self._depths.append(1 + max(self._depths[k] for _, k in operands))
            self._steps[self._depths[slot], op, degree].append((slot, operands[:]))
        return slot

    def run(self, space: Space, lower: np.ndarray, upper: np.ndarray, free: np.ndarray) -> Models:
        """The expressions' models on boxes with these rational ends, a row for each parameter.

        The space's variables are the rows `free`. Each other row has equal ends.
        """
        numbers, boxes = space.numbers, lower.shape[1]
        slots = space.zeros((len(self._depths), boxes))
        pi = numbers.middle(arb.pi())
        constants = numbers.full((_FIRST_PARAMETER + len(lower), boxes), 1)
        constants[_PI], constants[_FIRST_PARAMETER:] = pi, numbers.near((lower + upper) / 2)
        start = space.constants(constants)
        radii = numbers.near((upper[free] - lower[free]) / 2)
        variables, rows = np.arange(1, 1 + len(free)), _FIRST_PARAMETER + free
        start.terms[variables, rows] = radii
        # The room in whichever operation comes next covers these two terms too.
        start.rest[variables, rows] += numbers.error(1) * radii
        start.rest[0, rows] += numbers.error(1) * radii
        slots[: len(constants)] = space.rounded(start.terms, start.rest)
        for stage, weights in zip(self._stages, self._weights(numbers), strict=True):
            check_deadline()
            slots[stage.results] = self._taken(stage, weights, slots, free)
        return slots[self._roots]

    def _weights(self, numbers: Numbers) -> list[np.ndarray]:
        if numbers.bits not in self._rounded:
            self._rounded[numbers.bits] = [numbers.near(x.weights)[:, None] for x in self._stages]
        return self._rounded[numbers.bits]

    def _taken(self, stage: _Stage, weights: np.ndarray, slots: Models, free: np.ndarray) -> Models:
        if stage.op == "sum":
            longest = int(np.diff(stage.starts, append=len(weights)).max())
            return slots[stage.operands].combinations(weights, stage.starts, longest)
        x = slots[stage.operands[:, 0]]
        if stage.op == "mul":
            return x * slots[stage.operands[:, 1]]
        if stage.op == "reciprocal":
            return functions.reciprocal(x)
        if stage.op not in ("abs", "root"):
            return functions.elementary(stage.op, x)
        masks = [self._masks[slot] for slot in stage.results]
        depends = np.array([[mask >> k & 1 for mask in masks] for k in free.tolist()], dtype=bool)
        depends = depends.reshape(len(free), len(masks), 1)
        if stage.op == "abs":
            return functions.magnitude(x, depends)
        return functions.root(x, stage.degree, depends)


def _is_short(weight: Fraction) -> bool:
    """Whether it may be taken out of a product. A chain of squares would double its length."""
    return weight.numerator.bit_length() + weight.denominator.bit_length() < 256


def _stage(op: str, degree: int, steps: list[tuple[int, Combination]]) -> _Stage:
    results = np.array([slot for slot, _ in steps])
    slots = np.array([slot for _, form in steps for _, slot in form])
    weights = [weight for _, form in steps for weight, _ in form if op == "sum"]
    starts = np.cumsum([0] + [len(form) for _, form in steps[:-1]])
    operands = slots if op == "sum" else slots.reshape(len(steps), -1)
    return _Stage(op, degree, results, operands, np.array(weights, dtype=object), starts)
