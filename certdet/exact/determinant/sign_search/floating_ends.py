"""Both ends of a large narrow box to within a gap, with no exact determinant."""

from functools import partial

import numpy as np

from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import Signs, Step
from certdet.exact import rules
from certdet.exact.determinant.sign_search.enclosures import float_enclosures
from certdet.exact.request import Bracket, Brackets, Request, bounds_of
from certdet.rigorous.cofactors import Cofactors
from certdet.rigorous.faces import FloatFaces, root_state


def floating_ends(matrix: IntervalMatrix, request: Request) -> Brackets | None:
    """Brackets within the request's gap, or None if the signs of cofactors do not reach that.

    If the budget ends first, they are returned as they stand. Entries are held wherever their
    cofactor keeps its sign, as in the sign search. The others go where they lean, and the
    determinant of that vertex is enclosed in binary64. There is no hypothesis. Cost: O(n³) for each
    round of holding entries.
    """
    faces, state = FloatFaces(matrix), root_state(matrix)
    if (root := _enclosure(faces, state)) is None:
        return None
    ends = {sign: _End(matrix, faces, sign, root) for sign in (-1, 1)}
    while True:
        found = {sign: end.bracket for sign, end in ends.items()}
        bounds = bounds_of(found)
        waiting = [s for s in request.signs if not request.closeness.is_met(bounds, [s])]
        if not waiting or request.budget.exhausted:
            low, high = found[-1].inner, found[1].inner
            # If binary64 cannot order the two members, no interval is known to be inside the hull.
            return found if low is not None and high is not None and -low <= high else None
        if not all(ends[sign].narrow() for sign in waiting):
            return None
        request.budget.spend(len(waiting))


def _enclosure(faces: FloatFaces, state: np.ndarray) -> Cofactors | None:
    return next(float_enclosures(faces.box, *faces.midrad(state)), None)


class _End:
    """A face that holds a maximiser of sign · det, and the best bracket so far."""

    def __init__(
        self, matrix: IntervalMatrix, faces: FloatFaces, sign: int, root: Cofactors
    ) -> None:
        self._matrix, self._faces, self._sign = matrix, faces, sign
        self._state, self._cofactors = root_state(matrix), root
        self._held: list[tuple[Cofactors, np.ndarray]] = []
        self._vertex: np.ndarray | None = None
        self.bracket = self._look()

    def narrow(self) -> bool:
        """Hold more entries. False if there are none to hold."""
        signs = self._cofactors.signs(self._sign) * (self._state == 0)
        if not signs.any() or (found := _enclosure(self._faces, self._state + signs)) is None:
            return False
        self._held.append((self._cofactors, signs))
        self._state, self._cofactors = self._state + signs, found
        self.bracket = self.bracket.tightened(self._look())
        return True

    def _look(self) -> Bracket:
        sign, cofactors = self._sign, self._cofactors
        proof: Step = rules.Bound(cofactors.hints())
        for earlier, signs in reversed(self._held):
            proof = rules.Fix(earlier.hints(), Signs(signs), proof)
        outer = cofactors.bound(sign)
        leaning = sign * (cofactors.lower + cofactors.upper) > 0
        vertex = np.where(self._state == 0, leaning, self._state > 0)
        seen, self._vertex = self._vertex, vertex
        if seen is not None and (seen == vertex).all():
            return Bracket(outer, proof=proof)
        if (there := _enclosure(self._faces, np.where(vertex, 1, -1))) is None:
            return Bracket(outer, proof=proof)
        inner, member = -there.bound(-sign), partial(self._matrix.views.integers.member, vertex)
        return Bracket(outer, inner, member, proof, excess=there.bound(sign) - inner)
