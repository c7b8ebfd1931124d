"""The row search as an engine of the driver.

Parts go to the compiled kernel whenever they can. They are branched on here, in exact arithmetic,
where the kernel cannot tell, and where there is symmetry to use.
"""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from certdet.core.budget import Budget
from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import Signs, Step
from certdet.exact import rules, thresholds
from certdet.exact.determinant.row_search import symmetry
from certdet.exact.determinant.row_search.balls import AppliedBall, Ball, ball_at
from certdet.exact.determinant.row_search.compiled_search import FloatSearch
from certdet.exact.determinant.row_search.frames import Dependent, Frame
from certdet.exact.determinant.row_search.local_search import good_vertex
from certdet.exact.determinant.row_search.parts import Part, RowRegion
from certdet.exact.determinant.row_search.taped_search import TapedSearch
from certdet.runtime.compiling import free_compilation
from certdet.search.problem import Explored, Incumbent, Node
from certdet.search.proof_tree import Hole, Shortcut


class RowEngine:
    """Branches on whole rows, and prunes with the ball bound (docs/theory/row-search.md).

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
        self, node: Node[RowRegion], best: Incumbent[np.ndarray], budget: Budget, prove: bool
    ) -> Explored[RowRegion]:
        """Search below the node until it is closed, `best` is refuted or the budget ends."""
        part, visit = Part.from_node(node), _Visit(self, best, budget, prove)
        fresh = node.region.candidates is None
        with free_compilation(budget):
            if fresh or best.value is None:
                self._offer_good_vertex(part, best)
            if fresh and visit.within_hadamard(part):
                budget.spend()
                return Explored(rules.Hadamard())
            return Explored(visit.search(part), visit.open)

    def close_quickly(
        self, node: Node[RowRegion], best: Incumbent[np.ndarray], budget: Budget, prove: bool
    ) -> Step | None:
        """The step that closes a part with little work and no near tie, or else None."""
        part, visit, moves = Part.from_node(node), _Visit(self, best, budget, prove), _Moves()
        with free_compilation(budget), suppress(Dependent):
            if not self._started or best.value is None:
                self._started = True
                self._offer_good_vertex(part, best)
            if len(part.lists) <= 1:
                return None
            if not prove:
                return moves.step() if visit.is_easy(part) else None
            visit.narrow(part, moves)
        return moves.step() if part.empty else None

    def _offer_good_vertex(self, part: Part, best: Incumbent[np.ndarray]) -> None:
        best.offer(good_vertex(self.matrix.views.scaled, self.sign, part.state, 5 * part.size))


@dataclass
class _Moves:
    """The proof of one part, as it grows."""

    made: list[rules.BallMove | rules.RowMove | rules.DependentMove] = field(default_factory=list)
    lowest: tuple[Fraction, rules.BallMove] | None = None
    """The best bound that one ball gave on the whole part."""

    def step(self, then: Step | None = None) -> Step:
        step = then if then and not self.made else rules.RowMoves(self.made, then)
        if self.lowest is None:
            return step
        return Shortcut(self.lowest[0], rules.RowMoves([self.lowest[1]]), step)


class _Visit:
    """One call of `explore`."""

    def __init__(
        self, engine: RowEngine, best: Incumbent[np.ndarray], budget: Budget, prove: bool
    ) -> None:
        self.engine, self.best, self.budget, self.prove = engine, best, budget, prove
        self.matrix, self.sign = engine.matrix, engine.sign
        self.open: list[Node[RowRegion]] = []
        self.begun = False
        self.overtime = -math.inf
        """Until this moment only the whole search's time limit counts, and not the job's."""

    @property
    def cutoff(self) -> Fraction:
        cutoff = self.best.cutoff
        assert cutoff is not None
        return cutoff

    @property
    def stopped(self) -> bool:
        timed = self.budget.enclosing if time.monotonic() < self.overtime else self.budget
        done = self.best.refuted or self.budget.nodes_left <= 0 or timed.out_of_time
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
            return rules.Enumerate()
        moves = _Moves()
        few = part.size < thresholds.SYMMETRY_CANDIDATES
        swaps = symmetry.swaps(self.engine.codes, part.state) if few else []
        orbits = None
        while not part.empty:
            if self.stopped:
                return moves.step(self.leave(part))
            try:
                if not (unclear or swaps):
                    rest = self.in_kernel(part)
                    self.spend(1)
                    return moves.step(rest)
                if not (self.prove or unclear) and self.is_easy(part):
                    self.spend(1)
                    break
                row, candidate = self.narrow(part, moves)
            except Dependent as found:
                self.best.accept(Fraction(0), part.vertex())
                moves.made.append(rules.DependentMove(found.rows))
                self.spend(1)
                break
            self.spend(1)
            if part.empty:
                break
            child = part.child(row, candidate)
            move = rules.RowMove(row, Signs(child.state[row]), self.search(child))
            moves.made.append(move)
            size, unclear = part.size, False
            if swaps and len(part.lists[row]) > 1:
                orbits = orbits or symmetry.Orbits(part, swaps)
                part.lists = orbits.without(part.lists, row, candidate)
                if part.size < size - 1:
                    move.swaps = swaps
            else:
                part.lists[row] = part.lists[row][part.lists[row] != candidate]
        return moves.step()

    def finish(self, part: Part) -> None:
        """Offer the best vertex of a sub-box with at most one row left, in which det is linear."""
        box, vertex = self.matrix.views.integers, part.state > 0
        value = self.sign * box.determinant(vertex)
        for entry in zip(*np.nonzero(part.state == 0), strict=True):
            vertex[entry] = True
            raised = self.sign * box.determinant(vertex)
            vertex[entry], value = raised > value, max(raised, value)
        self.best.accept(value, vertex)

    def in_kernel(self, part: Part) -> Step | None:
        """Leave the part to the kernel, which records a proof if one is due."""
        frame, before = Frame(self.matrix, self.sign, part), len(self.open)
        if not self.prove:
            self.follow(FloatSearch(frame, len(part.lists)))
            return None
        start, search = time.monotonic(), TapedSearch(frame, self.cutoff)
        earned = thresholds.TAPE_RUN_PER_SETUP * (time.monotonic() - start)
        self.overtime = max(self.overtime, start + min(earned, thresholds.LONG_ROW_JOB_SECONDS))
        self.follow(search)
        if len(self.open) == before or search.ball is None:
            return search.step()
        applied = AppliedBall(frame, search.ball)
        bound = applied.bound()
        self.open[before:] = [Node(x.region, min(x.bound, bound)) for x in self.open[before:]]
        return Shortcut(bound, rules.RowMoves([applied.move()]), search.step())

    def follow(self, search: FloatSearch) -> None:
        """Run the kernel, and answer for the parts that it cannot decide or does not get to."""
        while search.depth >= 0 and not self.stopped:
            made, unclear = search.advance(self.cutoff, max(self.budget.nodes_left, 1))
            self.spend(made)
            if unclear is not None:
                search.settle(self.search(unclear, unclear=True))
        for rest in map(search.part_at, range(search.depth, -1, -1)):
            search.settle(None if rest.empty else self.leave(rest))

    def leave(self, part: Part) -> Hole:
        self.open.append(part.to_node())
        return Hole(len(self.open) - 1)

    def is_easy(self, part: Part) -> bool:
        """Whether the kernel closes the part at once, without the help of its symmetries."""
        search = FloatSearch(Frame(self.matrix, self.sign, part), len(part.lists))
        for _ in range(thresholds.KERNEL_TRIAL_VERTICES):
            unclear = search.advance(self.cutoff, thresholds.KERNEL_TRIAL_NODES)[1]
            if unclear is None or len(unclear.lists) > 1:
                return unclear is None and search.depth < 0
            self.finish(unclear)
        return False

    def narrow(self, part: Part, moves: _Moves) -> tuple[int, int]:
        """Drop candidates by exact tests, and name a row and a candidate to branch on."""
        while True:
            for i, candidates in part.lists.items():
                if len(candidates) == 1:
                    return i, int(candidates[0])
            size, frame = part.size, Frame(self.matrix, self.sign, part)
            search = FloatSearch(frame, 1)
            ball, tied = search.fitted_ball(self.cutoff)
            picks = self.sift(frame, ball, moves)
            if tied and not part.empty:
                frame = Frame(self.matrix, self.sign, part)
                self.sift(frame, ball_at(frame, part.vertex(picks)), moves)
            row, candidate = search.branching()
            if part.empty or (candidate in part.lists[row] and 3 * part.size > 2 * size):
                return row, candidate
            if self.budget.out_of_time:
                return row, int(part.lists[row][0])

    def sift(self, frame: Frame, ball: Ball | None, moves: _Moves) -> dict[int, int]:
        """Apply a ball to the frame's part, and record it. Returns the farthest candidates."""
        if ball is None or (applied := AppliedBall(frame, ball)).unit <= 0:
            return {}
        part, picks = frame.part, applied.farthest()
        self.best.offer(part.vertex(picks))
        if not self.prove:
            part.bound = min(part.bound, applied.bound())
        elif part.full and (bound := applied.bound()) < part.bound:
            part.bound = bound
            moves.lowest = bound, applied.move()
        size, part.lists = part.size, applied.survivors(self.cutoff)
        if part.size < size and self.prove:
            moves.made.append(applied.move())
        return picks
