"""Expressions as linear combinations of products, so that different spellings come out alike.

Sums and constant multiples are multiplied out. A product of sums is not: each sum is scaled to a
standard multiple, and becomes one atom. So a form is never longer than the graph it comes from.
The identities used hold wherever the expression is defined. Use this inside `ball_precision`.
"""

from collections import Counter
from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import NamedTuple

from certdet.core.budget import paced
from certdet.core.models.document import named_steps
from certdet.core.models.draft import Expressions
from certdet.core.models.exact import Exact, Value
from certdet.core.models.graph import Node, apply

Product = tuple[tuple[int, int], ...]
"""Atoms, by their numbers and in order, each with an exponent other than 0."""
Form = dict[Product, Value]
"""A coefficient for each product. That of the empty product is the constant term."""

_EXACT = Exact()
_ZERO, _ONE = Fraction(0), Fraction(1)


class Atom(NamedTuple):
    """The expression at `place` over `scale`: a parameter, a sum, or a function's value."""

    place: int
    scale: Fraction
    parameters: frozenset[int]


class LinearForms:
    """`forms` has the form of each root. A parameter whose range is a point counts as a number."""

    def __init__(self, model: Expressions, roots: Iterable[int]) -> None:
        self.atoms: list[Atom] = []
        self.forms: dict[int, Form] = {}
        self._model = model
        self._numbers: dict[Hashable, int] = {}
        self._sums: dict[Product, Form] = {}
        self._named = named_steps(model)
        uses = Counter(roots)
        uses.update(k for node in model.graph.nodes for k in node.operands)
        for place, node in paced(enumerate(model.graph.nodes)):
            operands = []
            for k in node.operands:
                # The last user of a form may change it, so a long sum takes linear time.
                uses[k] -= 1
                operands.append(dict(self.forms[k]) if uses[k] else self.forms.pop(k))
            self.forms[place] = self._form(place, node, operands)

    def parameters(self, product: Product) -> frozenset[int]:
        """The parameters that occur in a product."""
        return frozenset().union(*(self.atoms[atom].parameters for atom, _ in product))

    def _form(self, place: int, node: Node, operands: list[Form]) -> Form:
        if node.op == "parameter":
            parameter = self._model.parameters[node.value]
            if (
                point := parameter.lower.rational
            ) is not None and parameter.upper.rational == point:
                return _constant(point)
            return {self._atom(node, Atom(place, _ONE, frozenset([node.value]))): _ONE}
        if place in self._named and not all(map(_is_constant, operands)):  # an angle, in radians
            return {self._atom(node, Atom(place, _ONE, self._all_parameters(operands[0]))): _ONE}
        if all(map(_is_constant, operands)):
            return _constant(apply(node, _EXACT, [x.get((), _ZERO) for x in operands]))
        x, y = operands[0], operands[-1]
        match node.op:
            case "add":
                return _added(x, y) if len(x) >= len(y) else _added(y, x)
            case "sub":
                return _added(x, _scaled(y, -_ONE))
            case "neg":
                return _scaled(x, -_ONE)
            case "mul" if _is_constant(x):
                return _scaled(y, x.get((), _ZERO))
            case "mul" if _is_constant(y):
                return _scaled(x, y.get((), _ZERO))
            case "div" if _is_constant(y):
                return _scaled(x, _EXACT.div(_ONE, y.get((), _ZERO)))
            case "mul" | "div":
                return self._product(node, operands, (1, 1 if node.op == "mul" else -1))
            case "power":
                return self._product(node, operands, (node.value,))
        key = node.op, node.value, frozenset(x.items()) if _is_rational(x) else node.operands
        return {self._atom(key, Atom(place, _ONE, self._all_parameters(x))): _ONE}

    def _product(self, node: Node, operands: list[Form], exponents: tuple[int, ...]) -> Form:
        coefficient: Value = _ONE
        powers: Counter[int] = Counter()
        for place, form, exponent in zip(node.operands, operands, exponents, strict=True):
            product, factor = self._as_product(place, form)
            factor = factor if exponent >= 0 else _EXACT.div(_ONE, factor)
            coefficient = _EXACT.mul(coefficient, _EXACT.power(factor, abs(exponent)))
            powers.update({atom: count * exponent for atom, count in product})
        product = tuple(sorted(x for x in powers.items() if x[1]))
        return _scaled(self._sums.get(product, {product: _ONE}), coefficient)

    def _as_product(self, place: int, form: Form) -> tuple[Product, Value]:
        if len(form) <= 1:
            return next(iter(form.items()), ((), _ZERO))
        key: Hashable = place
        scale = _ONE
        if _is_rational(form):
            scale = form[max(form)]  # type: ignore[assignment]
            form = _scaled(form, 1 / scale)
            key = frozenset(form.items())
        product = self._atom(key, Atom(place, scale, self._all_parameters(form)))
        self._sums[product] = form
        return product, scale

    def _all_parameters(self, form: Form) -> frozenset[int]:
        return frozenset().union(*map(self.parameters, form))

    def _atom(self, key: Hashable, atom: Atom) -> Product:
        number = self._numbers.setdefault(key, len(self.atoms))
        if number == len(self.atoms):
            self.atoms.append(atom)
        return ((number, 1),)


def _is_zero(x: Value) -> bool:
    return isinstance(x, Fraction) and not x


def _constant(x: Value) -> Form:
    return {} if _is_zero(x) else {(): x}


def _is_constant(form: Form) -> bool:
    return len(form) == (() in form)


def _is_rational(form: Form) -> bool:
    return all(isinstance(x, Fraction) for x in form.values())


def _scaled(form: Form, factor: Value) -> Form:
    return {} if _is_zero(factor) else {p: _EXACT.mul(x, factor) for p, x in form.items()}


def _added(total: Form, other: Form) -> Form:
    for product, x in other.items():
        total[product] = _EXACT.add(total[product], x) if product in total else x
        if _is_zero(total[product]):
            del total[product]
    return total
