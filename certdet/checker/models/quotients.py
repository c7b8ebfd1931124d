"""Expressions as quotients of polynomials, in which each function call is a variable.

Take a point where the model is defined, and give each variable the value of its call. Then each
identity used here holds, no denominator is zero, and each quotient is its expression's value.
"""

from collections.abc import Mapping, Sequence
from math import comb, prod
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from certdet.checker.errors import need
from certdet.checker.limits import spend
from certdet.checker.models.values import EXACT
from certdet.checker.polynomials import eliminated

_LARGEST_DEGREE = 1000
_FOUR_SQUARED_SINES = {fmpq(1, 6): 1, fmpq(1, 4): 2, fmpq(1, 3): 3}


class Quotient(NamedTuple):
    """Without a common factor. The denominator is monic."""

    top: fmpq_mpoly
    bottom: fmpq_mpoly


class Quotients:
    """The arithmetic of `Quotient`, in at most `size` variables.

    While `trusting`, it notes each divisor and each argument of a root or logarithm. Otherwise it
    accepts only those that the notes cover, so that the expression is defined where the model is.
    """

    def __init__(self, size: int) -> None:
        self.ring, self.trusting = fmpq_mpoly_ctx.get(("x", size), "lex"), False
        self.one = self.ring.constant(1)
        self.angles: list[fmpq_mpoly] = []
        self.indices: dict[Any, int] = {}
        self._rules: dict[int, tuple[int, fmpq_mpoly]] = {}
        self._pi = self.variable("pi")
        self._nonzero = {"pi": self._pi}

    def variable(self, *name: Any) -> fmpq_mpoly:
        """A new variable leads all older ones, so that a rule may replace its power by those."""
        k = self.indices.setdefault(name, self.ring.nvars() - 1 - len(self.indices))
        return self.ring.gen(k)

    def times(self, p: fmpq_mpoly, q: fmpq_mpoly) -> fmpq_mpoly:
        """The product of two polynomials, within the limits."""
        need(p.total_degree() + q.total_degree() <= _LARGEST_DEGREE, "a degree is too high")
        spend(5 + len(p) * len(q), _height(p) + _height(q))
        return p * q

    def reduced(self, p: fmpq_mpoly) -> fmpq_mpoly:
        """The same function, with each rule applied for as long as it can be."""
        degrees = p.degrees() if self._rules else ()
        for k, (power, equal) in sorted(self._rules.items()):
            if (rounds := int(degrees[k]) // power) > 0:
                spend(len(p) * comb(len(equal) + rounds, rounds), rounds * _height(equal))
                p %= self.ring.gen(k) ** power - equal
                degrees = p.degrees()
        return p

    def over(self, top: fmpq_mpoly, bottom: fmpq_mpoly | None = None) -> Quotient:
        """top / bottom, reduced and cancelled."""
        top = self.reduced(top)
        if bottom is None or bottom == 1:
            return Quotient(top, self.one)
        common = _gcd(top, bottom) * bottom.leading_coefficient()
        return Quotient(top / common, bottom / common)

    def number(self, x: fmpq | int) -> Quotient:
        return Quotient(self.one * x, self.one)

    def pi(self) -> Quotient:
        return self.over(self._pi)

    def neg(self, x: Quotient) -> Quotient:
        spend(len(x.top))
        return Quotient(-x.top, x.bottom)

    def add(self, x: Quotient, y: Quotient) -> Quotient:
        if x.bottom == y.bottom:
            spend(len(x.top) + len(y.top))
            return self.over(x.top + y.top, x.bottom)
        top = self.times(x.top, y.bottom) + self.times(y.top, x.bottom)
        return self.over(top, self.times(x.bottom, y.bottom))

    def sub(self, x: Quotient, y: Quotient) -> Quotient:
        return self.add(x, self.neg(y))

    def mul(self, x: Quotient, y: Quotient) -> Quotient:
        return self.over(*map(self.times, x, y))

    def div(self, x: Quotient, y: Quotient) -> Quotient:
        need((rest := y.top) != 0, "an expression divides by zero")
        if self.trusting and not rest.is_constant():
            self._nonzero[_text(rest)] = rest
        for known in () if self.trusting else self._nonzero.values():
            while not (rest.is_constant() or (common := _gcd(rest, known)).is_constant()):
                rest /= common
        need(self.trusting or rest.is_constant(), "a divisor may be zero where the model's are not")
        return self.mul(x, Quotient(y.bottom, y.top))

    def power(self, x: Quotient, exponent: int) -> Quotient:
        result = self.number(1)
        for _ in range(exponent):
            result = self.mul(result, x)
        return result

    def root(self, x: Quotient, degree: int) -> Quotient:
        return self._call("root", x, degree)

    def function(self, name: str, x: Quotient) -> Quotient:
        if name in ("log", "atan", "abs"):
            return self._call(name, x)
        if name in ("sin", "cos", "tan"):
            even, odd = map(self.over, self._turned(x))
        else:
            rise = self.number(1)
            for count, part in self._split(x):
                base = self.variable("exp", *map(_text, part))
                self._nonzero[_text(base)] = base
                power = self.power(self.over(base), abs(count))
                rise = self.mul(rise, power) if count > 0 else self.div(rise, power)
            if name == "exp":
                return rise
            up, down = self.div(rise, self.number(2)), self.div(self.number(fmpq(1, 2)), rise)
            even, odd = self.add(up, down), self.sub(up, down)
        return {"sin": odd, "cos": even}.get(name[:3]) or self.div(odd, even)

    def _call(self, op: str, x: Quotient, degree: int = 2) -> Quotient:
        name, constant = (op, degree, *map(_text, x)), x.top.is_constant() and x.bottom == 1
        if constant:  # This refuses an argument outside the domain.
            c = x.top.leading_coefficient()
            value = EXACT.root(c, degree) if op == "root" else EXACT.function(op, c)
            if isinstance(value, fmpq):
                return self.number(value)
        defined = self.trusting or constant or name in self.indices or op in ("atan", "abs")
        need(defined, "a root or a logarithm may be undefined where the model's are not")
        variable = self.variable(*name)
        if op in ("root", "abs") and (power := x if op == "root" else self.mul(x, x)).bottom == 1:
            self._rules[self.indices[name]] = degree, power.top
        return self.over(variable)

    def _split(self, x: Quotient) -> list[tuple[int, Quotient]]:
        """x as a sum of whole multiples: of the angles, and of what is left."""
        rest, parts = x.top, list[tuple[int, Quotient]]()
        for angle in self.angles if x.bottom == 1 else ():
            spend(len(rest) + len(angle))
            if (count := rest[angle.monomial(0)] / angle.coefficient(0)).q == 1:
                rest, parts = rest - count * angle, [*parts, (int(count.p), self.over(angle))]
        return [(k, y) for k, y in [*parts, (1, Quotient(rest, x.bottom))] if k and y.top != 0]

    def _turned(self, x: Quotient) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """cos x and sin x: the parts of the product of cos + i·sin over the angles in x."""
        re, im = self.one, 0 * self.one
        for count, (top, bottom) in self._split(x):
            share = top[self._pi.monomial(0)] if bottom == 1 else fmpq(0)
            quarters = (2 * share).floor()
            top, share = top - self._pi * quarters / 2, share - fmpq(quarters, 2)
            if top == share * self._pi and (share == 0 or share in _FOUR_SQUARED_SINES):
                square = _FOUR_SQUARED_SINES.get(share, 0)
                c, s = (self.root(self.number(k), 2).top / 2 for k in (4 - square, square))
            else:
                name = _text(top), _text(bottom)
                s, c = self.variable("sin", name), self.variable("cos", name)
                self._rules[self.indices["cos", name]] = 2, 1 - s * s
            for _ in range(quarters % 4):
                c, s = -s, c
            s = s if count > 0 else -s
            for _ in range(abs(count)):
                turned = (
                    self.times(re, c) - self.times(im, s),
                    self.times(re, s) + self.times(im, c),
                )
                re, im = map(self.reduced, turned)
        return re, im

    def determinant(self, rows: Sequence[Mapping[int, Quotient]], eliminate: bool) -> Quotient:
        """Clear each row's denominators; then eliminate, or else expand by minors."""
        whole, bottom, n = [], self.one, len(rows)
        for row in rows:
            scale = self.one
            for x in row.values():
                scale = self.times(scale, x.bottom / _gcd(x.bottom, scale))
            whole.append({j: self.times(x.top, scale / x.bottom) for j, x in row.items()})
            bottom = self.times(bottom, scale)
        if not eliminate:
            return self.over(self._by_minors(whole), bottom)
        spend(n**3)
        dense = [[row.get(j, 0 * self.one) for j in range(n)] for row in whole]
        return self.over(eliminated(dense, self.one), bottom)

    def _by_minors(self, rows: list[dict[int, fmpq_mpoly]]) -> fmpq_mpoly:
        """Those of the first rows, by their columns. One that lacks a spent column is useless."""
        minors = {frozenset[int](): self.one}
        last = {j: i for i, row in enumerate(rows) for j in row}
        for i, row in enumerate(rows):
            spent = {j for j in row if last[j] == i}
            grown: dict[frozenset[int], Any] = {}
            for columns, minor in minors.items():
                spend(len(row) * (1 + i // 4))
                for j in row.keys() - columns:
                    if spent <= (more := columns | {j}):
                        entry = row[j] * (-1) ** sum(k > j for k in columns)
                        grown[more] = self.times(minor, entry) + grown.get(more, 0)
            minors = {columns: self.reduced(p) for columns, p in grown.items() if p != 0}
        return sum(minors.values(), 0 * self.one)


def _height(p: fmpq_mpoly) -> int:
    return max(map(fmpq.height_bits, p.coeffs()), default=0)


def _text(p: fmpq_mpoly) -> str:
    spend(4 * len(p), _height(p))
    return str(p)


def _gcd(p: fmpq_mpoly, q: fmpq_mpoly) -> fmpq_mpoly:
    """The work counts that p over it can have many more terms than p, as (xⁿ - 1)/(x - 1) has."""
    shared = zip(p.degrees(), q.degrees(), strict=True)
    spread = prod(max(int(d), 1) for d, e in shared if e > 0) if len(q) > 1 else 1
    spend(5 + spread + len(p) * min(len(q), 100))
    return p.gcd(q)
