"""The rational matrices C + Σ δₖ·uₖ·vₖᵀ with each δₖ in [-1, 1], and goals about them."""

from collections.abc import Iterable, Mapping
from math import prod
from typing import NamedTuple

from flint import arb, fmpq, fmpq_mat

from certdet.checker.goals import Goal
from certdet.checker.limits import spend
from certdet.checker.parsing.fields import Field

Vector = Mapping[int, fmpq]
Entries = Mapping[tuple[int, int], fmpq]
"""What is absent is zero."""


class Family(NamedTuple):
    """`free` has uₖ and vₖ for those of the `total` terms that still move."""

    n: int
    centre: Entries
    free: Mapping[int, tuple[Vector, Vector]]
    total: int

    def held(self, ends: Mapping[int, int]) -> "Family":
        """The face on which each of these free terms has δ = 1 or -1."""
        spend((len(self.centre) + len(self.free)) // 8)
        centre = dict(self.centre)
        for k, end in ends.items():
            for at, x in outer(*self.free[k]).items():
                centre[at] = centre.get(at, 0) + end * x
        free = {k: term for k, term in self.free.items() if k not in ends}
        return Family(self.n, centre, free, self.total)

    def vertex(self, end: int) -> "Family":
        """The face on which every free term is at this end."""
        return self.held(dict.fromkeys(self.free, end))

    def matrix(self) -> fmpq_mat:
        """C."""
        return dense(self.n, self.n, self.centre)

    def side(self, which: int) -> fmpq_mat:
        """U for 0, and V for 1: a column for each free term."""
        vectors = (term[which] for term in self.free.values())
        return dense(self.n, len(self.free), columns(vectors))

    def row_norms(self) -> list[arb]:
        """Upper bounds on the Euclidean norms of each member's rows."""
        spend(4 * (self.n + len(self.centre)))
        sizes = {at: abs(x) for at, x in self.centre.items()}
        for term in self.free.values():
            for at, x in outer(*term).items():
                sizes[at] = sizes.get(at, 0) + abs(x)
        squares = [arb(0)] * self.n
        for (i, _), x in sizes.items():
            squares[i] += arb(x) * x
        return [square.sqrt().upper() for square in squares]

    def volume(self) -> arb:
        """Hadamard's bound on |det|."""
        return prod(self.row_norms(), start=arb(1))

    def is_symmetric(self) -> bool:
        """Whether C is symmetric and each uₖ·vₖᵀ is a positive multiple of vₖ·vₖᵀ."""
        spend(len(self.centre) + sum(4 * len(u) for u, _ in self.free.values()))
        for u, v in self.free.values():
            if u.keys() != v.keys() or len(ratios := {u[i] / v[i] for i in v}) > 1:
                return False
            if any(ratio <= 0 for ratio in ratios):
                return False
        return all(self.centre.get((j, i), 0) == x for (i, j), x in self.centre.items())


def outer(u: Vector, v: Vector) -> dict[tuple[int, int], fmpq]:
    """u·vᵀ."""
    bits = max((x.height_bits() for vector in (u, v) for x in vector.values()), default=0)
    spend(4 * len(u) * len(v), bits)
    return {(i, j): x * y for i, x in u.items() for j, y in v.items()}


def columns(vectors: Iterable[Vector], first: int = 0) -> dict[tuple[int, int], fmpq]:
    """The vectors side by side, from this column on."""
    return {(i, j): x for j, vector in enumerate(vectors, first) for i, x in vector.items()}


def dense(rows: int, width: int, entries: Entries) -> fmpq_mat:
    """A matrix of this shape."""
    spend(rows * width // 4 + len(entries))
    matrix = fmpq_mat(rows, width)
    for at, x in entries.items():
        matrix[at] = x
    return matrix


class FamilyGoal(Goal):
    """sign · det < cutoff, or ≤ if not `strict`, for every member of a family."""

    __slots__ = ()


FamilyTask = tuple[Family, FamilyGoal, Field]
