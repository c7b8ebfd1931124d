"""The ends of a regular box's solutions: quick bounds first, and then the search."""

import math
from fractions import Fraction

import numpy as np

from certdet.core.linear_algebra import product
from certdet.core.matrix import IntervalMatrix, bare
from certdet.exact import thresholds
from certdet.exact.ranges import EndName, Reach, Reaches, RightHandSide, Wanted, indices
from certdet.exact.request import Request
from certdet.exact.systems.boxes.search import Shared, VertexSearch
from certdet.exact.systems.boxes.signs import InverseSigns, inverse_signs
from certdet.exact.systems.boxes.vertices import Vertices
from certdet.exact.systems.quick_bounds import outer_bounds, quick_bounds
from certdet.exact.systems.system import System, column_of
from certdet.exact.systems.unknown_problem import search_unknowns


def box_ends(
    system: System, matrix: IntervalMatrix, request: Request, wanted: Wanted, found: Reaches
) -> None:
    """Tighten `found` on these ends, until they are exact or their targets are decided.

    The box must be regular. The cost is about one exact solution for each end of a narrow box, and
    at worst 2ⁿ floating ones for each right-hand side. Source: Rohn, *Systems of linear interval
    equations* (1989).
    """
    n, matrix = matrix.order, bare(matrix)
    known = InverseSigns(np.zeros((n, n), dtype=np.int8))
    if n > thresholds.SYSTEM_ENCLOSED_ORDER:
        if not system.inverse:
            found |= quick_bounds(system)
        wanted = _still_open(wanted, found)
        known = inverse_signs(matrix) if wanted else known
        if system.inverse and known.ends is not None:
            found |= outer_bounds(system, known.ends)
    by_column: dict[int, list[EndName]] = {}
    for name in _still_open(wanted, found):
        by_column.setdefault(column_of(name[0]), []).append(name)
    problems = []
    for column, names in by_column.items():
        vertices = Vertices(matrix, system.right(column) or ())
        nothing = np.where(vertices.rows, 0, 1).astype(np.int8)
        starts = [np.where(vertices.rows, s * known.signs[at[0]], nothing) for at, s in names]
        signs = int(vertices.rows.sum())
        apart = sum(1 << int((y == 0).sum()) for y in starts)
        together = apart >= 1 << signs and signs <= thresholds.SYSTEM_TOGETHER_SIGNS
        shared = Shared(vertices, None if together else known.size)
        crude = Fraction(0) if names[0] in found else _crude_bound(matrix, vertices.rhs)
        for name, y in zip(names, starts, strict=True):
            bound = Fraction(found[name].outer) if name in found else crude
            start = nothing if together else y
            problems.append(VertexSearch(*name, bound, shared, start, target=wanted[name]))
    found |= search_unknowns(problems, request, lambda x, vertex: x.shared.vertices.witness(vertex))


def _still_open(wanted: Wanted, found: Reaches) -> Wanted:
    return {x: t for x, t in wanted.items() if t is None or found.get(x, Reach()).outer > t}


def crude_bounds(system: System, matrix: IntervalMatrix) -> Reaches:
    """A finite outer bound for every end of any regular box. It is far from sharp."""
    ones = [(Fraction(1), Fraction(1))] * system.order
    reach = Reach(_crude_bound(matrix, system.rhs or ones))
    return {(index, sign): reach for index in indices(system.shape) for sign in (-1, 1)}


def _crude_bound(matrix: IntervalMatrix, rhs: RightHandSide) -> Fraction:
    """By Cramer's rule: in integers a vertex has |det| ≥ 1, and a minor is below its rows' sums."""
    box = matrix.views.integers
    sums = np.maximum(-box.lower, box.upper).sum(axis=1)
    tops = (math.ceil(max(-low, high) * k) for (low, high), k in zip(rhs, box.scales, strict=True))
    return Fraction(product([a + b for a, b in zip(sums, tops, strict=True)]))
