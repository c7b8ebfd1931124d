"""The steps that close, narrow or divide a face of the box. The strategy chooses among them.

A face holds some entries at an end. Each step gives its proof and the faces left open, or None if
it achieves nothing.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from certdet.core.budget import Budget
from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import Floats, Signs, Step
from certdet.exact import rules
from certdet.exact.determinant.enumeration.fast import extremes
from certdet.exact.determinant.sign_search.nearer_end import nearer_end
from certdet.exact.determinant.sign_search.window_bounds import Narrowed, narrow
from certdet.exact.determinant.sign_search.windows import Window
from certdet.rigorous.cofactors import Cofactors
from certdet.rigorous.faces import FloatFaces
from certdet.search.problem import Explored, Incumbent, Node
from certdet.search.proof_tree import Hole


@dataclass
class Face:
    """The vertices with some entries held; with a window, only the maximisers that lie in it."""

    state: np.ndarray
    """int8: -1 where an entry is held at its lower end or is a point, 1 at its upper, 0 if free."""
    window: Window | None = None


class FaceSteps:
    """One look at a face. The bounds met on the way are kept, in case the search is stopped."""

    def __init__(
        self,
        matrix: IntervalMatrix,
        faces: FloatFaces,
        sign: int,
        node: Node[Face],
        best: Incumbent[np.ndarray],
    ) -> None:
        self._matrix, self._box, self._sign = matrix, faces.box, sign
        self._node, self._best = node, best
        self.state, self.window = node.region.state, node.region.window
        self.free = self.state == 0
        self.centre, self.radius = faces.midrad(self.state)
        self._lowest: tuple[Fraction, Step] | None = None

    def with_bounds_met(self, explored: Explored[Face]) -> Explored[Face]:
        """A step's result, under the lowest bound that was met."""
        return explored if self._lowest is None else explored.within(*self._lowest)

    def _closes(self, bound: Fraction, proof: Step) -> bool:
        if self._lowest is None or bound < self._lowest[0]:
            self._lowest = bound, proof
        return self._best.closes(bound)

    def by_cofactors(
        self, enclosures: Iterable[Cofactors | None], unhelpful: list[Cofactors]
    ) -> Explored[Face] | None:
        """Close the face, or hold entries, by the first enclosure that can do either."""
        for cofactors in filter(None, enclosures):
            hints = cofactors.hints()
            if self._closes(cofactors.bound(self._sign), proof := rules.Bound(hints)):
                return Explored(proof)
            signs = cofactors.signs(self._sign) * self.free
            if signs.any():
                step = rules.Fix(hints, Signs(signs), Hole(0))
                return self._node.divided(step, Face(self.state + signs))
            unhelpful.append(cofactors)
        return None

    def by_enumeration(self, most_ties: int) -> Explored[Face] | None:
        """Close the face, unless more vertices than this are too close for floats to order."""
        if not self.free.any():
            self._best.offer(self.state > 0)
            return Explored(rules.Enumerate())
        cutoffs = {self._sign: self._best.cutoff}
        try:
            found = extremes(self._matrix.views.integers, self.state, cutoffs, Budget(), most_ties)
        except NotApplicable:
            return None
        if self._sign in found.best:
            self._best.accept(*found.best[self._sign])
        return Explored(rules.Enumerate()) if found.finished else None

    def by_nearer_end(self) -> Explored[Face] | None:
        """Close a regular face by the exact bound on its end nearer zero."""
        threshold, bound = self._best.threshold, self._sign * nearer_end(self._matrix, self.state)
        closed = threshold is not None and bound < 0 and bound <= threshold
        return Explored(rules.Bound()) if closed else None

    def again(self) -> Explored[Face]:
        """Leave the face for another look, now that the best value is higher."""
        return self._node.divided(Hole(0), Face(self.state))

    def branch(self, weight: np.ndarray, leaning: np.ndarray | None) -> Explored[Face]:
        """The two ends of the free entry of greatest weight, the likelier first."""
        step, faces = branched(Face(self.state), weight, leaning)
        return self._node.divided(step, *faces)

    def first_window(self) -> tuple[Window, Narrowed | None]:
        """An unbounded window on this face, and what it shows, if two borders make it regular."""
        window = Window.around(self._box, self.centre, self.free)
        return window, self.narrowed(window)

    def open_window(self, window: Window) -> Explored[Face]:
        """Start to follow a maximiser of this face."""
        step = rules.OpenWindow(*window.borders(), Hole(0))
        return self._node.divided(step, Face(self.state, window))

    def narrowed(self, window: Window) -> Narrowed | None:
        """What holds for the members of this face that lie in the window and reach the cutoff."""
        if (cutoff := self._best.cutoff) is None:
            return None
        return narrow(self._box, self.centre, self.radius, window, self._sign, cutoff)

    def close_window(self, found: Narrowed) -> Explored[Face] | None:
        """Close the face if its window can hold no maximiser that reaches the cutoff."""
        proof = rules.Narrow(Floats(np.array(found.slopes)))
        if found.bound is None or self._closes(found.bound, proof):
            return Explored(proof)
        # A maximiser has no entry at the end from which moving it would raise s · det.
        if (wrong := found.signs * found.window.movable * self.state < 0).any():
            return Explored(replace(proof, entry=divmod(int(wrong.argmax()), len(wrong))))
        return None

    def held_in_window(self, found: Narrowed) -> np.ndarray:
        """The ends at which the window holds free entries, and 0 elsewhere."""
        return found.signs * found.window.movable * self.free

    def narrow_window(self, found: Narrowed, divide: bool) -> Explored[Face]:
        """Hold what the window allows. Then, if asked, cut the window or else branch."""
        signs = self.held_in_window(found)
        face = Face(self.state + signs, found.window)
        then: Step = Hole(0)
        faces = [face]
        if divide and found.cut is not None:
            middle, low, high = found.window.halves(found.cut)
            then = rules.CutWindow(found.cut, Floats(middle), lower=Hole(1), upper=Hole(0))
            faces = [replace(face, window=high), replace(face, window=low)]
        elif divide:
            weight = self.radius * (found.upper - found.lower)
            then, faces = branched(face, weight, found.lower + found.upper > 0)
        step = rules.Narrow(Floats(np.array(found.slopes)), signs=Signs(signs), then=then)
        return self._node.divided(step, *faces)


def branched(face: Face, weight: np.ndarray, leaning: np.ndarray | None) -> tuple[Step, list[Face]]:
    entry = divmod(int(np.where(face.state == 0, weight, -1).argmax()), len(weight))
    low, high = (replace(face, state=face.state.copy()) for _ in range(2))
    low.state[entry], high.state[entry] = -1, 1
    if leaning is None or leaning[entry]:
        return rules.Branch(entry, lower=Hole(1), upper=Hole(0)), [high, low]
    return rules.Branch(entry, lower=Hole(0), upper=Hole(1)), [low, high]
