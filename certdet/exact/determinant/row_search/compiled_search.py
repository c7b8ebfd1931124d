"""One part in the compiled kernel: how it gets in, and how parts and balls come back."""

import math
from fractions import Fraction

import numpy as np

from certdet.core.proofs import Step
from certdet.core.rationals import float_down
from certdet.exact import thresholds
from certdet.exact.determinant.row_search.balls import Ball
from certdet.exact.determinant.row_search.frames import DRIFT, Frame, rounded
from certdet.exact.determinant.row_search.kernel import descent, sifting
from certdet.exact.determinant.row_search.kernel.stack import FAR, NAME, new_stack
from certdet.exact.determinant.row_search.parts import Part


class FloatSearch:
    """A depth-first search in floats that can be stopped and continued. Raises Dependent."""

    def __init__(self, frame: Frame, levels: int) -> None:
        self.rounded = rounded(frame)
        points = list(map(frame.images, frame.part.lists, self.rounded.steps))
        self._begin(frame.part, self.rounded.unit, points, DRIFT, levels)

    def _begin(
        self, part: Part, unit: Fraction, points: list[np.ndarray], drift: float, levels: int
    ) -> None:
        """s · det A = −unit · det X, where each row of X is within `drift` of its point."""
        self.part, self.unit, self.depth = Part(part.state, dict(part.lists), part.bound), unit, 0
        self.stack = new_stack(list(map(len, points)), levels)
        rows = self.stack.rows[0]
        rows["drift"] = drift
        for own, start in zip(points, rows["start"], strict=True):
            self.stack.image[: len(rows), start : start + len(own)] = own.T
        sifting.sift(self.stack, 0, 0, -FAR)

    def _local(self, cutoff: Fraction) -> float:
        return min(max(float_down(cutoff / self.unit), -FAR), FAR)

    def advance(self, cutoff: Fraction, nodes: float) -> tuple[int, Part | None]:
        """Search for a moment. Returns the nodes made, and a part that floats could not decide.

        The caller answers for that part. The search is over once `depth` is negative.
        """
        work = thresholds.KERNEL_CALL_WORK
        verdict, self.depth, made = self._run(self._local(cutoff), int(min(nodes, work)), work)
        unclear = self.part_at(self.depth) if verdict == sifting.UNCLEAR else None
        self.depth -= verdict != sifting.OPEN
        return made, unclear

    def _run(self, cutoff: float, nodes: int, work: int) -> tuple[int, int, int]:
        return descent.advance(self.stack, self.depth, cutoff, nodes, work)

    def settle(self, proof: Step | None) -> None:
        """Note the proof of the deepest part that the kernel has left; None if it is empty."""

    def part_at(self, depth: int) -> Part:
        """What is left of a level, apart from the levels below it."""
        part, stack, rows = self.part, self.stack, list(self.part.lists)
        for d in range(depth):
            level = stack.levels[d]
            i = rows[level["row"]]
            part = part.child(i, part.lists[i][level["chosen"]])
        lists, names = {}, stack.points[depth, len(part.lists) + NAME]
        for row in stack.rows[depth, : len(part.lists)]:
            i, own = rows[row["row"]], names[row["start"] :][: row["count"]]
            lists[i] = part.lists[i][np.sort(own.astype(int))]
        bound = float(stack.levels[depth]["bound"])
        if not math.isfinite(bound):
            return Part(part.state, lists, part.bound)
        return Part(part.state, lists, min(part.bound, Fraction(bound) * self.unit))

    def branching(self) -> tuple[int, int]:
        """The row and candidate that the kernel would take first."""
        k, place = descent.choose(self.stack, 0)
        i = list(self.part.lists)[k]
        return i, int(
            self.part.lists[i][int(self.stack.points[0, len(self.part.lists) + NAME, place])]
        )

    def fitted_ball(self, cutoff: Fraction, work: float = math.inf) -> tuple[Ball, bool]:
        """A good ball for the whole part, and whether its bound is too near the cutoff to tell."""
        m = len(self.part.lists)
        transform, stretch = np.eye(m), np.ones(m)
        local = self._local(cutoff)
        rounds = int(min(thresholds.EXACT_BALL_ROUNDS, work / (m * m * self.part.size)))
        centre = descent.fit_ball(self.stack, local, rounds, transform, stretch)
        level = self.stack.levels[0]
        margin = abs(float(level["bound"]) - local) / (float(level["error"]) or 1.0)
        # Hints need only resolve the differences between candidates.
        digits = 14 - min(math.frexp(level["spread"])[1], 0)
        weights, up = _integers(stretch, digits)
        entries, over = _integers(transform, digits)
        most = max(self.rounded.shifts)
        ball = Ball(
            self.rounded.columns @ entries,
            [w << most - shift for w, shift in zip(weights, self.rounded.shifts, strict=True)],
            int(Fraction(centre) * Fraction(2) ** (most + up + over)),
        )
        return ball, not margin > 8


def _integers(values: np.ndarray, digits: int) -> tuple[np.ndarray, int]:
    """Integers near values · 2^shift, with so many bits in the least row or entry; and shift."""
    least = np.abs(values).reshape(len(values), -1).max(axis=1).min()
    shift = digits - math.frexp(least)[1]
    return np.frompyfunc(round, 1, 1)(np.ldexp(values, shift)), shift
