"""Branch and bound on the signs y, for one end of one unknown.

Fix one vertex (A, b) that attains the end, with p = s·(row i of A⁻¹) of the signs y, and with x of
the signs z. A region is a part of y and of z, and only the region of that vertex must be kept. On
it, p and x are enclosed, and a sign that an enclosure shows is added. For any vector v,
s·xᵢ = s·vᵢ + pᵀ(b - Av), which gives the bound.
"""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from certdet.core.budget import Budget
from certdet.core.proofs import Json, parse_signs, signs_text
from certdet.exact import thresholds
from certdet.exact.systems.boxes.rounded import Rounded
from certdet.exact.systems.boxes.vertices import Vertex, Vertices, completions
from certdet.exact.systems.unknown_problem import NO_PROOF, UnknownProblem
from certdet.rigorous.arrays import Ball, IntervalArray, times
from certdet.rigorous.rounding import Breakdown, up, upper_product
from certdet.search.problem import Explored, Incumbent, Node, Root, SavedRegion

Region = np.ndarray
"""As a vertex, with 0 for each sign that is not known."""
_Sieved = tuple[np.ndarray, np.ndarray, dict[int, np.ndarray]]
_KEPT_BATCHES = 4096


@dataclass(eq=False)
class Shared:
    """What the ends of one system share."""

    vertices: Vertices
    size: np.ndarray | None
    """A bound on the scaled |A⁻¹|. Without it, every y is tried, once for all the ends."""

    @cached_property
    def rounded(self) -> Rounded:
        return Rounded(self.vertices.matrix, self.vertices.rhs)

    @cached_property
    def _batches(self) -> dict[bytes, _Sieved]:
        return {}

    def sieved(self, y: np.ndarray) -> _Sieved:
        """The completions of y that may be best for some end, their z, and bounds on ±x."""
        if (key := y.tobytes()) not in self._batches:
            ys = completions(y)
            zs, xs = self.rounded.guesses(ys, np.ones_like(y))
            error = self.rounded.errors(ys, zs, xs)[:, None]
            above = {sign: up(sign * xs + error) for sign in (-1, 1)}
            reached = {sign: -above[-sign].min(axis=0) for sign in (-1, 1)}
            for sign in (-1, 1):  # A row that is surely beaten on an end is marked there.
                above[sign][above[sign] < reached[sign]] = -np.inf
            kept = (np.maximum(above[-1], above[1]) > -np.inf).any(axis=1)
            if len(self._batches) >= _KEPT_BATCHES:
                del self._batches[next(iter(self._batches))]
            self._batches[key] = ys[kept], zs[kept], {s: x[kept] for s, x in above.items()}
        return self._batches[key]

    def __reduce__(self) -> tuple[Any, ...]:
        return Shared, (self.vertices, self.size)


@dataclass(eq=False)
class VertexSearch(UnknownProblem[Region, Vertex]):
    """`signs` is the part of y that is known from the start."""

    shared: Shared
    signs: np.ndarray

    def roots(self, prove: bool) -> list[Root[Region]]:
        return [Root(np.array([self.signs, 0 * self.signs]), self.bound, None)]

    def value(self, point: Vertex) -> Fraction:
        return self.sign * self.shared.vertices.value(point, self.row)

    def explore(
        self, node: Node[Region], best: Incumbent[Vertex], budget: Budget, prove: bool
    ) -> Explored[Region]:
        region, bound, n = node.region.copy(), node.bound, len(self.signs)
        budget.spend()
        doubts = (region[0] == 0).astype(float)
        batch = min(
            thresholds.SYSTEM_BATCH_SIGNS, (thresholds.SYSTEM_BATCH_WORK // n**3).bit_length()
        )
        if self.shared.size is not None and doubts.any():
            with suppress(Breakdown, np.linalg.LinAlgError):
                if (narrowed := self._narrowed(region, best)) is None:
                    return Explored(NO_PROOF)
                bound, doubts = min(bound, narrowed[0]), narrowed[1]
                batch = (thresholds.SYSTEM_LEAF_WORK // n**3 // 2).bit_length()
        if best.closes(bound) or best.refuted:
            return Explored(NO_PROOF, [] if best.closes(bound) else [Node(region, bound)])
        free = np.flatnonzero(region[0] == 0)
        if len(free) <= batch:
            self._try_all(region, best, budget)
            return Explored(NO_PROOF)
        first, second = region, region.copy()
        j = free[np.abs(doubts[free]).argmax()]
        first[0, j], second[0, j] = (1, -1) if doubts[j] >= 0 else (-1, 1)
        return Explored(NO_PROOF, [Node(first, bound), Node(second, bound)])

    def _try_all(self, region: Region, best: Incumbent[Vertex], budget: Budget) -> None:
        y, vertices = region[0], self.shared.vertices
        count = 1 << int((y == 0).sum())
        budget.spend(count - 1)
        if count == 1 or count * len(y) <= thresholds.SYSTEM_EXACT_ENTRIES:
            z = np.where(region[1], region[1], 1).astype(np.int8)
            if len(y) > thresholds.SYSTEM_ENCLOSED_ORDER:
                z = self.shared.rounded.guesses(y[None], z)[0][0]
            found = [vertices.accorded(row, z) for row in completions(y)]
        else:
            ys, zs, above = self.shared.sieved(y)
            tops = above[self.sign][:, self.row]
            top = tops.max()
            if top < np.inf and best.closes(self.shared.rounded.unscaled(top, self.row)):
                return
            found = [vertices.accorded(ys[k], zs[k]) for k in np.flatnonzero(tops > -np.inf)]
        best.offer(vertices.best(found, self.row, self.sign))

    def _narrowed(
        self, region: Region, best: Incumbent[Vertex]
    ) -> tuple[Fraction, np.ndarray] | None:
        """Add the signs that are shown. Gives a bound, and each row's doubt with its likely sign.

        None if the region cannot hold the vertex that is sought.
        """
        (y, z), size, rounded = region, self.shared.size, self.shared.rounded
        assert size is not None
        unit = Ball.point(self.sign * np.eye(1, len(y), self.row)[0])
        while True:
            face = rounded.face(y, z)
            a = face[:, :-1]
            near_x, near_p = (
                np.linalg.solve(a.mid, face.mid[:, -1]),
                np.linalg.solve(a.mid.T, unit.mid),
            )
            x = Ball(near_x, upper_product(size, _residual(face, near_x).magnitude)).ends()
            p = Ball(near_p, upper_product(size.T, (unit + -times(near_p, a)).magnitude)).ends()
            shown = np.array([(v.lower > 0).astype(np.int8) - (v.upper < 0) for v in (p, x)])
            shown[0] *= self.shared.vertices.rows
            if (shown * region < 0).any():
                return None
            if not (new := (region == 0) & (shown != 0)).any():
                break
            region[new] = shown[new]
        active = self.shared.vertices.rows
        p = IntervalArray(
            np.where(active & (y > 0), np.maximum(p.lower, 0), p.lower),
            np.where(active & (y < 0), np.minimum(p.upper, 0), p.upper),
        )
        likely = np.where(y, y, np.where(near_p < 0, -1, 1)).astype(np.int8)
        (signs,), (guess,) = rounded.guesses(
            likely[None], np.where(near_x < 0, -1, 1).astype(np.int8)
        )
        bound = min(self._bound(face, p, v) for v in (guess, near_x))
        promising = not best.closes(rounded.unscaled(self.sign * guess[self.row], self.row))
        if promising:
            best.offer(self.shared.vertices.accorded(likely, signs))
        doubt = np.minimum(p.upper, -p.lower) * _residual(face, guess).rad
        return bound, likely * np.abs(doubt)

    def _bound(self, face: Ball, p: IntervalArray, v: np.ndarray) -> Fraction:
        terms = np.append((p * _residual(face, v).ends()).upper, self.sign * v[self.row])
        total = times(np.ones(len(terms)), Ball.point(terms)).ends().upper
        return self.shared.rounded.unscaled(total.item(), self.row)

    def save_region(self, region: Region) -> SavedRegion:
        return signs_text(region), None

    def load_region(self, text: str, data: Json) -> Region:
        return parse_signs(text, (2, len(self.signs)))

    def save_point(self, point: Vertex) -> Json:
        return signs_text(point)

    def load_point(self, saved: Json) -> Vertex:
        if not (vertex := self.load_region(saved, None)).all():
            raise ValueError("a vertex has all its signs")
        return vertex


def _residual(face: Ball, v: np.ndarray) -> Ball:
    """Encloses b - Av."""
    return times(np.append(-v, 1), face.T)
