"""Boxes with binary64 ends, which is what a target is given.

Every operation here is exact, so cases and shrunk findings do not depend on the rounding mode.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from certdet.auditing.precision import BINARY64, Precision
from certdet.core.errors import InputError
from certdet.core.matrix import IntervalMatrix, require_matrix
from certdet.core.rationals import float_down
from certdet.formats import matrix_from_json


class Bounds(NamedTuple):
    """The finite ends of an interval matrix or vector, as two float64 arrays."""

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

    def intervals(self) -> list[tuple[Fraction, Fraction]]:
        """The exact ends of each entry of a vector."""
        pairs = zip(self.lower.tolist(), self.upper.tolist(), strict=True)
        return [(Fraction(low), Fraction(high)) for low, high in pairs]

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

    def cut_to(self, precision: Precision) -> "Bounds":
        """Each end cut toward zero to a number of this format. The zeros are positive."""
        if precision is BINARY64:
            return between(*self)
        return between(*(shifted(end, 0, precision.bits, precision) for end in self))


Inputs = tuple[Bounds, ...]
"""All that a target is given for one case: the matrix, and then any other operand."""


def between(first: np.ndarray, second: np.ndarray) -> Bounds:
    """The box with these two opposite vertices. Its zeros are positive."""
    ends = np.minimum(first, second), np.maximum(first, second)
    return Bounds(*(np.where(end == 0, 0.0, end) for end in ends))


def from_matrix(matrix: IntervalMatrix) -> Bounds:
    """The same box in binary64. Raises InputError if an end would be rounded."""
    return _unrounded(np.array(matrix.views.fractions), "matrix")


def from_intervals(rhs: Sequence[tuple[Fraction, Fraction]]) -> Bounds:
    """As `from_matrix`, for a right-hand side."""
    return _unrounded(np.array(rhs, dtype=object).T, "right-hand side")


def saved_matrix(content: Any, symmetric: bool) -> Bounds:
    """The box of a finding in a JSON report, without any right-hand side."""
    if not isinstance(content, dict):
        raise InputError("it has no matrix")
    box = {key: value for key, value in content.items() if key != "rhs"}
    return from_matrix(require_matrix(matrix_from_json(box, symmetric=symmetric)))


def _unrounded(ends: np.ndarray, name: str) -> Bounds:
    floats = np.array([float_down(x) for x in ends.flat]).reshape(ends.shape)
    if (floats.astype(object) != ends).any():
        raise InputError(f"an end of the {name} is not a binary64 number")
    return Bounds(*floats)


def mirror(values: np.ndarray) -> np.ndarray:
    """The symmetric array with this upper triangle."""
    return np.where(np.tri(len(values), dtype=bool), values.T, values)


def exponents(values: np.ndarray) -> np.ndarray:
    """The e with 2^(e-1) ≤ |value| < 2^e, and 0 for zero."""
    return np.frexp(values)[1].astype(np.int64)


def shifted(
    values: np.ndarray, shifts: Any = 0, bits: int = 53, within: Precision = BINARY64
) -> np.ndarray:
    """values · 2^shifts, cut toward zero to so many bits and to the range of the format."""
    fractions, powers = np.frexp(values)
    powers = powers + np.asarray(shifts, dtype=np.int64)
    top = within.max_exponent
    if bits == 53 and powers.min() > within.min_exponent and powers.max() <= top:
        return np.ldexp(fractions, powers)
    kept = np.clip(powers - within.least_exponent, 0, bits)
    with np.errstate(under="ignore"):
        result = np.ldexp(np.trunc(np.ldexp(fractions, kept)), np.minimum(powers, top) - kept)
    return np.where(powers > top, np.sign(values) * within.largest, result)


def widened(mid: np.ndarray, below: np.ndarray, above: np.ndarray, precision: Precision) -> Bounds:
    """About [mid − below, mid + above], for moderate numbers; `mid` itself where both are zero.

    All three are put on a grid of one bit less than the format has, the radii rounded up, so that
    no sum is rounded.
    """
    radii = np.array([below, above])
    sizes = exponents(np.maximum(np.abs(mid), radii.max(axis=0)))
    unit = np.maximum(sizes - precision.bits + 1, precision.least_exponent)
    centre = np.trunc(shifted(mid, -unit))
    steps = np.maximum(np.ceil(shifted(radii, -unit)), radii > 0)
    ends = shifted(np.array([centre - steps[0], centre + steps[1]]), unit)
    return Bounds(*np.where(radii.any(axis=0), ends, mid))
