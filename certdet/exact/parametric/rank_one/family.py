"""The rational matrices A₀ + Σ xₖ·uₖ·vₖᵀ, with each xₖ in a range; and exact work on them.

A face is an int8 array with -1 for a term at its lower end, 1 for one at its upper end, and 0 for
one that is free. With δₖ for that mark, xₖ is its range's midpoint plus δₖ times its radius.
"""

import hashlib
import math
from collections import defaultdict
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpq_mat, fmpz_mat

from certdet.core import linear_algebra
from certdet.core.budget import paced
from certdet.core.integerbox import determinant
from certdet.core.models.arithmetic import ball_ends
from certdet.core.models.exact import as_ball
from certdet.core.precision import ball_precision
from certdet.core.printing import exact_text
from certdet.core.rationals import ratio
from certdet.core.sparse import SparseRows
from certdet.exact.parametric.rank_one.structure import Entry, Vector

Face = np.ndarray
Entries = dict[Entry, Fraction]

_SPARSE_FROM = 40


@dataclass(eq=False)
class Family:
    """`constant` is A₀, and `lefts` and `rights` are the vectors uₖ and vₖ."""

    order: int
    constant: Entries
    lefts: list[Vector]
    rights: list[Vector]
    ranges: list[tuple[Fraction, Fraction]]

    def __getstate__(self) -> dict[str, Any]:
        """A worker gets the fields alone, since FLINT's matrices do not pickle."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def fingerprint(self) -> str:
        parts: list[Any] = [self.constant, *self.lefts, *self.rights]
        parts += [dict(enumerate(ends)) for ends in self.ranges]
        content = [[(at, exact_text(x)) for at, x in sorted(part.items())] for part in parts]
        return hashlib.sha256(ascii((self.order, content)).encode()).hexdigest()

    @cached_property
    def radii(self) -> list[Fraction]:
        return [(high - low) / 2 for low, high in self.ranges]

    @cached_property
    def symmetric(self) -> bool:
        """Whether A₀ is symmetric and each uₖ is vₖ, so that raising xₖ lowers no eigenvalue."""
        mirrored = {(j, i): x for (i, j), x in self.constant.items()}
        return self.lefts == self.rights and self.constant == mirrored

    def whole(self) -> Face:
        """The face in which every term is free, unless its range is a point."""
        return np.array([0 if radius else -1 for radius in self.radii], dtype=np.int8)

    def centre(self, face: Face) -> Entries:
        """The matrix at the middle of a face."""
        entries = defaultdict(Fraction, self.constant)
        for k, mark in paced(enumerate(face.tolist())):
            self._add(entries, k, self.ranges[k][0] + (mark + 1) * self.radii[k])
        return {at: x for at, x in entries.items() if x}

    def _add(self, entries: Entries, k: int, weight: Fraction) -> Entries:
        for i, u in self.lefts[k].items():
            scaled = weight * u
            for j, v in self.rights[k].items():
                entries[i, j] += scaled * v
        return entries

    @cached_property
    def magnitudes(self) -> Entries:
        """The largest magnitude of each entry."""
        sizes = defaultdict(Fraction, {at: abs(x) for at, x in self.whole_centre.items()})
        for k, radius in paced(enumerate(self.radii)):
            for at, x in self._add(defaultdict(Fraction), k, radius).items():
                sizes[at] += abs(x)
        return {at: x for at, x in sizes.items() if x}

    @cached_property
    def whole_centre(self) -> Entries:
        return self.centre(self.whole())

    def determinant(self, face: Face) -> Fraction:
        """The determinant at the middle of a face."""
        entries = sorted(self.centre(face).items())
        rows, columns = ([at[k] for at, _ in entries] for k in (0, 1))
        matrix = SparseRows(self.order, rows, columns, [x for _, x in entries])
        return determinant(matrix if self.order >= _SPARSE_FROM else tuple(matrix))

    def best_vertex(self, face: Face, sign: int) -> tuple[Fraction, Face]:
        """The greatest sign · det on a face of a small family, by going through its vertices."""
        denominator, matrix, steps = self._in_integers
        for k in np.flatnonzero(face > 0).tolist():
            matrix = matrix + steps[k]
        free, vertex = np.flatnonzero(face == 0).tolist(), np.where(face > 0, 1, -1).tolist()
        best = sign * matrix.det(), vertex.copy()
        for count in paced(range(1, 1 << len(free))):  # A Gray code changes one term at a time.
            k = free[(count & -count).bit_length() - 1]
            vertex[k] = -vertex[k]
            matrix = matrix + steps[k] if vertex[k] > 0 else matrix - steps[k]
            if (value := sign * matrix.det()) > best[0]:
                best = value, vertex.copy()
        return ratio(best[0], denominator), np.array(best[1], dtype=np.int8)

    @cached_property
    def _in_integers(self) -> tuple[int, fmpz_mat, list[fmpz_mat]]:
        """With each row's denominators cleared: their product, the lowest vertex, and each step."""
        n, scales = self.order, [1] * self.order
        parts = [self.centre(np.full(len(self.radii), -1))]
        parts += [self._add(defaultdict(Fraction), k, 2 * r) for k, r in enumerate(self.radii)]
        for part in paced(parts):
            for (i, _), x in part.items():
                scales[i] = math.lcm(scales[i], x.denominator)
        cleared = ({at: x * scales[at[0]] for at, x in part.items()} for part in paced(parts))
        lowest, *steps = (flint_matrix(n, n, part).numer_denom()[0] for part in cleared)
        return math.prod(scales), lowest, steps

    def couplings(self, face: Face) -> fmpq_mat:
        """VᵀC⁻¹U for the free terms, at the face's centre C, which must be nonsingular."""
        free, n = np.flatnonzero(face == 0).tolist(), self.order
        solved = linear_algebra.solve(
            flint_matrix(n, n, self.centre(face)), self._side(self.lefts, free)
        )
        return self._side(self.rights, free).transpose() * solved

    def _side(self, vectors: list[Vector], terms: list[int]) -> fmpq_mat:
        entries = {(i, j): x for j, k in enumerate(terms) for i, x in vectors[k].items()}
        return flint_matrix(self.order, len(terms), entries)

    def rank_cover(self, face: Face) -> list[int] | None:
        """Free terms S for which [[C, U_S], [V_restᵀ, 0]] has rank below n; or None.

        Then det is 0 on the whole face. S grows as in the second Wong sequence: it takes in each
        term that is not zero on all x with Cx in the span of U_S.
        """
        free, n = np.flatnonzero(face == 0).tolist(), self.order
        chosen: list[int] = []
        centre = self.centre(face)
        while True:
            beside = {(i, n + j): x for j, k in enumerate(chosen) for i, x in self.lefts[k].items()}
            wide = flint_matrix(n, n + len(chosen), centre | beside).numer_denom()[0]
            basis, nullity = wide.nullspace()
            if nullity <= len(chosen):  # [C, U_S] has full rank.
                return None
            rest = [k for k in free if k not in chosen]
            rows = {(j, i): x for j, k in enumerate(rest) for i, x in self.rights[k].items()}
            images = (flint_matrix(len(rest), n + len(chosen), rows) * basis).tolist()
            if not (met := [k for k, image in zip(rest, images, strict=True) if any(image)]):
                return chosen
            chosen += paced(met)

    def is_semidefinite(self, vertex: Face, side: int) -> bool:
        """Whether side · A has no negative eigenvalue, for a symmetric family. It eliminates."""
        rows: dict[int, dict[int, fmpq]] = defaultdict(dict)
        for (i, j), x in self.centre(vertex).items():
            rows[i][j] = fmpq(side * x.numerator, x.denominator)
        for _ in paced(range(len(rows))):
            row = rows.pop(k := min(rows, key=lambda i: len(rows[i])))
            pivot = row.pop(k, 0)
            if pivot < 0 or (pivot == 0 and row):
                return False
            for i, x in row.items():
                factor, other = x / pivot, rows[i]
                other.update({j: other.get(j, 0) - factor * y for j, y in row.items()})
                rows[i] = {j: y for j, y in other.items() if y and j != k}
        return True

    def volume(self, leftover: Entries | None = None) -> Fraction:
        """Hadamard's bound on |det|; or, given a bound on |E|, one on |det(A + E) - det A|.

        The latter is at most Π(Nᵢ + Δᵢ) - Π Nᵢ, for bounds Nᵢ and Δᵢ on the rows' norms. Each is
        doubled, which leaves room for the checker.
        """
        with ball_precision(64):
            squares, errors = [arb(0)] * self.order, [arb(0)] * self.order
            for (i, _), x in self.magnitudes.items():
                squares[i] += as_ball(x) ** 2
            for (i, _), x in (leftover or {}).items():
                errors[i] += 2 * as_ball(x)
            volume, change = arb(1), arb(0)
            for square, error in zip(squares, errors, strict=True):
                norm = square.sqrt()
                volume, change = volume * norm, change * (norm + error) + volume * error
            bound = (volume if leftover is None else change).upper()
        return 2 * ball_ends(bound)[1]


def flint_matrix(rows: int, columns: int, entries: Entries) -> fmpq_mat:
    """FLINT's matrix with these entries."""
    matrix = fmpq_mat(rows, columns)
    for at, x in entries.items():
        matrix[at] = fmpq(x.numerator, x.denominator)
    return matrix
