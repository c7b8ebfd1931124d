"""Real numbers that stay exact where that is easy, and else become Arb's balls.

A value is a rational, a rational plus a multiple of π, or a ball. A ball that is not finite says
nothing, and no operation makes a finite value of it. So a finite result proves that an expression
is defined, and holds its true value. Balls have the precision in force.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import flint
from flint import arb, fmpq

from certdet.checker.arithmetic import ends
from certdet.checker.errors import Invalid, need
from certdet.checker.limits import spend


@dataclass(frozen=True)
class PiSum:
    """`rest` + `turns` · π, where `turns` is not 0."""

    rest: fmpq
    turns: fmpq


Value: TypeAlias = fmpq | PiSum | arb

_ZERO, _ONE = fmpq(0), fmpq(1)


def ball(x: Value) -> arb:
    """A ball that holds the value."""
    return arb(x.rest) + arb(x.turns) * arb.pi() if isinstance(x, PiSum) else arb(x)


def sign_of(x: Value) -> int | None:
    """-1, 0 or 1; or None if the precision does not tell."""
    y = x if isinstance(x, fmpq) else ball(x)
    if isinstance(y, arb) and not y.is_finite():
        return None
    return 1 if y > 0 else -1 if y < 0 else 0 if y == 0 else None


def rational_ends(x: Value) -> tuple[fmpq, fmpq]:
    """Rationals below and above a value, which must be finite."""
    return (x, x) if isinstance(x, fmpq) else ends(ball(x))


def precisions(*numbers: fmpq) -> Iterator[int]:
    """The precisions to try in turn, for a comparison that involves these numbers."""
    bits, most = 128, 2**15 + 8 * max((x.height_bits() for x in numbers), default=0)
    while bits <= most:
        yield bits
        bits *= 2


class Exact:
    """The arithmetic of values. A rational longer than `longest` bits becomes a ball."""

    def __init__(self, longest: int = 2**20) -> None:
        self.longest = longest

    def _sum(self, rest: fmpq, turns: fmpq = _ZERO) -> Value:
        value = PiSum(rest, turns) if turns else rest
        if (bits := max(rest.height_bits(), turns.height_bits())) > 1024:
            spend(4, bits)
        return value if bits <= self.longest else ball(value)

    def number(self, x: fmpq) -> Value:
        return x

    def pi(self) -> Value:
        return PiSum(_ZERO, _ONE)

    def add(self, x: Value, y: Value) -> Value:
        if isinstance(x, arb) or isinstance(y, arb):
            return ball(x) + ball(y)
        (a, b), (c, d) = _parts(x), _parts(y)
        return self._sum(a + c, b + d)

    def neg(self, x: Value) -> Value:
        return PiSum(-x.rest, -x.turns) if isinstance(x, PiSum) else -x

    def sub(self, x: Value, y: Value) -> Value:
        return self.add(x, self.neg(y))

    def mul(self, x: Value, y: Value) -> Value:
        for factor, other in ((x, y), (y, x)):
            if isinstance(factor, fmpq) and not isinstance(other, arb):
                rest, turns = _parts(other)
                return self._sum(factor * rest, factor * turns)
            if isinstance(factor, fmpq) and factor == 0 and ball(other).is_finite():
                return _ZERO
        return ball(x) * ball(y)

    def div(self, x: Value, y: Value) -> Value:
        side = sign_of(y)
        need(side != 0, "an expression divides by zero")
        if isinstance(y, fmpq):
            return self.mul(x, 1 / y)
        if isinstance(x, PiSum) and isinstance(y, PiSum) and not (x.rest or y.rest):
            return self._sum(x.turns / y.turns)
        return self.mul(x, 1 / ball(y)) if side else arb.nan()

    def power(self, x: Value, exponent: int) -> Value:
        if isinstance(x, fmpq) and (x.height_bits() - 1) * exponent <= self.longest:
            return self._sum(x**exponent)
        if not (base := ball(x)).is_finite():
            return arb.nan()
        spend(2 * exponent.bit_length(), flint.ctx.prec)
        result = arb(1)
        for k in reversed(range(exponent.bit_length())):
            result *= result * base if exponent >> k & 1 else result
        return result if exponent else _ONE

    def root(self, x: Value, degree: int) -> Value:
        side = sign_of(x)
        need(side != -1, "an expression takes a root of a negative number")
        spend(20, max(flint.ctx.prec, x.height_bits() if isinstance(x, fmpq) else 0))
        if isinstance(x, fmpq):
            guess = fmpq(x.p.root(degree), x.q.root(degree))
            if guess.p**degree == x.p and guess.q**degree == x.q:
                return guess
        if side is not None:
            return ball(x).root(degree) if side else _ZERO
        touches_zero = ball(x).is_finite() and ball(x) >= 0
        return ball(x).upper().root(degree).union(arb(0)) if touches_zero else arb.nan()

    def function(self, name: str, x: Value) -> Value:
        side = sign_of(x)
        need(name != "log" or side in (1, None), "an expression takes log of a number ≤ 0")
        if name == "abs" and side is not None:
            return self.neg(x) if side < 0 else x
        if (known := _special_value(name, x)) is not None:
            return known
        spend(20, flint.ctx.prec)
        argument: Any = ball(x)
        if not argument.is_finite():
            return arb.nan()
        return abs(argument) if name == "abs" else getattr(argument, name)()


def _parts(x: fmpq | PiSum) -> tuple[fmpq, fmpq]:
    return (x.rest, x.turns) if isinstance(x, PiSum) else (x, _ZERO)


def _special_value(name: str, x: Value) -> Value | None:
    """A function's value at 0, log 1, atan ±1, and the rational values at multiples of π."""
    if isinstance(x, fmpq):
        if x == 0:
            return _ONE if name in ("exp", "cos", "cosh") else _ZERO
        if name == "atan" and abs(x) == 1:
            return PiSum(_ZERO, x / 4)
        return _ZERO if name == "log" and x == 1 else None
    if isinstance(x, arb) or x.rest or (12 * x.turns).q != 1:
        return None
    twelfths = int((12 * x.turns).p % 24)
    if name == "tan":
        if twelfths % 12 == 6:
            raise Invalid("an expression takes tan at a pole")
        return {0: _ZERO, 3: _ONE, 9: -_ONE}.get(twelfths % 12)
    if name not in ("sin", "cos"):
        return None
    half_turns, twelfths = divmod(twelfths + 6 * (name == "cos"), 12)
    sine = {0: _ZERO, 2: _ONE / 2, 6: _ONE, 10: _ONE / 2}.get(twelfths)
    return None if sine is None else sine * (-1) ** half_turns


EXACT = Exact()
