"""Boxes with binary64 ends, which is what a target is given.

Every operation here is exact, so cases and shrunk findings do not depend on the rounding mode.
"""

import sys
from typing import Any, NamedTuple

import numpy as np

from certdet.core.errors import InputError
from certdet.core.matrix import IntervalMatrix
from certdet.core.rationals import float_down

LARGEST = sys.float_info.max


class Bounds(NamedTuple):
    """Square float64 arrays of finite ends."""

    lower: np.ndarray
    upper: np.ndarray

    @property
    def order(self) -> int:
        return len(self.lower)

    @property
    def free(self) -> np.ndarray:
        """True at the entries that are not points."""
        return self.lower != self.upper

    def matrix(self, symmetric: bool) -> IntervalMatrix:
        return IntervalMatrix(self.lower, self.upper, symmetric)

    def part(self, rows: Any, columns: Any) -> "Bounds":
        """The box of these rows and columns, in this order."""
        return Bounds(self.lower[rows][:, columns], self.upper[rows][:, columns])

    def patched(self, mask: np.ndarray, other: "Bounds") -> "Bounds":
        """This box, with the entries of `other` under the mask."""
        return Bounds(
            np.where(mask, other.lower, self.lower), np.where(mask, other.upper, self.upper)
        )

    def masked(self, mask: np.ndarray) -> "Bounds":
        """This box under the mask, and zero elsewhere."""
        return Bounds(np.where(mask, self.lower, 0.0), np.where(mask, self.upper, 0.0))

    def transposed(self) -> "Bounds":
        return Bounds(self.lower.T, self.upper.T)

    def mirrored(self) -> "Bounds":
        """The symmetric bounds that have this box's upper triangle."""
        return Bounds(mirror(self.lower), mirror(self.upper))

    def scaled(self, shifts: Any) -> "Bounds":
        """Each entry times 2^shift, cut toward zero where binary64 cannot hold it."""
        return Bounds(shifted(self.lower, shifts), shifted(self.upper, shifts))


def between(first: np.ndarray, second: np.ndarray) -> Bounds:
    """The box with these two opposite vertices. Its zeros are positive."""
    ends = np.minimum(first, second), np.maximum(first, second)
    return Bounds(*(np.where(end == 0, 0.0, end) for end in ends))


def from_matrix(matrix: IntervalMatrix) -> Bounds:
    """The same box in binary64. Raises InputError if an end would be rounded."""
    ends = np.array(matrix.views.fractions)
    floats = np.array([float_down(x) for x in ends.flat]).reshape(ends.shape)
    if (floats.astype(object) != ends).any():
        raise InputError("an end of the matrix is not a binary64 number")
    return Bounds(*floats)


def mirror(values: np.ndarray) -> np.ndarray:
    """The symmetric array with this upper triangle."""
    return np.where(np.tri(len(values), dtype=bool), values.T, values)


def exponents(values: np.ndarray) -> np.ndarray:
    """The e with 2^(e-1) ≤ |value| < 2^e, and 0 for zero."""
    return np.frexp(values)[1].astype(np.int64)


def shifted(values: np.ndarray, shifts: Any = 0, bits: int = 53) -> np.ndarray:
    """values · 2^shifts, cut toward zero to so many bits and to the range of binary64."""
    fractions, powers = np.frexp(values)
    powers = powers + np.asarray(shifts, dtype=np.int64)
    if bits == 53 and powers.min() >= -1021 and powers.max() <= 1024:
        return np.ldexp(fractions, powers)
    kept = np.clip(powers + 1074, 0, bits)
    with np.errstate(under="ignore"):
        result = np.ldexp(np.trunc(np.ldexp(fractions, kept)), np.minimum(powers, 1024) - kept)
    return np.where(powers > 1024, np.sign(values) * LARGEST, result)


def widened(mid: np.ndarray, below: np.ndarray, above: np.ndarray) -> Bounds:
    """About [mid − below, mid + above], for moderate numbers; `mid` itself where both are zero.

    All three are put on a grid of 52 bits, the radii rounded up, so that no sum is rounded.
    """
    radii = np.array([below, above])
    unit = np.maximum(exponents(np.maximum(np.abs(mid), radii.max(axis=0))) - 52, -1074)
    centre = np.trunc(shifted(mid, -unit))
    steps = np.maximum(np.ceil(shifted(radii, -unit)), radii > 0)
    ends = shifted(np.array([centre - steps[0], centre + steps[1]]), unit)
    return Bounds(*np.where(radii.any(axis=0), ends, mid))
