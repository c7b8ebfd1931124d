"""Choosing factors: short ones, and the one at which the determinant turns along a ray."""

import math
from collections.abc import Callable
from fractions import Fraction

from certdet.core.budget import Budget
from certdet.core.rationals import Extended
from certdet.exact.parametric.points import simplest_between

_SIMPLE_BITS = 26
"""A fraction so short is rarely within 2^-36 of an estimate by chance."""
_DOUBTS = (36, 24, 12, 4)
"""An estimate is taken to be right to so many bits, in turn."""

Bounds = tuple[Extended, Extended]


def exponent_of(value: Fraction) -> int:
    """Within 1 of the binary logarithm."""
    return value.numerator.bit_length() - value.denominator.bit_length()


def decimal_between(low: Fraction, high: Fraction) -> Fraction:
    """The number with the fewest decimal digits in [low, high], where 0 < low < high."""
    step = Fraction(10) ** math.ceil((exponent_of(high) + 1) * math.log10(2))
    while (found := math.ceil(low / step) * step) > high:
        step /= 10
    return found


def simple_near(estimate: Fraction) -> Fraction | None:
    """The simple fraction that a floating estimate seems to stand for, if there is one."""
    reach = estimate / 2 ** _DOUBTS[0]
    found = simplest_between(estimate - reach, estimate + reach)
    return found if (found.numerator * found.denominator).bit_length() <= _SIMPLE_BITS else None


def may_improve(estimate: Fraction, known: Extended, tolerance: Fraction) -> bool:
    """Whether a floating estimate may stand for a factor that is below the known one by so much."""
    doubt = Fraction(1, 2 ** _DOUBTS[0])
    return estimate / (1 + doubt if tolerance < doubt / 256 else 1 - tolerance) < known


def turning_factor(
    value: Callable[[Fraction], Bounds], estimate: Fraction, tolerance: Fraction, budget: Budget
) -> Fraction | None:
    """A factor near the estimate at which `value` is proved to be 0 or less, if one is found.

    `value` gives bounds on a function that is positive at 0. The factor is within the tolerance of
    a root, unless the budget ends or the sign cannot be told so closely.
    """
    if (simple := simple_near(estimate)) is not None and value(simple) == (0, 0):
        return simple
    for bits in _DOUBTS:
        doubt = max(Fraction(1, 2**bits), tolerance / 2)
        high = decimal_between(estimate * (1 + doubt / 2), estimate * (1 + doubt))
        if (beyond := value(high)[1]) <= 0:
            break
        budget.require_time()
    else:
        return None
    if doubt <= tolerance:
        return high
    low = decimal_between(estimate / (1 + 2 * doubt), estimate / (1 + doubt))
    if not (before := value(low)[0]) > 0:
        low, before = Fraction(0), value(Fraction(0))[0]
    by_chord = True
    while beyond < 0 and high - low > tolerance * low and not budget.out_of_time:
        width = high - low
        for middle in _inside(low, high, before / (before - beyond) if by_chord else 0.5):
            if not low < middle < high:
                continue
            least, most = value(middle)
            if most <= 0:
                high, beyond = middle, most
            elif least > 0:
                low, before = middle, least
            else:
                return high
        by_chord = high - low < width / 2 or not by_chord
    return high


def _inside(low: Fraction, high: Fraction, share: Extended) -> list[Fraction]:
    """Short factors on both sides of a guess, so near it that a chord's error may lie between."""
    width = high - low
    guess = low + width * (share if isinstance(share, Fraction) else Fraction(1, 2))
    reach = width * min(width / high * 16, Fraction(1, 16))
    return [simplest_between(*sorted((guess + k * reach, guess + 2 * k * reach))) for k in (1, -1)]
