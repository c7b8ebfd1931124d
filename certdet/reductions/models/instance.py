"""A generated model with what is known about it."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from certdet.core.errors import InputError
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.printing import exact_text
from certdet.reductions.draws import Draw
from certdet.reductions.instance import Instance, Known

Ranges = dict[str, tuple[Fraction, Fraction]]
Extremum = tuple[Fraction, Mapping[str, Fraction]]
"""A determinant, and the parameters at which it is taken."""


@dataclass(frozen=True, repr=False)
class ModelInstance(Instance):
    """An instance whose `matrix` is a model."""

    matrix: ParametricMatrix  # type: ignore[assignment]


def hull_at(least: Extremum, most: Extremum) -> Known:
    """The keys of `known` for a hull with these ends."""
    known: Known = {"verdict": "singular" if least[0] <= 0 <= most[0] else "regular"}
    for end, (value, point) in (("min", least), ("max", most)):
        known[end] = exact_text(value)
        known[f"{end}_parameters"] = {name: exact_text(x) for name, x in point.items()}
    return known


def toleranced(draw: Draw, letter: str, count: int, radius: Fraction) -> Ranges:
    """So many positive parameters, with nominal values from 1/2 to 2 and this relative radius."""
    if radius >= 1:
        raise InputError("the radius is relative to each value, and must be below 1")
    nominal = [Fraction(draw(50, 200), 100) for _ in range(count)]
    return {f"{letter}{k}": (x * (1 - radius), x * (1 + radius)) for k, x in enumerate(nominal, 1)}


def corner(ranges: Ranges, side: int) -> dict[str, Fraction]:
    """Each parameter at its lower end, for the side 0, or at its upper end, for 1."""
    return {name: ends[side] for name, ends in ranges.items()}
