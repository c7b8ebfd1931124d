"""Taylor models of one model's determinant, on any batch of boxes."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from certdet.core.errors import NotApplicable
from certdet.core.models.draft import Expressions
from certdet.core.models.graph import Node, extract
from certdet.exact import thresholds
from certdet.exact.parametric.taylor.boxes import Boxes
from certdet.rigorous.taylor.determinants import (
    Determinants,
    Recipe,
    determinants,
    eliminated,
    preconditioner,
)
from certdet.rigorous.taylor.models import Models, Space
from certdet.rigorous.taylor.numbers import BINARY64, Numbers, numbers_with
from certdet.rigorous.taylor.pivoting import Preconditioner
from certdet.rigorous.taylor.programs import Program

Way = tuple[Recipe, Preconditioner | None, int]
"""A box's recipe, and its place in a batch of preconditioners."""


class Evaluation(NamedTuple):
    """The determinants on some boxes, and all that a checker must be told to find them again."""

    boxes: Boxes
    found: Determinants
    free: np.ndarray
    """The rows of the boxes that are the models' variables."""
    ways: list[Way]
    recipe: Recipe
    """The one that was asked for or chosen."""


class Evaluator:
    """The determinant is ± the product of the `lone` entries and the determinant of the core."""

    def __init__(self, model: Expressions) -> None:
        cells = {(i, j): place for i, j, place in model.entries}
        self.lone, rows, columns = _peeled(model.order, list(cells))
        self.order = len(rows)
        """That of the core."""
        self.parity = _parity(dict(self.lone) | dict(zip(rows, columns, strict=True)))
        if self.order > thresholds.TAYLOR_LARGEST_ORDER:
            raise NotApplicable(f"its order is above {thresholds.TAYLOR_LARGEST_ORDER}")
        nodes = (*model.graph.nodes, Node("number", (), Fraction(0)))
        core = [cells.get((i, j), len(nodes) - 1) for i in rows for j in columns]
        roots = [cells[at] for at in self.lone] + core
        roots += sorted(set(cells.values()) - set(roots))
        graph, places = extract(nodes, roots)
        self._program = Program(graph, [places[x] for x in roots])
        self.parameters = self._program.parameters
        """The model's parameters that occur. They are the rows of a batch of boxes."""
        self._held = self._program.size + 4 * self.order**2
        count = len(self.parameters)
        self.curved = self._held * count**2 <= 2 * thresholds.TAYLOR_MOST_NUMBERS
        if (self._held + count) * (1 + 3 * count) > 4 * thresholds.TAYLOR_MOST_NUMBERS:
            raise NotApplicable("its Taylor models would not fit in memory")

    @property
    def first_choice(self) -> Recipe:
        """The cheapest recipe, and mostly the sharpest where the matrix is far from singular."""
        return Recipe("series", 1, self.order) if self.order > 2 else Recipe(corner=self.order)

    def batch_size(self, bits: int) -> int:
        """So many boxes make a short step."""
        count = len(self.parameters)
        numbers = self._held * (2 + 3 * count + count**2 // 2)
        if bits > BINARY64:
            numbers *= thresholds.TAYLOR_LONG_COST
        return max(1, min(thresholds.TAYLOR_BATCH_NUMBERS // numbers, thresholds.TAYLOR_BATCH))

    def evaluate(
        self, boxes: Boxes, bits: int, recipe: Recipe | None, enough: Fraction | None = None
    ) -> Evaluation:
        """With no recipe, the one that suits these boxes best.

        Hadamard's bound stands in where no other is finite, and where it is at most `enough`.
        """
        free = np.flatnonzero(boxes.wide.any(axis=1))
        space = _space(bits, len(free), self.curved)
        with space.numbers.in_force():
            entries = self._program.run(space, boxes.lower, boxes.upper, free)
            count, n = len(self.lone), self.order
            factors, core = entries[:count], entries[count + np.arange(n * n).reshape(n, n)]
            if n:
                recipe = recipe or self._best_recipe(factors, core)
                found, ways = self._with_resorts(factors, core, recipe, enough)
            else:
                recipe = Recipe()
                found = determinants(factors, core, None, recipe)
                ways = [(recipe, None, 0)] * len(boxes)
            # A slope counts only if all entries stay defined along it, even those that drop out.
            unknown = ~(entries.rest[1:] <= space.numbers.huge).all(axis=1)
            found.models.rest[1:][unknown] = space.numbers.infinity
            found = found._replace(scales=found.scales * self.parity)
        return Evaluation(boxes, found, free, ways, recipe)

    def first_looks(self, box: Boxes) -> Iterator[Evaluation]:
        """One box by the first choice, and by two more cheap recipes while the model is poor."""
        first = self.first_choice
        for recipe in (first, first._replace(transposed=True), Recipe("lengths")):
            yield (evaluation := self.evaluate(box, BINARY64, recipe))
            if not self.order or evaluation.found.models.rest[0, 0] <= thresholds.TAYLOR_POOR:
                return

    def _with_resorts(
        self, factors: Models, core: Models, recipe: Recipe, enough: Fraction | None
    ) -> tuple[Determinants, list[Way]]:
        found, by = _taken(factors, core, recipe)
        ways: list[Way] = [(recipe, by, k) for k in range(core.shape[-1])]

        def resort(other: Recipe, remainder: Any, wins: Callable[[Any, Any], Any]) -> None:
            """Try another recipe on the boxes that have a greater remainder."""
            if (poor := np.flatnonzero(~(found.models.rest[0] <= remainder))).size:
                new, by = _taken(factors[:, poor], core[:, :, poor], other)
                better = wins(_log_errors(new), _log_errors(found)[poor])
                for whole, part in zip(found, new, strict=True):
                    whole[poor[better]] = part[better]  # type: ignore[index]
                for place in np.flatnonzero(better).tolist():
                    ways[poor[place]] = other, by, place

        huge = core.space.numbers.huge
        if recipe.way != "series" and self.order > thresholds.TAYLOR_CORNER:
            resort(self.first_choice, thresholds.TAYLOR_POOR, np.less)
        elif recipe.way == "series" and self.order <= thresholds.TAYLOR_PIVOTS_ORDER:
            resort(self._robust, huge, np.less)
        if enough is None or enough <= 0:
            resort(Recipe("lengths"), huge, np.less)
        else:
            level = math.log(enough.numerator) - math.log(enough.denominator) - 1e-3
            resort(
                Recipe("lengths"),
                thresholds.TAYLOR_POOR,
                lambda new, old: (new < level) | (old == np.inf),
            )
        return found, ways

    @property
    def _robust(self) -> Recipe:
        return Recipe(corner=min(self.order, thresholds.TAYLOR_CORNER))

    def _recipes(self) -> Iterator[Recipe]:
        n = self.order
        yield from (Recipe("series", 1, n, transposed) for transposed in (False, True))
        if n <= thresholds.TAYLOR_PIVOTS_ORDER:
            yield self._robust
            for inverted in (n, n - 1):
                yield from (Recipe("pivots", 1, inverted, flag) for flag in (False, True))

    def _best_recipe(self, factors: Models, core: Models) -> Recipe:
        """That with the least remainders on a few of the boxes. Elimination must earn its cost."""
        sample = slice(None, None, -(-core.shape[-1] // thresholds.TAYLOR_SAMPLE))
        factors, core = factors[:, sample], core[:, :, sample]
        elimination, scores = eliminated(core), {}
        for recipe in self._recipes():
            by = preconditioner(core, elimination, recipe)
            logs = _log_errors(determinants(factors, core, by, recipe))
            scores[recipe] = logs + (recipe.way != "series") * np.log(max(self.order / 5, 1))
        least = np.min(list(scores.values()), axis=0)
        if not (some := least < np.inf).any():
            return self.first_choice
        # Failing on one box costs no more than being far behind on it.
        return min(scores, key=lambda x: np.minimum(scores[x] - least, 3)[some].sum())


def _log_errors(found: Determinants) -> np.ndarray:
    """About the logarithm of each determinant's remainder."""
    errors = found.models.space.numbers.balls(found.models.rest[0])
    errors[found.logarithmic] = [x.expm1() for x in errors[found.logarithmic]]
    errors *= abs(found.scales)
    return np.array([float(x.log()) if x > 0 else np.inf for x in errors])


def _taken(factors: Models, core: Models, recipe: Recipe) -> tuple[Determinants, Preconditioner]:
    by = preconditioner(core, eliminated(core), recipe)
    return determinants(factors, core, by, recipe), by


@cache
def numbers_for(bits: int) -> Numbers:
    return numbers_with(bits)


@cache
def _space(bits: int, count: int, curved: bool) -> Space:
    return Space(numbers_for(bits), count, curved)


def _peeled(
    n: int, cells: list[tuple[int, int]]
) -> tuple[list[tuple[int, int]], list[int], list[int]]:
    """Entries that are alone in a row or column once the earlier ones' lines are struck out.

    Also the rows and the columns that are left.
    """
    lines: list[dict[int, set[int]]] = [defaultdict(set), defaultdict(set)]
    for i, j in cells:
        lines[0][i].add(j)
        lines[1][j].add(i)
    lone, pending = [], [(axis, k) for axis in (1, 0) for k in reversed(range(n))]
    while pending:
        axis, k = pending.pop()
        if len(lines[axis][k]) == 1:
            (other,) = lines[axis][k]
            lone.append((other, k) if axis else (k, other))
            lines[axis][k] = set()
            for crossing in sorted(lines[1 - axis].pop(other) - {k}):
                lines[axis][crossing].remove(other)
                pending.append((axis, crossing))
    rows, columns = (sorted(set(range(n)) - {at[axis] for at in lone}) for axis in (0, 1))
    return lone, rows, columns


def _parity(permutation: dict[int, int]) -> int:
    sign = 1
    while permutation:
        start, k = permutation.popitem()
        while k != start:
            k, sign = permutation.pop(k), -sign
    return sign
