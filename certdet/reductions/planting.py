"""Dense boxes of any order with a proved hull, in disguise."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import fmpz_mat

from certdet.reductions.disguise import changed_box, mixer, scrambler
from certdet.reductions.draws import Draw
from certdet.reductions.graphs import planted_graph
from certdet.reductions.instance import Instance, grid, hull_between, proved


class _KnownBox(NamedTuple):
    """An integer box, and the two members at which its determinant is extreme."""

    lower: np.ndarray
    upper: np.ndarray
    first: np.ndarray
    second: np.ndarray


def planted(draw: Draw, size: int, *, kind: str = "monotone") -> Instance:
    """A dense box whose hull is known. The kinds are those of `KINDS`."""
    build, reason = KINDS[kind]
    plant = build(draw, size)
    plant = _KnownBox(*map(mixer(draw, plant.lower != plant.upper), plant))
    change = scrambler(draw, size, largest_odd=7)
    known = proved(reason) | hull_between(change(plant.first), change(plant.second))
    return Instance(changed_box(change, plant.lower, plant.upper), known)


def _monotone(draw: Draw, n: int) -> _KnownBox:
    """Dominant M-matrices. No cofactor is negative, so the corners are extreme."""
    lower = grid(n, lambda i, j: 0 if i == j else -draw(32, 255))
    upper = lower + grid(n, lambda i, j: draw(1, 8))
    for i in range(n):
        lower[i, i] = draw(32, 255) - 2 * sum(lower[i])
        upper[i, i] += lower[i, i]
    return _KnownBox(lower, upper, lower, upper)


def _core(draw: Draw, n: int) -> _KnownBox:
    """A wide box of order 3 at most, solved by enumeration, beside an identity block."""
    k = min(n, 3)
    lower = grid(k, lambda i, j: draw(-12, 8))
    upper = lower + grid(k, lambda i, j: draw(1, 8))
    ends = zip(lower.flat, upper.flat, strict=True)
    vertices = sorted(itertools.product(*ends), key=lambda entries: fmpz_mat(k, k, entries).det())

    def padded(entries: tuple[int, ...]) -> np.ndarray:
        return grid(n, lambda i, j: entries[i * k + j] if max(i, j) < k else int(i == j))

    return _KnownBox(
        *map(padded, (tuple(lower.flat), tuple(upper.flat), vertices[0], vertices[-1]))
    )


def _cut(draw: Draw, n: int) -> _KnownBox:
    """[[a, zᵀ, 0], [0, I, −M], [y, 0, I]] has determinant a − zᵀMy, for y and z in [−1, 1]^g.

    M is the Laplacian of a graph, plus I. It is positive definite, so the largest zᵀMy has y = z
    at a vertex, where it is g plus 4 times the cut of z. The least is its negative.
    """
    g = (n - 1) // 2
    base = grid(n, lambda i, j: int(i == j))
    signs = [1] * g
    if g:
        graph, side = planted_graph(draw, g)
        signs = [-1 if v in side else 1 for v in range(g)]
        block = base[1 : g + 1, g + 1 : 2 * g + 1]
        np.fill_diagonal(block, -1)
        for i, j, _ in graph.edges:
            block[[i, j, i, j], [i, j, j, i]] += [-1, -1, 1, 1]
    low = draw(-9, 9)
    high = low + draw(1, 9)

    def member(a: int, y: list[int], z: list[int]) -> np.ndarray:
        rows = base.copy()
        rows[0, 0], rows[g + 1 : 2 * g + 1, 0], rows[0, 1 : g + 1] = a, y, z
        return rows

    return _KnownBox(
        member(low, [-1] * g, [-1] * g),
        member(high, [1] * g, [1] * g),
        member(low, signs, signs),
        member(high, signs, [-s for s in signs]),
    )


KINDS: dict[str, tuple[Callable[[Draw, int], _KnownBox], str]] = {
    "monotone": (_monotone, "a disguised box of M-matrices, whose determinant is monotone"),
    "core": (_core, "a disguised box of order 3 at most, whose vertices were enumerated"),
    "cut": (_cut, "a disguised bilinear form, extreme at the planted maximum cut of a graph"),
}
