"""A model of a system as a family of the matrices [A b; 0 1].

The last column of such a matrix's inverse is (-x, 1).
"""

import itertools
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from certdet.core.errors import NotApplicable
from certdet.core.models.arithmetic import ball_ends
from certdet.core.models.exact import Exact, as_ball
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.precision import ball_precision
from certdet.exact.parametric.points import central_point
from certdet.exact.parametric.rank_one.family import Family
from certdet.exact.parametric.rank_one.linear_forms import LinearForms
from certdet.exact.parametric.rank_one.ranges import End, factor_range
from certdet.exact.parametric.rank_one.structure import (
    Entry,
    Term,
    Vector,
    find_structure,
    guard_bits,
)
from certdet.exact.request import ParameterPoint, Request
from certdet.exact.strategy.dispatch import solve

_BITS = 96
"""Of irrational ends and coefficients. The bounds are in binary64, so more would not help."""
_Values = dict[int, Fraction]


@dataclass(eq=False)
class Terms:
    """Term k of `family` moves with the coordinate `owners[k]`, which ranges over [-1, 1].

    Each member of the model is within `leftover` of one of the family, and each corner of the model
    within that of the family's corner. If `exact`, they are equal.
    """

    model: ParametricMatrix
    family: Family
    owners: np.ndarray
    values: list[Callable[[float], _Values]]
    """For each coordinate, its parameters as a function of it."""
    leftover: dict[Entry, Fraction]
    exact: bool

    @property
    def counts(self) -> np.ndarray:
        """The terms of each coordinate. With one, every unknown is monotone in it."""
        return np.bincount(self.owners, minlength=len(self.values))

    @property
    def closes(self) -> bool:
        """Whether every end is at one of finitely many rational points."""
        return self.exact and bool((self.counts == 1).all())

    def parameters(self, coordinates: np.ndarray) -> ParameterPoint:
        """The model's point for these coordinates, where one of a single term is -1 or 1."""
        point = dict(enumerate(central_point(self.model)))
        for values, x in zip(self.values, coordinates.tolist(), strict=True):
            point |= values(x)
        return tuple(point.values())


def find_terms(model: ParametricMatrix, request: Request) -> Terms:
    """For a model of rank one, or an affine one with rational numbers. Raises NotApplicable."""
    try:
        return _of_rank_one(model, request)
    except NotApplicable:
        with ball_precision(128):
            return _of_affine(model)


def _of_rank_one(model: ParametricMatrix, request: Request) -> Terms:
    structure, n = find_structure(model.expressions, _BITS, with_rhs=True), model.order
    means = replace(request, prove=False, solver=solve)
    pairs = [(x, factor_range(model, x, _BITS, means)) for x in structure.terms]
    family = Family(
        n + 1,
        structure.constant | {(n, n): Fraction(1)},
        [term.left for term, _ in pairs],
        [term.right for term, _ in pairs],
        [(low.value, high.value) for _, (low, high) in pairs],
    )
    values = [partial(_at_an_end, low.point, high.point) for _, (low, high) in pairs]
    exact = not structure.leftover and all(end.exact for _, ends in pairs for end in ends)
    leftover = defaultdict(Fraction, structure.leftover)
    for term, ends in pairs:
        if excess := max(_excess(model, term, end) for end in ends):
            for (i, u), (j, v) in itertools.product(term.left.items(), term.right.items()):
                leftover[i, j] += excess * abs(u * v)
    return Terms(model, family, np.arange(len(pairs)), [*values], dict(leftover), exact)


def _excess(model: ParametricMatrix, term: Term, end: End) -> Fraction:
    """How far a bound on a factor may lie beyond its true end.

    Only the model is known to be regular. A pole may lie between the two, so a coordinate that is
    held at the bound must cover the true end too.
    """
    if end.exact:
        return Fraction(0)
    with ball_precision(guard_bits(_BITS)):
        point = dict(enumerate(central_point(model))) | end.point
        value = as_ball(term.factor.evaluate(Exact(), point)[-1])
        if not value.is_finite():
            raise NotApplicable("an expression cannot be evaluated at the end of its range")
        return max(abs(x - end.value) for x in ball_ends(value))


def _at_an_end(low: _Values, high: _Values, x: float) -> _Values:
    return high if x > 0 else low


def _of_affine(model: ParametricMatrix) -> Terms:
    parts, n = model.expressions, model.order
    cells = [*parts.entries, *((i, n, x) for i, x in enumerate(parts.rhs or ()))]
    linear = LinearForms(parts, (x for _, _, x in cells))
    constant = {(n, n): Fraction(1)}
    rows: dict[int, dict[int, Vector]] = defaultdict(lambda: defaultdict(dict))
    for i, j, x in cells:
        for product, coefficient in linear.forms[x].items():
            nodes = [parts.graph.nodes[linear.atoms[atom].place] for atom, _ in product]
            plain = [(node.op, power) for node, (_, power) in zip(nodes, product, strict=True)]
            if not isinstance(coefficient, Fraction) or plain not in ([], [("parameter", 1)]):
                raise NotApplicable("the model is not affine with rational coefficients")
            if nodes:
                rows[nodes[0].value][i][j] = coefficient
            else:
                constant[i, j] = coefficient
    family, owners, values = Family(n + 1, constant, [], [], []), [], []
    for owner, (k, own) in enumerate(sorted(rows.items())):
        if not model.parameters[k].is_rational:
            raise NotApplicable("a range has an irrational end")
        values.append(partial(_within, k, *model.parameters[k].inner()))
        for left, right in _grouped(own):
            family.lefts.append(left)
            family.rights.append(right)
            family.ranges.append(model.parameters[k].inner())
            owners.append(owner)
    return Terms(model, family, np.array(owners, dtype=int), [*values], {}, exact=True)


def _within(k: int, low: Fraction, high: Fraction, x: float) -> _Values:
    return {k: low + (high - low) * (Fraction(x) + 1) / 2}


def _grouped(rows: dict[int, Vector]) -> list[tuple[Vector, Vector]]:
    """A matrix as a sum of terms u·vᵀ, one for each set of rows that are proportional."""
    lefts: dict[tuple[tuple[int, Fraction], ...], Vector] = defaultdict(dict)
    for i, row in rows.items():
        first = row[min(row)]
        lefts[tuple((j, row[j] / first) for j in sorted(row))][i] = first
    return [(left, dict(right)) for right, left in lefts.items()]
