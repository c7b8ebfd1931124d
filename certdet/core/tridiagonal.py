"""A point matrix held by its three diagonals, and what all point matrices share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from certdet.core import display
from certdet.core.budget import paced
from certdet.core.errors import InputError, entry_name
from certdet.core.floating_state import guarded
from certdet.core.json_text import NumberRows
from certdet.core.printing import exact_text
from certdet.core.rationals import is_text, to_rational
from certdet.core.sparse import SparseRows

Rows = Sequence[Sequence[Fraction]]
"""A point matrix: a tuple of tuples, a Tridiagonal or SparseRows."""


@dataclass(frozen=True, init=False, repr=False)
class Tridiagonal(display.Shown, Sequence[Sequence[Fraction]]):
    """A tridiagonal matrix of rationals. Indexing it builds one dense row.

    `sub` and `super` have one number fewer than `diag`. Bad input raises InputError.

    >>> print(Tridiagonal([-1], [2, 3], ["1/2"]))
    Tridiagonal of order 2
       2  0.5
      -1    3
    """

    sub: tuple[Fraction, ...]
    diag: tuple[Fraction, ...]
    super: tuple[Fraction, ...]

    @guarded
    def __init__(self, sub: Iterable[Any], diag: Iterable[Any], super: Iterable[Any]) -> None:
        object.__setattr__(self, "sub", _band("sub", sub, 1, 0))
        object.__setattr__(self, "diag", _band("diag", diag, 0, 0))
        object.__setattr__(self, "super", _band("super", super, 0, 1))
        if not self.diag:
            raise InputError("diag is empty")
        for name, band in (("sub", self.sub), ("super", self.super)):
            if len(band) != len(self.diag) - 1:
                raise InputError(
                    f"{name} has {len(band)} entries, and needs {len(self.diag) - 1}: "
                    "one fewer than diag"
                )

    def __len__(self) -> int:
        return len(self.diag)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return tuple(self[i] for i in range(len(self))[index])
        i = range(len(self))[index]
        row = [Fraction(0)] * len(self)
        row[i] = self.diag[i]
        if i > 0:
            row[i - 1] = self.sub[i - 1]
        if i < len(self.super):
            row[i + 1] = self.super[i]
        return tuple(row)

    def __repr__(self) -> str:
        return f"<Tridiagonal of order {len(self)}>"

    def _tables(self) -> list[display.Table | None]:
        return [display.member_table(f"Tridiagonal of order {len(self)}", self)]


def _band(name: str, values: Iterable[Any], row: int, column: int) -> tuple[Fraction, ...]:
    if is_text(values) or isinstance(values, dict | set) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of numbers")
    band = []
    for k, value in enumerate(values):
        try:
            band.append(to_rational(value))
        except InputError as error:
            raise InputError(f"{name}, {entry_name(k + row, k + column)}: {error}") from None
    return tuple(band)


def rows_to_json(rows: Rows) -> Any:
    """A point matrix as JSON, in the compact form if it is held so."""
    if isinstance(rows, Tridiagonal):
        bands = {"sub": rows.sub, "diag": rows.diag, "super": rows.super}
        return {name: [exact_text(x) for x in band] for name, band in bands.items()}
    return NumberRows(mapped_rows(exact_text, rows))


def mapped_rows(function: Callable[[Fraction], Any], rows: Rows) -> Iterator[list[Any]]:
    """Each row with the function applied to its entries, and just once to a sparse matrix's 0."""
    if isinstance(rows, SparseRows):
        return rows.mapped(function)
    return (list(map(function, row)) for row in paced(rows))
