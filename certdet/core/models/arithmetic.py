"""Number systems in which a graph can be evaluated: their common shape, balls and floats."""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpq

from certdet.core.errors import InputError
from certdet.core.rationals import MAX_EXPONENT, float_nearest, to_rational

_FAINT = arb((1, -2000))


class Arithmetic(ABC):
    """A method for each kind of step. By default they use the numbers' own operators."""

    @abstractmethod
    def number(self, value: Fraction) -> Any: ...

    @abstractmethod
    def pi(self) -> Any: ...

    @abstractmethod
    def root(self, x: Any, degree: int) -> Any: ...

    @abstractmethod
    def function(self, name: str, x: Any) -> Any:
        """One of `graph.FUNCTIONS`."""

    def add(self, x: Any, y: Any) -> Any:
        return x + y

    def sub(self, x: Any, y: Any) -> Any:
        return x - y

    def mul(self, x: Any, y: Any) -> Any:
        return x * y

    def div(self, x: Any, y: Any) -> Any:
        return x / y

    def neg(self, x: Any) -> Any:
        return -x

    def power(self, x: Any, exponent: int) -> Any:
        return x**exponent


class Balls(Arithmetic):
    """Arb's balls, at the precision in force.

    A finite result proves that the expression is defined on all of the parameters' balls, and
    encloses its values there. So no step turns a ball that is not finite into one that is.
    """

    def number(self, value: Fraction) -> arb:
        return arb(fmpq(value.numerator, value.denominator))

    def pi(self) -> arb:
        return arb.pi()

    def div(self, x: arb, y: arb) -> arb:
        return x / y if y.is_finite() else arb.nan()

    def power(self, x: arb, exponent: int) -> arb:
        if not x.is_finite():
            return arb.nan()
        # By squaring, since Arb's own power of a ball around 0 need not be finite.
        result = arb(1)
        for bit in f"{exponent:b}":
            result = result * result * x if bit == "1" else result * result
        return result

    def root(self, x: arb, degree: int) -> arb:
        if not (x.is_finite() and x >= 0):
            return arb.nan()
        if x > 0:
            return x.root(degree)
        return x if x.is_zero() else x.upper().root(degree).union(arb(0))

    def function(self, name: str, x: arb) -> arb:
        if not x.is_finite():
            return arb.nan()
        return abs(x) if name == "abs" else getattr(x, name)()


def ball_ends(ball: arb) -> tuple[Fraction, Fraction]:
    """The ends of a finite ball: exact, or a little wider if it is too small to write out.

    exp(-1e12) is such a number. Raises InputError for one that is too large to write out.
    """
    if max(x.man_exp()[1] for x in (ball.mid(), ball.rad())) > 4 * MAX_EXPONENT:
        raise InputError(
            f"the model, or its determinant, reaches beyond the limit of 2^{4 * MAX_EXPONENT}; "
            "scale the rows in which that happens"
        )
    mid, rad = (
        None if x.man_exp()[1] < -4 * MAX_EXPONENT and abs(x) < _FAINT else to_rational(x)
        for x in (ball.mid(), ball.rad())
    )
    if mid is not None and rad is not None:
        return mid - rad, mid + rad
    centre, reach, zero = mid or 0, (rad or 0) + 2 * to_rational(_FAINT), Fraction(0)
    low, high = centre - reach, centre + reach
    return max(low, zero) if ball >= 0 else low, min(high, zero) if ball <= 0 else high


class Floats(Arithmetic):
    """NumPy's floats, or arrays of them for many points at once. They prove nothing.

    An undefined value is inf or NaN, with NumPy's warning unless `numpy.errstate` silences it.
    """

    def number(self, value: Fraction) -> Any:
        return np.float64(float_nearest(value))

    def pi(self) -> Any:
        return np.float64(math.pi)

    def root(self, x: Any, degree: int) -> Any:
        return np.power(x, 1 / degree)

    def function(self, name: str, x: Any) -> Any:
        return getattr(np, name)(x)
