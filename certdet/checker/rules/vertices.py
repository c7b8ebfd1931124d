"""The rules `branch` and `enumerate`, which use that det is affine in each row."""

import itertools
from collections.abc import Iterator
from math import prod

from flint import fmpq, fmpz

from certdet.checker.arithmetic import parity
from certdet.checker.errors import need
from certdet.checker.goals import Goal, Task
from certdet.checker.limits import spend
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox


def branch(box: RationalBox, goal: Goal, step: Field) -> Iterator[Task]:
    """An affine function of one entry is largest at one of the entry's ends."""
    i, j = (index.index(box.n) for index in step["entry"].items(2))
    need(i == j or not box.symmetric, "det is not affine in a tied pair of entries")
    for key, end in zip(("lower", "upper"), box[i, j], strict=True):
        yield box.narrowed({(i, j): (end, end)}), goal, step[key]


def enumerate_vertices(box: RationalBox, goal: Goal, step: Field) -> None:
    """The maximum over all vertices. Symmetry is ignored, which can only raise it."""
    n, free = box.n, [sum(low != high for low, high in row.values()) for row in box.rows]
    if not any(free):
        goal.close(goal.sign * box.lower_determinant())
        return
    order = sorted(range(n), key=free.__getitem__)
    nodes = 1
    for depth, i in enumerate(order[:-1]):
        nodes <<= free[i]
        spend(nodes * n * (n - depth), box.bits * (depth + 1) // n)
    rows = [[{(x * box.scales[i]).p for x in box[i, j]} for j in range(n)] for i in order]
    goal.close(fmpq(max(_maxima(rows, goal.sign * parity(order))), prod(box.scales)))


def _maxima(rows: list[list[set[fmpz]]], sign: int) -> Iterator[fmpz]:
    """The largest sign · det for each vertex of all rows but the last, in which det is linear.

    This is Bareiss's elimination on columns. `basis` lists the column operations that have made
    the chosen rows triangular; once one is left, it holds the cofactors of the last row.
    """
    n, last = len(rows), [(min(ends), max(ends)) for ends in rows[-1]]
    stack = [([[fmpz(int(i == j)) for j in range(n)] for i in range(n)], fmpz(1), sign)]
    while stack:
        basis, divisor, sign = stack.pop()
        if len(basis) == 1:
            slopes = (sign * x for x in basis[0])
            yield sum(c * ends[c > 0] for c, ends in zip(slopes, last, strict=True))
            continue
        for row in itertools.product(*rows[n - len(basis)]):
            image = [sum(map(fmpz.__mul__, row, column)) for column in basis]
            p = next((k for k, y in enumerate(image) if y), None)
            if p is None:  # The chosen rows are dependent.
                yield fmpz(0)
                continue
            reduced = [
                [(image[p] * a - y * b) // divisor for a, b in zip(column, basis[p], strict=True)]
                for k, (column, y) in enumerate(zip(basis, image, strict=True))
                if k != p
            ]
            stack.append((reduced, image[p], -sign if p % 2 else sign))
        spend(0)
