"""A box of matrices with rational bounds. A point matrix is a box too."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

from flint import fmpq, fmpq_mat, fmpz

from certdet.checker.arithmetic import Span, common_denominator, determinant
from certdet.checker.limits import spend

ZERO: Span = (fmpq(0), fmpq(0))


class RationalBox:
    """The matrices whose entries lie in their spans; if `symmetric`, only the symmetric ones.

    `rows[i]` maps a column to its span. An entry that is absent is zero, so a tridiagonal box
    stays small until a rule asks for a dense view. A box is never changed.
    """

    def __init__(self, rows: Sequence[Mapping[int, Span]], symmetric: bool = False) -> None:
        self.rows, self.symmetric, self.n = rows, symmetric, len(rows)

    def __getitem__(self, entry: tuple[int, int]) -> Span:
        return self.rows[entry[0]].get(entry[1], ZERO)

    def entries(self) -> Iterator[tuple[int, int, fmpq, fmpq]]:
        """(i, j, lower, upper) for each entry that is not the point zero."""
        for i, row in enumerate(self.rows):
            spend(len(row))
            yield from ((i, j, *span) for j, span in row.items() if span != ZERO)

    def narrowed(self, spans: Mapping[tuple[int, int], Span]) -> "RationalBox":
        """The box with these entries replaced and, if it is symmetric, their mirror images."""
        changed: dict[int, dict[int, Span]] = {}
        for (i, j), span in spans.items():
            for row, column in ((i, j), (j, i))[: 1 + self.symmetric]:
                changed.setdefault(row, {})[column] = span
        rows = [{**row, **changed[i]} if i in changed else row for i, row in enumerate(self.rows)]
        return RationalBox(rows, self.symmetric)

    def is_tridiagonal(self) -> bool:
        """Whether all entries off the three middle diagonals are zero."""
        return all(abs(i - j) <= 1 for i, j, _, _ in self.entries())

    @cached_property
    def scales(self) -> list[fmpz]:
        """For each row, the least common denominator of its ends."""
        return [common_denominator(x for span in row.values() for x in span) for row in self.rows]

    @cached_property
    def bits(self) -> int:
        """About the length of a vertex's determinant, for estimates of work."""
        tops = (
            max((x.p.bit_length() for s in r.values() for x in s), default=0) for r in self.rows
        )
        return sum(tops) + sum(scale.bit_length() for scale in self.scales)

    def dense(self, pick: Callable[[fmpq, fmpq], fmpq]) -> fmpq_mat:
        """The matrix of `pick(lower, upper)`."""
        spend(2 * self.n**2, self.bits // self.n)
        return fmpq_mat([[pick(*row.get(j, ZERO)) for j in range(self.n)] for row in self.rows])

    def lower(self) -> fmpq_mat:
        """The lower ends."""
        return self.dense(lambda low, _: low)

    def upper(self) -> fmpq_mat:
        """The upper ends."""
        return self.dense(lambda _, high: high)

    def mid(self) -> fmpq_mat:
        """The midpoint C."""
        return self.dense(lambda low, high: (low + high) / 2)

    def rad(self) -> fmpq_mat:
        """The radius R."""
        return self.dense(lambda low, high: (high - low) / 2)

    def lower_determinant(self) -> fmpq:
        """The determinant of the lower ends; by the three-term recurrence if tridiagonal."""
        if not self.is_tridiagonal():
            return determinant(self.lower())
        spend(self.n * (1 + self.bits // 8192), self.bits // self.n)
        before, last, scale = fmpz(0), fmpz(1), fmpz(1)
        for k in range(self.n):
            a, p = self[k, k][0], self[k, k - 1][0] * self[k - 1, k][0] if k else fmpq(0)
            d = common_denominator((a, p))
            before, last, scale = last * d, (a * d).p * last - (p * d).p * before, scale * d
        return fmpq(last, scale)
