"""Proving that one expression keeps its sign over the ranges, or finding where it does not.

Boxes wait in a queue, first in, first out. A box is done if interval arithmetic or the mean value
form about its centre shows the sign. Otherwise it shrinks to the face where the expression is
least, in each parameter whose slope has one sign; and if there is none, it is cut in two. A cut
is at a simple rational, so that a zero which is only touched soon lies on a face, where the
arithmetic is exact. Source: Hansen and Walster, Global Optimization Using Interval Analysis.

The expression must be defined, and so continuous, over the ranges.
"""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Literal, NamedTuple

from certdet.core.models.arithmetic import ball_ends
from certdet.core.models.exact import Exact, Undefined, Value, as_ball, sign
from certdet.core.models.graph import Graph
from certdet.core.precision import ball_precision
from certdet.exact.parametric.expression_bounds import Bounds, Intervals

FIRST_BITS = 128
_MOST_BITS = 8192
_EXACT_LENGTH = 32
"""How many times longer than the precision a rational may grow, before it becomes a ball."""
_NARROWINGS = 50

Box = Mapping[int, Bounds]
Point = Mapping[int, Value]


class Cut(NamedTuple):
    """The part of the box below `at` joins the queue, and then the part above."""

    parameter: int
    at: Fraction


class Face(NamedTuple):
    """The face with these parameters at their lower and their upper ends joins the queue."""

    lower: tuple[int, ...]
    upper: tuple[int, ...]


class WrongSign(Exception):
    """The expression fails at `point`; or, unless `exactly`, at a zero very near it.

    `cause` is set if what fails there is a step inside the expression.
    """

    def __init__(self, point: Point, exactly: bool = True, cause: str = "") -> None:
        self.point, self.exactly, self.cause = point, exactly, cause


def arithmetic_for(bits: int) -> Intervals:
    """The interval arithmetic that goes with a precision."""
    return Intervals(Exact(_EXACT_LENGTH * bits))


class SignSearch:
    """The search that the last step of `graph` has the sign `side` throughout `box`.

    With `side` None, either sign will do. Unless `strict`, 0 is allowed too. `steps` has what was
    done with each box, in the queue's order: None for a box that is done.
    """

    def __init__(self, graph: Graph, box: Box, side: int | None, strict: bool) -> None:
        self.graph, self.side, self.strict = graph, side, strict
        self.side_is_given = side is not None
        self.box: Box = {k: box[k] for k in graph.parameters()}
        self.steps: list[Cut | Face | None] = []
        self.bits = FIRST_BITS
        """The highest precision that was used."""
        self._first: Point | None = None
        """The point that settled `side`, if it was open."""
        self._has_pi = any(node.op in ("pi", "sin", "cos", "tan", "atan") for node in graph.nodes)
        self._queue: deque[tuple[Box, int, dict[int, int]]] = deque(
            [(self.box, FIRST_BITS, dict.fromkeys(self.box, 0))]
        )
        self._stuck = False

    @property
    def ended(self) -> bool:
        return not self._queue

    @property
    def proved(self) -> bool:
        return self.ended and not self._stuck

    def advance(self) -> None:
        """Deal with the next box. Raises WrongSign if the claim is found to be false."""
        box, bits, cuts = self._queue.popleft()
        self.bits = max(self.bits, bits)
        with ball_precision(bits):
            self._intervals = arithmetic_for(bits)
            self._exact = self._intervals.exact
            centre = self._between(*({k: ends[i] for k, ends in box.items()} for i in (0, 1)))
            value = self._probe(centre)
            step = self._step(box, centre, value, cuts)
            finer = min(2 * bits if step is False or sign(value) is None else bits + 2, _MOST_BITS)
        if step is not False:
            self.steps.append(step)
            if isinstance(step, Cut):
                cuts = cuts | {step.parameter: cuts[step.parameter] + 1}
            self._queue += [(part, finer, cuts) for part in parts(box, step)]
        elif finer > bits:
            self._queue.appendleft((box, finer, cuts))
        else:
            self._stuck = True

    def _step(
        self, box: Box, centre: Point, value: Value, cuts: dict[int, int]
    ) -> Cut | Face | Literal[False] | None:
        """What to do with a box; False if nothing can be done at this precision."""
        intervals = self._intervals
        values = self.graph.evaluate(intervals, box)
        if self._shows_sign(values[-1]):
            return None
        free = [k for k, ends in box.items() if sign(self._exact.sub(ends[1], ends[0])) == 1]
        slopes = intervals.slopes(self.graph, values)
        mean_value = Bounds(value, value)
        for k in box:
            offset = intervals.sub(box[k], Bounds(centre[k], centre[k]))
            if sign(offset.lower) != 0 or sign(offset.upper) != 0:
                mean_value = intervals.add(mean_value, intervals.mul(slopes[k], offset))
        if self._shows_sign(mean_value):
            return None
        for point in self._simple_points(box, free):
            self._probe(point)
        if self.side is not None:
            rising = tuple(k for k in free if sign(slopes[k].lower) in (0, 1))
            falling = tuple(k for k in free if sign(slopes[k].upper) in (0, -1) and k not in rising)
            if rising or falling:
                return Face(rising, falling) if self.side > 0 else Face(falling, rising)
        return self._cut(box, free, slopes, cuts)

    def _shows_sign(self, bounds: Bounds) -> bool:
        if self.side is None:
            return False
        nearest = sign(bounds.lower if self.side > 0 else bounds.upper)
        return nearest == self.side or (nearest == 0 and not self.strict)

    def _cut(
        self, box: Box, free: list[int], slopes: Box, cuts: dict[int, int]
    ) -> Cut | Literal[False]:
        """Cut where the expression may vary most; but each third time, where cuts were fewest."""

        def variation(k: int) -> float:
            width = as_ball(box[k].upper) - as_ball(box[k].lower)
            changes = [float((as_ball(x) * width).abs_upper()) for x in slopes[k]]
            return max(changes) if all(map(math.isfinite, changes)) else math.inf

        in_turn = sum(cuts.values()) % 3 == 2
        for k in sorted(free, key=lambda k: (0 if in_turn else -variation(k), cuts[k])):
            low, high = _inner(box[k])
            if low < high:
                return Cut(k, _simplest(low + (high - low) / 4, high - (high - low) / 4))
        return False

    def _simple_points(self, box: Box, free: list[int]) -> Iterator[Point]:
        """Points of the box at which a zero that is only touched is likely, and can be shown."""
        for unit in (Fraction(1), self._exact.pi())[: 1 + self._has_pi]:
            point = {k: ends.lower for k, ends in box.items()}
            for k in free:
                low, high = _inner(Bounds(*(self._exact.div(end, unit) for end in box[k])))
                if low <= high:
                    point[k] = self._exact.mul(_simplest(low, high), unit)
            yield point

    def _between(self, a: Point, b: Point) -> Point:
        exact = self._exact
        return {
            k: a[k] if a[k] is b[k] else exact.mul(Fraction(1, 2), exact.add(a[k], b[k])) for k in a
        }

    def _value(self, point: Point) -> Value:
        try:
            return self.graph.evaluate(self._exact, point)[-1]
        except Undefined as error:
            raise WrongSign(point, cause=str(error)) from None

    def _probe(self, point: Point) -> Value:
        """The value at a point, unless that refutes the claim."""
        value = self._value(point)
        found = sign(value)
        if found == 0 and self.strict:
            raise WrongSign(point)
        if found and self.side is None:
            self.side, self._first = found, point
        if found and found != self.side:
            raise WrongSign(point) if self._first is None else self._zero(self._first, point)
        return value

    def _zero(self, right: Point, wrong: Point) -> WrongSign:
        """Close in on the zero between two points of opposite signs, for the message."""
        for _ in range(_NARROWINGS):
            middle = self._between(right, wrong)
            found = sign(self._value(middle))
            if not found:
                return WrongSign(middle, exactly=found == 0)
            right, wrong = (middle, wrong) if found == self.side else (right, middle)
        ends = {k: self._intervals.hull(right[k], wrong[k]) for k in right}
        free = [k for k in ends if sign(self._exact.sub(*ends[k])) == -1]
        for point in self._simple_points(ends, free):
            if sign(self._value(point)) == 0:
                return WrongSign(point)
        return WrongSign(wrong, exactly=False)


def parts(box: Box, step: Cut | Face | None) -> list[Box]:
    """The boxes that a step leaves to be dealt with."""
    if isinstance(step, Cut):
        low, high = box[step.parameter]
        halves = Bounds(low, step.at), Bounds(step.at, high)
        return [{**box, step.parameter: half} for half in halves]
    if isinstance(step, Face):
        ends = {k: box[k].lower for k in step.lower} | {k: box[k].upper for k in step.upper}
        return [{**box, **{k: Bounds(end, end) for k, end in ends.items()}}]
    return []


def _inner(bounds: Bounds) -> tuple[Fraction, Fraction]:
    low, high = (
        end if isinstance(end, Fraction) else ball_ends(as_ball(end))[1 - k]
        for k, end in enumerate(bounds)
    )
    return low, high


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    """The rational of least denominator from `low` to `high`, by their continued fractions."""
    if low <= 0 <= high:
        return Fraction(0)
    if high < 0:
        return -_simplest(-high, -low)
    p, q, last_p, last_q = 1, 0, 0, 1
    while (whole := math.ceil(low)) > high:
        whole -= 1
        p, q, last_p, last_q = whole * p + last_p, whole * q + last_q, p, q
        low, high = 1 / (high - whole), 1 / (low - whole)
    return Fraction(whole * p + last_p, whole * q + last_q)
