"""A part in the compiled kernel, with its proof by the rule `row-tape`."""

import base64
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from certdet.core.proofs import Step
from certdet.core.rationals import ratio, times_power_of_two
from certdet.exact import rules, thresholds
from certdet.exact.determinant.row_search.balls import Ball
from certdet.exact.determinant.row_search.compiled_search import FloatSearch
from certdet.exact.determinant.row_search.frames import Frame
from certdet.exact.determinant.row_search.kernel import recording, taping
from certdet.exact.determinant.row_search.kernel.taping import POINT_BITS
from certdet.exact.determinant.row_search.parts import Part


class TapedSearch(FloatSearch):
    """It searches the same integer points that a checker will make. Raises Dependent."""

    def __init__(self, frame: Frame, cutoff: Fraction) -> None:
        trial, part = FloatSearch(frame, 1), frame.part
        ball = trial.fitted_ball(cutoff, thresholds.TAPE_FIRST_WORK)[0]
        self.ball: Ball | None = ball
        """A ball that fits the whole part. In its coordinates, rounding the points costs least."""
        columns = ball.columns
        if (factor := frame.factor(columns)) <= 0:
            self.ball, columns = None, trial.rounded.columns
            factor = frame.factor(columns)
        shifts, points = zip(*(_points(frame, i, columns) for i in part.lists), strict=True)
        scales, m = frame.matrix.views.integers.scales, len(points)
        self._transform = [list(map(ratio, row)) for row in columns.tolist()]
        self._weights = [
            times_power_of_two(ratio(scales[i]), -shift)
            for i, shift in zip(part.lists, shifts, strict=True)
        ]
        # Each floor moves a coordinate by less than 1. The last term is the checker's own rounding.
        floors = 1 + max(len(part.free(i)) for i in part.lists)
        drift = math.ldexp(floors * (math.isqrt(m) + 1) + 2, -POINT_BITS)
        unit = times_power_of_two(factor, sum(shifts) + m * POINT_BITS)
        self._begin(part, unit, list(points), drift, m)
        self._error = float(self.stack.levels[0]["error"])
        self._tape = taping.new_tape(points, list(part.lists.values()), self.stack.image.shape[1])
        self._text: list[str] = []
        self._steps: list[Step] = []

    def _run(self, cutoff: float, nodes: int, work: int) -> tuple[int, int, int]:
        tape = self._tape
        found = recording.advance(self.stack, tape, self.depth, cutoff, self._error, nodes, work)
        self._text.append(_written(tape.words[1 : tape.words[0] + 1]))
        tape.words[0] = 0
        return found

    def part_at(self, depth: int) -> Part:
        """Without the kernel's bound, which has no proof."""
        return replace(super().part_at(depth), bound=self.part.bound)

    def settle(self, proof: Step | None) -> None:
        self._text.append(_written(np.array([taping.END if proof is None else taping.DEFER])))
        self._steps += [] if proof is None else [proof]

    def step(self) -> Step:
        """The proof, once every part is settled."""
        return rules.RowTape(self._transform, self._weights, "".join(self._text), self._steps)


def _points(frame: Frame, row: int, columns: np.ndarray) -> tuple[int, np.ndarray]:
    """A shift, and the rule's points of the row's candidates under W / 2^shift, over 2^28.

    The rule rounds down the image of the lower ends, and that of each move to an upper end.
    """
    steps, part = frame.steps(row, columns), frame.part
    bits = int(abs(steps).max()).bit_length()
    largest = abs(frame.images(row, (steps / (1 << bits)).astype(float))).max()
    shift = bits + math.frexp(1.001 * largest)[1] - POINT_BITS
    box, free = frame.matrix.views.integers, part.free(row)
    lowest = np.where(part.state[row] > 0, box.upper[row], box.lower[row])
    rises = (box.upper[row] - box.lower[row])[free, None] * columns[free]
    floors = np.vstack([lowest @ columns, rises]) << max(-shift, 0) >> max(shift, 0)
    # As in `Frame.steps`: from the first candidate, so that no long number is left.
    raised = frame.first[row, free] == box.upper[row, free]
    floors[0] += floors[1:][raised].sum(axis=0)
    floors[1:] *= np.sign(frame.moves[row, free])[:, None]
    return shift, np.ldexp(frame.images(row, floors.astype(float)), -POINT_BITS)


def _written(words: np.ndarray) -> str:
    """Each word in 24 bits, as four characters of base 64."""
    data = words.astype(">i4").view(np.uint8).reshape(-1, 4)[:, 1:]
    return base64.b64encode(data.tobytes()).decode()
