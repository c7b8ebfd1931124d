"""The value of an expression at a rational point: exact where that is easy, and else a ball."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import gmpy2
from flint import arb

from certdet.core.errors import InputError
from certdet.core.models.arithmetic import Arithmetic, Balls
from certdet.core.rationals import ratio

MAX_BITS = 2**20

CAUSES = {
    "div": "a pole (a division by zero)",
    "tan": "a pole of tan",
    "root": "a root of a negative number",
    "log": "a logarithm of zero or of a negative number",
}

_BALLS = Balls()
_HALF = Fraction(1, 2)
_AT_ZERO = {"exp": 1, "sin": 0, "cos": 1, "tan": 0, "atan": 0, "sinh": 0, "cosh": 1, "tanh": 0}
_SINES = {0: 0, 30: _HALF, 90: 1, 150: _HALF, 180: 0, 210: -_HALF, 270: -1, 330: -_HALF}
_TANGENTS = {0: 0, 45: 1, 135: -1}


class Undefined(InputError):
    """An expression is proved to have no value at some point."""


@dataclass(frozen=True)
class WithPi:
    """The irrational number `rational` + `multiple`·π. The multiple is not 0."""

    rational: Fraction
    multiple: Fraction


Value: TypeAlias = Fraction | WithPi | arb


def as_ball(x: Value) -> arb:
    """A ball around a value, at the precision in force."""
    if isinstance(x, WithPi):
        return _BALLS.number(x.rational) + _BALLS.number(x.multiple) * arb.pi()
    return _BALLS.number(x) if isinstance(x, Fraction) else x


def sign(x: Value) -> int | None:
    """-1, 0 or 1; None if the precision in force does not tell."""
    if isinstance(x, Fraction):
        return (x > 0) - (x < 0)
    ball = as_ball(x)
    if not ball.is_finite():
        return None
    return 1 if ball > 0 else -1 if ball < 0 else 0 if ball.is_zero() else None


def bits(x: Fraction) -> int:
    """The length of the longer of a rational's two integers."""
    return max(x.numerator.bit_length(), x.denominator.bit_length())


def _rational(operation: Callable[[Any, Any], Any], x: Fraction, y: Fraction) -> Fraction:
    if bits(x) + bits(y) < 4000:
        return operation(x, y)
    result = operation(gmpy2.mpq(x), gmpy2.mpq(y))
    return ratio(result.numerator, result.denominator)


def _split(x: Fraction | WithPi) -> tuple[Fraction, Fraction]:
    return (x.rational, x.multiple) if isinstance(x, WithPi) else (x, Fraction(0))


class Exact(Arithmetic):
    """Fractions, sums of one and a multiple of π, and Arb's balls for all other values.

    Parameters are Fractions. A result that is a Fraction is the true value, and proves that the
    expression is defined; so does a finite ball. A step proved undefined raises Undefined. A ball
    can still hold a rational value, as that of sqrt(2)^2 does. A result longer than `max_bits`
    becomes a ball too, since each line of a model can double the length of its numbers.
    """

    def __init__(self, max_bits: int = MAX_BITS) -> None:
        self.max_bits = max_bits

    def _joined(self, rational: Fraction, multiple: Fraction | None = None) -> Value:
        value = WithPi(rational, multiple) if multiple else rational
        return as_ball(value) if max(map(bits, _split(value))) > self.max_bits else value

    def number(self, value: Fraction) -> Value:
        return value

    def pi(self) -> Value:
        return WithPi(Fraction(0), Fraction(1))

    def add(self, x: Value, y: Value) -> Value:
        if isinstance(x, Fraction) and isinstance(y, Fraction):
            return self._joined(_rational(operator.add, x, y))
        if isinstance(x, arb) or isinstance(y, arb):
            return as_ball(x) + as_ball(y)
        (a, b), (c, d) = _split(x), _split(y)
        return self._joined(_rational(operator.add, a, c), _rational(operator.add, b, d))

    def sub(self, x: Value, y: Value) -> Value:
        return self.add(x, self.neg(y))

    def neg(self, x: Value) -> Value:
        return WithPi(-x.rational, -x.multiple) if isinstance(x, WithPi) else -x

    def mul(self, x: Value, y: Value) -> Value:
        if isinstance(y, Fraction):
            x, y = y, x
        if isinstance(x, Fraction):
            if isinstance(y, Fraction):
                return self._joined(_rational(operator.mul, x, y))
            if isinstance(y, WithPi):
                return self._joined(*(_rational(operator.mul, x, part) for part in _split(y)))
            if x == 0 and y.is_finite():
                return x
        return as_ball(x) * as_ball(y)

    def div(self, x: Value, y: Value) -> Value:
        if sign(y) == 0:
            raise Undefined(CAUSES["div"])
        if isinstance(y, Fraction):
            return self.mul(x, y**-1)
        if isinstance(x, WithPi) and isinstance(y, WithPi) and x.rational == y.rational == 0:
            return self.div(x.multiple, y.multiple)
        return self.mul(x, _BALLS.div(arb(1), as_ball(y)))

    def power(self, x: Value, exponent: int) -> Value:
        if isinstance(x, Fraction) and (bits(x) - 1) * exponent <= self.max_bits:
            return self._joined(x**exponent)
        ball = _BALLS.power(as_ball(x), exponent)
        return Fraction(1) if exponent == 0 and ball.is_finite() else ball

    def root(self, x: Value, degree: int) -> Value:
        if sign(x) == -1:
            raise Undefined(CAUSES["root"])
        if isinstance(x, Fraction):
            (top, whole), (bottom, too) = (gmpy2.iroot(n, degree) for n in x.as_integer_ratio())
            if whole and too:
                return ratio(top, bottom)
        return _BALLS.root(as_ball(x), degree)

    def function(self, name: str, x: Value) -> Value:
        if name == "log" and sign(x) in (-1, 0):
            raise Undefined(CAUSES["log"])
        if name == "abs" and (side := sign(x)) is not None:
            return self.neg(x) if side < 0 else x
        if isinstance(x, Fraction):
            if x == 0:
                return Fraction(_AT_ZERO[name])
            if name == "log" and x == 1:
                return Fraction(0)
            if name == "atan" and abs(x) == 1:
                return WithPi(Fraction(0), x / 4)
        elif isinstance(x, WithPi) and x.rational == 0 and name in ("sin", "cos", "tan"):
            known = _circular(name, 180 * x.multiple)
            if known is not None:
                return Fraction(known)
        return _BALLS.function(name, as_ball(x))


def _circular(name: str, degrees: Fraction) -> Any:
    """The value, if it is rational. By Niven's theorem the tables hold all that are."""
    if degrees.denominator != 1:
        return None
    if name != "tan":
        return _SINES.get((degrees.numerator + 90 * (name == "cos")) % 360)
    if degrees % 180 == 90:
        raise Undefined(CAUSES["tan"])
    return _TANGENTS.get(degrees.numerator % 180)
