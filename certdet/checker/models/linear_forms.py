"""Expressions as sums of monomials with constant coefficients, to compare them term by term.

A monomial is a product of powers of atoms. An atom is an expression that is not taken apart: a
parameter, the value of a function, or a sum that is a factor of a product. A form equals its
expression wherever that is defined.
"""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any

from flint import fmpq

from certdet.checker.limits import spend
from certdet.checker.models.graph import Node
from certdet.checker.models.model import Model
from certdet.checker.models.values import EXACT, Value, sign_of

Monomial = frozenset[tuple[int, int]]
"""Pairs of an atom's number and an exponent, which is not 0."""
Form = dict[Monomial, Value]

CONSTANT: Monomial = frozenset()
_ZERO, _ONE = fmpq(0), fmpq(1)


def add_multiple(total: Form, factor: Value, form: Form) -> Form:
    """Add factor · form to `total`, in place."""
    spend(8 * len(form))
    for monomial, x in form.items():
        y = total[monomial] = EXACT.add(total.get(monomial, _ZERO), EXACT.mul(factor, x))
        if isinstance(y, fmpq) and not y:
            del total[monomial]
    return total


class LinearForms:
    """`of` has the form of each root, with the `held` parameters at their values.

    Atom k is `atoms[k][1]` times the expression at the place `atoms[k][0]`. For each division,
    `divisors` has the atoms of its divisor, or None if its coefficient may be 0.
    """

    def __init__(self, model: Model, roots: list[int], held: Mapping[int, fmpq]) -> None:
        self.of: dict[int, Form] = {}
        self.atoms: list[tuple[int, fmpq]] = []
        self.divisors: dict[int, set[int] | None] = {}
        self._known: dict[Hashable, Monomial] = {}
        self._expanded: dict[Monomial, Form] = {}
        self._held = held
        self._angles = {model.names.get(p.name) for p in model.parameters if p.degrees}
        nodes, places = model.graph.nodes, model.graph.needed(roots)
        waiting = Counter([*roots, *(k for place in places for k in nodes[place].operands)])
        for place in places:
            operands = []
            for k in nodes[place].operands:
                waiting[k] -= 1
                spend(len(self.of[k]) // 8 if waiting[k] else 1)
                operands.append(self.of[k].copy() if waiting[k] else self.of.pop(k))
            self.of[place] = self._apply(place, nodes[place], operands)

    def _apply(self, place: int, node: Node, operands: list[Form]) -> Form:
        if node.op == "parameter":
            held = self._held.get(node.value)
            return {self._atom(place, place): _ONE} if held is None else _number(held)
        fixed = [x.get(CONSTANT, _ZERO) if x.keys() <= {CONSTANT} else None for x in operands]
        if node.op == "div":
            monomial, coefficient = self._one_monomial(node.operands[1], operands[1])
            self.divisors[place] = {atom for atom, _ in monomial} if sign_of(coefficient) else None
        if all(x is not None for x in fixed):
            return _number(node.apply(EXACT, fixed))
        if place in self._angles:
            return {self._atom(place, place): _ONE}
        if node.op == "add":
            short, long = sorted(operands, key=len)
            return add_multiple(long, _ONE, short)
        if node.op in ("sub", "neg"):
            return add_multiple(operands[0] if node.op == "sub" else {}, -_ONE, operands[-1])
        if node.op in ("mul", "div") and (y := fixed[1]) is not None:
            return add_multiple({}, y if node.op == "mul" else EXACT.div(_ONE, y), operands[0])
        if node.op == "mul" and (x := fixed[0]) is not None:
            return add_multiple({}, x, operands[1])
        if node.op in ("mul", "div", "power"):
            return self._multiply(place, node, operands)
        argument = frozenset(operands[0].items()) if _is_rational(operands[0]) else node.operands
        return {self._atom((node.op, node.value, argument), place): _ONE}

    def _multiply(self, place: int, node: Node, operands: list[Form]) -> Form:
        exponents = {"mul": (1, 1), "div": (1, -1), "power": (node.value,)}[node.op]
        coefficient: Value = _ONE
        total: Counter[int] = Counter()
        for k, form, exponent in zip(node.operands, operands, exponents, strict=True):
            monomial, x = self._one_monomial(k, form)
            spend(8 + len(monomial), max((abs(e).bit_length() for _, e in monomial), default=0))
            x = EXACT.div(_ONE, x) if exponent < 0 else x
            coefficient = EXACT.mul(coefficient, EXACT.power(x, abs(exponent)))
            total.update({atom: e * exponent for atom, e in monomial})
        monomial = frozenset(pair for pair in total.items() if pair[1])
        return add_multiple({}, coefficient, self._expanded.get(monomial, {monomial: _ONE}))

    def _one_monomial(self, place: int, form: Form) -> tuple[Monomial, Value]:
        """A sum becomes an atom. Rational multiples of one sum share it."""
        if len(form) < 2:
            return next(iter(form.items()), (CONSTANT, _ZERO))
        lead: Any = form[max(form, key=sorted)] if _is_rational(form) else _ONE
        unit = add_multiple({}, 1 / lead, form)
        key = frozenset(unit.items()) if _is_rational(unit) else ("sum", place)
        monomial = self._atom(key, place, 1 / lead)
        self._expanded[monomial] = unit
        return monomial, lead

    def _atom(self, key: Hashable, place: int, scale: fmpq = _ONE) -> Monomial:
        if key not in self._known:
            self._known[key] = frozenset([(len(self.atoms), 1)])
            self.atoms.append((place, scale))
        return self._known[key]


def _number(x: Value) -> Form:
    return add_multiple({}, x, {CONSTANT: _ONE})


def _is_rational(form: Form) -> bool:
    return all(isinstance(x, fmpq) for x in form.values())
