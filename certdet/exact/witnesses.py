"""Witnesses in the form in which the box was given."""

from functools import partial

from certdet.core.matrix import IntervalMatrix
from certdet.core.results import Member
from certdet.core.tridiagonal import Rows
from certdet.core.views import Views


def as_given(matrix: IntervalMatrix, member: Member | None) -> Member | None:
    """The member, still unbuilt, in the form of the box's storage."""
    return None if member is None else partial(built, member, matrix.views)


def built(member: Member, views: Views | None = None) -> Rows:
    """The member's rows: in the form of this box's storage, or else in any form."""
    rows = member() if callable(member) else member
    return rows if views is None else views.in_form(rows)
