"""The rules `blocks` and `zero`, which use a box's zeros."""

from collections.abc import Iterable, Iterator

from flint import fmpq

from certdet.checker.arithmetic import (
    parity,
    signed,
    times,
)
from certdet.checker.errors import need
from certdet.checker.goals import Goal, Task, at_most
from certdet.checker.limits import spend
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox

Pattern = Iterable[tuple[int, int]]
"""The places of the entries that are not zero."""
Lines = list[list[int]]


def blocks(box: RationalBox, goal: Goal, step: Field) -> Iterator[Task]:
    """The determinant of a block triangular matrix is the product of its diagonal blocks'."""
    parts = step["blocks"].items()
    sign, rows, columns = triangular_form(box.n, _pattern(box), parts)
    det = (fmpq(sign), fmpq(sign))
    for part, these_rows, these_columns in zip(parts, rows, columns, strict=True):
        place = {j: k for k, j in enumerate(these_columns)}
        block = RationalBox(
            [{place[j]: x for j, x in box.rows[i].items() if j in place} for i in these_rows],
            box.symmetric and these_rows == these_columns,
        )
        span = part["lower"].number(), part["upper"].number()
        for side, key in ((-1, "min"), (1, "max")):
            yield block, at_most(block, side, signed(side, span)[1]), part[key]
        spend(8, max(x.height_bits() for x in (*det, *span)))
        det = times(det, span)
    goal.close_range(det)


def zero(box: RationalBox, goal: Goal, step: Field) -> None:
    """The pattern of zeros makes det vanish."""
    close_by_zeros(box.n, _pattern(box), goal, step)


def _pattern(box: RationalBox) -> Pattern:
    return ((i, j) for i, j, _, _ in box.entries())


def triangular_form(n: int, pattern: Pattern, parts: list[Field]) -> tuple[int, Lines, Lines]:
    """The blocks' rows and columns, and the sign that the product of their determinants needs."""
    rows, columns = ([part[key].indices(n) for part in parts] for key in ("rows", "columns"))
    sizes = [len(group) for group in rows]
    need(sizes == [len(group) for group in columns], "a block is not square")
    need(all(sizes), "a block is empty")
    sign, homes = 1, []
    for groups in (rows, columns):
        order = [k for group in groups for k in group]
        need(sorted(order) == list(range(n)), "the blocks must hold each row and column once")
        sign *= parity(order)
        homes.append({k: number for number, group in enumerate(groups) for k in group})
    triangular = all(homes[0][i] <= homes[1][j] for i, j in pattern)
    need(triangular, "an entry below the diagonal blocks is not zero")
    return sign, rows, columns


def close_by_zeros(n: int, pattern: Pattern, goal: Goal, step: Field) -> None:
    """Each term of the Leibniz formula meets a zero submatrix of over n rows and columns."""
    rows, columns = (set(step[key].indices(n)) for key in ("rows", "columns"))
    need(len(rows) + len(columns) > n, "the submatrix is too small")
    need(not any(i in rows and j in columns for i, j in pattern), "the submatrix is not zero")
    goal.close(fmpq(0))
