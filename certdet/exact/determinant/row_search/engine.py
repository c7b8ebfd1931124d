"""The row search as an engine of the driver.

Parts go to the compiled kernel whenever they can. They are branched on here, in exact arithmetic,
where the kernel cannot tell, where there is symmetry to use, and where a proof is wanted.
"""

import math
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from certdet.core.budget import Budget
from certdet.core.matrix import IntervalMatrix
from certdet.core.results import Step
from certdet.exact.determinant.row_search import symmetry
from certdet.exact.determinant.row_search.balls import Ball, Sieve, ball_at
from certdet.exact.determinant.row_search.compiled_search import FloatSearch
from certdet.exact.determinant.row_search.frames import Dependent, Frame
from certdet.exact.determinant.row_search.local_search import offer_good_vertex
from certdet.exact.determinant.row_search.parts import Part
from certdet.exact.search.nodes import Incumbent, Node, hole, with_shortcut
from certdet.runtime.compiling import free_compilation

_TRIAL = 500
"""Nodes that the kernel gets on a symmetric part. They cost about as much as one exact node."""
_TRIES = 4
"""Good vertices that it may meet on the way."""
_MOST_EXACT = 1 << 16
"""With more candidates an exact node takes seconds, so symmetry is left unused."""


class RowEngine:
    """Branches on whole rows, and prunes with the ball bound (docs/row-search.md).

    Takes any sub-box that is `applicable`. The cost is exponential in the worst case.
    """

    def __init__(self, matrix: IntervalMatrix, sign: int) -> None:
        self.matrix, self.sign = matrix, sign
        self._started = False

    @cached_property
    def codes(self) -> np.ndarray:
        return symmetry.end_codes(self.matrix.views.integers)

    def has_symmetry(self, state: np.ndarray) -> bool:
        return bool(symmetry.swaps(self.codes, state))

    def explore(
        self, node: Node, best: Incumbent, budget: Budget, prove: bool
    ) -> tuple[Step | None, list[Node]]:
        """See `Engine.explore`."""
        part, visit = Part.from_node(node), _Visit(self, best, budget, prove)
        with free_compilation(budget):
            if node.data is None or best.value is None:
                offer_good_vertex(best, part.state, 5 * part.size)
            if node.data is None and visit.within_hadamard(part):
                budget.spend()
                step: Step = {"rule": "hadamard"}
            else:
                step = visit.search(part)
        return step if prove else None, visit.open

    def glance(self, node: Node, best: Incumbent, budget: Budget, prove: bool) -> Step | None:
        """The step that closes a part with little work and no near tie, or else None."""
        part, visit = Part.from_node(node), _Visit(self, best, budget, prove)
        step: Step = {"rule": "rows", "moves": []}
        with free_compilation(budget), suppress(Dependent):
            if not self._started or best.value is None:
                self._started = True
                offer_good_vertex(best, part.state, 5 * part.size)
            if len(part.lists) <= 1:
                return None
            if not prove:
                return step if visit.is_easy(part) else None
            visit.narrow(part, step)
        return step if part.empty else None


class _Visit:
    """One call of `explore`."""

    def __init__(self, engine: RowEngine, best: Incumbent, budget: Budget, prove: bool) -> None:
        self.engine, self.best, self.budget, self.prove = engine, best, budget, prove
        self.matrix, self.sign = engine.matrix, engine.sign
        self.open: list[Node] = []
        self.begun = False

    @property
    def cutoff(self) -> Fraction:
        cutoff = self.best.cutoff
        assert cutoff is not None
        return cutoff

    @property
    def stopped(self) -> bool:
        done = self.best.refuted or self.budget.exhausted
        return self.budget.watcher.interrupted or (self.begun and done)

    def spend(self, nodes: int) -> None:
        self.budget.spend(nodes)
        self.begun |= nodes > 0

    def within_hadamard(self, part: Part) -> bool:
        """Whether the plain product of the rows' lengths is below the cutoff.

        Some boxes attain it, such as those around the identity, and no fitted ball is that exact.
        """
        box = self.matrix.views.integers
        sizes = np.maximum(abs(box.lower) * (part.state <= 0), abs(box.upper) * (part.state >= 0))
        limit = self.cutoff * box.denominator
        return limit > 0 and math.prod((sizes * sizes).sum(axis=1)) < limit * limit

    def search(self, part: Part, unclear: bool = False) -> Step:
        """Close the part, or leave the rest of it in `open`. The step is a proof if one is due."""
        if len(part.lists) <= 1:
            self.finish(part)
            self.spend(1)
            return {"rule": "enumerate"}
        moves: list[dict[str, Any]] = []
        step: Step = {"rule": "rows", "moves": moves}
        swaps = symmetry.swaps(self.engine.codes, part.state) if part.size < _MOST_EXACT else []
        orbits = None
        while not part.empty:
            if self.stopped:
                step["then"] = hole(len(self.open))
                self.open.append(part.to_node())
                break
            try:
                if not (self.prove or unclear or swaps):
                    self.in_floats(part)
                    self.spend(1)
                    break
                if not (self.prove or unclear) and self.is_easy(part):
                    self.spend(1)
                    break
                row, candidate = self.narrow(part, step)
            except Dependent as found:
                self.best.accept(Fraction(0), part.vertex())
                moves.append({"dependent": found.rows})
                self.spend(1)
                break
            self.spend(1)
            if part.empty:
                break
            child = part.child(row, candidate)
            ends = "".join("-+"[end > 0] for end in child.state[row].tolist())
            moves.append({"row": row, "ends": ends, "proof": self.search(child)})
            size, unclear = part.size, False
            if swaps and len(part.lists[row]) > 1:
                orbits = orbits or symmetry.Orbits(part, swaps)
                part.lists = orbits.without(part.lists, row, candidate)
                if part.size < size - 1:
                    moves[-1]["swaps"] = [list(swap) for swap in swaps]
            else:
                part.lists[row] = part.lists[row][part.lists[row] != candidate]
        return step

    def finish(self, part: Part) -> None:
        """Offer the best vertex of a sub-box with at most one row left, in which det is linear."""
        box, vertex = self.matrix.views.integers, part.state > 0
        value = self.sign * box.determinant(vertex)
        for entry in zip(*np.nonzero(part.state == 0), strict=True):
            vertex[entry] = True
            raised = self.sign * box.determinant(vertex)
            vertex[entry], value = raised > value, max(raised, value)
        self.best.accept(value, vertex)

    def in_floats(self, part: Part) -> None:
        """Leave the part to the kernel."""
        search = FloatSearch(Frame(self.matrix, self.sign, part), len(part.lists))
        while search.depth >= 0 and not self.stopped:
            made, unclear = search.advance(self.cutoff, max(self.budget.nodes_left, 1))
            self.spend(made)
            if unclear is not None:
                self.search(unclear, unclear=True)
        parts = map(search.part_at, range(search.depth, -1, -1))
        self.open += [rest.to_node() for rest in parts if not rest.empty]

    def is_easy(self, part: Part) -> bool:
        """Whether the kernel closes the part at once, without the help of its symmetries."""
        search = FloatSearch(Frame(self.matrix, self.sign, part), len(part.lists))
        for _ in range(_TRIES):
            unclear = search.advance(self.cutoff, _TRIAL)[1]
            if unclear is None or len(unclear.lists) > 1:
                return unclear is None and search.depth < 0
            self.finish(unclear)
        return False

    def narrow(self, part: Part, step: Step) -> tuple[int, int]:
        """Drop candidates by exact tests, and name a row and a candidate to branch on."""
        while True:
            for i, candidates in part.lists.items():
                if len(candidates) == 1:
                    return i, int(candidates[0])
            size, frame = part.size, Frame(self.matrix, self.sign, part)
            search = FloatSearch(frame, 1)
            ball, tied = search.fitted_ball(self.cutoff)
            picks = self.sift(frame, ball, step)
            if tied and not part.empty:
                frame = Frame(self.matrix, self.sign, part)
                self.sift(frame, ball_at(frame, part.vertex(picks)), step)
            row, candidate = search.branching()
            if part.empty or (candidate in part.lists[row] and 3 * part.size > 2 * size):
                return row, candidate
            if self.budget.out_of_time:
                return row, int(part.lists[row][0])

    def sift(self, frame: Frame, ball: Ball | None, step: Step) -> dict[int, int]:
        """Apply a ball to the frame's part, and record it. Returns the farthest candidates."""
        if ball is None or (sieve := Sieve(frame, ball)).unit <= 0:
            return {}
        part, picks = frame.part, sieve.farthest()
        self.best.offer(part.vertex(picks))
        if not self.prove:
            part.bound = min(part.bound, sieve.bound())
        elif part.full and (bound := sieve.bound()) < part.bound:
            part.bound = bound
            step |= with_shortcut(step, bound, {"rule": "rows", "moves": [sieve.move()]})
        size, part.lists = part.size, sieve.survivors(self.cutoff)
        if part.size < size and self.prove:
            step["moves"].append(sieve.move())
        return picks
