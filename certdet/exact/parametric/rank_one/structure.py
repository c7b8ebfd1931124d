"""Finding A = A₀ + Σ fₖ·uₖ·vₖᵀ + E in a model, or the same for [A | b].

A₀, uₖ and vₖ are rational, and no parameter occurs in two of the expressions fₖ. If the model's
coefficients are rational, E is 0. Otherwise they are rounded, and E is what that leaves. So no
identity among irrational constants, such as cos²·sin² = (cos·sin)², has to be proved.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from certdet.core.budget import paced
from certdet.core.errors import NotApplicable, excerpt
from certdet.core.models.arithmetic import ball_ends
from certdet.core.models.draft import Expressions
from certdet.core.models.exact import Exact, Value, as_ball, sign
from certdet.core.models.graph import Graph, Node, extract
from certdet.core.precision import ball_precision
from certdet.core.rationals import times_power_of_two
from certdet.exact.parametric.expression_bounds import Bounds, Intervals
from certdet.exact.parametric.rank_one.linear_forms import LinearForms, Product

Entry = tuple[int, int]
Vector = dict[int, Fraction]
"""The entries that are not 0."""
_Coefficients = dict[Entry, Value]
_Line = dict[int, Value]

_EXACT = Exact()
_ZERO = Fraction(0)
_LARGEST_EXPONENT = 10_000


@dataclass(frozen=True)
class Term:
    """f·u·vᵀ, where f is the last step of `factor`, u is `left` and v is `right`.

    Each vector has an entry 1, and none above 2 in magnitude. In a symmetric term they are equal.
    """

    factor: Graph
    left: Vector
    right: Vector
    parameters: frozenset[int]
    """Those on which f depends. `factor` may name others that cancel, as y does in |x + y - y|."""


@dataclass(frozen=True)
class Structure:
    """`constant` is A₀. Over all of the ranges, |E| ≤ `leftover`, which is empty if E is 0."""

    constant: dict[Entry, Fraction]
    terms: list[Term]
    leftover: dict[Entry, Fraction]


def guard_bits(bits: int) -> int:
    """The precision of the balls from which numbers of so many bits are rounded."""
    return bits + 64


def find_structure(
    model: Expressions, bits: int, *, with_rhs: bool = False, most_rank: int = 1
) -> Structure:
    """The terms of a model that is defined over its ranges, with irrationals rounded to `bits`.

    With `with_rhs`, the right-hand side is one more column. Raises NotApplicable, naming a
    parameter, if the model is not found to have this form. The cost is about that of one
    evaluation of the model.

    With `most_rank` above 1, a product whose matrix has up to that rank is split into several
    terms, and factors may share parameters. As independent ones they only enclose the model.

    >>> from certdet import ParametricMatrix
    >>> model = ParametricMatrix([["1 + 1/R", "-1/(2*R)"], ["-2/R", "R/R^2"]], {"R": (1, 2)})
    >>> (term,) = find_structure(model.expressions, 64).terms
    >>> [str(x) for x in term.left.values()], [str(x) for x in term.right.values()]
    (['1', '-2'], ['1', '-1/2'])
    """
    cells = list(model.entries)
    if with_rhs:
        cells += [(i, model.order, x) for i, x in enumerate(model.rhs or ())]
    with ball_precision(guard_bits(bits)):
        return _Finder(model, cells, bits, most_rank).structure()


def rounded(x: Value, bits: int) -> Fraction:
    """A rational as it is; for any other number, the nearest one of so many bits."""
    if isinstance(x, Fraction):
        return x
    if _may_be_zero(x):
        return _ZERO
    mantissa, exponent = map(int, as_ball(x).mid().man_exp())
    extra = max(mantissa.bit_length() - bits, 0)
    return times_power_of_two((mantissa + (1 << extra >> 1)) >> extra, exponent + extra)


def step_bounds(model: Expressions, graph: Graph) -> list[Bounds]:
    """Interval arithmetic on a graph, over the model's ranges and at the precision in force."""
    parameters = {k: model.parameters[k] for k in graph.parameters()}
    box = {k: Bounds(p.lower.value(), p.upper.value()) for k, p in parameters.items()}
    return graph.evaluate(Intervals(_EXACT), box)


def _may_be_zero(x: Value) -> bool:
    if not isinstance(x, Fraction):
        ball = as_ball(x)
        if not ball.is_finite() or abs(ball.abs_upper().man_exp()[1]) > 2**22:
            raise NotApplicable("a constant is too large or too small, or cannot be enclosed")
    return not sign(x)


class _Finder:
    def __init__(
        self, model: Expressions, cells: list[tuple[int, int, int]], bits: int, most_rank: int
    ) -> None:
        self._model, self._bits, self._most_rank = model, bits, most_rank
        self._forms = LinearForms(model, (x for _, _, x in cells))
        self._nodes = list(model.graph.nodes)
        self._matrices: dict[Product, _Coefficients] = defaultdict(dict)
        """The matrix that multiplies each product, less what the terms so far account for."""
        for i, j, x in cells:
            for product, coefficient in self._forms.forms[x].items():
                self._matrices[product][i, j] = coefficient

    def structure(self) -> Structure:
        constant = {at: rounded(x, self._bits) for at, x in self._matrices[()].items()}
        self._subtract((), constant.items())
        present = [
            p for p, x in self._matrices.items() if p and not all(map(_may_be_zero, x.values()))
        ]
        terms = [term for group in paced(self._groups(present)) for term in self._terms(group)]
        return Structure({at: x for at, x in constant.items() if x}, terms, self._leftover())

    def _groups(self, products: list[Product]) -> list[list[Product]]:
        """The products, gathered so that no parameter occurs in two groups."""
        leaders = list(range(len(self._model.parameters)))

        def leader(k: int) -> int:
            while leaders[k] != k:
                leaders[k] = leaders[leaders[k]]
                k = leaders[k]
            return k

        used = {product: self._forms.parameters(product) for product in products}
        for first, *others in used.values():
            for k in others:
                leaders[leader(k)] = leader(first)
        groups = defaultdict(list)
        for product, parameters in used.items():
            groups[leader(min(parameters))].append(product)
        return [groups[k] for k in sorted(groups)]

    def _terms(self, group: list[Product]) -> list[Term]:
        """One term for the whole group; or if `most_rank` allows, some for each of its products."""
        matrices = {product: self._matrices[product] for product in group}
        pivot, left, right = _cross(matrices[group[0]])
        if all(
            len(left) * len(right) <= len(x) and not _remainder(x, pivot, left, right)
            for x in matrices.values()
        ):
            return [self._term({p: x.get(pivot, _ZERO) for p, x in matrices.items()}, left, right)]
        terms = []
        for product, matrix in matrices.items():
            rest = dict(matrix)
            for _ in range(self._most_rank if self._most_rank > 1 else 0):
                if rest:
                    pivot, left, right = _cross(rest)
                    terms.append(self._term({product: rest[pivot]}, left, right))
                    rest = _remainder(rest, pivot, left, right)
            if rest:
                name = self._model.parameters[min(self._forms.parameters(product))].name
                raise NotApplicable(
                    f"the parameter {excerpt(name)} does not enter through one term of rank one"
                )
        return terms

    def _term(self, weights: dict[Product, Value], left: _Line, right: _Line) -> Term:
        """Round a term, and take it out of the products' matrices."""
        u, v = ({k: rounded(x, self._bits) for k, x in side.items()} for side in (left, right))
        short = {product: rounded(x, self._bits) for product, x in weights.items()}
        for product, weight in short.items():
            self._subtract(product, (((i, j), weight * u[i] * v[j]) for i in u for j in v))
        own = frozenset[int]().union(*map(self._forms.parameters, short))
        return Term(self._graph(short), u, v, own)

    def _subtract(self, product: Product, entries: Iterable[tuple[Entry, Fraction]]) -> None:
        matrix = self._matrices[product]
        for at, x in entries:
            matrix[at] = _EXACT.sub(matrix.get(at, _ZERO), x)
            if sign(matrix[at]) == 0:
                del matrix[at]

    def _step(self, op: str, *operands: int, value: object = None) -> int:
        self._nodes.append(Node(op, operands, value))
        return len(self._nodes) - 1

    def _graph(self, weights: dict[Product, Fraction]) -> Graph:
        """The sum of these multiples of products."""
        total = None
        for product, weight in weights.items():
            if any(abs(exponent) > _LARGEST_EXPONENT for _, exponent in product):
                raise NotApplicable(f"an exponent is beyond ±{_LARGEST_EXPONENT}")
            atoms = [(self._forms.atoms[k], exponent) for k, exponent in product]
            step = self._step("number", value=Fraction(1)) if atoms[0][1] < 0 else None
            for atom, exponent in atoms:
                weight /= atom.scale**exponent
                x = atom.place
                x = x if abs(exponent) == 1 else self._step("power", x, value=abs(exponent))
                step = x if step is None else self._step("mul" if exponent > 0 else "div", step, x)
            assert step is not None
            if weight != 1:
                step = self._step("mul", step, self._step("number", value=weight))
            total = step if total is None else self._step("add", total, step)
        assert total is not None
        return extract(self._nodes, [total])[0]

    def _leftover(self) -> dict[Entry, Fraction]:
        totals: dict[Entry, arb] = defaultdict(arb)
        for product, matrix in paced(self._matrices.items()):
            if matrix:
                size = self._magnitude(product)
                for at, x in matrix.items():
                    totals[at] += as_ball(x).abs_upper() * size
        if not all(total.is_finite() for total in totals.values()):
            raise NotApplicable("an expression with an irrational coefficient cannot be bounded")
        return {at: ball_ends(total)[1] for at, total in totals.items()}

    def _magnitude(self, product: Product) -> arb:
        if not product:
            return arb(1)
        low, high = step_bounds(self._model, self._graph({product: Fraction(1)}))[-1]
        return as_ball(low).union(as_ball(high)).abs_upper()


def _cross(matrix: _Coefficients) -> tuple[Entry, _Line, _Line]:
    """A large entry's place, and its column and its row, both divided by it."""
    nonzero = {at: x for at, x in matrix.items() if not _may_be_zero(x)}
    # A pivot on the diagonal gives a symmetric term equal vectors.
    row, column = pivot = max(
        nonzero, key=lambda at: abs(rounded(nonzero[at], 32)) * (2 if at[0] == at[1] else 1)
    )
    left = {i: _EXACT.div(x, matrix[pivot]) for (i, j), x in nonzero.items() if j == column}
    right = {j: _EXACT.div(x, matrix[pivot]) for (i, j), x in nonzero.items() if i == row}
    return pivot, left, right


def _remainder(matrix: _Coefficients, pivot: Entry, left: _Line, right: _Line) -> _Coefficients:
    """The matrix less matrix[pivot]·left·rightᵀ, without the entries that may be 0."""
    rest, weight = dict(matrix), matrix.get(pivot, _ZERO)
    for i, x in paced(left.items()):
        for j, y in right.items():
            rest[i, j] = _EXACT.sub(rest.get((i, j), _ZERO), _EXACT.mul(_EXACT.mul(weight, x), y))
    return {at: x for at, x in rest.items() if not _may_be_zero(x)}
