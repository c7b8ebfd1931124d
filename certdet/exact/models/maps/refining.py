"""Halving the cells of a map until each is proved to be of one kind, or is small.

A *choice* is a value for each parameter that is no axis. The model is continuous and its ranges are
connected. So a cell holds a singular point if the determinant has both signs in it. Every point of
the cell is singular if one choice makes the determinant positive all over the cell and another
negative, or one makes it zero. The solver proves cells regular, and finds the choices where it
cannot. Taylor models then try each choice on all open cells at once.
"""

import itertools
import math
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from certdet.core.budget import Budget, OutOfBudget, paced
from certdet.core.interval import Interval
from certdet.core.map_result import Cell, Kind
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.results import RegularityResult
from certdet.exact import thresholds
from certdet.exact.closeness import Closeness
from certdet.exact.models.maps.axes import varying
from certdet.exact.models.maps.planes import Patch, Plane, Spot, held
from certdet.exact.models.regularity import decide_model_regularity
from certdet.exact.parametric.points import central_point, determinant_at, narrowed
from certdet.exact.request import ParameterPoint, Request
from certdet.exact.strategy.dispatch import solve

Choice = tuple[Fraction, ...]
_SIGNS = frozenset({-1, 1})


@dataclass(eq=False)
class _Tile:
    """A cell, and what is known of it. A determinant of 0 counts as having both signs."""

    patch: Patch
    regular: bool = False
    everywhere: set[int] = field(default_factory=set)
    """The signs that some choice gives the determinant all over the cell."""
    somewhere: dict[int, Spot] = field(default_factory=dict)
    """For a sign, a point of the cell at which some choice gives the determinant that sign."""
    best: dict[int, tuple[Any, Choice]] = field(default_factory=dict)
    """For a sign, the choice that goes farthest that way at the corners, after its score."""
    parts: list["_Tile"] = field(default_factory=list)

    @property
    def kind(self) -> Kind:
        if self.regular:
            return "regular"
        if self.everywhere == _SIGNS:
            return "singular"
        return "touched" if self.everywhere | set(self.somewhere) == _SIGNS else "undecided"

    @property
    def is_open(self) -> bool:
        return self.kind in ("touched", "undecided")

    @property
    def corners(self) -> list[Spot]:
        return list(itertools.product(*self.patch))

    def halved(self) -> list["_Tile"]:
        """Its parts, which inherit what holds of them."""
        halves = [((low, (low + high) / 2), ((low + high) / 2, high)) for low, high in self.patch]
        for patch in itertools.product(*halves):
            inside = {
                sign: spot
                for sign, spot in self.somewhere.items()
                if all(low <= x <= high for x, (low, high) in zip(spot, patch, strict=True))
            }
            best = {sign: (-math.inf, choice) for sign, (_, choice) in self.best.items()}
            self.parts.append(_Tile(patch, False, set(self.everywhere), inside, best))
        return self.parts

    def cells(self) -> list[Cell]:
        """Its parts' cells; or itself, if they say no more than that, or lose a singular point."""
        found = [cell for part in self.parts for cell in part.cells()]
        kinds, kind = {cell.kind for cell in found}, self.kind
        if len(kinds) == 1 and kinds <= {"regular", "singular"}:
            (kind,) = kinds
        elif kinds & {"touched", "singular"} or (kind == "undecided" and "regular" in kinds):
            return found
        return [Cell(tuple(Interval(*ends) for ends in self.patch), kind)]


class Mapper:
    """The map of a model that is proved to be defined. `cells` is true at any moment."""

    def __init__(self, model: ParametricMatrix, axes: Sequence[int], budget: Budget) -> None:
        self._model, self._axes, self._budget = model, axes, budget
        self._others = [k for k in varying(model) if k not in axes]
        self._root = _Tile(tuple(model.parameters[k].inner() for k in axes))
        self._planes: dict[Choice, Plane] = {}
        self._whole: Plane | None = None

    @property
    def cells(self) -> tuple[Cell, ...]:
        return tuple(self._root.cells())

    def refine(self, resolution: int | None, verdict: RegularityResult | None = None) -> None:
        """Go on until an axis has `resolution` cells. With None, a slow model gets fewer.

        `verdict` is that of the whole model, if it has been sought. Raises OutOfBudget.
        """
        if verdict is None:
            with suppress(OutOfBudget):
                budget = self._budget.part(*self._share(2))
                verdict = decide_model_regularity(self._model, Request(budget=budget))
        if verdict is not None:
            self._record(self._root, verdict)
        if self._root.regular:
            return
        self._try(self._choice(central_point(self._model)), [self._root])
        for sign in _SIGNS:
            self._improve(self._root, sign, [self._root])
        if 0 < len(self._others) <= thresholds.MAP_SCREENED_OTHERS:
            self._whole = Plane(self._model, self._axes, self._budget)
        finest = resolution or thresholds.MAP_FINEST[len(self._axes) - 1]
        may_settle = resolution is None and not self._budget.repeatable
        tiles, across, started = [self._root], 1, time.process_time()
        while across < finest and (tiles := [tile for tile in tiles if tile.is_open]):
            slow = time.process_time() - started > thresholds.MAP_SECONDS
            if slow and may_settle and across >= thresholds.MAP_COARSEST:
                return
            self._budget.require_left()
            tiles, across = [part for tile in paced(tiles) for part in tile.halved()], 2 * across
            self._budget.watcher.progress(f"mapping {len(tiles)} cells, {across} to an axis")
            self._settle(tiles)

    def _settle(self, tiles: list[_Tile]) -> None:
        """Find out what can be found of these cells without halving them."""
        waiting: dict[Choice, dict[_Tile, None]] = defaultdict(dict)
        for tile in tiles:
            for sign in set(tile.best) - tile.everywhere:
                waiting[tile.best[sign][1]][tile] = None
        for choice, some in waiting.items():
            self._try(choice, list(some))
        unknown = [tile for tile in tiles if tile.kind == "undecided"]
        if self._whole is not None:
            signs = self._whole.signs([tile.patch for tile in unknown])
            for tile, found in zip(unknown, signs, strict=True):
                tile.regular = found is not None
            unknown = [tile for tile in unknown if not tile.regular]
        for done, tile in enumerate(unknown):
            self._budget.require_left()
            if tile.kind == "undecided":
                self._ask(tile, tiles, self._cell_budget(len(unknown) - done))

    def _try(self, choice: Choice, tiles: list[_Tile]) -> None:
        """Note the signs that a choice gives the determinant on these cells."""
        if choice not in self._planes:
            self._planes[choice] = Plane(self._held(choice), self._axes, self._budget)
        plane, level = self._planes[choice], []
        values = iter(plane.values([spot for tile in tiles for spot in tile.corners]))
        for tile in paced(tiles):
            bounds = {spot: next(values) for spot in tile.corners}
            for sign in _SIGNS:
                least = {spot: low if sign > 0 else -high for spot, (low, high) in bounds.items()}
                if least[spot := max(least, key=least.__getitem__)] > 0:
                    tile.somewhere.setdefault(sign, spot)
                score = sum(least.values())
                if sign not in tile.best or score > tile.best[sign][0]:
                    tile.best[sign] = score, choice
                if sign not in tile.everywhere and min(least.values()) > 0:
                    level.append(tile)
        for tile, found in zip(level, plane.signs([tile.patch for tile in level]), strict=True):
            if found is not None:
                tile.everywhere.add(found)
                tile.regular = not self._others

    def _ask(self, tile: _Tile, tiles: list[_Tile], budget: Budget) -> None:
        """Put a cell to the solver. What that finds may serve the other cells too."""
        missing = _SIGNS - tile.everywhere - set(tile.somewhere)
        with suppress(OutOfBudget):
            verdict = decide_model_regularity(self._within(tile), Request(budget=budget))
            self._record(tile, verdict)
            if verdict.verdict == "singular":
                for sign in missing:
                    self._improve(tile, sign, tiles)

    def _record(self, tile: _Tile, verdict: RegularityResult) -> None:
        tile.regular = verdict.verdict == "regular"
        for named in verdict.crossing or filter(None, [verdict.parameters]):
            point = tuple(named[parameter.name] for parameter in self._model.parameters)
            spot = tuple(point[k] for k in self._axes)
            if not all(low <= x <= high for x, (low, high) in zip(spot, tile.patch, strict=True)):
                continue  # It lies between an irrational end of a range and the edge of the map.
            if verdict.crossing is None:
                tile.somewhere = dict.fromkeys(_SIGNS, spot)
                if self._vanishes(tile, self._choice(point)):
                    tile.everywhere = set(_SIGNS)
            else:
                low, high = determinant_at(self._model, point)
                tile.somewhere |= {1: spot} if low > 0 else {-1: spot} if high < 0 else {}

    def _vanishes(self, tile: _Tile, choice: Choice) -> bool:
        """Whether the choice is proved to make the determinant 0 all over the cell."""
        spans = dict(zip(self._others, ((x, x) for x in choice), strict=True))
        budget = self._budget.part(nodes=thresholds.MAP_CHOICE_NODES)
        request = Request(budget=budget, targets=dict.fromkeys(_SIGNS, Fraction(0)))
        ends, _ = solve(narrowed(self._within(tile), spans), request)
        return all(sign in ends and ends[sign].outer <= 0 for sign in _SIGNS)

    def _improve(self, tile: _Tile, sign: int, tiles: list[_Tile]) -> None:
        """Seek the choice that drives the determinant farthest one way on a cell, and try it."""
        if self._others:
            budget = self._budget.part(self._share(8)[0], thresholds.MAP_CHOICE_NODES)
            near = Closeness(Fraction(1, 16))
            request = Request(budget=budget, signs=(sign,), closeness=near, patient=False)
            if (point := solve(self._within(tile), request)[0][sign].point) is not None:
                wanting = [x for x in tiles if x.is_open and sign not in x.everywhere]
                self._try(self._choice(point), wanting)

    def _share(self, ways: int) -> tuple[float, int | None]:
        """The seconds and nodes of one of so many tasks."""
        if self._budget.repeatable:
            return math.inf, int(self._budget.nodes_left) // ways
        return self._budget.seconds_left / ways, None

    def _cell_budget(self, waiting: int) -> Budget:
        return self._budget.part(self._share(waiting + 1)[0], thresholds.MAP_CELL_NODES)

    def _choice(self, point: ParameterPoint) -> Choice:
        return tuple(point[k] for k in self._others)

    def _held(self, choice: Choice) -> ParametricMatrix:
        return held(self._model, dict(zip(self._others, choice, strict=True)))

    def _within(self, tile: _Tile) -> ParametricMatrix:
        return narrowed(self._model, dict(zip(self._axes, tile.patch, strict=True)))
