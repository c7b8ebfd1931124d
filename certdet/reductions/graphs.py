"""Graphs, their cuts, and random graphs with a planted maximum cut."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from certdet.core.errors import InputError, excerpt
from certdet.reductions.arguments import is_integer, rational
from certdet.reductions.draws import Draw, permutation

Edge = tuple[int, int, Fraction]
Cut = frozenset[int]
"""The vertices on one side."""

_LARGEST_ENUMERATED = 20


@dataclass(frozen=True, init=False)
class Graph:
    """A simple graph on the vertices 0 to `order` − 1.

    Each of its `edges` is `(i, j)`, or `(i, j, weight)` with a nonnegative rational weight. Any
    other, or one that is repeated, raises InputError.

    >>> Graph(3, [(0, 1), (1, 2, "1/2")]).cut_weight([1])
    Fraction(3, 2)
    """

    order: int
    edges: tuple[Edge, ...]

    def __init__(self, order: int, edges: Iterable[Sequence[Any]]) -> None:
        if not is_integer(order) or order < 1:
            raise InputError(f"a graph needs one vertex or more, not {excerpt(order)}")
        if not isinstance(edges, Iterable):
            raise InputError(f"the edges must be a list of pairs, not {excerpt(edges)}")
        named = ((f"edge {k}", edge) for k, edge in enumerate(edges, 1))
        object.__setattr__(self, "order", int(order))
        object.__setattr__(self, "edges", checked_edges(named, range(order)))

    def cut_weight(self, side: Iterable[int]) -> Fraction:
        """The weight of the edges that leave these vertices; without weights, their number."""
        inside = set(side)
        if strays := inside - set(range(self.order)):
            raise InputError(f"{excerpt(strays.pop())} is not a vertex from 0 to {self.order - 1}")
        return sum((w for i, j, w in self.edges if (i in inside) != (j in inside)), Fraction(0))


def checked_edges(named: Iterable[tuple[str, Any]], vertices: range) -> tuple[Edge, ...]:
    """Edges that each come with the name of their place, sorted, with vertices counted from 0."""
    places: dict[tuple[int, int], str] = {}
    edges = []
    for place, edge in named:
        try:
            i, j, weight = _checked_edge(edge, vertices)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if (first := places.setdefault((i, j), place)) != place:
            raise InputError(f"{place}: the edge between {i} and {j} is repeated from {first}")
        edges.append((i - vertices.start, j - vertices.start, weight))
    return tuple(sorted(edges))


def _checked_edge(edge: Any, vertices: range) -> Edge:
    if not isinstance(edge, Sequence | np.ndarray) or len(edge) not in (2, 3):
        raise InputError(f"two vertices and at most one weight are needed, not {excerpt(edge)}")
    for end in edge[:2]:
        if not is_integer(end) or int(end) not in vertices:
            raise InputError(
                f"vertex {excerpt(end)} is out of range: "
                f"the vertices are {vertices[0]} to {vertices[-1]}"
            )
    i, j = sorted(map(int, edge[:2]))
    if i == j:
        raise InputError(f"a loop at vertex {i}; the graph must be simple")
    weight = rational("the weight", edge[2]) if len(edge) == 3 else Fraction(1)
    if weight < 0:
        raise InputError(
            f"the weight {excerpt(edge[2])} is negative; "
            "the reduction needs nonnegative weights, to keep its matrix nonnegative"
        )
    return i, j, weight


def best_cut(graph: Graph) -> tuple[Cut, bool]:
    """A good cut, and whether it is proved to be a maximum one.

    Small graphs are enumerated. A large one gets a few greedy passes, which prove the maximum only
    if they cut every edge.
    """
    scale = math.lcm(*(w.denominator for _, _, w in graph.edges))
    links: list[dict[int, int]] = [{} for _ in range(graph.order)]
    for i, j, w in graph.edges:
        links[i][j] = links[j][i] = int(w * scale)
    if graph.order <= _LARGEST_ENUMERATED:
        return _enumerated(links), True
    side = _greedy(links)
    return side, all((i in side) != (j in side) for i, j, w in graph.edges if w)


def _enumerated(links: list[dict[int, int]]) -> Cut:
    """Entry s of `weights` is the cut, among the vertices so far, whose side has the bits of s."""
    kind = np.int64 if sum(sum(row.values()) for row in links) < 2**62 else object
    weights = np.zeros(1, dtype=kind)
    for vertex, row in enumerate(links):
        towards = np.zeros(1, dtype=kind)
        for other in range(vertex):
            towards = np.concatenate([towards, towards + row.get(other, 0)])
        weights = np.concatenate([weights + towards, weights + towards[::-1]])
    best = int(weights.argmax())
    return frozenset(v for v in range(len(links)) if best >> v & 1)


def _greedy(links: list[dict[int, int]]) -> Cut:
    """Visit vertices breadth first, and put each opposite most of its neighbours' weight."""
    order: dict[int, None] = {}
    for root in range(len(links)):
        front = {} if root in order else {root: None}
        while front:
            order |= front
            front = {u: None for v in front for u, w in links[v].items() if w and u not in order}
    signs = [0] * len(links)
    for _, vertex in itertools.product(range(10), order):
        pull = sum(w * signs[other] for other, w in links[vertex].items())
        signs[vertex] = -1 if pull > 0 else 1 if pull < 0 else signs[vertex] or 1
    return frozenset(v for v, s in enumerate(signs) if s < 0)


def planted_graph(draw: Draw, order: int) -> tuple[Graph, Cut]:
    """A connected random graph, and a maximum cut of it.

    The graph is a union of edge-disjoint triangles and single edges. No cut takes more than two
    edges of a triangle, and the planted one takes two of each, and every single edge.
    """
    shuffled = permutation(draw, order)
    sides = shuffled[: order // 2], shuffled[order // 2 :]
    edges: set[frozenset[int]] = set()

    def pick(side: int) -> int:
        return sides[side][draw(0, len(sides[side]) - 1)]

    for _ in range(3 * order if order > 2 else 0):
        side = draw(0, 1)
        corners = {pick(side), pick(side), pick(1 - side)}
        triangle = set(map(frozenset, itertools.combinations(corners, 2)))
        if len(triangle) == 3 and not triangle & edges:
            edges |= triangle
    for k in range(1, order):  # a tree that crosses the cut; the sides alternate along k
        side = 1 - k % 2
        edges.add(frozenset((sides[side][k // 2], sides[1 - side][draw(0, (k - 1) // 2)])))
    return Graph(order, map(sorted, edges)), frozenset(sides[0])
