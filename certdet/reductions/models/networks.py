"""Networks of springs, resistors and masses. Each parameter has rank one."""

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise

from flint import fmpq, fmpq_mat

from certdet.core.models.draft import Draft
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.rationals import ratio
from certdet.reductions.draws import Draw
from certdet.reductions.instance import proved
from certdet.reductions.models.instance import ModelInstance, Ranges, corner, hull_at, toleranced

Edge = tuple[int, ...]
"""The two nodes that an element joins; or one, if it joins that to the ground."""

_FREQUENCIES = [Fraction(k, 20) for k in (*range(9, 40, 2), *range(1, 9))]
"""The values of ω² that are tried, in this order."""


def _model(n: int, elements: list[tuple[Edge, str]], ranges: Ranges) -> ParametricMatrix:
    """The weighted Laplacian, without the ground's row and column."""
    terms: dict[tuple[int, int], list[str]] = {}
    for edge, weight in elements:
        for i in edge:
            for j in edge:
                terms.setdefault((i, j), []).append(weight if i == j else f"-{weight}")
    draft = Draft(ranges)
    for (i, j), added in terms.items():
        draft.set_entry(i, j, " + ".join(added).replace("+ -", "- "))
    return ParametricMatrix._of(draft.finish(n))


def _laplacian(n: int, elements: list[tuple[Edge, Fraction]]) -> fmpq_mat:
    a = fmpq_mat(n, n)
    for edge, weight in elements:
        for i in edge:
            for j in edge:
                a[i, j] += fmpq(*weight.as_integer_ratio()) * (1 if i == j else -1)
    return a


def _grid(side: int) -> list[Edge]:
    """The edges of a square grid, and one from its first node to the ground."""
    nodes = range(side * side)
    down = [(k, k + side) for k in nodes if k + side in nodes]
    return [*down, *((k, k + 1) for k in nodes if (k + 1) % side), (0,)]


def spring_chain(draw: Draw, size: int, *, radius: Fraction = Fraction(1, 100)) -> ModelInstance:
    """The stiffness matrix of a line of masses between two walls.

    With the walls as one node the springs form a cycle, whose spanning trees each lack one spring.
    So det = Πk · Σ1/k by the matrix-tree theorem, and it rises with each k.
    """
    ranges = toleranced(draw, "k", size + 1, radius)
    edges = [(0,), *pairwise(range(size)), (size - 1,)]

    def at(k: Mapping[str, Fraction]) -> tuple[Fraction, Mapping[str, Fraction]]:
        return math.prod(k.values()) * sum((1 / x for x in k.values()), Fraction(0)), k

    known = proved("det is a sum of products of stiffnesses, by the matrix-tree theorem")
    known |= hull_at(at(corner(ranges, 0)), at(corner(ranges, 1)))
    return ModelInstance(_model(size, list(zip(edges, ranges, strict=True)), ranges), known)


def resistor_grid(draw: Draw, size: int, *, radius: Fraction = Fraction(1, 20)) -> ModelInstance:
    """The conductance matrix of a grid of size × size nodes, of which one leads to the ground.

    det is the sum, over the spanning trees, of the product of their 1/R. So it falls with each R.
    """
    edges = _grid(size)
    ranges = toleranced(draw, "R", len(edges), radius)
    named = list(zip(edges, ranges, strict=True))

    def at(r: Mapping[str, Fraction]) -> tuple[Fraction, Mapping[str, Fraction]]:
        det = _laplacian(size**2, [(edge, 1 / r[name]) for edge, name in named]).det()
        return ratio(det.p, det.q), r

    known = proved("det is a sum of products of conductances, by the matrix-tree theorem")
    known |= hull_at(at(corner(ranges, 1)), at(corner(ranges, 0)))
    return ModelInstance(_model(size**2, [(e, f"1/{name}") for e, name in named], ranges), known)


def resonance_grid(draw: Draw, size: int, *, radius: Fraction = Fraction(1, 100)) -> ModelInstance:
    """K − ω²M for a grid of size × size masses, driven between two resonances if there is room.

    Each eigenvalue rises with each stiffness and falls with each mass. So the model is regular
    exactly when no eigenvalue changes its sign, or is 0, between the two extreme corners.
    """
    n, edges = size**2, _grid(size)
    springs, masses = toleranced(draw, "k", len(edges), radius), toleranced(draw, "m", n, radius)

    def negative_eigenvalues(squared: Fraction, side: int) -> int:
        """At the soft corner, the side 0, a zero counts too. All roots are real, so Descartes's
        rule of signs counts the positive ones exactly."""
        elements = list(zip(edges, corner(springs, side).values(), strict=True))
        elements += [((i,), -squared * m) for i, m in enumerate(corner(masses, 1 - side).values())]
        a = _laplacian(n, elements)
        signs = [c > 0 for c in (-a if side else a).charpoly().coeffs() if c]
        changes = sum(x != y for x, y in pairwise(signs))
        return changes if side else n - changes

    for squared in _FREQUENCIES:
        soft, stiff = (negative_eigenvalues(squared, side) for side in (0, 1))
        if 0 < soft == stiff < n:
            break
    elements = list(zip(edges, springs, strict=True))
    elements += [((i,), f"-{squared}*{name}") for i, name in enumerate(masses)]
    known = proved("each eigenvalue is monotone in each parameter, so two corners decide")
    known["verdict"] = "regular" if soft == stiff else "singular"
    return ModelInstance(_model(n, elements, springs | masses), known)
