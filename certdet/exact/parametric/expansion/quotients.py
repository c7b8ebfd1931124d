"""Expressions as quotients of polynomials, in which each function call is a variable.

At a point where an expression is defined, give each variable the value that it stands for. Then the
denominator is not zero, and the quotient is the expression's value. docs/theory/expansion.md lists
the identities that are used.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from certdet.core.models.arithmetic import Arithmetic
from certdet.core.models.exact import Exact
from certdet.core.models.graph import FUNCTIONS, Graph, Node, apply
from certdet.core.models.parameters import Parameter
from certdet.exact import thresholds
from certdet.exact.parametric.polynomials.algebra import (
    TooLarge,
    Work,
    from_flint,
    height,
    to_flint,
    variables_of,
)

_CIRCULAR = ("sin", "cos", "tan")
_EXPONENTIALS = ("exp", "sinh", "cosh", "tanh")
_COSINES_AND_SINES = {fmpq(1, 6): (3, 1), fmpq(1, 4): (2, 2), fmpq(1, 3): (1, 3)}
"""At these multiples of π, they are half the square roots of these numbers."""


class Quotient(NamedTuple):
    """In lowest terms, with a denominator whose leading coefficient is 1."""

    top: fmpq_mpoly
    bottom: fmpq_mpoly

    def key(self) -> tuple[str, str]:
        return str(self.top), str(self.bottom)


class Meaning(NamedTuple):
    """What a variable stands for: a step with this `op` and `value`, applied to `argument`.

    A parameter in degrees stands for its value in radians, and has the op "radians".
    """

    op: str
    argument: Quotient | None = None
    value: Any = None


class Quotients(Arithmetic):
    """The arithmetic of `Quotient`. It raises TooLarge before a step that would pass the limits.

    A function's argument is split into whole multiples of the `angles`, which are single terms,
    and a rest. `size` is the number of variables that may be needed.
    """

    def __init__(self, size: int, work: Work, angles: Sequence[fmpq_mpoly] = ()) -> None:
        # New variables are taken from the end, so that each leads those in its argument.
        self.ring, self.work, self.angles = fmpq_mpoly_ctx.get(("x", size), "lex"), work, angles
        self.one = self.ring.constant(1)
        self.meanings: dict[int, Meaning] = {}
        self.arguments: dict[tuple[str, str], fmpq_mpoly] = {}
        """The polynomials that a circular or exponential function was applied to."""
        self._variables: dict[Any, int] = {}
        self._relations: dict[int, tuple[int, fmpq_mpoly]] = {}
        """For some variables, a power and the polynomial in earlier ones that it equals."""
        self._pi = self._variable("pi")

    def values(
        self, graph: Graph, parameters: Sequence[Parameter], held: Mapping[int, Fraction]
    ) -> list[Quotient]:
        """The value of each step. The parameters that are `held` are numbers."""
        given = {}
        for k in graph.parameters():
            if k in held:
                given[k] = self.number(held[k])
            elif parameters[k].unit:
                given[k] = Quotient(180 * self._variable("radians", value=k), self._pi)
            else:
                given[k] = self.whole(self._variable("parameter", value=k))
        return graph.evaluate(self, given)

    def whole(self, p: fmpq_mpoly) -> Quotient:
        return Quotient(p, self.one)

    def reduced(self, p: fmpq_mpoly) -> fmpq_mpoly:
        """The same function, with no power of a variable that an identity can lower."""
        degrees = p.degrees() if self._relations else ()
        for k, (power, equal) in reversed(self._relations.items()):
            if (rounds := int(degrees[k]) // power) > 0:
                growth = math.comb(len(equal) + rounds, rounds)
                self.work.spend(len(p) * growth, rounds * height(equal))
                p %= self.ring.gen(k) ** power - equal
                degrees = p.degrees()
        return p

    def times(self, p: fmpq_mpoly, q: fmpq_mpoly) -> fmpq_mpoly:
        """The product of two polynomials, unreduced."""
        if p.is_one() or q.is_one():
            return q if p.is_one() else p
        self.work.spend(10 * (len(p) + len(q)))
        bits = height(p) + height(q)
        degree = p.total_degree() + q.total_degree()
        if degree > thresholds.EXPANDED_DEGREE or bits > thresholds.EXPANDED_BITS:
            raise TooLarge
        return self.work.product(p, q, bits)

    def quotient(self, top: fmpq_mpoly, bottom: fmpq_mpoly) -> Quotient:
        top = self.reduced(top)
        if bottom.is_one():
            return Quotient(top, bottom)
        if bottom == 0:
            raise TooLarge  # Only a model that is nowhere defined has such a step.
        # A quotient can have many more terms than its dividend, as (xⁿ - 1)/(x - 1) has.
        degrees = top.degrees()
        spread = math.prod(max(int(degrees[k]), 1) for k in variables_of(bottom))
        self.work.spend(len(top) * min(len(bottom), 100) + (spread if len(bottom) > 1 else 0))
        common = top.gcd(bottom) * bottom.leading_coefficient()
        return Quotient(top / common, bottom / common)

    def cancelled(self, x: Quotient) -> Quotient:
        """The same without a divisor that only an identity cancels, as in (1 - sin²)/cos."""
        for k, (power, equal) in self._relations.items():
            variable = self.ring.gen(k)
            while equal != 0 and x.bottom % variable == 0:
                top, rest = divmod(self.reduced(x.top * variable ** (power - 1)), equal)
                if rest != 0:
                    break
                x = self.quotient(top, x.bottom / variable)
        return x

    def number(self, value: Fraction) -> Quotient:
        return self.whole(self.ring.constant(to_flint(value)))

    def pi(self) -> Quotient:
        return self.whole(self._pi)

    def neg(self, x: Quotient) -> Quotient:
        return Quotient(-x.top, x.bottom)

    def add(self, x: Quotient, y: Quotient) -> Quotient:
        self.work.spend(len(x.top) + len(y.top))
        if x.bottom == y.bottom:
            return self.quotient(x.top + y.top, x.bottom)
        top = self.times(x.top, y.bottom) + self.times(y.top, x.bottom)
        return self.quotient(top, self.times(x.bottom, y.bottom))

    def sub(self, x: Quotient, y: Quotient) -> Quotient:
        return self.add(x, self.neg(y))

    def mul(self, x: Quotient, y: Quotient) -> Quotient:
        return self.quotient(self.times(x.top, y.top), self.times(x.bottom, y.bottom))

    def div(self, x: Quotient, y: Quotient) -> Quotient:
        return self.mul(x, Quotient(y.bottom, y.top))

    def power(self, x: Quotient, exponent: int) -> Quotient:
        result = self.whole(self.one)
        for _ in range(exponent):
            result = self.mul(result, x)
        return result

    def root(self, x: Quotient, degree: int) -> Quotient:
        return self._call("root", x, degree, (degree, x))

    def function(self, name: str, x: Quotient) -> Quotient:
        if name in _EXPONENTIALS:
            return self._exponential(name, x)
        if name in _CIRCULAR:
            cos, sin = self._circular(x)
            return self.div(sin, cos) if name == "tan" else sin if name == "sin" else cos
        return self._call(name, x, None, (2, self.mul(x, x)) if name == "abs" else None)

    def _variable(self, op: str, argument: Quotient | None = None, value: Any = None) -> fmpq_mpoly:
        key = op, argument and argument.key(), value
        if key not in self._variables:
            if (k := self.ring.nvars() - 1 - len(self._variables)) < 0:
                raise TooLarge
            self._variables[key], self.meanings[k] = k, Meaning(op, argument, value)
        return self.ring.gen(self._variables[key])

    def _relate(self, variable: fmpq_mpoly, power: int, equal: fmpq_mpoly) -> None:
        self._relations.setdefault(variable.degrees().index(1), (power, equal))

    def _call(
        self, op: str, x: Quotient, value: int | None, power: tuple[int, Quotient] | None
    ) -> Quotient:
        """A number, or else a variable of which this power is known."""
        if x.top.is_constant() and x.bottom.is_one():
            constant = from_flint(x.top.leading_coefficient())
            if isinstance(known := apply(Node(op, (), value), Exact(), [constant]), Fraction):
                return self.number(known)
        variable = self._variable(op, x, value)
        if power is not None and power[1].bottom.is_one():
            self._relate(variable, power[0], power[1].top)
        return self.whole(variable)

    def _multiples(self, x: Quotient) -> list[tuple[int, Quotient]]:
        """Whole numbers, and what they multiply, in a sum that is x."""
        if not x.bottom.is_one():
            return [(1, x)]
        rest, found = x.top, []
        self.arguments[x.key()] = rest
        for angle in self.angles:
            count = rest[angle.monomial(0)] / angle.coefficient(0)
            if count.q == 1 and count != 0:
                found.append((int(count.p), self.whole(angle)))
                rest -= count * angle
        return [*found, (1, self.whole(rest))] if rest != 0 else found

    def _exponential(self, name: str, x: Quotient) -> Quotient:
        rise = one = self.whole(self.one)
        for count, part in self._multiples(x):
            power = self.power(self.whole(self._variable("exp", part)), abs(count))
            rise = self.mul(rise, power) if count > 0 else self.div(rise, power)
        if name == "exp":
            return rise
        fall, two = self.div(one, rise), self.number(Fraction(2))
        top = self.add(rise, fall) if name == "cosh" else self.sub(rise, fall)
        return self.div(top, self.add(rise, fall) if name == "tanh" else two)

    def _circular(self, x: Quotient) -> tuple[Quotient, Quotient]:
        cos, sin = self.one, 0 * self.one
        for count, part in self._multiples(x):
            c, s = self._pair(part)
            s = s if count > 0 else -s
            for _ in range(abs(count)):
                cos, sin = (
                    self.reduced(self.times(cos, c) - self.times(sin, s)),
                    self.reduced(self.times(sin, c) + self.times(cos, s)),
                )
        return self.whole(cos), self.whole(sin)

    def _pair(self, x: Quotient) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """The cosine and the sine of an angle that is not split further, but for quarter turns."""
        share = x.top[self._pi.monomial(0)] if x.bottom.is_one() else fmpq(0)
        quarters = (2 * share).floor()
        share -= fmpq(quarters, 2)
        rest = Quotient(x.top - quarters * self._pi / 2, x.bottom)
        if rest.top == 0:
            c, s = self.one, rest.top
        elif rest.top == share * self._pi and share in _COSINES_AND_SINES:
            squares = _COSINES_AND_SINES[share]
            c, s = (self.root(self.number(Fraction(square)), 2).top / 2 for square in squares)
        else:
            s, c = self._variable("sin", rest), self._variable("cos", rest)
            self._relate(c, 2, 1 - s * s)
        for _ in range(quarters % 4):
            c, s = -s, c
        return c, s


def variables_needed(graph: Graph) -> int:
    """Room for π, the parameters and the calls; and as a rule for the angles of any sums."""
    turned = {node.operands for node in graph.nodes if node.op in _CIRCULAR}
    others = sum(
        node.op in ("root", *FUNCTIONS) for node in graph.nodes if node.op not in _CIRCULAR
    )
    parameters = len(graph.parameters())
    split = turned or any(node.op in _EXPONENTIALS for node in graph.nodes)
    return 1 + parameters + 2 * len(turned) + others + (2 * parameters + 4 if split else 0)


def common_angles(arguments: Sequence[fmpq_mpoly]) -> list[fmpq_mpoly]:
    """For each monomial that several arguments have, a term of which theirs are small multiples."""
    terms: dict[tuple[int, ...], list[fmpq]] = {}
    for argument in arguments:
        for powers, c in argument.terms():
            terms.setdefault(tuple(powers), []).append(c)
    angles = []
    for powers, shares in terms.items():
        unit = fmpq(math.gcd(*(int(c.p) for c in shares)), math.lcm(*(int(c.q) for c in shares)))
        if len(shares) > 1 and max(map(abs, shares)) <= thresholds.ANGLE_MULTIPLE * unit:
            angles.append(arguments[0].context().term(unit, powers))
    return angles
