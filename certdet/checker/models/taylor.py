"""Taylor models in Arb: c + g·t + tᵀHt/2 on t ∈ [-1, 1]^K, and a remainder.

The *size* of a function is a list of 1 + 2K bounds over the box: on its magnitude, on that of each
slope, and on half that of each second derivative ∂²/∂tₖ². A model holds f if, for some
coefficients in its balls, f less the polynomial has the size `rest`. NaN stands for no bound.
A root of a negative number counts as 0. docs/theory/taylor-models.md proves each formula.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from operator import add, sub
from typing import Any

import flint
from flint import arb, fmpq

from certdet.checker.limits import spend

Size = list[arb]
_ZERO, _ONE, _NAN = arb(0), arb(1), arb.nan()


class Taylor:
    """`terms` are c, then g, then the entries of H at the arithmetic's `pairs`."""

    def __init__(self, space: "Taylors", terms: list[arb], rest: Size, flat: bool = False) -> None:
        self.space, self.terms, self.rest = space, terms, rest
        self.flat = flat
        """Whether it is known to be just the constant term."""

    @cached_property
    def sizes(self) -> tuple[Size, Size, Size]:
        """Those of the linear part, of the quadratic part, and of the whole polynomial."""
        space, count = self.space, self.space.count
        sizes = list(map(abs, self.terms))
        slopes, rows = sizes[1 : 1 + count], [sum([sizes[k] for k in r], _ZERO) for r in space.rows]
        squares = [sizes[row[k]] / 2 if row else _ZERO for k, row in enumerate(space.rows)]
        linear = [sum(slopes, _ZERO), *slopes, *[_ZERO] * count]
        quadratic = [sum(rows, _ZERO) / 2, *rows, *squares]
        whole = list(map(add, linear, quadratic))
        whole[0] += sizes[0]
        return linear, quadratic, whole

    def size(self) -> Size:
        return list(map(add, self.sizes[2], self.rest))

    def range(self) -> tuple[arb, arb]:
        """Exact ends, or NaN. A term in tₖ² moves the value one way only."""
        squares = [self.terms[row[k]] for k, row in enumerate(self.space.rows) if row]
        centre = self.terms[0] + sum(squares, _ZERO) / 4
        spread = self.sizes[0][0] + self.sizes[1][0] + self.rest[0]
        spread -= sum(map(abs, squares), _ZERO) / 4
        if not (centre.is_finite() and spread.is_finite()):
            return _NAN, _NAN
        return (centre - spread).lower(), (centre + spread).upper()

    def times(self, factor: arb) -> "Taylor":
        size = abs(factor)
        terms, rest = [x * factor for x in self.terms], [x * size for x in self.rest]
        return Taylor(self.space, terms, rest, self.flat)

    def plus(self, constant: Any) -> "Taylor":
        return Taylor(self.space, [self.terms[0] + constant, *self.terms[1:]], self.rest, self.flat)

    def with_tail(self, tail: Sequence[arb], inner: Size) -> "Taylor":
        """Add ψ(u), where u has the size `inner`, and `tail` bounds |ψ|, |ψ'| and |ψ''|/2."""
        count = self.space.count
        value, slope, curve = (x if x.is_finite() else _NAN for x in tail)
        extra = [value, *(slope * x for x in inner[1:])]
        for k in range(1, 1 + count):
            extra[count + k] += curve * inner[k] * inner[k]
        return Taylor(self.space, self.terms, list(map(add, self.rest, extra)))


class Taylors:
    """The arithmetic of models in `count` variables. If `linear`, they have no H.

    A root is expanded if its operand's least value is over `rough` times its greatest.
    """

    def __init__(self, count: int, linear: bool, rough: fmpq) -> None:
        spend(count * count)
        self.count, self._linear, self._rough = count, linear, rough
        self.pairs = [] if linear else [(j, k) for k in range(count) for j in range(k + 1)]
        places = {pair: 1 + count + place for place, pair in enumerate(self.pairs)}
        others = range(0 if linear else count)
        self.rows = [[places[min(j, k), max(j, k)] for j in others] for k in range(count)]
        """The places of H's entries among the terms."""
        self.length = 1 + count + len(self.pairs)

    def _spend(self, passes: int) -> None:
        spend(passes * (4 + self.length + 2 * self.count) // 4, flint.ctx.prec)

    def number(self, value: Any) -> Taylor:
        terms = [arb(value), *[_ZERO] * (self.length - 1)]
        return Taylor(self, terms, [_ZERO] * (1 + 2 * self.count), flat=True)

    def pi(self) -> Taylor:
        return self.number(arb.pi())

    def variable(self, k: int, low: fmpq, high: fmpq) -> Taylor:
        """The parameter that runs from `low` to `high` as tₖ runs from -1 to 1."""
        self._spend(1)
        x = self.number((low + high) / 2)
        x.terms[1 + k], x.flat = arb((high - low) / 2), False
        return x

    def add(self, x: Taylor, y: Taylor, operation: Callable[[arb, arb], arb] = add) -> Taylor:
        self._spend(1)
        terms, rest = list(map(operation, x.terms, y.terms)), list(map(add, x.rest, y.rest))
        return Taylor(self, terms, rest, x.flat and y.flat)

    def sub(self, x: Taylor, y: Taylor) -> Taylor:
        return self.add(x, y, sub)

    def neg(self, x: Taylor) -> Taylor:
        return self.mul(self.number(-1), x)

    def mul(self, x: Taylor, y: Taylor) -> Taylor:
        if x.flat or y.flat:
            self._spend(1)
            return y.times(x.terms[0]) if x.flat else x.times(y.terms[0])
        self._spend(10)
        a, b, count = x.terms, y.terms, self.count
        terms = [a[0] * b[0], *[a[0] * v + b[0] * u for u, v in zip(a[1:], b[1:], strict=True)]]
        for place, (j, k) in enumerate(self.pairs, 1 + count):
            terms[place] += a[1 + j] * b[1 + k] + a[1 + k] * b[1 + j]
        (linear, quadratic, whole), (its_linear, its_quadratic, _) = x.sizes, y.sizes
        left_out = [
            (linear, its_linear if self._linear else its_quadratic),
            (quadratic, list(map(add, its_linear, its_quadratic))),
            (x.rest, y.size()),
            (whole, y.rest),
        ]
        parts = (self.leibniz(u, v) for u, v in left_out)
        return Taylor(self, terms, [p + q + r + s for p, q, r, s in zip(*parts, strict=True)])

    def leibniz(self, u: Size, v: Size) -> Size:
        """The size of a product."""
        p, q = u[0], v[0]
        size = [p * q, *[p * y + q * x for x, y in zip(u[1:], v[1:], strict=True)]]
        for k in range(1, 1 + self.count):
            size[self.count + k] += u[k] * v[k]
        return size

    def power(self, x: Taylor, exponent: int) -> Taylor:
        result = x if exponent else x.times(_ZERO).plus(1)
        for bit in f"{exponent:b}"[1:]:
            result = self.mul(result, result)
            result = self.mul(result, x) if bit == "1" else result
        return result

    def _expanded(self, delta: Taylor, slope: arb, curve: arb, tail: Sequence[arb]) -> Taylor:
        """slope · δ + curve · δ² + ψ(δ)."""
        polynomial = self.add(delta.times(slope), self.mul(delta, delta).times(curve))
        return polynomial.with_tail(tail, delta.size())

    def _relative(self, x: Taylor) -> tuple[arb, Taylor, arb, arb]:
        """c and δ with x = c · (1 + δ); bounds on |δ| and on |δ|/(1 + δ)."""
        centre = x.terms[0].mid()
        delta = x.times(1 / centre).plus(-1)
        low, high = delta.range()
        reach = abs(low).max(abs(high))
        return centre, delta, reach, reach / (1 + low.min(_ZERO)) if low > -1 else _NAN

    def div(self, x: Taylor, y: Taylor) -> Taylor:
        if y.flat:
            return self.mul(x, self.number(1 / y.terms[0] if abs(y.terms[0]) > 0 else _NAN))
        centre, delta, d, u = self._relative(y)
        tail = d * d * u, d * u * (3 + u), u * (3 + 3 * u + u * u)
        return self.mul(x, self._expanded(delta, -_ONE, _ONE, tail).plus(1).times(1 / centre))

    def logarithm(self, x: Taylor) -> tuple[arb, Taylor]:
        """A number c, and a model of log(x/c)."""
        centre, delta, d, u = self._relative(x)
        tail = d * d * u / 3, d * u, u + u * u / 2
        return centre, self._expanded(delta, _ONE, -_ONE / 2, tail)

    def _smooth(self, x: Taylor, derivatives: Callable[[arb, arb, arb], Sequence[arb]]) -> Taylor:
        """`derivatives` gives f, f' and f'' at a point, and a bound on |f'''| between two ends."""
        spend(100, flint.ctx.prec)
        centre, (low, high) = x.terms[0].mid(), x.range()
        value, slope, curve, third = derivatives(centre, low.min(centre), high.max(centre))
        d = abs(low - centre).max(abs(high - centre))
        tail = third * d * d * d / 6, third * d * d / 2, third * d / 2
        return self._expanded(x.plus(-centre), slope, curve / 2, tail).plus(value)

    def _unknown_where_varying(self, x: Taylor) -> Size:
        """For each variable: 0 if x does not depend on it, and else NaN."""
        return [_ZERO if slope.is_zero() else _NAN for slope in x.size()[1 : 1 + self.count]]

    def root(self, x: Taylor, degree: int) -> Taylor:
        def derivatives(c: arb, low: arb, high: arb) -> Sequence[arb]:
            if not low > 0:
                return [_NAN] * 4
            a, y = _ONE / degree, c.root(degree)
            third = a * (1 - a) * (2 - a) * low.root(degree) / (low * low * low)
            return y, a * y / c, a * (a - 1) * y / (c * c), third

        low, high = x.range()
        if not low.is_finite() or (low > 0 and low > self._rough * high):
            return self._smooth(x, derivatives)
        spend(100, flint.ctx.prec)
        least, most = (end.root(degree) if end > 0 else _ZERO for end in (low, high))
        rest = [(most - least) / 2, *2 * self._unknown_where_varying(x)]
        return Taylor(self, self.number((most + least) / 2).terms, rest)

    def function(self, name: str, x: Taylor) -> Taylor:
        if name != "abs":
            return self._smooth(x, lambda *at: _derivatives(name, *at))
        low, high = x.range()
        if low >= 0 or high <= 0:
            return x if low >= 0 else self.neg(x)
        # |x| - a·x lies between 0 and its value at either end, if a is the chord's slope.
        slope, half = (high + low) / (high - low), -high * low / (high - low)
        inner = x.size()[: 1 + self.count] + self._unknown_where_varying(x)
        return x.times(slope).plus(half).with_tail((half, 1 + abs(slope), _ZERO), inner)


def _derivatives(name: str, c: Any, low: arb, high: arb) -> Sequence[arb]:
    y = getattr(c, name)()
    nearest = low.max(-high).max(_ZERO)
    farthest = abs(low).max(abs(high))
    if name == "tan":
        no_pole = high - low < 3 and low.cos() * high.cos() > 0
        top = abs(low.tan()).max(abs(high.tan())) if no_pole else _NAN
        return y, 1 + y * y, 2 * y * (1 + y * y), 2 * (1 + top * top) * (1 + 3 * top * top)
    if name == "atan":
        slope, most = 1 / (1 + c * c), 1 / (1 + nearest * nearest)
        return y, slope, -2 * c * slope * slope, 2 * most * most.sqrt()
    if name == "tanh":
        slope, most = c.sech() * c.sech(), nearest.sech()
        return y, slope, -2 * y * slope, 4 * most * most
    others = {
        "sin": lambda: (c.cos(), -y, _ONE),
        "cos": lambda: (-c.sin(), -y, _ONE),
        "exp": lambda: (y, y, high.exp()),
        "log": lambda: (1 / c, -1 / (c * c), 2 / (low * low * low) if low > 0 else _NAN),
        "sinh": lambda: (c.cosh(), y, farthest.cosh()),
        "cosh": lambda: (c.sinh(), y, farthest.sinh()),
    }
    return y, *others[name]()
