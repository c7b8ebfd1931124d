"""The sign search as an engine: depth first, fixing entries at each node before it branches."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from certdet.core.budget import Budget
from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix
from certdet.core.results import Step
from certdet.exact.determinant.enumeration.fast import extremes
from certdet.exact.determinant.enumeration.zonotopes import log_cost
from certdet.exact.determinant.row_search import applicable
from certdet.exact.determinant.sign_search.local_search import Climber
from certdet.exact.determinant.sign_search.nearer_end import attaining_vertex, nearer_end
from certdet.exact.determinant.sign_search.tasks import Task
from certdet.exact.determinant.sign_search.window_bounds import narrow
from certdet.exact.determinant.sign_search.windows import Window
from certdet.exact.search.nodes import HANDED_OVER, LONG_ROWS, Incumbent, Node, hole
from certdet.rigorous.cofactors import Cofactors
from certdet.rigorous.exact_cofactors import precise_cofactors, rounding_matters
from certdet.rigorous.faces import FloatFaces, faint_count
from certdet.rigorous.float_cofactors import choose_border, floating_cofactors

_BORDER_FROM = 0.05
"""From this drift on, a border gives the sharper cofactors."""
_MOST_EXACT_WORK = 10**9
"""Up to here an exact inverse or echelon form takes well under a second: order 50 in binary64."""
_MOST_TIES = 4096
"""Enough for any part of order 4, which so never waits for the row search to load."""
_FEW_FAINT = 6
"""With more faint entries, their near ties would swamp an enumeration."""
_MOST_MISSES = 3
"""With faint radii, the costly exact bound on the nearer end looks attained on every part."""
_MOST_STEPS = 100
"""In one fragment of a proof. They nest, and pickle and json recurse."""
_WINDOW_FROM = 60
_WINDOW_DOWN_TO = 6
"""A window is opened on more free entries than the first count, and dropped at the second."""
_PROMISING = 1.2
"""With less doubt in Q and W, a window mostly beats the row search on long rows."""


class SignEngine:
    """Any box; it finishes when the radii are small beside the third least singular value."""

    def __init__(
        self,
        matrix: IntervalMatrix,
        sign: int,
        hand_over: Callable[[np.ndarray, bool, int, bool], bool] | None = None,
        glance: Callable[[Node, Incumbent, Budget, bool], Step | None] | None = None,
    ) -> None:
        """`hand_over(state, enclosed, faint, prove)` says if another engine gets a stalled part.

        A part with faint entries that stays here may still be closed by the row search's `glance`.
        """
        self._matrix, self._sign = matrix, sign
        self._hand_over, self._glance = hand_over, glance
        self.parts = FloatFaces(matrix)
        self._climber = Climber(self.parts, sign)
        self._misses = 0

    def explore(
        self, node: Node, best: Incumbent, budget: Budget, prove: bool
    ) -> tuple[Step | None, list[Node]]:
        """See `Engine.explore`. Each enclosure of the cofactors is one node."""
        root, self._climber.budget = Task.of(node), budget.whole
        stack, left = [root], list[Node]()
        for count in itertools.count(1):
            task = stack.pop()
            budget.spend()
            below = self._follow(task, best, prove)
            if below is None:
                below = self._advance(task, best, budget, prove)
            if below is None:
                task.step.update(hole(len(left)))
                left.append(Node(task.state, task.bound, HANDED_OVER))
            stack.extend(below or ())
            deep = prove and count >= _MOST_STEPS
            if not stack or left or deep or budget.exhausted or best.refuted:
                break
        for task in reversed(stack):
            task.step.update(hole(len(left)))
            left.append(task.node())
        return (root.step if prove else None), left

    def _advance(
        self, task: Task, best: Incumbent, budget: Budget, prove: bool
    ) -> list[Task] | None:
        """Take one step of the proof. Returns the parts below, the best last; None to hand over."""
        state, task.window = task.state, None
        if state.all():
            best.offer(state > 0)
            task.step["rule"] = "enumerate"
            return []
        centre, radius = self.parts.midrad(state)
        seen: list[Cofactors] = []
        if (
            below := self._use(self._floating(centre, radius), seen, task, best, prove)
        ) is not None:
            return below
        faint = faint_count(state, radius)
        if faint <= _FEW_FAINT and self._enumerate(task, best, prove):
            return []
        affordable = self._is_cheap() and not budget.whole.out_of_time
        if affordable and rounding_matters(state, radius, seen, self._sign, best.cutoff):
            borders = (None, choose_border(centre))
            found = (precise_cofactors(self._matrix, state, border) for border in borders)
            if (below := self._use(found, [], task, best, prove)) is not None:
                return below
        if affordable and self._is_attained(state, centre, radius, seen, best):
            task.step["rule"] = "bound"
            return []
        leaning = self._sign * (seen[0].lower + seen[0].upper) > 0 if seen else None
        if self._climber.sometimes(state, leaning, best):
            return [task]
        leaving = self._hand_over is not None and self._hand_over(state, bool(seen), faint, prove)
        mixed = not leaving and faint > _FEW_FAINT and applicable(self._matrix, state, prove)
        glance = self._glance if mixed else None
        if glance and (step := glance(Node(state, task.bound), best, budget, prove)):
            task.step.update(step)
            return []
        alone = not (leaving or glance)
        large = (state == 0).sum() > _WINDOW_FROM and (len(state) >= LONG_ROWS or alone)
        if large and (below := self._open(task, best, prove, math.inf if alone else _PROMISING)):
            return below
        if leaving:
            return None
        return task.branch(radius * (seen[0].upper - seen[0].lower) if seen else radius, leaning)

    def _is_cheap(self) -> bool:
        return self._matrix.views.integers.work <= _MOST_EXACT_WORK

    def _is_attained(
        self,
        state: np.ndarray,
        centre: np.ndarray,
        radius: np.ndarray,
        seen: list[Cofactors],
        best: Incumbent,
    ) -> bool:
        """Whether the exact bound on the end nearer zero closes the part."""
        plain = next((cofactors for cofactors in seen if not cofactors.bordered), None)
        if plain is None or plain.bound(self._sign) >= 0 or self._misses >= _MOST_MISSES:
            return False
        if (vertex := attaining_vertex(centre, radius)) is None:
            return False
        best.offer(np.where(state == 0, vertex, state > 0))
        threshold, bound = best.threshold, self._sign * nearer_end(self._matrix, state)
        closed = threshold is not None and bound < 0 and bound <= threshold
        self._misses += not closed
        return closed

    def _floating(self, centre: np.ndarray, radius: np.ndarray) -> Iterator[Cofactors | None]:
        """Enclosures of the cofactors, the likeliest to help first."""
        plain = floating_cofactors(self.parts.box, centre, radius)
        sharp = plain is not None and plain.inverse.drift < _BORDER_FROM
        yield plain if sharp else None
        yield floating_cofactors(self.parts.box, centre, radius, choose_border(centre))
        yield None if sharp else plain

    def _use(
        self,
        enclosures: Iterable[Cofactors | None],
        unhelpful: list[Cofactors],
        task: Task,
        best: Incumbent,
        prove: bool,
    ) -> list[Task] | None:
        """Close the part, or hold entries, by the first enclosure that can do either."""
        cutoff = best.cutoff
        for cofactors in filter(None, enclosures):
            bound, hints = cofactors.bound(self._sign), cofactors.hints() if prove else {}
            if cutoff is not None and bound < cutoff:
                task.step.update(rule="bound", **hints)
                return []
            task.tighten(bound, {"rule": "bound", **hints})
            signs = cofactors.signs(self._sign) * (task.state == 0)
            if signs.any():
                return [task.hold(signs, {"rule": "fix", **hints}, prove)]
            unhelpful.append(cofactors)
        return None

    def _enumerate(self, task: Task, best: Incumbent, prove: bool) -> bool:
        """Close a small part by enumeration, where that beats branching and can be checked."""
        free = task.state == 0
        lines = min(int(free.any(axis=axis).sum()) for axis in (0, 1))
        affordable = 8 if prove or len(free) > 12 else 18
        if lines > 8 or log_cost(free) > affordable or not self._is_cheap():
            return False
        cutoffs = {self._sign: best.cutoff}
        try:
            found = extremes(self._matrix.views.integers, task.state, cutoffs, Budget(), _MOST_TIES)
        except NotApplicable:
            return False
        if self._sign in found.best:
            best.accept(*found.best[self._sign])
        if found.finished:
            task.step["rule"] = "enumerate"
        return found.finished

    def _open(self, task: Task, best: Incumbent, prove: bool, doubt: float) -> list[Task]:
        """Start to follow a maximiser of this part, if two borders leave at most this doubt."""
        box, cutoff = self.parts.box, best.cutoff
        centre, radius = self.parts.midrad(task.state)
        window = Window.around(box, centre, task.state == 0)
        found = None if cutoff is None else narrow(box, centre, radius, window, self._sign, cutoff)
        if found is None or found.doubt > doubt:
            return []
        self._climber.restart(task.state, best)  # A high cutoff narrows every window.
        below = Task(task.state, task.bound, window)
        task.step.update(rule="window", **(window.hints() if prove else {}), then=below.step)
        return [below]

    def _follow(self, task: Task, best: Incumbent, prove: bool) -> list[Task] | None:
        """One step inside a window, as `_advance`; None if there is none, or it has to go."""
        window, cutoff, free = task.window, best.cutoff, task.state == 0
        if window is None or cutoff is None or free.sum() <= _WINDOW_DOWN_TO:
            return None
        centre, radius = self.parts.midrad(task.state)
        found = narrow(self.parts.box, centre, radius, window, self._sign, cutoff)
        if found is None:
            return None
        step = found.step() if prove else {}
        if found.bound is None or found.bound < cutoff:
            task.step.update(step)
            return []
        signs = found.signs * window.movable
        # A maximiser has no entry at the end from which moving it would raise s · det.
        if (wrong := signs * task.state < 0).any():
            task.step.update(step, entry=list(divmod(int(wrong.argmax()), len(wrong))))
            return []
        task.tighten(found.bound, step)
        task.window, signs = found.window, signs * free
        below = task.hold(signs, step, prove)
        if 20 * np.count_nonzero(signs) > free.sum() or (signs.any() and found.cut is None):
            return [below]
        leaning = found.lower + found.upper > 0
        self._climber.sometimes(below.state, leaning, best)
        if found.cut is not None:
            return below.cut(found.window, found.cut)
        return below.branch(radius * (found.upper - found.lower), leaning)
