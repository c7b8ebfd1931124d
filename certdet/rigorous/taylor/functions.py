"""Functions of Taylor models. Values come from Arb, since libm's have no error bound.

A function f is its Taylor polynomial of degree 2 in δ, the distance from the centre, plus a tail.
A *tail* here is three bounds over the range of δ: on that function, its slope and half its second
derivative. The chain rule turns them into a size.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from flint import arb

from certdet.rigorous.taylor.models import Models, Space

Tail = tuple[np.ndarray, np.ndarray, np.ndarray]
Expansion = tuple[arb, arb, arb, arb]
"""f, f' and f'' at the centre, and a bound on |f'''| over the range."""

ROUGH_RATIO = 0.27
"""A root is expanded only if its operand's least value is over this share of its greatest."""


def chained(space: Space, tail: Tail, inner: np.ndarray) -> np.ndarray:
    """The size of a tail, taken at a function of the size `inner`."""
    size = inner * tail[1]
    size[0] = tail[0]
    size[space.curves] += tail[2] * inner[space.slopes] ** 2
    return size


def _expanded(delta: Models, slope: Any, half_curve: Any, tail: Tail) -> Models:
    """slope · δ + half_curve · δ² + a tail, for exact coefficients."""
    space, square = delta.space, delta * delta
    weights = (abs(x) + space.numbers.tiny for x in (slope, half_curve))
    first, second = (x.rest_after(2) * w for x, w in zip((delta, square), weights, strict=True))
    rest = first + second + chained(space, tail, delta.size())
    return space.rounded(delta.terms * slope + square.terms * half_curve, rest)


def _reach(delta: Models) -> tuple[np.ndarray, np.ndarray]:
    """Bounds on |δ| and on 1/(1 + δ). The second is infinite unless 1 + δ is positive."""
    low, high = delta.range()
    return _larger(abs(low), abs(high)), geometric_sum(delta.space, _larger(0 * low, -low))


def _larger(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """As `np.maximum`, which can lose a NaN among MPFR's numbers."""
    return np.where(x >= y, x, np.where(y >= x, y, x + y))


def geometric_sum(space: Space, ratio: np.ndarray) -> np.ndarray:
    """An upper bound on 1/(1 - ratio), or infinity. A ratio near 1 leaves the checker no room."""
    return np.where(ratio < 0.999, 1 / (1 - ratio), space.numbers.infinity)


def reciprocal(x: Models) -> Models:
    """1/x = w/(1 + δ), and 1/(1 + δ) = 1 - δ + δ² - δ³/(1 + δ)."""
    weight = 1 / x.terms[0]
    delta = x.times(weight).plus(-1)
    d, q = _reach(delta)
    u = d * q
    tail = d * d * u, d * u * (3 + u), u * (3 + u * (3 + u))
    return _expanded(delta, -1, 1, tail).plus(1).times(weight)


def logarithm_near_one(x: Models) -> Models:
    """log(1 + δ) - δ + δ²/2 has the slope δ²/(1 + δ)."""
    delta = x.plus(-1)
    d, q = _reach(delta)
    u = d * q
    return _expanded(delta, 1, -0.5, (d * d * u / 3, d * u, u * (1 + u / 2)))


def magnitude(x: Models, depends: np.ndarray) -> Models:
    """|x| lies between a·x and the chord over the range of x, which has the slope a.

    `depends` tells for each variable and model whether the one occurs in the other.
    """
    space = x.space
    low, high = x.range()
    corner = ~((low > 0) | (high < 0))
    one = space.numbers.full((1,), 1)
    slope = np.where(corner, (high + low) / (high - low), np.where(low > 0, one, -one))
    # Any slope in [-1, 1] would do: |x| - a·x is convex, at least 0, and greatest at an end.
    slope = np.where(abs(slope) <= 1, slope, 0 * one)
    height = _larger(high * (1 - slope), -low * (1 + slope))
    half = np.where(corner, space.numbers.padded(height / 2), 0 * one)
    result = x.times(slope).plus(half)
    # The checker's range is narrower by up to the rest, and so its chord is tilted.
    room = 4 * x.rest[0] + (high - low) / 1024
    tail = half + room, 1 + abs(slope) + 4 * room / (high - low), 0 * half
    extra = chained(space, tail, x.size())
    extra[space.curves] = np.where(depends, math.inf * one, 0 * one)
    return space.rounded(result.terms, result.rest + np.where(corner, extra, 0 * one))


def elementary(name: str, x: Models) -> Models:
    """Any function of a graph but abs."""
    return _smooth(x, _EXPANSIONS[name])


def root(x: Models, degree: int, depends: np.ndarray) -> Models:
    """Near 0 a root is held by its range alone. A negative operand counts as 0."""
    space, numbers = x.space, x.space.numbers
    result = _smooth(x, lambda *balls: _root(degree, *balls))
    low, high = x.range()
    rough = ~((low > ROUGH_RATIO * high) & (low > 0))
    if rough.any():

        def ends(*balls: arb) -> tuple[arb, arb]:
            if not all(end.is_finite() for end in balls):
                return arb.nan(), arb.nan()
            least, most = (end.root(degree) if end > 0 else arb(0) for end in balls)
            return (most + least) / 2, (most - least) / 2

        (middle, radius), errors = _tabulated(space, ends, low[rough], high[rough])
        flat = space.constants(middle, radius + errors[0] + errors[1])
        unknown = np.broadcast_to(depends, (space.count, *x.shape))[:, rough]
        flat.rest[1:][np.concatenate([unknown, unknown])] = numbers.infinity
        result[rough] = flat
    return result


def _smooth(x: Models, expansion: Callable[[arb, arb, arb], Expansion]) -> Models:
    """Taylor's theorem, with Lagrange's remainder. The coefficients' errors join the tail."""
    space, centre = x.space, x.terms[0]
    terms = x.terms.copy()
    terms[0] = space.numbers.full((), 0)[()]
    delta = Models(space, terms, x.rest)
    d = _larger(*map(abs, delta.range()))
    (f0, f1, f2, f3), (e0, e1, e2, e3) = _tabulated(space, expansion, centre, *x.range())
    # While Arb's radii are below a unit, the room in `_expanded` and `plus` covers e0 to e2 too.
    f3 = f3 + e3
    tail = e0 + d * (e1 + d * (e2 / 2 + d * f3 / 6)), e1 + d * (e2 + d * f3 / 2), (e2 + d * f3) / 2
    return _expanded(delta, f1, f2 / 2, tail).plus(f0)


def _tabulated(
    space: Space, function: Callable[..., Sequence[arb]], *arguments: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A function's results at arrays of numbers, and bounds on their errors."""
    numbers = space.numbers
    places: dict[tuple[Any, ...], int] = {}
    keys = zip(*(x.ravel().tolist() for x in arguments), strict=True)
    order = [places.setdefault(key, len(places)) for key in keys]
    table = [
        [(numbers.middle(y), numbers.middle(y.rad())) for y in function(*map(numbers.ball, key))]
        for key in places
    ]
    values, radii = np.array(table, dtype=numbers.dtype)[order].T
    errors = numbers.padded(radii + numbers.error(1) * abs(values))
    shape = (len(values), *arguments[0].shape)
    return values.reshape(shape), errors.reshape(shape)


def _least_magnitude(low: arb, high: arb) -> arb:
    return low if low > 0 else -high if high < 0 else arb(0)


def _sin(x: arb, low: arb, high: arb) -> Expansion:
    sine, cosine = x.sin_cos()
    return sine, cosine, -sine, arb(1)


def _cos(x: arb, low: arb, high: arb) -> Expansion:
    sine, cosine = x.sin_cos()
    return cosine, -sine, -cosine, arb(1)


def _tan(x: arb, low: arb, high: arb) -> Expansion:
    """With no pole between the ends, |tan| is greatest at one of them."""
    y, most = x.tan(), abs(low.tan()).max(abs(high.tan())) ** 2
    no_pole = high - low < 3 and low.cos() * high.cos() > 0
    return y, 1 + y * y, 2 * y * (1 + y * y), 2 * (1 + most) * (1 + 3 * most) if no_pole else _NAN


def _atan(x: arb, low: arb, high: arb) -> Expansion:
    slope, most = 1 / (1 + x * x), 1 / (1 + _least_magnitude(low, high) ** 2)
    return x.atan(), slope, -2 * x * slope * slope, 2 * most * most.sqrt()


def _exp(x: arb, low: arb, high: arb) -> Expansion:
    y = x.exp()
    return y, y, y, high.exp()


def _log(x: arb, low: arb, high: arb) -> Expansion:
    return x.log(), 1 / x, -1 / (x * x), 2 / low**3 if low > 0 else _NAN


def _sinh(x: arb, low: arb, high: arb) -> Expansion:
    return x.sinh(), x.cosh(), x.sinh(), low.cosh().max(high.cosh())


def _cosh(x: arb, low: arb, high: arb) -> Expansion:
    return x.cosh(), x.sinh(), x.cosh(), abs(low.sinh()).max(abs(high.sinh()))


def _tanh(x: arb, low: arb, high: arb) -> Expansion:
    y, slope = x.tanh(), x.sech() ** 2
    return y, slope, -2 * y * slope, 4 * _least_magnitude(low, high).sech() ** 2


def _root(degree: int, x: arb, low: arb, high: arb) -> Expansion:
    if not low > 0:
        return _NAN, _NAN, _NAN, _NAN
    a, y = arb(1) / degree, x.root(degree)
    return (
        y,
        a * y / x,
        a * (a - 1) * y / (x * x),
        a * (1 - a) * (2 - a) * low.root(degree) / low**3,
    )


_NAN = arb.nan()
_EXPANSIONS = {
    "sin": _sin,
    "cos": _cos,
    "tan": _tan,
    "atan": _atan,
    "exp": _exp,
    "log": _log,
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": _tanh,
}
