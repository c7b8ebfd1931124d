"""MAX-CUT as the singularity of a box, after Poljak and Rohn.

Let W be the weighted adjacency matrix, m the total weight, and d the larger of n and 1 plus the
greatest degree. M = dI − W is a symmetric, strictly dominant M-matrix, so M⁻¹ is nonnegative and
positive definite. A sign vector z has zᵀMz = dn − 2m + 4·cut(z). For a target k put
L = dn − 2m + 4k and A = L·M⁻¹. Then A ± E holds a singular matrix exactly when some cut(z) ≥ k:
the two directions are proved at `singular_member` and `cut_from`.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from certdet.core.errors import InputError, excerpt
from certdet.core.floating_state import guarded
from certdet.core.grids import as_grid, dense, exact
from certdet.core.matrix import IntervalMatrix
from certdet.core.printing import exact_text
from certdet.core.rationals import ratio
from certdet.core.tridiagonal import Rows, rows_to_json
from certdet.reductions.arguments import nonnegative
from certdet.reductions.graphs import Cut, Graph, best_cut
from certdet.reductions.instance import Instance, Known, NotBinary64, beyond_binary64, grid, proved

MOST_VERTICES = 1000
_MOST_UNLIFTED = 400
_LARGEST_WITNESS = 64


@dataclass(frozen=True, repr=False, kw_only=True)
class CutReduction(Instance):
    """A box that holds a singular matrix exactly when `graph` has a cut of weight `cut` or more."""

    graph: Graph
    cut: Fraction

    def singular_member(self, side: Iterable[int]) -> Rows:
        """A singular member, from the vertices on one side of a cut that reaches the target.

        With z the cut's signs, t = L/zᵀMz is at most 1, and (A − tzzᵀ)Mz = Lz − Lz = 0.
        """
        if not isinstance(side, Iterable):
            raise InputError(f"a cut is given by the vertices of one side, not {excerpt(side)}")
        inside = frozenset(side)
        weight = self.graph.cut_weight(inside)
        if weight < self.cut:
            raise InputError(
                f"this cut has weight {exact_text(weight)}, below the target {exact_text(self.cut)}"
            )
        t = _level(self.graph, self.cut) / _level(self.graph, weight)
        lower, upper = self.matrix.views.fractions
        n, member = self.graph.order, lower.copy()
        within, across = (1 - t) / 2, (1 + t) / 2
        shares = grid(n, lambda i, j: within if (i in inside) == (j in inside) else across)
        member[:n, -n:] += shares * (upper[:n, -n:] - lower[:n, -n:])
        return tuple(map(tuple, member.tolist()))

    def cut_from(self, member: Any) -> Cut:
        """One side of a cut that reaches the target, from a singular member.

        Let x be a null vector with ‖x‖₁ = 1, and z its signs. Then Ax = y with |y| ≤ 1, so
        x = My/L and L = zᵀMy. M is dominant, so Mz has the signs of z, and zᵀMy ≤ zᵀMz.
        """
        if member not in self.matrix:
            raise InputError("this matrix is not a member of the box")
        rows = exact(dense(as_grid(member, "the member")))
        cleared = [[int(x) for x in row * _clearing(row)] for row in rows]
        basis, nullity = fmpz_mat(cleared).nullspace()
        if nullity == 0:
            raise InputError("this member is not singular")
        skipped = self.matrix.order - self.graph.order
        return frozenset(v for v in range(self.graph.order) if basis[skipped + v, 0] < 0)


@guarded
def maxcut(graph: Graph, cut: Any, *, lifted: bool = False, binary64: bool = False) -> CutReduction:
    """The box A ± E that is singular exactly when `graph` has a cut of weight `cut` or more.

    A's entries have about n log n bits.

    Args:
        graph: A Graph.
        cut: The weight that a cut must reach.
        lifted: Give the box [[LI, 0 ± E], [−M, I]] instead: twice the order, small entries, and
            det(M) times the determinants.
        binary64: Scale the box to integers that binary64 holds.

    Raises:
        InputError: For bad input, and if binary64 cannot hold the box.

    >>> triangle = certdet.reductions.Graph(3, [(0, 1), (1, 2), (0, 2)])
    >>> [certdet.regularity(maxcut(triangle, cut).matrix).verdict for cut in (2, 3)]
    ['singular', 'regular']
    """
    return reduce_cut(graph, cut, None, lifted=lifted, binary64=binary64)


def reduce_cut(
    graph: Graph,
    cut: Any,
    best: tuple[Cut, bool] | None,
    *,
    lifted: bool,
    binary64: bool,
    unit: Fraction | None = None,
) -> CutReduction:
    """`maxcut`, given a good cut and whether it is a maximum one, if the caller knows.

    With a `unit`, rows are scaled so that every vertex's determinant is a multiple of it.
    """
    require_graph(graph, lifted)
    target = nonnegative("cut", cut)
    mid, rad = (_lifted if lifted else _inverted)(graph, _level(graph, target))
    for box in _scalings(mid, rad, unit):
        cause = beyond_binary64(box) if binary64 else None
        if cause is None:
            bare = CutReduction(box, {}, binary64, graph=graph, cut=target)
            return replace(bare, known=_known(bare, *(best or best_cut(graph))))
    hint = "" if lifted else "; --lifted gives a box of twice the order with small entries"
    raise NotBinary64(f"scaled to integers, {cause}{hint}")


def require_graph(graph: Any, lifted: bool) -> None:
    """Refuse what is not a Graph, or one whose box would be gigabytes long."""
    if not isinstance(graph, Graph):
        raise InputError(f"a Graph is needed, not {excerpt(graph)}")
    if graph.order > (MOST_VERTICES if lifted else _MOST_UNLIFTED):
        raise InputError(
            f"the graph has {excerpt(graph.order)} vertices; the limit is {_MOST_UNLIFTED}, "
            f"or {MOST_VERTICES} with --lifted"
        )


def _diagonal(graph: Graph) -> Fraction:
    degrees = [Fraction(0)] * graph.order
    for i, j, weight in graph.edges:
        degrees[i] += weight
        degrees[j] += weight
    return max(Fraction(graph.order), 1 + max(degrees))


def _level(graph: Graph, cut: Fraction) -> Fraction:
    """zᵀMz for a cut of this weight."""
    return _diagonal(graph) * graph.order - 2 * sum(w for _, _, w in graph.edges) + 4 * cut


def _form(graph: Graph) -> np.ndarray:
    form = _diagonal(graph) * np.eye(graph.order, dtype=object)
    for i, j, weight in graph.edges:
        form[i, j] = form[j, i] = -weight
    return form


def _inverted(graph: Graph, level: Fraction) -> tuple[np.ndarray, np.ndarray]:
    n = graph.order
    form = fmpq_mat(n, n, [fmpq(x.numerator, x.denominator) for x in _form(graph).flat])
    mid = form.inv() * fmpq(level.numerator, level.denominator)
    return grid(n, lambda i, j: ratio(mid[i, j].p, mid[i, j].q)), np.ones((n, n), dtype=object)


def _lifted(graph: Graph, level: Fraction) -> tuple[np.ndarray, np.ndarray]:
    """det [[LI, D], [−M, I]] = det(LI + DM) = det(A + D) det(M); null vectors end in A + D's."""
    eye = np.eye(graph.order, dtype=object)
    zero = 0 * eye
    mid = np.block([[level * eye, zero], [-_form(graph), eye]])
    return mid, np.block([[zero, zero + 1], [zero, zero]])


def _clearing(numbers: Iterable[Fraction]) -> int:
    return math.lcm(*{x.denominator for x in numbers})


def _scalings(mid: np.ndarray, rad: np.ndarray, unit: Fraction | None) -> Iterator[IntervalMatrix]:
    """The box as it is; cleared by one factor, which keeps A symmetric; and cleared by rows."""
    if unit is None:
        yield IntervalMatrix.from_midrad(mid, rad)
        common = _clearing(mid.flat)
        yield IntervalMatrix.from_midrad(mid * common, rad * common)
    factors = np.array([[_clearing(row)] for row in mid], dtype=object)
    factors[0] *= unit or 1
    yield IntervalMatrix.from_midrad(mid * factors, rad * factors)


def _known(reduction: CutReduction, side: Cut, maximal: bool) -> Known:
    graph, target = reduction.graph, reduction.cut
    weight = graph.cut_weight(side)
    known = proved("the box is singular exactly when the graph has a cut that reaches `cut`")
    if weight >= target:
        known["verdict"] = "singular"
    elif maximal or target > sum(w for _, _, w in graph.edges):
        known["verdict"] = "regular"
    # At the maximum cut every smaller radius is regular, so by continuity no member is negative.
    if touches := maximal and weight == target:
        known["min"] = "0"
    known["cut"] = exact_text(target)
    if maximal:
        known["maximum_cut"] = exact_text(weight)
    if maximal or weight >= target:
        known["sides"] = [int(v in side) for v in range(graph.order)]
    edges = [[i, j] if w == 1 else [i, j, exact_text(w)] for i, j, w in graph.edges]
    known["graph"] = {"order": graph.order, "edges": edges}
    if weight >= target and reduction.matrix.order <= _LARGEST_WITNESS:
        known["singular_witness"] = rows_to_json(reduction.singular_member(side))
        if touches:
            known["min_witness"] = known["singular_witness"]
    return known
