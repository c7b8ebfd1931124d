"""The search over the vertices of a box: which step, and which engine, each node gets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from certdet.core.budget import Budget
from certdet.core.proofs import Json, parse_signs, signs_text
from certdet.core.tridiagonal import Rows
from certdet.exact import thresholds
from certdet.exact.determinant import row_search
from certdet.exact.determinant.end_problem import EndProblem
from certdet.exact.determinant.enumeration.zonotopes import log_cost
from certdet.exact.determinant.moment_search import FittedFace, by_moments
from certdet.exact.determinant.row_search.dividing import divided
from certdet.exact.determinant.row_search.parts import RowRegion
from certdet.exact.determinant.sign_search.enclosures import float_enclosures
from certdet.exact.determinant.sign_search.local_search import Climber
from certdet.exact.determinant.sign_search.nearer_end import attaining_vertex
from certdet.exact.determinant.sign_search.steps import Face, FaceSteps
from certdet.exact.determinant.sign_search.windows import Window
from certdet.exact.determinant.tabu import best_vertex
from certdet.rigorous.cofactors import Cofactors
from certdet.rigorous.exact_cofactors import precise_cofactors, rounding_matters
from certdet.rigorous.faces import FloatFaces, faint_count, root_state
from certdet.rigorous.float_cofactors import choose_border
from certdet.search.problem import Explored, Incumbent, Node, Root, SavedRegion
from certdet.search.proof_tree import Hole
from certdet.search.schedule import Progress, Schedule

if TYPE_CHECKING:
    from certdet.exact.determinant.row_search.engine import RowEngine

Engines = Literal["sign", "volume", "moment", "search"]
"""The sign search, the row search, the moment search, or whichever suits each node."""
Best = Incumbent[np.ndarray]
_UNLISTED = "handed over"
"""In a checkpoint, a region of the row search whose candidates are not yet listed."""
_FITTED = "moment"
"""The same for a face of the moment search, whose fit is not saved."""


@dataclass(eq=False)
class VertexProblem(EndProblem[Face | RowRegion, np.ndarray]):
    """A point is a vertex, true at upper ends. The signs of cofactors settle narrow entries."""

    engines: Engines = "search"

    def roots(self, prove: bool) -> list[Root[Face | RowRegion]]:
        state = root_state(self.matrix)
        kinds = {"volume": RowRegion, "moment": FittedFace}
        roots = [self.root(kinds.get(self.engines, Face)(state))]
        long = self.engines == "search" and self.matrix.order >= thresholds.LONG_ROWS
        if long and row_search.applicable(self.matrix, state):
            roots.append(self.root(RowRegion(state), "rival"))
        elif long and self.matrix.order <= thresholds.MOMENT_SEARCH_ORDER:
            roots.append(self.root(FittedFace(state), "moment"))
        return roots

    def value(self, point: np.ndarray) -> Fraction:
        return self.sign * self.matrix.views.integers.determinant(point)

    def member(self, point: np.ndarray) -> Rows:
        return self.matrix.views.integers.member(point)

    def good_point(self, budget: Budget) -> np.ndarray:
        return best_vertex(self.faces, self.matrix.views.free, self.sign, budget)

    @property
    def denominator(self) -> int:
        return self.matrix.views.integers.denominator

    @cached_property
    def schedule(self) -> Schedule:
        heavy = self.matrix.views.integers.work >= thresholds.WORKERS_AT_ONCE_WORK
        listable = row_search.applicable(self.matrix, root_state(self.matrix))
        return _Race(self.matrix.order, heavy, listable)

    def explore(self, node: Node[Any], best: Best, budget: Budget, prove: bool) -> Explored[Any]:
        if isinstance(node.region, RowRegion):
            return replace(self.rows.explore(node, best, budget, prove), method="volume")
        budget.spend()
        look = _FaceLook(self, node, best, budget, prove)
        if isinstance(node.region, FittedFace):
            return replace(look.steps.with_bounds_met(look.fitted(node.region)), method="moment")
        explored = look.in_window() or look.simplified() or look.divided()
        return replace(look.steps.with_bounds_met(explored), method="sign")

    def simplified(self, node: Node[Face], best: Best, budget: Budget) -> Explored[Face] | None:
        """A step that closes the face or leaves just one, if there is any."""
        budget.spend()
        return _FaceLook(self, node, best, budget, False).simplified()

    @cached_property
    def faces(self) -> FloatFaces:
        return FloatFaces(self.matrix)

    @cached_property
    def climber(self) -> Climber:
        return Climber(self.matrix, self.faces, self.sign)

    @cached_property
    def rows(self) -> "RowEngine":
        """The row search, which loads Numba."""
        from certdet.exact.determinant.row_search.engine import RowEngine

        return RowEngine(self.matrix, self.sign)

    nearer_end_misses = 0

    def prepare(self, methods: set[str]) -> None:
        if "volume" in methods:
            _ = self.rows

    def size(self, region: Face | RowRegion) -> float:
        """The row search splits off one branch at a time. The sign search leaves enough nodes."""
        listed = isinstance(region, RowRegion) and region.candidates is not None
        return int((region.state == 0).sum()) if listed else 0

    def pieces(self, node: Node[Any], count: int) -> list[Node[Any]]:
        return divided(self.matrix, node, count)

    def save_region(self, region: Face | RowRegion) -> SavedRegion:
        if isinstance(region, FittedFace):
            return signs_text(region.state), _FITTED
        if isinstance(region, Face):
            return signs_text(region.state), region.window and region.window.to_json()
        listed = {"rows": region.candidates}
        return signs_text(region.state), _UNLISTED if region.candidates is None else listed

    def load_region(self, text: str, data: Json) -> Face | RowRegion:
        state = parse_signs(text, (self.matrix.order,) * 2)
        if data == _UNLISTED or (data is None and self.engines == "volume"):
            return RowRegion(state)
        if data == _FITTED:
            return FittedFace(state)
        if data is None:
            return Face(state)
        if "rows" in data:
            return RowRegion(state, data["rows"])
        return Face(state, Window.from_json(data))

    def save_point(self, point: np.ndarray) -> Json:
        return signs_text(np.where(point, 1, -1))

    def load_point(self, saved: Json) -> np.ndarray:
        return parse_signs(saved, (self.matrix.order,) * 2) > 0


class _FaceLook:
    """The order of the steps on one face: the cheap and the decisive first."""

    def __init__(
        self, problem: VertexProblem, node: Node[Face], best: Best, budget: Budget, prove: bool
    ) -> None:
        self.problem, self.node, self.best = problem, node, best
        self.budget, self.prove, self.matrix = budget, prove, problem.matrix
        self.steps = FaceSteps(problem.matrix, problem.faces, problem.sign, node, best)
        self.seen: list[Cofactors] = []
        """The floating enclosures that neither closed the face nor held an entry."""

    @cached_property
    def faint(self) -> int:
        return faint_count(self.steps.state, self.steps.radius)

    @cached_property
    def leaning(self) -> np.ndarray | None:
        """True where an entry's upper end is the likelier to be the better."""
        if not self.seen:
            return None
        return self.problem.sign * (self.seen[0].lower + self.seen[0].upper) > 0

    def in_window(self) -> Explored[Face] | None:
        """None if there is no window, or it has to go."""
        steps, free = self.steps, int(self.steps.free.sum())
        if steps.window is None or free <= thresholds.WINDOW_DOWN_TO_FREE:
            return None
        if (found := steps.narrowed(steps.window)) is None:
            return None
        if closed := steps.close_window(found):
            return closed
        held = steps.held_in_window(found)
        enough = bool(20 * np.count_nonzero(held) > free or (held.any() and found.cut is None))
        if not enough:
            self._climb(steps.state + held, found.lower + found.upper > 0)
        return steps.narrow_window(found, divide=not enough)

    def simplified(self) -> Explored[Face] | None:
        """A step that closes the face or leaves just one."""
        steps, box = self.steps, self.problem.faces.box
        if not steps.free.any():
            return steps.by_enumeration(0)
        floating = float_enclosures(box, steps.centre, steps.radius)
        if explored := steps.by_cofactors(floating, self.seen):
            return explored
        cheap = self.matrix.views.integers.work <= thresholds.CHEAP_EXACT_WORK
        if cheap and self._is_small() and (explored := steps.by_enumeration(thresholds.FACE_TIES)):
            return explored
        in_time = not self.budget.enclosing.out_of_time
        if cheap and in_time and (explored := self._exact_cofactors() or self._nearer_end()):
            return explored
        return steps.again() if self._climb(steps.state, self.leaning) else None

    def fitted(self, face: FittedFace) -> Explored[Any]:
        """A node of the moment search. What the signs of cofactors settle quickly needs no fit."""
        steps, problem = self.steps, self.problem
        if self.best.point is None:
            self.best.offer(problem.good_point(self.budget.enclosing))
        if face.fit is not None:
            self.leaning = face.fit.directions[0] > 0
        if not face.stalled and (explored := self.simplified()):
            left = [Node[Face](face.narrowed(x.region.state), x.bound) for x in explored.left]
            return replace(explored, left=left)
        return (
            by_moments(steps, problem.faces, problem.sign, self.node, self.best) or self.divided()
        )

    def divided(self) -> Explored[Any]:
        """The row search, a window, or a branch on one entry."""
        steps, rows = self.steps, Node(RowRegion(self.steps.state), self.node.bound)
        listable = self.problem.engines == "search" and row_search.applicable(
            self.matrix, steps.state
        )
        leaving = listable and self._suits_rows()
        mixed = listable and not leaving and self.faint > thresholds.FEW_FAINT
        mixed = mixed and row_search.applicable(self.matrix, steps.state, exact=self.prove)
        if mixed and (step := self.problem.rows.close_quickly(rows, *self._means)):
            return Explored(step)
        alone = not (leaving or mixed)
        long = self.matrix.order >= thresholds.LONG_ROWS
        if steps.free.sum() > thresholds.WINDOW_FROM_FREE and (long or alone):
            window, found = steps.first_window()
            if found and not found.doubt > (math.inf if alone else thresholds.PROMISING_DOUBT):
                # A high cutoff narrows every window.
                self.problem.climber.restart(steps.state, self.best, self.budget.enclosing)
                return steps.open_window(window)
        if leaving:
            return Explored(Hole(0), [rows])
        spread = self.seen[0].upper - self.seen[0].lower if self.seen else 1
        return steps.branch(steps.radius * spread, self.leaning)

    @property
    def _means(self) -> tuple[Best, Budget, bool]:
        return self.best, self.budget, self.prove

    def _climb(self, state: np.ndarray, leaning: np.ndarray | None) -> bool:
        return self.problem.climber.sometimes(state, leaning, self.best, self.budget.enclosing)

    def _is_small(self) -> bool:
        """Whether enumeration beats branching here, and can be checked."""
        free = self.steps.free
        lines = min(int(free.any(axis=axis).sum()) for axis in (0, 1))
        slow = self.prove or len(free) > thresholds.FACE_ORDER
        cost = thresholds.FACE_COST_PROVED if slow else thresholds.FACE_COST
        few = self.faint <= thresholds.FEW_FAINT and lines <= thresholds.FACE_LINES
        return few and log_cost(free) <= cost

    def _exact_cofactors(self) -> Explored[Face] | None:
        steps, sign = self.steps, self.problem.sign
        if not rounding_matters(steps.state, steps.radius, self.seen, sign, self.best.cutoff):
            return None
        borders = (None, choose_border(steps.centre))
        exact = (precise_cofactors(self.matrix, steps.state, border) for border in borders)
        return steps.by_cofactors(exact, [])

    def _nearer_end(self) -> Explored[Face] | None:
        """The exact bound, where the face is regular and a vertex seems to attain it."""
        problem, steps = self.problem, self.steps
        plain = next((cofactors for cofactors in self.seen if not cofactors.bordered), None)
        if plain is None or plain.bound(problem.sign) >= 0:
            return None
        if problem.nearer_end_misses >= thresholds.NEARER_END_MISSES:
            return None
        if (vertex := attaining_vertex(steps.centre, steps.radius)) is None:
            return None
        self.best.offer(np.where(steps.free, vertex, steps.state > 0))
        explored = steps.by_nearer_end()
        problem.nearer_end_misses += explored is None
        return explored

    def _suits_rows(self) -> bool:
        """Whether a face on which no entry could be held is better searched row by row."""
        free = int(self.steps.free.sum())
        if self.seen and free <= thresholds.FEW_FREE:
            return False
        few = self.faint <= max(thresholds.MANY_FAINT, thresholds.FAINT_SHARE * free)
        return few or self.problem.rows.has_symmetry(self.steps.state)


class _Race(Schedule):
    """On long rows the first root prefers windows, so the row or moment search runs beside it."""

    def __init__(self, order: int, heavy: bool, listable: bool) -> None:
        self._order, self.workers_at_once, self._listable = order, heavy, listable
        self._long_rows = order >= thresholds.LONG_ROWS

    def patience(self, nodes: int) -> int:
        return thresholds.patience(self._order)

    def turn(self, roots: Sequence[Progress], value: Fraction | None, repeatable: bool) -> int:
        main, rival = roots[0], roots[-1]
        if rival is main or repeatable or not rival.waiting:
            return 0
        if not self._listable or "moment" in rival.methods:
            late = 0 if value is None or value < 0 else main.seconds - thresholds.RACE_EVEN_SECONDS
            more = (thresholds.MOMENT_RACE_SHARE - 1) * max(late, 0)
            return int(rival.seconds < main.seconds - thresholds.RACE_HEAD_START + more)
        if "volume" in main.methods:
            return 0
        later = thresholds.RACE_EVEN_SECONDS + thresholds.RACE_LATER_SHARE * main.seconds
        owed = min(main.seconds - thresholds.RACE_HEAD_START, later)
        room = rival.running <= thresholds.RACE_LATER_SHARE * main.running
        return int(rival.seconds < owed and room)

    def job_seconds(self, root: int, progress: Progress) -> float:
        if "moment" in progress.methods or (root > 0 and not self._listable):
            return thresholds.MOMENT_JOB_SECONDS
        if self._long_rows and (root > 0 or "volume" in progress.methods):
            return thresholds.LONG_ROW_JOB_SECONDS
        return super().job_seconds(root, progress)
