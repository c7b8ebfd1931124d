"""Witnesses in the form in which the box was given."""

from functools import partial

from certdet.core.matrix import IntervalMatrix
from certdet.core.results import Member
from certdet.core.tridiagonal import Rows, Tridiagonal


def as_given(matrix: IntervalMatrix, member: Member | None) -> Member | None:
    """The member, still unbuilt: compact if the box is, and otherwise dense."""
    return None if member is None else partial(built, member, matrix.views.compact)


def built(member: Member, compact: bool) -> Rows:
    """The member's rows, as a Tridiagonal or as tuples."""
    rows = member() if callable(member) else member
    if not compact:
        return tuple(map(tuple, rows))
    if isinstance(rows, Tridiagonal):
        return rows
    above = range(len(rows) - 1)
    diagonal = [row[i] for i, row in enumerate(rows)]
    return Tridiagonal([rows[i + 1][i] for i in above], diagonal, [rows[i][i + 1] for i in above])
