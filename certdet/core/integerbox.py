"""A box with its denominators cleared row by row, and exact determinants."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property, reduce

import numpy as np
from flint import fmpz
from gmpy2 import divexact, lcm

from certdet.core.budget import paced
from certdet.core.grids import frozen
from certdet.core.linear_algebra import integer_determinant, longest_bits, product, quotient
from certdet.core.rationals import ratio
from certdet.core.sparse import Entries, Places, SparseRows
from certdet.core.sparse_elimination import sparse_determinant
from certdet.core.tridiagonal import Rows, Tridiagonal

_ENTRIES_AT_ONCE = 50_000
_GMP_FROM = 2000
"""From denominators of so many bits, GMP is faster than Python's quadratic gcd and division."""


class IntegerBox:
    """Read-only arrays of Python integers: row i of the box, times `scales[i]`.

    `scales[i]` is the least common denominator of the row's ends. A vertex is a Boolean array,
    true where an entry takes its upper end.
    """

    def __init__(
        self,
        lower: np.ndarray,
        upper: np.ndarray,
        scales: tuple[int, ...],
        fractions: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> None:
        self._ends, self.scales = (lower, upper), scales
        self._fractions = fractions
        """The original ends, if they are at hand. They spare a member its gcds."""

    @cached_property
    def lower(self) -> np.ndarray:
        return self._written_out(self._ends[0])

    @cached_property
    def upper(self) -> np.ndarray:
        return self._written_out(self._ends[1])

    def _written_out(self, ends: np.ndarray) -> np.ndarray:
        return ends

    @cached_property
    def denominator(self) -> int:
        """Every vertex's determinant is an integer over this."""
        return product(self.scales)

    @cached_property
    def work(self) -> int:
        """Order⁴ times the bits of an entry: how the cost of exact linear algebra grows."""
        return len(self.scales) ** 4 * (max(map(longest_bits, self._ends)) + 32)

    def determinant(self, vertex: np.ndarray) -> Fraction:
        """The determinant of the original box's vertex."""
        rows = np.where(vertex, self.upper, self.lower)
        return quotient(integer_determinant(rows), self.denominator)

    def member(self, vertex: np.ndarray) -> Rows:
        """The original box's vertex."""
        if self._fractions is not None:
            low, high = self._fractions
            return tuple(map(tuple, np.where(vertex, high, low).tolist()))
        rows = np.where(vertex, self.upper, self.lower).tolist()
        return tuple(
            tuple(ratio(x, scale) for x in row)
            for row, scale in zip(rows, self.scales, strict=True)
        )


class SparseIntegerBox(IntegerBox):
    """The same for a sparse box. It writes `lower` and `upper` out only if they are read."""

    def __init__(self, entries: Entries) -> None:
        self._entries = entries
        scales, ends = _cleared_sparse(entries.places, entries.lower, entries.upper)
        super().__init__(ends[0], ends[1], tuple(scales))

    def _written_out(self, ends: np.ndarray) -> np.ndarray:
        return frozen(self._entries.places.spread(ends, 0))

    def _chosen(self, vertex: np.ndarray) -> np.ndarray:
        order, rows, columns = self._entries.places
        return np.broadcast_to(vertex, (order, order))[rows, columns]

    def determinant(self, vertex: np.ndarray) -> Fraction:
        values = np.where(self._chosen(vertex), self._ends[1], self._ends[0])
        return quotient(sparse_determinant(self._entries.places, values), self.denominator)

    def member(self, vertex: np.ndarray) -> Rows:
        places, lower, upper = self._entries
        return SparseRows(*places, np.where(self._chosen(vertex), upper, lower))


def from_rationals(lower: np.ndarray, upper: np.ndarray) -> IntegerBox:
    """Clear the denominators of arrays of Fractions."""
    scales, rows = _cleared(np.hstack([lower, upper]).tolist())
    both = frozen(np.array(rows, dtype=object))
    return IntegerBox(both[:, : len(lower)], both[:, len(lower) :], tuple(scales), (lower, upper))


def from_floats(first: np.ndarray, second: np.ndarray, midrad: bool) -> IntegerBox:
    """Clear the denominators of float ends, or midpoints and radii, with no Fraction built."""
    step = max(1, _ENTRIES_AT_ONCE // len(first))
    starts = paced(range(0, len(first), step))
    parts = [_rows_from_floats(first[k : k + step], second[k : k + step], midrad) for k in starts]
    lower, upper, scales = (np.concatenate(x) for x in zip(*parts, strict=True))
    return IntegerBox(frozen(lower), frozen(upper), tuple(scales))


def _rows_from_floats(first: np.ndarray, second: np.ndarray, midrad: bool) -> list[np.ndarray]:
    n = first.shape[1]
    fractions, exponents = np.frexp(np.hstack([first, second]))
    mantissas = np.ldexp(fractions, 53).astype(np.int64)
    exponents = np.where(mantissas == 0, 0, exponents - 53)
    lowest = np.minimum(exponents.min(axis=1), 0)
    both = mantissas.astype(object) << (exponents - lowest[:, None]).astype(object)
    lower, upper = both[:, :n], both[:, n:]
    if midrad:
        lower, upper = lower - upper, lower + upper
    scales = np.array([1 << -shift for shift in lowest.tolist()], dtype=object)
    bits = np.bitwise_or.reduce(lower | upper, axis=1) | scales
    spare = np.array([(x & -x).bit_length() - 1 for x in bits], dtype=object)
    return [lower >> spare[:, None], upper >> spare[:, None], scales >> spare]


def _cleared(rows: Iterable[Sequence[Fraction]]) -> tuple[list[int], list[list[int]]]:
    """Each row's least common denominator, and the row times that."""
    scales, cleared = [], []
    for row in paced(rows):
        bottoms = {x.denominator for x in row}
        if max(bottoms, default=1).bit_length() < _GMP_FROM:
            scale = math.lcm(*bottoms)
            cleared.append([x.numerator * (scale // x.denominator) for x in row])
        else:
            scale = reduce(lcm, paced(bottoms))
            cleared.append([int(x.numerator * divexact(scale, x.denominator)) for x in paced(row)])
        scales.append(int(scale))
    return scales, cleared


def _cleared_sparse(places: Places, *values: np.ndarray) -> tuple[list[int], list[np.ndarray]]:
    """As `_cleared`, for arrays of values at the same places, which share each row's scale."""
    flat, count = np.stack(values, axis=1).ravel().tolist(), len(values)
    scales, rows = _cleared(flat[count * a : count * b] for a, b in places.row_spans())
    integers = np.array([x for row in rows for x in row], dtype=object)
    return scales, [integers[k::count] for k in range(count)]


def determinant(rows: Rows) -> Fraction:
    """The exact determinant of a point matrix. A Tridiagonal is never written out."""
    if isinstance(rows, Tridiagonal):
        before, last = fmpz(0), fmpz(1)
        products = [Fraction(0), *(b * c for b, c in zip(rows.sub, rows.super, strict=True))]
        scale = fmpz(1)
        for a, p in paced(zip(rows.diag, products, strict=True)):
            common = math.lcm(a.denominator, p.denominator)
            before, last = last * common, int(a * common) * last - int(p * common) * before
            scale *= common
        return quotient(last, scale)
    if isinstance(rows, SparseRows):
        scales, (values,) = _cleared_sparse(rows.places, rows.values)
        return quotient(sparse_determinant(rows.places, values), product(scales))
    scales, integers = _cleared(rows)
    return quotient(integer_determinant(np.array(integers, dtype=object)), product(scales))
