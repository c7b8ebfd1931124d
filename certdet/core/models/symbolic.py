"""SymPy's expressions to steps of a graph, and back. Their trees are walked, never their text."""

from fractions import Fraction
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from certdet.core.errors import InputError, excerpt
from certdet.core.models.arithmetic import Arithmetic
from certdet.core.models.builder import Builder
from certdet.core.models.graph import FUNCTIONS
from certdet.core.models.parser import CALLS, Names, look_up
from certdet.core.rationals import to_rational

_SYMBOLS = (sympy.Symbol, AppliedUndef, sympy.Derivative, sympy.Indexed, MatrixElement)
_FUNCTIONS = {name: getattr(sympy, "Abs" if name == "abs" else name) for name in FUNCTIONS}
_NAMES = {function: name for name, function in _FUNCTIONS.items()}
_QUOTIENTS = {sympy.cot: ("cos", "sin"), sympy.sec: (None, "cos"), sympy.csc: (None, "sin")}


def symbol_name(symbol: Any) -> str:
    """The name of a symbol, or of something that serves as one, such as q(t) or x[0]."""
    if not isinstance(symbol, _SYMBOLS):
        raise InputError(f"{excerpt(symbol)} is neither a name nor a SymPy symbol")
    name = symbol.name if isinstance(symbol, sympy.Symbol) else str(symbol)
    if not name or "`" in name or not name.isprintable():
        raise InputError(f"{excerpt(name)} cannot be a name")
    return name


class SympyReader:
    """Adds SymPy's expressions to a graph. A symbol is known by its name."""

    def __init__(self, builder: Builder, names: Names) -> None:
        self._builder, self._names = builder, names
        self._symbols: dict[str, Any] = {}
        # By identity, since SymPy compares by walking trees. Each object is kept, to keep its id.
        self._done: dict[int, tuple[int, Any]] = {}

    def read(self, expression: Any) -> int:
        stack = [expression]
        while stack:
            top = stack[-1]
            if id(top) in self._done:
                stack.pop()
                continue
            operands = () if isinstance(top, _SYMBOLS) else self._operands(top)
            if waiting := [x for x in operands if id(x) not in self._done]:
                stack += waiting
            else:
                places = [self._done[id(x)][0] for x in operands]
                self._done[id(top)] = self._step(top, places), top
        return self._done[id(expression)][0]

    def _operands(self, x: Any) -> tuple[Any, ...]:
        known = isinstance(x, sympy.Add | sympy.Mul | sympy.Pow | sympy.UnevaluatedExpr)
        if x.is_Atom or (known and not x.is_Matrix) or type(x) in _NAMES or type(x) in _QUOTIENTS:
            return x.args
        raise InputError(
            f"SymPy's {type(x).__name__} cannot be used; the functions are {', '.join(CALLS)}"
        )

    def _step(self, x: Any, operands: list[int]) -> int:
        builder = self._builder
        if not operands:
            return self._symbol(x) if isinstance(x, _SYMBOLS) else self._constant(x)
        if isinstance(x, sympy.Add):
            total = operands[0]
            for term in operands[1:]:
                op, inner, _ = builder.nodes[term]
                if op == "neg":
                    total = builder.step("sub", total, inner[0])
                else:
                    total = builder.step("add", total, term)
            return total
        if isinstance(x, sympy.Mul):
            return self._product(operands)
        if isinstance(x, sympy.Pow):
            return builder.power(*operands)
        if isinstance(x, sympy.UnevaluatedExpr):
            return operands[0]
        if type(x) in _QUOTIENTS:
            top, bottom = (
                builder.call(f, *operands) if f else builder.one for f in _QUOTIENTS[type(x)]
            )
            return builder.step("div", top, bottom)
        called = builder.call(_NAMES[type(x)], operands[0])
        if len(operands) == 2:  # a logarithm to a base
            return builder.step("div", called, builder.call("log", operands[1]))
        return called

    def _product(self, factors: list[int]) -> int:
        builder = self._builder
        negated = builder.rational(factors[0]) == -1
        product = builder.one
        for factor in factors[negated:]:
            op, inner, _ = builder.nodes[factor]
            if op == "div" and inner[0] == builder.one:
                product = builder.step("div", product, inner[1])
            else:
                product = builder.step("mul", product, factor)
        return builder.step("neg", product) if negated else product

    def _symbol(self, symbol: Any) -> int:
        name = symbol_name(symbol)
        if self._symbols.setdefault(name, symbol) != symbol:
            raise InputError(f"two different SymPy symbols have the name {excerpt(name)}")
        return look_up(name, self._names)

    def _constant(self, x: Any) -> int:
        if x is sympy.pi:
            return self._builder.step("pi")
        if x is sympy.E:
            return self._builder.call("exp", self._builder.one)
        return self._builder.number(to_rational(x))


class Symbolic(Arithmetic):
    """SymPy's expressions as a number system. SymPy simplifies as it goes: t/t becomes 1."""

    def number(self, value: Fraction) -> Any:
        return sympy.Rational(value.numerator, value.denominator)

    def pi(self) -> Any:
        return sympy.pi

    def root(self, x: Any, degree: int) -> Any:
        return sympy.root(x, degree)

    def function(self, name: str, x: Any) -> Any:
        return _FUNCTIONS[name](x)
