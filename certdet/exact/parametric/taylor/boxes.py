"""Boxes of parameters, many at a time."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq

from certdet.core.proofs import Json
from certdet.core.rationals import ratio


@dataclass(frozen=True)
class Boxes:
    """Ends of type `mpq`: a row for each parameter that occurs, and a column for each box."""

    lower: np.ndarray
    upper: np.ndarray

    def __len__(self) -> int:
        return self.lower.shape[1]

    def __getitem__(self, which: Any) -> "Boxes":
        return Boxes(self.lower[:, which], self.upper[:, which])

    @property
    def wide(self) -> np.ndarray:
        """Whether each range is more than a point."""
        return self.lower != self.upper

    def at(self, shares: np.ndarray) -> np.ndarray:
        """The points at these shares of the ranges, which are floats from 0 to 1."""
        return self.lower + (self.upper - self.lower) * rationals(shares)

    def holding(self, point: np.ndarray) -> np.ndarray:
        """Whether each box holds a point, given as a column."""
        return np.asarray(((self.lower <= point) & (point <= self.upper)).all(axis=0))

    def to_json(self) -> Json:
        return [[[str(x) for x in box] for box in ends.T] for ends in (self.lower, self.upper)]

    @staticmethod
    def from_json(content: Json) -> "Boxes":
        return Boxes(*(rationals(np.array(ends, dtype=object)).T for ends in content))

    @staticmethod
    def of(spans: list[tuple[Fraction, Fraction]]) -> "Boxes":
        """One box."""
        ends = rationals(np.array(spans, dtype=object).reshape(len(spans), 2))
        return Boxes(ends[:, :1], ends[:, 1:])


def rationals(values: np.ndarray) -> np.ndarray:
    """An array of `mpq`, from one of exact numbers or of their texts."""
    return np.frompyfunc(mpq, 1, 1)(values)


def fraction(value: Any) -> Fraction:
    return ratio(*value.as_integer_ratio())
