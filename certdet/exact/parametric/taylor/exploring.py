"""One step of the search: what becomes of each box of a batch."""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from certdet.core.budget import Budget
from certdet.core.proofs import signs_text
from certdet.exact import thresholds
from certdet.exact.parametric.points import determinant_at
from certdet.exact.parametric.steps import Evaluate
from certdet.exact.parametric.taylor.boxes import Boxes, fraction, rationals
from certdet.exact.parametric.taylor.enclosure import Prepared
from certdet.exact.parametric.taylor.good_points import shortened
from certdet.exact.parametric.taylor.proofs import Batch, Hints, Intervals, Note, Taylor, Unneeded
from certdet.exact.parametric.taylor.surveys import Survey, part_of, values_at
from certdet.exact.request import ParameterPoint
from certdet.rigorous.taylor.determinants import Recipe
from certdet.rigorous.taylor.numbers import BINARY64
from certdet.rigorous.taylor.quadratics import SHARES
from certdet.search.problem import Explored, Incumbent, Node
from certdet.search.proof_tree import Hole, Shortcut

Best = Incumbent[ParameterPoint]
SPENT = 0
"""The `bits` of points about which nothing more can be found."""


@dataclass(frozen=True)
class Region:
    """Boxes, each with an upper bound of type `mpq`, and the precision in which to go on."""

    boxes: Boxes
    bounds: np.ndarray
    bits: int = BINARY64
    depth: int = 0
    recipe: Recipe | None = None


class _Part(NamedTuple):
    """An open box that is left of the box `parent`."""

    parent: int
    lower: np.ndarray
    upper: np.ndarray
    bound: Any
    bits: int


class Exploration:
    """Its methods take the places of boxes in the region, and those that filter return the rest."""

    def __init__(
        self, prepared: Prepared, sign: int, bits: int, region: Region, best: Best, budget: Budget
    ) -> None:
        self._prepared, self._sign, self._point_bits = prepared, sign, bits
        self._region, self._best, self._budget = region, best, budget
        self._notes = [Note() for _ in range(len(region.boxes))]
        self._parts: list[_Part] = []
        self._recipe, self._depth = region.recipe, region.depth

    def run(self, exactly: bool) -> Explored[Region]:
        """With `exactly`, the boxes that hold the best point are tried with exact intervals."""
        places = self._without_points(self._pressing())
        if exactly:
            places = self._without_exact(places)
        if places.size:
            self._survey(places)
        return self._explored()

    def _limits(self) -> tuple[Any, Any]:
        """The highest bounds that close a box, and that let it stay open."""
        best = self._best
        closing = -math.inf if best.threshold is None else mpq(best.threshold)
        if best.gap is None or best.value is None:
            return closing, closing
        return closing, max(closing, mpq(best.value + best.gap))

    def _leave(self, k: int, bound: Any, bits: int) -> None:
        """Leave a box open as it is."""
        boxes = self._region.boxes
        self._parts.append(_Part(k, boxes.lower[:, k], boxes.upper[:, k], bound, bits))

    def _pressing(self) -> np.ndarray:
        (closing, resting), bounds = self._limits(), self._region.bounds
        for k in np.flatnonzero((bounds > closing) & (bounds <= resting)).tolist():
            self._leave(k, bounds[k], self._region.bits)
        return np.flatnonzero(bounds > resting)

    def _without_points(self, places: np.ndarray) -> np.ndarray:
        """A box that is one point of the true ranges is evaluated, exactly if it can be."""
        boxes, inner = self._region.boxes[places], self._prepared.inner
        points = boxes.wide.sum(axis=0) == 0
        points[points] = inner.holding(boxes.lower[:, points])
        for k in places[points]:
            self._budget.spend()
            point = self._prepared.point(self._region.boxes.lower[:, k : k + 1])
            ends = determinant_at(self._prepared.model, point, self._point_bits)
            low, high = sorted(self._sign * end for end in ends)
            if isinstance(low, Fraction) and isinstance(high, Fraction):
                self._best.accept(low, point)
                # The checker must tell the bound from the value, which a ball's very end may equal.
                high += high - low
                self._notes[k] = Note(Evaluate(), high)
            self._leave(
                k, min(self._region.bounds[k], mpq(high) if high < math.inf else high), SPENT
            )
        return places[~points]

    def _without_exact(self, places: np.ndarray) -> np.ndarray:
        prepared, region, done = self._prepared, self._region, []
        assert self._best.point is not None
        rows = prepared.evaluator.parameters
        point = rationals(np.array([self._best.point[k] for k in rows], dtype=object))[:, None]
        order = np.argsort(~region.boxes[places].holding(point), kind="stable")
        for k in places[order[: thresholds.EXACT_BOUND_BOXES]]:
            self._budget.spend(thresholds.TAYLOR_LEAST_NODES)
            box = region.boxes[k : k + 1]
            spans = prepared.spans_of(box)
            if self._best.closes(bound := prepared.exact.range(spans)[self._sign]):
                self._notes[k] = Note(Intervals(minors=True), bound)
                done.append(k)
                continue
            slopes, signs = prepared.exact.slopes(spans), np.zeros(len(spans), dtype=int)
            signs[rows] = [self._sign * slopes.get(x, 0) for x in rows] * box.wide[:, 0]
            if signs.any():
                self._notes[k] = Note(Intervals(minors=True, signs=signs_text(signs)))
                lower = np.where(signs[rows] > 0, box.upper[:, 0], box.lower[:, 0])
                upper = np.where(signs[rows] < 0, box.lower[:, 0], box.upper[:, 0])
                self._parts.append(_Part(k, lower, upper, region.bounds[k], region.bits))
                done.append(k)
        return np.setdiff1d(places, done)

    def _survey(self, places: np.ndarray) -> None:
        region, evaluator = self._region, self._prepared.evaluator
        weight = 1 if region.bits == BINARY64 else thresholds.TAYLOR_LEAST_NODES
        self._budget.spend(max(weight * len(places), thresholds.TAYLOR_LEAST_NODES))
        retrial = region.depth % thresholds.TAYLOR_RETRIAL_DEPTH == 3
        recipe = None if retrial else region.recipe or evaluator.first_choice
        evaluation = evaluator.evaluate(
            region.boxes[places], region.bits, recipe, self._best.threshold
        )
        survey = Survey(evaluation, self._sign)
        self._recipe, self._depth, hints = survey.evaluation.recipe, region.depth + 1, Hints(survey)
        for j in np.flatnonzero(survey.bounds < math.inf).tolist():
            self._notes[places[j]] = Note(Taylor(evaluator, hints, j), survey.bounds[j])
        bounds = np.minimum(survey.bounds, region.bounds[places])
        if not (live := np.flatnonzero(bounds > self._limits()[0])).size:
            return
        noise = self._probe(survey.boxes[live], survey.best_shares()[:, live])
        # A point's bound may fail by ill luck, and then tells nothing about a box that has one.
        noise[(noise == math.inf) & (survey.bounds[live] < math.inf)] = 0
        closing = self._limits()[0]
        low, high = survey.narrowed(self._best.threshold)
        kept = part_of(survey.boxes[live], low[:, live], high[:, live])
        choices, convex = self._choices(survey, (high - low) / SHARES)
        wide = survey.boxes.wide
        for j, lower, upper, error in zip(
            live.tolist(), kept.lower.T, kept.upper.T, noise, strict=True
        ):
            if bounds[j] <= closing:
                continue
            note, part = (
                self._notes[places[j]],
                _Part(places[j], lower, upper, bounds[j], region.bits),
            )
            if note.step is not None:
                note.keep = low[wide[:, j], j], high[wide[:, j], j]
            if (
                bounds[j] <= closing + thresholds.TAYLOR_NOISE * error
                and self._longer() > region.bits
            ):
                self._parts.append(part._replace(bits=self._longer()))
            elif not wide[:, j].any():
                self._parts.append(part._replace(bits=SPENT))
            elif choices[j] < 0:
                self._parts.append(part)
            else:
                self._divide(part, note, int(choices[j]), convex[choices[j], j])

    def _longer(self) -> int:
        """The next precision."""
        return min(max(2 * self._region.bits, 128), max(8 * self._point_bits, 4096))

    def _probe(self, boxes: Boxes, shares: np.ndarray) -> np.ndarray:
        """Offer the best of one point of each box. Returns the rounding error at each."""
        prepared, best = self._prepared, self._best
        points = boxes.at(shares)
        # A zero that is only touched, or an exact optimum, tends to be at a simple point.
        simplest = shortened(boxes[:1], points[:, :1], Fraction(1))
        low, high = values_at(
            prepared.evaluator, self._sign, np.hstack([points, simplest]), self._region.bits
        )
        k = int(low[:-1].argmax())
        # An exact value is slow to find, so a gain must matter.
        worthy = -math.inf if best.value is None else best.value + Fraction(best.gap or 0, 16)
        if high[-1] >= low[k] and high[-1] > worthy:
            best.offer(prepared.point(simplest))
        if best.value is None or low[k] > max(worthy, best.value):
            best.offer(prepared.point(shortened(boxes[k : k + 1], points[:, k : k + 1])))
        return (high - low)[:-1]

    def _choices(self, survey: Survey, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The row at which to divide each box, or -1 if it has shrunk enough; and convexity."""
        doubts, convex = survey.doubts()
        if not len(doubts):
            return np.full(doubts.shape[1], -1), convex
        whole = self._prepared.whole
        spans = np.where(whole.wide, whole.upper - whole.lower, 1)
        widths = (survey.boxes.upper - survey.boxes.lower) / spans
        widths = (widths / np.where(widths.max(axis=0) > 0, widths.max(axis=0), 1)).astype(float)
        # A slight bias to wide ranges keeps one with an unknown slope from taking every cut.
        scores = (doubts + 1e-100) * kept * (widths + 1e-100) ** 0.1 * np.where(convex, 2, 1)
        choices = np.where(survey.boxes.wide, scores, -1).argmax(axis=0)
        return np.where(kept.prod(axis=0) < thresholds.TAYLOR_SHRUNK, -1, choices), convex

    def _divide(self, part: _Part, note: Note, row: int, convex: bool) -> None:
        """Into two halves; or into two faces, if the function is convex between them."""
        parameter, low, high = self._prepared.evaluator.parameters[row], part.lower, part.upper
        top, bottom = high.copy(), low.copy()
        if convex:
            note.convex, top[row], bottom[row] = parameter, low[row], high[row]
        else:
            top[row] = bottom[row] = (low[row] + high[row]) / 2
            note.cut = parameter, top[row]
        self._parts += [part._replace(upper=top), part._replace(lower=bottom)]

    def _explored(self) -> Explored[Region]:
        """The open parts in new batches, those with the highest bounds first."""
        closing, resting = self._limits()
        groups = defaultdict(list)
        places: dict[int, tuple[int, int]] = {}
        for k, part in sorted(enumerate(self._parts), key=lambda x: x[1].bound, reverse=True):
            if part.bound > closing:
                groups[part.bound <= resting, part.bits].append(k)
        nodes: list[Node[Region]] = []
        for (_, bits), group in groups.items():
            count = -(-len(group) // self._prepared.evaluator.batch_size(bits))
            for batch in np.array_split(group, count):
                places |= {k: (len(nodes), j) for j, k in enumerate(batch.tolist())}
                parts = [self._parts[k] for k in batch]
                boxes = Boxes(
                    *(np.array([x[end] for x in parts], dtype=object).T for end in (1, 2))
                )
                bounds = np.array([x.bound for x in parts], dtype=object)
                region = Region(boxes, bounds, bits, self._depth, self._recipe)
                nodes.append(Node(region, fraction(bounds[0])))
        for k in sorted(places):
            self._notes[self._parts[k].parent].parts += (places[k],)
        holes = [Shortcut(node.bound, Unneeded(), Hole(k)) for k, node in enumerate(nodes)]
        return Explored(Batch(self._notes, holes), nodes, "taylor")
